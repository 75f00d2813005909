"""The .gbpd file: its `format`, which is frozen, and the `search` for good files, which is not.

`encoder` has the public `encode`, `recovery` finds the file of a decoded mosaic again, and `pillow`
is the plugin. `container` is for old pickles. `comparison` measures the codec beside its `peers`,
and `curves` draws the result.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
