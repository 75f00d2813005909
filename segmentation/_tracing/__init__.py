"""Drawings from pixels.

The `pipeline` takes an observation of the image through three stages: `palette/` finds its inks,
`regions/` says which ink lies where, more finely than the pixels, and `curves/` fits lines, arcs
and Béziers to the edges. `recoloring` then works on the finished drawing alone. `pixel_art` is the
exception to all that, and `drawings` and `choice` have the public functions.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
