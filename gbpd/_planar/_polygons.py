"""Cells as polygons that tile the frame.

Each arc is flattened once, for both its cells. Arcs are split further wherever their chords could
cross, so the polygons are valid at any tolerance, and keep even parts thinner than it.
"""

from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from .. import _checks
from .._errors import InputError
from ._bezier import cross, sagitta
from ._map import Integers, Nodes, PlanarMap, curves
from ._rings import link_rings
from ._snapping import snap, split_arcs
from ._tracing import RESOLUTION

CLEARANCE = 2.0**-30  # of the frame's longer side: keeps polygons valid when they are transformed
SNAP_SHARE = 1 / 64  # of the tolerance: the most that one snap may move a boundary
CHORD_SHARE = 7 / 8  # of the tolerance: what is left for the gap between arc and chord
PIXELS_PER_POINT = 16  # a point of a polygon takes as much memory as this many pixels


class Outlines(NamedTuple):
    """Polygons as nested ragged arrays. Cell i has the parts `cell_offsets[i]:cell_offsets[i + 1]`.

    Likewise a part has rings, its shell first, and a ring has points, its first repeated last.
    Shells have positive area and holes negative.
    """

    points: NDArray[np.float64]
    ring_offsets: Integers
    part_offsets: Integers
    cell_offsets: Integers


def outline_cells(planar: PlanarMap, n_cells: int, corner: complex, tolerance: float) -> Outlines:
    """Polygons within `tolerance` of the cells of a map in the frame from 0 to `corner`."""
    extent = max(corner.real, corner.imag)
    reach = min(CLEARANCE * extent, SNAP_SHARE * min(tolerance, 1.0))
    reach = max(reach, RESOLUTION * extent)
    flat = snap(_flatten(planar, CHORD_SHARE * tolerance, reach), corner, reach, chords=True)
    cell_offsets, offsets, arcs, backward = link_rings(flat, np.arange(n_cells), n_cells)
    points = flat.nodes[np.where(backward, flat.arcs["head"][arcs], flat.arcs["tail"][arcs])]
    points = np.insert(points, offsets[1:], points[offsets[:-1]])
    offsets = offsets + np.arange(len(offsets))

    cells = np.repeat(np.arange(n_cells), np.diff(cell_offsets))
    areas = _ring_areas(points, offsets)
    shells = _shell_of_each(points, offsets, cells, areas)
    order = np.lexsort((areas < 0, shells))
    points, offsets = _take_rings(points, offsets, order)
    firsts = np.flatnonzero(areas[order] > 0)
    cell_offsets = np.searchsorted(cells[firsts], np.arange(n_cells + 1))
    return Outlines(_xy(points), offsets, np.append(firsts, len(order)), cell_offsets)


def to_shapely(outlines: Outlines) -> NDArray[Any]:
    """A polygon for each cell, or a multipolygon for one in several parts."""
    points, ring_offsets, part_offsets, cell_offsets = outlines
    kind = shapely.GeometryType.POLYGON
    parts = shapely.from_ragged_array(kind, points, (ring_offsets, part_offsets))
    counts = np.diff(cell_offsets)
    cells = np.repeat(np.arange(len(counts)), counts)
    geometries = np.full(len(counts), shapely.Polygon())
    geometries[cells] = parts
    if (several := counts[cells] > 1).any():
        shapely.multipolygons(parts[several], indices=cells[several], out=geometries)
    return geometries


def _xy(points: Nodes) -> NDArray[np.float64]:
    return points.view(np.float64).reshape(-1, 2)


def _flatten(planar: PlanarMap, tolerance: float, reach: float) -> PlanarMap:
    """Split arcs until each is within `tolerance` of its chord, or as close as can be resolved."""
    while True:
        excess = np.abs(sagitta(curves(planar))) / max(tolerance, reach)
        cuts = np.where(excess > 1, np.sqrt(excess), 0).astype(np.int64)  # n pieces: 1/n² the gap
        if not cuts.any():
            return planar
        if PIXELS_PER_POINT * cuts.sum() > _checks.limit("pixels"):
            raise InputError(
                f"tolerance is so small that the polygons would have {cuts.sum():,} points; "
                "raise it, or the limit GBPD_MAX_PIXELS"
            )
        which = np.repeat(np.arange(len(cuts)), cuts)
        rank = np.arange(len(which)) - (np.cumsum(cuts) - cuts)[which]
        planar = split_arcs(planar, which, (rank + 1) / (cuts[which] + 1))


def _ring_areas(points: Nodes, offsets: Integers) -> NDArray[np.float64]:
    spokes = points - np.repeat(points[offsets[:-1]], np.diff(offsets))
    return 0.5 * np.add.reduceat(cross(spokes[:-1], spokes[1:]), offsets[:-1])


def _take_rings(points: Nodes, offsets: Integers, rings: Integers) -> tuple[Nodes, Integers]:
    lengths = np.diff(offsets)[rings]
    taken = np.append(0, np.cumsum(lengths))
    return points[np.arange(taken[-1]) + np.repeat(offsets[rings] - taken[:-1], lengths)], taken


def _shell_of_each(
    points: Nodes, offsets: Integers, cells: Integers, areas: NDArray[np.float64]
) -> Integers:
    """For a hole, the smallest shell of its cell that surrounds it. For a shell, itself."""
    shell_of = np.arange(len(cells))
    holes = np.flatnonzero(areas < 0)
    if len(holes) == 0:
        return shell_of
    shells = np.flatnonzero((areas > 0) & np.isin(cells, cells[holes]))
    shells = shells[np.argsort(areas[shells], kind="stable")]
    corners, starts = _take_rings(points, offsets, shells)
    kind, singly = shapely.GeometryType.POLYGON, np.arange(len(starts))
    filled = shapely.from_ragged_array(kind, _xy(corners), (starts, singly))
    # A hole may touch its shell at a corner, but not in the middle of an edge.
    probes = shapely.points(_xy(0.5 * (points[offsets[holes]] + points[offsets[holes] + 1])))
    shell, hole = shapely.STRtree(probes).query(filled, "contains")
    own = cells[shells[shell]] == cells[holes[hole]]
    smallest = np.full(len(holes), len(shells))
    np.minimum.at(smallest, hole[own], shell[own])
    shell_of[holes] = shells[smallest]
    return shell_of
