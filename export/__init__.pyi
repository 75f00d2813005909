from ._lazy import lazy_labels as lazy_labels
from ._raster import rasterize as rasterize
from ._svg import to_svg as to_svg
