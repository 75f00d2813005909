"""The cracks between pieces, linked into the chains that run from junction to junction.

While curves are fitted and mended, an arc names its chain and not its pieces: it runs the way
that the chain does, with 2·chain on its left and 2·chain + 1 on its right.
"""

from typing import NamedTuple

import numpy as np

from .._planar import (
    OUTSIDE,
    Arcs,
    PlanarMap,
    arc_of,
    chain_partners,
    cross,
    dot,
    end_nodes,
    line_map,
    link_trails,
    owners,
    ranks_within,
    reversed_step,
    shifted,
    sides_of,
)
from .._runtime import Flags, Integers, Points
from .straightness import Walk, sure_corners, without_stairs

# A point moves at most so many pixels, since two centres lie half a pixel away.
FARTHEST_SHIFT = 0.45


class Stairs(NamedTuple):
    """Chain c has the cracks `offsets[c]:offsets[c + 1]`."""

    nodes: Points
    """The corners of pixels at which cracks end."""
    offsets: Integers
    closed: Flags
    tails: Integers
    heads: Integers
    """With `tails`, the nodes of each crack."""
    sides: Integers
    """(chains, 2): the pieces on the left and on the right."""

    @property
    def framing(self) -> Flags:
        """Which chains run along the frame."""
        return self.sides.min(axis=1) == OUTSIDE

    @property
    def rectilinear(self) -> Flags:
        """Which chains turn, and do so only at corners."""
        _, headings, corners = self.walk_along(np.arange(len(self.closed)))[1]
        turns = headings != headings[shifted(self.offsets, self.closed, -1)]
        steps = turns & ~corners
        has_turns, has_steps = np.logical_or.reduceat([turns, steps], self.offsets[:-1], axis=1)
        return has_turns & ~has_steps

    def cracks_of(self, chains: Integers) -> tuple[Integers, Integers]:
        """The numbers of some chains' cracks, and the offset of each chain among them."""
        counts = self.offsets[chains + 1] - self.offsets[chains]
        places = self.offsets[chains].repeat(counts) + ranks_within(counts)
        return places, np.append(0, np.cumsum(counts))

    def walk_along(self, chains: Integers) -> tuple[Integers, Walk]:
        """Some chains' cracks, after the offset of each chain among them."""
        places, offsets = self.cracks_of(chains)
        starts, ends = self.nodes[[self.tails[places], self.heads[places]]]
        corners = sure_corners(offsets, self.closed[chains], ends - starts)
        return offsets, Walk((starts + ends) / 2, ends - starts, corners)

    def junctions_of(self, chains: Integers) -> Integers:
        """(2, n): the nodes at which some chains start and end. They are equal on a loop."""
        return np.array(
            [self.tails[self.offsets[chains]], self.heads[self.offsets[chains + 1] - 1]]
        )


def link_stairs(cracks: PlanarMap) -> Stairs:
    ends = end_nodes(cracks.arcs)
    offsets, steps, closed = link_trails(chain_partners(ends))
    steps = _by_shape(steps, offsets, closed, cracks.nodes[ends])
    firsts = steps[offsets[:-1]]
    sides = sides_of(cracks.arcs).ravel()[np.column_stack([firsts, reversed_step(firsts)])]
    return Stairs(cracks.nodes, offsets, closed, ends[steps], ends[reversed_step(steps)], sides)


def _by_shape(steps: Integers, offsets: Integers, closed: Flags, places: Points) -> Integers:
    """The steps, with each chain's direction and each loop's start chosen by its shape alone.

    A fit depends a little on both, and a map that is turned should give the same curves, turned.
    Corners are whole numbers, so these sums have no rounding that would depend on the place.
    """
    chains, firsts, counts = owners(offsets), offsets[:-1], np.diff(offsets)
    tails, heads = places[[steps, reversed_step(steps)]] - places[steps[firsts]][chains]
    chords, middles = heads[offsets[1:] - 1], tails + heads
    totals = np.add.reduceat(middles, firsts)
    areas = np.add.reduceat(cross(tails, heads), firsts)
    is_turned = np.where(areas == 0, dot(totals - counts * chords, chords), areas)[chains] < 0
    # A loop starts farthest from its middle. Mirror images of a crack differ in running outwards.
    spokes = counts[chains] * middles - totals[chains]
    outwards = np.sign(dot(spokes, heads - tails)) * (1 - 2 * is_turned)
    reaches = 4 * dot(spokes, spokes) + outwards
    farthest = np.flatnonzero(reaches == np.maximum.reduceat(reaches, firsts)[chains])
    starts = (farthest[farthest.searchsorted(firsts)] - firsts)[chains]
    starts = np.where(closed[chains], starts, -1 * is_turned)
    ranks = (starts + ranks_within(counts) * (1 - 2 * is_turned)) % counts[chains]
    steps = steps[firsts[chains] + ranks]
    return np.where(is_turned, reversed_step(steps), steps)


def chain_of(arcs: Arcs) -> Integers:
    return arc_of(arcs["left"])


def polylines(stairs: Stairs, chains: Integers, nodes: Points, smooth: bool) -> PlanarMap:
    """Some chains as straight arcs, whose nodes are added to the given ones.

    Each passes once between the two pixel centres of each crack, and otherwise only through the
    cracks' own ends. So while their junctions are in place, such lines neither cross nor cut off
    a centre.
    """
    (offsets, walk), closed = stairs.walk_along(chains), stairs.closed[chains]
    (middles, headings, _), tails = walk, stairs.tails[stairs.cracks_of(chains)[0]]
    kept = np.zeros((len(tails), 2), bool)  # Each crack offers its start and its middle.
    if smooth:
        shifts = cross(headings, without_stairs(offsets, walk)[0] - middles)
        middles = middles + 1j * headings * shifts.clip(-FARTHEST_SHIFT, FARTHEST_SHIFT)
        kept[:, 0], kept[:, 1] = walk.corners, True
    else:
        kept[:, 0] = headings != headings[shifted(offsets, closed, -1)]
        kept[offsets[:-1][~closed], 0] = True
    fresh = len(nodes) + np.cumsum(kept[:, 1]) - 1
    tails, rows = np.column_stack([tails, fresh])[kept], owners(2 * offsets)[kept.ravel()]
    offsets = np.searchsorted(rows, np.arange(len(chains) + 1))
    heads = tails[shifted(offsets, closed, 1)]
    heads[offsets[1:][~closed] - 1] = stairs.junctions_of(chains[~closed])[1]
    left = 2 * chains[rows]
    return line_map(np.append(nodes, middles[kept[:, 1]]), tails, heads, left, left + 1)
