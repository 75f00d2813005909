"""The map of one patch while it is being built."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime import inline
from ..bezier import Bezier, portion, scaled
from ..map import ARC_RECORD, NO_SEGMENT, OUTSIDE, Arcs, Nodes

SIZES = np.dtype([("nodes", np.int64), ("arcs", np.int64)])
REGION = np.dtype(
    [
        # `low` and `high` are the corners of a box around the cell, inverted if it is empty.
        ("low", np.complex128),
        ("high", np.complex128),
        ("in_conflict", np.bool_),  # The new cell may enter the box.
        ("clipped", np.bool_),  # The new cell has taken some of the cell's arcs.
    ],
    align=True,
)
Regions = NDArray[Any]
"""A record of type `REGION` for each cell, and a last one for the outside."""


class Draft(NamedTuple):
    """Nodes and arcs with room to grow. Once full, the last place is written again and again."""

    nodes: Nodes
    arcs: Arcs
    taken: NDArray[np.bool_]
    """Whether each arc lies in the cell that is being inserted."""
    sizes: NDArray[Any]
    """One record of type `SIZES`: how many of each are in use."""


def rectangle(low: complex, high: complex, room: int) -> Draft:
    """A draft in which cell 0 fills the rectangle between two corners."""
    nodes, arcs = np.empty(room, np.complex128), np.empty(room, ARC_RECORD)
    corners = low, complex(high.real, low.imag), high, complex(low.real, high.imag)
    for tail, head in ((0, 1), (1, 2), (2, 3), (3, 0)):
        nodes[tail] = corners[tail]
        middle = 0.5 * (corners[tail] + corners[head])
        arcs[tail] = tail, head, 0, OUTSIDE, middle, 1.0, NO_SEGMENT
    return Draft(nodes, arcs, np.zeros(room, np.bool_), np.array([(4, 4)], SIZES))


@inline
def box_of(region: Any) -> tuple[complex, complex]:
    """The centre and half diagonal of a region's box."""
    return scaled(region.high + region.low, 0.5), scaled(region.high - region.low, 0.5)


@inline
def arc_count(draft: Draft) -> int:
    return draft.sizes[0].arcs


@inline
def is_full(draft: Draft) -> bool:
    return max(draft.sizes[0]["nodes"], draft.sizes[0]["arcs"]) == len(draft.arcs) - 1


@inline
def add_node(draft: Draft, point: complex) -> int:
    node = draft.sizes[0].nodes
    draft.sizes[0].nodes = min(node + 1, len(draft.nodes) - 1)
    draft.nodes[node] = point
    return node


@inline
def add_arc(draft: Draft, tail: int, head: int, left: int, right: int, curve: Bezier) -> int:
    index = draft.sizes[0].arcs
    draft.sizes[0].arcs = min(index + 1, len(draft.arcs) - 1)
    arc = draft.arcs[index]
    arc.tail, arc.head, arc.left, arc.right = tail, head, left, right
    arc.control, arc.weight, arc.segment = curve.control, curve.weight, NO_SEGMENT
    draft.taken[index] = False
    return index


@inline
def split_arc(draft: Draft, index: int, whole: Bezier, since: float, t: float) -> int:
    """End an arc, which is the part of `whole` from `since` on, at t. Returns the remainder."""
    arc = draft.arcs[index]
    first, rest = portion(whole, since, t), portion(whole, t, 1.0)
    node = add_node(draft, rest.start)
    head = arc.head
    arc.head, arc.control, arc.weight = node, first.control, first.weight
    return add_arc(draft, node, head, arc.left, arc.right, rest)
