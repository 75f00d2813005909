"""Statistics of an image's values within each object."""

import itertools
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import Flags, Floats, Integers

from .runs import ObjectRuns

STATISTICS = tuple(f"intensity_{name}" for name in ("mean", "std", "min", "max", "median", "sum"))
WEIGHTED = "centroid_weighted"
PIXELS_A_BATCH = 1 << 17  # Whole objects are gathered in batches that fit a processor's cache.


def intensities(
    runs: ObjectRuns, pixels: NDArray[Any], valid: Flags | None, asked: Collection[str]
) -> dict[str, Floats]:
    """Some statistics of (..., C) pixels, as (k, C), or (k, C, ndim) for the weighted centroid.

    They leave out what is NaN or not `valid`, and are NaN for an object that has nothing else.
    """
    shape = len(runs), pixels.shape[-1]
    found = {name: np.full(shape, np.nan) for name in STATISTICS if name in asked}
    if WEIGHTED in asked:
        found[WEIGHTED] = np.full((*shape, len(runs.shape)), np.nan)
    pixels, ends = pixels.reshape(-1, shape[1]), np.cumsum(runs.counts)
    cuts = np.flatnonzero(np.diff(ends // PIXELS_A_BATCH, prepend=-1, append=-1))
    for batch in itertools.starmap(slice, itertools.pairwise(cuts if found else [])):
        every, sizes = runs.pixels_of(batch), runs.counts[batch]
        for channel, band in enumerate(pixels.T):
            at, values, counts = every, band[every], sizes
            is_kept = values == values
            if valid is not None:
                is_kept &= valid.reshape(-1)[at]
            if not is_kept.all():
                counts = np.add.reduceat(is_kept, np.cumsum(sizes) - sizes)
                at, values = at[is_kept], values[is_kept]
            rows = batch.start + np.flatnonzero(counts)
            places = np.unravel_index(at, runs.shape)[::-1] if WEIGHTED in asked else ()
            with np.errstate(all="ignore"):  # An infinity or a sum of 0 gives NaN, as it should.
                for name, column in _statistics(values, counts[counts > 0], places, asked):
                    found[name][rows, channel] = column
    return found


def _statistics(
    values: NDArray[Any], counts: Integers, places: tuple[Integers, ...], asked: Collection[str]
) -> Iterator[tuple[str, NDArray[Any]]]:
    """The values are in groups of so many, and are sorted within those for the median."""
    starts = np.cumsum(counts) - counts
    sums = np.add.reduceat(values, starts, dtype=float)

    def deviations() -> Floats:
        squares = (values - (sums / counts).repeat(counts)) ** 2
        return np.sqrt(np.add.reduceat(squares, starts) / counts)

    def centroids() -> Floats:
        moments = [np.add.reduceat(values * (axis + 0.5), starts) for axis in places]
        return np.transpose(moments / np.where(sums == 0, np.nan, sums))

    def medians() -> Floats:
        for start, stop in zip(starts.tolist(), (starts + counts).tolist()):
            values[start:stop].sort()
        return values[starts + np.array([counts - 1, counts]) // 2].mean(axis=0, dtype=float)

    makers = {
        "intensity_mean": lambda: sums / counts,
        "intensity_sum": lambda: sums,
        "intensity_std": deviations,
        "intensity_min": lambda: np.minimum.reduceat(values, starts),
        "intensity_max": lambda: np.maximum.reduceat(values, starts),
        WEIGHTED: centroids,
        "intensity_median": medians,
    }
    return ((name, make()) for name, make in makers.items() if name in asked)
