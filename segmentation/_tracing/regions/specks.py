"""Give away the regions that do not pay for their outlines.

A region goes to a neighbour if the squared error that this adds is less than the price of the
border between them. The labels are taken as runs along their rows, which are far fewer than pixels.
"""

from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._planar import components, ranks_within
from gbpd._rendering import Inks, colors_at
from gbpd._runtime import Floats, Integers
from gbpd._survey import Observation

from ..palette import Anchors, Labels

ROUNDS = 6  # Regions are given away so often, since a speck may border only on other specks.
LEAST_AREA = 0.6  # pixels: a smaller region is a flaw of the subpixels, however strong it is
# A border's price is the variance of the noise, times the first of these areas and the second for
# each pixel of its length. That length is taken to a power, since a long edge has long segments.
REGION_PRICE, BORDER_PRICE, LENGTH_POWER = 20.0, 3.0, 0.8
FAINTEST = 9 * LEVEL  # This is added to the noise, since nobody wants a clean image's faint specks.
WORST_NOISE = 26 * LEVEL  # More counts as this, so that a small mark of high contrast always pays.
REACH = 5.0  # times the blur: a thinner region may be only a blend of the inks around it
LEAST_SIDE = 0.2  # A neighbour that lines this share of a region's outline is one of its sides.
THINNING = 0.6, 1.6  # A thin stroke may look like its ink at so many times its contrast.
THINNED = 3.0  # times the blur: a wider stroke shows its ink in full
THIN_CHROMA = 0.25  # A thin region's chroma counts so much, since most files keep less of it.
PROBES, GOLDEN = 12, 0.618  # points in a region at which gradients are compared, and their spread
SHADED_BLUR = 0.4  # pixels: the most that counts around a region with a gradient
SEAM = 0.6  # pixels: a thinner line that is paler than either side is a renderer's seam


class LabelRuns(NamedTuple):
    lengths: Integers
    ends: Floats
    """(n, 2): the x at which each starts and stops, in pixels."""
    levels: Floats
    """The y of each."""
    ones: Integers
    others: Integers
    """With `ones`, the pairs that touch."""
    borders: Integers
    """The length that each pair shares, which is 0 at a corner."""


class RegionBorders(NamedTuple):
    """Each ordered pair of neighbouring regions, with means along their border."""

    regions: Integers
    neighbours: Integers
    lengths: Floats
    steps: Floats
    """(n, 4): from the region's colour to the neighbour's."""
    contrasts: Floats
    """The squared length of those steps."""
    variances: Floats
    blurs: Floats


def without_specks(
    labels: Labels, inks: Inks, anchors: Anchors, seen: Observation, price: float, min_area: float
) -> Labels:
    """The labels may be several times finer than the pixels, in which `min_area` is."""
    factor = len(labels) // seen.shape[0]
    runs, run_inks = _runs(labels, factor)
    old_inks, anchored = run_inks, _anchored_runs(runs, run_inks, anchors, seen.shape[1], factor)
    for _ in range(ROUNDS):
        alike = run_inks[runs.ones] == run_inks[runs.others]
        regions = components(len(run_inks), runs.ones[alike], runs.others[alike])
        areas = np.bincount(regions, runs.lengths) / factor**2
        if len(areas) == 1:
            break
        borders = _borders(runs, run_inks, regions, inks, seen, factor)
        borders = _with_shading(borders, runs, run_inks, regions, inks, seen)
        errors, savings = _errors_and_savings(borders, areas, price)
        is_speck = np.bincount(borders.regions, errors < savings) > 0
        takers = borders.neighbours[_least_of_each(borders.regions, errors)]
        is_speck[regions[anchored]] = False
        is_speck |= areas < max(min_area, min(price, 1) ** 0.5 * LEAST_AREA)
        ranks = np.argsort(np.argsort(areas, kind="stable"))
        is_speck &= ~is_speck[takers] | (ranks < ranks[takers])  # Two must not trade their inks.
        if not is_speck.any():
            break
        region_inks = np.empty(len(areas), np.int64)
        region_inks[regions] = run_inks
        run_inks = np.where(is_speck, region_inks[takers], region_inks)[regions]
    moved, labels = np.flatnonzero(run_inks != old_inks), labels.copy()
    firsts, counts = (np.cumsum(runs.lengths) - runs.lengths)[moved], runs.lengths[moved]
    labels.ravel()[firsts.repeat(counts) + ranks_within(counts)] = run_inks[moved].repeat(counts)
    return labels


