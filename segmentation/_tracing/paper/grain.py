"""How far bare paper strays from its estimate, around each pixel."""

import math
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL, blurred, dilated, resampled
from gbpd._runtime import Singles

from .light import interpolated

# The grain is measured in squares of so many stroke widths a side, and of at least so many pixels.
CELL, SMALLEST_CELL = 2.5, 8
# The first round leaves out pixels deeper than this share of the level of bold marks.
FIRST_CUT = 0.9
OUTLIER = 2.7  # A pixel that is deeper by more standard deviations may be part of a mark.
ROUNDS = 2
FINEST = 1.0 * LEVEL  # Smoother paper counts as this rough, which is about what JPEG leaves.


class Grain(NamedTuple):
    """Both are (H, W), and are smooth."""

    mean: Singles
    deviation: Singles


def grain_of(depths: Singles, level: float, width: float) -> Grain:
    """The grain, by sigma clipping of every second row and column. Marks exceed `level`."""
    sample = depths[::2, ::2]
    cells = [math.ceil(side / max(CELL * width, SMALLEST_CELL)) for side in depths.shape]
    cut: float | Singles = FIRST_CUT * level
    for _ in range(ROUNDS):
        bare = ~dilated(sample > cut, max(1, round(width / 4)))
        sums = resampled(np.dstack([bare, bare * sample, bare * sample**2]), cells)
        count, sums = np.split(blurred(sums, 1.5), [1], axis=2)
        moments = interpolated(sums / count.clip(1e-9), (5 * count[..., 0]).clip(0, 1))
        mean, squares = np.split(moments, 2, axis=2)
        deviation = np.sqrt((squares - mean**2).clip(FINEST**2))
        cut = resampled((mean + OUTLIER * deviation).clip(max=level), sample.shape)[..., 0]
    return Grain(*(resampled(each, depths.shape)[..., 0] for each in (mean, deviation)))
