"""Point location: the cell of least power at pixel centres, or at any points."""

import math
from typing import NamedTuple

import numpy as np

from .._runtime import (
    Floats,
    Indices,
    inline,
    kernel,
    map_jobs,
    map_spans,
    signed,
    unsigned,
    worker_count,
)
from .bins import candidates_under, reach_of
from .candidates import Box, CandidateGrid, Tiling, candidate_grid, latest
from .cells import Table, power, section
from .lattice import (
    BAND_PIXELS,
    TILE_DEPTH,
    TILE_HEIGHT,
    TILE_WIDTH,
    Lattice,
    bands,
    centre,
    tile_at,
    tiling_of,
)
from .workload import pixels_per_job, survivors, tile_about

Band = tuple[Lattice, tuple[slice, slice]]
"""One thread's part of a label map, and its place there."""

TILE_PIXELS = TILE_WIDTH * TILE_HEIGHT
SMALLEST_BAND = 1 << 17  # Fewer pixels are not worth waking a thread for.
LABEL_WORK = 1 / 8  # A power counts as this much work when it is only compared, and not blended.
CEILING_SLACK = 1e-6  # A power must be under a ceiling by this share, which rounding cannot undo.
POINTS_PER_TILE = 16  # With this many, pruning a tile costs about what it saves its points.
POINTS_PER_JOB = 1 << 16
STRAY_SHARE = 1024  # One point in this many, on each side, is left to a grid of its own.


class TileLabels(NamedTuple):
    """Room to label one tile: the x of each column, and then its pixels row by row."""

    xs: Floats
    least: Floats
    owners: Indices


def label_jobs(table: Table, lattice: Lattice, workers: int | None) -> list[Band]:
    """Bands for all workers. Labels are exact, so where the cuts fall makes no difference."""

    def work_at(pixel: Box) -> float:
        depth = TILE_DEPTH if lattice.counts[2] > 1 else 1
        tile = tile_about(pixel, (TILE_WIDTH, TILE_HEIGHT, depth))
        return LABEL_WORK * len(survivors(table, tile, 0.0))

    share = max(math.prod(lattice.counts) // worker_count(workers), SMALLEST_BAND)
    pixels = pixels_per_job(table, lattice, BAND_PIXELS, LABEL_WORK, work_at)
    return list(bands(lattice, len(table) if pixels == BAND_PIXELS else 0, min(share, pixels)))


def label_lattice(table: Table, lattice: Lattice, workers: int | None) -> Indices:
    """The owner of each pixel centre, (D, H, W)."""
    labels, jobs = np.empty(lattice.counts[::-1], np.int32), label_jobs(table, lattice, workers)
    map_jobs(lambda job: label_band(table, job[0], labels[job[1]]), jobs, workers)
    return labels


def label_band(table: Table, band: Lattice, labels: Indices, ceiling: float = np.inf) -> None:
    """Fill a contiguous (D, H, W) array with the owners of a band's pixel centres.

    A guess at a `ceiling` over the least power of small planar cells saves pruning, if it is right.
    """
    tiling = tiling_of(band)
    if ceiling < np.inf and _label_tiles(
        table, candidates_under(table, tiling, ceiling), band, ceiling, labels
    ):
        return
    _label_tiles(table, candidate_grid(table, tiling, 0.0, 0.0), band, np.inf, labels)


@kernel
def _label_tiles(
    table: Table, grid: CandidateGrid, band: Lattice, ceiling: float, labels: Indices
) -> bool:
    """It gives up, and says so, at a pixel in which no power is under the ceiling."""
    nx, ny, nz = band.counts
    tile = TileLabels(np.empty(TILE_WIDTH), np.empty(TILE_PIXELS), np.empty(TILE_PIXELS, np.int32))
    for layer in range(nz):
        for top in range(0, ny, TILE_HEIGHT):
            for left in range(0, nx, TILE_WIDTH):
                _label_tile(table, grid, band, ceiling, left, top, layer, tile)
                if _store(tile.owners, labels, layer, top, left) < 0:
                    return False
    return True


@inline
def _label_tile(
    table: Table,
    grid: CandidateGrid,
    band: Lattice,
    ceiling: float,
    left: int,
    top: int,
    layer: int,
    tile: TileLabels,
) -> None:
    """Fill `tile.owners` for the tile whose first pixel is given, with −1 above the ceiling."""
    (xs, least, owners), per_row = tile, 1 / band.step[1]
    number, is_bounded = tile_at(band, left, top, layer), ceiling < np.inf
    start, stop = grid.offsets[number], grid.offsets[number + 1]
    first = np.int32(-1) if is_bounded else grid.members[start]
    for p in range(TILE_PIXELS):
        owners[p] = first
    if stop - start == 1 and not is_bounded:
        return
    for p in range(TILE_PIXELS):
        least[p] = ceiling * (1 - CEILING_SLACK)
    for column in range(TILE_WIDTH):
        xs[column] = centre(band, 0, left + column)
    for slot in range(start, stop):
        i, low, high = grid.members[slot], 0, min(TILE_HEIGHT, band.counts[1] - top)
        cell = section(table, i, centre(band, 2, layer))
        if is_bounded:
            middle, reach = cell.y - centre(band, 1, top), reach_of(cell, ceiling)[1]
            low = int(max((middle - reach) * per_row + 1, 0.0))
            high = int(min((middle + reach) * per_row + 1, high))
        for row in range(low, high):
            y = centre(band, 1, top + row)
            for column in range(TILE_WIDTH):
                p = unsigned(row * TILE_WIDTH + column)
                value, record = power(cell, xs[column], y), least[p]
                owners[p] = latest(owners[p], i, value < record)
                least[p] = value if value < record else record


@inline
def _store(owners: Indices, labels: Indices, layer: int, top: int, left: int) -> int:
    """Returns the least of the labels."""
    width, least = min(TILE_WIDTH, labels.shape[2] - left), np.int32(0)
    for y in range(min(TILE_HEIGHT, labels.shape[1] - top)):
        for x in range(width):
            owner = owners[unsigned(y * TILE_WIDTH + x)]
            labels[layer, top + y, unsigned(left + x)], least = owner, min(least, owner)
    return signed(least)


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
