"""Put a node wherever two arcs cross.

An arc lies within the triangle of its control points. Two arcs are halved until their triangles
come apart, or until both are as good as straight. See Sederberg and Parry, "Comparison of Three
Curve Intersection Algorithms" (1986).
"""

from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from .._runtime import Floats, Integers, inline, kernel, large_step
from .bezier import Bezier, blossom, cross, dot, portion, sagitta
from .map import Arcs, Nodes, PlanarMap, conics, curve_of, split_arcs

CROSSING = np.dtype([("arcs", np.int64, 2), ("ts", np.float64, 2)])
DEEPEST = 64  # Fewer halvings than this make both arcs of a pair straight.


def with_crossings(planar: PlanarMap, reach: float) -> PlanarMap:
    """The map with its arcs split where they cross. Arcs that part by less than `reach` touch."""
    hull = np.array(conics(planar)[:3])
    # The tree asks only for bounds, and a box's diagonal is made in less time than its polygon.
    corners = np.stack([hull.real, hull.imag], axis=-1)
    diagonals = shapely.linestrings(np.stack([corners.min(axis=0), corners.max(axis=0)], axis=1))
    ones, others = shapely.STRtree(diagonals).query(diagonals)
    pairs = np.column_stack([ones, others])[ones < others].astype(np.int64)
    found, stack = np.empty(len(planar.arcs), CROSSING), np.empty((DEEPEST + 1, 4))
    while (count := _find(*planar, pairs, reach, stack, found)) > len(found):
        found = np.empty(count, CROSSING)
    which, ts = found["arcs"][:count], found["ts"][:count]
    points = blossom(curve_of(planar.nodes, planar.arcs.take(which[:, 0])), *[ts[:, 0]] * 2)[0]
    order = np.lexsort((ts.ravel(), which.ravel()))
    grown = PlanarMap(np.append(planar.nodes, points), planar.arcs)
    return split_arcs(
        grown, which.ravel()[order], ts.ravel()[order], len(planar.nodes) + order // 2
    )


@inline
def _extent(curve: Bezier, origin: complex, axis: complex) -> tuple[float, float]:
    p, c = dot(curve.start - origin, axis), dot(curve.control - origin, axis)
    q = dot(curve.end - origin, axis)
    return min(p, c, q), max(p, c, q)


@large_step
def _is_beside(one: Bezier, other: Bezier, reach: float) -> bool:
    """Whether the chord of `one`, or the normal of one of its sides, is a separating axis."""
    chord = one.end - one.start
    for axis in (chord, 1j * chord, 1j * (one.control - one.start), 1j * (one.end - one.control)):
        (low, high), (least, most) = _extent(one, one.start, axis), _extent(other, one.start, axis)
        length = np.sqrt(dot(axis, axis))
        if length > 0 and min(high - least, most - low) <= reach * length:
            return True
    return False


@kernel
def _find(
    nodes: Nodes, arcs: Arcs, pairs: Integers, reach: float, stack: Floats, found: NDArray[Any]
) -> int:
    """Count the crossings of some pairs of arcs, and write as many as there is room for."""
    count = 0
    for i, j in pairs:
        whole_one, whole_other = curve_of(nodes, arcs[i]), curve_of(nodes, arcs[j])
        # The parts from a to b and from c to d. Each row of the stack holds such four.
        a, b, c, d, depth = 0.0, 1.0, 0.0, 1.0, 0
        while True:
            one, other = portion(whole_one, a, b), portion(whole_other, c, d)
            if not (_is_beside(one, other, reach) or _is_beside(other, one, reach)):
                ours, theirs = abs(sagitta(one)), abs(sagitta(other))
                if max(ours, theirs) > reach and depth < DEEPEST:
                    later = (a, b, 0.5 * (c + d), d) if theirs > ours else (0.5 * (a + b), b, c, d)
                    for column in range(4):
                        stack[depth, column] = later[column]
                    b, d = (b, later[2]) if theirs > ours else (later[0], d)
                    depth += 1
                    continue
                u, v, apart = one.end - one.start, other.end - other.start, other.start - one.start
                s, t = cross(apart, v) / cross(u, v), cross(apart, u) / cross(u, v)
                if 0 < s < 1 and 0 < t < 1:
                    if count < len(found):
                        found[count].arcs[0], found[count].arcs[1] = i, j
                        found[count].ts[0], found[count].ts[1] = a + s * (b - a), c + t * (d - c)
                    count += 1
            if depth == 0:
                break
            depth -= 1
            a, b, c, d = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, 3]
    return count
