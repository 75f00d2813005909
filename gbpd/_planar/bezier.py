"""Rational quadratic Bézier curves, which hold any conic arc exactly.

Steps without branches also work from Python, on arrays of curves.

See Farin, "Curves and Surfaces for CAGD" (2002), on conics and blossoms.
"""

from typing import Any, NamedTuple

import numpy as np

from .._runtime import inline

Point = Any
"""x + iy, or an array of such."""
Real = Any
"""A float, or an array of them."""

HEAVIEST = 2.0  # A curve of a greater weight is halved, so that its speed stays even.


class Bezier(NamedTuple):
    """((1 − t)² start + 2t(1 − t) weight·control + t² end) / ((1 − t)² + 2t(1 − t) weight + t²)."""

    start: Point
    control: Point
    end: Point
    weight: Real


@inline
def dot(p: Point, q: Point) -> Real:
    return p.real * q.real + p.imag * q.imag


@inline
def cross(p: Point, q: Point) -> Real:
    """Positive if q points to the left of p."""
    return p.real * q.imag - p.imag * q.real


@inline
def scaled(p: complex, factor: float) -> complex:
    """p·factor, at half the cost of a complex product."""
    return complex(p.real * factor, p.imag * factor)


@inline
def clamp(value: float, low: float, high: float) -> float:
    """The nearest number in [low, high]. NaN becomes `low`."""
    return high if value > high else value if value > low else low


@inline
def blossom(curve: Bezier, s: Real, t: Real) -> tuple[Point, Real]:
    """The control point of the part from s to t, and its homogeneous weight.

    With s = t it is the curve's point. A coordinate that is constant stays so to the last bit.
    """
    middle, last = (s * (1 - t) + t * (1 - s)) * curve.weight, s * t
    total = (1 - s) * (1 - t) + middle + last
    pull = (curve.control - curve.start) * (middle / total)
    return curve.start + (pull + (curve.end - curve.start) * (last / total)), total


@inline
def portion(curve: Bezier, s: Real, t: Real) -> Bezier:
    """The part of a curve from s to t."""
    start, start_weight = blossom(curve, s, s)
    control, weight = blossom(curve, s, t)
    end, end_weight = blossom(curve, t, t)
    return Bezier(start, control, end, weight / np.sqrt(start_weight * end_weight))


@inline
def motion(curve: Bezier, t: float) -> tuple[complex, complex]:
    """The point at t, and the derivative there."""
    pull, chord = scaled(curve.control - curve.start, curve.weight), curve.end - curve.start
    s = 1 - t
    share = 1 / (s * s + 2 * s * t * curve.weight + t * t)
    offset = scaled(pull, 2 * s * t * share) + scaled(chord, t * t * share)
    rate = scaled(pull - scaled(offset, curve.weight - 1), s - t) + scaled(chord, t)
    return curve.start + offset, scaled(rate, 2 * share)


@inline
def sagitta(curve: Bezier) -> Real:
    """How far a curve bulges to the left of its chord. That is furthest at t = ½."""
    chord = curve.end - curve.start
    height = cross(chord, curve.control - curve.start) / np.sqrt(dot(chord, chord))
    return height * curve.weight / (1 + curve.weight)


@inline
def abreast(curve: Bezier, point: complex) -> float:
    """The t at which a curve is as far along its chord as a point is, or else the nearer end."""
    chord = curve.end - curve.start
    scale = 1 / dot(chord, chord)
    x = clamp(dot(point - curve.start, chord) * scale, 0.0, 1.0)
    half = curve.weight * (dot(curve.control - curve.start, chord) * scale - x)
    # With r = t / (1 − t), the quadratic to solve is (1 − x)r² + 2·half·r − x.
    root = np.sqrt(half * half + x * (1 - x))
    t = x / (x + half + root) if half > 0 else (root - half) / (root - half + 1 - x)
    return t if 0 < x < 1 else x


@inline
def nearest(curve: Bezier, point: complex, t: float) -> tuple[float, float]:
    """For a point close to a curve near t: the t of its foot, and its distance from there."""
    foot, velocity = motion(curve, t)
    t = clamp(t + dot(point - foot, velocity) / dot(velocity, velocity), 0.0, 1.0)
    gap = point - motion(curve, t)[0]
    return t, np.sqrt(dot(gap, gap))


@inline
def conjugate_radii(curve: Bezier) -> tuple[complex, complex, complex]:
    """The centre, u and v of a conic with a weight below 1, which is centre + u·cos t + v·sin t."""
    middle, w = scaled(curve.start + curve.end, 0.5), curve.weight
    u = scaled(curve.control - middle, w / (1 - w * w))
    return middle - scaled(u, w), u, scaled(curve.end - middle, 1 / np.sqrt(1 - w * w))
