from ._raster import rasterize as rasterize
