"""Vectors of space as tuples (x, y, z), which kernels keep in registers."""

from .._locating import Triple
from .._runtime import Floats, inline


@inline
def vector_at(rows: Floats, i: int) -> Triple:
    return rows[i, 0], rows[i, 1], rows[i, 2]


@inline
def minus(a: Triple, b: Triple) -> Triple:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def moved(point: Triple, factor: float, step: Triple) -> Triple:
    """point + factor · step."""
    return point[0] + factor * step[0], point[1] + factor * step[1], point[2] + factor * step[2]


@inline
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Triple, b: Triple) -> Triple:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]
