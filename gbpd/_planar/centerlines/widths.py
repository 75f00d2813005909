"""Which regions are thin, and which of those have the constant width of a pen."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers
from ..bezier import dot
from .medial import MedialAxis
from .rims import Rims

# The two sides of a stroke are opposite within these angles, as cosines: any stroke's, and a pen's.
OPPOSITE, PARALLEL = np.cos(np.radians([30, 8]))
SWELL_RADII, SWELL_PIXELS = 0.25, 0.75  # A line's radius differs from its usual one by their sum.
# This share of a line's rim has an opposite side. Its ends, corners and crossings take the rest.
LEAST_OPPOSITE = 0.45
# At least this many widths of a line's rim have an opposite side. A disc has π, and a square none.
SHORTEST_LINE = 6.5
# A line is at most this share of the frame's longer side wide. Icons use a pen of a twelfth.
WIDEST_LINE = 1 / 8
BLOT_RADII, BLOT_PIXELS = 2.5, 1.5  # A part of a line with a larger disc than their sum is wide.
DASH = 1.5  # A dot or a dash is thin if it is under so many times as wide as any line of its ink.
# This share of a pen's parallel sides have its radius. The rest are merging strokes.
STEADY_SHARE = 0.7
# A pen's radius is steady within so many pixels, and that is between so many radii.
STEADY_PIXELS, STEADY_RADII = 0.2, (0.01, 0.06)
SAME_PEN = 0.04  # The radii of regions that one pen drew may differ by this many pixels.


class Widths(NamedTuple):
    """What is known of each region's width."""

    radii: Floats
    """Half of its usual width."""
    limits: Floats
    """The radius of the largest disc that is still part of a line. It is 0 in a wide region."""
    by_pen: Flags


def measure_widths(rims: Rims, axis: MedialAxis, inks: Integers, side: float) -> Widths:
    """`inks` numbers the regions' paints, and `side` is the frame's longer one, in pixels."""
    count, regions = len(inks), rims.regions
    radii, cosines = _touching_discs(rims, axis)

    def total(samples: Flags, values: Floats | float = 1.0) -> Floats:
        sums = np.bincount(regions, rims.lengths * np.where(samples, values, 0), count)
        return sums.astype(float) + 1e-12

    def usual(samples: Flags) -> Floats:
        return _medians(regions[samples], radii[samples], rims.lengths[samples], count)

    found, opposite, parallel = np.isfinite(radii), cosines > OPPOSITE, cosines > PARALLEL
    largest, typical = np.zeros(count), usual(opposite)
    np.maximum.at(largest, regions[axis.triangles[:, 0]], axis.radii)
    swells = SWELL_RADII * typical + SWELL_PIXELS
    sides = total(opposite & (abs(radii - typical[regions]) < swells[regions]))
    is_line = (sides > LEAST_OPPOSITE * total(found)) & (sides > SHORTEST_LINE * 2 * typical)
    is_line &= (typical > 0) & (2 * typical < WIDEST_LINE * side)
    thickest = np.zeros(inks.max() + 1)
    np.maximum.at(thickest, inks[is_line], typical[is_line])
    of_ink = thickest[inks]
    is_dash = (largest > 0) & (largest < DASH * of_ink)
    limits = np.where(is_line, BLOT_RADII * typical + BLOT_PIXELS, is_dash * DASH * of_ink)

    pens = usual(parallel)
    slack = np.clip(STEADY_PIXELS, STEADY_RADII[0] * pens, STEADY_RADII[1] * pens)
    steady = parallel & (abs(radii - pens[regions]) < slack[regions])
    by_pen = (total(steady) > STEADY_SHARE * total(opposite)) & (largest < limits) & (pens > 0)
    pens = _evened(total(steady, radii) / total(steady), total(steady) * by_pen)
    return Widths(np.where(by_pen, pens, np.where(is_line, typical, largest)), limits, by_pen)


def _medians(groups: Integers, values: Floats, weights: Floats, count: int) -> Floats:
    """The weighted median of each group, or 0 for an empty one."""
    order, totals = np.lexsort((values, groups)), np.bincount(groups, weights, count)
    middles = np.searchsorted(np.cumsum(weights[order]), np.cumsum(totals) - totals / 2)
    return np.append(values[order], 0)[middles] * (totals > 0)


def _touching_discs(rims: Rims, axis: MedialAxis) -> tuple[Floats, Floats]:
    """The radius of the largest disc at each sample, and how opposite its other contact is."""
    here, there = np.append(axis.chords, axis.chords[:, ::-1], axis=0).T
    spans = rims.points[there] - rims.points[here]
    candidates = dot(spans, spans) / (2 * dot(spans, rims.normals[here])).clip(1e-9)
    radii, cosines = np.full(len(rims.points), np.inf), np.full(len(rims.points), -1.0)
    np.minimum.at(radii, here, candidates)
    least = candidates == radii[here]
    cosines[here[least]] = -dot(rims.normals[here[least]], rims.normals[there[least]])
    return radii, cosines


def _evened(radii: Floats, weights: Floats) -> Floats:
    """Radii that nearly agree take their median, so that an editor shows one width for them."""
    order = np.lexsort((radii, weights == 0))
    groups = np.empty(len(radii), np.int64)
    groups[order] = np.cumsum(np.diff(radii[order], prepend=0) > SAME_PEN)
    shared = _medians(groups, radii, weights, groups.max() + 1)[groups]
    return np.where(abs(shared - radii) < SAME_PEN, shared, radii)
