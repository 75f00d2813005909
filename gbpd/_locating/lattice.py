"""Grids of pixel centres laid over a frame, and their division into bands and tiles."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from .._runtime import inline
from .candidates import Counts, Tiling, Triple

# Pixels that share a list of candidates: smaller tiles cost more pruning, larger ones more powers.
TILE_WIDTH, TILE_HEIGHT, TILE_DEPTH = 16, 8, 8
BAND_PIXELS = 1 << 19  # This is a job of about a millisecond, whose labels fit in a core's cache.
PIXELS_PER_CELL_SCAN = 16  # Each band scans all cells, so it gets this many pixels for each.


class Lattice(NamedTuple):
    """Pixels `first` to `first + counts` of a grid with the given step. All in x, y, z order."""

    step: Triple
    first: Counts
    counts: Counts


def xyz(sides: Sequence[int], fill: int = 1) -> Counts:
    """(H, W) or (D, H, W) as (W, H, D)."""
    return int(sides[-1]), int(sides[-2]), int(sides[0]) if len(sides) == 3 else fill


def lattice_over(frame: Sequence[int], shape: Sequence[int]) -> Lattice:
    """All pixel centres of an array of `shape` that is stretched over `frame`."""
    (width, height, depth), (nx, ny, nz) = xyz(frame), xyz(shape)
    return Lattice((width / nx, height / ny, depth / nz), (0, 0, 0), (nx, ny, nz))


@inline
def centre(lattice: Lattice, axis: int, index: int) -> float:
    """A coordinate of the pixel centre that is `index` steps from the lattice's first."""
    return (lattice.first[axis] + index + 0.5) * lattice.step[axis]


def tiling_of(lattice: Lattice, tile: Counts = (TILE_WIDTH, TILE_HEIGHT, TILE_DEPTH)) -> Tiling:
    """Boxes that each hold the centres of `tile` pixels."""
    (sx, sy, sz), (nx, ny, nz), (tx, ty, tz) = lattice.step, lattice.counts, tile
    return Tiling(
        (centre(lattice, 0, 0), centre(lattice, 1, 0), centre(lattice, 2, 0)),
        (centre(lattice, 0, nx - 1), centre(lattice, 1, ny - 1), centre(lattice, 2, nz - 1)),
        (tx * sx, ty * sy, tz * sz),
        (-(-nx // tx), -(-ny // ty), -(-nz // tz)),
    )


@inline
def tile_at(lattice: Lattice, column: int, row: int, layer: int) -> int:
    """The tile of `tiling_of(lattice)` that holds a pixel."""
    columns, rows = -(-lattice.counts[0] // TILE_WIDTH), -(-lattice.counts[1] // TILE_HEIGHT)
    return (layer // TILE_DEPTH * rows + row // TILE_HEIGHT) * columns + column // TILE_WIDTH


def bands(
    lattice: Lattice, n_cells: int, pixels: int = BAND_PIXELS
) -> Iterator[tuple[Lattice, tuple[slice, slice]]]:
    """Cut a lattice into jobs of about so many pixels: runs of whole rows or whole slices.

    Each comes with its index into a (D, H, W) array, where it is contiguous.
    """
    (x, y, z), (nx, ny, nz) = lattice.first, lattice.counts
    wanted = max(1, round(nx * ny * nz / max(pixels, PIXELS_PER_CELL_SCAN * n_cells)))
    length, unit = (nz, TILE_DEPTH) if nz > 1 else (ny, TILE_HEIGHT)
    stride = unit * math.ceil(length / wanted / unit)
    for start in range(0, length, stride):
        count, run = min(stride, length - start), slice(start, start + stride)
        if nz > 1:
            yield Lattice(lattice.step, (x, y, z + start), (nx, ny, count)), (run, slice(None))
        else:
            yield Lattice(lattice.step, (x, y + start, z), (nx, count, 1)), (slice(None), run)
