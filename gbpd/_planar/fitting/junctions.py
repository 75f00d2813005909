"""Where paths meet, and the map in which they do."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Floats, Integers, Points, kernel
from ..bezier import Bezier, abreast, cross, motion, nearest
from ..map import ARC_RECORD, NO_SEGMENT, PlanarMap, split_arcs
from ..trails import owners, ranks_within
from .paths import NO_JUNCTION, Paths

ANCHOR = 0.002  # A junction's old place pulls with this share of the weight of all its paths.
LONGEST_MOVE = 1.5  # A junction moves by at most so many pixels.
NEARBY = 3  # A junction is sought on the segments within so many points along a path.


class PathArcs(NamedTuple):
    """Arcs in their order along their paths."""

    paths: Integers
    segments: Integers
    """The curve that each arc is a part of."""
    firsts: Integers
    """The first of the points of that curve."""
    curves: Bezier


class Feet(NamedTuple):
    """The nearest point on some arcs."""

    arcs: Integers
    ts: Floats
    points: Points
    tangents: Points


def junction_places(paths: Paths, arcs: PathArcs, old: Points, corner: complex) -> Points:
    """The nodes, with each junction moved to where the tangents of its paths come closest."""
    points, ends = np.nonzero(paths.junctions != NO_JUNCTION)
    nodes = paths.junctions[points, ends]
    feet = _feet(paths, arcs, points, (paths.points[points] + old[nodes]) / 2)
    weights = paths.weights[points] / paths.lengths[points]
    weights /= np.bincount(nodes, weights)[nodes]
    normals = np.column_stack([-feet.tangents.imag, feet.tangents.real])
    gaps = cross(feet.tangents, feet.points - old[nodes])

    junctions, nodes = np.unique(nodes, return_inverse=True)
    matrices = np.tile(ANCHOR * np.eye(2), (len(junctions), 1, 1))
    rhs = np.zeros((len(junctions), 2))
    np.add.at(matrices, nodes, weights[:, None, None] * normals[:, :, None] * normals[:, None])
    np.add.at(rhs, nodes, (weights * gaps)[:, None] * normals)
    size, places = np.array([corner.real, corner.imag]), old[junctions, None].view(float)
    free = (places > 0) & (places < size)  # A junction on the frame stays there.
    matrices = np.where(free[:, :, None] & free[:, None], matrices, np.eye(2))
    moves = np.linalg.solve(matrices, (rhs * free)[..., None])[..., 0]
    moves *= LONGEST_MOVE / np.linalg.norm(moves, axis=1, keepdims=True).clip(LONGEST_MOVE)
    new = old.copy()
    new[junctions] = (places + moves).clip(0, size) @ [1, 1j]
    return new


def connected_map(paths: Paths, arcs: PathArcs, places: Points) -> PlanarMap:
    """The arcs with their labels, cut where junctions lie on them. Others' ends move there."""
    arcs = _with_connectors(paths, arcs, places)
    offsets = np.searchsorted(arcs.paths, np.arange(len(paths.offsets)))
    firsts, lasts, is_open = offsets[:-1], offsets[1:] - 1, ~paths.closed
    rows = owners(paths.offsets)
    passing = paths.junctions[:, 0] != NO_JUNCTION
    passing[paths.offsets[:-1][is_open]] = False
    cuts = np.flatnonzero(passing)
    feet = _feet(paths, arcs, cuts, places[paths.junctions[cuts, 0]])
    order = np.lexsort((feet.ts, feet.arcs))
    cuts, feet = cuts[order], Feet._make(each[order] for each in feet)

    nodes = np.append(places, arcs.curves.start)
    edges = np.empty(len(arcs.paths), ARC_RECORD)
    edges["tail"] = len(places) + np.arange(len(edges))
    edges["head"] = edges["tail"] + 1
    edges["head"][lasts] = edges["tail"][firsts]
    edges["tail"][firsts[is_open]] = paths.junctions[paths.offsets[:-1][is_open], 0]
    edges["head"][lasts[is_open]] = paths.junctions[paths.offsets[1:][is_open] - 1, 1]
    edges["control"], edges["weight"] = arcs.curves.control, arcs.curves.weight
    edges["segment"] = arcs.segments
    via = paths.junctions[cuts, 0]
    nodes[via] = feet.points
    nodes, edges = split_arcs(PlanarMap(nodes, edges), feet.arcs, feet.ts.clip(1e-9, 1 - 1e-9), via)

    # Each arc has the labels of the latest cut before it, which on a closed path may be its last.
    points, cuts = paths.offsets[:-1].copy(), _in_path_order(paths, arcs, offsets, cuts, feet)
    on_loops = paths.closed[rows[cuts]]
    points[rows[cuts][on_loops]] = cuts[on_loops]
    sources = np.full(len(edges), -1)
    sources[firsts + np.searchsorted(feet.arcs, firsts)] = points
    sources[feet.arcs + np.arange(len(cuts)) + 1] = cuts
    latest = np.maximum.accumulate(np.where(sources >= 0, np.arange(len(edges)), 0))
    edges["left"], edges["right"] = paths.sides[sources[latest]].T
    straight = edges["weight"] == 1  # Straight edges stay straight, though an end may have moved.
    edges["control"][straight] = (nodes[edges["tail"]] + nodes[edges["head"]])[straight] / 2
    return PlanarMap(nodes, edges)


