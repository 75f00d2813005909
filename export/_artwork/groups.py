"""Group each shape with those that lie on it, so that they move together in an editor.

A group is drawn in one go. So a shape joins one only if it then passes nothing that it overlaps.
"""

from collections import defaultdict

import numpy as np
import shapely

from gbpd._planar import owners

from .artwork import Rectangle, Shape
from .subpaths import Subpaths

SLACK = 0.005  # A shape may stick out of one that it lies on by this share of the longer side.


def grouped(shapes: list[Shape], frame: complex, accuracy: float) -> list[Shape]:
    """The shapes with their depths, each followed by all that lies on it. The ground holds none."""
    if len(shapes) < 2:
        return shapes
    subpaths = [each for shape in shapes for each in shape.path]
    owning = owners(np.cumsum([0, *(len(shape.path) for shape in shapes)]))
    spreads = np.array([shape.stroke.width / 2 if shape.stroke else 0 for shape in shapes])[owning]
    areas = Subpaths.of(subpaths).lines(4 * accuracy)
    is_ring = np.array([each.closed for each in subpaths]) & (shapely.get_num_points(areas) > 3)
    points, rows = shapely.get_coordinates(areas[is_ring], return_index=True)
    areas[is_ring] = shapely.polygons(shapely.linearrings(points, indices=rows))

    bounds = shapely.bounds(areas) + np.outer(spreads, [-1, -1, 1, 1])
    boxes = shapely.box(*bounds.T)
    uppers, lowers = shapely.STRtree(boxes).query(boxes)
    uppers, lowers = np.array([uppers, lowers])[:, owning[lowers] < owning[uppers]]
    shapely.prepare(areas)
    meet = shapely.dwithin(areas[lowers], areas[uppers], spreads[lowers] + spreads[uppers])
    uppers, lowers, slack = uppers[meet], lowers[meet], SLACK * max(frame.real, frame.imag)
    may_hold = is_ring & [each.primitive != Rectangle(0j, frame) for each in subpaths]
    holds = may_hold[lowers] & ((bounds[uppers] - bounds[lowers]) * [1, 1, -1, -1] > -slack).all(
        axis=1
    )
    holds &= shapely.area(areas[lowers]) > shapely.area(areas[uppers])
    holders, numbers = np.unique(lowers[holds], return_inverse=True)
    shapely.prepare(wider := shapely.buffer(areas[holders], slack + spreads[holders], quad_segs=2))
    holds[holds] = shapely.covers(wider[numbers], areas[uppers[holds]])

    beneath: dict[int, set[int]] = defaultdict(set)
    held: dict[tuple[int, int], set[int]] = defaultdict(set)
    for part, upper, lower, is_held in np.column_stack(
        [uppers, owning[uppers], owning[lowers], holds]
    ).tolist():
        beneath[upper].add(lower)
        if is_held:
            held[upper, lower].add(part)
    # A shape's key is the path to it through its groups, and the keys sort into the new order.
    keys: list[tuple[int, ...]] = []
    for n, shape in enumerate(shapes):
        last = max((keys[lower] for lower in beneath[n]), default=())
        bases = (m for m in reversed(last) if len(held.get((n, m), ())) == len(shape.path))
        base = next(bases, None)
        keys.append((n,) if base is None else (*keys[base], n))
    return [shapes[key[-1]]._replace(depth=len(key) - 1) for key in sorted(keys)]
