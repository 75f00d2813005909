"""Lines, circular and elliptic arcs and cubic Béziers.

A segment is eight numbers: its start, four for its shape, and its end. So in a spline, whose rows
hold the first six, segment s is the eight values from row s on.
"""

import math
from typing import NamedTuple

import numpy as np

from ..._runtime import Floats, inline, large_step
from ..bezier import cross, dot, scaled

LINE, ARC, ELLIPSE, CUBIC = range(4)
# Each kind costs about 1, and 1 for each number that it adds to a spline.
COSTS = 3.0, 4.0, 5.5, 6.0

# The columns. A segment leaves at LEAVING to the left of its chord, and arrives at ARRIVING to the
# right. An arc has only the first angle. A cubic's handles are FIRST and SECOND times the chord,
# and an ellipse's FIRST is the logarithm of k in its equation below.
X, Y, LEAVING, ARRIVING, FIRST, SECOND, ROW = range(7)
VALUES = ROW + 2
SHAPE_VALUES = (0, 1, 3, 4)  # Each kind uses so many of the four columns of shape.


class Segment(NamedTuple):
    kind: int
    start: complex
    end: complex
    leaving: complex
    """With `arriving`, the unit tangents at the ends."""
    arriving: complex
    first: float
    """The curvature to the left, k, or the length of the first handle."""
    second: float


@large_step
def segment_of(kind: int, values: Floats, at: int) -> Segment:
    start = complex(values[at + X], values[at + Y])
    end = complex(values[at + ROW], values[at + ROW + 1])
    length = np.sqrt(dot(end - start, end - start)) + 1e-12
    heading, alpha = scaled(end - start, 1 / length), values[at + LEAVING] * (kind != LINE)
    beta = values[at + ARRIVING]
    turn = complex(math.cos(alpha), math.sin(alpha))
    back = turn if kind <= ARC else complex(math.cos(beta), math.sin(beta))
    leaving, arriving = heading * turn, heading * back.conjugate()
    first = length * values[at + FIRST]
    if kind <= ELLIPSE:
        first = -2 * turn.imag / length if kind <= ARC else math.exp(values[at + FIRST])
    return Segment(kind, start, end, leaving, arriving, first, length * values[at + SECOND])


@inline
def bulge(kind: int, values: Floats, at: int) -> float:
    """How far a curve's middle is from its chord's, in chords. Infinite for a false ellipse."""
    alpha, beta = values[at + LEAVING], values[at + ARRIVING]
    if kind == ARC:
        return 0.5 * abs(math.tan(0.5 * alpha))
    if kind == CUBIC:
        return 0.375 * abs(
            values[at + FIRST] * math.sin(alpha) + values[at + SECOND] * math.sin(beta)
        )
    root = 2 * np.sqrt(math.exp(values[at + FIRST]) * math.sin(alpha) * math.sin(beta))
    weight = math.sin(abs(alpha + beta)) / root
    return (
        math.sin(alpha) * math.sin(beta) / (root * (1 + weight)) if abs(weight) < 0.97 else np.inf
    )


@inline
def unit(vector: complex) -> complex:
    return scaled(vector, 1 / np.sqrt(dot(vector, vector) + 1e-30))


@inline
def angle_between(one: complex, other: complex) -> float:
    return math.atan2(cross(one, other), dot(one, other))


@inline
def put_point(values: Floats, at: int, point: complex) -> None:
    values[at + X], values[at + Y] = point.real, point.imag
