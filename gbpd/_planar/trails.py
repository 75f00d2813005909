"""Link arcs end to end into trails, such as the chains that run from junction to junction.

End 2·arc is an arc's tail and 2·arc + 1 its head, so a step has the number of the end it leaves.
"""

from typing import NamedTuple

import numpy as np

from .._runtime import Flags, Integers, inline, kernel
from .map import Arcs, PlanarMap, conics
from .rings import arc_of, reversed_step

NO_PARTNER = -1
# The fit leaves a smooth join a kink of far fewer radians than this, and a corner more.
SMOOTH = 0.03
MOST_ENDS = 4  # At a node with more ends, some pairs are not looked at.


class Trails(NamedTuple):
    """Trail t takes the steps `steps[offsets[t]:offsets[t + 1]]`. Each arc is in one trail."""

    offsets: Integers
    steps: Integers
    closed: Flags


def end_nodes(arcs: Arcs) -> Integers:
    """The node at each end."""
    return np.column_stack([arcs["tail"], arcs["head"]]).ravel()


def chain_partners(nodes: Integers) -> Integers:
    """For each end, given its node, the only other end there; or NO_PARTNER at a junction."""
    ends = np.arange(len(nodes))
    others = np.bincount(nodes, ends).astype(np.int64)[nodes] - ends
    return np.where(np.bincount(nodes)[nodes] == 2, others, NO_PARTNER)


def onward_ends(planar: PlanarMap) -> Integers:
    """For each end, the one by which its edge goes on, or NO_PARTNER if it stops at a junction.

    The fit keeps a smooth join as equal tangents, so that is told as the inside of a curve is.
    """
    (start, control, end, _), nodes = conics(planar), end_nodes(planar.arcs)
    outward = np.column_stack([control - start, control - end]).ravel()
    order, partners = np.argsort(nodes, kind="stable"), chain_partners(nodes)
    pairs = np.hstack([[order[:-n], order[n:]] for n in range(1, MOST_ENDS)])
    ones, others = pairs[:, nodes[pairs[0]] == nodes[pairs[1]]]
    kinks = abs(np.angle(-outward[ones] * np.conj(outward[others])))
    goes_on = kinks < SMOOTH
    partners[ones[goes_on]], partners[others[goes_on]] = others[goes_on], ones[goes_on]
    return partners


def link_trails(partners: Integers) -> Trails:
    """The trails that go on from each end to its partner. The open ones come first."""
    n_arcs = len(partners) // 2
    trails = Trails(
        np.zeros(n_arcs + 1, np.int64), np.empty(n_arcs, np.int64), np.empty(n_arcs, bool)
    )
    count = _follow(partners, np.zeros(n_arcs, bool), trails)
    return Trails(trails.offsets[: count + 1], trails.steps, trails.closed[:count])


def owners(offsets: Integers) -> Integers:
    """For each item of a ragged array, the number of its row."""
    return np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))


def ranks_within(counts: Integers) -> Integers:
    """0 to n − 1 for each n of `counts`, in one array."""
    return np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)


def shifted(offsets: Integers, closed: Flags, shifts: Integers | int) -> Integers:
    """For each item of a ragged array, the one so far on: round a closed row, or up to its end."""
    counts = np.diff(offsets)
    first, count = np.repeat(offsets[:-1], counts), np.repeat(counts, counts)
    place = np.arange(offsets[-1]) - first + shifts
    beyond = np.flatnonzero((place < 0) | (place >= count))
    wraps, over, length = np.repeat(closed, counts)[beyond], place[beyond], count[beyond]
    place[beyond] = np.where(wraps, over % length, over.clip(0, length - 1))
    return first + place


@kernel
def _follow(partners: Integers, used: Flags, trails: Trails) -> int:
    count = length = 0
    for closed in (False, True):
        for start in range(len(partners)):
            if used[arc_of(start)] or not (closed or partners[start] == NO_PARTNER):
                continue
            step = start
            while step != NO_PARTNER and not used[arc_of(step)]:
                used[arc_of(step)], trails.steps[length] = True, step
                step, length = partners[reversed_step(step)], length + 1
            trails.closed[count], trails.offsets[count + 1] = closed, length
            count += 1
    return count


def components(count: int, ones: Integers, others: Integers) -> Integers:
    """The connected component of each of `count` items, of which some pairs are linked."""
    numbers = np.arange(count)
    _unite(np.array(ones, np.int64), np.array(others, np.int64), numbers)
    return numbers


@kernel
def _unite(ones: Integers, others: Integers, parents: Integers) -> None:
    """Union-find, after which the parents are replaced by their sets' numbers, by first item."""
    for n in range(len(ones)):
        one, other = _root(parents, ones[n]), _root(parents, others[n])
        parents[max(one, other)] = min(one, other)
    count = 0
    for item in range(len(parents)):
        is_root = parents[item] == item
        parents[item] = count if is_root else parents[parents[item]]
        count += is_root


@inline
def _root(parents: Integers, item: int) -> int:
    while parents[item] != item:
        parents[item] = parents[parents[item]]
        item = parents[item]
    return item
