"""Image files and PIL images as arrays.

`source` opens a file and picks a decoder by its first bytes. The decoders (`pillow`, `tiff`,
`heif`) return the stored samples with what the file says about them, and `samples.develop` makes
an upright sRGB picture of those.
"""

from .source import ImageFile, read_file, read_image, read_labels

__all__ = ["ImageFile", "read_file", "read_image", "read_labels"]
