"""The line along which a sticker is cut: the artwork's outline, offset outwards and refitted."""

import math
from typing import Any

import numpy as np
import shapely

from gbpd import Diagram, Drawing
from gbpd._planar import NO_JUNCTION, Curves, Paths, fit_curves, owners
from gbpd._runtime import Flags, Points

from ..subpaths import Subpaths

# The line is sampled so many times in the length of its offset. Fewer samples would blunt the
# notches between two parts.
SAMPLES_PER_REACH = 8
# In the length of its frame, their number keeps within these bounds.
SAMPLES_PER_SIDE = (600, 3000)
FEWEST_SAMPLES = 16  # A loop has at least so many samples, however small it is.
DEVIATION = 0.06  # Bumps of this share of the samples' spacing are smoothed over.
FLATNESS = 0.01  # The polygons that are offset may miss their curves by this share of that spacing.


def cut_line(regions: Diagram | Drawing, is_art: Flags, reach: float, side: float) -> Subpaths:
    """Loops at `reach` pixels round some regions, with no holes. `side` is their frame's longer."""
    spacing = side / np.clip(SAMPLES_PER_REACH * side / reach, *SAMPLES_PER_SIDE)
    polygons = regions.polygons(FLATNESS * spacing)[is_art]
    parts = _filled(shapely.coverage_union_all(polygons[~shapely.is_empty(polygons)]))
    # A quarter circle gets this many sides.
    sides = math.ceil(math.sqrt(reach / (FLATNESS * spacing)))
    spread = shapely.union_all(shapely.buffer(parts, reach, quad_segs=sides))
    loops = shapely.get_parts(shapely.union_all(_filled(spread)))
    samples = [_evenly(shapely.get_coordinates(loop) @ [1, 1j] / spacing) for loop in loops]
    offsets, closed = np.cumsum([0, *map(len, samples)]), np.ones(len(loops), bool)
    rows, points = owners(offsets), np.concatenate(samples)
    lengths = (shapely.length(loops) / spacing / np.diff(offsets))[rows]
    labels, junctions = np.column_stack([rows, rows]), np.full((len(rows), 2), NO_JUNCTION)
    paths = Paths(offsets, closed, points, lengths, (DEVIATION * lengths) ** -2, labels, junctions)
    (_, arcs), curves = fit_curves(paths, points[:0], (1 + 1j) * side / spacing, workers=1)
    firsts = arcs["segment"][np.searchsorted(arcs["left"], np.arange(len(loops)))]
    curves = Curves(curves.kinds, spacing * curves.points)
    return Subpaths(curves, np.append(firsts, len(curves)), closed)


def _filled(areas: Any) -> Any:
    return shapely.polygons(shapely.get_exterior_ring(shapely.get_parts(areas)))


def _evenly(ring: Points) -> Points:
    along = np.append(0, np.cumsum(abs(np.diff(ring))))
    count = max(math.ceil(along[-1]), FEWEST_SAMPLES)
    return np.interp(np.linspace(0, along[-1], count, endpoint=False), along, ring)
