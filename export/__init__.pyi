from ._features import features as features
from ._geojson import to_geojson as to_geojson
from ._html import to_html as to_html
from ._lazy import lazy_labels as lazy_labels
from ._plot import plot as plot
from ._raster import rasterize as rasterize
from ._svg import to_svg as to_svg
