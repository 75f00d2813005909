"""Drawings from pixels.

`observation` measures the image's noise and blur, and mends its `chroma`. `palette/` finds its
inks, and `regions/` says which ink lies where, more finely than the pixels. From there `curves/`
fits lines, arcs and Béziers to the edges, in turns with the `comparison` of their picture with the
image. `pipeline` runs all that, `pixel_art` and `photos` are the exceptions to it, and `drawings`
and `choice` have the public functions.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
