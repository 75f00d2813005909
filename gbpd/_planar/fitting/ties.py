"""Make a spline's lines level and its joins tangent, wherever its points allow it."""

import numpy as np

from ..._runtime import (
    Floats,
    inline,
    large_step,
    subroutine,
)
from ..bezier import cross, dot
from .adjustment import UNTIED, Effort, Spline, adjust
from .paths import Paths
from .segments import (
    LINE,
    ROW,
    Segment,
    X,
    Y,
    angle_between,
    segment_of,
)

THOROUGH = Effort(6, 0.05)  # A path's own segments are adjusted so.
STIFFNESSES = (1e4, 1e6)  # Smooth joins get these in turn: kinks of about ½° and then 0.05° cost 1.
MOST_HANDED_OVER = 3  # At most so many points change sides at a node in one go.
SHARPEST_SMOOTH = 0.8  # A kink of more radians is never taken for noise.
# These over weight × length² are the variances of each kind's end tangent.
ANGLE_VARIANCES = 12.0, 192.0, 800.0, 1200.0
TIE_COST = 4.0  # Making a line level, or a join smooth, may add so much error.
DISTORTION = 200.0  # Smooth joins are given up if they add this much to a segment's doubled error.
STEEPEST_TIE = 0.1  # A line with a greater slope is never made level.


@subroutine
def regularise(paths: Paths, spline: Spline) -> None:
    """Fit with corners everywhere, then with all ties that look right, and undo those that cost."""
    nodes, m = spline.nodes, len(spline.nodes) - 1
    for done in range(2):
        if _share_out(paths, spline) or done == 0:
            adjust(paths, spline, 0.0, THOROUGH)
    errors, values = _snapshot(spline)
    for s in range(m):
        nodes[s].smooth = (s > 0 or spline.closed) and _looks_smooth(paths, spline, s)
        nodes[s].tie = _tie_of(paths, spline, s)
    for attempt in range(3):
        for stiffness in STIFFNESSES:
            adjust_tied(paths, spline, stiffness)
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
        _copy(values, spline.values)


@subroutine
def adjust_tied(paths: Paths, spline: Spline, stiffness: float) -> None:
    """Adjust with smooth joins. A tiny segment's tangent can bend a long one far off its points."""
    nodes, m = spline.nodes, len(spline.nodes) - 1
    errors, values = _snapshot(spline)
    while True:
        adjust(paths, spline, stiffness, THOROUGH)
        undone = False
        for s in range(m):
            if nodes[s].error > 2 * errors[s] + DISTORTION * paths.suppleness:
                undone |= nodes[s].smooth or nodes[(s + 1) % m].smooth
                nodes[s].smooth = nodes[(s + 1) % m].smooth = False
        if not undone:
            break
        _copy(values, spline.values)


@subroutine
def _snapshot(spline: Spline) -> tuple[Floats, Floats]:
    """Each segment's error, and a copy of the values."""
    errors, values = np.empty(len(spline.nodes) - 1), np.empty(len(spline.values))
    for s in range(len(errors)):
        errors[s] = spline.nodes[s].error
    _copy(spline.values, values)
    return errors, values


@inline
def _copy(source: Floats, target: Floats) -> None:
    """Assigning to a slice would take seconds longer to compile."""
    for n in range(len(source)):
        target[n] = source[n]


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
        # No points are handed over at a spike.
        for _ in range(MOST_HANDED_OVER if dot(onward, onward) > 1 else 0):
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
