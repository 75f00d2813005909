"""Point location: the cell of least power at pixel centres, or at any points."""

import math

import numpy as np
from numpy.typing import NDArray

from ._candidates import CandidateGrid, Indices, Tiling, candidate_grid
from ._cells import Table, is_volume, power, section
from ._compile import inline, kernel
from ._lattice import (
    BAND_PIXELS,
    TILE,
    VOLUME_TILE_DEPTH,
    Lattice,
    bands,
    centre,
    lattice_over,
    tiling_of,
)
from ._pool import map_jobs, map_spans, worker_count

Floats = NDArray[np.float64]

POINTS_PER_TILE = 16  # where pruning a tile costs about what it saves its points
NO_MASK = np.empty((0, 0, 0), bool)
POINTS_PER_JOB = 1 << 16
STRAY_SHARE = 1024  # one point in this many, on each side, is left to a grid of its own


def label_lattice(table: Table, lattice: Lattice, workers: int | None) -> Indices:
    """The owner of each pixel centre, (D, H, W)."""
    labels = np.empty(lattice.counts[::-1], np.int32)
    map_jobs(
        lambda job: label_band(table, job[0], labels[job[1]]),
        bands(lattice, len(table), min(BAND_PIXELS, labels.size // worker_count(workers))),
        workers,
    )
    return labels


def label_band(table: Table, band: Lattice, labels: Indices) -> None:
    """Fill a contiguous (D, H, W) array with the owners of a band's pixel centres."""
    label_tiles(table, candidate_grid(table, tiling_of(band), 0.0, 0.0), band, labels)


@kernel
def label_tiles(table: Table, grid: CandidateGrid, lattice: Lattice, labels: Indices) -> None:
    """Like `label_band`, given the candidates of `tiling_of(lattice)`."""
    nx, ny, nz = lattice.counts
    columns, rows = -(-nx // TILE), -(-ny // TILE)
    xs, ys, least = np.empty(TILE * TILE), np.empty(TILE * TILE), np.empty(TILE * TILE)
    owners = np.empty(TILE * TILE, np.int32)
    for layer in range(nz):
        z = centre(lattice, 2, layer)
        for row in range(rows):
            for p in range(TILE * TILE):
                ys[p] = centre(lattice, 1, row * TILE + p // TILE)
            for column in range(columns):
                tile = (layer // VOLUME_TILE_DEPTH * rows + row) * columns + column
                start, stop = grid.offsets[tile], grid.offsets[tile + 1]
                for p in range(TILE * TILE):
                    owners[p] = grid.members[start]
                if stop - start > 1:
                    for p in range(TILE * TILE):
                        xs[p], least[p] = centre(lattice, 0, column * TILE + p % TILE), np.inf
                    for slot in range(start, stop):
                        _challenge(table, grid.members[slot], xs, ys, z, least, owners)
                _store(owners, labels, layer, row * TILE, column * TILE)


@inline
def _challenge(
    table: Table, i: int, xs: Floats, ys: Floats, z: float, least: Floats, owners: Indices
) -> None:
    """Give cell i the pixels of a tile where its power is the least so far."""
    cell = section(table, i, z)
    for p in range(TILE * TILE):
        value, record, owner = power(cell, xs[p], ys[p]), least[p], owners[p]
        owners[p] = i if value < record else owner
        least[p] = value if value < record else record


@inline
def _store(owners: Indices, labels: Indices, layer: int, top: int, left: int) -> None:
    # Unsigned indices spare the test for negative ones, which would keep this from vectorising.
    width = min(TILE, labels.shape[2] - left)
    for y in range(min(TILE, labels.shape[1] - top)):
        for x in range(width):
            labels[layer, top + y, np.uint64(left + x)] = owners[np.uint64(y * TILE + x)]


def locate_points(table: Table, points: Floats, workers: int | None) -> Indices:
    """The owner of each of (m, 2) or (m, 3) points.

    The grid spans the bulk of the points, so that a few far ones cannot make its tiles huge.
    """
    owners = np.empty(len(points), np.int32)
    if len(points) == 0:
        return owners
    spare = len(points) // STRAY_SHARE
    ranks = [spare, len(points) - 1 - spare]
    low, high = np.partition(points, ranks, axis=0)[ranks]
    tiling = _tiling_for(low, high, min(len(points) / POINTS_PER_TILE, 4 * len(table)))
    grid = candidate_grid(table, tiling, 0.0, 0.0)
    arguments = table, grid, tiling, points, owners
    map_spans(_locate_span, len(points), *arguments, span=POINTS_PER_JOB, workers=workers)
    strays = owners < 0
    owners[strays] = locate_points(table, points[strays], workers)
    return owners


def _tiling_for(low: Floats, high: Floats, n_tiles: float) -> Tiling:
    """About `n_tiles` tiles over a box, as near to cubes as they can be."""
    low, high = np.append(low, 0.0)[:3], np.append(high, 0.0)[:3]
    counts = np.ones(3, np.int64)
    while counts.prod() < n_tiles:
        counts[np.argmax((high - low) / counts)] *= 2
    size = np.maximum((high - low) / counts, np.finfo(float).tiny)
    return Tiling._make(tuple(values.tolist()) for values in (low, high, size, counts))


@kernel
def _locate_span(
    start: int,
    stop: int,
    table: Table,
    grid: CandidateGrid,
    tiling: Tiling,
    points: Floats,
    owners: Indices,
) -> None:
    """Locate the points that lie within the tiling, and mark the others −1."""
    for p in range(start, stop):
        tile, inside = 0, True
        for axis in range(points.shape[1] - 1, -1, -1):
            inside &= tiling.low[axis] <= points[p, axis] <= tiling.high[axis]
            index = (points[p, axis] - tiling.low[axis]) / tiling.size[axis] if inside else 0.0
            tile = tile * tiling.counts[axis] + min(int(index), tiling.counts[axis] - 1)
        x, y, z = points[p, 0], points[p, 1], points[p, -1]
        owners[p] = owner_in_tile(table, grid, tile, x, y, z) if inside else -1


@inline
def owner_in_tile(
    table: Table, grid: CandidateGrid, tile: int, x: float, y: float, z: float
) -> int:
    """The owner of one point of a tile."""
    start, stop = grid.offsets[tile], grid.offsets[tile + 1]
    return grid.members[owner_among(table, grid.members, start, stop, x, y, z)]


@inline
def owner_among(
    table: Table, cells: Indices, start: int, stop: int, x: float, y: float, z: float
) -> int:
    """Which of the slots `start` to `stop` of `cells` has the least power at a point."""
    owner, least = start, np.inf
    for slot in range(start, stop):
        value = power(section(table, cells[slot], z), x, y)
        if value < least:
            owner, least = slot, value
    return owner


def occupied_cells(
    table: Table, shape: tuple[int, ...], mask: NDArray[np.bool_] | None, workers: int | None
) -> NDArray[np.bool_]:
    """(k,): whether each cell owns a pixel centre of the frame, or of a mask over it."""
    lattice, seen = lattice_over(shape, shape), np.zeros(len(table), bool)
    counted = None if mask is None else mask.reshape(lattice.counts[::-1])

    def search(job: tuple[Lattice, tuple[slice, slice]]) -> None:
        band, index = job
        grid = candidate_grid(table, tiling_of(band), 0.0, 0.0)
        _find_witnesses(table, grid, band, NO_MASK if counted is None else counted[index], seen)

    pixels = min(BAND_PIXELS, math.prod(shape) // worker_count(workers))
    map_jobs(search, bands(lattice, len(table), pixels), workers)
    return seen


@kernel
def _find_witnesses(
    table: Table,
    grid: CandidateGrid,
    band: Lattice,
    mask: NDArray[np.bool_],
    seen: NDArray[np.bool_],
) -> None:
    """Mark the owners of pixels: first near each site, then wherever a candidate is unseen."""
    nx, ny, nz = band.counts
    columns, rows = -(-nx // TILE), -(-ny // TILE)
    for ring in range(2):
        for i in range(len(table)):
            if not seen[i]:
                x, y = int(table[i, 0]) - band.first[0], int(table[i, 1]) - band.first[1]
                z = int(table[i, 6]) - band.first[2] if is_volume(table) else 0
                for row in range(y - 2 * ring, y + 2 * ring + 1, 2):
                    for column in range(x - 2 * ring, x + 2 * ring + 1, 2):
                        if 0 <= column < nx and 0 <= row < ny and 0 <= z < nz:
                            _witness(table, grid, band, mask, column, row, z, seen)
    for layer in range(nz):
        for top in range(0, ny, TILE):
            for left in range(0, nx, TILE):
                tile = (layer // VOLUME_TILE_DEPTH * rows + top // TILE) * columns + left // TILE
                for slot in range(grid.offsets[tile], grid.offsets[tile + 1]):
                    if not seen[grid.members[slot]]:
                        for row in range(top, min(top + TILE, ny)):
                            for column in range(left, min(left + TILE, nx)):
                                _witness(table, grid, band, mask, column, row, layer, seen)
                        break


@inline
def _witness(
    table: Table,
    grid: CandidateGrid,
    band: Lattice,
    mask: NDArray[np.bool_],
    column: int,
    row: int,
    layer: int,
    seen: NDArray[np.bool_],
) -> None:
    if mask.size == 0 or mask[layer, row, column]:
        columns, rows = -(-band.counts[0] // TILE), -(-band.counts[1] // TILE)
        tile = (layer // VOLUME_TILE_DEPTH * rows + row // TILE) * columns + column // TILE
        x, y, z = centre(band, 0, column), centre(band, 1, row), centre(band, 2, layer)
        seen[owner_in_tile(table, grid, tile, x, y, z)] = True
