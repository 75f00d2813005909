"""The ruling of lined or squared paper: pale, long lines at equal distances, level or upright.

The page is cut into strips. A rule shows in each as a ridge that lasts for most of the way across,
which writing seldom does. The ridges are linked from strip to strip, and a smooth curve through
them is the rule, also where a pen hides it.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Polynomial
from scipy import ndimage

from gbpd._images import LEVEL
from gbpd._runtime import Floats, Singles

STRIPS = 20  # Rules are followed through at most so many strips.
NARROWEST_STRIP = 24  # A strip is at least so many pixels wide.
PROBES = 15  # So many columns stand for a strip.
LASTING = 0.3  # A ridge's depth is this quantile of those along it.
STEEPEST = 0.2  # A rule may have this slope, which allows for a slanted page and for perspective.
USUAL_SIDE = 1000  # On a page of more pixels a side, ACROSS and STRAY grow in proportion.
ACROSS = 4  # A rule has paper on both sides within so many pixels.
STRAY = 2.5  # A ridge may miss the place that the last one points to by so many pixels.
FAINTEST = 4 * LEVEL  # A shallower ridge is grain.
LONG = 0.45  # A rule must show in this share of the strips.
SHORTEST = 4  # Any piece of a rule spans at least so many strips.
LONGEST_GAP = 3  # A piece may skip so many strips.
ALIKE = 0.4, 2.0  # A piece is so many times as deep as the long rules.
FEWEST = 5  # Ruling has at least so many rules in one direction.
REGULAR = 0.15  # Most gaps between rules are within this share of the usual one.
CLOSEST = 0.6  # No two rules are closer than this share of the usual gap.
PALE = 0.65  # Lines with more of the other marks' depth were drawn or printed with them.
# Between these multiples of a rule's usual depth, a pixel passes from it to a pen.
DEEPEST = 1.6, 2.2
MARGIN = 1.3  # So many times its estimate is taken off the page, so that no fringe is left.


class Ruling(NamedTuple):
    depths: Singles
    """(H, W): the page's depths without the rules."""
    coverage: Singles
    depth: float = 0
    """The depth of a usual rule."""


class Ridge(NamedTuple):
    x: float
    y: float
    slope: float
    depth: float


def find_ruling(depths: Singles) -> Ruling | None:
    scale = max(1, round(max(depths.shape) / USUAL_SIDE))
    level, upright = _level_rules(depths, scale), _level_rules(depths.T, scale)
    if not (level or upright):
        return None
    ruling = Ruling(depths.copy(), np.zeros_like(depths))
    turned = Ruling(ruling.depths.T, ruling.coverage.T)
    lifted = [_lift(rule, ruling, scale) for rule in level]
    lifted += [_lift(rule, turned, scale) for rule in upright]
    rest = ruling.depths[::2, ::2].clip(0)
    depth = float(np.median(lifted))
    is_pale = depth < PALE * np.average(rest, weights=rest**3 + 1e-20)
    return ruling._replace(depth=depth) if is_pale else None


