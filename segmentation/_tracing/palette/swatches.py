"""Samples of the pixels of some patches or of a facet, to which inks are fitted."""

import functools
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._planar import ranks_within
from gbpd._rendering import Ink, Inks, colors_at
from gbpd._runtime import Flags, Floats, Indices, Integers
from gbpd._survey import Observation

from .patches import Patches

SAMPLES = 400  # A swatch has at most about so many samples.
STRONGEST_MOTTLING = 6 * LEVEL  # Colour that wanders by more is shading.
# Mottling is everywhere, so this calmest share of the area has at least so much of it.
CALM_SHARE, CALMEST = 0.2, 0.3
MOST_MOTTLED = 16  # It is measured in so many expanses, the largest.
CLIPPED = 0.5  # Black and white keep only this share of it.


class Swatch(NamedTuple):
    """Samples in random order."""

    points: Floats
    """(n, 2)"""
    colors: Floats
    """(n, 4)"""
    weights: Floats
    """How many pixels each stands for."""
    noise: Floats
    """The error to be expected in each."""

    def errors(self, ink: Ink) -> Floats:
        """Each sample's squared distance from an ink's colour."""
        misses = (ink.colors if ink.is_flat else ink.at(self.points)) - self.colors
        return np.vecdot(misses, misses)

    def error(self, ink: Ink) -> float:
        """The mean of those."""
        return float(self.weights @ self.errors(ink)) / self.area

    def errors_of_each(self, inks: Inks) -> Floats:
        """That mean for each of some inks."""
        count, size = len(inks.colors), len(self.points)
        colors = colors_at(inks, np.arange(count).repeat(size), np.tile(self.points, (count, 1)))
        misses = colors.reshape(count, size, 4) - self.colors
        return np.vecdot(misses, misses) @ self.weights / self.area

    def flat_ink(self) -> Ink:
        """The median, which noise that was clipped at black or white does not move."""
        ranked, n = np.sort(self.colors, axis=0), len(self.colors)
        return Ink((ranked[None, (n - 1) // 2] + ranked[n // 2]) / 2)

    def part(self, chosen: Flags | slice) -> "Swatch":
        return Swatch._make(each[chosen] for each in self)

    @property
    def area(self) -> float:
        return float(self.weights.sum())


def swatch_of(seen: Observation, patches: Patches, chosen: list[int]) -> Swatch:
    if len(chosen) == 1:
        return sample(seen, patches.members[slice(*patches.offsets[chosen[0] : chosen[0] + 2])])
    starts = patches.offsets[chosen]
    areas = patches.offsets[1:][chosen] - starts
    ends = np.cumsum(areas)
    ranks = _random_ranks(int(ends[-1]))
    shifts = starts + areas - ends
    members = patches.members[ranks + shifts[ends.searchsorted(ranks, "right")]]
    return _swatch(seen, members, ends[-1])


def means_of(seen: Observation, patches: Patches, chosen: list[int]) -> Swatch:
    """One sample for each of some patches, which is its mean."""
    starts = patches.offsets[chosen]
    areas = patches.offsets[1:][chosen] - starts
    members = patches.members[starts.repeat(areas) + ranks_within(areas)]
    points, colors, _, noise = _swatch(seen, members, len(members))
    sums = [np.add.reduceat(each, np.cumsum(areas) - areas) for each in (points, colors, noise)]
    return Swatch(sums[0] / areas[:, None], sums[1] / areas[:, None], 1.0 * areas, sums[2] / areas)


def sample(seen: Observation, members: Indices) -> Swatch:
    """A swatch of some pixels, which are given as flat indices."""
    return _swatch(seen, members[_random_ranks(len(members))], len(members))


@functools.lru_cache(maxsize=SAMPLES)  # Most patches are tiny, so their areas repeat.
def _random_ranks(area: int) -> Integers:
    """Which of so many pixels are the samples, in random order."""
    return np.random.default_rng(0).choice(area, min(area, SAMPLES), replace=False)


def _swatch(seen: Observation, members: Indices, area: int) -> Swatch:
    colors, at = np.zeros((len(members), 4)), np.divmod(members, seen.shape[1])
    colors[:, : seen.pixels.shape[2]], weights = seen.pixels[at], np.full(len(members), 1.0 * area)
    points = centres_of(members, seen.shape[1])
    return Swatch(points, colors, weights / len(members), seen.noise[at].astype(float))


def centres_of(members: Indices | Integers, width: int) -> Floats:
    places = np.empty((len(members), 2))
    places[:, 1], places[:, 0] = np.divmod(members, width)
    return places + 0.5


def union(one: Swatch, other: Swatch) -> Swatch:
    """Both, thinned to about the size of one."""
    parts = []
    for part in (one, other):
        count = 8 + round(SAMPLES * part.area / (one.area + other.area))
        some = part.part(slice(count))
        parts.append(some._replace(weights=some.weights * part.area / some.area))
    order = _shuffled(sum(len(part.points) for part in parts))
    return Swatch._make(np.concatenate(arrays)[order] for arrays in zip(*parts))


@functools.cache
def _shuffled(count: int) -> Integers:
    return np.random.default_rng(0).permutation(count)


def mottling(swatches: list[Swatch]) -> float:
    """The noise that is too coarse for the network to see: how far smooth colour usually wanders.

    Shading is close to a quadratic, and among a few flat tones many pairs of pixels are alike.
    Clouds are neither, so the lesser of the two spreads counts.
    """
    levels, areas = [0.0], [1.0]
    for swatch in swatches[:MOST_MOTTLED]:
        if swatch.area >= SAMPLES:
            x, y = (swatch.points - swatch.points[0]).T
            basis = np.linalg.qr(np.column_stack([x**0, x, y, x * x, x * y, y * y]))[0]
            residuals = swatch.colors - basis @ (basis.T @ swatch.colors)
            gaps = np.sort(np.linalg.norm(np.diff(swatch.colors, axis=0), axis=1))
            level = min(np.linalg.norm(residuals) / np.sqrt(len(x)), 2 * gaps[len(gaps) // 10])
            is_clipped = abs(swatch.colors[:, 0].mean() - 0.5) > 0.5 - STRONGEST_MOTTLING
            level /= CLIPPED if is_clipped else 1
            levels.append(level * (level < STRONGEST_MOTTLING))
            areas.append(swatch.area)
    calm, usual = np.quantile(levels, [CALM_SHARE, 0.5], weights=areas, method="inverted_cdf")
    return float(min(usual, calm / CALMEST))
