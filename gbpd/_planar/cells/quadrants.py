"""The order of points along a conic.

Its principal axes cut any conic into at most four quadrants, which meet at its tips. In each, the
gradient's two components keep their signs, and the curve is monotone in both coordinates. So points
are ordered by quadrant and then by a sum of coordinates, with no need to parametrise the conic or
to decide its kind exactly.

Travel keeps the negative side on the left. Quadrants 0 and 1 form one branch, 2 and 3 the other.
"""

from typing import NamedTuple

import numpy as np

from ..._runtime import inline
from ..bezier import clamp, dot
from .bisectors import NOISE, Bisector, evaluate, noise, polar

SINGULAR = 4.0  # A conic within this many times the noise of a singular one is taken for it.


class Axes(NamedTuple):
    """sign·g = a·u² + b·v² + 2d·u + 2e·v + c with a ≥ |b|, at the point origin + (u + iv)·unit."""

    origin: complex
    unit: complex
    sign: float
    a: float
    b: float
    c: float
    d: float
    e: float


class Course(NamedTuple):
    """How a conic runs through a neighbourhood."""

    lateral: bool
    """Whether it has no tip on its v axis there, so that the sign of u tells its branches apart."""
    closed: bool
    """Whether it is an ellipse whose branches may join there."""
    crossed: bool
    """Whether it is a hyperbola or line pair whose centre may be there."""
    singular: bool
    """Whether it passes through its own centre."""


@inline
def principal_axes(g: Bisector) -> Axes:
    size = abs(g.xx) + abs(g.xy) + abs(g.yy) + abs(g.slope.real) + abs(g.slope.imag)
    sign = -1.0 if g.xx + g.yy < 0 else 1.0
    scale = sign / size if size else sign
    xx, xy, yy = g.xx * scale, g.xy * scale, g.yy * scale
    half = 0.5 * (xx - yy)
    radius = np.sqrt(half * half + xy * xy)
    unit = complex(radius + half, xy) if half >= 0 else complex(xy, radius - half)
    unit = unit * (1 / np.sqrt(dot(unit, unit))) if radius else 1 + 0j
    a = 0.5 * (xx + yy) + radius
    b = (xx * yy - xy * xy) / a if a else 0.0
    slope = g.slope * unit.conjugate() * scale
    return Axes(g.anchor, unit, sign, a, b, g.value * scale, slope.real, slope.imag)


@inline
def to_axes(axes: Axes, point: complex) -> complex:
    return (point - axes.origin) * axes.unit.conjugate()


@inline
def from_axes(axes: Axes, u: float, v: float) -> complex:
    return axes.origin + complex(u, v) * axes.unit


@inline
def centre_of(axes: Axes) -> complex:
    return from_axes(axes, -axes.d / axes.a, -axes.e / axes.b)


@inline
def half_gradient(axes: Axes, point: complex) -> complex:
    """Half of the gradient at a point, along u and v."""
    place = to_axes(axes, point)
    return complex(axes.a * place.real + axes.d, axes.b * place.imag + axes.e)


@inline
def course_near(g: Bisector, axes: Axes, point: complex, radius: float, extent: float) -> Course:
    """Found from the signs that g takes on the v axis, abreast of a disc."""
    if axes.a == 0:
        return Course(True, False, False, False)
    v = to_axes(axes, point).imag
    low, high, centre = v - radius, v + radius, -axes.e / axes.b
    positive = negative = singular = False
    for v in (low, high, clamp(centre, low, high)):
        here = evaluate(g, from_axes(axes, -axes.d / axes.a, v))
        value, error = axes.sign * polar(g, here, here), SINGULAR * noise(g, here, here, extent)
        positive |= value > error
        negative |= value < -error
        singular = abs(value) <= error
    lateral, centred = not (positive and negative), low < centre < high
    closed = centred and not lateral and axes.b > 0
    return Course(lateral, closed, centred and axes.b < -SINGULAR * NOISE * axes.a, singular)


@inline
def quadrant_of(axes: Axes, course: Course, u_rises: bool, v_rises: bool) -> int:
    """The quadrant in which the gradient's components have these signs."""
    if course.lateral:
        return 2 * (not u_rises) + ((u_rises != v_rises) != (axes.b > 0))
    return 2 * (not v_rises) + (u_rises != v_rises)


@inline
def _root(a: float, half: float, c: float, sign: float) -> float:
    """The root of a·t² + 2·half·t + c at which its slope has the given sign."""
    slope = sign * np.sqrt(max(half * half - a * c, 0.0))
    return -c / (half + slope) if half * slope > 0 else (slope - half) / a


@inline
def tip_after(axes: Axes, course: Course, quadrant: int) -> complex:
    """The point at which a quadrant ends and the next begins."""
    u, v = -axes.d / axes.a, -axes.e / axes.b
    if course.lateral and course.singular:
        return from_axes(axes, u, v)
    if course.lateral or quadrant % 2:
        sign = 1.0 if quadrant in (0, 3) else -1.0
        return from_axes(axes, _root(axes.a, axes.d, axes.c + axes.e * v, sign), v)
    sign = 1.0 if quadrant == 0 else -1.0
    return from_axes(axes, u, _root(axes.b, axes.e, axes.c + axes.d * u, sign))
