"""From pieces to the planar map of their outlines."""

import numpy as np

from gbpd._planar import (
    ARC_RECORD,
    NO_JUNCTION,
    Curves,
    Paths,
    PlanarMap,
    components,
    conics,
    fit_curves,
    owners,
    relabelled,
    renumbered,
    reverse,
    without_spare_nodes,
)
from gbpd._runtime import Flags, Progress
from gbpd._values import Boundaries, boundaries_of

from ..regions import cracks
from .fillets import filleted
from .mending import mended, moved
from .pieces import LabelPieces
from .stairs import Stairs, link_stairs
from .straightness import without_stairs

LARGEST_SPECK = 4  # pixels: so small a piece shows no shape, and keeps its squares and their area
# Pixels by which the points of an edge are taken to stray. With less, discs get corners; with more,
# curves miss so many pixel centres that mending them costs more arcs than it saves.
DEVIATION = 0.32
STAIRS_KEPT = 0.35  # of their height, since straight segments alone make a tight bend too pointed
SHORTEST_ARC = 0.1  # pixels: a shorter arc has no direction to speak of
SHORTEST_END = 2.0  # pixels: a shorter arc at a junction would give it angles that no pixel shows


def outline_pieces(
    pieces: LabelPieces, price: float, slack: float, workers: int | None, report: Progress
) -> Boundaries:
    """The map whose cells are the pieces. Edges may pass `slack` pixels beyond a pixel centre."""
    stairs = link_stairs(cracks(pieces.numbers, join_diagonals=False))
    beside_speck = (pieces.areas[stairs.sides] <= LARGEST_SPECK).any(axis=1)
    is_square = stairs.framing | stairs.rectilinear | beside_speck
    report(0.1)
    planar, curves = _fitted(stairs, is_square, DEVIATION * price**0.5, workers)
    report(0.6)
    planar = mended(planar, stairs, is_square, pieces.numbers, slack)
    planar = relabelled(without_spare_nodes(planar), stairs.sides.ravel())
    reverse(planar.arcs, planar.arcs["left"] < planar.arcs["right"])
    return boundaries_of(planar, curves)


def _fitted(
    stairs: Stairs, is_square: Flags, deviation: float, workers: int | None
) -> tuple[PlanarMap, Curves | None]:
    """Curves for the chains that do not keep their squares. The first nodes are the cracks'."""
    nodes, chains = stairs.nodes, np.flatnonzero(~is_square)
    if len(chains) == 0:
        return PlanarMap(nodes, np.empty(0, ARC_RECORD)), None
    (offsets, walk), closed = stairs.walk_along(chains), stairs.closed[chains]
    points, lengths = without_stairs(offsets, walk)
    points += STAIRS_KEPT * (walk.middles - points)
    sides = np.add.outer(2 * chains[owners(offsets)], np.arange(2))
    junctions = np.full_like(sides, NO_JUNCTION)
    tails, heads = stairs.junctions_of(chains[~closed])
    junctions[offsets[:-1][~closed], 0], junctions[offsets[1:][~closed] - 1, 1] = tails, heads
    paths = Paths(offsets, closed, points, lengths, lengths / deviation**2, sides, junctions)
    planar, curves = fit_curves(paths, nodes, complex(nodes.real.max(), nodes.imag.max()), workers)
    return filleted(_without_stubs(planar, len(nodes)), stairs.closed), curves


def _without_stubs(planar: PlanarMap, n_fixed: int) -> PlanarMap:
    """The map with its tiniest arcs contracted. None of the first nodes is merged into another."""
    nodes, arcs = planar
    start, _, end, _ = conics(planar)
    at_junction = (arcs["tail"] < n_fixed) != (arcs["head"] < n_fixed)
    stubs = arcs[abs(end - start) < np.where(at_junction, SHORTEST_END, SHORTEST_ARC)]
    groups = components(len(nodes), stubs["tail"], stubs["head"])
    leaders = np.unique(groups, return_index=True)[1][groups]
    leaders[:n_fixed] = np.arange(n_fixed)
    nodes, arcs = moved(planar, nodes[leaders])
    arcs = renumbered(arcs, leaders)
    return PlanarMap(nodes, arcs[arcs["tail"] != arcs["head"]])
