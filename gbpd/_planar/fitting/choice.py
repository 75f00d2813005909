"""A second shortest path, which replaces runs of lines and arcs by cubics or elliptic arcs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import (
    Floats,
    Integers,
    inline,
    signed,
    subroutine,
)
from ..bezier import dot, scaled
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
    ROW,
    SECOND,
    VALUES,
    angle_between,
    put_point,
    segment_of,
)

MOST_PIECES = 8  # One segment replaces at most so many lines and arcs.
# Two pieces of at least so many points meet in a corner, which no segment spans, if the cosine of
# their kink is less than this.
CORNER_POINTS, CORNER_COSINE = 10, 0.3
ELLIPSE_MARGIN = 6.0  # An elliptic arc is not tried where a cubic cost so much more than the best.
HALF_TURN = -0.5  # It is tried even so if its ends' tangents have a lesser cosine than this.
PRUNING_MARGIN = 20.0  # A run that costs so much more than the best is not made longer.
NARROWEST_GAP = 0.5  # A segment's ends are at least this share of the way to its middle apart.
SHORTEST_ELLIPSE = 20  # An elliptic arc is not tried on fewer points.
TRIAL = Effort(4, 0.5)  # A segment that is only tried needs no more than a rough cost.


@subroutine
def choose_segments(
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
        earliest = j if is_rough else max(j - MOST_PIECES, corner)
        for i in range(j - 1, earliest - 1, -1):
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
    put_point(values, 0, start)
    put_point(values, ROW, end)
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
