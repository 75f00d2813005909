"""Which cells own a pixel. Most are vouched for by the pixel under their site."""

import math

import numpy as np
from numpy.typing import NDArray

from ._candidates import CandidateGrid, candidate_grid
from ._cells import Table, is_volume
from ._compile import inline, kernel, unsigned
from ._diagram import Diagram
from ._lattice import TILE, Lattice, centre, lattice_over, tile_at, tiling_of
from ._location import Band, label_jobs, label_tile, new_tile, owner_in_tile
from ._pool import map_jobs

Flags = NDArray[np.bool_]

NO_MASK = np.empty((0, 0, 0), bool)
REMEMBERED_PIXELS = 1 << 25  # up to this size, a diagram keeps its candidates: about 0.3 B a pixel


def without_empty_cells(diagram: Diagram, mask: Flags | None, workers: int | None) -> Diagram:
    """The cells that own a pixel centre of the frame, or of a mask over it."""
    lattice = lattice_over(diagram.shape, diagram.shape)
    remember = mask is None and math.prod(diagram.shape) <= REMEMBERED_PIXELS
    seen, bands = _survey(diagram._table, lattice, mask, remember, workers)
    if not seen.all():
        diagram = Diagram._from_table(diagram._table[seen], diagram.shape)
        bands = [band._replace(grid=_renumbered(band.grid, seen)) for band in bands if band.grid]
    if remember:  # labels nearly always follow
        vars(diagram)["_bands"] = bands
    return diagram


def occupied_cells(
    table: Table, lattice: Lattice, mask: Flags | None, workers: int | None
) -> Flags:
    """(k,): whether each cell owns a pixel of a lattice with unit steps, or of a mask over it."""
    return _survey(table, lattice, mask, False, workers)[0]


def _survey(
    table: Table, lattice: Lattice, mask: Flags | None, remember: bool, workers: int | None
) -> tuple[Flags, list[Band]]:
    seen = np.zeros(len(table), bool)
    counted = None if mask is None else mask.reshape(lattice.counts[::-1])

    def search(band: Band) -> Band:
        grid = candidate_grid(table, tiling_of(band.lattice), 0.0, 0.0)
        within = NO_MASK if counted is None else counted[band.where]
        _mark_owners(table, grid, band.lattice, within, seen)
        return band._replace(grid=grid) if remember else band

    return seen, map_jobs(search, label_jobs(lattice, len(table), workers), workers)


def _renumbered(grid: CandidateGrid, keep: Flags) -> CandidateGrid:
    """The grid once the other cells are gone. Each one's place goes to a neighbour in number."""
    numbers = np.maximum(np.cumsum(keep, dtype=np.int32) - 1, 0)
    return CandidateGrid(grid.offsets, numbers.take(grid.members[: grid.offsets[-1]]))


@kernel
def _mark_owners(
    table: Table, grid: CandidateGrid, band: Lattice, mask: Flags, seen: Flags
) -> None:
    """Mark the owner of the pixel under each site, then all owners in tiles that are in doubt."""
    nx, ny, nz = band.counts
    for i in range(len(table)):
        column, row = int(table[i, 0]) - band.first[0], int(table[i, 1]) - band.first[1]
        layer = int(table[i, 6]) - band.first[2] if is_volume(table) else 0
        inside = 0 <= column < nx and 0 <= row < ny and 0 <= layer < nz
        if inside and (mask.size == 0 or mask[layer, row, column]):
            x, y, z = centre(band, 0, column), centre(band, 1, row), centre(band, 2, layer)
            seen[owner_in_tile(table, grid, tile_at(band, column, row, layer), x, y, z)] = True
    tile = new_tile()
    for layer in range(nz):
        for top in range(0, ny, TILE):
            for left in range(0, nx, TILE):
                if _in_doubt(grid, tile_at(band, left, top, layer), seen):
                    label_tile(table, grid, band, left, top, layer, tile)
                    for y in range(min(TILE, ny - top)):
                        for x in range(min(TILE, nx - left)):
                            if mask.size == 0 or mask[layer, top + y, left + x]:
                                seen[unsigned(tile.owners[y * TILE + x])] = True


@inline
def _in_doubt(grid: CandidateGrid, tile: int, seen: Flags) -> bool:
    doubt = False
    for slot in range(grid.offsets[tile], grid.offsets[tile + 1]):
        doubt |= not seen[unsigned(grid.members[unsigned(slot)])]
    return doubt
