"""The candidates of tiles, from a box round each cell that is known to hold all of it."""

import numpy as np
from numpy.typing import NDArray

from .._runtime import inline, kernel, subroutine, unsigned
from .candidates import CandidateGrid, Counts, Tiling
from .cells import Cell, Table, cell_at


@subroutine
def binned(runs: NDArray[np.uint32], counts: Counts) -> CandidateGrid:
    """A counting sort. `runs` is (k, 3, 2): where each cell's tiles start and stop, by axis."""
    nx, ny, nz = counts
    offsets, members = np.zeros(nx * ny * nz + 2, np.int64), np.empty(0, np.int32)
    for filling in range(2):
        for i in range(len(runs)):
            for layer in range(runs[i, 2, 0], runs[i, 2, 1]):
                for row in range(runs[i, 1, 0], runs[i, 1, 1]):
                    for column in range(runs[i, 0, 0], runs[i, 0, 1]):
                        end = unsigned((layer * ny + row) * nx + column + 2 - filling)
                        if filling:
                            members[unsigned(offsets[end])] = i
                        offsets[end] += 1
        if not filling:
            for b in range(1, len(offsets)):
                offsets[b] += offsets[b - 1]
            members = np.empty(offsets[-1], np.int32)
    return CandidateGrid(offsets, members)


@inline
def reach_of(cell: Cell, ceiling: float) -> tuple[float, float]:
    """The half width and half height of the ellipse in which a power is under a ceiling."""
    scale = max(ceiling - cell.weight, 0.0) / (cell.xx * cell.yy - cell.xy * cell.xy)
    return np.sqrt(scale * cell.yy), np.sqrt(scale * cell.xx)


@kernel
def candidates_under(table: Table, tiling: Tiling, ceiling: float) -> CandidateGrid:
    """The planar cells whose power may be under a ceiling somewhere in each tile."""
    runs = np.empty((len(table), 3, 2), np.uint32)
    for i in range(len(table)):
        cell = cell_at(table, i)
        runs[i, 2, 0], runs[i, 2, 1] = 0, 1
        for axis, reach in enumerate(reach_of(cell, ceiling)):
            offset, scale = (cell.x, cell.y)[axis] - tiling.low[axis], 1 / tiling.size[axis]
            first, stop = (offset - reach) * scale, (offset + reach) * scale + 1
            runs[i, axis, 0] = min(max(first, 0), tiling.counts[axis])
            runs[i, axis, 1] = min(max(stop, 0), tiling.counts[axis])
    return binned(runs, tiling.counts)
