"""Read each pixel as the shares of up to three inks: linear unmixing, as in remote sensing.

Many blends can give one colour. So an ink costs more the further away the nearest pixel is that
plainly shows it, and the cheapest explanation wins.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import dilated
from gbpd._rendering import Color, Inks, color_at, ink_at, inner, minus, plus, squared_distance
from gbpd._runtime import (
    Flags,
    Floats,
    Integers,
    Singles,
    inline,
    kernel,
    large_step,
    map_spans,
    unsigned,
)

Labels = NDArray[np.int16]
"""An ink for each pixel, or NO_INK."""

NO_INK = -1
MOST_BLENDED = 3
REACH = 4  # An ink within so many pixels counts as near.
# Costs are squared errors over the squared tolerance.
NEAR_COST = 0.3  # Using a near ink costs this.
DISTANCE_COST = 0.1  # It also costs this for each squared pixel of its distance.
FAR_COST = 5.0  # Using any other ink costs this.
# A far ink costs only this if one is near, since nothing else explains a faint line.
LONE_COST = 1.5
# A far ink that covers nothing costs this more, since less thinning is likelier.
THINNESS_COST = 1.0
# All of a blend's inks but one are among so many: the nearest, or the widest if none is near.
PARTNERS = 16
OVERSHOOT = 0.1  # Resampling may add this share of an edge's contrast on either side.
PIXELS_PER_JOB = 1 << 13
_STEPS = itertools.product(range(-REACH, REACH + 1), repeat=2)
AROUND = np.array(sorted(_STEPS, key=lambda step: math.hypot(*step)))  # The nearest come first.


class Blends(NamedTuple):
    """Some pixels, as flat indices, with what they consist of."""

    pixels: Integers
    inks: Labels
    """(n, MOST_BLENDED), the greatest share first."""
    shares: Singles
    errors: Singles
    """The squared distance in colour that is left. An extreme's is that with known inks alone."""
    extreme: Flags
    """Whether the pixel's colour does not lie between those of two neighbours."""


class Anchors(NamedTuple):
    """Pixels, as flat indices, that are known to show some of an ink. Their regions are kept."""

    pixels: Integers = np.empty(0, np.int64)
    inks: Labels = np.empty(0, np.int16)


class Blend(NamedTuple):
    cost: float
    error: float
    inks: tuple[int, int, int]
    shares: tuple[float, float, float]


def least_around(labels: Labels, reach: int = 1) -> Labels:
    """The least ink within reach of each pixel, or NO_INK if there is none."""
    return (~dilated(~labels.view(np.uint16), reach)).view(np.int16)


def new_blends(pixels: Integers) -> Blends:
    n, slots = len(pixels), (len(pixels), MOST_BLENDED)
    inks, shares = np.empty(slots, np.int16), np.zeros(slots, np.float32)
    return Blends(pixels, inks, shares, np.zeros(n, np.float32), np.zeros(n, bool))


def renumbered(blends: Blends, numbers: Labels) -> Blends:
    """The blends with a new number for each ink. Shares of inks that get the same one add up."""
    inks, shares = numbers[blends.inks], blends.shares.copy()
    for first, second in itertools.combinations(range(MOST_BLENDED), 2):
        same = inks[:, first] == inks[:, second]
        shares[same, first] += shares[same, second]
        shares[same, second] = 0
    order = np.arange(len(inks))[:, None], np.argsort(-shares, kind="stable")
    return blends._replace(inks=inks[order], shares=shares[order])


def unmix(
    pixels: Singles,
    inks: Inks,
    common: Integers,
    known: Labels,
    anchors: Anchors,
    tolerances: Singles,
    workers: int | None,
) -> Blends:
    """The blends of the pixels whose ink is not `known`. Only `common` inks may be far ones."""
    where = np.flatnonzero(known == NO_INK)
    blends, n = new_blends(where), len(where)

    def run(shown: Labels, extreme: bool) -> None:
        shown.ravel()[anchors.pixels] = anchors.inks
        arguments = (
            pixels,
            inks,
            common,
            np.pad(shown, REACH, constant_values=NO_INK),
            tolerances,
            extreme,
            blends,
        )
        map_spans(_unmix_span, n, *arguments, span=PIXELS_PER_JOB, workers=workers)

    # The middle of a thin stroke is no blend of its surroundings, so it shows which ink is there.
    run(shown := known.copy(), True)
    shown.ravel()[where[blends.extreme]] = blends.inks[blends.extreme, 0]
    errors = blends.errors[blends.extreme]
    run(shown, False)
    # A ridge that only its own neighbours' guesses explain may have an ink that is still missing.
    blends.errors[blends.extreme] = errors
    return blends


@kernel
def _unmix_span(
    start: int,
    stop: int,
    pixels: Singles,
    inks: Inks,
    common: Integers,
    shown: Labels,
    tolerances: Singles,
    extremes_only: bool,
    out: Blends,
) -> None:
    """With `extremes_only`, the first ink is the one that is furthest from where it is known.

    `shown` has a border of REACH pixels.
    """
    costs, near = np.empty(len(inks.colors) + 1), np.empty(len(inks.colors), np.int64)
    partners = np.empty((PARTNERS, 4))
    for ink in range(len(inks.colors)):
        costs[ink] = np.inf
    costs[NO_INK] = 0.0  # So it counts as listed already.
    for n in range(start, stop):
        row, column = divmod(out.pixels[n], pixels.shape[1])
        tolerance = np.float64(tolerances[row, column])
        if extremes_only:
            out.extreme[n] = _is_extreme(pixels, row, column, tolerance)
            if not out.extreme[n]:
                continue
        count, listed = _list_inks(shown, common, row, column, costs, near)
        color = color_at(pixels, row, column)
        best = _cheapest(
            inks, color, column + 0.5, row + 0.5, costs, near[:listed], count, tolerance, partners
        )
        lead = 0
        for slot in range(1, MOST_BLENDED):
            gap = costs[best.inks[slot]] - costs[best.inks[lead]]
            differs = abs(gap) > FAR_COST / 2
            if count == 1:  # Far inks are cheap then, so their costs do not tell them apart.
                gap = (best.inks[lead] == near[0]) - (best.inks[slot] == near[0])
                differs = gap != 0
            if extremes_only and differs and best.shares[slot] > 0:
                lead = slot if gap > 0 else lead
            elif best.shares[slot] > best.shares[lead]:
                lead = slot
        for slot in range(MOST_BLENDED):
            at = (lead + slot) % MOST_BLENDED
            out.inks[n, slot], out.shares[n, slot] = best.inks[at], best.shares[at]
        out.errors[n] = best.error
        for p in range(listed):
            costs[near[p]] = np.inf


