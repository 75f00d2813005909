"""Circular and elliptic arcs.

An arc is its two ends, a point between them, and the skew μ for which z + μ·conj(z) takes its
ellipse to a circle. Unlike radii, those stay well conditioned when the ends are rounded.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gbpd._planar import Bezier, cross, dot, scaled
from gbpd._runtime import inline


class Oval(NamedTuple):
    """A whole ellipse. `angle`, in degrees, is that of the axis that is called `major`."""

    centre: complex
    major: float
    minor: float
    angle: float

    def axes(self) -> tuple[complex, complex]:
        """u and v, where it is centre + u·cos t + v·sin t."""
        heading = cmath.rect(1, math.radians(self.angle))
        return self.major * heading, 1j * self.minor * heading


class EllipticArc(NamedTuple):
    start: complex
    middle: complex
    skew: complex
    end: complex

    def reversed(self) -> "EllipticArc":
        return EllipticArc(self.end, self.middle, self.skew, self.start)

    def oval(self) -> Oval:
        (centre, radius), size = unskewed_circle(self), abs(self.skew)
        angle = (math.degrees(cmath.phase(-self.skew)) / 2 + 45) % 180 - 45 if size else 0.0
        centre = skewed(centre, -self.skew) / (1 - size * size)
        return Oval(centre, radius / (1 - size), radius / (1 + size), angle)

    def sweep(self) -> float:
        """The radians through which it goes round its circle, from +x towards +y."""
        a, m, b = (skewed(z, self.skew) for z in (self.start, self.middle, self.end))
        return 2 * cmath.phase((b - m) * (m - a).conjugate())


@inline
def skewed(point: complex, skew: complex) -> complex:
    return point + skew * point.conjugate()


@inline
def unskewed_circle(arc: EllipticArc) -> tuple[complex, float]:
    """The centre and radius of the circle through an arc's three points, once they are skewed."""
    u, v = skewed(arc.middle - arc.start, arc.skew), skewed(arc.end - arc.start, arc.skew)
    offset = scaled(1j * (scaled(u, dot(v, v)) - scaled(v, dot(u, u))), 0.5 / cross(u, v))
    return skewed(arc.start, arc.skew) + offset, np.sqrt(dot(offset, offset))


@inline
def conjugate_radii(curve: Bezier) -> tuple[complex, complex, complex]:
    """The centre, u and v of a conic with a weight below 1, which is centre + u·cos t + v·sin t."""
    middle, w = scaled(curve.start + curve.end, 0.5), curve.weight
    u = scaled(curve.control - middle, w / (1 - w * w))
    return middle - scaled(u, w), u, scaled(curve.end - middle, 1 / np.sqrt(1 - w * w))


@inline
def skew_of(curve: Bezier) -> complex:
    _, u, v = conjugate_radii(curve)
    forward, backward = u - 1j * v, u + 1j * v
    large, small = (forward, backward) if cross(u, v) > 0 else (backward, forward)
    return scaled(small * large, -1 / dot(large, large))
