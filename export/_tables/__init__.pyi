from .boundaries import boundary_features as boundary_features
from .csv_text import to_csv as to_csv
from .geojson import to_geojson as to_geojson
from .measuring import features as features
