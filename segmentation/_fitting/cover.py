"""How cells share pixels: each pixel's owner and, near a boundary, the cell across it.

To first order, a point of cell i lies (fⱼ − fᵢ) / |∇(fⱼ − fᵢ)| from its boundary with cell j.
Over a ramp as wide as `blend`, a pixel passes from the colour of one to that of the other.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._candidates import CandidateGrid, Indices, candidate_grid
from gbpd._cells import Table, cell_at, gradient, power
from gbpd._compile import inline, subroutine, summing_kernel, unsigned
from gbpd._lattice import TILE, Lattice, tiling_of

from .target import Singles

STRIP_PIXELS = 1 << 15  # the least that is worth a job
MOST_STRIPS = 16  # each sums over all cells, so their number must not grow with the image
AREA = TILE * TILE

SEAM = np.dtype(
    [
        ("row", np.int32),
        ("column", np.int32),
        ("owner", np.int32),
        ("rival", np.int32),
        ("share", np.float32),  # of the pixel that has the rival's colour, up to a half
        ("slope", np.float32),  # |∇(f_rival − f_owner)|
        ("x", np.float32),  # x and y: the nearest point of the boundary
        ("y", np.float32),
    ]
)
Seams = NDArray[np.void]
"""Pixels that a boundary crosses, as records of type SEAM."""


class Strip(NamedTuple):
    """The owners of the rows from `top` on, and the seams among them."""

    top: int
    owners: Indices
    seams: Seams


class Neighbours(NamedTuple):
    """Cell i touches the cells `others[offsets[i]:offsets[i + 1]]`."""

    offsets: NDArray[np.int64]
    others: Indices

    def cells(self) -> NDArray[np.intp]:
        """The cell that each of `others` touches."""
        return np.repeat(np.arange(len(self.offsets) - 1), np.diff(self.offsets))

    def of(self, i: int) -> Indices:
        return self.others[self.offsets[i] : self.offsets[i + 1]]


class _Tile(NamedTuple):
    """For each pixel of a tile: its offset from the middle, and what is known of its cells."""

    dx: Singles
    dy: Singles
    owner: Indices
    least: Singles
    gx: Singles
    gy: Singles
    rival: Indices
    reach: Singles  # squared distance to the rival


def strip_rows(shape: tuple[int, ...]) -> list[range]:
    """The jobs into which an image is cut."""
    height, width = shape
    count = min(max(height * width // STRIP_PIXELS, 1), MOST_STRIPS)
    stride = TILE * math.ceil(height / count / TILE)
    return [range(top, min(top + stride, height)) for top in range(0, height, stride)]


def cover(table: Table, rows: range, width: int, blend: float) -> Strip:
    """Share some rows of pixels among the cells."""
    lattice = Lattice((1.0, 1.0, 1.0), (0, rows.start, 0), (width, len(rows), 1))
    grid = candidate_grid(table, tiling_of(lattice), blend / 2, 0.0)
    owners = np.empty((len(rows), width), np.int32)
    seams = np.empty(owners.size, SEAM)
    count = _cover_tiles(table, grid, rows.start, blend, owners, seams)
    return Strip(rows.start, owners, seams[:count])


def neighbours(strips: list[Strip], k: int) -> Neighbours:
    """Which of k cells share a seam."""
    pairs = [strip.seams["owner"] * np.int64(k) + strip.seams["rival"] for strip in strips]
    cells, others = np.divmod(_distinct(np.concatenate(pairs)), k)
    cells, others = np.divmod(_distinct(np.append(cells * k + others, others * k + cells)), k)
    return Neighbours(np.searchsorted(cells, np.arange(k + 1)), others.astype(np.int32))


def _distinct(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Like `np.unique`, which is several times slower."""
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) > 0]


@summing_kernel
def _cover_tiles(
    table: Table, grid: CandidateGrid, top: int, blend: float, owners: Indices, seams: Seams
) -> int:
    height, width = owners.shape
    tile, near = _new_tile(), np.empty(AREA, np.int32)
    index = count = 0
    for row in range(0, height, TILE):
        for column in range(0, width, TILE):
            start, stop = grid.offsets[index], grid.offsets[index + 1]
            index += 1
            x, y = column + TILE / 2, top + row + TILE / 2
            for p in range(AREA):
                tile.owner[p], tile.least[p], tile.reach[p] = grid.members[start], np.inf, np.inf
            if stop - start > 1:
                for slot in range(start, stop):
                    _bid_for_ownership(table, grid.members[slot], x, y, tile)
                for slot in range(start, stop):
                    _bid_for_rivalry(table, grid.members[slot], x, y, tile)
                for slot in range(_select(tile.reach, np.float32(blend * blend / 4), near)):
                    p = near[slot]
                    r, c = row + p // TILE, column + p % TILE
                    if r < height and c < width:
                        _record(
                            table, top + r, c, tile.owner[p], tile.rival[p], blend, seams[count]
                        )
                        count += 1
            for r in range(min(TILE, height - row)):
                for c in range(min(TILE, width - column)):
                    owners[row + r, unsigned(column + c)] = tile.owner[unsigned(r * TILE + c)]
    return count


