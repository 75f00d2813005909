"""Samples of the pixels of some patches or of a facet, to which inks are fitted."""

import functools
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._rendering import Ink, Inks, colors_at
from gbpd._runtime import Flags, Floats, Indices, Integers
from gbpd._survey import Observation

from .patches import Patches

SAMPLES = 400  # pixels that stand for any number
STRONGEST_MOTTLING = 6 * LEVEL  # Colour that wanders by more is shading.
# Mottling is everywhere, so this calmest share of the area has at least so much of it.
CALM_SHARE, CALMEST = 0.2, 0.3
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
    starts = patches.offsets[chosen]
    areas = patches.offsets[1:][chosen] - starts
    ends = np.cumsum(areas)
    ranks = _random_ranks(int(ends[-1]))
    shifts = starts + areas - ends
    members = patches.members[ranks + shifts[ends.searchsorted(ranks, "right")]]
    return _swatch(seen, members, ends[-1])


def sample(seen: Observation, members: Indices) -> Swatch:
    """A swatch of some pixels, which are given as flat indices."""
    return _swatch(seen, members[_random_ranks(len(members))], len(members))


@functools.lru_cache(maxsize=SAMPLES)  # Most patches are tiny, so their areas repeat.
def _random_ranks(area: int) -> Integers:
    """Which of so many pixels are the samples, in random order."""
    return np.random.default_rng(0).choice(area, min(area, SAMPLES), replace=False)


def _swatch(seen: Observation, members: Indices, area: int) -> Swatch:
    points, weights = centres_of(members, seen.shape[1]), np.full(len(members), area / len(members))
    return Swatch(points, seen.colors_at(points), weights, seen.noise_at(points))


def centres_of(members: Indices | Integers, width: int) -> Floats:
    return np.column_stack(np.divmod(members, width)[::-1]) + 0.5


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
    for swatch in swatches:
        if swatch.area >= SAMPLES:
            x, y = (swatch.points - swatch.points.mean(axis=0)).T
            terms = np.column_stack([x**0, x, y, x * x, x * y, y * y])
            residuals = swatch.colors - terms @ np.linalg.lstsq(terms, swatch.colors)[0]
            gaps = np.linalg.norm(np.diff(swatch.colors, axis=0), axis=1)
            level = min(
                np.sqrt(np.square(residuals).sum(axis=1).mean()), 2 * np.quantile(gaps, 0.1)
            )
            level /= (
                CLIPPED if abs(swatch.colors[:, 0].mean() - 0.5) > 0.5 - STRONGEST_MOTTLING else 1
            )
            levels.append(level * (level < STRONGEST_MOTTLING))
            areas.append(swatch.area)
    calm, usual = np.quantile(levels, [CALM_SHARE, 0.5], weights=areas, method="inverted_cdf")
    return float(min(usual, calm / CALMEST))
