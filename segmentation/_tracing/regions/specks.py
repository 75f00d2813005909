"""Give away the regions that do not pay for their outlines.

A region goes to a neighbour if the squared error that this adds is less than the price of the
border between them.
"""

from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._planar import components
from gbpd._rendering import Inks, colors_at
from gbpd._runtime import Flags, Floats, Integers
from gbpd._survey import Observation

from ..palette import Anchors, Labels
from .parts import BorderSamples, LabelParts

ROUNDS = 6  # Regions are given away so often, since a speck may border only on other specks.
LEAST_AREA = 0.6  # A region of fewer pixels is a flaw of the subpixels, however strong it is.
REGION_PRICE = 20.0  # A border costs the variance of the noise in so many pixels.
BORDER_PRICE = 3.0  # It costs that of so many more for each pixel of its length.
LENGTH_POWER = 0.8  # The length is taken to this power, since a long edge has long segments.
FAINTEST = 9 * LEVEL  # This is added to the noise, since nobody wants a clean image's faint specks.
WORST_NOISE = 26 * LEVEL  # More counts as this, so that a small mark of high contrast always pays.
# A region thinner than so many times the blur may be only a blend of the inks around it.
REACH = 5.0
LEAST_SIDE = 0.2  # A neighbour that lines this share of a region's outline is one of its sides.
THINNING = 0.6, 1.6  # A thin stroke may look like its ink at so many times its contrast.
THINNED = 3.0  # A stroke wider than so many times the blur shows its ink in full.
THIN_CHROMA = 0.25  # A thin region's chroma counts so much, since most files keep less of it.
PROBES = 12  # Gradients are compared at so many points in a region.
SHADED_BLUR = 0.4  # Around a region with a gradient, the blur counts as at most so many pixels.
SEAM = 0.6  # A line of fewer pixels in width that is paler than either side is a renderer's seam.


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
    parts = LabelParts(labels, len(labels) // seen.shape[0])
    part_inks, anchored, (ones, others, _, _) = parts.inks, parts.anchored(anchors), parts.borders
    least_area = max(min_area, min(price, 1) ** 0.5 * LEAST_AREA)
    for _ in range(ROUNDS):
        alike = part_inks[ones] == part_inks[others]
        regions = components(len(part_inks), ones[alike], others[alike])
        if len(areas := np.bincount(regions, parts.areas).astype(float)) == 1:
            break
        region_inks = np.empty(len(areas), np.int64)
        region_inks[regions] = part_inks
        borders = _borders(parts.borders, regions, region_inks, inks, seen)
        is_free, is_tiny = np.ones(len(areas), bool), areas < least_area
        is_free[regions[anchored]] = False
        is_cheap, errors = _judged(borders, areas, price)
        if (is_speck := is_cheap & is_free | is_tiny).any() and not inks.are_flat.all():
            probes = parts.probes(regions, np.flatnonzero(is_speck), PROBES)
            borders = _with_shading(borders, is_speck, probes, region_inks, inks, seen)
            is_cheap, errors = _judged(borders, areas, price)
            is_speck = is_cheap & is_free | is_tiny
        takers = borders.neighbours[_least_of_each(borders.regions, errors)]
        ranks = np.argsort(np.argsort(areas, kind="stable"))
        is_speck &= ~is_speck[takers] | (ranks < ranks[takers])  # Two must not trade their inks.
        if not is_speck.any():
            break
        part_inks = np.where(is_speck, region_inks[takers], region_inks)[regions]
    return parts.relabelled(part_inks)


def _judged(borders: RegionBorders, areas: Floats, price: float) -> tuple[Flags, Floats]:
    """Which regions a neighbour can take for less than that saves, and each such gift's error."""
    variances = (price**2 * (FAINTEST**2 + borders.variances)).clip(max=WORST_NOISE**2)
    saved = variances * (REGION_PRICE + BORDER_PRICE * borders.lengths**LENGTH_POWER)
    # What is thinner than a pixel shows in the image at only a part of its contrast.
    widths = 2 * areas / np.bincount(borders.regions, borders.lengths)
    errors = (areas * widths.clip(max=1))[borders.regions] * _unexplained(borders, widths)
    return np.bincount(borders.regions, errors < saved) > 0, errors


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
    is_probed: Flags,
    probes: Floats,
    region_inks: Integers,
    inks: Inks,
    seen: Observation,
) -> RegionBorders:
    """Two gradients that meet without a step may still differ inside a region, and that counts."""
    chosen = np.flatnonzero(is_probed[borders.regions])
    rows = (np.cumsum(is_probed) - 1)[borders.regions[chosen]]
    shown = seen.colors_at(probes.reshape(-1, 2)).reshape(len(probes), PROBES, 4)

    def errors(regions: Integers, rows: Integers) -> Floats:
        points = probes.take(rows, axis=0).reshape(-1, 2)
        drawn = colors_at(inks, region_inks[regions].repeat(PROBES), points)
        misses = drawn.reshape(-1, PROBES, 4) - shown.take(rows, axis=0)
        return np.einsum("npc,npc->np", misses, misses)

    own = errors(np.flatnonzero(is_probed), np.arange(len(probes)))
    contrasts = borders.contrasts.copy()
    added = (errors(borders.neighbours[chosen], rows) - own[rows]).clip(0).mean(axis=1)
    contrasts[chosen] = np.maximum(contrasts[chosen], added)
    return borders._replace(contrasts=contrasts)


def _least_of_each(groups: Integers, values: Floats) -> Integers:
    """For each of the groups 0, 1 and so on, the first index of its least value."""
    least = np.full(groups.max() + 1, np.inf)
    np.minimum.at(least, groups, values)
    found, indices = np.empty(len(least), np.int64), np.flatnonzero(values == least[groups])[::-1]
    found[groups[indices]] = indices
    return found


def _borders(
    samples: BorderSamples, regions: Integers, region_inks: Integers, inks: Inks, seen: Observation
) -> RegionBorders:
    one, other = regions[samples.ones], regions[samples.others]
    across = np.flatnonzero((one != other) & (samples.lengths > 0))
    one, other = np.minimum(one, other)[across], np.maximum(one, other)[across]
    points, shared = samples.points.take(across, axis=0), samples.lengths[across]
    steps = colors_at(inks, region_inks[other], points) - colors_at(inks, region_inks[one], points)
    keys, pairs = np.unique(one * len(region_inks) + other, return_inverse=True)
    lengths, (low, high) = np.bincount(pairs, shared), np.divmod(keys, len(region_inks))

    def mean(values: Floats) -> Floats:
        return np.bincount(pairs, shared * values) / lengths

    step, contrasts = np.column_stack([*map(mean, steps.T)]), np.einsum("nc,nc->n", steps, steps)
    rest = mean(contrasts), mean(seen.noise_at(points) ** 2), mean(seen.blur_at(points))
    ways = (low, high, lengths, step, *rest), (high, low, lengths, -step, *rest)
    borders = RegionBorders._make(map(np.concatenate, zip(*ways)))
    # Shading looks like a wide blur, but a gradient is no blend of its neighbours.
    is_shaded = ~inks.are_flat[region_inks[borders.regions]]
    borders.blurs[is_shaded] = borders.blurs[is_shaded].clip(max=SHADED_BLUR)
    return borders
