"""Draw a shape that others partly cover whole, beneath them, as its artist did.

Where one edge runs on past the end of another, at a T-junction, the region along it is in front.
A covered stretch of outline is then replaced by the continuation of the visible curves at its
ends, if that stays hidden: amodal completion, as in Nitzberg and Mumford, "The 2.1-D Sketch"
(1990).
"""

import cmath
import collections
import heapq
import itertools
import math
from collections.abc import Iterator

import numpy as np
import shapely

from gbpd._planar import Bezier, Rings, blossom, cross, dot, owners
from gbpd._runtime import Flags, Integers, Points

from .elliptic import conjugate_radii

STRAIGHT_ON = 0.03  # radians by which an edge may turn and still run on through a junction
SAMPLES = np.linspace(0, 1, 17)  # on each arc
# In pixels:
MISS = 0.3  # by which a continued curve may miss the one that it is to meet
HAIR = 0.06  # by which a hidden outline may stick out, since the one above it was fitted too
THINNEST = 0.3  # mean width of what a completion hides: less would let the ground show in the seam
MOST_COMPLETIONS = 2000  # the rest of the covered stretches are only tucked under


def stacking_order(arcs: Bezier, ends: Integers, sides: Integers, opaque: Flags) -> Integers:
    """Regions from back to front: the larger first, unless T-junctions say otherwise.

    `ends` and `sides` are (m, 2): each arc's vertices, and its regions or −1.
    """
    low, high = np.full((2, len(opaque) + 1, 2), np.inf)
    for points, regions in itertools.product((arcs.start, arcs.end), sides.T):
        np.minimum.at(low, regions, points[:, None].view(float))
        np.minimum.at(high, regions, -points[:, None].view(float))
    sizes = (low + high)[:-1].prod(axis=1)
    votes: collections.Counter[tuple[int, int]] = collections.Counter()
    for front, back in _occlusions(arcs, ends, sides):
        encloses = (low[front] <= low[back]).all() and (high[front] <= high[back]).all()
        votes[back, front] += not encloses
    above, waiting = collections.defaultdict(list), np.zeros(len(opaque), int)
    for (back, front), count in votes.items():
        if count > votes[front, back]:
            above[back].append(front)
            waiting[front] += 1

    # Kahn's topological sort. In a cycle, the region that waits for fewest goes first.
    heap = [
        (count, -size, n) for n, (count, size) in enumerate(zip(waiting.tolist(), sizes.tolist()))
    ]
    heapq.heapify(heap)
    order: dict[int, None] = {}
    while heap:
        if (region := heapq.heappop(heap)[2]) not in order:
            order[region] = None
            for front in above[region]:
                waiting[front] -= 1
                heapq.heappush(heap, (waiting[front], -sizes[front], front))
    ranked = np.array(list(order), np.int64)
    return ranked[np.argsort(opaque[ranked], kind="stable")]


