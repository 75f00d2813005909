"""From a path's lines and arcs to one connected spline.

A second shortest path replaces runs of them by cubics or elliptic arcs where that costs less. The
segments are then connected, levelled and made tangent wherever their points allow it.
"""

import math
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
from .paths import Paths
from .segments import (
    ARC,
    ARRIVING,
    COSTS,
    CUBIC,
    ELLIPSE,
    FIRST,
    LEAVING,
    LINE,
    ROW,
    SECOND,
    VALUES,
    Segment,
    X,
    Y,
    angle_between,
    segment_of,
)

# Two pieces of at least so many points meet in a corner, which no segment spans, if the cosine of
# their kink is less than this.
CORNER_POINTS, CORNER_COSINE = 10, 0.3
ELLIPSE_MARGIN = 6.0  # An elliptic arc is not tried where a cubic cost so much more than the best.
HALF_TURN = -0.5  # It is tried even so if its ends' tangents have a lesser cosine than this.
DISTORTION = 200.0  # Smooth joins are given up if they add this much to a segment's doubled error.
MOST_PIECES = 8  # One segment replaces at most so many lines and arcs.
PRUNING_MARGIN = 20.0  # A run that costs so much more than the best is not made longer.
NARROWEST_GAP = 0.5  # of the way to its middle: the least distance between the ends of one segment
SHORTEST_ELLIPSE = 20  # An elliptic arc is not tried on fewer points.
MOST_HANDED_OVER = 3  # points, at a node and at a time
THOROUGH = Effort(6, 0.05)  # A path's own segments are adjusted so.
TRIAL = Effort(4, 0.5)  # A segment that is only tried needs its cost to no more than a tenth.
ROUGH = Effort(2, 0.05)  # A rough fit gets just one such adjustment.
STIFFNESSES = (1e4, 1e6)  # of smooth joins, in turn: kinks of about ½° and then 0.05° cost 1
CORNER_REACH = 2.0  # pixels: how far beyond its points a corner may lie
SHALLOWEST_CORNER = 0.15  # Tangents whose angle has a smaller sine are not extended to a corner.
JOG = 5.0  # standard deviations by which two segments must miss each other to get a line between
WIDEST_DEVIATION = 0.5  # pixels: a point's deviation counts as this at most, in the test for a jog
SHARPEST_SMOOTH = 0.8  # radians: a greater kink is never taken for noise
ANGLE_VARIANCES = 12.0, 192.0, 800.0, 1200.0  # of each kind's end tangent, times weight × length²
TIE_COST = 4.0  # of error that making a line level, or a join smooth, may add
STEEPEST_TIE = 0.1  # the slope of a line that is made level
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
    map_spans(_fit_paths, n, paths, breaks, is_rough, splines, span=PATHS_PER_JOB, workers=workers)
    return splines


def pin_ends(paths: Paths, splines: Splines, places: Points, workers: int | None) -> None:
    """Bring the open paths' ends to the `places` of their junctions, if they point at those."""
    arguments = paths, splines, places
    map_spans(_pin_paths, len(paths.closed), *arguments, span=PATHS_PER_JOB, workers=workers)


@subroutine
def spline_of(paths: Paths, splines: Splines, p: int) -> Spline:
    start, stop = splines.offsets[p], splines.offsets[p] + splines.counts[p] + 1
    return Spline(
        splines.nodes[start:stop], splines.values[ROW * start : ROW * stop], paths.closed[p]
    )


@summing_kernel
def _fit_paths(
    start: int, stop: int, paths: Paths, breaks: Integers, is_rough: bool, splines: Splines
) -> None:
    for p in range(start, stop):
        nodes, loose, splines.costs[p] = _choose_segments(paths, breaks, is_rough, p)
        splines.counts[p] = splines.offsets[p + 1] - splines.offsets[p] - 1
        splines.counts[p] = _connect(paths, nodes, loose, spline_of(paths, splines, p))
        if is_rough:
            adjust(paths, spline_of(paths, splines, p), 0.0, ROUGH)
        else:
            _regularise(paths, spline_of(paths, splines, p))


