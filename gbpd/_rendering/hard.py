"""Drawing hard cells: each pixel is the mean of the paint over its square."""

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
    is_volume,
    layout,
    owner_among,
    power,
    prune,
    section,
    survivors,
    tile_about,
    tiling_of,
)
from .._runtime import Floats, Indices, inline, kernel

BLOCK = 4  # Blocks of this many pixels a side share their candidates, and most then have only one.
SAMPLES = 8  # A pixel that no straight edge describes gets this many samples a side.
# A boundary that bends by fewer pixels than this within one pixel counts as a line.
STRAIGHT = 0.03


class Paint(NamedTuple):
    """A mosaic's colours as kernels take them."""

    colors: Floats
    """(k, C)"""
    gradients: Floats
    """(k, C, n), or of length 0 for flat cells."""
    low: float
    high: float
    alpha: bool
    softness: float


@inline
def shade(table: Table, paint: Paint, i: int, channel: int, x: float, y: float, z: float) -> float:
    """One channel of cell i at a point. Gradients stop at black and white."""
    value = paint.colors[i, channel]
    if len(paint.gradients) == 0:
        return value
    value += paint.gradients[i, channel, 0] * (x - table[i, layout.X])
    value += paint.gradients[i, channel, 1] * (y - table[i, layout.Y])
    if is_volume(table):
        value += paint.gradients[i, channel, 2] * (z - table[i, layout.Z])
    return min(max(value, paint.low), paint.high)


def draw_hard(table: Table, paint: Paint, band: Lattice, antialias: bool, out: Floats) -> None:
    """Fill a (D, H, W, C) array. Volumes are anti-aliased within each slice."""
    hx, hy = (0.5 * step * antialias for step in band.step[:2])
    grid = candidate_grid(table, tiling_of(band, (BLOCK, BLOCK, 1)), max(hx, hy), 0.0)
    _draw_pixels(table, paint, grid, band, hx, hy, np.diff(grid.offsets).max(), out)


def hard_work(table: Table, paint: Paint, antialias: bool, pixel: Box) -> float:
    """About how many powers it takes to draw a pixel."""
    near = survivors(table, tile_about(pixel, (BLOCK, BLOCK, 1)), 0.0)
    count = len(survivors(table, tile_about(pixel, (1, 1, 1)), 0.0, near))
    return len(near) + SAMPLES**2 * count * (antialias and count > 2)


@kernel
def _draw_pixels(
    table: Table,
    paint: Paint,
    grid: CandidateGrid,
    band: Lattice,
    hx: float,
    hy: float,
    most: int,
    out: Floats,
) -> None:
    nx, ny, nz = band.counts
    columns, rows = -(-nx // BLOCK), -(-ny // BLOCK)
    cells, shares = np.empty(most, np.int32), np.empty(most)
    for layer in range(nz):
        for row in range(ny):
            y, z = centre(band, 1, row), centre(band, 2, layer)
            for column in range(nx):
                pixel = Box(centre(band, 0, column), y, z, hx, hy, 0.0)
                block = (layer * rows + row // BLOCK) * columns + column // BLOCK
                start, stop = grid.offsets[block], grid.offsets[block + 1]
                cells[0], count = grid.members[start], 1
                if stop - start > 1 and hx == 0:
                    cells[0] = grid.members[
                        owner_among(table, grid.members, start, stop, pixel.x, y, z)
                    ]
                elif stop - start > 1:
                    count = prune(table, pixel, 0.0, grid.members, start, stop, cells, 0)
                if count == 1:
                    for channel in range(out.shape[3]):
                        value = shade(table, paint, cells[0], channel, pixel.x, y, z)
                        out[layer, row, column, channel] = value
                else:
                    _cover(table, pixel, cells, count, shares)
                    mix(table, paint, pixel, cells, count, shares, out[layer, row, column])


@inline
def _cover(table: Table, pixel: Box, cells: Indices, count: int, shares: Floats) -> None:
    """The share of a pixel that each of `cells[:count]` owns."""
    if count == 2:
        first, second = section(table, cells[0], pixel.z), section(table, cells[1], pixel.z)
        share = _straight_share(first, second, pixel)
        if share >= 0:
            shares[0], shares[1] = share, 1 - share
            return
    for slot in range(count):
        shares[slot] = 0.0
    for row in range(SAMPLES):  # The grid is sheared, so that no two samples share an x or a y.
        for column in range(SAMPLES):
            x = pixel.x + pixel.hx * (2 * (column + (row + 0.5) / SAMPLES) / SAMPLES - 1)
            y = pixel.y + pixel.hy * (2 * (row + 1 - (column + 0.5) / SAMPLES) / SAMPLES - 1)
            shares[owner_among(table, cells, 0, count, x, y, pixel.z)] += 1 / SAMPLES**2


@inline
def _straight_share(first: Cell, second: Cell, pixel: Box) -> float:
    """The first cell's share of a pixel, or −1 if the boundary is too curved to be a line."""
    (ax, ay), (bx, by) = gradient(first, pixel.x, pixel.y), gradient(second, pixel.x, pixel.y)
    rise_x, rise_y = abs(ax - bx) * pixel.hx, abs(ay - by) * pixel.hy
    steep, gentle = max(rise_x, rise_y), min(rise_x, rise_y)
    bend_x, bend_y = (second.xx - first.xx) * pixel.hx**2, (second.yy - first.yy) * pixel.hy**2
    twist = 2 * (second.xy - first.xy) * pixel.hx * pixel.hy
    if abs(bend_x) + abs(bend_y) + abs(twist) >= 2 * STRAIGHT * steep:
        return -1.0
    lead = power(second, pixel.x, pixel.y) - power(first, pixel.x, pixel.y) + (bend_x + bend_y) / 3
    # The line cuts off a trapezium, a corner or nothing.
    if abs(lead) >= steep + gentle:
        minor = 0.0
    elif abs(lead) <= steep - gentle:
        minor = 0.5 - 0.5 * abs(lead) / steep
    else:
        minor = (steep + gentle - abs(lead)) ** 2 / (8 * steep * gentle)
    return 1 - minor if lead > 0 else minor


@inline
def mix(
    table: Table, paint: Paint, pixel: Box, cells: Indices, count: int, shares: Floats, out: Floats
) -> None:
    """Mix the cells' colours by their shares, each weighted by its alpha."""
    for channel in range(len(out) - 1, -1, -1):
        mixed = total = 0.0
        for slot in range(count):
            value = shade(table, paint, cells[slot], channel, pixel.x, pixel.y, pixel.z)
            mixed, total = mixed + shares[slot] * value, total + shares[slot]
            if paint.alpha and channel == len(out) - 1:
                shares[slot] *= max(value - paint.low, 0.0)
        out[channel] = mixed / total if total > 0 else paint.low
