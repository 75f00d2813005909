"""Draw a shape that others partly cover whole, beneath them, as its artist did.

A covered stretch of outline is replaced by the continuation of the visible curves at its ends, if
that stays hidden: amodal completion, as in Nitzberg and Mumford, "The 2.1-D Sketch" (1990).
"""

import itertools
from collections.abc import Iterator

import numpy as np
import scipy

from gbpd._planar import NO_PARTNER, NO_SEGMENT, Bezier, Rings, arc_of, is_backward, reversed_step
from gbpd._runtime import Floats, Integers

from ..segments import Edges
from .bridges import Bridge, CoveredStretch, continuations, line, links, smooth_bridges, trap
from .cover import Cover, Gap, RingRuns

THINNEST = 0.3  # A completion hides a mean width of so many pixels, or the ground would show.
LONGEST_DETOUR = 48  # An outline may share at most so many arcs with the shapes above.
MOST_JOINTS = 5  # A shared stretch with more joints between its segments is not followed.
RIVALS = 6  # The other side of a cut is sought among so many of the nearest gaps.
TRAP_SHARES = 1.0, 0.3  # These shares of a trap's width are tried in turn.
# Sure completions only shorten a file, so they are sought for no more gaps, those of most arcs.
MOST_GUESSES = 300


def surely_completed(cover: Cover, rings: Rings) -> tuple[Edges, Rings]:
    """Rings in which some gaps give way to new arcs, which are numbered after the old."""
    runs = cover.runs(rings)
    gaps = sorted((gap for gap in runs.gaps if gap.around), key=lambda gap: -len(gap.steps))
    bridges = {gap.run: _guess(cover, gap, bold=False) for gap in gaps[:MOST_GUESSES]}
    return _rebuilt(cover, rings, runs, bridges)


def tidily_completed(cover: Cover, rings: Rings, traps: Floats) -> tuple[Edges, Rings]:
    """Rings completed by bolder guesses too, and with the pieces of a rank joined across cuts.

    `traps` says how far an outline may spread across each arc, where nothing completes it.
    """
    runs = cover.runs(rings)
    bridges: dict[int, Bridge | None] = {}
    for one, other, across in cuts(cover, runs.gaps, cover.ranks):
        bridges[one.run], bridges[other.run] = across
        following = runs.following
        following[one.run], following[other.run] = following[other.run], following[one.run]
    for gap in runs.gaps:
        if gap.run not in bridges:
            bridges[gap.run] = _guess(cover, gap, bold=True) or _trapped(cover, gap, traps)
    return _rebuilt(cover, rings, runs, bridges)


def cuts(cover: Cover, gaps: list[Gap], kinds: Integers) -> Iterator[tuple[Gap, Gap, list[Bridge]]]:
    """Gaps on the two sides of something that cuts one shape apart, with a bridge from each.

    Only regions of one kind can be such pieces.
    """
    sided = [
        (gap, cover.curve(gap.around[0]), cover.curve(gap.around[1])) for gap in gaps if gap.around
    ]
    taken, pixel = set[int](), cover.sheet.pixel
    for i, j in _facing([(a.end, b.start, kinds[gap.region]) for gap, a, b in sided]):
        (one, before, after), (other, across_before, across_after) = sided[i], sided[j]
        if taken.isdisjoint((i, j)):
            ways = links(before, across_after, pixel), links(across_before, after, pixel)
            for bridges in map(list, itertools.product(*ways)):
                if cover.hides(bridges, [other, one], THINNEST * pixel):
                    taken |= {i, j}
                    yield one, other, bridges
                    break


