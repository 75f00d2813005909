"""Solid strokes from a page's depths.

A stroke ends where its depth falls to about half of its own crest's, so a faint one is as wide as
a bold one. It is kept if it is bold, or else as sharp as the bold ones and clear of the grain.
Stains, and writing that shows through from the back, are neither.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import blurred, box_means, dilated, rises_of
from gbpd._runtime import Flags, Floats, Indices, Singles

from .grain import grain_of

EIGHT = np.ones((3, 3), bool)
SMOOTHING = 0.2  # Depths are blurred by so many pixels, against the grain.
SMOOTHING_BY_WIDTH = 0.09  # That blur grows by so many stroke widths.
# Strokes of up to the first width, in pixels, look paler only because they are thinner. From the
# second on, they have tones of their own.
RESOLVED = 3.0, 4.2
# For those two widths, an edge lies at this share of the tone. A lens mixes light, and the file's
# gamma then makes a half-covered place look paler than half.
CUTS = 0.5, 0.44
SHARPNESS = 0.6, 1.0  # A soft edge and a sharp one rise by these shares of their crest.
PALEST = 0.42  # A crest counts as at least this share of the pen's depth.
THINNEST = 0.88  # A hairline's crest counts as this share of its tone, at least, or it would break.
SIGNIFICANT = 3.8  # A mark's pixel is deeper than the paper by so many deviations of the grain.
PALEST_PEN = 8.0  # On an empty page, nothing is as deep as so many deviations of the grain.
HOLE = 0.06  # A hole that lacks less ink, in squares of the stroke width, is grain.


class Evidence(NamedTuple):
    """What speaks for a mark."""

    steepness: Floats
    """The slope of its edges, as a share of the usual one."""
    clearness: Floats
    """Its crest, in deviations of the grain."""
    size: Floats
    """The area, in squares of the stroke width."""

    def exceeds(self, least: tuple[float, float, float]) -> Flags:
        return np.asarray((np.column_stack(self) > least).all(axis=1))


# This is the least `Evidence` for a bold mark, whose size is that of its ink, and for a faint one,
# whose steepness is taken in proportion to its depth.
BOLD, FAINT = (0.68, 5.5, 0.3), (0.9, 8.5, 1.3)
DOT = 0.35, 14.0, 0.0  # A mark that is so clear of the grain may be of any size, as a point is.


class Marks(NamedTuple):
    coverage: Singles
    """(H, W), from 0 to 1."""
    numbers: Indices
    """(H, W): the connected mark that a pixel belongs to or borders on, or 0."""


class Relief(NamedTuple):
    """A page's depths, with what is known around each pixel."""

    depths: Singles
    crests: Singles
    """The greatest depth nearby."""
    rises: Singles
    grain: Singles
    pen: float
    """The usual crest of a bold stroke."""
    slope: float
    """The usual rise on its edges."""


def find_marks(depths: Singles, width: float, price: float) -> Marks:
    """`width` is that of a usual stroke."""
    smoothing = SMOOTHING + SMOOTHING_BY_WIDTH * width
    relief = _relief_of(blurred(depths, smoothing), width)
    depths, crests, _, grain, pen, slope = relief
    resolved = float(np.interp(width, RESOLVED, (0, 1)))
    cut, floor = CUTS[0] + resolved * (CUTS[1] - CUTS[0]), SIGNIFICANT * grain
    tones = crests.clip(PALEST * pen, pen)
    tones = np.maximum(tones, np.minimum(pen + resolved * (tones - pen), crests / THINNEST))
    margins = (depths - np.maximum(cut * tones, floor)) / tones
    holes = _holes(margins / cut, HOLE * price * width**2)
    numbers = _kept_marks(relief, (margins > 0) | holes, width, price)
    # Coverage must pass from 0 to 1 within a pixel. A soft edge rises by twice that in 3 × 3.
    rises = rises_of(margins) * float(np.interp(slope / pen, SHARPNESS, (0.5, 1)))
    coverage = (0.5 + margins / rises.clip(1e-9)).clip(0, 1)
    coverage[holes] = 1
    numbers = np.where(numbers > 0, numbers, dilated(numbers))
    return Marks(coverage * (numbers > 0), numbers)


def cut_marks(depths: Singles, level: float) -> Marks:
    """Everything that is deeper than `level`, with edges between the pixels."""
    numbers = dilated(ndimage.label(depths > level, EIGHT)[0])
    coverage = (0.5 + (depths - level) / rises_of(depths).clip(1e-9)).clip(0, 1)
    return Marks(coverage * (numbers > 0), numbers)


def _relief_of(depths: Singles, width: float) -> Relief:
    rises, some = rises_of(depths), np.s_[::2, ::2]
    weights = rises[some] ** 3 + 1e-20
    # Marks are deeper than the steepest slopes, and on an empty page than most of the paper is.
    low, median = np.quantile(depths[::5, ::5], [0.1, 0.5])
    level = float(max(np.average(depths[some], weights=weights), median + 2 * (median - low)))
    mean, grain = grain_of(depths, level, width)
    depths, reach = (depths - mean) / (1 - mean).clip(0.1), round(1 + width / 3)
    crests = box_means(dilated(depths, reach), 2 * reach - 1).clip(1e-3)
    weights = weights * (depths[some] > level / 2) + 1e-20
    pen, slope = (float(np.average(each[some], weights=weights)) for each in (crests, rises))
    pen = max(pen, PALEST_PEN * float(np.median(grain[::8, ::8])))
    return Relief(depths, crests, rises, grain, pen, slope)


def _holes(margins: Singles, least: float) -> Flags:
    """The gaps that lack little ink. Bare paper has a margin of −1."""
    gaps, count = ndimage.label(margins <= 0)
    lacks = np.zeros(count + 1, margins.dtype)
    np.add.at(lacks, gaps.ravel(), np.square(margins).ravel())
    lacks[0] = np.inf
    return (lacks < least)[gaps]


def _kept_marks(relief: Relief, inside: Flags, width: float, price: float) -> Indices:
    """The connected parts of `inside` that are bold or faint marks, each with a number."""
    numbers, count = ndimage.label(inside, EIGHT)
    outline = inside & dilated(~inside)
    if not outline.any():
        return numbers
    owners, slopes = numbers[outline], dilated(relief.rises)[outline]

    def along_outlines(values: Singles) -> Floats:
        """A cubic mean, so that a mark is judged by its stronger parts."""
        lengths = np.bincount(owners, minlength=count + 1).clip(1)
        return np.cbrt(np.bincount(owners, values**3, count + 1) / lengths).clip(1e-9)

    def size(weights: Singles | None) -> Floats:
        return np.bincount(numbers[inside], weights, count + 1) / (price * width**2)

    steepness = along_outlines(slopes) / np.average(slopes, weights=slopes**2 + 1e-20)
    crests = along_outlines(relief.crests[outline])
    clearness = crests / along_outlines(relief.grain[outline]) / price**0.25
    as_bold = Evidence(steepness, clearness, size((relief.depths[inside] / relief.pen) ** 2))
    as_faint = Evidence(steepness * relief.pen / crests, clearness, size(None))
    return (
        numbers * (as_bold.exceeds(BOLD) | as_bold.exceeds(DOT) | as_faint.exceeds(FAINT))[numbers]
    )
