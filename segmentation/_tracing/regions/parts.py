"""The connected parts of a map of labels, and samples of their borders.

The labels are taken as runs along their rows, which are far fewer than subpixels.
"""

from typing import NamedTuple

import numpy as np

from gbpd._planar import components, ranks_within
from gbpd._runtime import Floats, Integers

from ..palette import Anchors, Labels

TOUCHES_PER_SAMPLE = 12  # One point of a border stands for up to so many pairs of runs.
GOLDEN = 0.618  # Steps of this share of a run's length spread points evenly along it.


class BorderSamples(NamedTuple):
    """Points between two parts, each of which stands for a length of their border."""

    ones: Integers
    others: Integers
    points: Floats
    lengths: Floats
    """In pixels. Parts that meet only at a corner have 0."""


class LabelParts:
    """The labels are `factor` times finer than the pixels, in which all lengths and areas are."""

    def __init__(self, labels: Labels, factor: int) -> None:
        self._labels, self._factor = labels, factor
        flat, width = labels.ravel(), labels.shape[1]
        is_start = np.empty(flat.size, bool)
        np.not_equal(flat[1:], flat[:-1], out=is_start[1:])
        is_start[::width] = True
        self._starts = starts = np.flatnonzero(is_start)
        self._lengths, inks = np.diff(starts, append=flat.size), flat[starts]
        ones, others, shared = _touching_runs(starts, self._lengths, width)
        alike = inks[ones] == inks[others]
        self._owners = components(len(starts), ones[alike], others[alike])
        self._sizes = np.bincount(self._owners, self._lengths)
        self._by_part: tuple[Integers, Integers] | None = None
        self.areas, self.inks = self._sizes / factor**2, np.empty(len(self._sizes), np.int64)
        self.inks[self._owners] = inks
        self.borders = self._sampled(ones[~alike], others[~alike], shared[~alike])

    def _sampled(self, ones: Integers, others: Integers, shared: Integers) -> BorderSamples:
        one, other = self._owners[ones], self._owners[others]
        keys = (np.minimum(one, other) * len(self.inks) + np.maximum(one, other)) * 2 + (shared > 0)
        order = np.argsort(keys, kind="stable")
        is_first = np.diff(keys[order], prepend=-1) > 0
        is_first[::TOUCHES_PER_SAMPLE] = True
        firsts = np.flatnonzero(is_first)
        chosen = order[(firsts + np.append(firsts[1:], len(order))) // 2] if len(order) else order
        # A border between two rows is the overlap of its runs, and one within a row is their joint.
        runs = np.array([ones[chosen], others[chosen]])
        rows, columns = np.divmod(self._starts[runs], self._labels.shape[1])
        xs = columns.max(axis=0) + (columns + self._lengths[runs]).min(axis=0)
        points = np.column_stack([xs, rows.sum(axis=0) + 1]) / (2 * self._factor)
        lengths = np.add.reduceat(shared[order], firsts) / self._factor
        return BorderSamples(one[chosen], other[chosen], points, lengths)

    def anchored(self, anchors: Anchors) -> Integers:
        """The parts that pass through the pixel of an anchor, and have its ink."""
        factor, width = self._factor, self._labels.shape[1]
        rows, columns = np.divmod(anchors.pixels, width // factor)
        down, across = np.indices((factor, factor)).reshape(2, -1, 1)
        subpixels = (rows * factor + down) * width + columns * factor + across
        subpixels = subpixels[self._labels.ravel()[subpixels] == anchors.inks]
        return self._owners[np.searchsorted(self._starts, subpixels, "right") - 1]

    def probes(self, regions: Integers, chosen: Integers, count: int) -> Floats:
        """(len(chosen), count, 2): points spread over some of the `regions` that the parts form."""
        if self._by_part is None:
            runs = np.argsort(self._owners, kind="stable")
            self._by_part = runs, np.cumsum(self._lengths[runs])
        (runs, run_ends), parts = self._by_part, np.argsort(regions, kind="stable")
        part_ends, sizes = np.cumsum(self._sizes[parts]), np.bincount(regions, self._sizes)
        shares = (np.arange(count) + 0.5) / count
        places = np.cumsum(sizes)[chosen, None] - sizes[chosen, None] * shares
        ranks = np.searchsorted(part_ends, places)
        places += np.cumsum(self._sizes)[parts[ranks]] - part_ends[ranks]
        runs = runs[np.searchsorted(run_ends, np.ceil(places).astype(np.int64))]
        rows, columns = np.divmod(self._starts[runs], self._labels.shape[1])
        along = self._lengths[runs] * (np.arange(1, count + 1) * GOLDEN % 1)
        return np.stack([columns + along, rows + 0.5], axis=-1) / self._factor

    def relabelled(self, inks: Integers) -> Labels:
        """The labels, with a new ink for each part."""
        moved, labels = np.flatnonzero((inks != self.inks)[self._owners]), self._labels.copy()
        counts = self._lengths[moved]
        subpixels = self._starts[moved].repeat(counts) + ranks_within(counts)
        labels.ravel()[subpixels] = inks[self._owners[moved]].repeat(counts)
        return labels


def _touching_runs(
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
