"""Sites as an unordered set: halve the grid again and again, and code how many fall in each half.

The counts follow a beta-binomial law, which makes this a Pólya tree. No bits go to the order of
the cells, and few to empty parts of the picture. The halving is that of Devillers and Gandoin,
"Geometric Compression for Interactive Transmission" (2000).
"""

import numpy as np

from gbpd._runtime import Floats, Integers, inline, kernel

from .levels import COLUMN, ROW, Levels
from .range_coder import Coder, bits_used, code_symbol

EVENNESS = 16  # The two parameters of the law add up to this. With more, splits are more even.
PEAK = 1 << 14  # This is the weight of the likeliest count.


@inline
def _weigh_counts(n: int, length: int, weights: Integers) -> None:
    """How likely 0 to n of n sites are to lie in the first `length // 2` of `length` places."""
    a = (EVENNESS * (length // 2) + length // 2) // length
    b, mode = EVENNESS - a, n * a // EVENNESS
    weights[mode] = PEAK
    for j in range(mode, n):
        weights[j + 1] = max(1, weights[j] * (n - j) * (j + a) // ((j + 1) * (n - j - 1 + b)))
    for j in range(mode, 0, -1):
        weights[j - 1] = max(1, weights[j] * j * (n - j + b) // ((n - j + 1) * (j - 1 + a)))


@inline
def _partition(sites: Levels, start: int, stop: int, axis: int, middle: int) -> int:
    """Bring the sites before `middle` to the front, and count them."""
    front = start
    for i in range(start, stop):
        if sites[i, axis] < middle:
            for each in (COLUMN, ROW):
                sites[i, each], sites[front, each] = sites[front, each], sites[i, each]
            front += 1
    return front - start


@kernel
def code_sites(coder: Coder, columns: int, rows: int, sites: Levels, bits: Floats) -> None:
    """Code (k, 2) places, counted from 0. A writer shuffles them and a reader fills them in.

    The sites of a box share the cost of its count equally, which is added to their `bits`.
    """
    weights = np.empty(len(sites) + 1, np.int64)
    boxes = [(0, len(sites), 0, 0, columns, rows)]
    while boxes:
        start, stop, left, top, width, height = boxes.pop()
        if start == stop or width * height == 1:
            for i in range(start, stop):
                sites[i, COLUMN], sites[i, ROW] = left, top
            continue
        axis, low, length = (COLUMN, left, width) if width >= height else (ROW, top, height)
        half = length // 2
        count = 0 if coder.reading else _partition(sites, start, stop, axis, low + half)
        _weigh_counts(stop - start, length, weights)
        before = bits_used(coder)
        split = start + code_symbol(coder, weights, stop - start + 1, count)
        share = (bits_used(coder) - before) / (stop - start)
        for i in range(start, stop):
            bits[i] += share
        if axis == COLUMN:
            boxes.append((split, stop, left + half, top, width - half, height))
            boxes.append((start, split, left, top, half, height))
        else:
            boxes.append((split, stop, left, top + half, width, height - half))
            boxes.append((start, split, left, top, width, half))
