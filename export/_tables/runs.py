"""A label map as runs of pixels, from which its objects are counted without a pass for each."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import InputError
from gbpd._labelmaps import NO_LABEL
from gbpd._planar import components, ranks_within
from gbpd._runtime import Flags, Floats, Integers, Message, Option

# A reach may span so many rows, of all planes together. The search takes a pass for each.
MOST_ROWS = 2000
# A reach grows by this share, so that a gap of just that length counts in any unit.
ROUNDING = 1e-9


class ObjectRuns:
    """Runs lie along x, and are in the order of their pixels. Objects are in that of their labels.

    Negative labels and the `background` belong to no object.
    """

    def __init__(self, labels: NDArray[Any], background: int | None = None) -> None:
        self.shape, rows = labels.shape, labels.reshape(-1, labels.shape[-1])
        starts = np.ones(rows.shape, bool)
        np.not_equal(rows[:, 1:], rows[:, :-1], out=starts[:, 1:])
        firsts = np.flatnonzero(starts)
        values = rows.reshape(-1)[firsts]
        kept = (values >= 0) & (values != background)
        self.firsts, self.lengths = firsts[kept], np.diff(firsts, append=labels.size)[kept]
        self.labels, self.owners = np.unique(values[kept], return_inverse=True)
        # Object i has the runs order[offsets[i]:offsets[i + 1]].
        self.order = np.argsort(values[kept], kind="stable")
        self.offsets = np.append(0, np.cumsum(np.bincount(self.owners)))
        self.counts = self.reduced(np.add, self.lengths)

    def __len__(self) -> int:
        return len(self.labels)

    def reduced(self, operation: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """One row for each object, from one for each run."""
        return operation.reduceat(values[self.order], self.offsets[:-1])

    @functools.cached_property
    def corners(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The least and the greatest (x, y[, z]) of each run's pixels as squares or cubes."""
        low = np.column_stack(np.unravel_index(self.firsts, self.shape)[::-1]).astype(np.int32)
        high = low + 1
        high[:, 0] += self.lengths - 1
        return low, high

    @functools.cached_property
    def boxes(self) -> tuple[Integers, Integers]:
        low, high = self.corners
        low, high = self.reduced(np.minimum, low), self.reduced(np.maximum, high)
        return low.astype(np.int64), high.astype(np.int64)

    def touch_frame(self) -> Flags:
        low, high = self.boxes
        return ((low == 0) | (high == self.shape[::-1])).any(axis=1)

    def moments(self) -> tuple[Floats, Floats]:
        """The centroid and the covariance of each object's pixel centres."""

        def mean(values: Floats) -> Floats:
            return self.reduced(np.add, self.lengths * values) / self.counts

        spokes = np.add(*self.corners).T / 2
        centroids = np.array([mean(axis) for axis in spokes])
        spokes -= centroids[:, self.owners]
        covariance = np.array([[mean(one * other) for other in spokes] for one in spokes])
        # This is the variance of the pixels' centres along a run.
        covariance[0, 0] += mean((self.lengths**2 - 1) / 12)
        return centroids.T, covariance.transpose(2, 0, 1)

    def pixels_of(self, objects: slice) -> Integers:
        """The flat indices of some objects' pixels, one object after another."""
        runs = self.order[self.offsets[objects.start] : self.offsets[objects.stop]]
        return _ranges(self.firsts[runs], self.lengths[runs])

    def painted(self, top: int, bottom: int, values: Integers) -> NDArray[np.int32]:
        """Some rows of the map, with a value for each object and NO_LABEL elsewhere."""
        width = self.shape[-1]
        runs = slice(*self.firsts.searchsorted([top * width, bottom * width]))
        rows, lengths = np.full((bottom - top, width), NO_LABEL, np.int32), self.lengths[runs]
        at = _ranges(self.firsts[runs] - top * width, lengths)
        rows.reshape(-1)[at] = values[self.owners[runs]].repeat(lengths)
        return rows

    @functools.cached_property
    def touching(self) -> tuple[Integers, Integers]:
        """The pairs of runs that share a side or a face of a pixel, each once."""
        along, *across = np.eye(len(self.shape), len(self.shape) - 1, -1, dtype=np.int64)
        pairs = [self._near(along, 0), *(self._near(shift, -1) for shift in across)]
        ones, others = np.hstack(pairs)
        return ones, others

    def topology(self) -> tuple[Integers, Integers]:
        """Each object's parts, and in the plane its holes, which Euler's formula gives."""
        ones, others = self.touching
        is_inner = self.owners[ones] == self.owners[others]
        pieces = components(len(self.owners), ones[is_inner], others[is_inner])
        examples = np.unique(pieces, return_index=True)[1]
        parts = np.bincount(self.owners[examples], minlength=len(self))
        links = np.bincount(self.owners[ones[is_inner]], minlength=len(self))
        return parts, parts - np.diff(self.offsets) + links

    def neighbors(self, reach: float, steps: Floats) -> tuple[Integers, Integers]:
        """The pairs of objects that share a side, or whose pixels have a gap of at most `reach`."""
        found = np.empty(0, np.int64)
        for ones, others in self._within(reach, steps) if reach else [self.touching]:
            ones, others = self.owners[ones], self.owners[others]
            found = np.union1d(found, (ones * len(self) + others)[ones != others])
        return np.divmod(found, max(len(self), 1))

    def _within(self, reach: float, steps: Floats) -> Iterator[tuple[Integers, Integers]]:
        reach *= 1 + ROUNDING
        most = np.minimum(reach / steps[1:] + 1, np.array(self.shape[-2::-1]) - 1).astype(np.int64)
        if math.prod(2 * most + 1) > 2 * MOST_ROWS:
            raise InputError(Message(Option("reach"), f" spans over {MOST_ROWS:,} rows of pixels"))
        for shift in itertools.product(*(range(-each, each + 1) for each in most)):
            gap = np.linalg.norm((np.abs(shift) - 1).clip(0) * steps[1:])
            if gap <= reach and shift >= (0,) * len(shift):
                slack = min(math.sqrt(1 - (gap / reach) ** 2) * reach / steps[0], self.shape[-1])
                yield self._near(np.array(shift), int(slack))

    def _near(self, shift: Integers, slack: int) -> tuple[Integers, Integers]:
        """Pair each run with those a `shift` along (y[, z]) away, whose gap in x is within `slack`.

        In its own row it is paired only with later ones.
        """
        (low, high), width = self.corners, self.shape[-1]
        rows = low[:, 1:] + shift
        is_inside = ((rows >= 0) & (rows < self.shape[-2::-1])).all(axis=1)
        starts = rows @ np.cumprod(self.shape[:0:-1])
        first = (self.firsts + self.lengths).searchsorted(starts + (low[:, 0] - slack).clip(1))
        stop = self.firsts.searchsorted(starts + (high[:, 0] + slack + 1).clip(max=width))
        own = np.arange(len(first))
        first = first if shift.any() else own + 1
        counts = (stop - first).clip(0) * is_inside
        return own.repeat(counts), _ranges(first, counts)


def _ranges(starts: Integers, counts: Integers) -> Integers:
    return starts.repeat(counts) + ranks_within(counts)
