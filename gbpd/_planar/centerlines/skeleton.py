"""The strokes of a region of any width: its medial axis, without the bends at the junctions.

Each junction is cut out, and the branches that are most in line are joined across it, as in Noris
and others, "Topology-Driven Vectorization of Clean Line Drawings" (2013).
"""

import itertools
from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from ..map import OUTSIDE, line_map
from ..rings import arc_of, link_rings, reversed_step
from ..trails import (
    NO_PARTNER,
    Trails,
    chain_partners,
    components,
    link_trails,
    owners,
    ranks_within,
    shifted,
)
from .fragments import HIDDEN, SHORT, Fragments, Joins
from .medial import MedialAxis, without_spurs
from .rims import Rims

NO_FORK = -1
# A wide part goes on while its discs exceed this share of the limit on a line's radius.
BLOT_EDGE = 0.6
CROSSING = 3.0  # Forks within this many radii are one junction, as those of a crossing at 40° are.
WINDING = 1.5  # A branch within a junction is at most so many times that long, however it winds.
DISTORTED = 1.3  # Within this many radii of a fork, the axis bends towards it.
HEADING_RADII, HEADING_PIXELS = 2.0, 2.0  # An end's heading is taken over the sum of these.
WIDEST_TURN = 1.0  # A stroke may turn through this many radians as it crosses a junction.


class RawFragment(NamedTuple):
    """A fragment before its points are evenly spaced."""

    points: Points
    radii: Floats
    region: int
    closed: bool = False
    kinds: tuple[int, int] = SHORT, SHORT
    forks: tuple[int, int] = NO_FORK, NO_FORK
    """The node at each end, if branches meet there."""


def skeleton_fragments(
    rims: Rims, axis: MedialAxis, limits: Floats
) -> tuple[Fragments, Joins, Points]:
    """The fragments, their joins, and the centre of the junction at each hidden end.

    `limits` are those of `Widths`, and 0 for the regions to skip.
    """
    regions, (nodes, links) = rims.regions[axis.triangles[:, 0]], without_spurs(axis)
    wide = (limits[regions] > 0) & _in_blots(axis, links, limits[regions])
    thin = (limits[regions] > 0) & ~wide
    links &= thin[axis.links].any(axis=1)
    pieces, junctions = _branches(rims, axis, links, wide)
    nodes[axis.links[links]] = False
    for dot in np.flatnonzero(nodes & thin):
        pieces.append(RawFragment(axis.centres[[dot]], axis.radii[[dot]], regions[dot]))
    for ring in _blot_outlines(rims, axis.triangles[wide]):
        region, radii = rims.regions[ring[0]], np.zeros(len(ring))
        pieces.append(RawFragment(rims.points[ring], radii, region, closed=True))
    fragments = _resampled(pieces, rims.spacings)

    forks = np.ravel([piece.forks for piece in pieces])
    ends = np.flatnonzero(forks != NO_FORK)
    junctions, sums = junctions[forks[ends]], np.zeros(len(nodes), complex)
    np.add.at(sums, junctions, axis.centres[forks[ends]])
    targets = fragments.points[fragments.end_points()]
    targets[ends] = sums[junctions] / np.bincount(junctions)[junctions]
    return fragments, _joins(fragments, ends, junctions), targets


def _branches(
    rims: Rims, axis: MedialAxis, links: Flags, wide: Flags
) -> tuple[list[RawFragment], Integers]:
    """The chains of some links, and a number for each node that those of one junction share."""
    ends = axis.links[links].ravel()
    branches = link_trails(np.where(wide[ends], NO_PARTNER, chain_partners(ends)))
    offsets, steps, closed = branches
    tips = ends[np.column_stack([steps[offsets[:-1]], reversed_step(steps[offsets[1:] - 1])])]
    forks = (np.bincount(ends)[tips] > 2) & ~wide[tips] & ~closed[:, None]
    nodes, chords = axis.links[links][arc_of(steps)], axis.chords[links][arc_of(steps)]
    # A branch that runs into a wide part stops on the chord across its mouth.
    is_mouth, radii = wide[nodes].any(axis=1), axis.radii[nodes].mean(axis=1)
    points = np.where(is_mouth, rims.points[chords].mean(axis=1), axis.centres[nodes].mean(axis=1))
    junctions, within = _junctions(axis, tips, forks[:, 0] & forks[:, 1], np.diff(offsets), rims)
    kept = _undistorted(axis, branches, points, tips, forks)
    kinds, places = np.where(forks | wide[tips], HIDDEN, SHORT), np.where(forks, tips, NO_FORK)
    pieces = []
    for n in np.flatnonzero(~within):
        own = offsets[n] + np.flatnonzero(kept[offsets[n] : offsets[n + 1]])
        piece = RawFragment(points[own], radii[own], rims.regions[chords[own[0], 0]], closed[n])
        pieces.append(piece._replace(kinds=tuple(kinds[n]), forks=tuple(places[n])))
    return pieces, junctions


def _in_blots(axis: MedialAxis, unburnt: Flags, limits: Floats) -> Flags:
    """The nodes in parts that are too wide for a line, with the spurs into their corners."""
    linked = ~unburnt | (axis.radii > BLOT_EDGE * limits)[axis.links].all(axis=1)
    parts = components(len(limits), *axis.links[linked].T)
    return np.bincount(parts, axis.radii > limits)[parts] > 0


