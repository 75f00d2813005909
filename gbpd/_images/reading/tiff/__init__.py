"""TIFF, through tifffile: any depth, any number of bands, GeoTIFF, OME-TIFF, ImageJ and slides.

`stacks` finds the pages that make each image, `tags` says what their values mean, and `segments`
decodes their strips and tiles. `raster` puts those together.

Validity follows GDAL. A mask, inside the file or in a `.msk` beside it, overrules a nodata value
other than NaN. Floats match that value within a tolerance. Alpha stays alpha after grey or RGB, and
after other bands it masks the pixels where it is 0. Tiles that a sparse file leaves out hold the
nodata value, or 0.
"""

from .raster import accepts, open_raster
from .tags import MAX_SAMPLE_VALUE, NODATA

__all__ = ["MAX_SAMPLE_VALUE", "NODATA", "accepts", "open_raster"]