@summing_kernel
def _pin_paths(start: int, stop: int, paths: Paths, splines: Splines, places: Points) -> None:
    for p in range(start, stop):
        if not paths.closed[p]:
            spline, m = spline_of(paths, splines, p), splines.counts[p]
            first, last = paths.offsets[p], paths.offsets[p + 1] - 1
            head = segment_of(spline.nodes[0].kind, spline.values, signed(0))
            tail = segment_of(spline.nodes[m - 1].kind, spline.values, ROW * (m - 1))
            for s, i, place, end, tangent in (
                (0, first, places[paths.junctions[first, 0]], head.start, head.leaving),
                (m, last, places[paths.junctions[last, 1]], tail.end, tail.arriving),
            ):
                miss = abs(cross(tangent, place - end))
                spline.nodes[s].pinned = miss < JOG * _deviation(paths, i) / 2
                if spline.nodes[s].pinned:
                    _put(spline.values, ROW * s, place)
            spline.nodes[0].tie = spline.nodes[0].tie if m > 1 else UNTIED
            _adjust_tied(paths, spline, STIFFNESSES[-1])


@inline
def _put(values: Floats, at: int, point: complex) -> None:
    values[at + X], values[at + Y] = point.real, point.imag


@inline
def _deviation(paths: Paths, i: int) -> float:
    return min(np.sqrt(paths.lengths[i] / paths.weights[i]), WIDEST_DEVIATION)


@inline
def _boundary(paths: Paths, p: int, i: int) -> complex:
    """The place just before point i of a path."""
    first, last = paths.offsets[p], paths.offsets[p + 1] - 1
    if first < i <= last or paths.closed[p]:
        return scaled(
            paths.points[i - 1 if i > first else last] + paths.points[i if i <= last else first],
            0.5,
        )
    own, inner = (first, min(first + 1, last)) if i == first else (last, max(last - 1, first))
    return paths.points[own] + scaled(paths.points[own] - paths.points[inner], 0.5)


