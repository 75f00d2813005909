"""Explain the patches with as few inks as their noise allows.

The largest patch goes first. Each takes an ink that explains it already, or else joins a gradient
that can be refitted to explain both, or else gets an ink of its own.
"""

import dataclasses
import itertools

import numpy as np

from gbpd._images import LEVEL
from gbpd._rendering import Ink
from gbpd._runtime import Floats, Indices, Integers, Singles

from .gradients import Swatch, linear_gradient, radial_gradient, with_few_stops
from .patches import NO_PATCH, Patches

MOST_PATCHES = 400  # the largest: the others' pixels are unmixed like those of edges
MOST_SEARCHES = 150  # for gradients, which bounds the time that a photo takes
MOST_INKS = 48
SAMPLES = 400  # pixels that stand for a patch or a group
FLOOR = 1.0 * LEVEL  # of error that an ink may always add, since it is not seen
# Times the noise, over the fourth root of the area, since JPEG errs alike throughout a block.
NOISE_ALLOWANCE = 2.5
LEAST_SHADED = 60  # pixels: a smaller patch is flat
STEEPENING = 6.0  # times steeper than its parts that a gradient may be: more is a blurred edge
STOP_GAIN = 0.3  # of the allowance: the error that one more stop must remove
CORE = {False: 1, True: 3}  # pixels that a patch must be deep, by whether the image is lossy
TWO_STOPS = np.array([0.0, 1.0])


@dataclasses.dataclass(eq=False)
class Group:
    """Patches that share an ink."""

    patches: set[int]
    swatch: Swatch
    ink: Ink


def group_patches(
    pixels: Singles, patches: Patches, noise: float, lossy: bool, shading: bool
) -> tuple[list[Ink], Floats, Integers]:
    """Inks, their areas, and each patch's ink or NO_PATCH. Without `shading` all are flat."""
    areas, core = np.diff(patches.offsets), CORE[lossy]
    chosen = np.unique(patches.labels[(patches.depths >= core) & (patches.labels != NO_PATCH)])
    chosen = chosen[np.argsort(-areas[chosen], kind="stable")][:MOST_PATCHES]
    grouping = _Grouping(noise, _touching(patches), MOST_SEARCHES * shading)
    for p in chosen.tolist():
        members = patches.members[patches.offsets[p] : patches.offsets[p + 1]]
        grouping.add(p, _swatch(pixels, members[patches.depths.ravel()[members] >= core]))
    grouping.join_gradients()
    groups = sorted(grouping.groups, key=lambda group: -group.swatch.area)[:MOST_INKS]
    owners = np.full(len(areas), NO_PATCH)
    for number, group in enumerate(groups):
        owners[list(group.patches)] = number
    return list(map(grouping.finished, groups)), np.array([g.swatch.area for g in groups]), owners


def _touching(patches: Patches) -> set[tuple[int, int]]:
    """The pairs of patches with no edge between them, either way round."""
    pairs: set[tuple[int, int]] = set()
    for labels in (patches.labels, patches.labels.T):
        ones, others = labels[1:], labels[:-1]
        meet = (ones != others) & (ones != NO_PATCH) & (others != NO_PATCH)
        pairs.update(zip(ones[meet].tolist(), others[meet].tolist()))
    return pairs | {pair[::-1] for pair in pairs}


def _swatch(pixels: Singles, members: Indices) -> Swatch:
    count = min(len(members), SAMPLES)
    chosen = np.random.default_rng(0).choice(members, count, replace=False)
    rows, columns = np.divmod(chosen, pixels.shape[1])
    colors = np.zeros((count, 4))
    colors[:, : pixels.shape[2]] = pixels[rows, columns]
    return Swatch(
        np.column_stack([columns, rows]) + 0.5, colors, np.full(count, len(members) / count)
    )