def _level_rules(depths: Singles, scale: int) -> list[list[Ridge]]:
    """Each as its ridges from left to right. There are none unless the long ones are regular."""
    count = min(STRIPS, depths.shape[1] // NARROWEST_STRIP)
    borders = np.linspace(0, depths.shape[1], count + 1)
    chains: list[list[Ridge]] = []
    for left, right in itertools.pairwise(borders):
        recent = [chain for chain in chains if chain[-1].x > left - LONGEST_GAP * (right - left)]
        chains += _link(recent, _ridges(depths, left, right, scale), STRAY * scale)
    long = [chain for chain in chains if len(chain) >= max(LONG * count, SHORTEST)]
    if len(long) < FEWEST:
        return []
    gaps = np.diff(np.sort([_curve(chain, 1)(depths.shape[1] / 2) for chain in long]))
    if np.quantile(abs(gaps - np.median(gaps)), 0.6) >= REGULAR * np.median(gaps):
        return []
    low, high = np.multiply(ALIKE, np.median([_depth_of(chain) for chain in long]))
    pieces = [each for each in chains if len(each) >= SHORTEST and low < _depth_of(each) < high]
    # A piece that comes close to a longer rule is a line of writing.
    rules, taken = [], np.zeros((count, len(depths)), bool)
    for piece in sorted(pieces, key=len, reverse=True):
        xs, ys, _, _ = np.transpose(piece)
        strips, reach = np.searchsorted(borders, xs) - 1, CLOSEST * np.median(gaps)
        if not taken[strips, ys.astype(int)].any():
            rules.append(piece)
            taken[strips] |= abs(np.arange(len(depths)) - ys[:, None]) < reach
    return rules


def _depth_of(chain: list[Ridge]) -> float:
    return float(np.median([ridge.depth for ridge in chain]))


def _ridges(depths: Singles, left: float, right: float, scale: int) -> list[Ridge]:
    """The ridges of one strip, each at the slope that makes it deepest."""
    middle, columns = (left + right) / 2, np.linspace(left, right - 1, PROBES).astype(int)
    probes = ndimage.gaussian_filter1d(depths[:, columns], 0.5 * scale, 0)
    rows = np.arange(len(depths))
    slopes = np.linspace(-STEEPEST, STEEPEST, 2 * round(STEEPEST * (right - left) / scale) + 1)
    shifts = np.outer(slopes, columns - middle).round().astype(int)[:, None]
    sheared = probes[(rows[:, None] + shifts).clip(0, len(rows) - 1), np.arange(PROBES)]
    profiles = np.sort(sheared, axis=2)[..., int(LASTING * PROBES)]
    profiles = ndimage.white_tophat(profiles, (1, 2 * ACROSS * scale + 1))
    best = ndimage.gaussian_filter1d(profiles.max(axis=0), 0.7 * scale)
    peaks = (best == ndimage.maximum_filter1d(best, 2 * ACROSS * scale + 1)) & (best > FAINTEST)
    peaks = 1 + np.flatnonzero(peaks[1:-1])
    before, at, after = best[peaks - 1], best[peaks], best[peaks + 1]
    ys = peaks + 0.5 + 0.5 * (after - before) / (2 * at - before - after + 1e-9)
    weights = profiles[:, peaks] ** 4 + 1e-20
    return [Ridge(middle, *each) for each in zip(ys, slopes @ weights / weights.sum(axis=0), at)]


def _link(chains: list[list[Ridge]], ridges: list[Ridge], stray: float) -> list[list[Ridge]]:
    """Add each ridge to the chain that points to it, longer ones first. The rest start new ones."""
    if not ridges:
        return []
    xs, ys, slopes, _ = np.transpose(ridges)
    is_free = np.ones(len(ridges), bool)
    for chain in sorted(chains, key=len, reverse=True):
        first, last = chain[-3:][0], chain[-1]
        slope = (last.y - first.y) / (last.x - first.x) if len(chain) > 1 else last.slope
        misses = np.where(
            is_free, abs(ys - last.y - (2 * slope + slopes) / 3 * (xs - last.x)), np.inf
        )
        if misses.min() < stray:
            chain.append(ridges[misses.argmin()])
            is_free[misses.argmin()] = False
    return [[ridge] for ridge, free in zip(ridges, is_free) if free]


def _curve(rule: list[Ridge], degree: int) -> Polynomial:
    xs, ys, _, _ = np.transpose(rule)
    return Polynomial.fit(xs, ys, degree)


def _lift(rule: list[Ridge], ruling: Ruling, scale: int) -> float:
    """Move a level rule from the depths to the coverage, and give its usual depth."""
    (height, width), reach = ruling.depths.shape, ACROSS * scale
    strip = np.diff([ridge.x for ridge in rule]).min()
    start, stop = max(rule[0].x - strip, 0), min(rule[-1].x + strip, width)
    columns, offsets = np.arange(int(start), int(stop)), np.arange(-reach, reach + 1)[:, None]
    ys = _curve(rule, max(1, len(rule) // 3))(columns + 0.5) - 0.5
    # The rule's own profile is the median of short stretches, which strokes that cross leave alone.
    band = ndimage.map_coordinates(
        ruling.depths, np.broadcast_arrays(ys + offsets, columns), order=1
    )
    stretches = np.array_split(band, max(1, 2 * len(columns) // int(strip)), axis=1)
    profiles: Floats = np.column_stack([np.median(each, axis=1) for each in stretches])
    usual = np.median(profiles, axis=1).clip(0) + 1e-9
    rows = ys.round().astype(int) + offsets
    places = rows - ys + reach, np.linspace(-0.5, len(stretches) - 0.5, len(columns))
    own = ndimage.map_coordinates(profiles, np.broadcast_arrays(*places), order=1, mode="nearest")
    inside = (rows >= 0) & (rows < height)
    at = rows[inside], np.broadcast_to(columns, rows.shape)[inside]
    before = ruling.depths[at]
    lifted = MARGIN * own[inside].clip(0) * np.interp(before / usual.max(), DEEPEST, (1, 0))
    ruling.depths[at] = np.maximum(before - lifted, before.clip(max=0))
    thickness = max(np.count_nonzero(usual > usual.max() / 2) * 0.7, 1.2)
    covered = (thickness / 2 + 0.5 - abs(rows - ys)).clip(0, 1)
    ruling.coverage[at] = np.maximum(ruling.coverage[at], covered[inside])
    return float(usual.max())
