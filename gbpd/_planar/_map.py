"""A planar map as kernels see it: nodes, and arcs that run between them."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._compile import inline
from ._bezier import Bezier

OUTSIDE = -1  # the cell beyond the frame

ARC = np.dtype(
    [
        ("tail", np.int64),
        ("head", np.int64),
        ("left", np.int64),
        ("right", np.int64),
        ("control", np.complex128),
        ("weight", np.float64),
    ]
)

Integers = NDArray[np.int64]
Nodes = NDArray[np.complex128]
Arcs = NDArray[Any]
"""Records of type `ARC`."""


class PlanarMap(NamedTuple):
    nodes: Nodes
    arcs: Arcs


@inline
def curve_of(nodes: Nodes, arc: Any) -> Bezier:
    """The curve of an arc or, from Python, of an array of them."""
    return Bezier(nodes[arc["tail"]], arc["control"], nodes[arc["head"]], arc["weight"])


def curves(planar: PlanarMap) -> Bezier:
    return curve_of(planar.nodes, planar.arcs)


def copy_of(arcs: Arcs) -> Arcs:
    """As bytes: NumPy would copy field by field, which takes ten times as long."""
    return arcs.view(np.uint8).copy().view(ARC)


def renumbered(arcs: Arcs, numbers: Integers) -> Arcs:
    """The arcs with each node n replaced by `numbers[n]`."""
    arcs = copy_of(arcs)
    arcs["tail"], arcs["head"] = numbers[arcs["tail"]], numbers[arcs["head"]]
    return arcs


def without_spare_nodes(planar: PlanarMap) -> PlanarMap:
    """The same map with only the nodes that its arcs use."""
    nodes, arcs = planar
    used = np.zeros(len(nodes), bool)
    used[arcs["tail"]] = used[arcs["head"]] = True
    return PlanarMap(nodes[used], renumbered(arcs, np.cumsum(used) - 1))


def side_by_side(maps: list[PlanarMap]) -> PlanarMap:
    """Several maps in one, sharing no nodes."""
    nodes = np.concatenate([each.nodes for each in maps])
    arcs = np.concatenate([each.arcs.view(np.uint8) for each in maps]).view(ARC)
    firsts = np.cumsum([0] + [len(each.nodes) for each in maps[:-1]])
    shift = np.repeat(firsts, [len(each.arcs) for each in maps])
    arcs["tail"] += shift
    arcs["head"] += shift
    return PlanarMap(nodes, arcs)
