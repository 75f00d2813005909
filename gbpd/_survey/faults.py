"""Where one picture lacks the edges of another.

An edge is a ridge of the slope, as in Canny (1986). It is lost if the other picture has too little
of that slope in the same direction. So an edge that was only sharpened, or moved a little, is kept.
"""

from typing import NamedTuple

import numpy as np

from .._images import LEVEL, repeat_ends
from .._networks import extended
from .._runtime import Flags, Floats, Integers, Singles, inline, kernel, map_spans

KEPT_SHARE = 0.42  # A picture with a lesser share of an edge's slope has lost the edge.
CREST = 0.9  # A pixel with less of the greatest slope among 3 × 3 is only on an edge's flank.
CHROMA = 0.5  # Its square counts so much beside luma's, since files and eyes keep less of it.
# These are a Gaussian of one pixel, and its derivative for a step of 1, from the middle outwards.
SMOOTHING = np.float32(0.404), np.float32(0.244), np.float32(0.054)
DERIVATIVE = np.float32(0.69), np.float32(0.31)
FAINTEST_STEP = 3.5 * LEVEL  # A lower step between two shades does not show.
SHOWN_SHARE = 0.55  # A drawing's step is invented if the source has a lesser share of it.
ROWS_PER_JOB = 64


class EdgeMatch(NamedTuple):
    """Both are (H, W)."""

    slopes: Singles
    """Those of the source, each as the height of the sharp step that would have it."""
    kept: Singles
    """The share of each that the other picture has."""

    def edges(self, least: float | Singles | Floats) -> Integers:
        """The pixels, as flat indices, on the source's edges that are steeper than `least`."""
        return self._crests(np.flatnonzero(self.slopes > least))

    def lost(self, least: float | Singles | Floats) -> Integers:
        """Those of them that the other picture lacks."""
        return self._crests(np.flatnonzero((self.kept < KEPT_SHARE) & (self.slopes > least)))

    def _crests(self, pixels: Integers) -> Integers:
        rows, columns = np.divmod(pixels, self.slopes.shape[1])
        (height, width), highest = self.slopes.shape, np.zeros(len(pixels), np.float32)
        for dy, dx in np.ndindex(3, 3):
            at = (rows + dy - 1).clip(0, height - 1), (columns + dx - 1).clip(0, width - 1)
            np.maximum(highest, self.slopes[at], out=highest)
        return pixels[self.slopes.ravel()[pixels] >= CREST * highest]


def compare(source: Singles, other: Singles, workers: int | None) -> EdgeMatch:
    """Of two (H, W, C) pictures in luma, and then any chroma and alpha."""
    found = EdgeMatch(*np.empty((2, *source.shape[:2]), np.float32))
    rows = (np.ascontiguousarray(each).reshape(len(each), -1) for each in (source, other))
    map_spans(_compare_rows, len(source), *rows, found, span=ROWS_PER_JOB, workers=workers)
    return found


def steps_of(drawn: Singles, source: Singles, workers: int | None) -> tuple[Flags, Flags]:
    """(H, W) each: the edges of a drawing, and those that it invented, as by cutting up shading.

    They are judged at half the size, where an edge that was only sharpened differs less.
    """
    found, (height, width, _) = compare(_halved(drawn), _halved(source), workers), drawn.shape
    steps = np.zeros(found.slopes.shape, bool)
    steps.ravel()[found.edges(FAINTEST_STEP)] = True
    pair = np.array([steps, steps & (found.kept < SHOWN_SHARE)])
    every, invented = pair.repeat(2, 1).repeat(2, 2)[:, :height, :width]
    return every, invented


def _halved(values: Singles) -> Singles:
    even = extended(values, 0, 2, 2) if len(values) % 2 or values.shape[1] % 2 else values
    rows, half = even[::2] + even[1::2], np.empty_like(even[::2, ::2])
    for channel in range(values.shape[2]):  # NumPy is slow along an axis as short as this.
        np.add(rows[:, ::2, channel], rows[:, 1::2, channel], out=half[..., channel])
    return np.divide(half, 4, out=half)


@inline
def _find_slopes(lines: Singles, row: int, channels: int, scratch: Singles, out: Singles) -> None:
    """Those across and down, of each value in a row. The border repeats."""
    last, count, rim = len(lines) - 1, lines.shape[1], 2 * channels
    a, b, c = lines[max(row - 2, 0)], lines[max(row - 1, 0)], lines[row]
    d, e = lines[min(row + 1, last)], lines[min(row + 2, last)]
    smooth, steep = scratch[0, rim:], scratch[1, rim:]
    for n in range(count):
        smooth[n] = (
            SMOOTHING[0] * c[n] + SMOOTHING[1] * (b[n] + d[n]) + SMOOTHING[2] * (a[n] + e[n])
        )
        steep[n] = DERIVATIVE[0] * (d[n] - b[n]) + DERIVATIVE[1] * (e[n] - a[n])
    for k in range(2):
        repeat_ends(scratch[k], rim, count, channels)
    a, b, d, e = (
        scratch[0],
        scratch[0, channels:],
        scratch[0, 3 * channels :],
        scratch[0, 2 * rim :],
    )
    for n in range(count):
        out[0, n] = DERIVATIVE[0] * (d[n] - b[n]) + DERIVATIVE[1] * (e[n] - a[n])
    a, b, d, e = (
        scratch[1],
        scratch[1, channels:],
        scratch[1, 3 * channels :],
        scratch[1, 2 * rim :],
    )
    for n in range(count):
        out[1, n] = (
            SMOOTHING[0] * steep[n] + SMOOTHING[1] * (b[n] + d[n]) + SMOOTHING[2] * (a[n] + e[n])
        )


@kernel
def _compare_rows(start: int, stop: int, source: Singles, other: Singles, out: EdgeMatch) -> None:
    count, channels = source.shape[1], source.shape[1] // out.slopes.shape[1]
    scratch = np.empty((2, count + 4 * channels), np.float32)
    own, theirs = np.empty((2, count), np.float32), np.empty((2, count), np.float32)
    for row in range(start, stop):
        _find_slopes(source, row, channels, scratch, own)
        _find_slopes(other, row, channels, scratch, theirs)
        for column in range(out.slopes.shape[1]):
            square = shared = 1e-12
            for channel in range(channels):
                n, weight = column * channels + channel, CHROMA if 0 < channel < 3 else 1.0
                square += weight * (own[0, n] ** 2 + own[1, n] ** 2)
                shared += weight * (own[0, n] * theirs[0, n] + own[1, n] * theirs[1, n])
            out.slopes[row, column], out.kept[row, column] = np.sqrt(square), shared / square
