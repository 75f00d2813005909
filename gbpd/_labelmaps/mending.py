"""Make fitted curves true to the label map: no centre on the wrong side, and no two that meet.

A curve that misses a centre is bent round it, as a rule by a few hundredths of a pixel. A chain
that this does not settle, or that meets another, is replaced by its polyline. Polylines are right
by construction, so the mending always ends.
"""

import numpy as np
from scipy import ndimage

from .._planar import (
    PlanarMap,
    blossom,
    conics,
    copy_of,
    dot,
    end_nodes,
    find_contacts,
    owners,
    split_arcs,
    with_crossings,
)
from .._runtime import Flags, Floats, Indices, Integers, Points
from .centres import CLEARANCE, NO_ARC, Misses, find_misses
from .stairs import Stairs, chain_of, polylines

MOST_BENDS = 30  # Each of so many rounds bends an arc once. A crowded junction needs the most.
# With each move, a junction yields to centres only within this share of its last radius. Those
# farther off then bend their arcs, which ends a tug between its edges.
NARROWING = 0.85
LEAST_RADIUS = 1.0  # A bend within fewer pixels of a junction would spoil its angles.
# A bend goes so many pixels past a centre, so that the next one does not undo it.
OVERSHOOT = 1.5 * CLEARANCE
RETREAT = 0.25  # In one round, a junction goes back by this share of the way to its pixel's corner.
NEAR_NODE = 3.0  # A bend within so many pixels of a node moves the node, and adds no arc.
TOUCHING = 0.002  # Arcs within so many pixels touch. Polylines keep over ten times as far apart.
SHAKE = TOUCHING / 16  # A move of so many pixels cannot hide a crossing that is not also a touch.
# This share of the frame's diagonal is a little above the rounding of coordinates.
RESOLUTION = 1e-13
TILE = 8  # A tile's side, in pixels, is over twice as long as curves stray from their cracks.


def mended(
    planar: PlanarMap, stairs: Stairs, is_square: Flags, pieces: Indices, slack: float
) -> PlanarMap:
    """The whole map, from the curves of the chains that do not keep their squares."""
    framing = polylines(stairs, np.flatnonzero(stairs.framing), planar.nodes, smooth=False)
    planar = PlanarMap(framing.nodes, np.append(planar.arcs, framing.arcs))
    squares = np.flatnonzero(is_square & ~stairs.framing)
    planar = _replaced(planar, stairs, squares, smooth=False)[0]
    is_settled, is_changed = is_square.copy(), ~is_square
    while is_changed.any():
        radii = np.full(len(planar.nodes), NEAR_NODE)
        radii[stairs.junctions_of(np.flatnonzero(is_settled))] = 0
        is_asked = is_changed & ~is_settled
        for done in range(MOST_BENDS + 1):
            misses = _beyond_slack(find_misses(planar, stairs, is_asked), pieces, slack)
            if done == MOST_BENDS or len(misses.arcs) == 0:
                break
            planar, pulled = _drawn_back(planar, stairs, misses.take(misses.arcs == NO_ARC))
            planar, radii, bent = _bent(planar, stairs, radii, misses.take(misses.arcs != NO_ARC))
            is_asked = _listed(len(is_asked), pulled, bent, misses.chains)
            is_changed |= is_asked
        costs = np.where(is_settled, np.inf, np.diff(stairs.offsets))
        failed = np.union1d(misses.chains, _meeting(planar, _near(stairs, is_changed), costs))
        planar, pulled = _replaced(planar, stairs, failed, smooth=True)
        is_settled[failed], is_changed = True, _listed(len(costs), failed, pulled)
    return planar


def moved(planar: PlanarMap, places: Points) -> PlanarMap:
    """The map with its nodes in new places. Arcs keep their shape, so lines and circles stay so."""
    arcs, shifts = copy_of(planar.arcs), places - planar.nodes
    at = np.flatnonzero((shifts[arcs["tail"]] != 0) | (shifts[arcs["head"]] != 0))
    start, control, end, _ = conics(PlanarMap(planar.nodes, arcs.take(at)))
    share = np.divide(control - start, end - start, np.full(len(at), 0.5 + 0j), where=end != start)
    start, end = places[arcs["tail"][at]], places[arcs["head"][at]]
    arcs["control"][at] = start + share * (end - start)
    return PlanarMap(places, arcs)


def _replaced(
    planar: PlanarMap, stairs: Stairs, chains: Integers, smooth: bool
) -> tuple[PlanarMap, Integers]:
    """The map with polylines for some chains, and the chains whose junctions that has put back."""
    junctions, places = stairs.junctions_of(chains), planar.nodes.copy()
    places[junctions] = stairs.nodes[junctions]
    nodes, lines = polylines(stairs, chains, places, smooth)
    arcs = moved(planar, places).arcs.compress(~np.isin(chain_of(planar.arcs), chains))
    return PlanarMap(nodes, np.append(arcs, lines)), _chains_at(planar, places != planar.nodes)


def _listed(count: int, *lists: Integers) -> Flags:
    return np.bincount(np.concatenate(lists), minlength=count) > 0


def _chains_at(planar: PlanarMap, nodes: Flags) -> Integers:
    arcs = planar.arcs
    return chain_of(arcs)[nodes[arcs["tail"]] | nodes[arcs["head"]]]


