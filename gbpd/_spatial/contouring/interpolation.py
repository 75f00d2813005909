"""Which cells can own part of a tetrahedron, and how far from linear their bisectors are in it."""

import itertools

import numpy as np

from ..._locating import ROUNDING, Box, Table, layout, prune
from ..._runtime import Floats, Indices, Integers, inline, kernel, large_step, map_jobs, signed
from ..bisectors import curved, power_at
from ..vectors import cross, dot, minus, moved, vector_at
from .tetrahedra import SLACK, Tetrahedra, frame_axis, place_corners, spanning_edges

CROWD = 64  # If a first tetrahedron has more candidates, halving it beats comparing all pairs.
EDGES = tuple(itertools.combinations(range(4), 2))

# The columns that describe a power in a tetrahedron: its values at the four corners, eᵀAe for each
# edge, the gradient of its interpolant, a bound on its rounding, and whether it lies above another.
BENDS, SLOPE, NOISE, BEATEN, COLUMNS = 4, 10, 13, 14, 15


def pruned(
    tetrahedra: Tetrahedra, level: int, table: Table, frame: Floats, workers: int | None
) -> tuple[Tetrahedra, Floats]:
    """The tetrahedra that may hold a face, with fewer candidates, and interpolation's errors."""

    def job(run: Tetrahedra) -> tuple[np.ndarray, ...]:
        counts, errors = run.stops - run.starts, np.empty(len(run.corners))
        members, powers = np.empty(counts.sum(), np.int32), np.empty((counts.max(), COLUMNS))
        crowd, points = CROWD << level // 3, np.empty((4, 3))
        total = _prune_run(table, frame, run, crowd, points, powers, members, counts, errors)
        return members[:total].copy(), counts, errors

    members, counts, errors = map(np.concatenate, zip(*map_jobs(job, tetrahedra.jobs(), workers)))
    stops, kept = counts.cumsum(), counts > 0
    return Tetrahedra(tetrahedra.corners, stops - counts, stops, members).where(kept), errors[kept]


@kernel
def _prune_run(
    table: Table,
    frame: Floats,
    run: Tetrahedra,
    crowd: int,
    points: Floats,
    powers: Floats,
    members: Indices,
    counts: Integers,
    errors: Floats,
) -> int:
    at = 0
    for t in range(len(run.corners)):
        place_corners(run.corners, t, frame, points)
        (x, hx), (y, hy), (z, hz) = _span(points, 0), _span(points, 1), _span(points, 2)
        box = Box(x, y, z, hx, hy, hz)
        count = prune(table, box, SLACK, run.members, run.starts[t], run.stops[t], members, at) - at
        if count > crowd:
            errors[t] = np.inf
        elif count > 1:
            for n in range(count):
                _describe(table, signed(members[at + n]), points, powers, n)
            count = _drop_beaten(powers, count, members, at)
            errors[t] = min(2 * max(hx, hy, hz), _largest_shift(powers, count))
        else:
            errors[t] = 0.0
        on_frame = False
        for face in range(4):
            on_frame |= frame_axis(points, face, frame) >= 0
        counts[t] = count if count > 1 or on_frame else 0
        at += counts[t]
    return at


@inline
def _span(points: Floats, axis: int) -> tuple[float, float]:
    a, b, c, d = points[0, axis], points[1, axis], points[2, axis], points[3, axis]
    low, high = min(a, b, c, d), max(a, b, c, d)
    return 0.5 * (low + high), 0.5 * (high - low)


@large_step
def _describe(table: Table, i: int, points: Floats, powers: Floats, n: int) -> None:
    """Fill row n of `powers` for cell i."""
    site, reach = (table[i, layout.X], table[i, layout.Y], table[i, layout.Z]), 0.0
    for c in range(4):
        f, offset = power_at(table, i, vector_at(points, c)), minus(vector_at(points, c), site)
        powers[n, c], reach = f.value, max(reach, dot(offset, offset))
    for e, (a, b) in enumerate(EDGES):
        edge = minus(vector_at(points, a), vector_at(points, b))
        powers[n, BENDS + e] = dot(edge, curved(f, edge))
    u, v, w = spanning_edges(points)
    slope = moved((0.0, 0.0, 0.0), powers[n, 1] - powers[n, 0], cross(v, w))
    slope = moved(slope, powers[n, 2] - powers[n, 0], cross(w, u))
    slope = moved(slope, powers[n, 3] - powers[n, 0], cross(u, v))
    for axis in range(3):
        powers[n, SLOPE + axis] = slope[axis] / dot(u, cross(v, w))
    trace = f.squares[0] + f.squares[1] + f.squares[2]
    powers[n, NOISE] = ROUNDING * (abs(table[i, layout.WEIGHT]) + trace * reach) + SLACK
    powers[n, BEATEN] = False


@inline
def _lies_above(powers: Floats, n: int, m: int) -> bool:
    """Whether all the Bernstein coefficients of one power less another are surely positive."""
    noise = powers[n, NOISE] + powers[m, NOISE]
    for c in range(4):
        if powers[n, c] - powers[m, c] <= noise:
            return False
    for e, (a, b) in enumerate(EDGES):
        ends = powers[n, a] - powers[m, a] + powers[n, b] - powers[m, b]
        if ends - (powers[n, BENDS + e] - powers[m, BENDS + e]) <= 2 * noise:
            return False
    return True


@inline
def _drop_beaten(powers: Floats, count: int, members: Indices, at: int) -> int:
    """Keep the candidates that lie above no other throughout, and count them."""
    for n in range(count):
        for m in range(count):
            if _lies_above(powers, n, m):
                powers[n, BEATEN] = True
                break
    kept = 0
    for n in range(count):
        members[at + kept] = members[at + n]
        for column in range(COLUMNS):
            powers[kept, column] = powers[n, column]
        kept += not powers[n, BEATEN]
    return kept


@inline
def _largest_shift(powers: Floats, count: int) -> float:
    """How far interpolation can move a bisector: its error in power, over its slope."""
    shift = 0.0
    for n in range(count):
        for m in range(n):
            error, slope = max(_largest_error(powers, n, m), _largest_error(powers, m, n)), 0.0
            for column in range(SLOPE, NOISE):
                slope += (powers[n, column] - powers[m, column]) ** 2
            if error > powers[n, NOISE] + powers[m, NOISE]:
                shift = max(shift, error / np.sqrt(slope))
    return shift


@inline
def _largest_error(powers: Floats, n: int, m: int) -> float:
    """A bound on how far interpolation overestimates one power less another.

    That is Σ λₐλᵦ eᵀAe over the edges. Σ λₐλᵦ is at most 1/4 over any two edges, and 3/8 over all.
    """
    first = second = third = 0.0
    for column in range(BENDS, SLOPE):
        bend = powers[n, column] - powers[m, column]
        first, second, third = (
            max(first, bend),
            max(second, min(first, bend)),
            max(third, min(second, bend)),
        )
    return (first - third) / 4 + 3 / 8 * third
