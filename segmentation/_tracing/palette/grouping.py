"""Explain the patches with as few inks as their noise allows.

Patches with no edge between them form an expanse, which gets one ink if one will do. Otherwise its
patches are taken one by one. Each takes an ink that explains it already, or else joins a gradient
that can be refitted to explain both, or else gets an ink of its own. In the end, the inks that
explain too little are dropped.
"""

import dataclasses
import itertools

import numpy as np

from gbpd._images import LEVEL
from gbpd._planar import components
from gbpd._rendering import Ink, Inks, ink_table
from gbpd._runtime import Floats, Integers
from gbpd._survey import Observation

from .gradients import linear_gradient, radial_gradient, with_few_stops
from .patches import NO_PATCH, Patches, touching_pairs
from .swatches import Swatch, means_of, mottling, swatch_of, union

# Beyond so many patches, the smaller ones are unmixed like edges. That bounds the time for a photo.
MOST_PATCHES = 2000
MOST_MARKS = 8000  # Up to so many are kept even so, if they are solid and touch no other.
MOST_SEARCHES = 150  # So many gradients are searched for, at most, for the same reason.
MOST_TAKERS = 32  # Small patches are first held against the inks of so many large ones.
FLOOR = 1.0 * LEVEL  # An ink may always add this much error, since nobody sees it.
BIAS = 2.0  # And it may add so many times the noise, which does not average out over a patch.
RIDGE = 30 * LEVEL  # An ink must stand out by this over its depth, or it may be only a soft line.
SOLID = 3  # A patch that is so many pixels deep is no blend.
WANDERING = 3.0  # One patch of an expanse may have so many times the error that is allowed.
LEAST_SHADED = 60  # A patch of fewer pixels is flat.
STOP_GAIN = 0.3  # One more stop must remove this share of the error that an ink may add.
TWO_STOPS = np.array([0.0, 1.0])


@dataclasses.dataclass(eq=False)
class Group:
    """Patches that share an ink."""

    patches: set[int]
    swatch: Swatch
    ink: Ink


def group_patches(
    seen: Observation, patches: Patches, price: float
) -> tuple[list[Ink], Integers, float]:
    """Inks by falling area, each patch's ink or NO_PATCH, and the image's `mottling`."""
    areas, pairs = np.diff(patches.offsets), touching_pairs(patches)
    expanses = _expanses(areas, patches.depths, pairs)
    small = [each[0] for each in expanses if len(each) == 1 and areas[each[0]] < LEAST_SHADED]
    expanses = [each for each in expanses if len(each) > 1 or areas[each[0]] >= LEAST_SHADED]
    swatches = [swatch_of(seen, patches, members) for members in expanses]
    least_noise = mottling(swatches)
    grouping = _Grouping(price, least_noise, pairs)
    for members, swatch in zip(expanses, swatches):
        whole = grouping.alone(members, swatch)
        is_one_ink = len(members) == 1 or grouping.is_within_noise(whole)
        apart = []
        for patch in members if len(members) > 1 else ():
            part = swatch_of(seen, patches, [patch])
            gain = part.error(whole.ink) / WANDERING
            if not is_one_ink or grouping.stands_out(part, gain, patches.depths[patch]):
                whole.patches.remove(patch)
                apart.append(([patch], part))
        if whole.patches:
            grouping.add(whole)
        for patch_and_part in apart:
            grouping.add(grouping.alone(*patch_and_part))
    for patch in grouping.take_small(small, means_of(seen, patches, small)):
        grouping.add(grouping.alone([patch], swatch_of(seen, patches, [patch])))
    grouping.join_gradients()
    groups, owners = grouping.paying_groups(patches.depths), np.full(len(areas), NO_PATCH)
    for number, group in enumerate(groups):
        owners[list(group.patches)] = number
    return list(map(grouping.finished, groups)), owners, least_noise


def _expanses(areas: Integers, depths: Integers, pairs: Integers) -> list[list[int]]:
    """The patches of each expanse. Larger ones of either come first."""
    numbers = components(len(areas), *pairs.T)
    found: dict[int, list[int]] = {}
    order = np.argsort(-areas, kind="stable")[:MOST_MARKS]
    is_kept = ((depths >= SOLID) & (np.bincount(numbers)[numbers] == 1))[order]
    is_kept[:MOST_PATCHES] = True
    for patch in order[is_kept].tolist():
        found.setdefault(numbers[patch], []).append(patch)
    return list(found.values())


class _Roster:
    """Some groups, with their inks in arrays, so that a swatch is held against all at once."""

    def __init__(self) -> None:
        self.groups: list[Group] = []
        self.shaded: dict[int, Group] = {}
        self._colors = np.empty((MOST_MARKS, 4))
        self._table: Inks | None = None

    def append(self, group: Group) -> None:
        self.groups.append(group)
        self.note_ink(len(self.groups) - 1)

    def note_ink(self, number: int) -> None:
        self._colors[number] = self.groups[number].ink.colors[0]
        if not self.groups[number].ink.is_flat:
            self.shaded[number], self._table = self.groups[number], None

    def errors(self, swatch: Swatch) -> Floats:
        """`swatch.error` of each group's ink."""
        mean = swatch.weights @ swatch.colors / swatch.area
        misses = self._colors[: len(self.groups)] - mean
        errors = np.einsum("nc,nc->n", misses, misses) + swatch.error(Ink(mean[None]))
        if self.shaded:
            self._table = self._table or ink_table([group.ink for group in self.shaded.values()])
            errors[list(self.shaded)] = swatch.errors_of_each(self._table)
        return errors


