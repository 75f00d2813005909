"""Files of `images` and of `labels`, and a `zarr_store` for labels that do not fit in memory."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
