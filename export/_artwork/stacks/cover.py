"""Where later shapes cover the outlines of earlier ones, and what else they could hide."""

import functools
import itertools
from typing import NamedTuple

import numpy as np
import shapely

from gbpd._planar import Bezier, Rings, arc_of, blossom, cross, is_backward, owners
from gbpd._runtime import Integers, Points

from ..sheet import MapSheet
from .bridges import Bridge

SAMPLES = np.linspace(0, 1, 17)  # Each arc is sampled at these t.
HAIR = 0.06  # A hidden outline may stick out by so many pixels, since the one above was fitted too.
MOST_RINGS = 2000  # Only so many outlines are completed, since each takes a millisecond.


class Gap(NamedTuple):
    """A covered run of a ring, with the visible steps before and after it, if there are any."""

    run: int
    steps: list[int]
    around: tuple[int, int] | None
    region: int
    rank: int


class RingRuns(NamedTuple):
    """Rings in pieces, each of which is a list of steps."""

    steps: list[list[int]]
    following: list[int]
    regions: list[int]
    gaps: list[Gap]


class Cover:
    """`ranks` says when each region is drawn, or is −1 if it can neither hide nor be completed."""

    def __init__(self, sheet: MapSheet, sides: Integers, ranks: Integers) -> None:
        self.sheet, self.ranks = sheet, ranks
        self.earlier = np.append(ranks, -1)[sides].min(axis=1)
        """The first rank beside each arc."""

    def runs(self, rings: Rings) -> RingRuns:
        """The rings, cut into the runs that later shapes cover and those that show."""
        offsets, regions = rings.ring_offsets, owners(rings.region_offsets)
        own = self.ranks[regions][owners(offsets)]
        covered = (own >= 0) & (own == self.earlier[rings.arcs])
        steps = 2 * rings.arcs + rings.backward
        counts = np.bincount(owners(offsets), covered, len(regions))
        # Rings that partly show come first, since they gain most, and those that are bare last.
        chosen = np.lexsort((counts == np.diff(offsets), counts == 0))
        covered &= np.isin(owners(offsets), chosen[:MOST_RINGS])
        runs, marked = RingRuns([], [], [], []), [*zip(covered.tolist(), steps.tolist())]
        for region, (start, stop) in zip(regions.tolist(), itertools.pairwise(offsets.tolist())):
            self._add_ring(runs, marked[start:stop], region)
        return runs

    def _add_ring(self, runs: RingRuns, marked: list[tuple[bool, int]], region: int) -> None:
        start = next((n for n, pair in enumerate(marked) if marked[n - 1][0] > pair[0]), 0)
        groups = itertools.groupby(marked[start:] + marked[:start], key=lambda pair: pair[0])
        pieces = [(is_covered, [step for _, step in group]) for is_covered, group in groups]
        first, count = len(runs.steps), len(pieces)
        for n, (is_covered, steps) in enumerate(pieces):
            if is_covered:
                around = (pieces[n - 1][1][-1], pieces[(n + 1) % count][1][0]) if n else None
                runs.gaps.append(Gap(first + n, steps, around, region, int(self.ranks[region])))
            runs.steps.append(steps)
            runs.following.append(first + (n + 1) % count)
            runs.regions.append(region)

    def curve(self, step: int) -> Bezier:
        start, control, end, weight = (each[arc_of(step)].item() for each in self.sheet.edges.arcs)
        start, end = (end, start) if is_backward(step) else (start, end)
        return Bezier(start, control, end, weight)

    def hides(self, bridges: list[Bridge], gaps: list[Gap], thinnest: float) -> bool:
        """Whether the bridges only add to a shape, and only what later shapes paint over.

        Each ends where the gap of the same number does. What they add must have a mean width of at
        least `thinnest`.
        """
        if not all(bridges):
            return False
        ring, length, hair = np.empty(0, complex), 0.0, HAIR * self.sheet.pixel
        for bridge, gap in zip(bridges, gaps):
            new = _polylines(Bezier._make(map(np.array, zip(*(arc for arc, _ in bridge))))).ravel()
            old = [self._lines[arc_of(s), :: 1 if is_backward(s) else -1] for s in gap.steps[::-1]]
            ring, length = np.concatenate([ring, new, *old]), length + abs(np.diff(new)).sum()
        area = cross(ring, np.roll(ring, -1)).sum() / 2
        if not area >= thinnest * length:
            return False
        outline = shapely.linestrings(ring.real, ring.imag)
        corners = shapely.get_coordinates(outline.simplify(hair / 8, preserve_topology=False))
        between = shapely.make_valid(shapely.polygons(np.vstack([corners, corners[[0, 0]]])))
        if between.area - area > hair * length:  # Some of it is taken from the shape.
            return False
        crossed = self._tree.query(between.buffer(-hair), "intersects")
        return bool((self.earlier[crossed] > max(gap.rank for gap in gaps)).all())

    @functools.cached_property
    def _lines(self) -> Points:
        return _polylines(self.sheet.edges.arcs)

    @functools.cached_property
    def _tree(self) -> shapely.STRtree:
        return shapely.STRtree(shapely.linestrings(self._lines.real, self._lines.imag))


def _polylines(arcs: Bezier) -> Points:
    return blossom(arcs, SAMPLES[:, None], SAMPLES[:, None])[0].T
