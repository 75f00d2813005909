"""Points on the edges, in order along paths that run on through junctions where the edge does."""

import numpy as np

from gbpd._planar import (
    NO_JUNCTION,
    NO_PARTNER,
    Paths,
    PlanarMap,
    Trails,
    arc_of,
    are_inner,
    chain_partners,
    end_nodes,
    link_trails,
    reversed_step,
    sides_of,
)
from gbpd._runtime import Floats, Integers, Points

NEAR = 1.0  # An edge shows its direction from so many pixels after a junction.
FAR = 4.0  # It does so up to this many pixels from the junction.
STRAIGHT_ON = np.cos(np.radians(25))  # An edge that turns by less runs on through a junction.


def paths_of(chords: PlanarMap, shifts: Floats, variances: Floats) -> Paths | None:
    """The middles of a map's chords, each moved to its left. Variances are for a pixel's length."""
    nodes, arcs = chords
    inner = are_inner(arcs)
    if not inner.any():
        return None
    ends = end_nodes(arcs)
    is_junction = np.bincount(ends) > 2
    on_frame = np.zeros(len(is_junction), bool)
    on_frame[ends[~inner.repeat(2)]] = True
    ends, sides = ends[inner.repeat(2)], sides_of(arcs)[inner]
    spans = np.diff(nodes[ends].reshape(-1, 2))[:, 0]
    lengths = np.abs(spans).astype(float) + 1e-12
    points = nodes[ends[::2]] + spans * (0.5 + 1j * shifts[inner] / lengths)

    partners = np.where(is_junction[ends], NO_PARTNER, chain_partners(ends))
    trails = link_trails(partners)
    if _pair_straight_on(partners, trails, points, lengths, np.where(on_frame[ends], -1, ends)):
        trails = link_trails(partners)
    both, order = np.column_stack([trails.steps, reversed_step(trails.steps)]), arc_of(trails.steps)
    return Paths(
        trails.offsets,
        trails.closed,
        points[order],
        lengths[order],
        (lengths / variances[inner])[order],
        sides.ravel()[both],
        np.where(is_junction[ends], ends, NO_JUNCTION)[both],
    )


def _pair_straight_on(
    partners: Integers, chains: Trails, points: Points, lengths: Floats, nodes: Integers
) -> bool:
    """At each junction but those of the node −1, pair the two chains that are most in line."""
    firsts, lasts = chains.offsets[:-1][~chains.closed], chains.offsets[1:][~chains.closed] - 1
    order = arc_of(chains.steps)
    along, points = np.cumsum(lengths[order]), points[order]

    def point(origin: Integers, distance: float) -> Points:
        return points[np.searchsorted(along, along[origin] + distance).clip(firsts, lasts)]

    outward = np.append(
        point(firsts, FAR) - point(firsts, NEAR), point(lasts, -FAR) - point(lasts, -NEAR)
    )
    ends = np.append(chains.steps[firsts], reversed_step(chains.steps[lasts]))
    by_node = np.argsort(nodes[ends], kind="stable")
    ends, outward = ends[by_node], outward[by_node] / (abs(outward[by_node]) + 1e-12)
    ones, others = np.hstack([np.add.outer([0, n], np.arange(len(ends) - n)) for n in (1, 2, 3)])
    straightness = -(outward[ones] * np.conj(outward[others])).real
    at = nodes[ends[ones]]
    good = np.flatnonzero((at >= 0) & (at == nodes[ends[others]]) & (straightness > STRAIGHT_ON))
    good = good[np.argsort(-straightness[good], kind="stable")]
    best = good[np.unique(at[good], return_index=True)[1]]
    partners[ends[ones[best]]], partners[ends[others[best]]] = ends[others[best]], ends[ones[best]]
    return len(best) > 0