def _anchored_runs(
    runs: LabelRuns, run_inks: Integers, anchors: Anchors, width: int, factor: int
) -> Integers:
    """The runs that pass through the pixel of an anchor, and have its ink."""
    rows, columns = np.divmod(anchors.pixels, width)
    down, across = np.indices((factor, factor)).reshape(2, -1, 1)
    subpixels = (rows * factor + down) * width * factor + columns * factor + across
    found = np.searchsorted(np.cumsum(runs.lengths), subpixels, "right")
    return found[run_inks[found] == anchors.inks]


def _errors_and_savings(
    borders: RegionBorders, areas: Floats, price: float
) -> tuple[Floats, Floats]:
    """The error that giving a region to each neighbour would add, less the price that it saves."""
    variances = (price**2 * (FAINTEST**2 + borders.variances)).clip(max=WORST_NOISE**2)
    saved = variances * (REGION_PRICE + BORDER_PRICE * borders.lengths**LENGTH_POWER)
    # What is thinner than a pixel shows in the image at only a part of its contrast.
    widths = 2 * areas / np.bincount(borders.regions, borders.lengths)
    return (areas * widths.clip(max=1))[borders.regions] * _unexplained(borders, widths), saved


def _unexplained(borders: RegionBorders, widths: Floats) -> Floats:
    """The squared error in each pixel of a region, once each neighbour has taken it.

    A thin region's edges can then move, to make up for part of the contrast. So it only has to lie
    on the line from its longest neighbour's colour to that of the one that takes it.
    """
    own, outlines = borders.regions, np.bincount(borders.regions, borders.lengths)
    longest, widths = _least_of_each(own, -borders.lengths)[own], widths[own]
    is_side = borders.lengths > LEAST_SIDE * outlines[own]
    start, span = borders.steps[longest], borders.steps - borders.steps[longest]
    shares = -np.vecdot(start, span) / (np.vecdot(span, span) + 1e-12)
    thinned = np.where(widths < THINNED * borders.blurs[longest], shares.clip(*THINNING), 1)
    shares = np.where(is_side, shares.clip(0, 1), thinned)
    misses = np.square(start + shares[:, None] * span) @ [1, THIN_CHROMA, THIN_CHROMA, 1]
    lightness = borders.steps @ [1, 0, 0, -1]  # This is how much lighter the neighbour is on white.
    is_seam = is_side & (widths < SEAM) & (np.minimum(lightness, lightness[longest]) < 0)
    misses[is_seam & (np.vecdot(span, span) > FAINTEST**2)] = 0
    is_thin = (widths < REACH * borders.blurs[longest]) & (longest != np.arange(len(own)))
    # Of two sides, the one that has the greater share in the blend takes it.
    takers, errors = np.where(shares < 0.5, longest, np.arange(len(own))), borders.contrasts.copy()
    np.minimum.at(errors, takers[is_thin], misses[is_thin])
    return errors


def _with_shading(
    borders: RegionBorders,
    runs: LabelRuns,
    run_inks: Integers,
    regions: Integers,
    inks: Inks,
    seen: Observation,
) -> RegionBorders:
    """Two gradients that meet without a step may still differ inside a region, and that counts."""
    if inks.are_flat.all():
        return borders
    order = np.argsort(regions, kind="stable")
    ends, areas = np.cumsum(runs.lengths[order]), np.bincount(regions, runs.lengths)
    shares = (np.arange(PROBES) + 0.5) / PROBES
    probes = order[np.searchsorted(ends, np.cumsum(areas)[:, None] - areas[:, None] * shares)]
    along = (np.arange(1, PROBES + 1) * GOLDEN % 1)[:, None] * [-1, 1] + [1, 0]
    points = np.dstack([np.vecdot(runs.ends[probes], along), runs.levels[probes]])
    points = points[borders.regions].reshape(-1, 2)
    own, other = (
        colors_at(inks, run_inks[probes[each, 0]].repeat(PROBES), points) - seen.colors_at(points)
        for each in (borders.regions, borders.neighbours)
    )
    inside = (
        (np.vecdot(other, other) - np.vecdot(own, own)).clip(0).reshape(-1, PROBES).mean(axis=1)
    )
    # Shading looks like a wide blur, but a gradient is no blend of its neighbours.
    is_shaded = ~inks.are_flat[run_inks[probes[borders.regions, 0]]]
    blurs = np.where(is_shaded, borders.blurs.clip(max=SHADED_BLUR), borders.blurs)
    return borders._replace(contrasts=np.maximum(borders.contrasts, inside), blurs=blurs)


