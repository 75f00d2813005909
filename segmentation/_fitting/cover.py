"""How cells share pixels: each pixel's owner, and the boundaries that cross it.

Where one nearly straight boundary crosses a pixel, the shares follow from its distance to the
centre. Any other pixel, as at a junction, is cut into smaller squares that are treated so.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import (
    CandidateGrid,
    Lattice,
    Table,
    candidate_grid,
    cell_at,
    gradient,
    power,
    tiling_of,
)
from gbpd._runtime import Indices, Singles, inline, signed, summing_kernel, unsigned

from .squares import Squares, classify, new_squares

STRIP_PIXELS = 1 << 15  # Fewer pixels are not worth a job.
MOST_STRIPS = 16  # Each strip sums over all cells, so their number must not grow with the image.
TILE = 8  # Tiles of this many pixels a side share a list of candidates.
AREA = TILE * TILE
FINE = 3  # A crowded pixel is divided into this many squares along each side.
PARTS = FINE * FINE
TILE_SEAMS = 3 * PARTS * AREA  # Each square of a tile can begin three seams.

SEAM = np.dtype(
    [
        ("row", np.int32),
        ("column", np.int32),
        ("near", np.int32),  # This is the pixel's owner, if that is one of the two cells.
        ("far", np.int32),
        # `far` takes this share of the pixel from `near`, if that is its owner.
        ("share", np.float32),
        ("length", np.float32),  # Their boundary is this long within the pixel.
        ("slope", np.float32),  # |∇(f_far − f_near)| there
        ("x", np.float32),  # The point x, y lies on that boundary.
        ("y", np.float32),
    ]
)
Seams = NDArray[np.void]
"""Pairs of cells that meet in a pixel, as records of type SEAM. Those of one pixel are adjacent."""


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


def strip_rows(shape: tuple[int, ...]) -> list[range]:
    """The jobs into which an image is cut."""
    height, width = shape
    count = min(max(height * width // STRIP_PIXELS, 1), MOST_STRIPS)
    stride = TILE * math.ceil(height / count / TILE)
    return [range(top, min(top + stride, height)) for top in range(0, height, stride)]


def cover(table: Table, rows: range, weights: Singles) -> Strip:
    """Share some rows of pixels among the cells. A tile without any weight goes to one of them."""
    width = weights.shape[1]
    lattice = Lattice((1.0, 1.0, 1.0), (0, rows.start, 0), (width, len(rows), 1))
    grid = candidate_grid(table, tiling_of(lattice, (TILE, TILE, 1)), 0.5, 0.0)
    owners = np.empty((len(rows), width), np.int32)
    seams = np.empty(owners.size // 2 + TILE_SEAMS, SEAM)
    while (count := _cover_tiles(table, grid, weights, rows.start, owners, seams)) < 0:
        seams = np.empty(4 * len(seams), SEAM)
    return Strip(rows.start, owners, seams[:count])


def neighbours(strips: list[Strip], k: int) -> Neighbours:
    """Which of k cells share a seam."""
    pairs = [strip.seams["near"] * np.int64(k) + strip.seams["far"] for strip in strips]
    cells, others = np.divmod(_distinct(np.concatenate(pairs)), k)
    cells, others = np.divmod(_distinct(np.append(cells * k + others, others * k + cells)), k)
    return Neighbours(np.searchsorted(cells, np.arange(k + 1)), others.astype(np.int32))


def _distinct(codes: NDArray[np.int64]) -> NDArray[np.int64]:
    """Like `np.unique`, which is several times slower."""
    codes = np.sort(codes)
    return codes[np.diff(codes, prepend=-1) > 0]


@summing_kernel
def _cover_tiles(
    table: Table, grid: CandidateGrid, weights: Singles, top: int, owners: Indices, seams: Seams
) -> int:
    """Fill in owners and seams. Returns the number of seams, or −1 if they need more room."""
    height, width = owners.shape
    pixels, parts = new_squares(signed(AREA)), new_squares(signed(AREA * PARTS))
    for p in range(AREA):
        pixels.dx[p], pixels.dy[p] = p % TILE - (TILE - 1) / 2, p // TILE - (TILE - 1) / 2
    plain, crowded = np.empty(AREA, np.int32), np.empty(AREA, np.int32)
    tile = count = signed(0)
    for row in range(0, height, TILE):
        for column in range(0, width, TILE):
            if count + TILE_SEAMS > len(seams):
                return -1
            x, y = column + TILE / 2, top + row + TILE / 2
            matters = _has_weight(weights, top + row, column)
            classify(pixels, signed(AREA), 1.0, table, grid, tile, x, y, matters)
            n_plain, n_crowded = _sort_out(pixels, owners, row, column, plain, crowded)
            for slot in range(n_plain):
                count = _add_plain(table, pixels, plain[slot], x, y, seams, count)
            if n_crowded:
                _subdivide(pixels, crowded, n_crowded, parts)
                classify(parts, n_crowded * PARTS, 1 / FINE, table, grid, tile, x, y, matters)
            for slot in range(n_crowded):
                owner = pixels.owner[crowded[slot]]
                count = _add_crowded(table, parts, slot * PARTS, owner, x, y, seams, count)
            tile += 1
    return count


@inline
def _has_weight(weights: Singles, top: int, left: int) -> bool:
    for row in range(top, min(top + TILE, len(weights))):
        for column in range(left, min(left + TILE, weights.shape[1])):
            if weights[row, column] > 0:
                return True
    return False


@inline
def _sort_out(
    pixels: Squares, owners: Indices, row: int, column: int, plain: Indices, crowded: Indices
) -> tuple[int, int]:
    """Store a tile's owners, and list its pixels with one rival and with more, without a branch."""
    n_plain = n_crowded = 0
    for r in range(min(TILE, len(owners) - row)):
        for c in range(min(TILE, owners.shape[1] - column)):
            p = unsigned(r * TILE + c)
            owners[unsigned(row + r), unsigned(column + c)] = pixels.owner[p]
            plain[unsigned(n_plain)] = crowded[unsigned(n_crowded)] = p
            n_plain += pixels.crowd[p] == 1
            n_crowded += pixels.crowd[p] > 1
    return n_plain, n_crowded


