"""Moving points onto the faces, triple lines and corners that they stand for."""

import numpy as np

from .._locating import Table, Triple
from .._runtime import Floats, Indices, inline, kernel, large_step, map_spans
from .bisectors import bisector_at
from .surface import Stars, side_position
from .vectors import dot, minus, moved, vector_at

MOST_STEPS = 12  # Newton's method takes three or four, unless two faces nearly touch
SETTLED = 1e-6  # of the reach: after a step this short, the next would be lost in rounding
PARALLEL = 1e-10  # the squared sine below which a bisector adds nothing to those before it
POINTS_PER_JOB = 1 << 14


def project(
    table: Table,
    frame: Floats,
    points: Floats,
    stars: Stars,
    cells: Indices,
    reach: float,
    workers: int | None,
) -> None:
    """Move each point onto the bisectors and sides of all the triangles in its star.

    A point stays where it is if they do not meet within `reach` of it, inside the frame.
    """
    arguments = table, frame, points, stars, cells, reach
    map_spans(_project_span, len(points), *arguments, span=POINTS_PER_JOB, workers=workers)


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
) -> None:
    for p in range(start, stop):
        held = 0
        for slot in range(stars.offsets[p], stars.offsets[p + 1]):
            if cells[stars.members[slot], 1] < 0:
                axis, far = side_position(cells[stars.members[slot], 1])
                points[p, axis] = far * frame[axis]
                held |= 1 << axis
        free = 1.0 - (held & 1), 1.0 - (held >> 1 & 1), 1.0 - (held >> 2)
        point = vector_at(points, p)
        for _ in range(MOST_STEPS):
            step = _newton_step(table, point, free, stars, p, cells)
            point = moved(point, 1.0, step)
            if dot(step, step) <= (SETTLED * reach) ** 2:
                shift = minus(point, vector_at(points, p))
                if dot(shift, shift) <= reach**2 and _is_inside(point, frame):
                    points[p, 0], points[p, 1], points[p, 2] = point
                break


@inline
def _is_inside(point: Triple, frame: Floats) -> bool:
    x, y, z = minus((frame[0], frame[1], frame[2]), point)
    return min(point[0], point[1], point[2], x, y, z) >= 0


@large_step
def _newton_step(
    table: Table, point: Triple, free: Triple, stars: Stars, p: int, cells: Indices
) -> Triple:
    """The shortest step along the free axes onto all linearised bisectors, by Gram–Schmidt."""
    step = first = second = (0.0, 0.0, 0.0)
    rank, pair = 0, (np.int32(-1), np.int32(-1))
    for slot in range(stars.offsets[p], stars.offsets[p + 1]):
        i, j = cells[stars.members[slot], 0], cells[stars.members[slot], 1]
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
