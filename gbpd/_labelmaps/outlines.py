"""From pieces to the planar map of their outlines."""

import numpy as np

from .._planar import (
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
from .._runtime import Flags, Progress
from .fillets import filleted
from .mending import mended, moved
from .pieces import LabelPieces
from .sides import cracks
from .stairs import Stairs, chain_of, link_stairs, polylines
from .straightness import without_stairs

LARGEST_SPECK = 4  # A piece of so few pixels shows no shape, and keeps its squares and their area.
# Pixels by which the points of an edge are taken to stray. With less, discs get corners; with more,
# curves miss so many pixel centres that mending them costs more arcs than it saves.
DEVIATION = 0.32
STAIRS_KEPT = 0.35  # Stairs keep this share of their height, or tight bends would be too pointed.
SHORTEST_ARC = 0.1  # An arc of fewer pixels in length has no direction to speak of.
# A shorter arc at a junction, in pixels, would give it angles that no pixel shows.
SHORTEST_END = 2.0


def outline_pieces(
    pieces: LabelPieces, price: float, slack: float, workers: int | None, report: Progress
) -> tuple[PlanarMap, Curves | None]:
    """The map whose cells are the pieces. Edges may pass `slack` pixels beyond a pixel centre."""
    stairs, is_square = _stairs_of(pieces)
    report(0.1)
    planar, curves = _fitted(stairs, is_square, DEVIATION * price**0.5, False, workers)
    report(0.6)
    return _of_pieces(mended(planar, stairs, is_square, pieces.numbers, slack), stairs), curves


def rough_outlines(pieces: LabelPieces) -> PlanarMap:
    """The same in lines and circular arcs alone, which measure as well in a fifth of the time.

    They may miss a pixel's centre, or cross each other, by a small part of a pixel.
    """
    stairs, is_square = _stairs_of(pieces)
    planar, _ = _fitted(stairs, is_square, DEVIATION, True, workers=1)
    # A chain that has lost all its arcs would leave its rings open.
    is_square |= np.bincount(chain_of(planar.arcs), minlength=len(is_square)) == 0
    nodes, lines = polylines(stairs, np.flatnonzero(is_square), planar.nodes, smooth=False)
    return _of_pieces(PlanarMap(nodes, np.append(planar.arcs, lines)), stairs)


def _stairs_of(pieces: LabelPieces) -> tuple[Stairs, Flags]:
    """The stairs, and which of their chains keep their squares."""
    stairs = link_stairs(cracks(pieces.numbers, join_diagonals=False))
    beside_speck = (pieces.areas[stairs.sides] <= LARGEST_SPECK).any(axis=1)
    return stairs, stairs.framing | stairs.rectilinear | beside_speck


def _of_pieces(planar: PlanarMap, stairs: Stairs) -> PlanarMap:
    planar = relabelled(without_spare_nodes(planar), stairs.sides.ravel())
    reverse(planar.arcs, planar.arcs["left"] < planar.arcs["right"])
    return planar


def _fitted(
    stairs: Stairs, is_square: Flags, deviation: float, is_rough: bool, workers: int | None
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
    planar, curves = fit_curves(
        paths, nodes, complex(nodes.real.max(), nodes.imag.max()), workers, is_rough
    )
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
