"""Pixels from geometry.

`raster` draws cells that are `hard`, with edges, or `soft`, which blend. `coverage` draws a
planar map in its `inks`, with the arithmetic of `colors`. `previews` are small pictures for
notebooks and plots.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
