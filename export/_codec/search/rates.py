"""The rate of a cell's levels in bits, and the colour with the least distortion + λ · rate.

In a file, a cell is predicted from earlier cells and helps to predict later ones. The rate counts
both roughly, by predicting it from the nearest cells on either side.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import inline

from ..format import (
    ANGLE,
    ASPECT,
    GREEN,
    HIGHEST,
    LOOKBACK,
    LOWEST,
    LUMA,
    OPACITY,
    ORANGE,
    SIZE,
    SLOPES,
    WEIGHT,
    Levels,
    Model,
    QuantisedColor,
    QuantisedShape,
    angle_count,
    find_neighbours,
    level_count,
    predict,
    total_probability,
)
from .footprint import ColorQuadratic, Premultiplied

REACH = 3  # Up to this many levels from the ideal one, a level may be cheap enough to be better.


class Rates(NamedTuple):
    model: Model
    scales: NDArray[np.float64]
    """For each field, what turns the model's scaled probabilities into true ones."""


@inline
def set_rates(rates: Rates, levels: Levels, i: int, before: int, after: int, stop: int) -> None:
    """Set the rates for cell i, from the cells up to `before` and from `after` to `stop`."""
    model, neighbours = rates.model, 0
    for start, end, step in (
        (before, max(before - LOOKBACK, -1), -1),
        (after, min(after + LOOKBACK, stop), 1),
    ):
        neighbours = find_neighbours(model.neighbours, neighbours, levels, i, start, end, step)
    for field in range(SIZE, SLOPES):
        count = level_count(model, levels, i, field)
        predict(model, neighbours, levels, i, field, count)
        rates.scales[field] = 1 / total_probability(model, field, count)


@inline
def _probability(rates: Rates, field: int, level: int) -> float:
    return (
        rates.model.probabilities[field, level - rates.model.bounds[field, LOWEST]]
        * rates.scales[field]
    )


@inline
def shape_bits(rates: Rates, reference: QuantisedShape, qshape: QuantisedShape) -> float:
    """The rate of a shape without its site. Angles' rates are for the aspect of `reference`."""
    theirs = angle_count(rates.model.detail, reference.aspect)
    ours = angle_count(rates.model.detail, qshape.aspect)
    nearest = int(qshape.angle * theirs / ours + 0.5) % theirs
    angle = _probability(rates, ANGLE, nearest) * theirs / ours if ours > 1 else 1.0
    shape = _probability(rates, SIZE, qshape.size) * _probability(rates, ASPECT, qshape.aspect)
    return -math.log2(shape * angle * _probability(rates, WEIGHT, qshape.weight))


@inline
def qcolor_bits(rates: Rates, qcolor: QuantisedColor) -> float:
    probability = 1.0
    for n in range(4):
        probability *= _probability(rates, LUMA + n, qcolor[n])
    return -math.log2(probability)


@inline
def color_of(white: int, qcolor: QuantisedColor) -> Premultiplied:
    """The colour that the levels stand for."""
    base, alpha = qcolor.luma - 0.5 * qcolor.green, qcolor.opacity / white
    return Premultiplied(
        min(max(base + qcolor.orange, 0), white) * alpha / white,
        min(max(qcolor.luma + qcolor.green, 0), white) * alpha / white,
        min(max(base - qcolor.orange, 0), white) * alpha / white,
        alpha,
    )


@inline
def _best_level(rates: Rates, field: int, ideal: float, stiffness: float) -> int:
    """The level near `ideal` with the least rate + stiffness · (level − ideal)²."""
    low, high = rates.model.bounds[field, LOWEST], rates.model.bounds[field, HIGHEST]
    best = nearest = math.floor(min(max(ideal, low), high) + 0.5)
    least = stiffness * (best - ideal) ** 2 - math.log2(_probability(rates, field, best))
    for level in range(max(nearest - REACH, low), min(nearest + REACH, high) + 1):
        cost = stiffness * (level - ideal) ** 2
        if cost < least and level != nearest:
            cost -= math.log2(_probability(rates, field, level))
            if cost < least:
                best, least = level, cost
    return best


@inline
def best_color(
    rates: Rates,
    white: int,
    lambda_: float,
    quadratic: ColorQuadratic,
    base: Premultiplied,
    jitter: float,
) -> QuantisedColor:
    """The levels with the least error + λ · rate, if luma were off by `jitter` errors of 1."""
    red = base.red + quadratic.pull.red / quadratic.mass
    green = base.green + quadratic.pull.green / quadratic.mass
    blue = base.blue + quadratic.pull.blue / quadratic.mass
    alpha = base.alpha + quadratic.pull.alpha / quadratic.mass
    stiffness = quadratic.mass / (lambda_ * white * white)
    opacity = _best_level(rates, OPACITY, alpha * white, stiffness)
    scale = white * white / max(opacity, 1)
    stiffness *= (opacity / white) ** 2
    luma = (red + green + blue) / 3
    return QuantisedColor(
        _best_level(
            rates, LUMA, (luma + jitter / math.sqrt(3 * quadratic.mass)) * scale, 3 * stiffness
        ),
        _best_level(rates, ORANGE, (red - blue) / 2 * scale, 2 * stiffness),
        _best_level(rates, GREEN, (green - luma) * scale, 1.5 * stiffness),
        opacity,
    )
