"""Moving boundaries: one damped Gauss–Newton step for each cell, with momentum.

Only seams feel a boundary move. Raising a power by δf there draws its boundary back by δf / slope,
and δf is linear in the six coefficients of a quadratic, so each cell has a 6 × 6 system. Power
diagrams solve for its linear part alone, and Voronoi diagrams for the site.

Seams say nothing about a cell far from its boundary, where a free step would let it win points
among unrelated cells. So steps are written, damped and bounded in the frame (u, v) in which the
cell's power is u² + v² + μ: a short step there changes the power by a small share everywhere.

The damping is that of Levenberg, "A Method for the Solution of Certain Non-Linear Problems in
Least Squares" (1944).
"""

import math
from typing import Any

import numpy as np

from gbpd._locating import Cell, Table, cell_at, gradient, layout, power
from gbpd._rendering import inner
from gbpd._runtime import Floats, inline, kernel, summing_kernel, unsigned

from .colors import AffineColors, contrast, seam_error
from .cover import Strip
from .target import Target

TERMS = 6  # 1, u, v, u², √2·uv, v²
# Each kind has its first free term, and one past its last.
FREE_TERMS = {"gbpd": (0, 6), "power": (0, 3), "voronoi": (1, 3)}
ROOT_TWO = math.sqrt(2)

MOMENTUM = 0.7  # This share of a step carries on, which lets neighbours move together.
# This share of a cell's stiffness is added to each term, for those that no seam pins down.
DAMPING = 0.05
# The share of a seam's squared error that is added to its stiffness. Without it, the large errors
# in texture, which no boundary can remove, would throw the boundaries about.
RESIDUAL_DAMPING = 0.7
FAINT = 2e-3  # This squared contrast is added to every seam, so that faint ones move slowly.
# A step is at most this share of the matrix. Being under 1, it keeps the matrix definite.
TRUST_RADIUS = 0.3
# Each squared term counts so much towards a step's length.
TERM_SIZES = (0.1, 0.25, 0.25, 1.0, 1.0, 1.0)
LONGEST = 1e3  # A cell's axes have at most this ratio.

ORIGIN_X, ORIGIN_Y, A, B, C = range(5)
Frames = Floats
"""(k, 5): x, y, a, b, c. A point at (dx, dy) from (x, y) has u = a·dx and v = b·dx + c·dy."""
Systems = Floats
"""(k, 6, 7): the upper triangle of each cell's matrix, with its right-hand side."""


def frames_at(origins: Floats, xx: Floats, xy: Floats, yy: Floats) -> Frames:
    """Frames in which the quadratic forms with these entries are u² + v²."""
    c = np.sqrt(yy)
    b = xy / c
    return np.ascontiguousarray(np.column_stack([origins, np.sqrt(xx - b * b), b, c]))


@inline
def in_frame(frames: Frames, i: int, x: float, y: float) -> tuple[float, float]:
    dx, dy = x - frames[i, ORIGIN_X], y - frames[i, ORIGIN_Y]
    return frames[i, A] * dx, frames[i, B] * dx + frames[i, C] * dy


@inline
def _add_equation(
    systems: Systems, frames: Frames, i: int, x: float, y: float, stiff: float, force: float
) -> None:
    u, v = in_frame(frames, i, x, y)
    terms = 1.0, u, v, u * u, ROOT_TWO * u * v, v * v
    for a in range(TERMS):
        for b in range(TERMS):
            if b >= a:
                systems[i, a, b] += stiff * terms[a] * terms[b]
        systems[i, a, TERMS] += force * terms[a]


@summing_kernel
def strip_systems(
    target: Target,
    strip: Strip,
    paint: AffineColors,
    frames: Frames,
    centroids: Floats,
    pull: float,
) -> Systems:
    """What the seams of a strip add to the cells' normal equations.

    `pull` is the error charged for each squared pixel between a point and its cell's centroid.
    """
    systems = np.zeros((len(paint), TERMS, TERMS + 1))
    stop = 0
    while stop < len(strip.seams):
        start, (error, stop) = stop, seam_error(target, strip, stop, paint)
        for slot in range(start, stop):
            seam = strip.seams[unsigned(slot)]
            weight = seam["length"] * target.weights[seam["row"], seam["column"]]
            if weight == 0:
                continue
            i, j, x, y = unsigned(seam["near"]), unsigned(seam["far"]), seam["x"], seam["y"]
            near = pull * ((x - centroids[i, 0]) ** 2 + (y - centroids[i, 1]) ** 2)
            far = pull * ((x - centroids[j, 0]) ** 2 + (y - centroids[j, 1]) ** 2)
            step, gain = contrast(paint, seam), 1.0 / seam["slope"]
            retreat = weight * gain * (inner(error, step) + (near - far) / 2)
            stiffness = (
                inner(step, step) + RESIDUAL_DAMPING * inner(error, error) + FAINT + near + far
            )
            stiffness *= weight * gain * gain
            _add_equation(systems, frames, i, x, y, stiffness, retreat)
            _add_equation(systems, frames, j, x, y, stiffness, -retreat)
    return systems


