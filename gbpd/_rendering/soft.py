"""Drawing soft cells: each point blends them in proportion to exp(−power / softness).

Most pixels take the blend at their centre. Where it changes too fast for that, as it does when
softness is tiny or the raster is small, they take the mean over a grid of samples.
"""

import math
from typing import NamedTuple

import numpy as np

from .._locating import (
    Box,
    CandidateGrid,
    Cell,
    Lattice,
    Table,
    candidate_grid,
    centre,
    gradient,
    power,
    prune,
    section,
    survivors,
    tile_about,
    tiling_of,
)
from .._runtime import Floats, Indices, inline, kernel
from .hard import SAMPLES, Paint, mix, shade

NEGLIGIBLE = 10.0  # A cell this many softnesses above the least power counts for under 1/20,000.
STEEP = 8.0  # A pixel is sampled once if no gap in power changes by more softnesses across it.
STRIDE = 27  # This stride spreads the 64 samples evenly.
FAINT = 4.0  # A cell that stays this many softnesses above the least cannot make a pixel steep.
TILE = 8  # In tiles of more pixels a side, most candidates count in few of the pixels.
PIXELS = TILE * TILE


class TileBlend(NamedTuple):
    """Arrays with a value for each pixel of a tile, so that loops over them vectorise."""

    x: Floats
    y: Floats
    least: Floats
    slope_x: Floats
    """With `slope_y`, the gradient of the least power."""
    slope_y: Floats
    swing: Floats
    """The square of the most that a gap in power changes by over half the pixel."""
    share: Floats
    """That of the cell in hand."""
    total: Floats
    sums: Floats
    """(C, PIXELS): shares times colours, which are also multiplied by alpha."""


class PixelBlend(NamedTuple):
    """The cells that count in a steep pixel, and room for their powers and shares."""

    cells: Indices
    powers: Floats
    shares: Floats


def draw_soft(table: Table, paint: Paint, band: Lattice, antialias: bool, out: Floats) -> None:
    """Fill a (D, H, W, C) array. Volumes are anti-aliased within each slice."""
    hx, hy = (0.5 * step * antialias for step in band.step[:2])
    tiling = tiling_of(band, (TILE, TILE, 1))
    grid = candidate_grid(table, tiling, max(hx, hy), NEGLIGIBLE * paint.softness)
    most = np.diff(grid.offsets).max()
    blend = PixelBlend(np.empty(most, np.int32), np.empty(most), np.empty(most))
    tile = TileBlend._make(
        [*np.empty((len(TileBlend._fields) - 1, PIXELS)), np.empty((out.shape[3], PIXELS))]
    )
    _draw_tiles(table, paint, grid, band, hx, hy, tile, blend, out)


def soft_work(table: Table, paint: Paint, antialias: bool, pixel: Box) -> float:
    """About how many powers it takes to draw a pixel."""
    slack, square = NEGLIGIBLE * paint.softness, tile_about(pixel, (1, 1, 1))
    near = survivors(table, tile_about(pixel, (TILE, TILE, 1)), slack)
    blended = survivors(table, square, slack, near)
    owners = survivors(table, square, 0.0, blended)[[0, -1]]
    (ax, ay), (bx, by) = (gradient(section(table, i, pixel.z), pixel.x, pixel.y) for i in owners)
    steep = 2 * math.hypot((ax - bx) * pixel.hx, (ay - by) * pixel.hy) > STEEP * paint.softness
    return len(near) + SAMPLES**2 * len(blended) * (antialias and steep)


