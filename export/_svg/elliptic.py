"""Circular and elliptic arcs, as SVG's `a` command takes them (SVG 1.1, appendix F.6).

An arc is its two ends, a point between them, and the skew μ for which z + μ·conj(z) takes its
ellipse to a circle. Unlike radii, those stay well conditioned when the ends are rounded.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from gbpd._planar import Bezier, cross, dot, scaled
from gbpd._runtime import inline

MOST_EXTRA_DECIMALS = 5  # of radii: near half a turn, the least change in one moves the arc far
RADIUS_ERROR = 0.4  # grid units by which rounding the radii may move an arc


class Oval(NamedTuple):
    """A whole ellipse. `angle` is that of its major axis, in degrees."""

    centre: complex
    major: float
    minor: float
    angle: float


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

    def parameters(self) -> tuple[Oval, int, bool, bool]:
        """The rounded ellipse, its radii's extra decimals, and the large-arc and sweep flags."""
        a, m, b = (skewed(z, self.skew) for z in (self.start, self.middle, self.end))
        large, sweep, exact = dot(a - m, b - m) > 0, cross(m - a, b - m) > 0, self.oval()
        for extra in range(MOST_EXTRA_DECIMALS + 1):
            # Radii are rounded down, since a renderer enlarges those that cannot span the chord.
            major, minor = (
                max(math.floor(r * 10**extra + 1e-6), 1) / 10**extra for r in exact[1:3]
            )
            oval = Oval(exact.centre, major, minor, round(exact.angle, 1 + extra))
            if self._miss(oval, large == sweep) <= RADIUS_ERROR:
                break
        return oval, extra, large, sweep

    def _miss(self, oval: Oval, centre_on_right: bool) -> float:
        """How far from the middle point a renderer draws the arc with these radii."""
        turn = cmath.rect(1, -math.radians(oval.angle))
        offsets = (self.middle - self.start) * turn, (self.end - self.start) * turn / 2
        middle, half = (complex(z.real / oval.major, z.imag / oval.minor) for z in offsets)
        rise = math.sqrt(max(1 / abs(half) ** 2 - 1, 0))
        centre = half * complex(1, -rise if centre_on_right else rise)
        return abs(abs(middle - centre) - abs(centre)) * oval.major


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
    """Of a conic with a weight below 1: centre, u and v, where it is centre + u·cos t + v·sin t."""
    middle, w = scaled(curve.start + curve.end, 0.5), curve.weight
    u = scaled(curve.control - middle, w / (1 - w * w))
    return middle - scaled(u, w), u, scaled(curve.end - middle, 1 / np.sqrt(1 - w * w))


@inline
def skew_of(curve: Bezier) -> complex:
    _, u, v = conjugate_radii(curve)
    forward, backward = u - 1j * v, u + 1j * v
    large, small = (forward, backward) if cross(u, v) > 0 else (backward, forward)
    return scaled(small * large, -1 / dot(large, large))
