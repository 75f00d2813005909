"""Pixels from a planar map of straight arcs, by the exact area that each region covers.

Each arc leaves, in each pixel that it crosses, the signed height that it spans and the part of that
which counts in the pixel itself. A sweep along the row adds those up. It is the method of FreeType
and of Anti-Grain Geometry, for all regions at once, so no seam shows between them.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._planar import OUTSIDE, PlanarMap, ranks_within, sides_of
from .._runtime import (
    Flags,
    Floats,
    Indices,
    Integers,
    Points,
    Singles,
    inline,
    kernel,
    map_jobs,
    unsigned,
)
from .colors import BLACK, Color, plus, put_color
from .inks import FLAT, Inks, ink_at

BAND_PIXELS = 1 << 17  # This is a job of about a millisecond.
NEGLIGIBLE = 1e-7  # Rounding leaves less than this share of a pixel to a region after its last arc.

CELL = np.dtype([("next", np.int32), ("chord", np.int32), ("height", float), ("area", float)])


class Chords(NamedTuple):
    """Straight arcs in the pixels of a band, and the inks on their left and right."""

    tails: Points
    heads: Points
    sides: Integers


class Scanline(NamedTuple):
    """The inks that a row has reached, with the share of each in this pixel and in the next."""

    active: Integers
    listed: Flags
    here: Floats
    onward: Floats


def render_map(
    planar: PlanarMap,
    inks: Inks,
    frame: tuple[int, ...],
    shape: tuple[int, ...],
    take: Callable[[slice, Singles, Indices], None],
    antialias: bool,
    workers: int | None,
    channels: int = 4,
) -> None:
    """Draw the chords of a map whose cells are inks, stretched over an array of `shape`.

    `take` gets each band: its rows, its (h, W, channels) colours and each pixel's leading ink.
    """
    (height, width), step = shape, complex(frame[1] / shape[1], frame[0] / shape[0])
    nodes = planar.nodes.real / step.real + 1j * (planar.nodes.imag / step.imag)
    tails, heads = nodes[planar.arcs["tail"]], nodes[planar.arcs["head"]]
    sides = sides_of(planar.arcs)
    stride = math.ceil(BAND_PIXELS / width)
    n_bands = math.ceil(height / stride)
    bounds = np.minimum(tails.imag, heads.imag), np.maximum(tails.imag, heads.imag)
    first, last = ((each / stride).astype(np.int32).clip(0, n_bands - 1) for each in bounds)
    counts = last - first + 1
    bands = np.repeat(first, counts) + ranks_within(counts)
    # A stable sort of small integers is a radix sort.
    order = np.argsort(bands.astype(np.min_scalar_type(n_bands)), kind="stable")
    members = np.repeat(np.arange(len(tails)), counts)[order]
    offsets = np.append(0, np.cumsum(np.bincount(bands, minlength=n_bands)))

    def draw(band: int) -> None:
        top, mine = band * stride, members[offsets[band] : offsets[band + 1]]
        rows, n = min(stride, height - top), len(inks.colors)
        chords = Chords(tails[mine] - 1j * top, heads[mine] - 1j * top, sides.take(mine, axis=0))
        spans = chords.heads - chords.tails
        room = (abs(spans.real) + 2 * np.minimum(abs(spans.imag), rows) + 5).sum()
        latest, cells = np.full((rows, width), -1, np.int32), np.empty(int(room), CELL)
        sweep = Scanline(np.empty(n, np.int64), np.zeros(n, bool), np.zeros(n), np.zeros(n))
        colors = np.empty((rows, width, channels), np.float32)
        _draw_band(chords, inks, step, top, antialias, latest, cells, sweep, colors)
        take(slice(top, top + rows), colors, latest)

    map_jobs(draw, range(n_bands), workers)


@inline
def _add_cell(
    latest: Indices, cells: NDArray[Any], count: int, chord: int, row: int, x: float, height: float
) -> int:
    """Note that a chord spans a signed height in a row, on average at x. Returns the new count."""
    column = int(max(x, 0.0))
    if column >= latest.shape[1]:
        return count
    cell = cells[count]
    cell.next, cell.chord, latest[row, column] = latest[row, column], chord, count
    cell.height, cell.area = height, height * min(column + 1 - x, 1.0)
    return count + 1


@inline
def _add_chord(
    latest: Indices, cells: NDArray[Any], count: int, chords: Chords, i: int, antialias: bool
) -> int:
    p, q = chords.tails[i], chords.heads[i]
    p, q, sign = (p, q, 1.0) if p.imag < q.imag else (q, p, -1.0)
    slope = (q.real - p.real) / (q.imag - p.imag)
    for row in range(int(max(p.imag, 0.0)), min(math.ceil(q.imag), len(latest))):
        y0, y1 = max(p.imag, row), min(q.imag, row + 1.0)
        if not antialias:
            if y0 <= row + 0.5 < y1:
                x = np.ceil(p.real + (row + 0.5 - p.imag) * slope - 0.5)
                count = _add_cell(latest, cells, count, i, row, x, sign)
        elif y1 > y0:
            x0, x1 = p.real + (y0 - p.imag) * slope, p.real + (y1 - p.imag) * slope
            left, right = min(x0, x1), max(x0, x1)
            for column in range(int(left), int(right) + 1):
                a, b = max(left, column), min(right, column + 1.0)
                share = (b - a) / (right - left) if right > left else 1.0
                count = _add_cell(
                    latest, cells, count, i, row, 0.5 * (a + b), sign * share * (y1 - y0)
                )
    return count


@inline
def _enter(sweep: Scanline, count: int, ink: int, height: float, area: float) -> int:
    if ink == OUTSIDE:
        return count
    sweep.here[ink] += area
    sweep.onward[ink] += height
    if sweep.listed[ink]:
        return count
    sweep.listed[ink], sweep.active[count] = True, ink
    return count + 1


@inline
def _advance(sweep: Scanline, count: int, least: float) -> int:
    """Go on to the next pixel, dropping the inks that have less than `least` of it."""
    kept = 0
    for slot in range(count):
        ink = sweep.active[kept] = sweep.active[slot]
        sweep.listed[ink] = abs(sweep.onward[ink]) >= least
        sweep.here[ink] = sweep.onward[ink] = sweep.onward[ink] * sweep.listed[ink]
        kept += sweep.listed[ink]
    return kept


@inline
def _put_run(
    latest: Indices, colors: Singles, row: int, column: int, ink: int, color: Color, repeats: bool
) -> int:
    """Draw a pixel, and if it `repeats`, all up to the next arc. Returns the column after them."""
    while True:
        latest[unsigned(row), unsigned(column)] = ink
        put_color(colors, row, column, color)
        column += 1
        if not repeats or column == latest.shape[1] or latest[unsigned(row), unsigned(column)] >= 0:
            return column


@kernel
def _draw_band(
    chords: Chords,
    inks: Inks,
    step: complex,
    top: int,
    antialias: bool,
    latest: Indices,
    cells: NDArray[Any],
    sweep: Scanline,
    colors: Singles,
) -> None:
    """`latest` holds each pixel's list of cells, and in the end its leading ink."""
    count = 0
    for i in range(len(chords.tails)):
        count = _add_chord(latest, cells, count, chords, i, antialias)
    for row in range(len(latest)):
        count, column, y = 0, 0, (top + row + 0.5) * step.imag
        while column < latest.shape[1]:
            at = first = latest[row, column]
            while at >= 0:
                cell = cells[at]
                count = _enter(sweep, count, chords.sides[cell.chord, 0], -cell.height, -cell.area)
                count = _enter(sweep, count, chords.sides[cell.chord, 1], cell.height, cell.area)
                at = cell.next
            color, most, x = BLACK, -np.inf, (column + 0.5) * step.real
            leader, repeats = -1, first < 0
            for slot in range(count):
                ink = sweep.active[slot]
                color = plus(color, sweep.here[ink], ink_at(inks, ink, x, y))
                repeats &= inks.gradients[ink] == FLAT
                if sweep.here[ink] > most:
                    leader, most = ink, sweep.here[ink]
            column = _put_run(latest, colors, row, column, leader, color, repeats)
            if first >= 0:
                count = _advance(sweep, count, NEGLIGIBLE)
        _advance(sweep, count, np.inf)