@kernel
def _draw_tiles(
    table: Table,
    paint: Paint,
    grid: CandidateGrid,
    band: Lattice,
    hx: float,
    hy: float,
    tile: TileBlend,
    blend: PixelBlend,
    out: Floats,
) -> None:
    (nx, ny, nz), softness = band.counts, paint.softness
    columns, rows = -(-nx // TILE), -(-ny // TILE)
    for index in range(nz * rows * columns):
        layer = index // columns // rows
        top = index // columns % rows * TILE
        left = index % columns * TILE
        z, start, stop = centre(band, 2, layer), grid.offsets[index], grid.offsets[index + 1]
        _clear(tile, band, top, left)
        for slot in range(start, stop):
            _update_least(tile, section(table, grid.members[slot], z))
        for slot in range(start, stop):
            _weigh(tile, section(table, grid.members[slot], z), softness, hx, hy)
            _add_paint(tile, table, paint, grid.members[slot], z)
        for row in range(min(TILE, ny - top)):
            for column in range(min(TILE, nx - left)):
                p, values = row * TILE + column, out[layer, top + row, left + column]
                if 4 * tile.swing[p] <= (STEEP * softness) ** 2:
                    _read_pixel(tile, paint, p, values)
                    continue
                # The window opens from nothing to the whole pixel, so that no seam shows.
                aperture = 1 - STEEP * softness / (2 * math.sqrt(tile.swing[p]))
                window = Box(tile.x[p], tile.y[p], z, hx * aperture, hy * aperture, 0.0)
                slack = NEGLIGIBLE * softness
                count = prune(table, window, slack, grid.members, start, stop, blend.cells, 0)
                _supersample(table, softness, window, count, blend)
                mix(table, paint, window, blend.cells, count, blend.shares, values)


@inline
def _clear(tile: TileBlend, band: Lattice, top: int, left: int) -> None:
    for p in range(PIXELS):
        tile.x[p], tile.y[p] = centre(band, 0, left + p % TILE), centre(band, 1, top + p // TILE)
    for p in range(PIXELS):
        tile.least[p], tile.swing[p], tile.total[p] = math.inf, 0.0, 0.0
    for channel in range(len(tile.sums)):
        for p in range(PIXELS):
            tile.sums[channel, p] = 0.0


@inline
def _update_least(tile: TileBlend, cell: Cell) -> None:
    """Record a cell's power and gradient where its power is the least so far."""
    for p in range(PIXELS):
        value, (gx, gy) = power(cell, tile.x[p], tile.y[p]), gradient(cell, tile.x[p], tile.y[p])
        least, slope_x, slope_y = tile.least[p], tile.slope_x[p], tile.slope_y[p]
        tile.slope_x[p] = gx if value < least else slope_x
        tile.slope_y[p] = gy if value < least else slope_y
    for p in range(PIXELS):  # A loop that writes to more arrays would not vectorise.
        value, least = power(cell, tile.x[p], tile.y[p]), tile.least[p]
        tile.least[p] = value if value < least else least


@inline
def _decay(x: float) -> float:
    """exp(−x) to within 1e-6 up to NEGLIGIBLE, and then 0. Unlike `math.exp`, it vectorises."""
    t = x * (1 / 32)
    value = 1 - t * (1 - t * (1 / 2 - t * (1 / 6 - t * (1 / 24))))
    return value**32 if x <= NEGLIGIBLE else 0.0


@inline
def _weigh(tile: TileBlend, cell: Cell, softness: float, hx: float, hy: float) -> None:
    """Find a cell's share of each pixel's centre, and note how fast it changes there."""
    for p in range(PIXELS):
        gap = power(cell, tile.x[p], tile.y[p]) - tile.least[p]
        gx, gy = gradient(cell, tile.x[p], tile.y[p])
        rise_x, rise_y = abs(gx - tile.slope_x[p]) * hx, abs(gy - tile.slope_y[p]) * hy
        swing = rise_x**2 + rise_y**2 if gap - rise_x - rise_y < FAINT * softness else 0.0
        record = tile.swing[p]
        tile.swing[p] = swing if swing > record else record
    for p in range(PIXELS):
        tile.share[p] = _decay((power(cell, tile.x[p], tile.y[p]) - tile.least[p]) / softness)
        tile.total[p] += tile.share[p]


@inline
def _add_paint(tile: TileBlend, table: Table, paint: Paint, i: int, z: float) -> None:
    """Add cell i's colour by its shares. Alpha comes first, and scales the shares for the rest."""
    last = len(tile.sums) - 1
    for channel in range(last, -1, -1):
        if paint.alpha and channel == last:
            for p in range(PIXELS):
                alpha = shade(table, paint, i, channel, tile.x[p], tile.y[p], z)
                tile.share[p] *= max(alpha - paint.low, 0.0)
                tile.sums[channel, p] += tile.share[p]
        elif len(paint.gradients):
            for p in range(PIXELS):
                value = shade(table, paint, i, channel, tile.x[p], tile.y[p], z)
                tile.sums[channel, p] += tile.share[p] * value
        else:
            value = paint.colors[i, channel]
            for p in range(PIXELS):
                tile.sums[channel, p] += tile.share[p] * value


@inline
def _read_pixel(tile: TileBlend, paint: Paint, p: int, out: Floats) -> None:
    colors, total = len(out) - paint.alpha, tile.total[p]
    if paint.alpha:
        out[colors], total = paint.low + tile.sums[colors, p] / total, tile.sums[colors, p]
    for channel in range(colors):
        out[channel] = tile.sums[channel, p] / total if total > 0 else paint.low


@inline
def _supersample(table: Table, softness: float, pixel: Box, count: int, blend: PixelBlend) -> None:
    for slot in range(count):
        blend.shares[slot] = 0.0
    # The samples form a lattice in which no two share an x or a y.
    for sample in range(SAMPLES**2):
        x = pixel.x + pixel.hx * ((2 * sample + 1) / SAMPLES**2 - 1)
        y = pixel.y + pixel.hy * ((2 * (sample * STRIDE % SAMPLES**2) + 1) / SAMPLES**2 - 1)
        least, total = math.inf, 0.0
        for slot in range(count):
            blend.powers[slot] = power(section(table, blend.cells[slot], pixel.z), x, y)
            least = min(least, blend.powers[slot])
        for slot in range(count):
            blend.powers[slot] = math.exp((least - blend.powers[slot]) / softness)
            total += blend.powers[slot]
        for slot in range(count):
            blend.shares[slot] += blend.powers[slot] / total