@subroutine
def _fit_alone(
    paths: Paths,
    p: int,
    kind: int,
    first: int,
    stop: int,
    leaving: complex,
    arriving: complex,
    single: Spline,
) -> float:
    """Fit one segment with free ends to some points, and return its cost."""
    start, end, values = _boundary(paths, p, first), _boundary(paths, p, stop), single.values
    single.nodes[0].kind, single.nodes[0].first, single.nodes[1].first = kind, first, stop
    _put(values, 0, start)
    _put(values, ROW, end)
    alpha, beta = angle_between(end - start, leaving), angle_between(arriving, end - start)
    middle = paths.points[(first + stop) // 2]
    if kind <= ARC:
        alpha = beta = angle_between(end - middle, middle - start) * (kind == ARC)
    values[LEAVING], values[ARRIVING] = alpha, beta
    values[FIRST] = 2 / (3 + 3 * math.cos(beta)) * (kind == CUBIC)
    values[SECOND] = 2 / (3 + 3 * math.cos(alpha)) * (kind == CUBIC)
    if kind > ARC and abs(end - start) < NARROWEST_GAP * abs(middle - start):
        return np.inf
    error = adjust(paths, single, 0.0, TRIAL)
    return COSTS[single.nodes[0].kind] + error


@subroutine
def _choose_segments(
    paths: Paths, breaks: Integers, is_rough: bool, p: int
) -> tuple[NDArray[Any], Floats, float]:
    """The nodes, the (m, VALUES) segments that do not yet meet, and their cost."""
    n = 0
    for i in range(paths.offsets[p], paths.offsets[p + 1]):
        n += breaks[i] != NO_BREAK
    # Row j of these tables is about the best segment that ends where piece j starts.
    nodes, loose, costs = np.zeros(n + 1, NODE), np.empty((n + 1, VALUES)), np.zeros(n + 1)
    firsts, previous = np.empty(n + 1, np.int64), np.empty(n + 1, np.int64)
    leaving, arriving, corner = np.empty(n, np.complex128), 0j, 0
    single = Spline(np.zeros(2, NODE), np.zeros(2 * ROW), np.bool_(False))
    single.nodes[0].tie, j = UNTIED, 0
    for i in range(paths.offsets[p], paths.offsets[p + 1] + 1):
        if i == paths.offsets[p + 1] or breaks[i] != NO_BREAK:
            firsts[j], j = i, j + 1
    for j in range(1, n + 1):
        count, before = firsts[j] - firsts[j - 1], arriving
        own = _fit_alone(paths, p, breaks[firsts[j - 1]], firsts[j - 1], firsts[j], 0j, 0j, single)
        piece = segment_of(single.nodes[0].kind, single.values, signed(0))
        leaving[j - 1], arriving = piece.leaving, piece.arriving
        costs[j], previous[j] = costs[j - 1] + own, j - 1
        _keep(single, nodes, loose, j)
        is_long = min(count, firsts[j - 1] - firsts[max(j - 2, 0)]) >= CORNER_POINTS
        corner = j - 1 if is_long and dot(before, piece.leaving) < CORNER_COSINE else corner
        for i in range(j - 1, max(j - MOST_PIECES, corner) - 1 if not is_rough else j - 1, -1):
            least = costs[j] if i == j - 1 else np.inf
            for kind in (CUBIC, ELLIPSE):
                if kind == ELLIPSE:
                    is_near = least <= costs[j] + ELLIPSE_MARGIN
                    is_long = i < j - 1 and firsts[j] - firsts[i] >= SHORTEST_ELLIPSE
                    if not (is_long and (is_near or dot(leaving[i], arriving) < HALF_TURN)):
                        continue
                cost = costs[j]
                if costs[i] + COSTS[kind] < costs[j]:
                    cost = costs[i] + _fit_alone(
                        paths, p, kind, firsts[i], firsts[j], leaving[i], arriving, single
                    )
                if cost < costs[j]:
                    costs[j], previous[j] = cost, i
                    _keep(single, nodes, loose, j)
                least = min(least, cost)
            if not least <= costs[j] + PRUNING_MARGIN:
                break

    # Read the choices back, packing them towards the end.
    j = at = n
    while j > 0:
        nodes[at] = nodes[j]
        for column in range(VALUES):
            loose[at, column] = loose[j, column]
        j, at = previous[j], at - 1
    nodes[at].first = paths.offsets[p + 1]
    return nodes[at:], loose[at:], costs[n]


@inline
def _keep(single: Spline, nodes: NDArray[Any], loose: Floats, j: int) -> None:
    nodes[j] = single.nodes[0]
    for column in range(VALUES):
        loose[j, column] = single.values[column]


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
        _put(out.values, ROW * m, meeting)
        if s == n:
            _put(out.values, 0, meeting)
    out.nodes[m].first = nodes[0].first
    return m


@inline
def _meeting(one: Segment, other: Segment, deviation: float) -> complex:
    """Where a segment turns into the next, or NaN if it takes a line to get there."""
    gap, sine = other.start - one.end, cross(one.arriving, other.leaving)
    middle, distance = one.end + scaled(gap, 0.5), np.sqrt(dot(gap, gap))
    corner = one.end + scaled(one.arriving, cross(gap, other.leaving) / sine)
    reach = CORNER_REACH * (1.0 if dot(one.arriving, other.leaving) < 0.7 else 0.5)
    for segment in (one, other):  # a corner that cuts a segment short must leave most of it
        chord = segment.end - segment.start
        inward = dot(corner - middle, chord) * (1 if segment.start == other.start else -1)
        reach *= inward < 0.5 * dot(chord, chord)
    if abs(sine) > SHALLOWEST_CORNER and dot(corner - middle, corner - middle) < reach * reach:
        return corner
    onward = dot(one.arriving, other.leaving) > 0
    if onward and dot(gap, one.arriving) < 0:  # Ends that only overlap need no line back.
        distance = abs(cross(one.arriving, gap))
    return middle if distance < (JOG * deviation if onward else 0.05) else complex(np.nan, 0.0)


@subroutine
def _regularise(paths: Paths, spline: Spline) -> None:
    """Fit with corners everywhere, then with all ties that look right, and undo those that cost."""
    nodes, m = spline.nodes, len(spline.nodes) - 1
    for done in range(2):
        if _share_out(paths, spline) or done == 0:
            adjust(paths, spline, 0.0, THOROUGH)
    errors, values = np.empty(m), np.empty(len(spline.values))
    for v in range(len(values)):
        values[v] = spline.values[v]
    for s in range(m):
        errors[s] = nodes[s].error
        nodes[s].smooth = (s > 0 or spline.closed) and _looks_smooth(paths, spline, s)
        nodes[s].tie = _tie_of(paths, spline, s)
    for attempt in range(3):
        for stiffness in STIFFNESSES:
            _adjust_tied(paths, spline, stiffness)
            _share_out(paths, spline)
        undone = False
        for s in range(m if attempt < 2 else 0):
            allowed = (3 - attempt) * TIE_COST * paths.suppleness
            if nodes[s].error - errors[s] > allowed + 0.5 * errors[s]:
                worse = (s + 1) % m
                if _kink_size(spline, values, s) > _kink_size(spline, values, worse):
                    worse = s
                undone |= nodes[worse].smooth
                nodes[worse].smooth = False
        if not undone:
            break
        for v in range(len(values)):
            spline.values[v] = values[v]


@subroutine
def _adjust_tied(paths: Paths, spline: Spline, stiffness: float) -> None:
    """Adjust with smooth joins. A tiny segment's tangent can bend a long one far off its points."""
    nodes, m = spline.nodes, len(spline.nodes) - 1
    errors, values = np.empty(m), np.empty(len(spline.values))
    for v in range(len(values)):
        values[v] = spline.values[v]
    for s in range(m):
        errors[s] = nodes[s].error
    while True:
        adjust(paths, spline, stiffness, THOROUGH)
        undone = False
        for s in range(m):
            if nodes[s].error > 2 * errors[s] + DISTORTION * paths.suppleness:
                undone |= nodes[s].smooth or nodes[(s + 1) % m].smooth
                nodes[s].smooth = nodes[(s + 1) % m].smooth = False
        if not undone:
            break
        for v in range(len(values)):
            spline.values[v] = values[v]


@inline
def _kink_size(spline: Spline, values: Floats, s: int) -> float:
    """The size of a smooth join's kink, as it was with some earlier values. A corner has −1."""
    before = (s - 1) % (len(spline.nodes) - 1)
    arriving = segment_of(spline.nodes[before].kind, values, ROW * before).arriving
    kink = angle_between(arriving, segment_of(spline.nodes[s].kind, values, ROW * s).leaving)
    return abs(kink) if spline.nodes[s].smooth else -1.0


@large_step
def _share_out(paths: Paths, spline: Spline) -> bool:
    """Give each point near a node to the segment on whose side it lies. Says whether any moved."""
    nodes, has_moved = spline.nodes, False
    for s in range(1, len(nodes) - 1):
        one = segment_of(nodes[s - 1].kind, spline.values, ROW * (s - 1))
        other, node = segment_of(nodes[s].kind, spline.values, ROW * s), nodes[s]
        onward, first = one.arriving + other.leaving, node.first
        for _ in range(MOST_HANDED_OVER if dot(onward, onward) > 1 else 0):  # not at a spike
            if dot(paths.points[min(node.first, nodes[-1].first - 1)] - other.start, onward) < 0:
                node.first += node.first < nodes[s + 1].first - 1
            elif dot(paths.points[node.first - 1] - other.start, onward) > 0:
                node.first -= node.first > nodes[s - 1].first + 1
        has_moved |= node.first != first
    return has_moved


@large_step
def _angle_variance(paths: Paths, spline: Spline, s: int) -> float:
    """The variance of the directions at a segment's ends, as far as its points fix them."""
    weight, length = 1e-9, 1e-9
    for i in range(spline.nodes[s].first, spline.nodes[s + 1].first):
        weight, length = weight + paths.weights[i], length + paths.lengths[i]
    return ANGLE_VARIANCES[spline.nodes[s].kind] / (weight * length * length)


@inline
def _mean_curvature(segment: Segment) -> float:
    chord = segment.end - segment.start
    return 2 * cross(segment.leaving, chord) / (dot(chord, chord) + 1e-12)


@large_step
def _looks_smooth(paths: Paths, spline: Spline, s: int) -> bool:
    """Whether noise, or a node that is a pixel out of place, explains the kink before s."""
    before = (s - 1) % (len(spline.nodes) - 1)
    one = segment_of(spline.nodes[before].kind, spline.values, ROW * before)
    other = segment_of(spline.nodes[s].kind, spline.values, ROW * s)
    kink = abs(angle_between(one.arriving, other.leaving))
    variance = _angle_variance(paths, spline, before) + _angle_variance(paths, spline, s)
    noise = TIE_COST * paths.suppleness * variance
    sliding = _mean_curvature(one) - _mean_curvature(other)
    curved = max(one.kind, other.kind) > LINE
    sharpest = SHARPEST_SMOOTH * np.cbrt(paths.suppleness)
    return curved and kink < min(np.sqrt(noise + sliding**2) + 0.02, sharpest)


@large_step
def _tie_of(paths: Paths, spline: Spline, s: int) -> int:
    heading = segment_of(spline.nodes[s].kind, spline.values, ROW * s).leaving
    tie, slope = (Y, heading.imag) if abs(heading.imag) < abs(heading.real) else (X, heading.real)
    close = slope**2 < min(TIE_COST * _angle_variance(paths, spline, s), STEEPEST_TIE**2)
    alone = s == 0 or spline.nodes[s - 1].tie != tie
    return tie if spline.nodes[s].kind == LINE and close and alone else UNTIED
