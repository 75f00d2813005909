"""An order of lines in which a pen travels little while it is lifted."""

import numpy as np
from scipy.spatial import KDTree

from gbpd._runtime import Integers, Points, kernel

from ..artwork import Subpath
from ..subpaths import reversed_subpath

NEIGHBOURS = 8  # ends that are looked up at first. Four times as many follow if all are used.
WINDOW = 200  # lines: the longest part of a tour that is tried backwards, which keeps it linear
PASSES = 4  # A tour is searched for parts to reverse so often. Later passes find next to nothing.


def tour(lines: list[Subpath]) -> list[tuple[int, Subpath]]:
    """Each line's number, and the line in the direction in which to draw it, starting from 0."""
    starts = [line.curves.points[0, 0] for line in lines]
    stops = [
        line.curves.points[0, 0] if line.closed else line.curves.points[-1, 3] for line in lines
    ]
    ends = np.column_stack([starts, stops]).ravel()
    steps = _nearest_first(ends)
    _two_opt(ends, steps)
    return [
        (n, reversed_subpath(lines[n]) if backward and not lines[n].closed else lines[n])
        for n, backward in (divmod(step, 2) for step in steps.tolist())
    ]


def _nearest_first(ends: Points) -> Integers:
    """The end at which each line is begun, if the pen always goes to the nearest one left."""
    used, steps, pen = np.zeros(len(ends), bool), [], 0j
    while len(left := np.flatnonzero(~used)):
        tree = KDTree(ends[left, None].view(float))
        for _ in range(max(1, len(left) // 4)):  # Once half are used, the tree is built anew.
            count, free = NEIGHBOURS, left[:0]
            while len(free) == 0:
                near = left[tree.query((pen.real, pen.imag), min(count, len(left)))[1]]
                count, free = 4 * count, near[~used[near]]
            steps.append(step := int(free[0]))
            used[step] = used[step ^ 1] = True
            pen = ends[step ^ 1]
    return np.array(steps)


@kernel
def _two_opt(ends: Points, steps: Integers) -> None:
    """Draw a part of the tour backwards wherever that is shorter."""
    for _ in range(PASSES):
        for i in range(len(steps)):
            before = ends[steps[i - 1] ^ 1] if i else 0j
            for j in range(i, min(i + WINDOW, len(steps))):
                first, last = ends[steps[i]], ends[steps[j] ^ 1]
                gain = abs(first - before) - abs(last - before)
                if j + 1 < len(steps):
                    gain += abs(ends[steps[j + 1]] - last) - abs(ends[steps[j + 1]] - first)
                for k in range((j - i) // 2 + 1 if gain > 1e-9 else 0):
                    steps[i + k], steps[j - k] = steps[j - k] ^ 1, steps[i + k] ^ 1
