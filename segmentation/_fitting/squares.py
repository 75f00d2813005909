"""Many points of one tile at once: the cell that owns each, and the others that come close.

To first order, a point of cell i lies (fⱼ − fᵢ) / |∇(fⱼ − fᵢ)| from its boundary with cell j. The
second least power would be a poor guide to the nearest cell, since small cells are steep.
"""

from typing import NamedTuple

import numpy as np

from gbpd._locating import CandidateGrid, Table, cell_at, gradient, latest, power
from gbpd._runtime import LANES, Indices, Singles, inline, subroutine

Single = np.float32


class Squares(NamedTuple):
    """Small squares, by the offsets of their centres from the middle of a tile."""

    dx: Singles
    dy: Singles
    owner: Indices
    rival: Indices
    """Another cell that reaches into the square, if any does."""
    crowd: Indices
    """How many do. One whose boundary is too curved to pass for a line counts twice."""
    least: Singles
    """The owner's power, with half its gradient and the trace of its matrix."""
    gx: Singles
    gy: Singles
    trace: Singles


@subroutine
def new_squares(count: int) -> Squares:
    """Room for a multiple of LANES squares."""
    singles, indices = np.zeros((6, count), np.float32), np.empty((3, count), np.int32)
    dx, dy, least, gx, gy = singles[0], singles[1], singles[2], singles[3], singles[4]
    return Squares(dx, dy, indices[0], indices[1], indices[2], least, gx, gy, singles[5])


@subroutine
def classify(
    squares: Squares,
    count: int,
    side: float,
    table: Table,
    grid: CandidateGrid,
    tile: int,
    x: float,
    y: float,
    matters: bool,
) -> None:
    """Find the owners and rivals of `count` squares in the tile whose middle is (x, y).

    Unless the tile `matters`, its first candidate owns them all.
    """
    start, stop = grid.offsets[tile], grid.offsets[tile + 1]
    # Rounding the count up leaves no scalar remainder.
    first, count = grid.members[start], -(-count // LANES) * LANES
    for p in range(count):
        squares.owner[p] = squares.rival[p] = first
        squares.least[p], squares.crowd[p] = np.inf, 0
    if matters and stop - start > 1:
        for slot in range(start, stop):
            _update_owners(squares, count, table, grid.members[slot], x, y)
        for slot in range(start, stop):
            _update_rivals(squares, count, Single(side), table, grid.members[slot], x, y)


@inline
def _about(table: Table, i: int, x: float, y: float) -> tuple[Single, ...]:
    """A power's value, half gradient and matrix at a tile's middle. Nearby, singles will do."""
    cell = cell_at(table, i)
    value, (gx, gy) = Single(power(cell, x, y)), gradient(cell, x, y)
    return value, Single(gx / 2), Single(gy / 2), Single(cell.xx), Single(cell.xy), Single(cell.yy)


@inline
def _at(f: tuple[Single, ...], dx: Single, dy: Single) -> tuple[Single, ...]:
    """That power and half its gradient at an offset, and the trace of its matrix."""
    value, hx, hy, xx, xy, yy = f
    gx, gy = hx + xx * dx + xy * dy, hy + xy * dx + yy * dy
    return value + (hx + gx) * dx + (hy + gy) * dy, gx, gy, xx + yy


@inline
def _update_owners(s: Squares, count: int, table: Table, i: int, x: float, y: float) -> None:
    f = _about(table, i, x, y)
    for p in range(count):
        value, gx, gy, trace = _at(f, s.dx[p], s.dy[p])
        lower = value < s.least[p]
        s.owner[p], s.least[p] = latest(s.owner[p], i, lower), min(s.least[p], value)
        # This is a blend, for the same reason as `latest`.
        new, old = Single(lower), Single(not lower)
        s.gx[p], s.gy[p] = old * s.gx[p] + new * gx, old * s.gy[p] + new * gy
        s.trace[p] = old * s.trace[p] + new * trace


@inline
def _update_rivals(
    s: Squares, count: int, side: Single, table: Table, i: int, x: float, y: float
) -> None:
    f = _about(table, i, x, y)
    for p in range(count):
        value, gx, gy, trace = _at(f, s.dx[p], s.dy[p])
        gap, gx, gy = value - s.least[p], side * (gx - s.gx[p]), side * (gy - s.gy[p])
        # By how much the gap's slope and its curvature can close it within the square, squared.
        tilt, bend = gx * gx + gy * gy, side * side * (trace - s.trace[p]) * Single(0.5)
        near = (gap * gap < tilt + bend * bend) & (s.owner[p] != i)
        s.rival[p] = latest(s.rival[p], i, near)
        s.crowd[p] += np.int32(near) + np.int32(near & (Single(4) * bend * bend > tilt))
