"""Removing needless vertices by half-edge collapses.

As in Kobbelt, Campagna and Seidel, "A general framework for mesh decimation" (1998), a vertex
merges into a neighbour, which does not move. The error is measured against the quadrics themselves,
so it does not add up over collapses.
"""

from typing import NamedTuple

import numpy as np

from .._locating import Table
from .._runtime import (
    Flags,
    Floats,
    Indices,
    Integers,
    inline,
    kernel,
    large_step,
    map_spans,
    signed,
)
from .bisectors import bisector_at, squared_distance
from .surface import Stars, Surface, compacted, side_position, stars_of
from .vectors import cross, dot, minus, moved, vector_at

FAIR_SHAPE = 0.2  # of an equilateral triangle's shape: a least angle of about 7°
SAMPLED_SHARE = 0.93  # of a triangle's largest error, that shows at its centre or a midpoint
VERTICES_PER_CALL = 1 << 15  # about 50 ms


class Sweep(NamedTuple):
    """One pass over the vertices, in which each takes part in at most one collapse."""

    stars: Stars
    merged: Flags
    """Vertices whose stars are out of date."""
    waiting: Flags
    """Vertices that have not been tried since their neighbourhood changed."""
    neighbors: Integers
    """Room for those of one vertex."""
    marks: Integers
    """For each vertex, the last one that had it as a neighbour."""


class Bounds(NamedTuple):
    """What the collapses may change."""

    distance: float
    """Of any triangle from its quadric."""
    volumes: Floats
    """How much each cell may gain or lose."""
    gains: Floats
    """How much it has gained so far."""


def decimated(surface: Surface, table: Table, tolerance: float, leeway: Floats) -> Surface:
    """Collapse edges while faces stay within `tolerance`, and volumes within each cell's leeway."""
    bounds = Bounds(SAMPLED_SHARE * tolerance, leeway, np.zeros(len(table)))
    waiting = np.ones(len(surface.vertices), bool)
    while waiting.any():
        count = len(waiting)
        stars = stars_of(surface.triangles, count)
        neighbors = np.empty(2 * np.diff(stars.offsets).max(), np.int64)
        sweep = Sweep(stars, np.zeros(count, bool), waiting, neighbors, np.full(count, -1))
        arguments = surface, table, bounds, sweep
        map_spans(_collapse_span, count, *arguments, span=VERTICES_PER_CALL, workers=1)
        surface, used = compacted(surface)
        waiting = waiting[used]
    return surface


@kernel
def _collapse_span(
    start: int, stop: int, surface: Surface, table: Table, bounds: Bounds, sweep: Sweep
) -> None:
    for u in range(start, stop):
        if sweep.merged[u] or not sweep.waiting[u]:
            continue
        count = _list_neighbors(surface, sweep, u)
        sweep.waiting[u] = False
        for n in range(count):
            v = sweep.neighbors[n]
            if not _follows_faces(surface, sweep.stars, u, v):
                continue
            if sweep.merged[v]:  # a short edge is worth waiting for
                sweep.waiting[u] = True
                break
            if (
                _keeps_geometry(surface, table, bounds.distance, sweep.stars, u, v)
                and _keeps_topology(surface, sweep, u, v)
                and _trades_volume(surface, bounds, sweep.stars, u, v)
            ):
                _collapse(surface, sweep, u, v)
                for m in range(count):
                    sweep.waiting[sweep.neighbors[m]] = True
                break


@inline
def _others(triangles: Indices, t: int, u: int) -> tuple[int, int]:
    """The two corners that follow u in a triangle. Those of a collapsed one are equal."""
    a, b, c = signed(triangles[t, 0]), signed(triangles[t, 1]), signed(triangles[t, 2])
    return (b, c) if a == u else (c, a) if b == u else (a, b)


@inline
def _squared_length(vertices: Floats, u: int, v: int) -> float:
    edge = minus(vector_at(vertices, u), vector_at(vertices, v))
    return dot(edge, edge)


@large_step
def _list_neighbors(surface: Surface, sweep: Sweep, u: int) -> int:
    """Mark the neighbours of u, list them from the nearest on, and count them."""
    count, neighbors = 0, sweep.neighbors
    for slot in range(sweep.stars.offsets[u], sweep.stars.offsets[u + 1]):
        a, b = _others(surface.triangles, sweep.stars.members[slot], u)
        for v in (a, b):
            if a != b and sweep.marks[v] != u:
                sweep.marks[v], at, length = u, count, _squared_length(surface.vertices, u, v)
                while at and _squared_length(surface.vertices, u, neighbors[at - 1]) > length:
                    neighbors[at] = neighbors[at - 1]
                    at -= 1
                neighbors[at] = v
                count += 1
    return count


@large_step
def _follows_faces(surface: Surface, stars: Stars, u: int, v: int) -> bool:
    """Whether the edge lies in every face at u, so that lines stay lines and corners stay."""
    cells, known = surface.cells, -1
    for slot in range(stars.offsets[u], stars.offsets[u + 1]):
        t = stars.members[slot]
        a, b = _others(surface.triangles, t, u)
        if a == b or (known >= 0 and _same_face(cells, t, known)):
            continue
        known = -1
        for other in range(stars.offsets[u], stars.offsets[u + 1]):
            a, b = _others(surface.triangles, stars.members[other], u)
            if (a == v or b == v) and _same_face(cells, t, stars.members[other]):
                known = t
        if known < 0:
            return False
    return True


