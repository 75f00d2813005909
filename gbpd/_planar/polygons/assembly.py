"""Assemble the chords of a planar map into polygons with holes."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from ..._runtime import Flags, Integers
from ..bezier import cross
from ..map import Nodes, PlanarMap
from ..rings import link_rings

Geometries = NDArray[Any]


class RaggedPolygons(NamedTuple):
    """Polygons as nested ragged arrays. Cell i has the parts `cell_offsets[i]:cell_offsets[i + 1]`.

    Likewise a part has rings, its shell first, and a ring has points, its first repeated last.
    Shells have positive area and holes negative.
    """

    points: NDArray[np.float64]
    ring_offsets: Integers
    part_offsets: Integers
    cell_offsets: Integers
    parts: Geometries
    """The same parts as Shapely polygons."""

    def geometries(self) -> Geometries:
        """A polygon for each cell, or a multipolygon for one in several parts."""
        counts = np.diff(self.cell_offsets)
        cells = np.repeat(np.arange(len(counts)), counts)
        geometries = np.full(len(counts), shapely.Polygon())
        geometries[cells] = self.parts
        if (several := counts[cells] > 1).any():
            shapely.multipolygons(self.parts[several], indices=cells[several], out=geometries)
        return geometries


def assemble(
    flat: PlanarMap, n_cells: int, corner: complex, leeway: float
) -> RaggedPolygons | None:
    """The polygons of a map's chords, or None if a hole lies in no shell.

    No node may be within `leeway` of another's chord.
    """
    cell_offsets, offsets, arcs, backward = link_rings(flat, np.arange(n_cells), n_cells)
    points = flat.nodes[np.where(backward, flat.arcs["head"][arcs], flat.arcs["tail"][arcs])]
    cells = np.repeat(np.arange(n_cells), np.diff(cell_offsets))
    before, after = np.roll(points, 1), np.roll(points, -1)
    before[offsets[:-1]], after[offsets[1:] - 1] = points[offsets[1:] - 1], points[offsets[:-1]]
    origins = np.repeat(points[offsets[:-1]], np.diff(offsets))
    areas = 0.5 * np.add.reduceat(cross(points - origins, after - origins), offsets[:-1])
    _lift_holes(points, before, after, np.repeat(areas, np.diff(offsets)), corner, leeway / 2)
    points = np.insert(points, offsets[1:], points[offsets[:-1]])
    offsets = offsets + np.arange(len(offsets))

    holes = np.flatnonzero(areas < 0)
    holed = np.flatnonzero((areas > 0) & np.isin(cells, cells[holes]))
    shells = enclosing_shells(
        points, offsets, areas, holes, holed, lambda s, h: cells[s] == cells[h]
    )
    if (shells < 0).any() or (np.diff(offsets) < 4).any():
        return None
    order = np.lexsort((areas < 0, shells))
    points, offsets = _take_rings(points, offsets, order)
    firsts = np.flatnonzero(areas[order] >= 0)
    part_offsets = np.append(firsts, len(order))
    cell_offsets = np.searchsorted(cells[order[firsts]], np.arange(n_cells + 1))
    parts = _polygons(points, offsets, part_offsets)
    return RaggedPolygons(_xy(points), offsets, part_offsets, cell_offsets, parts)


def _xy(points: Nodes) -> NDArray[np.float64]:
    return points.view(np.float64).reshape(-1, 2)


def _polygons(points: Nodes, ring_offsets: Integers, part_offsets: Integers) -> Geometries:
    kind = shapely.GeometryType.POLYGON
    return shapely.from_ragged_array(kind, _xy(points), (ring_offsets, part_offsets))


def _take_rings(points: Nodes, offsets: Integers, rings: Integers) -> tuple[Nodes, Integers]:
    lengths = np.diff(offsets)[rings]
    taken = np.append(0, np.cumsum(lengths))
    return points[np.arange(taken[-1]) + np.repeat(offsets[rings] - taken[:-1], lengths)], taken


def _lift_holes(
    points: Nodes,
    before: Nodes,
    after: Nodes,
    areas: NDArray[np.float64],
    corner: complex,
    distance: float,
) -> None:
    """Move the corners at which holes touch the frame slightly inwards, with all that they hold.

    Such a touch is legal, but GEOS's coverage check takes it for an overlap with the frame's edge.
    Each point comes with its neighbours in its ring, and that ring's area.
    """
    x, y = points.real, points.imag
    on_frame = np.flatnonzero((x == 0) | (y == 0) | (x == corner.real) | (y == corner.imag))
    touching = on_frame[areas[on_frame] < 0]
    touching = touching[np.argsort(areas[touching])]  # Outer holes come first.
    for index, apex in zip(touching, points[touching]):
        if points[index] == apex:
            first, last = before[index] - apex, after[index] - apex
            corners = on_frame[points[on_frame] == apex]
            edges = np.array([before[corners], after[corners]]) - apex
            within = ((cross(first, edges) >= 0) & (cross(edges, last) >= 0)).all(axis=0)
            inward = np.exp(1j * (np.angle(first) + np.angle(last * first.conjugate()) / 2))
            points[corners[within]] = apex + distance * inward


def enclosing_shells(
    points: Nodes,
    offsets: Integers,
    areas: NDArray[np.float64],
    holes: Integers,
    shells: Integers,
    may_hold: Callable[[Integers, Integers], Flags],
) -> Integers:
    """For each of some closed rings: if a hole, the smallest shell round it or −1; else itself."""
    shell_of = np.arange(len(areas))
    if len(holes) == 0:
        return shell_of
    shells = shells[np.argsort(areas[shells], kind="stable")]
    filled = _polygons(*_take_rings(points, offsets, shells), np.arange(len(shells) + 1))
    # A hole may touch its shell at a corner, but not in the middle of an edge.
    probes = shapely.points(_xy(0.5 * (points[offsets[holes]] + points[offsets[holes] + 1])))
    shell, hole = shapely.STRtree(probes).query(filled, "contains")
    own = may_hold(shells[shell], holes[hole])
    smallest = np.full(len(holes), len(shells))
    np.minimum.at(smallest, hole[own], shell[own])
    shell_of[holes] = np.append(shells, -1)[smallest]
    return shell_of
