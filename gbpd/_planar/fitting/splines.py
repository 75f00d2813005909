"""From a path's lines and arcs to one spline, whose segments meet each other and the junctions."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime import (
    Floats,
    Integers,
    Points,
    inline,
    large_step,
    map_spans,
    signed,
    subroutine,
    summing_kernel,
)
from ..bezier import cross, dot, scaled
from .adjustment import NODE, UNTIED, Effort, Spline, adjust
from .breaks import NO_BREAK
from .choice import choose_segments
from .paths import Paths
from .segments import (
    LEAVING,
    LINE,
    ROW,
    VALUES,
    Segment,
    put_point,
    segment_of,
)
from .ties import STIFFNESSES, adjust_tied, regularise

ROUGH = Effort(2, 0.05)  # A rough fit gets just one such adjustment.
CORNER_REACH = 2.0  # A corner may lie so many pixels beyond its points.
SHALLOWEST_CORNER = 0.15  # Tangents whose angle has a smaller sine are not extended to a corner.
JOG = 5.0  # Two segments that miss each other by more standard deviations get a line between.
WIDEST_DEVIATION = 0.5  # In the test for a jog, a point's deviation is at most so many pixels.
# A bevel is shorter than so many pixels, and the segments beside it are so many times as long.
LONGEST_BEVEL, FLANKS = 3.0, 4.0
BEVEL_DEPTH = 10.0  # A bevel cuts fewer standard deviations off its corner.
PATHS_PER_JOB = 16


class Splines(NamedTuple):
    """Path p has `counts[p]` segments, in the rows from `offsets[p]` on."""

    offsets: Integers
    counts: Integers
    nodes: NDArray[Any]
    values: Floats
    costs: Floats
    """The cost of each path's segments and errors, before they were connected."""


def fit_splines(paths: Paths, breaks: Integers, is_rough: bool, workers: int | None) -> Splines:
    pieces = np.add.reduceat(breaks != NO_BREAK, paths.offsets[:-1])
    offsets, n = np.append(0, np.cumsum(2 * pieces + 3)), len(pieces)
    nodes, values = np.zeros(offsets[-1], NODE), np.zeros(ROW * offsets[-1])
    splines = Splines(offsets, np.zeros(n, np.int64), nodes, values, np.zeros(n))
    arguments = paths, splines, breaks, is_rough, np.empty(0, complex)
    map_spans(_fit_or_pin, n, *arguments, span=PATHS_PER_JOB, workers=workers)
    return splines


def pin_ends(paths: Paths, splines: Splines, places: Points, workers: int | None) -> None:
    """Bring the open paths' ends to the `places` of their junctions, if they point at those."""
    arguments = paths, splines, np.empty(0, np.int64), False, places
    map_spans(_fit_or_pin, len(paths.closed), *arguments, span=PATHS_PER_JOB, workers=workers)


@subroutine
def spline_of(paths: Paths, splines: Splines, p: int) -> Spline:
    start, stop = splines.offsets[p], splines.offsets[p] + splines.counts[p] + 1
    return Spline(
        splines.nodes[start:stop], splines.values[ROW * start : ROW * stop], paths.closed[p]
    )


@summing_kernel
def _fit_or_pin(
    start: int,
    stop: int,
    paths: Paths,
    splines: Splines,
    breaks: Integers,
    is_rough: bool,
    places: Points,
) -> None:
    """Both are one kernel, since each would take a second to compile its own `adjust`."""
    for p in range(start, stop):
        if len(breaks):
            _fit(paths, splines, p, breaks, is_rough)
        elif not paths.closed[p]:
            _pin(paths, splines, p, places)


@subroutine
def _fit(paths: Paths, splines: Splines, p: int, breaks: Integers, is_rough: bool) -> None:
    nodes, loose, splines.costs[p] = choose_segments(paths, breaks, is_rough, p)
    nodes = nodes[: 1 + _drop_bevels(paths, nodes, loose, paths.closed[p])]
    splines.counts[p] = splines.offsets[p + 1] - splines.offsets[p] - 1
    splines.counts[p] = _connect(paths, nodes, loose, spline_of(paths, splines, p))
    if is_rough:
        adjust(paths, spline_of(paths, splines, p), 0.0, ROUGH)
    else:
        regularise(paths, spline_of(paths, splines, p))


