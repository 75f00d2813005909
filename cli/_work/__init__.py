"""What the commands do with one input.

It goes through `reading`, then `fitting` or `redrawing`, and `writing`. An image that need not fit
in memory is `chunked`. `comparing` and `manifest` pool many inputs, and `info` describes one.
A `census` measures masks, whose images `pairing` finds.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
