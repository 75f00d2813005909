"""Analysis by synthesis: draw the edges as they stand, and see how far each is from the image's.

The drawn picture is blurred as the image seems to be. What then differs near a chord, in the
direction of the contrast across it, says how far the chord should move. Where chords crowd, as on
either side of a hairline, they share that difference, as in the simultaneous iterative
reconstruction of tomography (Gilbert, 1972).
"""

from typing import NamedTuple

import numpy as np

from gbpd._planar import OUTSIDE, PlanarMap, sides_of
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
from gbpd._runtime import Floats, Integers, Points, Singles, inline, kernel, map_spans
from gbpd._survey import Observation

from .proof import proof_of

ORBITS = (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)  # of the offsets that a blur weighs alike
BLUR_SAMPLES = 4000  # pixels on edges, to which the blur is fitted
WIDTH = 0.8  # pixels a side, of the square round an edgel in which the image is looked at
BESIDE = 1.7  # pixels from an edge, where the colours of its sides should be pure
LONGEST_SHIFT = 0.75  # pixels, in one comparison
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
    inner_arcs = (arcs["left"] != OUTSIDE) & (arcs["right"] != OUTSIDE)
    tails, heads = nodes[arcs["tail"][inner_arcs]], nodes[arcs["head"][inner_arcs]]
    sides = sides_of(arcs)[inner_arcs].T.copy()
    edgels = Edgels((tails + heads) / 2, abs(heads - tails), sides[0], sides[1])
    density = np.zeros(seen.shape, np.float32)
    _spread_edgels(edgels, inks, density)

    near, residuals = np.flatnonzero(density > 0), seen.pixels - drawn
    if len(near):
        blurring = near, seen.pixels, drawn, _blur_taps(seen.pixels, drawn, near), residuals
        map_spans(_subtract_blurred, len(near), *blurring, span=PIXELS_PER_JOB, workers=workers)
    shifts, found = np.zeros(len(arcs)), np.empty(len(tails))
    arguments = edgels, inks, residuals, density, found
    map_spans(_shift_edgels, len(found), *arguments, span=PIXELS_PER_JOB, workers=workers)
    shifts[inner_arcs] = found.clip(-LONGEST_SHIFT, LONGEST_SHIFT)
    normals, misfits = 1j * (heads - tails) / (edgels.lengths + 1e-9), np.zeros(len(arcs))
    beside = edgels.middles + np.array([[-BESIDE], [BESIDE]]) * normals
    rows = beside.imag.astype(int).clip(0, seen.shape[0] - 1)
    columns = beside.real.astype(int).clip(0, seen.shape[1] - 1)
    # Blur errs in opposite senses on the two sides, which a misplaced neighbour seldom does.
    misfits[inner_arcs] = (-np.vecdot(*residuals[rows, columns])).clip(0)
    return shifts, misfits


def _blur_taps(pixels: Singles, drawn: Singles, near: Integers) -> Singles:
    """(5, 5, C): the symmetric filters, of luma and chroma, that take `drawn` nearest `pixels`."""
    height, width, channels = pixels.shape
    rows, columns = np.divmod(near[:: 1 + len(near) // BLUR_SAMPLES], width)
    offsets = np.arange(-2, 3)
    above = (rows + offsets[:, None, None]).clip(0, height - 1) * width
    around = above + (columns + offsets[:, None]).clip(0, width - 1)
    around = drawn.reshape(height * width, -1).take(around.reshape(25, -1), axis=0)
    low, high = np.sort(abs(np.array(np.meshgrid(offsets, offsets))), axis=0)
    stencils = np.array([(low == a) & (high == b) for a, b in ORBITS], np.float32)
    stencils[:, 2, 2] = -stencils.sum(axis=(1, 2))
    features = np.einsum("ot,tnc->onc", stencils.reshape(len(ORBITS), -1), around)
    wanted, taps = pixels[rows, columns] - drawn[rows, columns], np.zeros((5, 5, channels))
    for group in (slice(0, 4, 3), slice(1, 3)):
        a, b = features[..., group].reshape(len(ORBITS), -1).astype(float), wanted[:, group].ravel()
        # BLAS would start threads for these products, which then spin long after they are done.
        normal = np.einsum("in,jn->ij", a, a) + 1e-3 * np.eye(len(ORBITS))
        weights = np.linalg.solve(normal, np.einsum("in,n->i", a, b))
        taps[..., group] = np.tensordot(weights, stencils, 1)[..., None]
    taps[2, 2] += 1
    return taps.astype(np.float32)


@kernel
def _subtract_blurred(
    start: int,
    stop: int,
    near: Integers,
    pixels: Singles,
    drawn: Singles,
    taps: Singles,
    residuals: Singles,
) -> None:
    height, width, channels = pixels.shape
    for n in range(start, stop):
        row, column = divmod(near[n], width)
        for channel in range(channels):
            value = 0.0
            for dy in range(5):
                r = min(max(row + dy - 2, 0), height - 1)
                for dx in range(5):
                    c = min(max(column + dx - 2, 0), width - 1)
                    value += taps[dy, dx, channel] * drawn[r, c, channel]
            value = min(max(value, 0.0), 1.0) if channel == 0 else value
            residuals[row, column, channel] = pixels[row, column, channel] - value


@inline
def _contrast(edgels: Edgels, inks: Inks, i: int) -> Color:
    x, y = edgels.middles[i].real, edgels.middles[i].imag
    return minus(ink_at(inks, edgels.right[i], x, y), ink_at(inks, edgels.left[i], x, y))


@inline
def _tap(position: float, n: int, size: int, width: float) -> tuple[int, float]:
    """The n-th of the three pixels round a position, and its weight.

    That is the part of a box that lies in the pixel. It is `width` wide, up to 2.
    """
    pixel = np.floor(position) + n - 1
    overlap = min(position + width / 2, pixel + 1) - max(position - width / 2, pixel)
    return min(max(int(pixel), 0), size - 1), max(overlap, 0.0) / width


@kernel
def _spread_edgels(edgels: Edgels, inks: Inks, density: Singles) -> None:
    """By how much each pixel changes when all edges move by one."""
    for i in range(len(edgels.middles)):
        contrast = _contrast(edgels, inks, i)
        strength = edgels.lengths[i] * np.sqrt(inner(contrast, contrast))
        for n in range(9):
            row, down = _tap(edgels.middles[i].imag, n // 3, density.shape[0], WIDTH)
            column, across = _tap(edgels.middles[i].real, n % 3, density.shape[1], WIDTH)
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
        for n in range(9):
            row, down = _tap(edgels.middles[i].imag, n // 3, density.shape[0], WIDTH)
            column, across = _tap(edgels.middles[i].real, n % 3, density.shape[1], WIDTH)
            residual = plus(residual, down * across, color_at(residuals, row, column))
            total += down * across * density[row, column]
        shifts[i] = inner(residual, contrast) / (total * np.sqrt(inner(contrast, contrast)) + 1e-9)
