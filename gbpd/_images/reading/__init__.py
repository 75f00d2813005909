"""Image files and PIL images as arrays.

`source` opens a file and picks a decoder by its first bytes. The decoders (`pillow`, `tiff`, `heif`
and `arrays`) return the stored `samples` with what the file says about them, such as its `color`
profile and `georeference`. `chunked` opens files that need not fit in memory.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
