"""Drawing soft cells: each point blends them in proportion to exp(−power / softness).

Most pixels take the blend at their centre. Where it changes too fast for that, as it does when
softness is tiny or the raster is small, they take the mean over a grid of samples.
"""

import math
from typing import NamedTuple

import numpy as np

from .._candidates import Box, CandidateGrid, Indices, candidate_grid
from .._cells import Table, gradient, power, section
from .._compile import inline, kernel
from .._lattice import Lattice, centre, tiling_of
from .hard import BLOCK, SAMPLES, Floats, Paint, _blend

NEGLIGIBLE = 10.0  # softnesses above the least power, where a cell counts for under 1/20,000
STEEP = 8.0  # softnesses that a gap in power may change by across a pixel that is sampled once
STRIDE = 27  # spreads the 64 samples evenly
FAINT = 4.0  # softnesses: a cell that stays this far above the least cannot make a pixel steep


class Blend(NamedTuple):
    """The cells that count in a pixel, and room for their powers and shares."""

    cells: Indices
    powers: Floats
    shares: Floats


def draw_soft(
    table: Table, paint: Paint, softness: float, band: Lattice, antialias: bool, out: Floats
) -> None:
    """Fill a (D, H, W, C) array. Volumes are anti-aliased within each slice."""
    hx, hy = (0.5 * step * antialias for step in band.step[:2])
    tiling = tiling_of(band, (BLOCK, BLOCK, 1))
    grid = candidate_grid(table, tiling, max(hx, hy), NEGLIGIBLE * softness)
    most = np.diff(grid.offsets).max()
    blend = Blend(np.empty(most, np.int32), np.empty(most), np.empty(most))
    _draw_pixels(table, paint, softness, grid, band, hx, hy, blend, out)


@kernel
def _draw_pixels(
    table: Table,
    paint: Paint,
    softness: float,
    grid: CandidateGrid,
    band: Lattice,
    hx: float,
    hy: float,
    blend: Blend,
    out: Floats,
) -> None:
    nx, ny, nz = band.counts
    columns, rows = -(-nx // BLOCK), -(-ny // BLOCK)
    for layer in range(nz):
        for row in range(ny):
            y, z = centre(band, 1, row), centre(band, 2, layer)
            for column in range(nx):
                pixel = Box(centre(band, 0, column), y, z, hx, hy, 0.0)
                block = (layer * rows + row // BLOCK) * columns + column // BLOCK
                count = _share_out(table, softness, grid, block, pixel, blend)
                _blend(
                    table, paint, pixel, blend.cells, count, blend.shares, out[layer, row, column]
                )


@inline
def _share_out(
    table: Table, softness: float, grid: CandidateGrid, block: int, pixel: Box, blend: Blend
) -> int:
    """Find the cells that count in a pixel and their shares, in any unit. Returns how many."""
    start, stop = grid.offsets[block], grid.offsets[block + 1]
    owner, least = grid.members[start], math.inf
    for slot in range(stop - start):
        i = grid.members[start + slot]
        blend.powers[slot] = value = power(section(table, i, pixel.z), pixel.x, pixel.y)
        if value < least:
            owner, least = i, value
    gx, gy = gradient(section(table, owner, pixel.z), pixel.x, pixel.y)
    count, steepest = 0, 0.0
    for slot in range(stop - start):
        i, gap = grid.members[start + slot], blend.powers[slot] - least
        cell = section(table, i, pixel.z)
        rx, ry = gradient(cell, pixel.x, pixel.y)
        swing = abs(rx - gx) * pixel.hx + abs(ry - gy) * pixel.hy
        if gap - swing <= NEGLIGIBLE * softness:
            blend.cells[count], blend.shares[count] = i, math.exp(-gap / softness)
            count += 1
            if gap - swing < FAINT * softness:
                steepest = max(steepest, math.hypot((rx - gx) * pixel.hx, (ry - gy) * pixel.hy))
    if 2 * steepest > STEEP * softness:
        aperture = 1 - STEEP * softness / (2 * steepest)
        window = Box(pixel.x, pixel.y, pixel.z, pixel.hx * aperture, pixel.hy * aperture, 0.0)
        _supersample(table, softness, window, count, blend)
    return count


@inline
def _supersample(table: Table, softness: float, pixel: Box, count: int, blend: Blend) -> None:
    for slot in range(count):
        blend.shares[slot] = 0.0
    for sample in range(SAMPLES**2):  # a lattice in which no two samples share an x or a y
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
