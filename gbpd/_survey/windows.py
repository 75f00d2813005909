"""Small squares on an image's edges, which stand for the whole before the network."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from .._runtime import Singles

COUNT, SIDE = 12, 48  # of the squares, and in pixels
MOST_PIXELS = 1 << 16  # among which their places are chosen


def windows_on_edges(values: Singles, steepest: float = np.inf) -> Iterator[Singles]:
    """Windows on (H, W, C) values, spread evenly by squared slope, capped at `steepest`."""
    # Of a large image, only some pairs of rows are looked at.
    stride = math.ceil(math.prod(values.shape[:2]) / MOST_PIXELS)
    rows = np.arange(0, len(values), stride)
    slopes = _slopes(values[::stride], values[(rows - 1).clip(0)])
    weights = np.square(slopes.clip(max=steepest)).ravel()
    sums = np.cumsum(weights + 1e-12, dtype=float)
    chosen = np.searchsorted(sums, (np.arange(COUNT) + 0.5) / COUNT * sums[-1])
    corners = np.column_stack(np.divmod(chosen, values.shape[1])) * (stride, 1) - SIDE // 2
    corners = corners.clip(0, np.subtract(values.shape[:2], SIDE).clip(0))
    for top, left in np.unique(corners, axis=0):
        yield values[top : top + SIDE, left : left + SIDE]


def slopes_of(values: Singles) -> Singles:
    """(H, W): the steps from the pixels above and on the left, as a mean over the channels."""
    return _slopes(values, np.concatenate([values[:1], values[:-1]]))


def _slopes(values: Singles, above: Singles) -> Singles:
    steps = abs(values - above)
    steps[:, 1:] += abs(np.diff(values, axis=1))
    return functools.reduce(np.add, np.moveaxis(steps, -1, 0)) / np.float32(values.shape[2])
