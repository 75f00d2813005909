"""Remove all that is thinner than a given reach from a planar map.

Close nodes are welded, an arc that grazes a node is routed through it, and arcs that then coincide
are added up: a|b and b|c make a|c, and a|b and b|a make nothing. Seams between patches, cells
of no width, and the tiny arcs that rounding makes of a four-way vertex all vanish in this one way.
"""

import numpy as np
from numpy.typing import NDArray

from ._bezier import blossom, dot, portion, sagitta
from ._contacts import AT_TAIL, END_REACH, IN_LENS, ON_ARC, Contacts, find_contacts
from ._map import Arcs, Integers, PlanarMap, curve_of, renumbered, without_spare_nodes

MOST_ROUNDS = 64  # that move nodes: one is usual. Those that only split arcs end by themselves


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
    with np.errstate(invalid="ignore", divide="ignore"):  # new nodes may coincide
        along = dot(control - start, chord) / dot(chord, chord)
        curved = np.abs(sagitta(curve)) > reach / 2
        control = control + (np.clip(along, 0, 1) - along) * chord
    arcs["control"] = np.where(curved, control, 0.5 * (start + end))
    arcs["weight"][~curved] = 1
    return PlanarMap(planar.nodes, arcs)


def reverse(arcs: Arcs, which: NDArray[np.bool_]) -> None:
    """Turn some arcs round, in place."""
    for one, other in (("tail", "head"), ("left", "right")):
        first, second = arcs[one], arcs[other]
        arcs[one], arcs[other] = np.where(which, second, first), np.where(which, first, second)


def _twins(planar: PlanarMap) -> tuple[Integers, Integers]:
    """The arcs that share both nodes with another, and a key that is the same for each set."""
    keys = planar.arcs["tail"] * len(planar.nodes) + planar.arcs["head"]
    order = np.argsort(keys)
    repeats = np.diff(keys[order]) == 0
    twins = np.sort(order[np.append(repeats, False) | np.append(False, repeats)])
    return twins, keys[twins]


def _add_up(planar: PlanarMap, reach: float) -> PlanarMap:
    """Replace each bundle of coinciding arcs by its sum."""
    nodes, arcs = planar
    twins, keys = _twins(planar)
    if len(twins) == 0:
        return planar
    with np.errstate(invalid="ignore"):
        bulges = sagitta(curve_of(nodes, arcs.take(twins)))
    order = np.lexsort((bulges, keys))
    bundled = arcs.take(twins[order])
    opens = np.append(
        True, (np.diff(keys[order]) != 0) | (np.diff(bulges[order]) > END_REACH * reach)
    )
    bundle = np.cumsum(opens) - 1
    span = max(arcs["left"].max(), arcs["right"].max()) + 2
    sides = np.concatenate([bundle * span + bundled[side] + 1 for side in ("left", "right")])
    sides, inverse = np.unique(sides, return_inverse=True)
    net = np.bincount(inverse, np.repeat([1, -1], len(bundled))).astype(np.int64)
    lefts, rights = np.repeat(sides, np.maximum(net, 0)), np.repeat(sides, np.maximum(-net, 0))
    sums = bundled.compress(opens).take(lefts // span)
    sums["left"], sums["right"] = lefts % span - 1, rights % span - 1
    kept = np.ones(len(arcs), bool)
    kept[twins[len(sums) :]] = False
    arcs.put(twins[: len(sums)], sums)
    return PlanarMap(nodes, arcs.compress(kept))


def _part_twins(planar: PlanarMap) -> PlanarMap:
    """Halve the curved arcs that share their chord with another."""
    twins, _ = _twins(planar)
    start, control, end, _ = curve_of(planar.nodes, planar.arcs.take(twins))
    twins = twins[control != 0.5 * (start + end)]
    return split_arcs(planar, twins, np.full(len(twins), 0.5))