def _union(one: Swatch, other: Swatch) -> Swatch:
    """Both, thinned to about the size of one. Samples are in random order, so the first will do."""
    parts = []
    for part in (one, other):
        count = 8 + round(SAMPLES * part.area / (one.area + other.area))
        weights = part.weights[:count]
        parts.append(
            (part.points[:count], part.colors[:count], weights * part.area / weights.sum())
        )
    order = np.random.default_rng(0).permutation(sum(len(part[0]) for part in parts))
    return Swatch._make(np.concatenate(arrays)[order] for arrays in zip(*parts))


def _flat(swatch: Swatch) -> Ink:
    """The median, which noise that was clipped at black or white does not move."""
    return Ink(np.median(swatch.colors, axis=0, keepdims=True))


def _steepness(ink: Ink) -> float:
    """The greatest change of colour in one pixel."""
    rises = np.linalg.norm(np.diff(ink.colors, axis=0), axis=1) / np.diff(ink.offsets)
    return float(rises.max(initial=0) * np.linalg.norm(ink.matrix[0, :2]))


class _Grouping:
    def __init__(self, noise: float, touching: set[tuple[int, int]], searches: int) -> None:
        self.groups: list[Group] = []
        self._noise, self._touching, self._searches = noise, touching, searches

    def _allowance(self, swatch: Swatch) -> float:
        """The mean squared error that a simpler explanation may add."""
        return (FLOOR + NOISE_ALLOWANCE * self._noise / swatch.area**0.25) ** 2

    def _explains(self, ink: Ink, group: Group) -> bool:
        swatch = group.swatch
        return swatch.error(ink) <= swatch.error(group.ink) + self._allowance(swatch)

    def add(self, patch: int, swatch: Swatch) -> None:
        new = Group({patch}, swatch, _flat(swatch))
        uneven = swatch.area >= LEAST_SHADED and swatch.error(new.ink) > self._allowance(swatch)
        if uneven and self._searches > 0:
            self._searches -= 1
            shaded = Group({patch}, swatch, linear_gradient(swatch, TWO_STOPS))
            new = new if self._explains(new.ink, shaded) else shaded
        best = min(self.groups, key=lambda group: swatch.error(group.ink), default=None)
        if best and self._explains(best.ink, new):
            best.patches.add(patch)
            best.swatch = _union(best.swatch, swatch)
        elif not any(self._absorb(group, new) for group in self.groups if self._touch(group, new)):
            self.groups.append(new)

    def join_gradients(self) -> None:
        """One gradient may show in several places, and its pieces may fit together only now."""
        for one, other in itertools.combinations(self.groups.copy(), 2):
            present = one in self.groups and other in self.groups
            related = not (one.ink.is_flat or other.ink.is_flat) or self._touch(one, other)
            if present and related and self._absorb(one, other):
                self.groups.remove(other)

    def _touch(self, one: Group, other: Group) -> bool:
        return not self._touching.isdisjoint(itertools.product(one.patches, other.patches))

    def _absorb(self, group: Group, other: Group) -> bool:
        """Add another group to one, if a single gradient explains both."""
        if group.ink.is_flat and other.ink.is_flat:
            return False
        both = _union(group.swatch, other.swatch)
        for search in (linear_gradient, radial_gradient)[: 1 + self._touch(group, other)]:
            if self._searches <= 0:
                break
            self._searches -= 1
            ink = search(both)
            gentle = _steepness(ink) <= STEEPENING * max(
                _steepness(group.ink), _steepness(other.ink)
            )
            if gentle and self._explains(ink, group) and self._explains(ink, other):
                group.patches, group.swatch, group.ink = group.patches | other.patches, both, ink
                return True
        return False

    def finished(self, group: Group) -> Ink:
        """The group's ink, fitted to all of its patches."""
        swatch = group.swatch
        if group.ink.is_flat:
            return _flat(swatch)
        ink = radial_gradient(swatch) if group.ink.radial else linear_gradient(swatch)
        ink = min(ink, group.ink, key=swatch.error)
        return with_few_stops(swatch, ink, STOP_GAIN**2 * self._allowance(swatch))
