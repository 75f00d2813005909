"""Give away the regions that are too small or too faint to be more than noise.

The labels are taken as runs along their rows, of which there are far fewer than pixels.
"""

from typing import NamedTuple

import numpy as np

from gbpd._planar import components, plurality
from gbpd._rendering import Ink
from gbpd._runtime import Floats, Integers

from ..palette import Labels

ROUNDS = 4  # a speck may border only on other specks


class Significance(NamedTuple):
    """What a region must have to stay. Lengths and areas are in the labels' own pixels."""

    area: float
    energy: float
    """Its area times its squared contrast."""
    edge_energy: float
    """And so much more for each unit of its perimeter, since edges are where the errors are."""


def without_specks(labels: Labels, inks: list[Ink], factor: int, least: Significance) -> Labels:
    """Labels that are `factor` times finer than the pixels in which the inks are given."""
    flat, width = labels.ravel(), labels.shape[1]
    changes = np.append(True, flat[1:] != flat[:-1])
    changes[::width] = True
    starts = np.flatnonzero(changes)
    lengths, run_inks = np.diff(starts, append=flat.size), flat[starts].astype(np.int64)
    ones, others, borders = _neighbouring_runs(starts, lengths, width)
    rows, columns = np.divmod(starts, width)
    middles = np.column_stack([columns + lengths / 2, rows + 0.5]) / factor

    for _ in range(ROUNDS):
        alike = run_inks[ones] == run_inks[others]
        regions = components(len(starts), ones[alike], others[alike])
        areas, across = np.bincount(regions, lengths), ~alike & (borders > 0)
        near, far = np.append(ones[across], others[across]), np.append(others[across], ones[across])
        shared = np.tile(borders[across], 2)
        if len(shared) == 0:
            break
        where = middles[np.where(lengths[near] < lengths[far], near, far)]
        contrasts = np.square(
            colors_at(inks, run_inks[near], where) - colors_at(inks, run_inks[far], where)
        ).sum(axis=1)
        # A region's heir is the neighbour with a long border and a like colour.
        affinities = shared / (np.sqrt(contrasts) + 1e-3)
        candidates, heirs = plurality(regions[near], regions[far], affinities)
        heir_of = np.arange(len(areas))
        heir_of[candidates] = heirs
        towards = shared * (heir_of[regions[near]] == regions[far])
        border = np.maximum(np.bincount(regions[near], towards, len(areas)), 1)
        contrast = np.bincount(regions[near], towards * contrasts, len(areas)) / border
        needed = least.energy + least.edge_energy * np.bincount(regions[near], shared, len(areas))
        speck = (areas < least.area) | (areas * contrast < needed)
        order = areas + np.arange(len(areas)) / len(areas)
        speck &= ~speck[heir_of] | (order < order[heir_of])  # two must not trade inks
        if not speck.any():
            break
        region_inks = np.empty(len(areas), np.int64)
        region_inks[regions] = run_inks
        run_inks = np.where(speck, region_inks[heir_of], region_inks)[regions]
    return np.repeat(run_inks.astype(labels.dtype), lengths).reshape(labels.shape)


def colors_at(inks: list[Ink], numbers: Integers, points: Floats) -> Floats:
    """(n, 4): the colour of each of some inks at its point."""
    colors = np.array([ink.colors[0] for ink in inks])[numbers]
    for number, ink in enumerate(inks):
        if not ink.is_flat:
            colors[numbers == number] = ink.at(points[numbers == number])
    return colors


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
