"""The bisector of two cells as a quadratic function, evaluated with a bound on its rounding."""

from typing import NamedTuple

import numpy as np

from ..._locating import Table, cell_at, layout
from ..._runtime import inline
from ..bezier import Bezier, cross, dot, scaled

# A value or a position may have this relative error, which is 9 units in the last place.
NOISE = 2e-15


class Bisector(NamedTuple):
    """g = value + 2·slope·d + dᵀMd, in the offset d from the anchor.

    `value_size` and `slope_size` are those sums with every term made positive.
    """

    anchor: complex
    value: float
    slope: complex
    xx: float
    xy: float
    yy: float
    value_size: float
    slope_size: complex


class Evaluation(NamedTuple):
    """A point's offset from the anchor, half the gradient there, and the sizes of their terms."""

    offset: complex
    slope: complex
    offset_size: complex
    slope_size: complex


@inline
def _size(p: complex) -> complex:
    return complex(abs(p.real), abs(p.imag))


@inline
def _product(xx: float, xy: float, yy: float, p: complex) -> complex:
    return complex(xx * p.real + xy * p.imag, xy * p.real + yy * p.imag)


@inline
def bisector(table: Table, i: int, j: int) -> Bisector:
    """fᵢ − fⱼ, about the site of the steeper cell.

    Parameters are subtracted before they are multiplied, so near twins lose no precision.
    """
    swap = table[i, layout.XX] + table[i, layout.YY] < table[j, layout.XX] + table[j, layout.YY]
    steep, flat = cell_at(table, j if swap else i), cell_at(table, i if swap else j)
    sign = -1.0 if swap else 1.0
    apart = complex(flat.x - steep.x, flat.y - steep.y)
    slope = _product(flat.xx, flat.xy, flat.yy, apart)
    slope_size = _product(flat.xx, abs(flat.xy), flat.yy, _size(apart))
    lead = steep.weight - flat.weight
    return Bisector(
        complex(steep.x, steep.y),
        sign * (lead - dot(slope, apart)),
        scaled(slope, sign),
        sign * (steep.xx - flat.xx),
        sign * (steep.xy - flat.xy),
        sign * (steep.yy - flat.yy),
        abs(lead) + dot(slope_size, _size(apart)),
        slope_size,
    )


@inline
def evaluate(g: Bisector, point: complex) -> Evaluation:
    offset = point - g.anchor
    slope = g.slope + _product(g.xx, g.xy, g.yy, offset)
    slope_size = g.slope_size + _product(abs(g.xx), abs(g.xy), abs(g.yy), _size(offset))
    return Evaluation(offset, slope, _size(offset), slope_size)


@inline
def polar(g: Bisector, p: Evaluation, q: Evaluation) -> float:
    """The symmetric form of two points that is g(p) when they are the same."""
    return g.value + dot(g.slope, p.offset) + dot(p.slope, q.offset)


@inline
def noise(g: Bisector, p: Evaluation, q: Evaluation, extent: float) -> float:
    """How wrong `polar` can be, for points that were computed in a frame of this extent."""
    terms = g.value_size + dot(g.slope_size, p.offset_size) + dot(p.slope_size, q.offset_size)
    steepness = _size(p.slope) + _size(q.slope)
    return NOISE * (terms + extent * (steepness.real + steepness.imag))


@inline
def arc_between(g: Bisector, start: complex, end: complex) -> Bezier:
    """The shorter arc of g = 0 between two of its points. Its control point is the chord's pole.

    Nearly straight arcs are no special case. Where g is singular the result may not be finite.
    """
    chord, middle = end - start, scaled(start + end, 0.5)
    reach = dot(chord, chord) / (2 * cross(chord, evaluate(g, middle).slope))
    bend = _product(g.xx * reach, g.xy * reach, g.yy * reach, chord)
    determinant = (g.xx * reach) * (g.yy * reach) - (g.xy * reach) * (g.xy * reach)
    control = middle + complex(-0.5 * bend.imag, 0.5 * bend.real)
    return Bezier(start, control, end, 1 / np.sqrt(abs(1 + determinant)))
