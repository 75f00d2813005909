"""The size at which an image's edges are sharp, and how worn they are.

An image that was enlarged or blurred has more pixels than detail. Its flaws are then several
pixels wide, and would pass for shapes. A huge image of plain shapes only wastes time and memory.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from PIL import Image

from .._images import LEVEL, blurred, dilated, rebinned, resampled, whole_grid
from .._networks import restore
from .._runtime import Singles, map_jobs
from .windows import sampled, slopes_of, windows_on_edges

CALM = 8 * LEVEL  # Where neighbours differ by less, there is no edge.
# An image is left as it is if the network would alter its edges by less than this share of their
# slope, and the calm pixels beside them by less than this.
PRISTINE_CHANGE, PRISTINE_RIPPLE = 0.03, 0.14 * LEVEL
SHARPEST_SHARE = 0.2  # The blur is that of this share of the edges, so soft shadows do not count.
WORKING_BLUR = 0.65  # An image is shrunk until its edges are blurred by no more pixels than this.
SURE_BLUR = 1.0  # A blur of more pixels may be wider still than it seems.
LEAST_SHRINKING = 1.25  # A smaller factor loses more in resampling than it gains.
CLEARLY_SHARP = 0.75  # If a few windows have less blur, in pixels, no others call for shrinking.
SMALLEST_SIDE = 48  # An image's longer side is never shrunk to fewer pixels.
AMPLE_PIXELS = 4.2e6  # A larger image is halved, however sharp it is, if it has no fine detail.
BAND = 64  # One job makes so many rows of a halved image.
BLOCK = 16  # Its detail is judged in squares of so many pixels a side.
# Halving may take this share of a block's variation, plus so many pixels of its steepest edge. It
# takes more from letters of under 24 pixels, and less from the tips of shapes and JPEG's ringing.
LOST_SHARE, SPARE_VARIATION = 0.25, 10.0
# A block's steepest edge counts as at least this, or grain would be detail.
FAINTEST_DETAIL = 32 * LEVEL


class Wear(NamedTuple):
    """What the network makes of a sample of the edges."""

    change: float
    """By how much it alters them, as a share of their slope."""
    ripple: float
    """By how much it alters the calm pixels beside them, on average. White is 1."""
    blur: float
    """The standard deviation of the profile of the sharpest edges, in pixels."""

    @property
    def is_visible(self) -> bool:
        return self.change > PRISTINE_CHANGE or self.ripple > PRISTINE_RIPPLE


def at_true_scale(values: Singles, workers: int | None = None) -> tuple[Singles, bool]:
    """(H, W, C) values, shrunk if they have pixels to spare, and whether they were worn."""
    while math.prod(values.shape[:2]) > AMPLE_PIXELS:
        if (half := _halved(values, workers)) is None:
            break
        values = half
    wear, small, factor = wear_of(values, _agree), values, 1.0
    blur, most = wear.blur, max(values.shape[:2]) / SMALLEST_SIDE
    # The network underrates a wide blur, so it is measured again at each new scale.
    while (further := min(blur / WORKING_BLUR, most / factor)) >= LEAST_SHRINKING:
        factor *= further
        small = shrunk(values, factor)
        if blur <= SURE_BLUR:
            break
        blur = wear_of(small, _are_sharp).blur
    return small, wear.is_visible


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
    whole, steepest = _variation(values, 2 * BLOCK, workers)
    lost = whole - 2 * _variation(half, BLOCK, workers)[0]
    spare = SPARE_VARIATION * dilated(steepest, 2).clip(FAINTEST_DETAIL, 1)
    return half if (lost < LOST_SHARE * (whole + spare)).all() else None


def _variation(values: Singles, side: int, workers: int | None) -> tuple[Singles, Singles]:
    """The sum of the steep slopes in each block, as a mean over a few, and their greatest."""

    def measures_from(top: int) -> tuple[Singles, Singles]:
        slopes = slopes_of(values[max(top - 1, 0) : top + side])[min(top, 1) :]
        sums, starts = slopes.sum(axis=0, where=slopes > CALM), np.arange(0, slopes.shape[1], side)
        return np.add.reduceat(sums, starts), np.maximum.reduceat(slopes.max(axis=0), starts)

    sums, steepest = zip(*map_jobs(measures_from, range(0, len(values), side), workers))
    return blurred(np.array(sums), 1), np.array(steepest)


def wear_of(values: Singles, suffice: Callable[[list[Wear]], bool] = lambda _: False) -> Wear:
    """The wear of some windows, or of only a few of those if they `suffice`."""
    return _pooled(sampled(_wear_in, windows_on_edges(values), suffice))


def _are_sharp(wears: list[Wear]) -> bool:
    return _pooled(wears).blur < CLEARLY_SHARP


def _agree(wears: list[Wear]) -> bool:
    """Whether some windows are sharp, and are either all worn or all clean."""
    return _are_sharp(wears) and len({wear.is_visible for wear in wears}) == 1


def _pooled(wears: list[Wear]) -> Wear:
    changes, ripples, blurs = np.transpose(wears)
    return Wear(changes.mean(), ripples.mean(), float(np.quantile(blurs, SHARPEST_SHARE)))


def _wear_in(window: Singles) -> Wear:
    found = restore(window)
    before, after, moves = slopes_of(window), slopes_of(found.values), abs(found.values - window)
    change = np.sqrt(np.square(moves).mean() / (np.square(before).mean() + LEVEL**2))
    calm = dilated(after) < CALM
    blur = float(np.average(found.blur, weights=after[::2, ::2] ** 2 + 1e-12))
    # The network takes a very soft edge for shading, but its height over its slope tells.
    height = np.mean([np.ptp(plane) for plane in np.moveaxis(window, -1, 0)])
    least_blur = height / (math.sqrt(2 * math.pi) * before.max() + LEVEL)
    return Wear(change, moves[calm].mean() if calm.any() else 0.0, max(blur, least_blur))
