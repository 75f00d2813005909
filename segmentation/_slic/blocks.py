"""Regular subsets of an image's pixels, in blocks of one size so that loops over them vectorise."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import Counts, tile_position, xyz
from gbpd._runtime import inline

LANES = 64  # A block has this many samples: 8×8 or 4×4×4, unless the image is thinner.
BLOCKS_PER_JOB = 400  # The features of this many stay in a core's cache.


class SampleGrid(NamedTuple):
    """Every `stride`-th pixel from `first`, grouped into blocks. All in x, y, z order."""

    first: Counts
    stride: Counts
    counts: Counts
    block: Counts
    blocks: Counts
    lanes: NDArray[np.int64]
    """(3, LANES): where each sample lies in its block."""


def grid_over(shape: tuple[int, ...], strides: tuple[int, ...], origin: Counts) -> SampleGrid:
    """Samples of an image whose corner lies at `origin` in a larger one, in step with that one."""
    sides, stride = xyz(shape), xyz(strides)
    first = [min((s // 2 - o) % s, side - 1) for s, o, side in zip(stride, origin, sides)]
    counts = [-((f - side) // s) for f, s, side in zip(first, stride, sides)]
    block = [1, 1, 1]
    # The shortest side that has samples left to take in is doubled.
    while math.prod(block) < LANES:
        block[min((block[a] >= counts[a], block[a], a) for a in range(3))[-1]] *= 2
    blocks = [-(-count // side) for count, side in zip(counts, block)]
    lanes = np.arange(LANES) // [[1], [block[0]], [block[0] * block[1]]] % np.array(block)[:, None]
    return SampleGrid._make((*map(tuple, (first, stride, counts, block, blocks)), lanes))


def jobs_of(grid: SampleGrid) -> list[range]:
    """The grid's blocks, in runs of about equal length."""
    total = math.prod(grid.blocks)
    length = math.ceil(total / math.ceil(total / BLOCKS_PER_JOB))
    return [range(start, min(start + length, total)) for start in range(0, total, length)]


@inline
def first_sample(grid: SampleGrid, b: int) -> Counts:
    """The column, row and layer of a block's first sample, among the samples."""
    column, row, layer = tile_position(grid.blocks, b)
    return column * grid.block[0], row * grid.block[1], layer * grid.block[2]


@inline
def first_pixel(grid: SampleGrid, b: int) -> Counts:
    """The same, among the pixels."""
    (x, y, z), (fx, fy, fz), (sx, sy, sz) = first_sample(grid, b), grid.first, grid.stride
    return fx + x * sx, fy + y * sy, fz + z * sz
