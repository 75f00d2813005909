"""A planar map as kernels see it, nodes and the arcs between them, and plain edits to one."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import Indices, Integers, inline
from .bezier import Bezier, blossom, portion

OUTSIDE = -1  # This is the cell beyond the frame.
NO_SEGMENT = -1

ARC_RECORD = np.dtype(
    [
        ("tail", np.int64),
        ("head", np.int64),
        ("left", np.int64),
        ("right", np.int64),
        ("control", np.complex128),
        ("weight", np.float64),
        ("segment", np.int64),  # This is the fitted curve that the arc is a part of, or NO_SEGMENT.
    ]
)

Nodes = NDArray[np.complex128]
Arcs = NDArray[Any]
"""Records of type `ARC_RECORD`."""


class PlanarMap(NamedTuple):
    nodes: Nodes
    arcs: Arcs


@inline
def curve_of(nodes: Nodes, arc: Any) -> Bezier:
    """The curve of an arc or, from Python, of an array of them."""
    return Bezier(nodes[arc["tail"]], arc["control"], nodes[arc["head"]], arc["weight"])


def conics(planar: PlanarMap) -> Bezier:
    return curve_of(planar.nodes, planar.arcs)


def sides_of(arcs: Arcs) -> Integers:
    """(m, 2): the cells on the left and on the right."""
    return np.column_stack([arcs["left"], arcs["right"]])


def are_inner(arcs: Arcs) -> NDArray[np.bool_]:
    """Which of the arcs do not lie along the frame."""
    return (arcs["left"] != OUTSIDE) & (arcs["right"] != OUTSIDE)


def copy_of(arcs: Arcs) -> Arcs:
    """A copy that is made as bytes, since NumPy would copy field by field."""
    return arcs.view(np.uint8).copy().view(ARC_RECORD)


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
    arcs = np.concatenate([each.arcs.view(np.uint8) for each in maps]).view(ARC_RECORD)
    firsts = np.cumsum([0] + [len(each.nodes) for each in maps[:-1]])
    shift = np.repeat(firsts, [len(each.arcs) for each in maps])
    arcs["tail"] += shift
    arcs["head"] += shift
    return PlanarMap(nodes, arcs)


def line_map(nodes: Nodes, tails: Any, heads: Any, left: Any, right: Any) -> PlanarMap:
    """A map of straight arcs."""
    arcs = np.empty(len(tails), ARC_RECORD)
    arcs["tail"], arcs["head"], arcs["left"], arcs["right"] = tails, heads, left, right
    arcs["control"], arcs["weight"] = 0.5 * (nodes[tails] + nodes[heads]), 1
    arcs["segment"] = NO_SEGMENT
    return PlanarMap(nodes, arcs)


def frame_map(corner: complex, cell: int) -> PlanarMap:
    """The map in which one cell fills the frame from 0 to `corner`."""
    nodes = np.array([0, corner.real, corner, 1j * corner.imag])
    return line_map(nodes, [0, 1, 2, 3], [1, 2, 3, 0], cell, OUTSIDE)


def relabelled(planar: PlanarMap, labels: Integers | Indices) -> PlanarMap:
    """The map with each cell c replaced by `labels[c]`."""
    arcs, names = copy_of(planar.arcs), np.append(labels, OUTSIDE)
    arcs["left"], arcs["right"] = names[arcs["left"]], names[arcs["right"]]
    return PlanarMap(planar.nodes, arcs)


def reverse(arcs: Arcs, which: NDArray[np.bool_]) -> None:
    """Turn some arcs round, in place."""
    for one, other in (("tail", "head"), ("left", "right")):
        first, second = arcs[one], arcs[other]
        arcs[one], arcs[other] = np.where(which, second, first), np.where(which, first, second)


def split_arcs(
    planar: PlanarMap, which: Integers, ts: NDArray[np.float64], via: Integers | None = None
) -> PlanarMap:
    """Split arc `which[n]` at `ts[n]` through node `via[n]`, or a new node if that is −1 or absent.

    The cuts must be sorted by arc and then by t.
    """
    nodes, arcs = planar
    if len(which) == 0:
        return planar
    via = np.full(len(which), -1) if via is None else via
    fresh = via < 0
    points = blossom(curve_of(nodes, arcs.take(which[fresh])), ts[fresh], ts[fresh])[0]
    via = np.where(fresh, len(nodes) + np.cumsum(fresh) - 1, via)
    pieces = np.repeat(arcs, 1 + np.bincount(which, minlength=len(arcs)))
    before = which + np.arange(len(which))
    starts, stops = np.zeros(len(pieces)), np.ones(len(pieces))
    stops[before] = starts[before + 1] = ts
    cut = np.flatnonzero(stops - starts < 1)
    parts = portion(curve_of(nodes, pieces.take(cut)), starts[cut], stops[cut])
    pieces["control"][cut], pieces["weight"][cut] = parts.control, parts.weight
    pieces["head"][before] = pieces["tail"][before + 1] = via
    return PlanarMap(np.append(nodes, points), pieces)


def split_evenly(planar: PlanarMap, cuts: Integers) -> PlanarMap:
    """Cut each arc so many times, at even steps of t."""
    which = np.repeat(np.arange(len(cuts)), cuts)
    rank = np.arange(len(which)) - (np.cumsum(cuts) - cuts)[which]
    return split_arcs(planar, which, (rank + 1) / (cuts[which] + 1))


def repeated(keys: Integers) -> NDArray[np.bool_]:
    """Which of some sorted keys occur more than once."""
    same = keys[1:] == keys[:-1]
    return np.append(same, False) | np.append(False, same)


def is_rectilinear(planar: PlanarMap) -> bool:
    """Whether all arcs run along the sides of pixels."""
    start, _, end, weight = conics(planar)
    is_slanted = (end - start).real * (end - start).imag != 0
    return bool(((weight == 1) & ~is_slanted & (start == start.round())).all())


def along_frame(planar: PlanarMap, count: int) -> NDArray[np.float64]:
    """The length of the frame that each of the `count` cells lines."""
    arcs = planar.arcs[planar.arcs["right"] == OUTSIDE]
    lengths = abs(planar.nodes[arcs["head"]] - planar.nodes[arcs["tail"]])
    return np.bincount(arcs["left"], lengths, count).astype(float)