@inline
def _subdivide(pixels: Squares, chosen: Indices, count: int, parts: Squares) -> None:
    for slot in range(count):
        dx, dy = pixels.dx[chosen[slot]], pixels.dy[chosen[slot]]
        for q in range(PARTS):
            parts.dx[slot * PARTS + q] = dx + (q % FINE + 0.5) / FINE - 0.5
            parts.dy[slot * PARTS + q] = dy + (q // FINE + 0.5) / FINE - 0.5


@inline
def boundary_from(table: Table, i: int, j: int, x: float, y: float) -> tuple[float, ...]:
    """The way from a point of cell i to its boundary with j: its length, the slope, and its end."""
    ours, theirs = cell_at(table, unsigned(i)), cell_at(table, unsigned(j))
    (ax, ay), (bx, by) = gradient(ours, x, y), gradient(theirs, x, y)
    slope = math.sqrt((bx - ax) ** 2 + (by - ay) ** 2) + 1e-20
    stride = max(power(theirs, x, y) - power(ours, x, y), 0.0) / (slope * slope)
    return stride * slope, slope, x - stride * (bx - ax), y - stride * (by - ay)


@inline
def _begin(seam: np.void, near: int, far: int, x: float, y: float) -> None:
    """Make a seam that has, so far, no share and no length in the pixel around (x, y)."""
    seam["row"], seam["column"], seam["near"], seam["far"] = int(y), int(x), near, far
    seam["share"], seam["length"], seam["slope"], seam["x"], seam["y"] = 0.0, 0.0, 0.0, x, y


@inline
def _add_plain(
    table: Table, pixels: Squares, p: int, x: float, y: float, seams: Seams, count: int
) -> int:
    p, seam = unsigned(p), seams[unsigned(count)]
    x, y = x + pixels.dx[p], y + pixels.dy[p]
    _begin(seam, pixels.owner[p], pixels.rival[p], x, y)
    distance, slope, x, y = boundary_from(table, pixels.owner[p], pixels.rival[p], x, y)
    seam["share"], seam["length"] = 0.5 - distance, 1.0
    seam["slope"], seam["x"], seam["y"] = slope, x, y
    return count + (distance < 0.5)


@inline
def _add_crowded(
    table: Table,
    parts: Squares,
    at: int,
    owner: int,
    x0: float,
    y0: float,
    seams: Seams,
    first: int,
) -> int:
    """Gather the squares of one pixel, from `at` on, into one seam for each pair of cells."""
    count = first
    for q in range(at, at + PARTS):
        i, j, x, y, kept = parts.owner[q], parts.rival[q], x0 + parts.dx[q], y0 + parts.dy[q], 1.0
        if parts.crowd[q]:
            distance, slope, foot_x, foot_y = boundary_from(table, i, j, x, y)
            kept = min(0.5 + distance * FINE, 1.0)
        if kept < 1:
            near = owner if owner in (i, j) else min(i, j)
            slot, count = _seam_for(seams, first, count, near, i + j - near, x, y)
            seam = seams[slot]
            seam["length"] += 1 / FINE
            weight = 1 / (FINE * seam["length"])
            seam["slope"] += weight * (slope - seam["slope"])
            seam["x"] += weight * (foot_x - seam["x"])
            seam["y"] += weight * (foot_y - seam["y"])
        for cell, share in (i, kept), (j, 1 - kept):
            if cell != owner and share > 0:
                slot, count = _seam_for(seams, first, count, owner, cell, x, y)
                seams[slot]["share"] += share / PARTS
    return count


@inline
def _seam_for(
    seams: Seams, first: int, count: int, near: int, far: int, x: float, y: float
) -> tuple[int, int]:
    """The slot of a pair among `seams[first:count]`, where it is added if new; and the count."""
    for slot in range(first, count):
        if seams[slot]["near"] == near and seams[slot]["far"] == far:
            return slot, count
    _begin(seams[count], near, far, x, y)
    return count, count + 1
