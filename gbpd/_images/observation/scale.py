"""The size at which an image's edges are sharp, and how worn they are.

An image that was enlarged or blurred has more pixels than detail. Its flaws are then several
pixels wide, and would pass for shapes. A huge image of plain shapes only wastes time and memory.
"""

import math
from typing import NamedTuple

import numpy as np
from PIL import Image
from scipy import ndimage

from ..._runtime import Integers, Singles, map_jobs
from ..resampling import rebinned, resampled, whole_grid
from ..units import LEVEL, YCC
from .networks import restore
from .windows import slopes_of, windows_on_edges

CALM = 8 * LEVEL  # Where neighbours differ by less, there is no edge.
SHARPEST_SHARE = 0.2  # The blur is that of this share of the edges, so soft shadows do not count.
WORKING_BLUR = 0.65  # pixels: an image is shrunk until its edges are no wider than this
SURE_BLUR = 1.0  # pixels: a wider one may be wider still than it seems
LEAST_SHRINKING = 1.25  # A smaller factor loses more in resampling than it gains.
SMALLEST_SIDE = 48  # pixels: an image's longer side is not shrunk to less
# Repeated rows are recognised by at least so many steps between them, each this share of the
# greatest. Fewer or further apart, they are more likely stripes.
FEWEST_STEPS, STRONG_STEP, WIDEST_PITCH = 20, 0.3, 16
MOST_COLUMNS = 1024  # in which those steps are looked for
AMPLE_PIXELS = 4.2e6  # A larger image is halved, however sharp it is, if it has no fine detail.
BAND, BLOCK = 64, 16  # pixels of the halved image: rows of a job, and the side of what is judged
# Halving may take this share of a block's variation, plus so many pixels of a full edge. It takes
# more from letters of under 24 pixels, and less from the tips of shapes and the ringing of JPEG.
LOST_SHARE, SPARE_VARIATION = 0.25, 10.0
# RGBA times this shows a mark of any lightness.
TONE = np.append(YCC[:, 0], 0.5).astype(np.float32)


class Wear(NamedTuple):
    """What the network makes of a sample of the edges."""

    change: float
    """By how much it alters them, as a share of their slope."""
    ripple: float
    """By how much it alters the calm pixels beside them, on average. White is 1."""
    blur: float
    """The standard deviation of the profile of the sharpest edges, in pixels."""


def at_true_scale(values: Singles, workers: int | None = None) -> tuple[Singles, Wear]:
    """(H, W, C) values, shrunk if they have pixels to spare, and their wear before any filter."""
    values = _without_repeats(values)
    while math.prod(values.shape[:2]) > AMPLE_PIXELS:
        if (half := _halved(values, workers)) is None:
            break
        values = half
    wear, small, factor = wear_of(values), values, 1.0
    blur, most = wear.blur, max(values.shape[:2]) / SMALLEST_SIDE
    # The network underrates a wide blur, so it is measured again at each new scale.
    while (further := min(blur / WORKING_BLUR, most / factor)) >= LEAST_SHRINKING:
        factor *= further
        small = shrunk(values, factor)
        blur = wear_of(small).blur if blur > SURE_BLUR else 0.0
    return small, wear


def shrunk(values: Singles, factor: float) -> Singles:
    """The values shrunk by Lanczos's filter, which unlike a box keeps edges in place."""
    shape = [max(1, round(side / factor)) for side in values.shape[:2]]
    return resampled(values, shape, Image.Resampling.LANCZOS).clip(0, 1)


def _halved(values: Singles, workers: int | None) -> Singles | None:
    """The values halved by averaging, or None if that would lose any detail.

    Averaging keeps the total variation of a lone edge, but not that of small print or a hairline.
    """
    shape = [math.ceil(side / 2) for side in values.shape[:2]]
    rows, columns = whole_grid(values.shape, shape)
    half = np.empty((*shape, values.shape[2]), np.float32)

    def halve(top: int) -> None:
        half[top : top + BAND] = rebinned(values, (rows[top : top + BAND + 1], columns)).clip(0, 1)

    map_jobs(halve, range(0, len(half), BAND), workers)
    whole, kept = _variation(values, 2 * BLOCK, workers), 2 * _variation(half, BLOCK, workers)
    return half if (whole - kept < LOST_SHARE * (whole + SPARE_VARIATION)).all() else None


def _variation(values: Singles, side: int, workers: int | None) -> Singles:
    """The sum of the steep slopes in each block, as a mean over a few blocks."""

    def sums_from(top: int) -> Singles:
        slopes = slopes_of(values[max(top - 1, 0) : top + side])[min(top, 1) :]
        columns = slopes.sum(axis=0, where=slopes > CALM)
        return np.add.reduceat(columns, np.arange(0, len(columns), side))

    return ndimage.gaussian_filter(map_jobs(sums_from, range(0, len(values), side), workers), 1)


def _without_repeats(values: Singles) -> Singles:
    rows = _original_rows(values)
    columns = _original_rows(values.swapaxes(0, 1)) if len(rows) else rows
    return values[np.ix_(rows, columns)] if len(columns) else values


def _original_rows(values: Singles) -> Integers:
    """One row for each that there was before an enlargement by nearest neighbours, if any."""
    some = values[:, :: math.ceil(values.shape[1] / MOST_COLUMNS)]
    # JPEG smears chroma across the steps of an enlargement, so only luma and alpha are asked.
    tones = some[..., 0] if some.shape[2] == 1 else some @ TONE[: some.shape[2]]
    size, heights = len(tones), abs(np.diff(tones, axis=0)).max(axis=1)
    steps = 1 + np.flatnonzero(heights > STRONG_STEP * heights.max(initial=0))
    if len(steps) >= FEWEST_STEPS and 1 < (gap := np.diff(steps).min()) <= WIDEST_PITCH:
        for count in range(size // (gap + 1) + 1, size // gap + 1):
            # Each step must be the one nearest to a border between two of the old rows.
            borders = np.round(steps * count / size) * size / count
            if abs(borders - steps).max() <= 0.5:
                return ((np.arange(count) + 0.5) * size / count).astype(np.int64)
    return np.empty(0, np.int64)


def wear_of(values: Singles) -> Wear:
    changes, ripples, blurs = [], [], []
    for window in windows_on_edges(values):
        found = restore(window)
        slopes = slopes_of(window)
        steepness = np.square(slopes).mean() + LEVEL**2
        changes.append(np.sqrt(np.square(found.values - window).mean() / steepness))
        calm = ndimage.maximum_filter(slopes_of(found.values), 3) < CALM
        ripples.append(abs(found.values - window)[calm].mean() if calm.any() else 0.0)
        blur = np.average(found.blur, weights=slopes_of(found.values)[::2, ::2] ** 2 + 1e-12)
        # The network takes a very soft edge for shading, but its height over its slope tells.
        height = np.ptp(window, axis=(0, 1)).mean()
        blurs.append(max(blur, height / (math.sqrt(2 * math.pi) * slopes.max() + LEVEL)))
    return Wear(
        float(np.mean(changes)), float(np.mean(ripples)), float(np.quantile(blurs, SHARPEST_SHARE))
    )
