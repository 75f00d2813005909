"""The distances of points from a segment, and their feet on it.

A long segment's points are taken in runs, each of which has one foot. The feet of a segment are a
table with one contiguous row for each quantity, so that the loops over them vectorise.
"""

import numpy as np

from ..._runtime import Floats, inline, large_step
from ..bezier import cross, dot, scaled
from .paths import Paths
from .segments import ARC, CUBIC, Segment, unit

MOST_FEET = 32  # A segment of more points takes them in so many runs.
NEWTON_STEPS = 3  # So many steps find a foot on a cubic.

# A foot has the middle point of its run, its parameter T on a cubic and the unit tangent there.
# OWN is that point's distance to the left. SCALE is the root of the run's weight, and RESIDUAL is
# that times the run's mean distance to the right.
POINT_X, POINT_Y, T, TANGENT_X, TANGENT_Y, OWN, SCALE, RESIDUAL, FOOT_COLUMNS = range(9)


@large_step
def find_feet(paths: Paths, s: Segment, first: int, stop: int, feet: Floats) -> float:
    """Fill in the feet of some points, and return the weighted sum of their squared distances."""
    count = min(stop - first, MOST_FEET)
    for n in range(count):
        start, end = _run(first, stop, n)
        point = paths.points[(start + end) // 2]
        feet[POINT_X, n], feet[POINT_Y, n], feet[T, n] = point.real, point.imag, (n + 0.5) / count
    if s.kind == CUBIC:
        for _ in range(NEWTON_STEPS):
            for n in range(count):
                foot, velocity = _cubic_motion(s, feet[T, n])
                step = dot(_point(feet, n) - foot, velocity) / dot(velocity, velocity)
                feet[T, n] = min(max(feet[T, n] + step, -0.1), 1.1)
        for n in range(count):
            _put_tangent(feet, n, _cubic_motion(s, feet[T, n])[1])
    else:
        for n in range(count):
            _put_tangent(feet, n, -1j * _conic_value(s, _point(feet, n))[1])
    measure(s, feet, count, feet[OWN])
    error = 0.0
    for n in range(count):
        start, end = _run(first, stop, n)
        weight, offset = paths.weights[start], 0.0
        if end > start + 1:
            weight, offset = _run_offset(paths, start, end, feet, n, count)
        feet[SCALE, n] = np.sqrt(weight)
        feet[RESIDUAL, n] = -feet[SCALE, n] * (feet[OWN, n] + offset)
        error += feet[RESIDUAL, n] ** 2
    return error


@large_step
def measure(s: Segment, feet: Floats, count: int, distances: Floats) -> None:
    """How far the points lie to the left, given their feet on much the same segment."""
    if s.kind == CUBIC:
        for n in range(count):
            offset = _point(feet, n) - _cubic_motion(s, feet[T, n])[0]
            distances[n] = cross(_tangent(feet, n), offset)
    else:
        for n in range(count):
            value, slope = _conic_value(s, _point(feet, n))
            steepness = np.sqrt(dot(slope, slope))
            distances[n] = value / (0.5 + 0.5 * steepness if s.kind <= ARC else steepness + 1e-12)


@inline
def _run(first: int, stop: int, n: int) -> tuple[int, int]:
    total = max(stop - first, MOST_FEET)
    return first + n * total // MOST_FEET, first + (n + 1) * total // MOST_FEET


@inline
def _run_offset(
    paths: Paths, start: int, stop: int, feet: Floats, n: int, count: int
) -> tuple[float, float]:
    """A run's weight, and how much further left it lies on average than its middle point.

    The segment is taken for a parabola there, whose curvature the neighbouring feet give.
    """
    before, after, tangent = max(n - 1, 0), min(n + 1, count - 1), _tangent(feet, n)
    length = abs(dot(tangent, _point(feet, after) - _point(feet, before)))
    curvature = cross(_tangent(feet, before), _tangent(feet, after)) / max(length, 1.0)
    weight = total = 0.0
    for i in range(start, stop):
        step = paths.points[i] - _point(feet, n)
        weight += paths.weights[i]
        total += paths.weights[i] * (cross(tangent, step) - curvature / 2 * dot(tangent, step) ** 2)
    return weight, total / weight


@inline
def _point(feet: Floats, n: int) -> complex:
    return complex(feet[POINT_X, n], feet[POINT_Y, n])


@inline
def _tangent(feet: Floats, n: int) -> complex:
    return complex(feet[TANGENT_X, n], feet[TANGENT_Y, n])


@inline
def _put_tangent(feet: Floats, n: int, direction: complex) -> None:
    tangent = unit(direction)
    feet[TANGENT_X, n], feet[TANGENT_Y, n] = tangent.real, tangent.imag


@inline
def _cubic_motion(s: Segment, t: float) -> tuple[complex, complex]:
    a, c = scaled(s.leaving, s.first), scaled(s.arriving, s.second)
    b, u = s.end - s.start - a - c, 1 - t
    velocity = scaled(a, 3 * u * u) + scaled(b, 6 * u * t) + scaled(c, 3 * t * t)
    offset = scaled(a, 1 - u * u * u) + scaled(b, t * t * (3 - 2 * t)) + scaled(c, t * t * t)
    return s.start + offset, velocity


@inline
def _conic_value(s: Segment, point: complex) -> tuple[float, complex]:
    """An equation of a line, circle or ellipse that is positive on its left, and its gradient.

    For an ellipse it is k·c² − a·b, in the distances from the chord and the end tangents, as in
    Liming, "Practical Analytic Geometry with Applications to Aircraft" (1944).
    """
    offset = point - s.start
    a = cross(s.leaving, offset)
    if s.kind <= ARC:
        return a - 0.5 * s.first * dot(offset, offset), 1j * s.leaving - scaled(offset, s.first)
    heading = unit(s.end - s.start)
    b, c = cross(s.arriving, point - s.end), cross(heading, offset)
    sign = 1.0 if cross(s.arriving, heading) > 0 else -1.0
    slope = scaled(heading, 2 * s.first * c) - scaled(s.leaving, b) - scaled(s.arriving, a)
    return sign * (s.first * c * c - a * b), scaled(1j * slope, sign)
