"""Rectangles that tile the frame, each with few enough cells to be mapped by insertion."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..._locating import Table, Tiling, candidate_grid
from ..._runtime import Indices

CELLS_PER_PATCH = 64  # More cells make each insertion scan too much, and fewer make too many seams.
CROWDED = 3 * CELLS_PER_PATCH  # A patch with more candidates than this is divided.
TILES_PER_SIDE = 8  # Tiles of a cell's size find a patch's candidates with few to spare.
# A patch is divided at most this often, since cells that meet in one point never come apart.
DEEPEST = 12
WORTHWHILE = 1.5  # Dividing must not raise the sum of squared cell counts by more than this factor.
GOLDEN_RATIO = (1 + 5**0.5) / 2  # Its multiples spread evenly modulo 1.
# A patch overhangs by up to this share of a side, so seams miss the round numbers where boundaries
# run.
OVERHANG = 0.0137


class Patch(NamedTuple):
    """A rectangle by two corners, and the cells that may reach it."""

    low: complex
    high: complex
    cells: Indices


def patches(table: Table, corner: complex) -> list[Patch]:
    """Patches over the frame from 0 to `corner`. Of repeated cells, only the first is kept."""
    return list(_refine(table, Patch(0j, corner, _scattered(_distinct(table))), DEEPEST))


def _distinct(table: Table) -> Indices:
    rows = (table + 0.0).view(np.dtype((np.void, table.strides[0])))  # Adding 0 turns −0 into 0.
    return np.unique(rows, return_index=True)[1].astype(np.int32)


def _scattered(cells: Indices) -> Indices:
    """The cells in an order that looks random, in which an insertion changes few arcs."""
    return cells[np.argsort(cells * GOLDEN_RATIO % 1)]


def _refine(table: Table, patch: Patch, depth: int) -> Iterator[Patch]:
    if len(patch.cells) > CROWDED and depth:
        parts = _divide(table, patch)
        if sum(len(part.cells) ** 2 for part in parts) <= WORTHWHILE * len(patch.cells) ** 2:
            for part in parts:
                yield from _refine(table, part, depth - 1)
            return
    yield patch


def _divide(table: Table, patch: Patch) -> list[Patch]:
    """A grid of nearly square patches."""
    low, high, cells = patch
    size, wanted = high - low, len(cells) / CELLS_PER_PATCH
    ny = round(min(max(math.sqrt(wanted * size.imag / size.real), 1), wanted))
    nx = round(wanted / ny)
    width, height = size.real / (nx - OVERHANG), size.imag / (ny - OVERHANG)
    tiling = Tiling(
        (low.real, low.imag, 0.0),
        (high.real, high.imag, 0.0),
        (width / TILES_PER_SIDE, height / TILES_PER_SIDE, 1.0),
        (nx * TILES_PER_SIDE, ny * TILES_PER_SIDE, 1),
    )
    offsets, members = candidate_grid(table[cells], tiling, 0.0, 0.0)
    homes = np.arange(ny * nx).reshape(ny, nx).repeat(TILES_PER_SIDE, 0).repeat(TILES_PER_SIDE, 1)
    pairs = np.sort(np.repeat(homes * len(cells), np.diff(offsets)) + members[: offsets[-1]])
    pairs = pairs[np.append(True, pairs[1:] != pairs[:-1])]
    firsts = np.searchsorted(pairs, np.arange(nx * ny + 1) * len(cells)).tolist()
    found = cells[pairs % len(cells)]
    xs = [low.real + column * width for column in range(nx)] + [high.real]
    ys = [low.imag + row * height for row in range(ny)] + [high.imag]
    return [
        Patch(
            complex(xs[column], ys[row]),
            complex(xs[column + 1], ys[row + 1]),
            found[firsts[home] : firsts[home + 1]],
        )
        for home, (row, column) in enumerate(np.ndindex(ny, nx))
    ]
