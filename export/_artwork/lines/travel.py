"""An order of lines in which a pen travels little while it is lifted."""

import numpy as np

from gbpd._planar import dot
from gbpd._runtime import Integers, Points, inline, kernel, signed

from ..artwork import Subpath
from ..subpaths import reversed_subpath

WINDOW = 200  # At most so many lines of a tour are tried backwards, which keeps the time linear.
PASSES = 4  # A tour is searched for parts to reverse so often. Later passes find next to nothing.


def tour(lines: list[Subpath]) -> list[tuple[int, Subpath]]:
    """Each line's number, and the line in the direction in which to draw it, starting from 0."""
    starts = [line.curves.points[0, 0] for line in lines]
    stops = [
        line.curves.points[0, 0] if line.closed else line.curves.points[-1, 3] for line in lines
    ]
    ends = np.column_stack([starts, stops]).ravel()
    order, steps = np.argsort(ends.imag, kind="stable"), np.empty(len(lines), np.int64)
    links = np.add.outer([-1, 1], np.arange(len(ends) + 1))
    _nearest_first(ends[order], np.argsort(order)[order ^ 1], links, steps)
    steps = order[steps]
    _two_opt(ends, steps)
    return [
        (n, reversed_subpath(lines[n]) if backward and not lines[n].closed else lines[n])
        for n, backward in (divmod(step, 2) for step in steps.tolist())
    ]


@kernel
def _nearest_first(ends: Points, others: Integers, links: Integers, steps: Integers) -> None:
    """The end at which each line is begun, if the pen always goes to the nearest one left.

    The ends are sorted by y, and `others` has each one's other end. `links` has those that are
    left before and after each, so the search goes outwards until y alone is too far.
    """
    pen, before, after = 0j, signed(-1), signed(0)
    for n in range(len(steps)):
        least = np.inf
        for way in range(2):
            end = after if way else before
            while 0 <= end < len(ends) and abs(ends[end].imag - pen.imag) < least:
                gap = _gap(ends[end], pen)
                if gap < least:
                    least, steps[n] = gap, end
                end = links[way, end]
        for used in (steps[n], others[steps[n]]):
            pen, before, after = ends[used], links[0, used], links[1, used]
            links[1, before] = after
            links[0, after] = before


@inline
def _gap(one: complex, other: complex) -> float:
    return np.sqrt(dot(one - other, one - other))


@kernel
def _two_opt(ends: Points, steps: Integers) -> None:
    """Draw a part of the tour backwards wherever that is shorter."""
    for _ in range(PASSES):
        for i in range(len(steps)):
            before = ends[steps[i - 1] ^ 1] if i else 0j
            for j in range(i, min(i + WINDOW, len(steps))):
                first, last = ends[steps[i]], ends[steps[j] ^ 1]
                gain = _gap(first, before) - _gap(last, before)
                if j + 1 < len(steps):
                    gain += _gap(ends[steps[j + 1]], last) - _gap(ends[steps[j + 1]], first)
                for k in range((j - i) // 2 + 1 if gain > 1e-9 else 0):
                    steps[i + k], steps[j - k] = steps[j - k] ^ 1, steps[i + k] ^ 1