def _in_path_order(
    paths: Paths, arcs: PathArcs, offsets: Integers, cuts: Integers, feet: Feet
) -> Integers:
    """The cuts in the order of their points, starting where each path's arcs do.

    The feet of two close junctions can come in the wrong order. The labels must not, or those of
    the speck between the two would run on to the next junction.
    """
    own = owners(paths.offsets)[cuts]
    along = (cuts - paths.offsets[own]) / np.diff(paths.offsets)[own]
    leads = (feet.arcs + feet.ts - offsets[own]) / np.diff(offsets)[own] - along
    # An oval is one segment, which may start anywhere. Each cut that comes a lap late turns its
    # order by one place.
    is_oval = paths.closed & (arcs.segments[offsets[:-1]] == arcs.segments[offsets[1:] - 1])
    sines, cosines = (np.bincount(own, each(2 * np.pi * leads))[own] for each in (np.sin, np.cos))
    laps = np.round(leads - np.arctan2(sines, cosines) / (2 * np.pi)) * is_oval[own]
    counts, turns = np.bincount(own), np.bincount(own, laps).astype(np.int64)
    ranks = (ranks_within(counts) + turns[own]) % counts[own]
    return np.sort(cuts)[np.searchsorted(own, own) + ranks]


def _with_connectors(paths: Paths, arcs: PathArcs, places: Points) -> PathArcs:
    """A line from each open end that misses its junction, as a strip along the frame does."""
    opened = np.flatnonzero(~paths.closed)
    firsts, stops = np.searchsorted(arcs.paths, opened), np.searchsorted(arcs.paths, opened + 1)
    tails = places[paths.junctions[paths.offsets[opened], 0]]
    heads = places[paths.junctions[paths.offsets[opened + 1] - 1, 1]]
    start = np.append(arcs.curves.end[stops - 1], tails)
    end = np.append(heads, arcs.curves.start[firsts])
    missed = abs(end - start) > 1e-6
    start, end = start[missed], end[missed]
    at, beside = np.append(stops, firsts)[missed], np.append(stops - 1, firsts)[missed]
    lines = zip(arcs.curves, (start, (start + end) / 2, end, 1.0))
    curves = Bezier._make(np.insert(old, at, new) for old, new in lines)
    owning, firsts = (np.insert(each, at, each[beside]) for each in (arcs.paths, arcs.firsts))
    return PathArcs(owning, np.insert(arcs.segments, at, NO_SEGMENT), firsts, curves)


def _feet(paths: Paths, arcs: PathArcs, near: Integers, points: Points) -> Feet:
    """Each point's foot on the segments near a point of a path. The path may come by again."""
    own = owners(paths.offsets)[near]
    earliest = np.maximum(near - NEARBY, paths.offsets[own])
    starts = np.searchsorted(
        arcs.firsts, arcs.firsts[np.searchsorted(arcs.firsts, earliest, "right") - 1]
    )
    starts = np.maximum(starts, np.searchsorted(arcs.paths, own))
    stops = np.searchsorted(arcs.firsts, near + NEARBY, "right")
    stops = np.minimum(stops, np.searchsorted(arcs.paths, own + 1))
    feet = Feet(starts.copy(), np.zeros(len(near)), points.copy(), np.ones(len(near), complex))
    _find_feet(arcs.curves, starts, stops, points, feet)
    return feet


@kernel
def _find_feet(
    curves: Bezier, starts: Integers, stops: Integers, points: Points, feet: Feet
) -> None:
    for n in range(len(points)):
        least = np.inf
        for a in range(starts[n], stops[n]):
            curve = Bezier(curves.start[a], curves.control[a], curves.end[a], curves.weight[a])
            t, distance = nearest(curve, points[n], abreast(curve, points[n]))
            foot, velocity = motion(curve, t)
            if distance < least and velocity != 0:
                least, feet.arcs[n], feet.ts[n] = distance, a, t
                feet.points[n], feet.tangents[n] = foot, velocity / abs(velocity)
