"""Images in and out.

Any `image` argument becomes a `picture`, by way of `reading` if it is a file. `channels` finds its
channels, `units` says what its values mean, `outliers` which of them are hot pixels, and `display`
turns them into 8 bits. `observation` says what it has been through.
`writing` makes image and label files, which keep their source's
`coverage`; `archive` puts that in an `.npz` of cells.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
