"""Whether two triangles pass through each other, or are folded together along an edge."""

from typing import NamedTuple

import numpy as np

from ..._locating import Triple
from ..._runtime import inline, large_step
from ..surface import Surface
from ..vectors import cross, dot, minus, vector_at

Marks = tuple[bool, bool, bool]

GRAZING, CROSSING = 2.0, 3.0  # These rank above the cosine of any fold.
# A height over a plane is rounding if it is below this share of the point's distance from 0.
FLAT = 1e-11
NEAR = 1e-4  # An edge that passes within this share of a triangle would trouble a mesh generator.


class Triangle(NamedTuple):
    """A triangle, ready to be compared with many."""

    corners: tuple[int, int, int]
    points: tuple[Triple, Triple, Triple]
    normal: Triple


@inline
def triangle_of(surface: Surface, t: int) -> Triangle:
    a, b, c = surface.triangles[t, 0], surface.triangles[t, 1], surface.triangles[t, 2]
    p, q = vector_at(surface.vertices, a), vector_at(surface.vertices, b)
    r = vector_at(surface.vertices, c)
    return Triangle((a, b, c), (p, q, r), cross(minus(q, p), minus(r, p)))


@inline
def closeness(one: Triangle, other: Triangle) -> float:
    """CROSSING, GRAZING, the cosine of an acute angle at an edge that both share, or else 0."""
    heights, shared = _heights(one, other), _shared_corners(one, other)
    is_hinged = shared[0] + shared[1] + shared[2] > 1
    if is_hinged:
        return _fold(one, other, shared)
    if _is_aside(heights, shared):
        return 0.0
    theirs, common = _heights(other, one), _shared_corners(other, one)
    if _is_aside(theirs, common):
        return 0.0
    if not (_has_area(one) and _has_area(other)):
        return 0.0
    return max(_piercing(one, heights, shared, other), _piercing(other, theirs, common, one))


@inline
def _shared_corners(one: Triangle, other: Triangle) -> Marks:
    (u, v, w), (a, b, c) = one.corners, other.corners
    return (
        (u == a) | (u == b) | (u == c),
        (v == a) | (v == b) | (v == c),
        (w == a) | (w == b) | (w == c),
    )


@inline
def _heights(one: Triangle, other: Triangle) -> Triple:
    """The heights of the corners of one over the plane of the other, to scale."""
    (p, q, r), origin, normal = one.points, other.points[0], other.normal
    return (
        dot(normal, minus(p, origin)),
        dot(normal, minus(q, origin)),
        dot(normal, minus(r, origin)),
    )


@inline
def _is_aside(heights: Triple, shared: Marks) -> bool:
    """Whether the corners that are not shared are all on one side."""
    (p, q, r), (u, v, w) = heights, shared
    is_above = ((p > 0) | u) & ((q > 0) | v) & ((r > 0) | w)
    is_below = ((p < 0) | u) & ((q < 0) | v) & ((r < 0) | w)
    return is_above | is_below


@inline
def _fold(one: Triangle, other: Triangle, shared: Marks) -> float:
    """The cosine of the angle between two triangles at their shared edge, if that is acute.

    Normals agree in a fold if both triangles run along the edge in the same direction.
    """
    (u, v, w), (a, b, c) = one.corners, other.corners
    tail, head = (v, w) if not shared[0] else (w, u) if not shared[1] else (u, v)
    is_along = (tail == a) & (head == b) | (tail == b) & (head == c) | (tail == c) & (head == a)
    lengths = np.sqrt(dot(one.normal, one.normal) * dot(other.normal, other.normal))
    cosine = (2 * is_along - 1) * dot(one.normal, other.normal) / lengths
    return cosine if cosine > 0 and _has_area(one) and _has_area(other) else 0.0


@inline
def _has_area(triangle: Triangle) -> bool:
    """Where four cells meet along a line, ties leave triangles whose normals are only rounding."""
    p, q, r = triangle.points
    size = dot(minus(q, p), minus(q, p)) + dot(minus(r, p), minus(r, p))
    return dot(triangle.normal, triangle.normal) > FLAT**2 * size * (size + dot(p, p))


@large_step
def _piercing(one: Triangle, heights: Triple, shared: Marks, other: Triangle) -> float:
    """Whether an edge of one passes through the other, or grazes it, away from a shared corner."""
    (a, b, c), found = other.points, 0.0
    least = FLAT**2 * dot(other.normal, other.normal) * (dot(a, a) + dot(b, b))
    for i, j in ((0, 1), (1, 2), (2, 0)):
        straddles = heights[i] * heights[j] < 0 and min(heights[i] ** 2, heights[j] ** 2) > least
        if straddles and not (shared[i] or shared[j]):
            # These volumes are the barycentric coordinates of the point in the plane, to scale.
            p = one.points[i]
            edge, u, v, w = minus(one.points[j], p), minus(a, p), minus(b, p), minus(c, p)
            x, y, z = dot(edge, cross(v, w)), dot(edge, cross(w, u)), dot(edge, cross(u, v))
            inside = (min(x, y, z) if x + y + z > 0 else max(x, y, z)) / (x + y + z)
            if inside > -NEAR:
                found = max(found, CROSSING if inside > FLAT else GRAZING)
    return found
