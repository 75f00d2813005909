"""Analysis by synthesis: draw the edges as they stand, and see how far each is from the image's.

The drawn picture is blurred as the image seems to be. What then differs near a chord, in the
direction of the contrast across it, says how far the chord should move. Where chords crowd, as on
either side of a hairline, they share that difference, as in the simultaneous iterative
reconstruction of tomography (Gilbert, 1972).
"""

from typing import NamedTuple

import numpy as np

from gbpd._planar import PlanarMap, are_inner, sides_of
from gbpd._rendering import (
    BLACK,
    Color,
    Inks,
    color_at,
    ink_at,
    inner,
    minus,
    plus,
)
from gbpd._runtime import Floats, Integers, Points, Singles, inline, kernel, map_spans, unsigned
from gbpd._survey import Observation

from .proof import proof_of

ORBITS = 5  # A symmetric filter of 5 × 5 pixels has so many weights, besides its middle one.
BLUR_SAMPLES = 4000  # The blur is fitted to so many pixels on edges.
WIDTH = 0.8  # The image is looked at in a square of this side round an edgel: at most one pixel.
BESIDE = 1.7  # So many pixels from an edge, the colours of its sides should be pure.
LONGEST_SHIFT = 0.75  # One comparison moves an edge by at most so many pixels.
PIXELS_PER_JOB = 1 << 14


class Edgels(NamedTuple):
    """Short pieces of edge, by their middles, lengths and the inks on their left and right."""

    middles: Points
    lengths: Floats
    left: Integers
    right: Integers


def edge_shifts(
    seen: Observation, chords: PlanarMap, inks: Inks, workers: int | None
) -> tuple[Floats, Floats]:
    """For each chord, of a pixel or so in a map of inks, how far to its left the true edge is.

    Also the squared error in the colours on its two sides, which is large along a soft edge.
    """
    drawn = proof_of(seen, chords, inks, workers).pixels
    nodes, arcs = chords
    inner_arcs = are_inner(arcs)
    tails, heads = nodes[arcs["tail"][inner_arcs]], nodes[arcs["head"][inner_arcs]]
    sides = sides_of(arcs)[inner_arcs].T.copy()
    edgels = Edgels((tails + heads) / 2, abs(heads - tails), sides[0], sides[1])
    density = np.zeros(seen.shape, np.float32)
    _spread_edgels(edgels, inks, density)

    near, residuals = np.flatnonzero(density > 0), seen.pixels - drawn
    blurring = near, seen.pixels, drawn, _blur_weights(seen.pixels, drawn, near), residuals
    map_spans(_subtract_blurred, len(near), *blurring, span=PIXELS_PER_JOB, workers=workers)
    shifts, found = np.zeros(len(arcs)), np.empty(len(tails))
    arguments = edgels, inks, residuals, density, found
    map_spans(_shift_edgels, len(found), *arguments, span=PIXELS_PER_JOB, workers=workers)
    shifts[inner_arcs] = found.clip(-LONGEST_SHIFT, LONGEST_SHIFT)
    normals, misfits = 1j * (heads - tails) / (edgels.lengths + 1e-9), np.zeros(len(arcs))
    beside = edgels.middles + np.array([[-BESIDE], [BESIDE]]) * normals
    rows = beside.imag.astype(int).clip(0, seen.shape[0] - 1)
    at = rows * seen.shape[1] + beside.real.astype(int).clip(0, seen.shape[1] - 1)
    # Blur errs in opposite senses on the two sides, which a misplaced neighbour seldom does.
    one, other = residuals.reshape(-1, residuals.shape[2]).take(at, axis=0)
    misfits[inner_arcs] = (-np.einsum("nc,nc->n", one, other)).clip(0)
    return shifts, misfits