class _Grouping:
    def __init__(self, price: float, least_noise: float, pairs: Integers) -> None:
        self._roster = _Roster()
        self.groups = self._roster.groups
        self._price, self._least_noise, self._searches = price, least_noise, MOST_SEARCHES
        self._neighbours: dict[int, set[int]] = {}
        for one, other in np.vstack([pairs, pairs[:, ::-1]]).tolist():
            self._neighbours.setdefault(one, set()).add(other)

    def _allowance(self, swatch: Swatch) -> float:
        """The mean squared error that a simpler explanation may add."""
        return float(self._allowed(swatch.noise.sum() / len(swatch.noise)))

    def _allowed(self, noise: Floats) -> Floats:
        return self._price * (FLOOR + BIAS * np.maximum(noise, self._least_noise)) ** 2

    def _explains(self, ink: Ink, group: Group) -> bool:
        swatch = group.swatch
        return swatch.error(ink) <= swatch.error(group.ink) + self._allowance(swatch)

    def is_within_noise(self, group: Group) -> bool:
        return group.swatch.error(group.ink) <= self._allowance(group.swatch)

    def stands_out(self, swatch: Swatch, gain: float, depth: int) -> bool:
        """Whether an ink pays that lowers the mean squared error by `gain`, in patches so deep."""
        return gain > self._allowance(swatch) + (self._price * RIDGE / depth) ** 2

    def alone(self, patches: list[int], swatch: Swatch) -> Group:
        """A group with the simplest ink that no other one betters by more than the noise."""
        group = Group(set(patches), swatch, swatch.flat_ink())
        searches = [lambda swatch: linear_gradient(swatch, TWO_STOPS)]
        for search in searches + [linear_gradient, radial_gradient] * (len(patches) > 1):
            if swatch.area < LEAST_SHADED or self._searches <= 0 or self.is_within_noise(group):
                break
            self._searches -= 1
            shaded = Group(group.patches, swatch, search(swatch))
            group = group if self._explains(group.ink, shaded) else shaded
        return group

    def add(self, new: Group) -> None:
        best = self.groups[self._roster.errors(new.swatch).argmin()] if self.groups else None
        if best and self._explains(best.ink, new):
            best.patches |= new.patches
            best.swatch = union(best.swatch, new.swatch)
            return
        for group in self._touching(new, self.groups) if self._searches > 0 else ():
            if self._absorb(group, new):
                self._roster.note_ink(self.groups.index(group))
                return
        self._roster.append(new)

    def take_small(self, patches: list[int], means: Swatch) -> list[int]:
        """Give small patches to the inks that explain their `means`, and return the others.

        A worn picture has hundreds, which add nothing to what is known of those inks.
        """
        if not (patches and self.groups):
            return patches
        errors = np.array([means.errors(group.ink) for group in self.groups[:MOST_TAKERS]])
        is_taken = errors.min(axis=0) <= self._allowed(means.noise)
        for patch, taker in itertools.compress(zip(patches, errors.argmin(axis=0)), is_taken):
            self.groups[taker].patches.add(patch)
        return list(itertools.compress(patches, ~is_taken))

    def join_gradients(self) -> None:
        """One gradient may show in several places, and its pieces may fit together only now."""
        for one in [group for group in self.groups if not group.ink.is_flat]:
            if self._searches <= 0:
                break
            shaded = (group for group in self.groups if not group.ink.is_flat)
            for other in dict.fromkeys(itertools.chain(self._touching(one, self.groups), shaded)):
                if one in self.groups and other is not one and self._absorb(one, other):
                    self.groups.remove(other)

    def _touching(self, one: Group, groups: list[Group]) -> list[Group]:
        around = set().union(*(self._neighbours.get(patch, ()) for patch in one.patches))
        return [each for each in groups if not around.isdisjoint(each.patches)] if around else []

    def _absorb(self, group: Group, other: Group) -> bool:
        """Add another group to one, if a single gradient explains both."""
        if (group.ink.is_flat and other.ink.is_flat) or self._searches <= 0:
            return False
        both = union(group.swatch, other.swatch)
        for search in (linear_gradient, radial_gradient)[: 1 + len(self._touching(other, [group]))]:
            self._searches -= 1
            ink = search(both)
            if self._explains(ink, group) and self._explains(ink, other):
                group.patches, group.swatch, group.ink = group.patches | other.patches, both, ink
                return True
        return False

    def paying_groups(self, depths: Integers) -> list[Group]:
        """The groups whose inks do enough better than any before them, by falling area.

        The others' patches take the nearest ink, unless they are so thin that they may be blends.
        """
        kept = _Roster()
        for group in sorted(self.groups, key=lambda group: -group.swatch.area):
            swatch, errors = group.swatch, kept.errors(group.swatch)
            gain = errors.min(initial=np.inf) - swatch.error(group.ink)
            if self.stands_out(swatch, gain, depths[list(group.patches)].max()):
                kept.append(group)
            else:
                solid = {patch for patch in group.patches if depths[patch] >= SOLID}
                kept.groups[errors.argmin()].patches |= solid
        return kept.groups

    def finished(self, group: Group) -> Ink:
        """The group's ink, fitted to all of its patches."""
        swatch = group.swatch
        if group.ink.is_flat:
            return swatch.flat_ink()
        ink = radial_gradient(swatch) if group.ink.radial else linear_gradient(swatch)
        ink = min(ink, group.ink, key=swatch.error)
        return with_few_stops(swatch, ink, STOP_GAIN**2 * self._allowance(swatch))
