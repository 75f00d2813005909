"""Delaunay's triangulation of samples that lie in order along rings, by Lawson's flips.

Every other sample is inserted only after the rest, and so on up. That keeps the flips few, as a
random order would, and each sample is found by a short walk from one that precedes it. Qhull knows
no such order, and takes ten times as long.

Side 3t + i of triangle t leaves `corners[3t + i]`, and has the triangle on its left.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._runtime import Integers, Points, inline, kernel, large_step
from ..bezier import cross, dot

NO_TWIN = -1
# The outer corners lie this many times the points' extent away, so the hull gets no slivers.
FAR = 8
# The test for a flip must pass by this share of its terms, so that rounding cannot undo a flip.
SURELY = 1e-12


class HalfEdges(NamedTuple):
    points: Points
    corners: Integers
    twins: Integers
    """The same side as the triangle beyond it has it."""
    leaving: Integers
    """For each point, a side of a triangle that is at it, or was so before some flips."""
    stack: Integers


def triangulated(points: Points) -> tuple[Integers, Integers]:
    """The corner that each side leaves, and its twin. The last three corners are far outside."""
    count, points = len(points), points - points.mean()
    far = FAR * (abs(points).max() + 1) * np.exp(2j * np.pi * np.arange(3) / 3)
    corners, twins = np.empty(6 * count + 3, np.int64), np.full(6 * count + 3, NO_TWIN)
    corners[:3], numbers = count + np.arange(3), np.arange(count)
    leaving, stack = np.zeros(count + 3, np.int64), np.empty(count + 3, np.int64)
    strides = np.where(numbers > 0, numbers & -numbers, count)
    order = np.argsort(-np.log2(strides).astype(np.int8), kind="stable")
    _insert_all(HalfEdges(np.append(points, far), corners, twins, leaving, stack), order)
    return corners, twins


@inline
def next_side(side: Any) -> Any:
    return side + 1 - 3 * (side % 3 == 2)


@kernel
def _insert_all(mesh: HalfEdges, order: Integers) -> None:
    for done in range(len(order)):
        point = order[done]
        first = _locate(mesh, point, mesh.leaving[point & (point - 1)], 2 * done + 1)
        sides = first, 6 * done + 3, 6 * done + 6
        ends = mesh.corners[first], mesh.corners[first + 1], mesh.corners[first + 2]
        beyond = mesh.twins[first], mesh.twins[first + 1], mesh.twins[first + 2]
        for i in range(3):
            _set(mesh, sides[i], ends[i], ends[(i + 1) % 3], point)
            _link(mesh, sides[i], beyond[i])
            _link(mesh, sides[i] + 1, sides[(i + 1) % 3] + 2)
            mesh.stack[i] = sides[i]
        _legalise(mesh, point)


@inline
def _locate(mesh: HalfEdges, point: int, side: int, most: int) -> int:
    """The first side of the triangle that holds a point. No walk passes a triangle twice."""
    passed = 0
    for _ in range(3 * most + 3):
        tail, head = mesh.points[mesh.corners[side]], mesh.points[mesh.corners[next_side(side)]]
        if cross(head - tail, mesh.points[point] - tail) < 0:
            side, passed = mesh.twins[side], 0
        side, passed = next_side(side), passed + 1
        if passed == 3:
            break
    return side - side % 3


@large_step
def _legalise(mesh: HalfEdges, point: int) -> None:
    """Flip the sides that face a new point. Each is the first of its triangle, as are new ones."""
    depth = 3
    while depth:
        depth -= 1
        side = mesh.leaving[point] = mesh.stack[depth]
        twin = mesh.twins[side]
        if twin == NO_TWIN:
            continue
        second, third, other = next_side(twin), next_side(next_side(twin)), twin - twin % 3
        a, b, apex = mesh.corners[side], mesh.corners[side + 1], mesh.corners[third]
        if _is_in_circle(mesh.points, a, b, point, apex):
            after_a, before_b, after_b = mesh.twins[second], mesh.twins[third], mesh.twins[side + 1]
            _set(mesh, side, a, apex, point)
            _set(mesh, other, apex, b, point)
            _link(mesh, side, after_a)
            _link(mesh, other, before_b)
            _link(mesh, other + 1, after_b)
            _link(mesh, side + 1, other + 2)
            mesh.stack[depth], mesh.stack[depth + 1], depth = side, other, depth + 2


@inline
def _is_in_circle(points: Points, i: int, j: int, k: int, apex: int) -> bool:
    a, b, c = points[i] - points[apex], points[j] - points[apex], points[k] - points[apex]
    x, y, z = dot(a, a) * cross(b, c), dot(b, b) * cross(c, a), dot(c, c) * cross(a, b)
    return x + y + z > SURELY * (abs(x) + abs(y) + abs(z))


@inline
def _set(mesh: HalfEdges, first: int, a: int, b: int, c: int) -> None:
    mesh.corners[first], mesh.corners[first + 1], mesh.corners[first + 2] = a, b, c
    mesh.leaving[a] = mesh.leaving[b] = first


@inline
def _link(mesh: HalfEdges, side: int, twin: int) -> None:
    mesh.twins[side] = twin
    if twin != NO_TWIN:
        mesh.twins[twin] = side