@subroutine
def _new_tile() -> _Tile:
    dx, dy = np.empty(AREA, np.float32), np.empty(AREA, np.float32)
    for p in range(AREA):
        dx[p], dy[p] = p % TILE - (TILE - 1) / 2, p // TILE - (TILE - 1) / 2
    least, reach = np.empty(AREA, np.float32), np.empty(AREA, np.float32)
    gx, gy = np.empty(AREA, np.float32), np.empty(AREA, np.float32)
    owner, rival = np.empty(AREA, np.int32), np.empty(AREA, np.int32)
    return _Tile(dx, dy, owner, least, gx, gy, rival, reach)


@inline
def _about(table: Table, i: int, x: float, y: float) -> tuple[np.float32, ...]:
    """A power's value, half gradient and matrix at a tile's middle, where singles will do."""
    cell, single = cell_at(table, i), np.float32
    gx, gy = gradient(cell, x, y)
    return (
        single(power(cell, x, y)),
        single(gx / 2),
        single(gy / 2),
        single(cell.xx),
        single(cell.xy),
        single(cell.yy),
    )


@inline
def _at(f: tuple[np.float32, ...], dx: np.float32, dy: np.float32) -> tuple[np.float32, ...]:
    """That power and half its gradient at an offset."""
    value, hx, hy, xx, xy, yy = f
    gx, gy = hx + xx * dx + xy * dy, hy + xy * dx + yy * dy
    return value + (hx + gx) * dx + (hy + gy) * dy, gx, gy


@inline
def _bid_for_ownership(table: Table, i: int, x: float, y: float, tile: _Tile) -> None:
    f = _about(table, i, x, y)
    for p in range(AREA):
        value, gx, gy = _at(f, tile.dx[p], tile.dy[p])
        least, owner, old_gx, old_gy = tile.least[p], tile.owner[p], tile.gx[p], tile.gy[p]
        wins = value < least
        tile.least[p] = value if wins else least
        tile.owner[p] = i if wins else owner
        tile.gx[p] = gx if wins else old_gx
        tile.gy[p] = gy if wins else old_gy


@inline
def _bid_for_rivalry(table: Table, i: int, x: float, y: float, tile: _Tile) -> None:
    """The rival is the nearest cell. Next to a small, steep one, the second power misleads."""
    f = _about(table, i, x, y)
    for p in range(AREA):
        value, gx, gy = _at(f, tile.dx[p], tile.dy[p])
        gap, gx, gy = value - tile.least[p], gx - tile.gx[p], gy - tile.gy[p]
        reach = gap * gap / (np.float32(4) * (gx * gx + gy * gy))
        record, rival = tile.reach[p], tile.rival[p]
        wins = (reach < record) & (tile.owner[p] != i)
        tile.reach[p] = reach if wins else record
        tile.rival[p] = i if wins else rival


@inline
def _select(values: Singles, bound: np.float32, out: Indices) -> int:
    """List the pixels whose value is under a bound, without a branch, and count them."""
    count = unsigned(0)
    for p in range(AREA):
        out[count] = p
        count += unsigned(values[p] < bound)
    return int(count)


@inline
def _record(
    table: Table, row: int, column: int, owner: int, rival: int, blend: float, seam: np.void
) -> None:
    x, y = column + 0.5, row + 0.5
    ours, theirs = cell_at(table, unsigned(owner)), cell_at(table, unsigned(rival))
    (ax, ay), (bx, by) = gradient(ours, x, y), gradient(theirs, x, y)
    slope = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2) + 1e-30
    distance = min(max((power(theirs, x, y) - power(ours, x, y)) / slope, 0.0), blend / 2)
    seam["row"], seam["column"], seam["owner"], seam["rival"] = row, column, owner, rival
    seam["share"], seam["slope"] = 0.5 - distance / blend, slope
    seam["x"], seam["y"] = x - distance / slope * (bx - ax), y - distance / slope * (by - ay)
