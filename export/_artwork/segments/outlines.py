"""Steps along arcs, and the subpaths that follow them."""

from typing import NamedTuple

import numpy as np

from gbpd._planar import Bezier, Rings, arc_of, is_backward
from gbpd._runtime import Flags, Integers, Points

from ..artwork import Curve, Subpath
from ..elliptic import EllipticArc
from .approximation import ELLIPTIC, Segments

LINE = -1  # in place of an arc: a straight line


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


def subpaths(segments: Segments, outlines: Outlines, closed: Flags, pixel: int) -> list[Subpath]:
    """A subpath for each outline, in pixels. `pixel` is the number of grid units in one."""
    steps, counts = outlines.steps[: outlines.ring_offsets[-1]], np.diff(segments.offsets)
    used = np.bincount(arc_of(steps[steps != LINE]), minlength=len(counts)) > 0
    points, degrees = (each[used.repeat(counts)] for each in (segments.points, segments.degrees))
    is_skew = (degrees == ELLIPTIC)[:, None] & (np.arange(4) == 2)
    points = np.where(is_skew, points, points / pixel)
    curves: list[Curve] = [
        EllipticArc(*row) if degree == ELLIPTIC else tuple(row[: degree + 1])
        for row, degree in zip(points.tolist(), degrees.tolist())
    ]
    firsts, route = np.append(0, np.cumsum(counts * used)).tolist(), steps.tolist()
    ends, offsets = (outlines.ends / pixel).tolist(), outlines.ring_offsets.tolist()

    def along(step: int) -> list[Curve]:
        own = curves[firsts[arc_of(step)] : firsts[arc_of(step) + 1]]
        return [_backwards(curve) for curve in reversed(own)] if is_backward(step) else own

    found = []
    for start, stop, is_closed in zip(offsets, offsets[1:], closed.tolist()):
        run: list[Curve] = []
        for at in range(start, stop):
            before = ends[at - 1 if at > start else stop - 1]
            run += [(before, ends[at])] if route[at] == LINE else along(route[at])
        drawn = [curve for curve in run if len(curve) > 2 or curve[0] != curve[1]]
        if not (drawn or is_closed):  # It is a dot, and needs some length to show.
            drawn = [[curve[0], curve[0] + 1 / pixel] for curve in run[:1]]
        found.append(Subpath(_less_longest_line(drawn) if is_closed else drawn, is_closed))
    return found


def reversed_subpath(subpath: Subpath) -> Subpath:
    return subpath._replace(curves=[_backwards(curve) for curve in reversed(subpath.curves)])


def _backwards(curve: Curve) -> Curve:
    return curve.reversed() if isinstance(curve, EllipticArc) else curve[::-1]


def _less_longest_line(loop: list[Curve]) -> list[Curve]:
    """A loop without its longest line, and starting after it, since closing draws that line."""
    lines = [j for j, curve in enumerate(loop) if len(curve) == 2]
    if not lines:
        return loop
    longest = max(lines, key=lambda j: abs(loop[j][1] - loop[j][0]))
    return loop[longest + 1 :] + loop[:longest]