@subroutine
def _pin(paths: Paths, splines: Splines, p: int, places: Points) -> None:
    spline, m = spline_of(paths, splines, p), splines.counts[p]
    first, last = paths.offsets[p], paths.offsets[p + 1] - 1
    head = segment_of(spline.nodes[0].kind, spline.values, signed(0))
    tail = segment_of(spline.nodes[m - 1].kind, spline.values, ROW * (m - 1))
    for s, i, place, end, tangent in (
        (0, first, places[paths.junctions[first, 0]], head.start, head.leaving),
        (m, last, places[paths.junctions[last, 1]], tail.end, tail.arriving),
    ):
        spline.nodes[s].pinned = abs(cross(tangent, place - end)) < JOG * _deviation(paths, i) / 2
        if spline.nodes[s].pinned:
            put_point(spline.values, ROW * s, place)
    spline.nodes[0].tie = spline.nodes[0].tie if m > 1 else UNTIED
    adjust_tied(paths, spline, STIFFNESSES[-1])


@inline
def _deviation(paths: Paths, i: int) -> float:
    return min(np.sqrt(paths.lengths[i] / paths.weights[i]), WIDEST_DEVIATION)


@large_step
def _drop_bevels(paths: Paths, nodes: NDArray[Any], loose: Floats, closed: bool) -> int:
    """Remove the segments that only cut the blurred corner of two long ones, and count the rest."""
    n, m = len(nodes) - 1, 0
    for s in range(1, n + 1):
        before, after, first = m if m else n, s % n + 1, nodes[s].first
        if n > 3 and (closed or 1 < s < n):
            one = segment_of(nodes[before].kind, loose[before], signed(0))
            own = segment_of(nodes[s].kind, loose[s], signed(0))
            other = segment_of(nodes[after].kind, loose[after], signed(0))
            if _is_bevel(one, own, other, _deviation(paths, first)):
                nodes[after].first = first if s == 1 else nodes[after].first
                continue
        m += 1
        nodes[m] = nodes[s]
        for column in range(VALUES):
            loose[m, column] = loose[s, column]
    return m


@inline
def _is_bevel(one: Segment, own: Segment, other: Segment, deviation: float) -> bool:
    chord = own.end - own.start
    flanks = min(abs(one.end - one.start), abs(other.end - other.start))
    depth = abs(_corner(one, other) - own.start - scaled(chord, 0.5))
    return abs(chord) < min(LONGEST_BEVEL, flanks / FLANKS) and depth < BEVEL_DEPTH * deviation


@inline
def _corner(one: Segment, other: Segment) -> complex:
    """Where the tangent at the end of one segment meets that at the start of the other."""
    reach = cross(other.start - one.end, other.leaving) / cross(one.arriving, other.leaving)
    return one.end + scaled(one.arriving, reach)


@large_step
def _connect(paths: Paths, nodes: NDArray[Any], loose: Floats, out: Spline) -> int:
    """Let the segments in the rows from 1 on meet, if need be by a line. Returns their number."""
    n, m = len(nodes) - 1, 0
    for s in range(1, n + 1):
        out.nodes[m] = nodes[s]
        for column in range(LEAVING if s > 1 else 0, VALUES):
            out.values[ROW * m + column] = loose[s, column]
        m, following = m + 1, s % n + 1
        if s == n and not out.closed:
            break
        one = segment_of(nodes[s].kind, loose[s], signed(0))
        other = segment_of(nodes[following].kind, loose[following], signed(0))
        first = nodes[following].first
        meeting = _meeting(one, other, _deviation(paths, first))
        if np.isnan(meeting.real):
            out.nodes[m] = nodes[s]
            out.nodes[m].kind, out.nodes[m].first = LINE, first if s < n else nodes[0].first
            m, meeting = m + 1, other.start
        put_point(out.values, ROW * m, meeting)
        if s == n:
            put_point(out.values, 0, meeting)
    out.nodes[m].first = nodes[0].first
    return m


@inline
def _meeting(one: Segment, other: Segment, deviation: float) -> complex:
    """Where a segment turns into the next, or NaN if it takes a line to get there."""
    gap, sine = other.start - one.end, cross(one.arriving, other.leaving)
    middle, distance = one.end + scaled(gap, 0.5), np.sqrt(dot(gap, gap))
    corner = _corner(one, other)
    reach = CORNER_REACH * (1.0 if dot(one.arriving, other.leaving) < 0.7 else 0.5)
    for segment in (one, other):  # A corner that cuts a segment short must leave most of it.
        chord = segment.end - segment.start
        inward = dot(corner - middle, chord) * (1 if segment.start == other.start else -1)
        reach *= inward < 0.5 * dot(chord, chord)
    if abs(sine) > SHALLOWEST_CORNER and dot(corner - middle, corner - middle) < reach * reach:
        return corner
    onward = dot(one.arriving, other.leaving) > 0
    if onward and dot(gap, one.arriving) < 0:  # Ends that only overlap need no line back.
        distance = abs(cross(one.arriving, gap))
    return middle if distance < (JOG * deviation if onward else 0.05) else complex(np.nan, 0.0)
