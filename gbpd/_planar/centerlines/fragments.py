"""Stretches of centreline that a region's rim shows, and the ways in which they can end."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points

# An end is the centre of a round cap, lies where another stroke hides it, or stops short of a tip.
CAPPED, HIDDEN, SHORT = range(3)
# Ends may overlap a little, so they are drawn back by so many pixels or radii to compare them.
SETBACK_PIXELS, SETBACK_RADII = 1.5, 0.15


class Fragments(NamedTuple):
    """Fragment f has the points `offsets[f]:offsets[f + 1]`, and the ends 2f and 2f + 1."""

    offsets: Integers
    closed: Flags
    regions: Integers
    points: Points
    radii: Floats
    """Half the stroke's width at each point, or 0 on the outline of a wide part."""
    kinds: Integers
    """CAPPED, HIDDEN or SHORT, for each end."""
    headings: Points
    """The direction in which each end points, with length 1. A lone cap has 0."""
    curvatures: Floats
    """The curvature with which each end would go on. It is positive to the left."""

    def end_points(self) -> Integers:
        return np.column_stack([self.offsets[:-1], self.offsets[1:] - 1]).ravel()

    def setbacks(self) -> Floats:
        return np.maximum(SETBACK_PIXELS, SETBACK_RADII * self.radii[self.end_points()])

    def bends(self, ones: Integers, others: Integers) -> tuple[Floats, Floats]:
        """The angles through which a curve turns from one end to its chord, and on to the other."""
        places = self.points[self.end_points()] - self.setbacks() * self.headings
        chords = places[others] - places[ones]
        leaving, arriving = self.headings[ones], -self.headings[others]
        return np.angle(chords * leaving.conj()), np.angle(arriving * chords.conj())


class Joins(NamedTuple):
    """Pairs of ends that may be one stroke. The cheapest are taken first."""

    ends: Integers
    """(n, 2)"""
    costs: Floats
    corners: Points
    """Where the stroke turns on its way from one end to the other, or NaN if it is smooth."""


def bridges(fragments: Fragments, ends: Integers, corners: Points, t: Floats) -> Points:
    """The points at t on the ways between (n, 2) ends: a cubic, or else two lines and a corner."""
    (start, end), headings = fragments.points[fragments.end_points()[ends.T]], fragments.headings
    leaving, arriving = abs(end - start) * headings[ends.T]
    bulge = t * (1 - t) * ((1 - t) * leaving + t * arriving)
    smooth = start + (end - start) * t * t * (3 - 2 * t) + bulge
    first, second = abs(corners - start) + 1e-9, abs(end - corners) + 1e-9
    along = t * (first + second) - first
    with np.errstate(invalid="ignore"):
        ways = np.where(along < 0, (corners - start) / first, (end - corners) / second)
        bent = corners + along * ways
    return np.where(np.isnan(corners), smooth, bent)
