"""The pixels whose label has a close rival. Only they can tell a small change of a diagram."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._candidates import CandidateGrid, Indices, candidate_grid, tile_position
from gbpd._cells import Table, cell_at, power, section
from gbpd._compile import inline, kernel
from gbpd._lattice import TILE, VOLUME_TILE_DEPTH, Lattice, centre, tiling_of

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]


class Contest(NamedTuple):
    """The bids of cells for pixels. Those for one pixel are adjacent, its label's first."""

    pixels: Integers
    """Each bid's pixel, as a flat index."""
    cells: Indices
    gaps: Floats
    """The cell's power at the pixel, less that of the pixel's label."""

    def offsets(self) -> Integers:
        """Where the bids for each contested pixel start, and where the last ones end."""
        return np.flatnonzero(np.diff(self.pixels, prepend=-1, append=-1))


def contest_in(table: Table, band: Lattice, labels: Indices, slacks: Floats) -> Contest:
    """The contest for a band's (D, H, W) labels, of which negative ones take no part.

    A cell bids if it is within its slack of the least power, and never if it is further than that
    above the label's.
    """
    tiling = tiling_of(band)
    grid = candidate_grid(table, tiling, 0.0, float(slacks.max()))
    sections = np.empty((np.diff(grid.offsets).max(), 6))
    room = labels.size
    while True:
        bids = Contest(np.empty(room, np.int64), np.empty(room, np.int32), np.empty(room))
        count = _collect(table, grid, band, tiling.counts, labels, slacks, sections, bids)
        if count < room:
            return Contest(bids.pixels[:count], bids.cells[:count], bids.gaps[:count])
        room = count + 1


@inline
def _write(bids: Contest, at: int, pixel: int, cell: int, gap: float) -> None:
    at = min(at, len(bids.gaps) - 1)
    bids.pixels[at], bids.cells[at], bids.gaps[at] = pixel, cell, gap


@inline
def _cut(table: Table, members: Indices, z: float, sections: Table) -> None:
    """Fill the first rows of `sections` with some cells as they are at height z."""
    for row in range(len(members)):
        cell = section(table, members[row], z)
        for column in range(len(cell)):
            sections[row, column] = cell[column]


@kernel
def _collect(
    table: Table,
    grid: CandidateGrid,
    band: Lattice,
    tile_counts: tuple[int, int, int],
    labels: Indices,
    slacks: Floats,
    sections: Table,
    bids: Contest,
) -> int:
    """Count the bids, and write them if there is room for one more than that."""
    depth, height, width = labels.shape
    count = 0
    for tile in range(len(grid.offsets) - 1):
        members = grid.members[grid.offsets[tile] : grid.offsets[tile + 1]]
        left, top, front = tile_position(tile_counts, tile)
        left, top, front = left * TILE, top * TILE, front * VOLUME_TILE_DEPTH
        for layer in range(front, min(front + VOLUME_TILE_DEPTH, depth)):
            z = centre(band, 2, layer)
            _cut(table, members, z, sections)
            for row in range(top, min(top + TILE, height)):
                for column in range(left, min(left + TILE, width)):
                    label = labels[layer, row, column]
                    if label < 0:
                        continue
                    x, y = centre(band, 0, column), centre(band, 1, row)
                    own = power(section(table, label, z), x, y)
                    pixel, end = (layer * height + row) * width + column, count + 1
                    for rival in range(len(members)):
                        gap = power(cell_at(sections, rival), x, y) - own
                        if (gap <= slacks[members[rival]]) & (members[rival] != label):
                            _write(bids, end, pixel, members[rival], gap)
                            end += 1
                    if end > count + 1:
                        _write(bids, count, pixel, label, 0.0)
                        count = end
    return count
