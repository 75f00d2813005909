"""Join arcs that continue each other, so that each is as long as it can be."""

import numpy as np
from numpy.typing import NDArray

from ..._locating import Table
from ..._runtime import inline, kernel
from ..bezier import HEAVIEST, Bezier, abreast, dot, nearest, sagitta, scaled
from ..map import OUTSIDE, Arcs, Nodes, PlanarMap, copy_of, reverse, without_spare_nodes
from .bisectors import arc_between, bisector

LIGHTEST = 0.7  # An arc of this weight is just over a quarter of an ellipse.


def fuse(table: Table, planar: PlanarMap, reach: float) -> PlanarMap:
    """The map without needless nodes. Each arc has the higher of its two cells on its left."""
    nodes, arcs = planar.nodes, copy_of(planar.arcs)
    reverse(arcs, arcs["left"] < arcs["right"])
    arriving, leaving = np.full((2, len(nodes)), -1)
    arriving[arcs["head"]] = leaving[arcs["tail"]] = np.arange(len(arcs))
    degree = np.bincount(np.append(arcs["tail"], arcs["head"]), minlength=len(nodes))
    joints = np.flatnonzero((degree == 2) & (arriving >= 0) & (leaving >= 0))
    kept = np.ones(len(arcs), bool)
    _fuse_at(table, nodes, arcs, joints, arriving, leaving, reach, kept)
    return without_spare_nodes(PlanarMap(nodes, arcs.compress(kept)))


@inline
def _is_regular(curve: Bezier) -> bool:
    """Whether a curve turns by at most a right angle, at an even pace."""
    turn = dot(curve.control - curve.start, curve.end - curve.control)
    return turn >= 0 and LIGHTEST <= curve.weight <= HEAVIEST


@kernel
def _fuse_at(
    table: Table,
    nodes: Nodes,
    arcs: Arcs,
    joints: NDArray[np.int64],
    arriving: NDArray[np.int64],
    leaving: NDArray[np.int64],
    reach: float,
    kept: NDArray[np.bool_],
) -> None:
    """Replace the two arcs at each joint by one, if a regular one passes through the joint."""
    for joint in joints:
        first, second = arcs[arriving[joint]], arcs[leaving[joint]]
        start, end = nodes[first.tail], nodes[second.head]
        curve = Bezier(start, scaled(start + end, 0.5), end, 1.0)
        if first.right != OUTSIDE:
            g = bisector(table, first.left, first.right)
            bent = arc_between(g, start, end)
            curve = bent if abs(sagitta(bent)) > reach / 2 else curve
        t, distance = nearest(curve, nodes[joint], abreast(curve, nodes[joint]))
        if _is_regular(curve) and 0 < t < 1 and distance <= reach:
            first.head, first.control, first.weight = second.head, curve.control, curve.weight
            arriving[second.head] = arriving[joint]
            kept[leaving[joint]] = False
