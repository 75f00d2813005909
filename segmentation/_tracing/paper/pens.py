"""Which pen drew each mark.

Pressure scales a stroke's optical density in all channels alike, so its direction tells the pen.
Pens are the modes of those directions.
"""

import numpy as np
from scipy import ndimage

from gbpd._images import YCC
from gbpd._runtime import Floats, Integers, Singles

from .pages import Page
from .strokes import Marks

CHROMA = YCC[:, 1:]
BINS = 61  # The histogram of hues has so many bins along each axis.
SPAN = 1.0  # Each axis runs from minus this to this.
BANDWIDTH = 0.045  # The histogram is smoothed by a Gaussian with this standard deviation.
NEAREST = 0.2  # Closer modes are one pen.
VALLEY = 0.45  # Two modes are one pen if the histogram between stays over this share of the lesser.
LEAST_INK = 12.0  # A pen leaves at least so many squares of the stroke width.
LEAST_SHARE = 0.004  # It also has at least this share of all ink.
MOST_PENS = 7
# A whole mark's vote on a pixel's pen counts so much beside that of its surroundings.
WHOLE_MARK = 0.6
CORE = 0.4  # A pen's colour is that of the pixels that are deeper than this share of its marks.


def assign_pens(page: Page, marks: Marks, most: int | None, price: float) -> Integers:
    """For each pixel with some coverage, in order, its pen. Those with more ink come first."""
    rows, columns = np.nonzero(marks.coverage)
    if page.depths.shape[2] == 1 or most == 1 or len(rows) == 0:
        return np.zeros(len(rows), np.int64)
    densities = -np.log1p(-page.depths[rows, columns].clip(0, 0.9))
    weights = marks.coverage[rows, columns].astype(float)
    pooled = _pooled(densities * weights[:, None], rows, columns, page.width)
    hues = pooled @ CHROMA / pooled.max(axis=1, keepdims=True).clip(1e-9)
    least = price * max(LEAST_INK * page.width**2, LEAST_SHARE * weights.sum())
    modes = _modes(hues, weights, least)[: most or MOST_PENS]
    nearest = np.argmin([np.square(hues - mode).sum(axis=1) for mode in modes], axis=0)
    votes, numbers = np.eye(len(modes))[nearest] * weights[:, None], marks.numbers[rows, columns]
    near = _pooled(votes, rows, columns, 1.5 * page.width)
    whole = np.array([np.bincount(numbers, each) for each in votes.T], float).T[numbers]
    return (_shares(near) + WHOLE_MARK * _shares(whole)).argmax(axis=1)


def depth_of_pen(depths: Singles) -> Singles:
    """(C,), of the (n, C) depths of the pixels that it covers."""
    totals = depths.sum(axis=1)
    return np.median(depths[totals >= np.quantile(totals, CORE)], axis=0)


def _shares(votes: Floats) -> Floats:
    return votes / votes.sum(axis=1, keepdims=True).clip(1e-12)


def _pooled(values: Floats, rows: Integers, columns: Integers, reach: float) -> Floats:
    """(n, k) values at some pixels, as weighted sums over those within about `reach` of each."""
    side = max(2, round(reach))
    shape = rows.max() // side + 1, columns.max() // side + 1
    cells = rows // side * shape[1] + columns // side
    places = (np.array([rows, columns]) + 0.5) / side - 0.5
    grids = (np.bincount(cells, each, shape[0] * shape[1]).reshape(shape) for each in values.T)
    grids = (ndimage.gaussian_filter(each, 0.6) for each in grids)
    return np.column_stack(
        [ndimage.map_coordinates(g, places, order=1, mode="nearest") for g in grids]
    )


def _modes(hues: Floats, weights: Floats, least: float) -> Floats:
    """(k, 2): the distinct peaks of the histogram that have the `least` ink, the greatest first."""
    step = 2 * SPAN / BINS
    counts = np.histogramdd(hues, BINS, [(-SPAN, SPAN)] * 2, weights=weights)[0]
    density = ndimage.gaussian_filter(counts, BANDWIDTH / step)
    peaks = np.argwhere((density == ndimage.maximum_filter(density, 3)) & (density > 0))
    peaks = peaks[np.argsort(-density[tuple(peaks.T)], kind="stable")]
    masses = ndimage.uniform_filter(counts, 7) * 7**2

    def is_apart(peak: Integers, other: Integers) -> bool:
        between = ndimage.map_coordinates(density, np.linspace(peak, other, 20).T, order=1)
        return step * np.hypot(*(peak - other)) > NEAREST and between.min() < VALLEY * between[0]

    kept = [peaks[0]]
    for peak in peaks[1:]:
        if masses[tuple(peak)] > least and all(is_apart(peak, other) for other in kept):
            kept.append(peak)
    return (np.array(kept) + 0.5) * step - SPAN
