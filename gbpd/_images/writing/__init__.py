"""Files of `images` and of `labels`, `tiff` among them, and a `zarr_store` for huge labels."""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
