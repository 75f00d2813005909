"""Arcs on the grid, and the outlines that take steps along them."""

from typing import NamedTuple

import numpy as np

from gbpd._planar import Bezier, Curves, Rings, arc_of, is_backward
from gbpd._runtime import Floats, Integers, Points

LINE = -1  # In place of an arc's number, this stands for a straight line.


class Edges(NamedTuple):
    """Arcs in grid units, each with the number of the fitted curve that it came from."""

    arcs: Bezier
    sources: Integers
    curves: Curves
    spans: Floats
    """(m, 2): the t at each arc's ends on its curve, or NaN if that is lost or has been left."""


class Outlines(NamedTuple):
    """Rings or open trails, whose steps may be straight lines. One with no steps is not drawn."""

    ring_offsets: Integers
    steps: Integers
    """2·arc, plus 1 if it runs backwards; or LINE."""
    ends: Points
    """Where each step ends."""


def plain_outlines(arcs: Bezier, rings: Rings) -> Outlines:
    """Rings as they are."""
    return outlines_along(arcs, rings.ring_offsets, 2 * rings.arcs + rings.backward)


def outlines_along(arcs: Bezier, offsets: Integers, steps: Integers) -> Outlines:
    ends = np.where(is_backward(steps), arcs.start[arc_of(steps)], arcs.end[arc_of(steps)])
    return Outlines(offsets, steps, np.round(ends))
