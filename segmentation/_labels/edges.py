"""The bipartite graph between cells and the pixels whose label has a close rival.

Only those pixels can change hands when a diagram changes a little.
"""

from typing import NamedTuple

import numpy as np

from gbpd._locating import (
    TILE_DEPTH,
    TILE_HEIGHT,
    TILE_WIDTH,
    CandidateGrid,
    Lattice,
    Table,
    candidate_grid,
    cell_at,
    centre,
    layout,
    power,
    section,
    tile_position,
    tiling_of,
)
from gbpd._runtime import Floats, Indices, Integers, inline, kernel


class CandidateEdges(NamedTuple):
    """Edges from pixels to cells that may own them. A pixel's are adjacent, its label's first."""

    pixels: Integers
    """Each edge's pixel, as a flat index."""
    cells: Indices
    gaps: Floats
    """The cell's power at the pixel, less that of the pixel's label."""

    def offsets(self) -> Integers:
        """Where the edges of each contested pixel start, and where the last ones end."""
        return np.flatnonzero(np.diff(self.pixels, prepend=-1, append=-1))


def candidate_edges(table: Table, band: Lattice, labels: Indices, slacks: Floats) -> CandidateEdges:
    """The edges for a band's (D, H, W) labels, of which negative ones take no part.

    A cell has an edge if it is within its slack of the least power, and never if it is further
    than that above the label's.
    """
    tiling = tiling_of(band)
    grid = candidate_grid(table, tiling, 0.0, float(slacks.max()))
    sections = np.empty((np.diff(grid.offsets).max(), layout.PLANAR_COLUMNS))
    room = labels.size
    while True:
        edges = CandidateEdges(np.empty(room, np.int64), np.empty(room, np.int32), np.empty(room))
        count = _collect(table, grid, band, tiling.counts, labels, slacks, sections, edges)
        if count < room:
            return CandidateEdges(edges.pixels[:count], edges.cells[:count], edges.gaps[:count])
        room = count + 1


@inline
def _write(edges: CandidateEdges, at: int, pixel: int, cell: int, gap: float) -> None:
    at = min(at, len(edges.gaps) - 1)
    edges.pixels[at], edges.cells[at], edges.gaps[at] = pixel, cell, gap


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
    edges: CandidateEdges,
) -> int:
    """Count the edges, and write them if there is room for one more than that."""
    depth, height, width = labels.shape
    count = 0
    for tile in range(len(grid.offsets) - 1):
        members = grid.members[grid.offsets[tile] : grid.offsets[tile + 1]]
        left, top, front = tile_position(tile_counts, tile)
        left, top, front = left * TILE_WIDTH, top * TILE_HEIGHT, front * TILE_DEPTH
        for layer in range(front, min(front + TILE_DEPTH, depth)):
            z = centre(band, 2, layer)
            _cut(table, members, z, sections)
            for row in range(top, min(top + TILE_HEIGHT, height)):
                for column in range(left, min(left + TILE_WIDTH, width)):
                    label = labels[layer, row, column]
                    if label < 0:
                        continue
                    x, y = centre(band, 0, column), centre(band, 1, row)
                    own = power(section(table, label, z), x, y)
                    pixel, end = (layer * height + row) * width + column, count + 1
                    for rival in range(len(members)):
                        gap = power(cell_at(sections, rival), x, y) - own
                        if (gap <= slacks[members[rival]]) & (members[rival] != label):
                            _write(edges, end, pixel, members[rival], gap)
                            end += 1
                    if end > count + 1:
                        _write(edges, count, pixel, label, 0.0)
                        count = end
    return count
