"""The planar map: conic arcs, each stored once with the region on either side.

`map` holds it and `bezier` its curves. `cells` builds a diagram's map, and `arrangement` a
drawing's, from arcs that may have `crossings`. `snapping` removes what is thinner than rounding, at
the `contacts` of nodes and arcs. `fitting` finds the curves of noisy points, whose type and whose
arcs are in `curved`. From a map come `rings`, `trails`, `measures`, `polygons` and `centerlines`.

Points are complex numbers x + iy. "Left" is the side towards which 1j turns a direction.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
