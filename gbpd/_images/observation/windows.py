"""Small squares on an image's edges, which stand for the whole before the network."""

import math
from collections.abc import Iterator

import numpy as np

from ..._runtime import Singles

COUNT, SIDE = 12, 48  # of the squares, and in pixels
MOST_PIXELS = 1 << 20  # among which their places are chosen


def windows_on_edges(values: Singles, steepest: float = np.inf) -> Iterator[Singles]:
    """Of (H, W, C) values, placed evenly by squared slope, which counts only up to `steepest`."""
    # Of a large image, only some pairs of rows are looked at.
    stride = math.ceil(math.prod(values.shape[:2]) / MOST_PIXELS)
    rows = np.arange(0, len(values), stride)
    pairs = values[np.column_stack([(rows - 1).clip(0), rows]).ravel()]
    weights = np.square(slopes_of(pairs)[1::2].clip(max=steepest)).ravel()
    sums = np.cumsum(weights + 1e-12, dtype=float)
    chosen = np.searchsorted(sums, (np.arange(COUNT) + 0.5) / COUNT * sums[-1])
    corners = np.column_stack(np.divmod(chosen, values.shape[1])) * (stride, 1) - SIDE // 2
    corners = corners.clip(0, np.subtract(values.shape[:2], SIDE).clip(0))
    for top, left in np.unique(corners, axis=0):
        yield values[top : top + SIDE, left : left + SIDE]


def slopes_of(values: Singles) -> Singles:
    """(H, W): the steps from the pixels above and on the left, as a mean over the channels."""
    slopes = np.zeros(values.shape[:2], np.float32)
    for plane in np.moveaxis(values, -1, 0):
        slopes[:, 1:] += abs(np.diff(plane, axis=1))
        slopes[1:] += abs(np.diff(plane, axis=0))
    return slopes / np.float32(values.shape[2])
