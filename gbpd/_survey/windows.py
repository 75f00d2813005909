"""Small squares on an image's edges, which stand for the whole before the network."""

import functools
import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from .._runtime import Singles

Value = TypeVar("Value")

COUNT, SIDE = 12, 48  # There are at most so many windows, of so many pixels a side.
MOST_PIXELS = 1 << 16  # Their places are chosen among at most so many pixels.


def windows_on_edges(values: Singles, steepest: float = np.inf) -> list[Singles]:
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
    places = sorted(set(map(tuple, corners.tolist())))
    return [values[top : top + SIDE, left : left + SIDE] for top, left in places]


def sampled(
    measure: Callable[[Singles], Value],
    windows: list[Singles],
    suffice: Callable[[list[Value]], bool],
) -> list[Value]:
    """A measure of each window, or only of the softest, the middle and the hardest if they do."""
    order = np.argsort([abs(np.diff(each, axis=0)).max(initial=0) for each in windows]).tolist()
    few = {order[0], order[len(order) // 2], order[-1]}
    found = [measure(windows[n]) for n in few]
    return found if suffice(found) else found + [measure(windows[n]) for n in order if n not in few]


def slopes_of(values: Singles) -> Singles:
    """(H, W): the steps from the pixels above and on the left, as a mean over the channels."""
    return _slopes(values, np.concatenate([values[:1], values[:-1]]))


def _slopes(values: Singles, above: Singles) -> Singles:
    steps = abs(values - above)
    steps[:, 1:] += abs(np.diff(values, axis=1))
    return functools.reduce(np.add, np.moveaxis(steps, -1, 0)) / np.float32(values.shape[2])
