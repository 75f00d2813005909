"""The cracks between pixels, smoothed or joined into longer lines."""

import numpy as np

from gbpd._planar import (
    PlanarMap,
    arc_of,
    are_inner,
    chain_partners,
    end_nodes,
    line_map,
    link_trails,
    owners,
    ranks_within,
    reversed_step,
    shifted,
    sides_of,
    without_spare_nodes,
)
from gbpd._runtime import Flags, Integers

SMOOTHING = 4  # So many rounds of (1, 2, 1) / 4 along a contour take out the stairs of subpixels.
FEWEST_CHORDS = 6  # A contour that is thinned out keeps so many chords, so a loop keeps its area.


def smoothed(planar: PlanarMap, factor: int, stride: int) -> PlanarMap:
    """Cracks between subpixels as chords of about `stride` each, in pixels. Junctions stay put."""
    ends = end_nodes(planar.arcs)
    offsets, steps, closed = link_trails(chain_partners(ends))
    tails, heads, counts = ends[steps], ends[reversed_step(steps)], np.diff(offsets)
    ranks, trails = ranks_within(counts), owners(offsets)
    framing = ~are_inner(planar.arcs)
    fixed = framing[arc_of(steps)] | ((ranks == 0) & ~closed[trails])
    nodes, free, before = planar.nodes / factor, ~fixed, tails[shifted(offsets, closed, -1)]
    own, before, after = tails[free], before[free], heads[free]
    for _ in range(SMOOTHING):
        nodes[own] = 0.5 * nodes[own] + 0.25 * (nodes[before] + nodes[after])
    strides = (counts // FEWEST_CHORDS).clip(1, stride)
    kept = fixed | (ranks % strides[trails] == 0)
    return _shortcut(PlanarMap(nodes, planar.arcs), ends, steps, kept)


def straightened(planar: PlanarMap) -> PlanarMap:
    """Cracks, with those that continue each other joined."""
    ends = end_nodes(planar.arcs)
    offsets, steps, _ = link_trails(chain_partners(ends))
    kept = np.append(
        True, np.diff(planar.nodes[ends[reversed_step(steps)]] - planar.nodes[ends[steps]]) != 0
    )
    kept[offsets[:-1]] = True
    return _shortcut(planar, ends, steps, kept)


def _shortcut(planar: PlanarMap, ends: Integers, steps: Integers, kept: Flags) -> PlanarMap:
    """One straight arc for each kept step and those that follow it."""
    firsts = np.flatnonzero(kept)
    first, last = steps[firsts], steps[np.append(firsts[1:], len(steps)) - 1]
    sides = sides_of(planar.arcs).ravel()
    arcs = ends[first], ends[reversed_step(last)], sides[first], sides[reversed_step(first)]
    return without_spare_nodes(line_map(planar.nodes, *arcs))