@inline
def _is_extreme(pixels: Singles, row: int, column: int, tolerance: float) -> bool:
    own, height, width = color_at(pixels, row, column), pixels.shape[0], pixels.shape[1]
    across = along = 0.0
    for dy, dx in ((0, 1), (1, 0), (1, 1), (1, -1)):
        a = color_at(pixels, max(row - dy, 0), min(max(column - dx, 0), width - 1))
        b = color_at(pixels, min(row + dy, height - 1), min(max(column + dx, 0), width - 1))
        rise = inner(minus(own, a), minus(b, own))
        least = min(squared_distance(own, a), squared_distance(own, b))
        across, along = max(across, rise if least > tolerance**2 else 0.0), max(along, -rise)
    return across <= along


@inline
def _list_inks(
    shown: Labels, common: Integers, row: int, column: int, costs: Floats, near: Integers
) -> tuple[int, int]:
    """List the near inks and then the other common ones, with costs in place of infinity.

    Returns the number of the near ones, and that of all.
    """
    count = 0
    for n in range(len(AROUND)):
        dy, dx = AROUND[n, 0], AROUND[n, 1]
        ink = shown[unsigned(row + REACH + dy), unsigned(column + REACH + dx)]
        if costs[ink] == np.inf:
            near[count], count = ink, count + 1
            costs[ink] = NEAR_COST + DISTANCE_COST * (dy * dy + dx * dx)
    listed = count
    for ink in common:
        if costs[ink] == np.inf:
            costs[ink] = LONE_COST if count == 1 else FAR_COST
            near[listed], listed = ink, listed + 1
    return count, listed


@inline
def blend_of_two(color: Color, a: Color, b: Color) -> tuple[float, float]:
    """The share of b in the nearest blend, and the squared distance from that."""
    step = minus(b, a)
    share = inner(minus(color, a), step) / (inner(step, step) + 1e-12)
    error = squared_distance(color, plus(a, min(max(share, -OVERSHOOT), 1 + OVERSHOOT), step))
    return min(max(share, 0.0), 1.0), error


@inline
def _blend_of_three(color: Color, a: Color, b: Color, c: Color) -> tuple[float, float, float]:
    """The shares of b and c, and the squared distance; infinite if that is no true blend."""
    u, v, w = minus(b, a), minus(c, a), minus(color, a)
    uu, uv, vv = inner(u, u), inner(u, v), inner(v, v)
    s = (vv * inner(u, w) - uv * inner(v, w)) / (uu * vv - uv * uv)
    t = (uu * inner(v, w) - uv * inner(u, w)) / (uu * vv - uv * uv)
    inside = s >= 0 and t >= 0 and s + t <= 1
    return s, t, squared_distance(w, plus(plus(u, s - 1, u), t, v)) if inside else np.inf


@large_step
def _cheapest(
    inks: Inks,
    color: Color,
    x: float,
    y: float,
    costs: Floats,
    near: Integers,
    count: int,
    tolerance: float,
    partners: Floats,
) -> Blend:
    """The cheaper inks come first, so most of the others are ruled out by their cost alone."""
    best, scale = Blend(np.inf, 0.0, (0, 0, 0), (1.0, 0.0, 0.0)), 1 / tolerance**2
    for p in range(len(near)):
        i = near[p]
        if costs[i] >= best.cost:
            break
        a = ink_at(inks, i, x, y)
        if p < PARTNERS:
            partners[p, 0], partners[p, 1], partners[p, 2], partners[p, 3] = a
        error = squared_distance(color, a)
        if scale * error + costs[i] < best.cost:
            best = Blend(scale * error + costs[i], error, (i, i, i), (1.0, 0.0, 0.0))
        for q in range(min(p, count if count else p, PARTNERS)):
            j, b = near[q], _partner(partners, q)
            if costs[i] + costs[j] >= best.cost:
                break
            share, error = blend_of_two(color, a, b)
            cost = scale * error + costs[i] + costs[j] + THINNESS_COST * share * (p >= count)
            if cost < best.cost:
                best = Blend(cost, error, (i, j, j), (1 - share, share, 0.0))
            for r in range(q if count else 0):
                k = near[r]
                if costs[i] + costs[j] + costs[k] + THINNESS_COST >= best.cost:
                    break
                s, t, error = _blend_of_three(color, a, b, _partner(partners, r))
                cost = scale * error + costs[i] + costs[j] + costs[k] + THINNESS_COST
                if cost < best.cost:
                    best = Blend(cost, error, (i, j, k), (1 - s - t, s, t))
    return best


@inline
def _partner(partners: Floats, n: int) -> Color:
    return partners[n, 0], partners[n, 1], partners[n, 2], partners[n, 3]
