"""Cells as polygons that tile the frame.

Each arc is flattened once, for both its cells. Arcs are split further wherever their chords could
cross, so the polygons keep even parts that are thinner than the tolerance.

Neighbours share their edges by construction, so the polygons' winding numbers add up to 1 all over
the frame. If each is valid, they therefore neither overlap nor leave a gap.
"""

import numpy as np
import shapely

from ..._runtime import InputError, checks
from ..bezier import sagitta
from ..contacts import LENS_MARGIN
from ..map import PlanarMap, conics, split_evenly
from ..snapping import RESOLUTION, snap
from .assembly import RaggedPolygons, assemble

# A gap of this share of the frame's longer side keeps polygons valid when they are transformed.
CLEARANCE = 2.0**-30
SNAP_SHARE = 2.0**-9  # As a rule, a snap moves a boundary by at most this share of the tolerance.
CHORD_SHARE = 7 / 8  # This share of the tolerance is left for the gap between arc and chord.
# These are tried in turn, though the first rarely fails.
REACH_FACTORS = (1, 1 / 8, 4, 1 / 64, 16, 1 / 512, 64)
PIXELS_PER_POINT = 16  # A point of a polygon takes as much memory as this many pixels.


def outline_cells(
    planar: PlanarMap, n_cells: int, corner: complex, tolerance: float
) -> RaggedPolygons:
    """Polygons within `tolerance` of the cells of a map in the frame from 0 to `corner`."""
    extent = max(corner.real, corner.imag)
    usual = min(CLEARANCE * extent, SNAP_SHARE * min(tolerance, 1.0))
    planar = flatten_map(planar, max(CHORD_SHARE * tolerance, RESOLUTION * extent))
    # Snapping can tangle a crowd of details that are all about as large as its reach.
    for factor in REACH_FACTORS:
        reach = factor * max(usual, RESOLUTION * extent)
        flat = snap(planar, corner, reach, chords=True)
        outlines = assemble(flat, n_cells, corner, LENS_MARGIN * reach)
        if outlines is not None and shapely.is_valid(outlines.parts).all():
            return outlines
    raise InputError("the boundaries cross, or have details too fine for valid polygons")


def flatten_map(planar: PlanarMap, tolerance: float) -> PlanarMap:
    """Split arcs until each is within `tolerance` of its chord."""
    while True:
        excess = np.abs(sagitta(conics(planar))) / tolerance
        # Cutting an arc into n pieces leaves 1/n² of the gap.
        cuts = np.where(excess > 1, np.sqrt(excess), 0).astype(np.int64)
        if not cuts.any():
            return planar
        if PIXELS_PER_POINT * cuts.sum() > checks.limit("pixels"):
            raise InputError(
                f"tolerance is so small that the polygons would have {cuts.sum():,} points; "
                "raise it, or the limit GBPD_MAX_PIXELS"
            )
        planar = split_evenly(planar, cuts)