@inline
def _solve(systems: Systems, i: int, first: int, last: int, out: Floats) -> None:
    """Solve a damped system for some of its terms, by elimination in place. The others get 0."""
    ridge = DAMPING * systems[i, 0, 0]
    for a in range(first, last):
        systems[i, a, a] += ridge
        for b in range(a + 1, last):
            factor = systems[i, a, b] / systems[i, a, a]
            for c in range(b, TERMS + 1):
                systems[i, b, c] -= factor * systems[i, a, c]
    for a in range(TERMS - 1, -1, -1):
        rest = systems[i, a, TERMS]
        for b in range(a + 1, last):
            rest -= systems[i, a, b] * out[b]
        out[a] = rest / systems[i, a, a] if first <= a < last else 0.0


@inline
def cell_from(
    x: float, y: float, value: float, gx: float, gy: float, xx: float, xy: float, yy: float
) -> Cell:
    """The cell whose power has this value, gradient and matrix at (x, y). Arrays work too."""
    scale = 0.5 / (xx * yy - xy * xy)
    dx, dy = scale * (yy * gx - xy * gy), scale * (xx * gy - xy * gx)
    return Cell(x - dx, y - dy, xx, xy, yy, value - (gx * dx + gy * dy) / 2)


@kernel
def advance(
    table: Table,
    velocity: Floats,
    systems: Systems,
    frames: Frames,
    free: tuple[int, int],
    rate: float,
) -> None:
    """Move each cell that has seams, in place."""
    t, (first, last) = np.empty(TERMS), free
    for i in range(len(table)):
        if systems[i, 0, 0] <= 0:
            continue
        _solve(systems, i, first, last, t)
        length = 0.0
        for term in range(TERMS):
            t[term] = rate * t[term] + MOMENTUM * velocity[i, term]
            length += TERM_SIZES[term] * t[term] ** 2
        for term in range(TERMS):
            t[term] *= TRUST_RADIUS / max(TRUST_RADIUS, math.sqrt(length))
            velocity[i, term] = t[term]
        cell = _moved(cell_at(table, i), t, frames, i)
        for column in range(layout.WEIGHT):
            table[i, column] = cell[column]
        table[i, layout.WEIGHT] = cell.weight if first == 0 else 0.0


@inline
def _moved(cell: Cell, t: Floats, frames: Frames, i: int) -> Cell:
    """A cell whose power has changed by the terms t of frame i."""
    x, y = frames[i, ORIGIN_X], frames[i, ORIGIN_Y]
    a, b, c = frames[i, A], frames[i, B], frames[i, C]
    gx, gy = gradient(cell, x, y)
    value, gx, gy = power(cell, x, y) + t[0], gx + t[1] * a + t[2] * b, gy + t[2] * c
    xx, xy, yy = _not_too_long(
        cell.xx + t[3] * a * a + ROOT_TWO * t[4] * a * b + t[5] * b * b,
        cell.xy + t[4] * a * c / ROOT_TWO + t[5] * b * c,
        cell.yy + t[5] * c * c,
    )
    return cell_from(x, y, value, gx, gy, xx, xy, yy)


@inline
def _not_too_long(xx: float, xy: float, yy: float) -> tuple[float, float, float]:
    trace = xx + yy
    lift = max(0.0, trace / LONGEST**2 - (xx * yy - xy * xy) / trace)
    return xx + lift, xy, yy + lift


def cells_plus(table: Table, x: Any, y: Any, change: Floats) -> Table:
    """Cells whose powers have changed by (6, k) value, gradient and matrix at points (x, y)."""
    cells = Cell(*table.T)
    now = np.array([power(cells, x, y), *gradient(cells, x, y), cells.xx, cells.xy, cells.yy])
    return np.array(cell_from(x, y, *(now + change))).T