@inline
def _same_face(cells: Indices, s: int, t: int) -> bool:
    return (cells[s, 0] == cells[t, 0]) & (cells[s, 1] == cells[t, 1])


@large_step
def _keeps_topology(surface: Surface, sweep: Sweep, u: int, v: int) -> bool:
    """The link condition of Dey et al., "Topology preserving edge contraction" (1999)."""
    for slot in range(sweep.stars.offsets[v], sweep.stars.offsets[v + 1]):
        a, b = _others(surface.triangles, sweep.stars.members[slot], v)
        if a == b or u in (a, b):
            continue
        # A neighbour of both must be in a triangle on their edge, and no triangle may be doubled.
        for w in (a, b):
            if sweep.marks[w] == u and not _has_triangle(surface.triangles, sweep.stars, u, v, w):
                return False
        if _has_triangle(surface.triangles, sweep.stars, u, a, b):
            return False
    return True


@inline
def _has_triangle(triangles: Indices, stars: Stars, u: int, v: int, w: int) -> bool:
    found = False
    for slot in range(stars.offsets[u], stars.offsets[u + 1]):
        a, b = _others(triangles, stars.members[slot], u)
        found |= (a == v) & (b == w) | (a == w) & (b == v)
    return found


@large_step
def _keeps_geometry(
    surface: Surface, table: Table, tolerance: float, stars: Stars, u: int, v: int
) -> bool:
    """Whether the new triangles are within tolerance, and fair or else no worse than the old."""
    worst = FAIR_SHAPE
    for slot in range(stars.offsets[u], stars.offsets[u + 1]):
        t = stars.members[slot]
        a, b = _others(surface.triangles, t, u)
        if a != b and a != v and b != v:
            shape, error = _judge(surface, table, t, v, a, b)
            if not (error <= tolerance**2 and shape > -1):  # either may be NaN
                return False
            worst = min(worst, shape)
    if worst == FAIR_SHAPE:
        return True
    for slot in range(stars.offsets[u], stars.offsets[u + 1]):
        t = stars.members[slot]
        a, b = _others(surface.triangles, t, u)
        if a != b and _judge(surface, table, t, u, a, b)[0] <= worst:
            return True
    return False


@large_step
def _judge(surface: Surface, table: Table, t: int, u: int, v: int, w: int) -> tuple[float, float]:
    """The shape of a triangle in the face of t, and its squared distance from that face.

    The shape is its area as seen along the face's normal, over its squared sides: 1 if it is
    equilateral, and negative if it is turned over.
    """
    p, q = vector_at(surface.vertices, u), vector_at(surface.vertices, v)
    r, (i, j) = vector_at(surface.vertices, w), (surface.cells[t, 0], surface.cells[t, 1])
    a, b, c = minus(q, p), minus(r, p), minus(r, q)
    if j < 0:
        axis, far = side_position(j)
        area, error = cross(a, b)[axis] * (2 * far - 1), 0.0
    else:
        centre = moved(moved(p, 1 / 3, a), 1 / 3, b)
        f = bisector_at(table, i, j, centre)
        area = dot(cross(a, b), f.slope) / np.sqrt(dot(f.slope, f.slope))
        error = squared_distance(f, (0.0, 0.0, 0.0))
        for tail, edge in ((p, a), (p, b), (q, c)):
            error = max(error, squared_distance(f, moved(minus(tail, centre), 0.5, edge)))
    return 2 * np.sqrt(3) * area / (dot(a, a) + dot(b, b) + dot(c, c)), error


@large_step
def _trades_volume(surface: Surface, bounds: Bounds, stars: Stars, u: int, v: int) -> bool:
    """Book the volume that the collapse moves between cells, if all can afford it."""
    _book(surface, bounds.gains, stars, u, v, 1.0)
    for slot in range(stars.offsets[u], stars.offsets[u + 1]):
        for side in range(2):
            i = surface.cells[stars.members[slot], side]
            if i >= 0 and abs(bounds.gains[i]) > bounds.volumes[i]:
                _book(surface, bounds.gains, stars, u, v, -1.0)
                return False
    return True


@large_step
def _book(surface: Surface, gains: Floats, stars: Stars, u: int, v: int, sign: float) -> None:
    """Each triangle at u sweeps a tetrahedron on its way to v."""
    tip = vector_at(surface.vertices, u)
    for slot in range(stars.offsets[u], stars.offsets[u + 1]):
        t = stars.members[slot]
        a, b = _others(surface.triangles, t, u)
        p = minus(vector_at(surface.vertices, a), tip)
        q = minus(vector_at(surface.vertices, b), tip)
        swept = sign * dot(cross(p, q), minus(vector_at(surface.vertices, v), tip)) / 6
        if surface.cells[t, 1] >= 0:
            gains[surface.cells[t, 0]] += swept
            gains[surface.cells[t, 1]] -= swept


@inline
def _collapse(surface: Surface, sweep: Sweep, u: int, v: int) -> None:
    """Put v in the place of u. The triangles on their edge become one repeated vertex."""
    sweep.merged[u] = sweep.merged[v] = True
    for slot in range(sweep.stars.offsets[u], sweep.stars.offsets[u + 1]):
        t = sweep.stars.members[slot]
        a, b = _others(surface.triangles, t, u)
        for corner in range(3):
            if a == v or b == v or surface.triangles[t, corner] == u:
                surface.triangles[t, corner] = v
