"""The strokes of a round pen, found by moving their rim inwards by the pen's radius.

Wherever one side of a stroke shows, that lands on its centreline, and a round cap or join shrinks
to its centre. So it holds beside junctions and corners too, where the medial axis bends away.
"""

import numpy as np
import scipy

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import cross, dot
from ..rings import arc_of, is_backward
from ..trails import NO_PARTNER, Trails, components, link_trails, owners, shifted
from .fragments import CAPPED, HIDDEN, Fragments
from .rims import Rims, as_xy

# The pen may stick out of the rim, and a stroke's sides may disagree, by this many pixels.
SLACK = 0.3
# A thick pen has this many radii of slack, since renderers flatten its curves visibly.
SLACK_RADII = 0.03
AGREED = 0.08  # Two sides agree within this many pixels, even as their strokes are about to part.
SHORTEST_RIM = 2.5  # A piece of fewer pixels is more likely a blunted corner than a stroke's side.
INWARDS = np.array([1, -1])  # These steps lead inwards from the first and the last point of a run.
MOST_STRETCH = 2.5  # A rim that grows more times as it is inset is a notch between two strokes.
# A rim that shrinks to this share as it is inset, within so many radii, is a cap or a join.
PIVOT_STRETCH, PIVOT_REACH = 0.25, 0.4
TWIN_ANGLE = 0.25  # The normals of a stroke's two sides are opposite to within this many radians.
CURVATURE_REACH = 1.0  # An end's curvature is taken over this many radii.


def slack(radii: Floats) -> Floats:
    return np.maximum(SLACK, SLACK_RADII * radii)


def inset_fragments(rims: Rims, pens: Floats, chosen: Flags) -> Fragments:
    """The fragments of the chosen regions, given the radius of each one's pen."""
    radii, spacings = pens[rims.regions], rims.spacings[rims.regions]
    centres, after = rims.points + radii * rims.normals, rims.following
    fits = chosen[rims.regions] & ~rims.on_frame
    fits[fits] = rims.clearances(centres[fits]) > (radii - slack(radii))[fits]
    onward = cross(centres[after] - centres, rims.normals)
    linked = onward < MOST_STRETCH * np.maximum(abs(rims.points[after] - rims.points), spacings / 2)
    fits = _in_long_runs(rims, fits, linked, np.maximum(SHORTEST_RIM, 2 * spacings))
    centres, repeats = _paired(rims, centres, fits, spacings, slack(radii))
    kept = fits & ~repeats
    kept = _in_long_runs(rims, kept, linked, np.clip(SHORTEST_RIM, 2 * spacings, radii))

    samples, numbers = np.flatnonzero(kept), np.cumsum(kept) - 1
    ones = np.flatnonzero(kept & kept[after] & linked)
    heads, tails = 2 * numbers[ones] + 1, 2 * numbers[after[ones]]
    partners = np.full(2 * len(samples), NO_PARTNER)
    partners[heads], partners[tails] = tails, heads
    runs = link_trails(partners)
    order = samples[arc_of(runs.steps)]
    tangents = np.where(is_backward(runs.steps), 1j, -1j) * rims.normals[order]
    return _thinned(rims, runs, order, centres[order], tangents, radii[order])


def _runs(rims: Rims, linked: Flags) -> Integers:
    """A number for each run of samples that are `linked` to the next."""
    return components(len(linked), np.flatnonzero(linked), rims.following[linked])


def _in_long_runs(rims: Rims, chosen: Flags, linked: Flags, shortest: Floats) -> Flags:
    runs = _runs(rims, chosen & chosen[rims.following] & linked)
    return chosen & (np.bincount(runs, rims.lengths)[runs] > shortest)


def _paired(
    rims: Rims, centres: Points, fits: Flags, spacings: Floats, slacks: Floats
) -> tuple[Points, Flags]:
    """Centres halfway between a stroke's two sides, and the samples on the second of those."""
    own, normals = np.flatnonzero(fits), rims.normals[fits]
    reach = MOST_STRETCH / 2 * spacings[own]
    keys = [
        np.hstack([as_xy(centres[own]), as_xy(sign * normals * reach / TWIN_ANGLE)])
        for sign in (1, -1)
    ]
    distances, nearest = scipy.spatial.KDTree(keys[0]).query(
        keys[1], distance_upper_bound=reach.max(initial=1)
    )
    own, twins = own[distances < reach], own[nearest[distances < reach]]
    across = np.exp(1j * np.angle(rims.normals[own] - rims.normals[twins]))
    gaps, shifts = np.full(len(fits), np.inf), np.zeros(len(fits), complex)
    gaps[own] = dot(centres[twins] - centres[own], across)
    shifts[own] = gaps[own] / 2 * across
    # Hysteresis: sides that disagree a little are one stroke, unless they go on to part.
    apart = fits & (abs(gaps) > AGREED)
    runs = _runs(rims, apart & apart[rims.following])
    paired = fits & (np.bincount(runs, abs(gaps) > slacks)[runs] == 0)
    repeats = np.zeros(len(fits), bool)
    repeats[own] = paired[own] & (twins < own)
    return centres + shifts * paired, repeats


def _thinned(
    rims: Rims, runs: Trails, order: Integers, centres: Points, tangents: Points, radii: Floats
) -> Fragments:
    """Evenly spaced means of the runs' centres, with one for each cap or join."""
    rows, spacings = owners(runs.offsets), rims.spacings[rims.regions[order]]
    stride = np.ceil(PIVOT_REACH * radii / spacings).astype(np.int64)
    before, after, following = (shifted(runs.offsets, runs.closed, n) for n in (-stride, stride, 1))
    spans = abs(rims.points[order[after]] - rims.points[order[before]])
    pivots = abs(centres[after] - centres[before]) <= PIVOT_STRETCH * spans
    steps = dot(centres[following] - centres, tangents).clip(0) * ~pivots
    places = np.cumsum(steps) - steps
    slots = np.floor((places - places[runs.offsets[rows]]) / spacings + 0.5)
    starts = np.flatnonzero(np.diff([rows, slots, pivots], prepend=-1).any(axis=0))
    points = np.add.reduceat(centres, starts) / np.diff(starts, append=len(rows))
    ends = np.column_stack([runs.offsets[:-1], runs.offsets[1:] - 1])
    offsets, capped = np.searchsorted(starts, runs.offsets), pivots[ends]
    # A cap's normals point all round, so its heading is that of the points that lead up to it.
    tips = np.column_stack([offsets[:-1], offsets[1:] - 1])
    approaches = points[tips] - points[(tips + 2 * INWARDS).clip(tips[:, :1], tips[:, 1:])]
    headings = np.where(capped, approaches / (abs(approaches) + 1e-12), -INWARDS * tangents[ends])
    reaches = np.ceil(CURVATURE_REACH * radii[ends] / spacings[ends]).astype(np.int64)
    inner = (ends + reaches * INWARDS).clip(ends[:, :1], ends[:, 1:])
    spans = np.maximum(abs(centres[ends] - centres[inner]), radii[ends])
    curvatures = np.angle(tangents[ends] / tangents[inner]) / spans * ~(capped | pivots[inner])
    kinds, regions = np.where(capped, CAPPED, HIDDEN), rims.regions[order[ends[:, 0]]]
    at_ends = kinds.ravel(), headings.ravel(), curvatures.ravel()
    return Fragments._make((offsets, runs.closed, regions, points, radii[starts], *at_ends))
