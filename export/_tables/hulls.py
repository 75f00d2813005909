"""Feret diameters, which are the widths that calipers measure round a convex hull."""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from gbpd._planar import OUTSIDE, PlanarMap, conics, cross, measures, sides_of
from gbpd._runtime import Floats, Points

from .columns import Columns

TURN = 8.0  # This is more than the angles of one hull span, so that they sort hull by hull.


def feret_diameters(planar: PlanarMap, hulls: NDArray[Any]) -> Columns:
    """The hulls of the cells' polygons give the directions, and the arcs the widths along those."""
    widest, narrowest = _caliper_directions(hulls)
    return {
        "feret_diameter_max": _widths(planar, widest),
        "feret_diameter_min": _widths(planar, narrowest),
    }


def _caliper_directions(hulls: NDArray[Any]) -> tuple[Points, Points]:
    """Pair each edge with the vertex that lies farthest from it, as rotating calipers do.

    The least width is across some edge, and the greatest is from some edge's end to such a vertex.
    """
    points, cells = shapely.get_coordinates(shapely.orient_polygons(hulls), return_index=True)
    points, is_edge = points.view(complex)[:, 0], cells[1:] == cells[:-1]
    tails, heads, cells = points[:-1][is_edge], points[1:][is_edge], cells[1:][is_edge]
    keys = TURN * cells + np.angle(heads - tails)
    order = np.argsort(keys)
    tails, heads, cells, keys = tails[order], heads[order], cells[order], keys[order]
    # The farthest vertex is where the hull has turned half round from the edge.
    far = keys.searchsorted(TURN * cells + np.angle(tails - heads))
    far = np.where(np.append(cells, OUTSIDE)[far] == cells, far, cells.searchsorted(cells))
    spans = np.array([ends[far] - near for ends in (tails, heads) for near in (tails, heads)])
    spans = spans[abs(spans).argmax(axis=0), np.arange(len(far))]
    widths = abs(cross(heads - tails, tails[far] - tails) / (heads - tails))

    def least(values: Floats, directions: Points) -> Points:
        lowest = np.full(len(hulls), np.inf)
        np.fmin.at(lowest, cells, values)
        best = np.flatnonzero(values == lowest[cells])
        found = np.ones(len(hulls), complex)
        found[cells[best]] = directions[best] / abs(directions[best])
        return found

    return least(-abs(spans), spans), least(widths, 1j * (heads - tails))


def _widths(planar: PlanarMap, directions: Points) -> Floats:
    """Each cell's width along its direction: that of its box, once it is turned to make that x."""
    sides = sides_of(planar.arcs)
    which = np.nonzero(sides != OUTSIDE)[0]
    cells, arcs = sides[sides != OUTSIDE], planar.arcs.take(which)
    start, control, end = np.array(conics(planar)[:3])[:, which] / directions[cells]
    arcs["tail"], arcs["head"] = np.arange(2 * len(arcs)).reshape(2, -1)
    arcs["control"], arcs["left"], arcs["right"] = control, cells, OUTSIDE
    low, high = measures.cell_bounds(PlanarMap(np.append(start, end), arcs), len(directions))
    return np.nan_to_num(high[:, 0] - low[:, 0])
