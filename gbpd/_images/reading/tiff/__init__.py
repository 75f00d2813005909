"""TIFF, through tifffile: any depth, any number of bands, GeoTIFF, OME-TIFF, ImageJ and slides.

`stacks` finds the pages that make each image, `tags` says what their values mean, and `segments`
decodes their strips and tiles. `raster` puts those together.
"""

from .raster import accepts, open_raster
from .tags import MAX_SAMPLE_VALUE, NODATA

__all__ = ["MAX_SAMPLE_VALUE", "NODATA", "accepts", "open_raster"]