def _blur_weights(pixels: Singles, drawn: Singles, near: Integers) -> Floats:
    """(2, ORBITS): the filters, of luma and of chroma, that take `drawn` nearest `pixels`."""
    moments = np.zeros((2, ORBITS, ORBITS + 1))
    _sum_moments(near[:: 1 + len(near) // BLUR_SAMPLES].copy(), pixels, drawn, moments)
    normal = moments[..., :ORBITS] + 1e-3 * np.eye(ORBITS)
    return np.linalg.solve(normal, moments[..., ORBITS:])[..., 0].astype(float)


@inline
def _orbits(drawn: Singles, row: int, column: int, channel: int) -> tuple[float, ...]:
    """The sums of the steps to those of 5 × 5 pixels that a symmetric filter weighs alike."""
    a, b, c = _pairs(drawn, row, column, channel, 0)
    d, e, f = _pairs(drawn, row, column, channel, 1)
    g, h, i = _pairs(drawn, row, column, channel, 2)
    # The middle row was taken twice, so a is twice the pixel's own value.
    return b / 2 + d - 2 * a, e - 2 * a, c / 2 + g - 2 * a, f + h - 4 * a, i - 2 * a


@inline
def _pairs(drawn: Singles, row: int, column: int, channel: int, dy: int) -> tuple[float, ...]:
    """In the rows `dy` above and below, the sums of the pixels 0, 1 and 2 columns away."""
    up, down = unsigned(max(row - dy, 0)), unsigned(min(row + dy, len(drawn) - 1))
    last, k = drawn.shape[1] - 1, unsigned(channel)
    a, b, c = unsigned(max(column - 2, 0)), unsigned(max(column - 1, 0)), unsigned(column)
    d, e = unsigned(min(column + 1, last)), unsigned(min(column + 2, last))
    return (
        np.float64(drawn[up, c, k] + drawn[down, c, k]),
        np.float64(drawn[up, b, k] + drawn[up, d, k] + (drawn[down, b, k] + drawn[down, d, k])),
        np.float64(drawn[up, a, k] + drawn[up, e, k] + (drawn[down, a, k] + drawn[down, e, k])),
    )


@kernel
def _sum_moments(near: Integers, pixels: Singles, drawn: Singles, moments: Floats) -> None:
    for n in range(len(near)):
        row, column = divmod(near[n], pixels.shape[1])
        for channel in range(pixels.shape[2]):
            orbits, is_chroma = _orbits(drawn, row, column, channel), int(0 < channel < 3)
            wanted = pixels[row, column, channel] - drawn[row, column, channel]
            for i in range(ORBITS):
                for j in range(ORBITS):
                    moments[is_chroma, i, j] += orbits[i] * orbits[j]
                moments[is_chroma, i, ORBITS] += orbits[i] * wanted


@kernel
def _subtract_blurred(
    start: int,
    stop: int,
    near: Integers,
    pixels: Singles,
    drawn: Singles,
    weights: Floats,
    residuals: Singles,
) -> None:
    for n in range(start, stop):
        row, column = divmod(near[n], pixels.shape[1])
        for channel in range(pixels.shape[2]):
            orbits, value = _orbits(drawn, row, column, channel), 1.0 * drawn[row, column, channel]
            for i in range(ORBITS):
                value += weights[int(0 < channel < 3), i] * orbits[i]
            value = min(max(value, 0.0), 1.0) if channel == 0 else value
            residuals[row, column, channel] = pixels[row, column, channel] - value


@inline
def _contrast(edgels: Edgels, inks: Inks, i: int) -> Color:
    x, y = edgels.middles[i].real, edgels.middles[i].imag
    return minus(ink_at(inks, edgels.right[i], x, y), ink_at(inks, edgels.left[i], x, y))


@inline
def _tap(position: float, n: int, size: int) -> tuple[int, float]:
    """The n-th of the two pixels under a box round a position, and its share of that box."""
    pixel = np.floor(position - WIDTH / 2) + n
    overlap = min(position + WIDTH / 2, pixel + 1) - max(position - WIDTH / 2, pixel)
    return unsigned(min(max(int(pixel), 0), size - 1)), max(overlap, 0.0) / WIDTH


@kernel
def _spread_edgels(edgels: Edgels, inks: Inks, density: Singles) -> None:
    """By how much each pixel changes when all edges move by one."""
    for i in range(len(edgels.middles)):
        contrast = _contrast(edgels, inks, i)
        strength = edgels.lengths[i] * np.sqrt(inner(contrast, contrast))
        for n in range(4):
            row, down = _tap(edgels.middles[i].imag, n // 2, density.shape[0])
            column, across = _tap(edgels.middles[i].real, n % 2, density.shape[1])
            density[row, column] += down * across * strength


@kernel
def _shift_edgels(
    start: int,
    stop: int,
    edgels: Edgels,
    inks: Inks,
    residuals: Singles,
    density: Singles,
    shifts: Floats,
) -> None:
    for i in range(start, stop):
        contrast, residual, total = _contrast(edgels, inks, i), BLACK, 0.0
        for n in range(4):
            row, down = _tap(edgels.middles[i].imag, n // 2, density.shape[0])
            column, across = _tap(edgels.middles[i].real, n % 2, density.shape[1])
            residual = plus(residual, down * across, color_at(residuals, row, column))
            total += down * across * density[row, column]
        shifts[i] = inner(residual, contrast) / (total * np.sqrt(inner(contrast, contrast)) + 1e-9)