def _beyond_slack(misses: Misses, pieces: Indices, slack: float) -> Misses:
    """Less the shallow ones where a piece is three pixels thick, so that none can be lost."""
    if slack == 0:
        return misses
    around = np.arange(-2, 3)
    rows = misses.centres.imag.astype(np.int64)[:, None, None] + around[:, None]
    columns = misses.centres.real.astype(np.int64)[:, None, None] + around
    windows = pieces[rows.clip(0, pieces.shape[0] - 1), columns.clip(0, pieces.shape[1] - 1)]
    is_thick = ndimage.binary_erosion(windows == windows[:, 2:3, 2:3], np.ones((1, 3, 3)))
    depths = misses.depths - slack * is_thick.any(axis=(1, 2))
    return misses._replace(depths=np.maximum(depths, misses.depths.clip(max=0))).take(
        depths > -CLEARANCE
    )


def _drawn_back(planar: PlanarMap, stairs: Stairs, misses: Misses) -> tuple[PlanarMap, Integers]:
    """The map and its changed chains, with junctions put short of the centres that they passed."""
    if len(misses.chains) == 0:
        return planar, misses.chains
    tails, heads = stairs.junctions_of(misses.chains)
    is_tail = abs(stairs.nodes[tails] - misses.centres) < abs(stairs.nodes[heads] - misses.centres)
    junctions, places = np.where(is_tail, tails, heads), planar.nodes.copy()
    places[junctions] += RETREAT * (stairs.nodes[junctions] - places[junctions])
    return moved(planar, places), _chains_at(planar, places != planar.nodes)


def _bent(
    planar: PlanarMap, stairs: Stairs, radii: Floats, misses: Misses
) -> tuple[PlanarMap, Floats, Integers]:
    """Each arc led round its deepest miss, the nodes' new radii, and the changed chains.

    A miss within a node's radius moves the node. Any but a junction moves once, or two centres
    could push it to and fro.
    """
    order = np.lexsort((-misses.depths, misses.arcs))
    misses = misses.take(order[np.diff(misses.arcs[order], prepend=-1) > 0])
    arcs = planar.arcs.take(misses.arcs)
    curves = conics(PlanarMap(planar.nodes, arcs))
    points = blossom(curves, misses.ts, misses.ts)[0]
    normals = 1j * np.sign(blossom(curves, misses.ts, 1.0)[0] - blossom(curves, 0.0, misses.ts)[0])
    nodes = np.where(misses.ts < 0.5, arcs["tail"], arcs["head"])
    is_cut = abs(planar.nodes[nodes] - points) >= radii[nodes]
    nodes[is_cut] = len(planar.nodes) + np.arange(is_cut.sum())
    planar = split_arcs(planar, misses.arcs[is_cut], misses.ts[is_cut].clip(1e-3, 1 - 1e-3))
    places = planar.nodes.copy()
    # A move across the arc is the least that serves, so it spoils the least for other arcs there.
    places[nodes] += normals * dot(normals, misses.headings) * (misses.depths + OVERSHOOT)
    radii = np.pad(radii, (0, is_cut.sum()))
    radii[nodes] = (NARROWING * radii[nodes]).clip(LEAST_RADIUS) * (nodes < len(stairs.nodes))
    return moved(planar, places), radii, _chains_at(planar, places != planar.nodes)


def _near(stairs: Stairs, is_changed: Flags) -> Flags:
    """Which chains come within a tile of one that has changed."""
    corners, chains = stairs.nodes[stairs.tails], owners(stairs.offsets)
    tiles = (corners.imag // TILE).astype(np.int64), (corners.real // TILE).astype(np.int64)
    touched = np.zeros([each.max() + 1 for each in tiles], bool)
    touched[tiles[0][is_changed[chains]], tiles[1][is_changed[chains]]] = True
    return np.logical_or.reduceat(ndimage.maximum_filter(touched, 3)[tiles], stairs.offsets[:-1])


def _meeting(planar: PlanarMap, is_asked: Flags, costs: Floats) -> Integers:
    """Of each two chains that cross or touch, the one that costs less to replace."""
    arcs = planar.arcs.compress(is_asked[chain_of(planar.arcs)])
    nodes, ends = np.unique(end_nodes(arcs), return_inverse=True)
    arcs["tail"], arcs["head"] = ends.reshape(-1, 2).T
    part, chains = PlanarMap(planar.nodes[nodes], arcs), chain_of(arcs)
    cheapest = np.empty(len(nodes), np.int64)
    order = np.argsort(-costs[chains.repeat(2)], kind="stable")
    cheapest[ends[order]] = chains.repeat(2)[order]
    corner = complex(planar.nodes.real.max(), planar.nodes.imag.max())
    contacts = find_contacts(part, corner, TOUCHING, lenses=False)
    # On a grid, arcs tend to cross exactly where the search halves them, and would seem to touch.
    shakes = SHAKE * np.exp(2j * np.pi * np.random.default_rng(0).random(len(nodes)))
    cut = with_crossings(moved(part, part.nodes + shakes), RESOLUTION * abs(corner)).arcs
    cut = cut[cut["head"] >= len(nodes)]
    crossing = chain_of(cut)[np.argsort(cut["head"])].reshape(-1, 2).T
    ones, others = np.hstack([crossing, [chains[contacts["arc"]], cheapest[contacts["node"]]]])
    found = np.where(costs[ones] < costs[others], ones, others)
    return found[np.isfinite(costs[found])]
