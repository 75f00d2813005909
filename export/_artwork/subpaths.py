"""Many subpaths as one array of curves, so that they are worked on all at once."""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from gbpd._planar import STRAIGHT, Curves, flattened, owners, shifted
from gbpd._runtime import Flags, Integers, Points

from .artwork import Subpath


class Subpaths(NamedTuple):
    """Subpath n has the curves `offsets[n]:offsets[n + 1]`."""

    curves: Curves
    offsets: Integers
    closed: Flags

    @classmethod
    def of(cls, subpaths: Sequence[Subpath]) -> "Subpaths":
        offsets = np.cumsum([0, *(len(each.curves) for each in subpaths)])
        closed = np.array([each.closed for each in subpaths], bool)
        return cls(Curves.concatenated([each.curves for each in subpaths]), offsets, closed)

    def with_curves(self, curves: Curves, sources: Integers) -> "Subpaths":
        """The runs with other curves, each of which takes the place of one of theirs, in order."""
        return Subpaths(curves, np.searchsorted(sources, self.offsets), self.closed)

    def without_whole_ellipses(self) -> "Subpaths":
        """A format names an arc by its ends, so one that closes is halved."""
        is_whole = self.curves.are_elliptic & (self.curves.starts == self.curves.ends)
        return self.with_curves(*self.curves.split(1 + is_whole))

    def listed(self) -> list[Subpath]:
        """A loop starts after its longest line and leaves it out, since closing draws that."""
        curves, rows = self.curves, owners(self.offsets)
        may_close = (curves.kinds == STRAIGHT) & self.closed[rows]
        longest = np.lexsort((-abs(curves.ends - curves.starts) * may_close, rows))[
            self.offsets[rows]
        ]
        turns = (longest + 1 - self.offsets[rows]) * may_close[longest]
        curves = curves[shifted(self.offsets, self.closed, turns)]
        stops = self.offsets[1:] - (np.bincount(rows, may_close, len(self.closed)) > 0)
        spans = zip(self.offsets.tolist(), stops.tolist(), self.closed.tolist())
        return [Subpath(curves[start:stop], closed) for start, stop, closed in spans]

    def lines(self, accuracy: float) -> NDArray[Any]:
        """A Shapely line within `accuracy` of each run, none of which may be empty."""
        points, sources = flattened(self.curves, accuracy)
        stops, rows = np.searchsorted(sources, self.offsets[1:]), owners(self.offsets)[sources]
        ends, firsts = self.curves.ends[self.offsets[1:] - 1], self.curves.starts[self.offsets[:-1]]
        lasts = np.column_stack([ends, np.where(self.closed, firsts, ends)]).ravel()
        points = np.insert(points, stops.repeat(2), lasts)
        rows = np.insert(rows, stops.repeat(2), np.arange(len(stops)).repeat(2))
        return shapely.linestrings(points.real, points.imag, indices=rows)

    def texts(self, words: NDArray[Any], used: Flags) -> list[str]:
        """For each run, the `used` words in its rows of a table that has a row for each curve."""
        bounds = np.append(0, np.cumsum(used.sum(axis=1)))[self.offsets].tolist()
        flat = words[used].tolist()
        return [" ".join(flat[start:stop]) for start, stop in itertools.pairwise(bounds)]


def polygon_subpath(corners: Points, closed: bool = True) -> Subpath:
    return Subpath(Curves.lines(corners[:-1], corners[1:]), closed)


def reversed_subpath(subpath: Subpath) -> Subpath:
    return subpath._replace(curves=subpath.curves[::-1].reversed())
