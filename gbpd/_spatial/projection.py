"""Moving points onto the faces, triple lines and corners that they stand for."""

import numpy as np

from .._locating import Table, Triple
from .._runtime import Flags, Floats, Indices, inline, kernel, large_step, map_spans
from .bisectors import bisector_at
from .surface import Stars, side_position
from .vectors import dot, minus, moved, vector_at

# A vertex may move this many tolerances, since it slides far where faces meet at a small angle.
REACH = 10
MOST_STEPS = 12  # Newton's method takes three or four, unless two faces nearly touch.
SETTLED = 1e-6  # After a step of this share of the reach, the next would be lost in rounding.
PARALLEL = 1e-10  # Below this squared sine, a bisector adds nothing to those before it.
POINTS_PER_JOB = 1 << 14


def project(
    table: Table,
    frame: Floats,
    points: Floats,
    stars: Stars,
    cells: Indices,
    reach: float,
    workers: int | None,
) -> Flags:
    """Move each point onto the faces of all the triangles in its star, and say which got there."""
    found = np.zeros(len(points), bool)
    arguments = table, frame, points, stars, cells, reach, found
    map_spans(_project_span, len(points), *arguments, span=POINTS_PER_JOB, workers=workers)
    return found


@kernel
def _project_span(
    start: int,
    stop: int,
    table: Table,
    frame: Floats,
    points: Floats,
    stars: Stars,
    cells: Indices,
    reach: float,
    found: Flags,
) -> None:
    for p in range(start, stop):
        star = stars.members[stars.offsets[p] : stars.offsets[p + 1]]
        point = projected(table, frame, vector_at(points, p), star, cells, reach)
        if not np.isnan(point[0]):
            found[p], (points[p, 0], points[p, 1], points[p, 2]) = True, point


@large_step
def projected(
    table: Table, frame: Floats, start: Triple, star: Indices, cells: Indices, reach: float
) -> Triple:
    """Where the bisectors and sides of some triangles meet, or NaN if not within `reach`."""
    point, free = start, (1.0, 1.0, 1.0)
    for t in star:
        if cells[t, 1] < 0:
            axis, far = side_position(cells[t, 1])
            point, free = _with(point, axis, far * frame[axis]), _with(free, axis, 0.0)
    for _ in range(MOST_STEPS):
        step = _newton_step(table, point, free, star, cells)
        point = moved(point, 1.0, step)
        if dot(step, step) <= (SETTLED * reach) ** 2:
            shift = minus(point, start)
            if dot(shift, shift) <= reach**2 and _is_inside(point, frame):
                return point
            break
    return np.nan, np.nan, np.nan


@inline
def _with(vector: Triple, axis: int, value: float) -> Triple:
    x, y, z = vector
    return value if axis == 0 else x, value if axis == 1 else y, value if axis == 2 else z


@inline
def _is_inside(point: Triple, frame: Floats) -> bool:
    x, y, z = minus((frame[0], frame[1], frame[2]), point)
    return min(point[0], point[1], point[2], x, y, z) >= 0


@large_step
def _newton_step(
    table: Table, point: Triple, free: Triple, star: Indices, cells: Indices
) -> Triple:
    """The shortest step along the free axes onto all linearised bisectors, by Gram–Schmidt."""
    step = first = second = (0.0, 0.0, 0.0)
    rank, pair = 0, (np.int32(-1), np.int32(-1))
    for t in star:
        i, j = cells[t, 0], cells[t, 1]
        if j < 0 or (i, j) == pair or rank == 3:
            continue
        pair, (gap, slope, _, _) = (i, j), bisector_at(table, i, j, point)
        new = slope[0] * free[0], slope[1] * free[1], slope[2] * free[2]
        new = moved(moved(new, -dot(new, first), first), -dot(new, second), second)
        if dot(new, new) > PARALLEL * dot(slope, slope):
            step = moved(step, -(gap + dot(slope, step)) / dot(new, new), new)
            first, second = moved((0.0, 0.0, 0.0), 1 / np.sqrt(dot(new, new)), new), first
            rank += 1
    return step
