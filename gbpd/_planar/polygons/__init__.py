"""A map as valid polygons: the `flattening` of its arcs, and the `assembly` of their chords."""

from .assembly import RaggedPolygons as RaggedPolygons
from .flattening import outline_cells as outline_cells
