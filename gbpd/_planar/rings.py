"""Link the arcs of a planar map into rings."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import Integers, inline, kernel
from .map import OUTSIDE, Nodes, PlanarMap, repeated


class Rings(NamedTuple):
    """The closed loops around regions, each with its region on the left. None repeats a node.

    Region g has the rings `region_offsets[g]:region_offsets[g + 1]`, and ring r the steps
    `ring_offsets[r]:ring_offsets[r + 1]`. Step s runs along `arcs[s]`, against its direction if
    `backward[s]`.
    """

    region_offsets: Integers
    ring_offsets: Integers
    arcs: Integers
    backward: NDArray[np.bool_]


def link_rings(planar: PlanarMap, groups: Integers, n_regions: int | None = None) -> Rings:
    """The rings of the regions `groups[cell]`. Cells in group −1 belong to none."""
    (nodes, arcs), n_regions = planar, n_regions or int(groups.max()) + 1
    region_of = np.append(groups, OUTSIDE)
    sides = np.column_stack([region_of[arcs["left"]], region_of[arcs["right"]]])
    steps = np.flatnonzero((sides != sides[:, ::-1]) & (sides != OUTSIDE))  # 2·arc + backward
    ends = np.column_stack([arcs["tail"], arcs["head"]]).ravel()
    regions, tails, heads = sides.ravel()[steps], ends[steps], ends[reversed_step(steps)]
    order = np.argsort(regions * len(nodes) + tails, kind="stable")
    steps, regions, tails, heads = steps[order], regions[order], tails[order], heads[order]
    following = _successors(nodes, regions, tails, heads)

    walk, ring_offsets = np.empty(len(steps), np.int64), np.zeros(len(steps) + 1, np.int64)
    trail, places = np.empty(len(steps), np.int64), np.full(len(nodes), -1)
    n_rings = _walk(following, tails, heads, trail, places, walk, ring_offsets)
    ring_offsets = ring_offsets[: n_rings + 1]
    region_offsets = np.searchsorted(regions[walk[ring_offsets[:-1]]], np.arange(n_regions + 1))
    return Rings(region_offsets, ring_offsets, arc_of(steps[walk]), is_backward(steps[walk]) > 0)


def _successors(nodes: Nodes, regions: Integers, tails: Integers, heads: Integers) -> Integers:
    """The step after each, for steps sorted by region and tail.

    Where a region touches itself at a node, each step turns as far left as it can, going by chords.
    """
    keys = regions * len(nodes) + heads
    arrivals = np.argsort(keys, kind="stable")
    following = np.empty(len(keys), np.int64)
    following[arrivals] = np.arange(len(keys))
    slots = np.flatnonzero(repeated(keys[arrivals]))
    if len(slots):
        incoming, junction = arrivals[slots], keys[arrivals[slots]]
        outward = np.angle(nodes[heads[slots]] - nodes[tails[slots]])
        inward = np.angle(nodes[tails[incoming]] - nodes[heads[incoming]])
        # Measured from any one way out, the n-th way out and the n-th way in bound one wedge.
        zero = outward[np.searchsorted(junction, junction)]
        ways_out = np.lexsort(((outward - zero) % (2 * np.pi), junction))
        ways_in = np.lexsort(((inward - zero) % (2 * np.pi), junction))
        following[incoming[ways_in]] = slots[ways_out]
    return following


@kernel
def _walk(
    following: Integers,
    tails: Integers,
    heads: Integers,
    trail: Integers,
    places: Integers,
    walk: Integers,
    ring_offsets: Integers,
) -> int:
    """Follow the steps, and cut off a ring whenever the trail comes back to one of its nodes."""
    n_rings = 0
    for step in range(len(following)):
        length = 0
        while following[step] >= 0:
            places[tails[step]], trail[length] = length, step
            length += 1
            start = places[heads[step]]
            if start >= 0:
                done = ring_offsets[n_rings]
                for place in range(start, length):
                    walk[done + place - start] = trail[place]
                    places[tails[trail[place]]] = -1
                n_rings += 1
                ring_offsets[n_rings], length = done + length - start, start
            following[step], step = -1, following[step]
    return n_rings


@inline
def arc_of(step: Any) -> Any:
    """A step along an arc is stored as 2·arc, plus 1 if it runs backwards. Arrays work too."""
    return step >> 1


@inline
def is_backward(step: Any) -> Any:
    return step & 1


@inline
def reversed_step(step: Any) -> Any:
    return step ^ 1
