"""A map as valid polygons: the `flattening` of its arcs, and the `assembly` of their chords."""

from .assembly import RaggedPolygons as RaggedPolygons
from .assembly import enclosing_shells as enclosing_shells
from .flattening import flatten_map as flatten_map
from .flattening import outline_cells as outline_cells