def _facing(gaps: list[tuple[complex, complex, int]]) -> list[list[int]]:
    """Pairs of one kind in which each starts near the other's end, the nearest first."""
    if len(gaps) < 2:
        return []
    # A key is a gap's start, its end, and its kind, which is scaled to keep the kinds apart.
    keys = np.array(gaps).view(float)[:, :5].copy()
    apart = 4 * abs(keys[:, :4]).max() + 1
    keys[:, 4] *= apart
    turned = keys[:, [2, 3, 0, 1, 4]]
    distances, near = scipy.spatial.KDTree(keys).query(
        turned, RIVALS, distance_upper_bound=apart / 2
    )
    ones, ranks = np.nonzero(np.isfinite(distances) & (near > np.arange(len(gaps))[:, None]))
    order = np.argsort(distances[ones, ranks], kind="stable")
    return np.column_stack([ones, near[ones, ranks]])[order].tolist()


def _guess(cover: Cover, gap: Gap, bold: bool) -> Bridge | None:
    """The best bridge that stays hidden. If `bold`, less sure ones are tried too."""
    if gap.around is None:
        return None
    (before, after), pixel = map(cover.curve, gap.around), cover.sheet.pixel
    if before.end == after.start:
        return None
    ways = continuations(before, after, pixel)
    if bold:
        detours = _detours(cover, gap.steps[0], *gap.around)
        ways = itertools.chain(ways, detours, smooth_bridges(before, after))
    ways = itertools.chain(ways, [[line(before.end, after.start)]])
    return next((way for way in ways if cover.hides([way], [gap], THINNEST * pixel)), None)


def _trapped(cover: Cover, gap: Gap, traps: Floats) -> Bridge | None:
    """The widest trap of a gap that stays hidden."""
    arcs = arc_of(np.array(gap.steps))
    before, after = map(cover.curve, gap.around) if gap.around else (None, None)
    sources = cover.sheet.edges.sources[arcs].tolist()
    stretch = CoveredStretch([*map(cover.curve, gap.steps)], sources, before, after)
    for share, sliding in itertools.product(TRAP_SHARES, (False, True)):
        width = share * traps[arcs].min()
        if cover.hides([bridge := trap(stretch, width, sliding)], [gap], width / 4):
            return bridge
    return None


def _detours(cover: Cover, covered: int, before: int, after: int) -> Iterator[Bridge]:
    """The far edge of the shapes above, if the outline runs on into that at both ends."""
    steps, sources = [before], cover.sheet.edges.sources
    while len(steps) <= LONGEST_DETOUR and steps[-1] not in (covered, after):
        if (onward := int(cover.sheet.onward[reversed_step(steps[-1])])) == NO_PARTNER:
            return
        steps.append(onward)
    own = sources[arc_of(np.array(steps))]
    joints = np.count_nonzero((np.diff(own) != 0) | (own[1:] == NO_SEGMENT))
    if steps[-1] == after and joints <= MOST_JOINTS:
        yield [(cover.curve(step), source) for step, source in zip(steps[1:-1], own[1:])]


def _rebuilt(
    cover: Cover, rings: Rings, runs: RingRuns, bridges: dict[int, Bridge | None]
) -> tuple[Edges, Rings]:
    """The edges with the bridges' arcs, and the rings that follow the runs. It uses `runs` up."""
    edges, added = cover.sheet.edges, list[tuple[Bezier, int]]()
    for run, bridge in bridges.items():
        if bridge:
            first = len(edges.sources) + len(added)
            runs.steps[run] = [2 * arc for arc in range(first, first + len(bridge))]
            added += bridge
    if not added:
        return edges, rings
    arcs, sources = zip(*added)
    edges = Edges(
        Bezier._make(map(np.append, edges.arcs, zip(*arcs))),
        np.append(edges.sources, sources),
        edges.curves,
        np.vstack([edges.spans, np.full((len(added), 2), np.nan)]),
    )
    steps, offsets, regions = list[int](), [0], []
    for first, region in enumerate(runs.regions):
        run = first
        while runs.steps[run]:
            steps += runs.steps[run]
            runs.steps[run], run = [], runs.following[run]
        if len(steps) > offsets[-1]:
            offsets.append(len(steps))
            regions.append(region)
    firsts, flat = np.searchsorted(regions, np.arange(len(rings.region_offsets))), np.array(steps)
    return edges, Rings(firsts, np.array(offsets), arc_of(flat), is_backward(flat) > 0)
