"""The planar map: conic arcs, each stored once with the region on either side.

`map` holds it and `bezier` its curves. `cells` builds a diagram's map, and `arrangement` a
drawing's, from arcs that may have `crossings`. `snapping` removes what is thinner than rounding, at
the `contacts` of nodes and arcs. `fitting` finds the curves of noisy points, whose type and whose
arcs are in `curved`. From a map come `rings`, `trails`, `measures`, `polygons` and `centerlines`.

Points are complex numbers x + iy. "Left" is the side towards which 1j turns a direction.

With L the frame's longer side, an arc of a diagram is right to about 10⁻¹⁶ L as a rule, and to
10⁻¹³ L among needles. Anything thinner than 5 × 10⁻¹³ L has no width, or than 10⁻⁷ L once it is cut
at a mask. Polygons resolve 2 × 10⁻⁹ L, or 1/256 of their tolerance if that is less.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