def _least_of_each(groups: Integers, values: Floats) -> Integers:
    """For each of the groups 0, 1 and so on, the index of its least value."""
    order = np.lexsort((values, groups))
    return order[np.diff(groups[order], prepend=-1) > 0]


def _borders(
    runs: LabelRuns,
    run_inks: Integers,
    regions: Integers,
    inks: Inks,
    seen: Observation,
    factor: int,
) -> RegionBorders:
    across = (regions[runs.ones] != regions[runs.others]) & (runs.borders > 0)
    one, other = runs.ones[across], runs.others[across]
    one, other = np.where(regions[one] < regions[other], (one, other), (other, one))
    # A border between two rows is the overlap of its runs, and one within a row is their joint.
    starts, ends = runs.ends[:, 0], runs.ends[:, 1]
    xs = np.maximum(starts[one], starts[other]) + np.minimum(ends[one], ends[other])
    points = np.column_stack([xs, runs.levels[one] + runs.levels[other]]) / 2
    steps = colors_at(inks, run_inks[other], points) - colors_at(inks, run_inks[one], points)
    count, shared = regions.max() + 1, runs.borders[across] / factor
    keys, pairs = np.unique(regions[one] * count + regions[other], return_inverse=True)
    lengths = np.bincount(pairs, shared)

    def mean(values: Floats) -> Floats:
        return np.bincount(pairs, shared * values) / lengths

    (low, high), step = np.divmod(keys, count), np.column_stack([mean(each) for each in steps.T])
    rest = (
        mean(np.vecdot(steps, steps)),
        mean(seen.noise_at(points) ** 2),
        mean(seen.blur_at(points)),
    )
    ways = (low, high, lengths, step, *rest), (high, low, lengths, -step, *rest)
    return RegionBorders._make(map(np.concatenate, zip(*ways)))


def _runs(labels: Labels, factor: int) -> tuple[LabelRuns, Integers]:
    """The runs, and the ink of each."""
    flat, width = labels.ravel(), labels.shape[1]
    changes = np.append(True, flat[1:] != flat[:-1])
    changes[::width] = True
    starts = np.flatnonzero(changes)
    lengths, (rows, columns) = np.diff(starts, append=flat.size), np.divmod(starts, width)
    ends, levels = np.column_stack([columns, columns + lengths]) / factor, (rows + 0.5) / factor
    runs = LabelRuns(lengths, ends, levels, *_neighbouring_runs(starts, lengths, width))
    return runs, flat[starts].astype(np.int64)


def _neighbouring_runs(
    starts: Integers, lengths: Integers, width: int
) -> tuple[Integers, Integers, Integers]:
    """Pairs of runs that touch, and the length of their border, which is 0 at a corner."""
    runs, ends, inner = np.arange(len(starts)), starts + lengths, starts % width > 0
    pairs = [(runs[inner], runs[inner] - 1, np.ones(inner.sum(), np.int64))]
    for shift in (-width, width):
        own = runs[(starts + shift >= 0) & (starts + shift < ends[-1])]
        other = np.searchsorted(starts, starts[own] + shift, side="right") - 1
        level = starts[other] == starts[own] + shift
        once = ~level | (shift > 0)
        overlaps = np.minimum(ends[own] + shift, ends[other]) - (starts[own] + shift)
        corner = level & inner[own]
        pairs += [(own[once], other[once], overlaps[once])]
        pairs += [(own[corner], other[corner] - 1, 0 * overlaps[corner])]
    ones, others, borders = map(np.concatenate, zip(*pairs))
    return ones, others, borders
