"""Remove all that is thinner than a given reach from a planar map.

Close nodes are welded, an arc that grazes a node is routed through it, and arcs that then coincide
are added up: a|b and b|c make a|c, and a|b and b|a make nothing. Seams between patches, cells
of no width, and the tiny arcs that rounding makes of a four-way vertex all vanish in this one way.

This is akin to Milenkovic's data normalisation, in "Verifiable Implementations of Geometric
Algorithms Using Finite Precision Arithmetic" (1988).
"""

import numpy as np
from numpy.typing import NDArray

from .._runtime import Integers
from .bezier import dot, sagitta
from .contacts import AT_TAIL, END_REACH, IN_LENS, ON_ARC, Contacts, find_contacts
from .map import (
    OUTSIDE,
    Arcs,
    PlanarMap,
    curve_of,
    renumbered,
    repeated,
    reverse,
    split_arcs,
    without_spare_nodes,
)

# This share of the frame's longer side is a thousand units in the last place.
RESOLUTION = 2.0**-42
# This limits the rounds that move nodes, of which one is usual. Those that only split arcs must
# end.
MOST_ROUNDS = 64


def snap(planar: PlanarMap, corner: complex, reach: float, *, chords: bool = False) -> PlanarMap:
    """A map in the frame from 0 to `corner` in which no node is within reach of another's arc.

    With `chords`, arcs are also split until no node lies between an arc and its chord, and no two
    arcs share a chord. Since arcs do not cross, their chords then do not either.
    """
    planar = _onto_frame(without_spare_nodes(planar), corner, reach)
    contacts = find_contacts(planar, corner, reach, chords)
    rounds = 0
    while rounds < MOST_ROUNDS:
        planar = _weld(_reroute(planar, contacts), _close_pairs(planar, contacts), corner)
        planar = _add_up(_tidy(planar, reach), reach)
        planar = _part_twins(planar) if chords else planar
        planar = _onto_frame(without_spare_nodes(planar), corner, reach)
        contacts = find_contacts(planar, corner, reach, chords)
        if len(contacts) == 0:
            break
        rounds += (contacts["kind"] != IN_LENS).any()
    return planar


def _onto_frame(planar: PlanarMap, corner: complex, reach: float) -> PlanarMap:
    """Put the nodes that are nearly on the frame exactly on it."""
    nodes = planar.nodes.copy()
    for values, side in ((nodes.real, corner.real), (nodes.imag, corner.imag)):
        values[values <= END_REACH * reach] = 0
        values[values >= side - END_REACH * reach] = side
    return PlanarMap(nodes, planar.arcs)


def _close_pairs(planar: PlanarMap, contacts: Contacts) -> tuple[Integers, Integers]:
    touches = contacts.compress(contacts["kind"] < ON_ARC)
    arcs = planar.arcs.take(touches["arc"])
    return touches["node"], np.where(touches["kind"] == AT_TAIL, arcs["tail"], arcs["head"])


def _weld(planar: PlanarMap, pairs: tuple[Integers, Integers], corner: complex) -> PlanarMap:
    """Let one node stand for each cluster that the pairs form: one on the frame, if any is."""
    (nodes, arcs), (ones, others) = planar, pairs
    x, y = nodes.real, nodes.imag
    freedom = ((x > 0) & (x < corner.real)).astype(np.int64) + ((y > 0) & (y < corner.imag))
    rank = freedom * len(nodes) + np.arange(len(nodes))
    while (rank[ones] != rank[others]).any():
        least = np.minimum(rank[ones], rank[others])
        np.minimum.at(rank, ones, least)
        np.minimum.at(rank, others, least)
    return PlanarMap(nodes, renumbered(arcs, rank % len(nodes)))


def _reroute(planar: PlanarMap, contacts: Contacts) -> PlanarMap:
    """Lead arcs through the nodes that they graze, and split them above those in their lenses."""
    cuts = contacts.compress(contacts["kind"] >= ON_ARC)
    cuts = cuts.take(np.lexsort((cuts["node"], cuts["t"], cuts["arc"])))
    via = np.where(cuts["kind"] == IN_LENS, -1, cuts["node"])
    return split_arcs(planar, cuts["arc"], cuts["t"], via)


def _tidy(planar: PlanarMap, reach: float) -> PlanarMap:
    """Drop arcs of no length, lead each from its lower node, and straighten the nearly straight."""
    arcs = planar.arcs.compress(planar.arcs["tail"] != planar.arcs["head"])
    reverse(arcs, arcs["tail"] > arcs["head"])
    start, control, end, _ = curve = curve_of(planar.nodes, arcs)
    chord = end - start
    with np.errstate(invalid="ignore", divide="ignore"):  # New nodes may coincide.
        along = dot(control - start, chord) / dot(chord, chord)
        curved = np.abs(sagitta(curve)) > reach / 2
        control = control + (np.clip(along, 0, 1) - along) * chord
    arcs["control"] = np.where(curved, control, 0.5 * (start + end))
    arcs["weight"][~curved] = 1
    return PlanarMap(planar.nodes, arcs)


def _twins(planar: PlanarMap) -> tuple[Integers, Integers]:
    """The arcs that share both nodes with another, and a key that is the same for each set."""
    keys = planar.arcs["tail"] * len(planar.nodes) + planar.arcs["head"]
    order = np.argsort(keys)
    twins = np.sort(order[repeated(keys[order])])
    return twins, keys[twins]


def _add_up(planar: PlanarMap, reach: float) -> PlanarMap:
    """Replace each bundle of arcs that share their nodes and their bulge by its sum."""
    nodes, arcs = planar
    twins, keys = _twins(planar)
    if len(twins) == 0:
        return planar
    with np.errstate(invalid="ignore"):  # New nodes may coincide.
        bulges = sagitta(curve_of(nodes, arcs.take(twins)))
    order = np.lexsort((bulges, keys))
    differs = (np.diff(keys[order]) != 0) | (np.diff(bulges[order]) > END_REACH * reach)
    sums = _sums(arcs.take(twins[order]), np.append(True, differs))
    kept = np.ones(len(arcs), bool)
    kept[twins[len(sums) :]] = False
    arcs.put(twins[: len(sums)], sums)
    return PlanarMap(nodes, arcs.compress(kept))


def _sums(arcs: Arcs, firsts: NDArray[np.bool_]) -> Arcs:
    """What is left of each run of arcs, if a cell on the left cancels the same on the right."""
    span = max(arcs["left"].max(), arcs["right"].max()) + 1 - OUTSIDE
    base = (np.cumsum(firsts) - 1) * span - OUTSIDE  # A cell in a run has the key base + cell.
    keys = np.append(base + arcs["left"], base + arcs["right"])
    keys, inverse = np.unique(keys, return_inverse=True)
    net = np.bincount(inverse, np.repeat([1, -1], len(arcs))).astype(np.int64)
    lefts, rights = np.repeat(keys, np.maximum(net, 0)), np.repeat(keys, np.maximum(-net, 0))
    sums = arcs.compress(firsts).take(lefts // span)
    sums["left"], sums["right"] = lefts % span + OUTSIDE, rights % span + OUTSIDE
    return sums


def _part_twins(planar: PlanarMap) -> PlanarMap:
    """Halve the curved arcs that share their chord with another."""
    twins, _ = _twins(planar)
    start, control, end, _ = curve_of(planar.nodes, planar.arcs.take(twins))
    twins = twins[control != 0.5 * (start + end)]
    return split_arcs(planar, twins, np.full(len(twins), 0.5))
