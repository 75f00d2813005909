"""From fragments to whole lines, which run on through crossings."""

from typing import NamedTuple

import numpy as np
import scipy

from ..._runtime import Floats, Integers, Points
from ..bezier import dot
from ..rings import arc_of, is_backward, reversed_step
from ..trails import NO_PARTNER, link_trails, owners
from .fragments import HIDDEN, Fragments, Joins, bridges
from .rims import as_xy

# This many points are searched for one of another line, or of a far part of the same line.
NEIGHBOURS = 12


class Line(NamedTuple):
    """The points of one stroke. Those that no rim shows have a radius of NaN."""

    points: Points
    radii: Floats
    region: int
    ends: tuple[int, ...]
    """The ends of its fragments at which it starts and stops. A closed line has none."""
    hidden: tuple[bool, ...]
    """Whether another stroke hides each of those."""


def link_fragments(fragments: Fragments, joins: Joins, spacings: Floats) -> list[Line]:
    """The lines that result when joins are made greedily, with one at each end at most."""
    partners = np.full(len(fragments.kinds), NO_PARTNER)
    corners = np.full(len(partners), np.nan, complex)
    for join in np.argsort(joins.costs, kind="stable").tolist():
        if (partners[ends := joins.ends[join]] == NO_PARTNER).all():
            partners[ends], corners[ends] = ends[::-1], joins.corners[join]
    trails, lines = link_trails(partners), []
    places = fragments.points[fragments.end_points()]
    for steps in np.split(trails.steps, trails.offsets[1:-1]):
        region, points, radii = int(fragments.regions[arc_of(steps[0])]), [], []
        for step in steps.tolist():
            own = np.arange(*fragments.offsets[arc_of(step) : arc_of(step) + 2])
            own = own[::-1] if is_backward(step) else own
            if (before := partners[step]) != NO_PARTNER:
                way, own = _bridge(
                    fragments, places, before, step, corners[step], own, spacings[region]
                )
                points.append(way)
                radii.append(np.full(len(way), np.nan))
            points.append(fragments.points[own])
            radii.append(fragments.radii[own])
        is_closed = partners[steps[0]] != NO_PARTNER or fragments.closed[arc_of(steps[0])]
        ends = () if is_closed else (int(steps[0]), int(reversed_step(steps[-1])))
        hidden = tuple(fragments.kinds[end] == HIDDEN for end in ends)
        lines.append(Line(np.concatenate(points), np.concatenate(radii), region, ends, hidden))
    return _without_echoes(lines, spacings)


def _bridge(
    fragments: Fragments,
    places: Points,
    one: int,
    other: int,
    corner: complex,
    own: Integers,
    spacing: float,
) -> tuple[Points, Integers]:
    """The points between two ends, and those of the next fragment that do not repeat the last."""
    start, end, is_smooth = places[one], places[other], np.isnan(corner)
    length = abs(end - start) if is_smooth else abs(corner - start) + abs(end - corner)
    if is_smooth and dot(end - start, fragments.headings[one]) < spacing / 2:
        ahead = dot(fragments.points[own] - start, fragments.headings[one]) > spacing / 2
        return places[:0], own[min(np.append(ahead, True).argmax(), len(own) - 1) :]
    if (count := round(length / spacing)) < 2:
        return places[:0], own
    t = np.arange(1, count) / count
    return bridges(fragments, np.array([[one, other]]), np.array([corner]), t), own


class Crowd:
    """The points of all lines, to find where one line meets another."""

    def __init__(self, lines: list[Line]) -> None:
        self.offsets = np.cumsum([0, *(len(line.points) for line in lines)])
        self.points = np.concatenate([line.points for line in lines])
        self._rows = owners(self.offsets)
        self._regions = np.array([line.region for line in lines])[self._rows]
        self._tree = scipy.spatial.KDTree(as_xy(self.points))
        opened = np.array([bool(line.ends) for line in lines])
        self.ends = np.column_stack([self.offsets[:-1], self.offsets[1:] - 1])[opened].ravel()
        """The first and the last point of each open line."""

    def tangents(self, at: Integers) -> Points:
        first, last = self.offsets[self._rows[at]], self.offsets[self._rows[at] + 1] - 1
        return self.points[(at + 1).clip(first, last)] - self.points[(at - 1).clip(first, last)]

    def nearest(self, probes: Points, ends: Integers) -> tuple[Floats, Integers]:
        """The point nearest to each probe, in the region of an end but not just behind that end."""
        distances, near = self._tree.query(as_xy(probes), NEIGHBOURS)
        near, ends = near.clip(max=len(self.points) - 1), ends[..., None]
        behind = (self._rows[near] == self._rows[ends]) & (abs(near - ends) < NEIGHBOURS)
        distances[behind | (self._regions[near] != self._regions[ends])] = np.inf
        return distances.min(axis=1), near[np.arange(len(near)), distances.argmin(axis=1)]


def _without_echoes(lines: list[Line], spacings: Floats) -> list[Line]:
    """The lines without the dots that lie on other lines, as the two halves of a split cap give."""
    crowd = Crowd(lines)
    dots = np.flatnonzero(np.diff(crowd.offsets) <= 2)
    firsts = crowd.offsets[dots]
    distances, near = crowd.nearest(crowd.points[firsts], firsts)
    is_lesser = (near < firsts) | ~np.isin(owners(crowd.offsets)[near], dots)
    is_near = distances < spacings[[lines[n].region for n in dots]] / 2
    echoes = set(dots[is_lesser & is_near].tolist())
    return [line for n, line in enumerate(lines) if n not in echoes]
