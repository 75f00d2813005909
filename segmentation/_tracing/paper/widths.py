"""The width and depth of an image's strokes, from a sample of its rows and columns."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._runtime import Singles

LINES = 128  # Strokes are measured along so many rows, and as many columns.
SPAN = 65  # Within so many pixels along those, a stroke has its ground on both sides.
# The runs at these quantiles count, since longer ones cross strokes at a slant.
USUAL_RUNS = np.linspace(0.15, 0.65, 11)
# The width is at most so many times the lowest of those quantiles. A marker on the same page would
# otherwise close the counters of a pen's letters.
FINEST_PEN = 1.5
# The widest stroke is so many times the usual width, with so many pixels of blur. Or else, where
# pens differ, it is so many times the length of a long run, at this quantile.
WIDEST, HALO, LONG_RUNS, LONG_RUN = 2.8, 6.0, 1.3, 0.9


class Strokes(NamedTuple):
    width: float
    """The usual one, in pixels."""
    widest: float
    depth: float
    """The usual contrast with the ground. White is 1."""
    are_light: bool
    """Whether they are lighter than their ground, as chalk is."""


def measure_strokes(values: Singles) -> Strokes:
    """The strokes in (H, W, C) values."""
    lines = [
        ndimage.gaussian_filter1d(each[:: math.ceil(len(each) / LINES)].mean(axis=2), 0.7)
        for each in (values, values.swapaxes(0, 1))
    ]
    # Steps add nothing to the third moment, and marks pull it their way.
    skew = sum(((each - ndimage.uniform_filter1d(each, SPAN)) ** 3).sum() for each in lines)
    framed = (np.pad(-each if skew > 0 else each, [(0, 0), (SPAN, SPAN)], "edge") for each in lines)
    depths = np.concatenate([ndimage.black_tophat(each, (1, SPAN)).ravel() for each in framed])
    # The depth on the steepest slopes parts marks from paper, as in Kittler et al. (1985).
    level = np.average(depths[1:] + depths[:-1], weights=abs(np.diff(depths)) ** 3 + 1e-20) / 2
    is_marked = depths > np.maximum(level, ndimage.maximum_filter1d(depths, 15) / 2)
    ends = 1 + np.flatnonzero(np.diff(is_marked))
    if len(ends) == 0:
        return Strokes(1.0, HALO, 0.0, False)
    runs, crests = np.diff(ends)[::2], np.maximum.reduceat(depths, ends)[::2].astype(float)
    quantiles = [*USUAL_RUNS, LONG_RUN]
    *usual, long = np.quantile(runs, quantiles, weights=crests**2, method="inverted_cdf").tolist()
    width = min(float(np.mean(usual)), FINEST_PEN * usual[0])
    depth = float(np.average(crests, weights=crests**2))
    return Strokes(width, max(WIDEST * width + HALO, LONG_RUNS * long), depth, bool(skew > 0))
