"""Image files and PIL images as arrays.

`source` opens a file and picks a decoder by its first bytes. The decoders (`pillow`, `heif`,
`tiff/`, `ngff` and `arrays`) give the stored `samples` with what the file says about them: its
`color` profile or one of the `profiles` that stand for other tags, its `georeference`, its `credit`
and what is special to `microscopy`. A TIFF or an OME-Zarr is described once and read by windows:
`source` takes one that is the whole, and `chunked` many.
"""

import lazy_loader as _lazy

__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
