"""Powers in space, and the quadric on which two of them are equal."""

from typing import NamedTuple

import numpy as np

from .._locating import Box, Table, Triple, expand, layout
from .._runtime import inline, signed
from .vectors import dot, minus, moved


class Quadric(NamedTuple):
    """value + slope·d + dᵀAd, in the offset d from some point."""

    value: float
    slope: Triple
    squares: Triple
    """A's entries xx, yy and zz."""
    products: Triple
    """A's entries yz, xz and xy."""


def are_curved(table: Table) -> bool:
    """Whether any bisectors are not planes."""
    return bool(np.ptp(table[:, layout.MATRIX_COLUMNS], axis=0).any())


@inline
def power_at(table: Table, i: int, point: Triple) -> Quadric:
    """The power of cell i about a point."""
    f = expand(table, i, Box(point[0], point[1], point[2], 0.0, 0.0, 0.0))
    return Quadric(f.value, (f.gx, f.gy, f.gz), (f.xx, f.yy, f.zz), (f.yz, f.xz, f.xy))


@inline
def bisector_at(table: Table, i: int, j: int, point: Triple) -> Quadric:
    """fᵢ − fⱼ about a point. Its slope points from cell i into cell j."""
    f, g = power_at(table, signed(i), point), power_at(table, signed(j), point)
    squares, products = minus(f.squares, g.squares), minus(f.products, g.products)
    return Quadric(f.value - g.value, minus(f.slope, g.slope), squares, products)


@inline
def curved(f: Quadric, d: Triple) -> Triple:
    """Ad."""
    (xx, yy, zz), (yz, xz, xy) = f.squares, f.products
    return dot((xx, xy, xz), d), dot((xy, yy, yz), d), dot((xz, yz, zz), d)


@inline
def squared_distance(f: Quadric, d: Triple) -> float:
    """The squared distance from the offset d to where f is 0, to first order."""
    pull = curved(f, d)
    value, slope = f.value + dot(f.slope, d) + dot(pull, d), moved(f.slope, 2.0, pull)
    return value * value / dot(slope, slope)
