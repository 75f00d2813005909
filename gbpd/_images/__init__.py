"""Images in and out.

The `intake` makes a `picture` of any `image` argument, by way of `reading` if it is a file.
`channels` finds its channels, `units` says what its values mean, `outliers` which of them are hot
pixels, and `display` turns them into 8 bits. Whatever is fitted to it inherits its `origin`, which
`writing` puts into image and label files, and `archive` into an `.npz`. `filters` and `resampling`
work on the values.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
