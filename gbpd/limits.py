"""Size limits. Anything larger is refused with `InputError` before memory is taken.

Raise one by assigning to it, as in ``gbpd.limits.max_pixels = 2**31``, or by setting its
environment variable, which counts wherever the attribute is None.

Attributes
----------
max_pixels : int or None
    Pixels or voxels of an image, label map or raster held in memory. Otherwise
    ``GBPD_MAX_PIXELS``, and by default 500 million.
max_cells : int or None
    Cells of a diagram. Otherwise ``GBPD_MAX_CELLS``, and by default 5 million.
max_overlap : int or None
    Evaluations of a cell that drawing or labelling may take for each pixel, on average. Small
    images count as 8 million pixels. Otherwise ``GBPD_MAX_OVERLAP``, and by default 256.
"""

__all__ = ["max_cells", "max_overlap", "max_pixels"]

max_pixels: int | None = None
max_cells: int | None = None
max_overlap: int | None = None
