"""Pixels from geometry.

`raster` draws cells that are `hard`, with edges, or `soft`, which blend. `previews` are small
pictures for notebooks and plots.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
