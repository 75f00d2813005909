"""The curves along outlines: copied where a drawing has them, and fitted where it has none."""

import numpy as np

from gbpd._planar import (
    NO_SEGMENT,
    Bezier,
    Curves,
    arc_of,
    cross,
    is_backward,
    owners,
    ranks_within,
    shifted,
)
from gbpd._runtime import Flags, Integers

from ..subpaths import Subpaths
from .copying import on_grid
from .joining import fitted
from .steps import LINE, Edges, Outlines

KINK = 20.0  # A radian between two arcs says so many times more than a change in their curvature.
# A piece of fewer tolerances in length, as junctions leave them, may not be worth a curve.
STUB = 10.0


class Route:
    """The steps of some outlines, with their arcs in the direction of travel.

    Each loop starts where one curve most surely ends. A piece is a series of steps along one curve.
    """

    def __init__(self, edges: Edges, outlines: Outlines, closed: Flags) -> None:
        self._edges, self._offsets, self._closed = edges, outlines.ring_offsets, closed
        self._before = shifted(self._offsets, closed, -1)
        self._follow(outlines.steps[: self._offsets[-1]])
        order = self._from_corners()
        self._follow(self.steps[order])
        self._ends = outlines.ends[order]
        self._goes_on[self._offsets[:-1][np.diff(self._offsets) > 0]] = False

    def _follow(self, steps: Integers) -> None:
        arcs, backward, before = arc_of(steps), is_backward(steps) > 0, self._before
        start, control, end, weight = (each[arcs] for each in self._edges.arcs)
        start, end = np.where(backward, [end, start], [start, end])
        self.steps, self._arcs = steps, Bezier(start, control, end, weight)
        self._sources = np.where(steps == LINE, NO_SEGMENT, self._edges.sources[arcs])
        self._spans = np.where(backward, self._edges.spans[arcs].T[::-1], self._edges.spans[arcs].T)
        self._goes_on = (self._sources == self._sources[before]) & (self._sources != NO_SEGMENT)
        # An outline can come back along the curve that it went by, round a needle.
        rises = np.diff(self._spans, axis=0)[0]
        self._goes_on &= ~(rises * rises[before] < 0)

    def _from_corners(self) -> Integers:
        (start, control, end, weight), before = self._arcs, self._before
        leaving, arriving, offsets = control - start, end - control, self._offsets
        bend = cross(leaving, arriving) / weight**2
        first, last = (bend / (abs(way) ** 3 + 1e-30) for way in (leaving, arriving))
        scores = KINK * abs(np.angle(leaving * np.conj(arriving[before])))
        scores += abs(first - last[before]) / (abs(first) + abs(last[before]) + 1e-12)
        scores[self._goes_on] -= 2 * np.pi * KINK
        scores[(self.steps == LINE) | (self.steps[before] == LINE)] = np.inf
        rows = owners(offsets)
        best = np.lexsort((-scores, rows))[offsets[rows]]
        return shifted(offsets, self._closed, (best - offsets[rows]) * self._closed[rows])

    def runs(self, tolerance: float, share: float, elliptic: bool) -> Subpaths:
        """The outlines' curves. The arguments are those of `fitted`."""
        curves, places = self.curves(tolerance, share, elliptic)
        return Subpaths(curves, np.searchsorted(places, self._offsets), self._closed)

    def curves(self, tolerance: float, share: float, elliptic: bool) -> tuple[Curves, Integers]:
        """The curves in order, and the step on which each ends."""
        is_line, firsts = self.steps == LINE, np.flatnonzero(~self._goes_on)
        lasts, pieces = np.append(firsts[1:], len(is_line)) - 1, np.cumsum(~self._goes_on) - 1
        is_copied = np.logical_and.reduceat(np.isfinite(self._spans[0]) & ~is_line, firsts)
        lines = np.flatnonzero(is_line)
        found = [(Curves.lines(self._ends[self._before[lines]], self._ends[lines]), lines)]
        lengths = np.add.reduceat(abs(self._arcs.end - self._arcs.start), firsts)
        if (is_loose := (~is_copied | (lengths < STUB * tolerance))[pieces] & ~is_line).any():
            # A stub, or an arc that completes a shape, may make one curve with a piece beside it.
            is_near = is_loose | is_loose[self._before] | np.roll(is_loose, -1)
            tried = np.logical_or.reduceat(is_near, firsts)[pieces] & ~is_line
            curves, places = self._fitted(np.flatnonzero(tried), tolerance, share, elliptic)
            is_end = ~tried
            is_end[places] = True
            is_copied &= is_end[lasts] & is_end[firsts - 1]
            found.append((curves[kept := ~is_copied[pieces[places]]], places[kept]))
        sweeps = np.add.reduceat(np.diff(self._spans, axis=0)[0], firsts)[is_copied]
        firsts, lasts = firsts[is_copied], lasts[is_copied]
        lows, whole = self._spans[0, firsts], self._edges.curves[self._sources[firsts]]
        starts, ends = self._arcs.start[firsts].round(), self._arcs.end[lasts].round()
        curves, rows = on_grid(whole.between(lows, lows + sweeps), starts, ends, tolerance)
        parts, steps = zip(*found, (curves, lasts[rows]))
        order = np.argsort(places := np.concatenate(steps), kind="stable")
        return Curves.concatenated(parts)[order], places[order]

    def _fitted(
        self, tried: Integers, tolerance: float, share: float, elliptic: bool
    ) -> tuple[Curves, Integers]:
        is_first = (np.diff(tried, prepend=-2) > 1) | np.isin(tried, self._offsets)
        stretches = np.append(np.flatnonzero(is_first), len(tried))
        arcs, goes_on = Bezier._make(each[tried] for each in self._arcs), np.roll(self._goes_on, -1)
        curves, rows = fitted(arcs, stretches, goes_on[tried], tolerance, share, elliptic)
        return curves, tried[rows]


def shared_runs(curves: Curves, steps: Integers, outlines: Outlines, closed: Flags) -> Subpaths:
    """The outlines' curves, where each belongs to a step and serves the regions on both sides."""
    order = np.lexsort((np.arange(len(steps)) * (1 - 2 * is_backward(steps)), arc_of(steps)))
    curves, arcs = curves.reversed(is_backward(steps) > 0)[order], arc_of(steps[order])
    firsts, stops = (
        np.searchsorted(arcs, arc_of(outlines.steps), way) for way in ("left", "right")
    )
    counts = stops - firsts
    ranks, backward = ranks_within(counts), (is_backward(outlines.steps) > 0).repeat(counts)
    rows = np.where(backward, stops.repeat(counts) - 1 - ranks, firsts.repeat(counts) + ranks)
    offsets = np.append(0, np.cumsum(counts))[outlines.ring_offsets]
    return Subpaths(curves[rows].reversed(backward), offsets, closed)
