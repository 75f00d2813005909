"""The order in which shapes are drawn.

Where one edge runs on past the end of another, at a T-junction, the region along it is in front.
"""

import collections
import heapq
import itertools
from collections.abc import Iterator

import numpy as np

from gbpd._planar import Bezier, arc_of, blossom
from gbpd._runtime import Flags, Integers

from ..fills import Fills
from ..sheet import MapSheet

SWEEP = 0.3 - 1j  # Shapes are drawn in the order in which a line with this normal first meets them.


def sweep_order(arcs: Bezier, sides: Integers, opaque: Flags) -> Integers:
    """An order in which a shape precedes what it encloses, and its covered edges form few runs."""
    nearest = np.min([(blossom(arcs, t, t)[0] * SWEEP).real for t in np.linspace(0, 1, 9)], axis=0)
    first = np.full(len(opaque) + 1, np.inf)
    np.minimum.at(first, sides, nearest[:, None])
    return np.lexsort((first[:-1], opaque))


def stacking_order(sheet: MapSheet, fills: Fills) -> Integers:
    """Regions from back to front: the larger first, unless T-junctions say otherwise."""
    arcs, sides, opaque = sheet.edges.arcs, sheet.sides(fills), fills.opaque
    # A box is its least x and y and the negatives of its greatest, so that a union is a minimum.
    low, high = np.full((2, len(opaque) + 1, 2), np.inf)
    for points, regions in itertools.product((arcs.start, arcs.end), sides.T):
        np.minimum.at(low, regions, points[:, None].view(float))
        np.minimum.at(high, regions, -points[:, None].view(float))
    votes: collections.Counter[tuple[int, int]] = collections.Counter()
    for front, back in _occlusions(sheet, sides):
        encloses = (low[front] <= low[back]).all() and (high[front] <= high[back]).all()
        votes[back, front] += not encloses
    pairs = [(back, front) for (back, front), count in votes.items() if count > votes[front, back]]
    order = _topological_order(pairs, (low + high)[:-1].prod(axis=1).tolist())
    return order[np.argsort(opaque[order], kind="stable")]


def _topological_order(pairs: list[tuple[int, int]], sizes: list[float]) -> Integers:
    """Kahn's sort of (back, front) pairs, with the larger first where it has a choice.

    In a cycle, the region that waits for fewest goes first.
    """
    above, waiting = collections.defaultdict(list), [0] * len(sizes)
    for back, front in pairs:
        above[back].append(front)
        waiting[front] += 1
    heap = [(count, -size, n) for n, (count, size) in enumerate(zip(waiting, sizes))]
    heapq.heapify(heap)
    order: dict[int, None] = {}
    while heap:
        if (region := heapq.heappop(heap)[2]) not in order:
            order[region] = None
            for front in above[region]:
                waiting[front] -= 1
                heapq.heappush(heap, (waiting[front], -sizes[front], front))
    return np.array(list(order), np.int64)


def _occlusions(sheet: MapSheet, sides: Integers) -> Iterator[tuple[int, int]]:
    """(front, back) for the regions at each T-junction."""
    nodes = sheet.boundaries.arcs.ravel()
    three = np.flatnonzero(np.bincount(nodes)[nodes] == 3)
    triples = three[np.argsort(nodes[three], kind="stable")].reshape(-1, 3)
    for one, other, stem in (np.roll(triples, n, axis=1).T for n in range(3)):
        runs_on = sheet.onward[one] == other
        bars, stems = sides[arc_of(one[runs_on])], sides[arc_of(stem[runs_on])]
        for bar, behind in zip(bars.tolist(), stems.tolist()):
            for front, back in itertools.product(set(bar) - set(behind), behind):
                if min(front, back) >= 0:
                    yield front, back


def ink_by_ink(order: Integers, inks: Integers) -> Integers:
    """An order in which each ink is finished before the next, in the order of their first use."""
    _, firsts, numbers = np.unique(inks[order], return_index=True, return_inverse=True)
    return order[np.argsort(firsts[numbers], kind="stable")]