def _blot_outlines(rims: Rims, triangles: Integers) -> list[Integers]:
    """The samples of each ring round some triangles."""
    if len(triangles) == 0:
        return []
    tails, heads, count = triangles.ravel(), np.roll(triangles, -1, 1).ravel(), len(rims.points)
    outer = ~np.isin(tails * count + heads, heads * count + tails)
    sides = line_map(rims.points, tails[outer], heads[outer], 0, OUTSIDE)
    rings = link_rings(sides, np.zeros(1, np.int64), 1)
    return np.split(tails[outer][rings.arcs], rings.ring_offsets[1:-1])


def _junctions(
    axis: MedialAxis, tips: Integers, between_forks: Flags, counts: Integers, rims: Rims
) -> tuple[Integers, Flags]:
    """A number that the forks of one junction share, and the branches that lie within one."""
    spans = abs(np.diff(axis.centres[tips])[:, 0])
    reaches = CROSSING * axis.radii[tips].min(axis=1)
    # Each link passes one sample, on one side or the other, so a branch's count bounds its length.
    lengths = counts * rims.spacings[rims.regions[axis.triangles[tips[:, 0], 0]]] / 2
    short = np.flatnonzero(between_forks & (spans < reaches) & (lengths < WINDING * reaches))
    junctions, within = np.arange(len(axis.radii)), np.zeros(len(tips), bool)
    members: dict[int, list[int]] = {}
    for branch in short[np.argsort(spans[short], kind="stable")].tolist():
        one, other = junctions[tips[branch]].tolist()
        forks = members.get(one, [one]) + members.get(other, [other])
        if abs(axis.centres[forks][:, None] - axis.centres[forks]).max() < reaches[branch]:
            junctions[forks], members[one], within[branch] = one, list(set(forks)), True
    return junctions, within


def _undistorted(
    axis: MedialAxis, branches: Trails, points: Points, tips: Integers, forks: Flags
) -> Flags:
    """The points of branches that are clear of their forks, and at least the clearest of each."""
    rows = owners(branches.offsets)
    margins = abs(points[:, None] - axis.centres[tips[rows]]) / axis.radii[tips[rows]]
    margins = np.where(forks[rows], margins, np.inf).min(axis=1)
    clearest = np.maximum.reduceat(margins, branches.offsets[:-1])
    return margins >= np.minimum(DISTORTED, clearest - 0.5)[rows]


def _resampled(pieces: list[RawFragment], spacings: Floats) -> Fragments:
    """The pieces with evenly spaced points, and with the headings of their ends."""
    regions, closed = np.array([p.region for p in pieces]), np.array([p.closed for p in pieces])
    sizes = np.array([len(piece.points) for piece in pieces])
    bounds = np.append(0, np.cumsum(sizes + closed))
    # A closed piece comes back to its start, and all pieces lie end to end on one axis.
    rows = owners(bounds)
    order = (np.cumsum(sizes) - sizes)[rows] + ranks_within(sizes + closed) % sizes[rows]
    points = np.concatenate([piece.points for piece in pieces])[order]
    radii = np.concatenate([piece.radii for piece in pieces])[order]
    along = np.append(0, np.cumsum(np.where(np.diff(rows), 1, abs(np.diff(points)))))
    starts, lengths = along[bounds[:-1]], along[bounds[1:] - 1] - along[bounds[:-1]]
    counts = np.ceil(lengths / spacings[regions]).astype(np.int64) + 1
    steps, offsets = lengths / (counts - ~closed).clip(1), np.append(0, np.cumsum(counts))
    places = starts.repeat(counts) + ranks_within(counts) * steps.repeat(counts)
    points, radii = np.interp(places, along, points), np.interp(places, along, radii)
    strides = (HEADING_RADII * radii + HEADING_PIXELS) / spacings[regions][owners(offsets)]
    ahead, behind = (shifted(offsets, closed, way * strides.astype(np.int64)) for way in (1, -1))
    firsts, lasts = offsets[:-1], offsets[1:] - 1
    approaches = points[firsts] - points[ahead[firsts]], points[lasts] - points[behind[lasts]]
    headings = np.exp(1j * np.angle(np.column_stack(approaches).ravel()))
    kinds, curvatures = np.ravel([piece.kinds for piece in pieces]), np.zeros(len(headings))
    return Fragments(offsets, closed, regions, points, radii, kinds, headings, curvatures)


def _joins(fragments: Fragments, ends: Integers, junctions: Integers) -> Joins:
    """Smooth bridges between the ends at each junction."""
    order = np.argsort(junctions, kind="stable")
    groups = np.split(ends[order], np.flatnonzero(np.diff(junctions[order])) + 1)
    pairs = [pair for group in groups for pair in itertools.combinations(group.tolist(), 2)]
    joined = np.array(pairs, np.int64).reshape(-1, 2)
    turns = abs(np.array(fragments.bends(*joined.T))).sum(axis=0)
    smooth = turns < WIDEST_TURN
    return Joins(joined[smooth], turns[smooth], np.full(smooth.sum(), np.nan, complex))
