"""Any curve as lines and cubic Béziers."""

import cmath
import math
from typing import Any

from .artwork import Curve
from .elliptic import EllipticArc, skewed, unskewed_circle

QUARTER_ERROR = 2.8e-4  # radii by which one cubic misses a quarter circle; it grows as the angle⁶


def cubics(curve: Curve, accuracy: float) -> list[Curve]:
    """Curves within `accuracy` of this one, with the same ends. A line stays as it is."""
    if isinstance(curve, EllipticArc):
        return _arc_cubics(curve, accuracy)
    if len(curve) == 3:
        start, control, end = curve
        return [[start, (start + 2 * control) / 3, (end + 2 * control) / 3, end]]
    return [curve]


def _arc_cubics(arc: EllipticArc, accuracy: float) -> list[Curve]:
    (centre, radius), sweep, size = unskewed_circle(arc), arc.sweep(), abs(arc.skew)
    widest = math.pi / 2 * min(1, (accuracy * (1 - size) / (QUARTER_ERROR * radius)) ** (1 / 6))
    count = max(1, math.ceil(abs(sweep) / widest - 1e-3))
    turn, handle = cmath.rect(1, sweep / count), 4j / 3 * math.tan(sweep / count / 4)
    spoke, points = skewed(arc.start, arc.skew) - centre, []
    for _ in range(count):
        points += [spoke * (1 + handle), spoke * turn * (1 - handle), spoke := spoke * turn]
    inner = (skewed(centre + point, -arc.skew) / (1 - size * size) for point in points[:-1])
    points = [arc.start, *inner, arc.end]
    return [points[at : at + 4] for at in range(0, 3 * count, 3)]


def cubic_point(curve: Any, t: Any) -> Any:
    """The point of a cubic at t. Arrays of either work too."""
    (a, b, c, d), s = curve, 1 - t
    return s * s * (s * a + 3 * t * b) + t * t * (3 * s * c + t * d)