def _occlusions(arcs: Bezier, ends: Integers, sides: Integers) -> Iterator[tuple[int, int]]:
    """(front, back) for the regions at each T-junction."""
    nodes = ends.ravel()
    outward = np.column_stack([arcs.control - arcs.start, arcs.control - arcs.end]).ravel()
    three = np.flatnonzero(np.bincount(nodes)[nodes] == 3)
    triples = three[np.argsort(nodes[three], kind="stable")].reshape(-1, 3)
    for one, other, stem in (np.roll(triples, n, axis=1).T for n in range(3)):
        runs_on = abs(np.angle(-outward[one] * np.conj(outward[other]))) < STRAIGHT_ON
        for bar, behind in zip(
            sides[one[runs_on] // 2].tolist(), sides[stem[runs_on] // 2].tolist()
        ):
            for front, back in itertools.product(set(bar) - set(behind), behind):
                if min(front, back) >= 0:
                    yield front, back


def completed(
    arcs: Bezier, rings: Rings, earlier: Integers, ranks: Integers, pixel: float
) -> tuple[Bezier, Rings]:
    """Rings in which covered stretches give way to new arcs, which are numbered after the old.

    `ranks` says when each region is drawn, and `earlier` the first of those beside each arc.
    """
    own = ranks[owners(rings.region_offsets)][owners(rings.ring_offsets)]
    covered = (own >= 0) & (own == earlier[rings.arcs])
    shares = np.add.reduceat(covered, rings.ring_offsets[:-1]) / np.diff(rings.ring_offsets)
    partly = np.flatnonzero((shares > 0) & (shares < 1))[:MOST_COMPLETIONS]
    if len(partly) == 0:
        return arcs, rings
    lines = _polylines(arcs)
    tree = shapely.STRtree(shapely.linestrings(lines.real, lines.imag))
    steps = [
        part.tolist()
        for part in np.split(2 * rings.arcs + rings.backward, rings.ring_offsets[1:-1])
    ]
    added: list[Bezier] = []

    def curve(step: int) -> Bezier:
        start, control, end, weight = (each[step // 2].item() for each in arcs)
        return (
            Bezier(end, control, start, weight) if step % 2 else Bezier(start, control, end, weight)
        )

    def is_hidden(bridge: list[Bezier], stretch: list[int], rank: int) -> bool:
        old = np.concatenate([lines[s // 2, :: -1 if s % 2 else 1][:-1] for s in stretch])
        new = _polylines(Bezier._make(map(np.array, zip(*bridge))))[:, 1:].ravel()
        ring = np.append(new, old[::-1])
        area, length = cross(ring, np.roll(ring, -1)).sum() / 2, abs(np.diff(new)).sum()
        between = shapely.make_valid(shapely.polygons(ring[:, None].view(float)))
        if area < THINNEST * pixel * length or between.area - area > HAIR * pixel * length:
            return False
        return not (earlier[tree.query(between.buffer(-HAIR * pixel), "intersects")] <= rank).any()

    for ring in partly.tolist():
        flags = covered[rings.ring_offsets[ring] : rings.ring_offsets[ring + 1]]
        start = int(np.argmax(np.roll(flags, 1) & ~flags))
        marked = zip(np.roll(flags, -start).tolist(), np.roll(steps[ring], -start).tolist())
        runs = [
            [s for _, s in run] for _, run in itertools.groupby(marked, key=lambda pair: pair[0])
        ]
        for n in range(1, len(runs), 2):  # visible and covered runs take turns
            for bridge in _bridges(
                curve(runs[n - 1][-1]), curve(runs[(n + 1) % len(runs)][0]), pixel
            ):
                if is_hidden(bridge, runs[n], own[rings.ring_offsets[ring]]):
                    runs[n] = [2 * (len(lines) + len(added) + k) for k in range(len(bridge))]
                    added += bridge
                    break
        steps[ring] = list(itertools.chain(*runs))
    if added:
        arcs = Bezier._make(map(np.append, arcs, zip(*added)))
    flat, offsets = np.concatenate(steps), np.cumsum([0, *map(len, steps)])
    return arcs, Rings(rings.region_offsets, offsets, flat // 2, flat % 2 > 0)


def _polylines(arcs: Bezier) -> Points:
    return blossom(arcs, SAMPLES[:, None], SAMPLES[:, None])[0].T


def _bridges(before: Bezier, after: Bezier, pixel: float) -> Iterator[list[Bezier]]:
    """Ways from the end of one visible arc to the start of the next, the best first."""
    start, end = before.end, after.start
    if start == end:
        return
    if max(before.weight, after.weight) < 1 - 1e-6:
        yield from _round_bridge(before, after, MISS * pixel)
    leaving, arriving = start - before.start, after.end - end
    if before.weight == after.weight == 1 and (turn := cross(leaving, arriving)) > 0:
        corner = start + leaving * cross(end - start, arriving) / turn
        if min(dot(corner - start, leaving), dot(end - corner, arriving)) > 0:
            yield [_line(start, corner), _line(corner, end)]
    yield [_line(start, end)]


def _line(start: complex, end: complex) -> Bezier:
    return Bezier(start, (start + end) / 2, end, 1.0)


def _round_bridge(before: Bezier, after: Bezier, miss: float) -> Iterator[list[Bezier]]:
    """The rest of the first arc's ellipse, if the second lies on that too."""
    centre, u, v = conjugate_radii(before)
    targets = (point - centre for point in (after.start, after.end))
    target, beyond = (complex(cross(z, v), cross(u, z)) / cross(u, v) for z in targets)
    if max(abs(abs(target) - 1), abs(abs(beyond) - 1)) * max(abs(u), abs(v)) > miss:
        return
    first = math.acos(before.weight)
    sweep = (cmath.phase(target) - first) % math.tau
    count = math.ceil(sweep / (math.pi / 2))
    angles, weight = first + sweep * np.linspace(0, 1, 2 * count + 1), math.cos(sweep / count / 2)
    spokes = u * np.cos(angles) + v * np.sin(angles)
    ends = [before.end, *(centre + spokes[2:-1:2]), after.start]
    yield [
        Bezier(a, centre + c / weight, b, weight) for a, c, b in zip(ends, spokes[1::2], ends[1:])
    ]
