"""What a cell's levels would cost in bits, and the colour that is best worth its price.

In a file, a cell is forecast from earlier cells and helps to forecast later ones. The price counts
both roughly, by forecasting it from the nearest cells on either side.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._compile import inline

from .forecast import LOOKBACK, Model, find_voters, forecast, level_count, total_chance
from .levels import (
    ANGLE,
    ASPECT,
    GREEN,
    LUMA,
    OPACITY,
    ORANGE,
    SIZE,
    SLOPES,
    WEIGHT,
    Form,
    Levels,
    Tint,
    angle_count,
)
from .patch import Color, Fit

REACH = 3  # levels on each side of the ideal one that may be cheap enough to be better


class Prices(NamedTuple):
    model: Model
    scales: NDArray[np.float64]
    """For each field, what turns the model's chances into probabilities."""


@inline
def quote(prices: Prices, levels: Levels, i: int, before: int, after: int, stop: int) -> None:
    """Set the prices for cell i, from the cells up to `before` and from `after` to `stop`."""
    model, voters = prices.model, 0
    for start, end, step in (
        (before, max(before - LOOKBACK, -1), -1),
        (after, min(after + LOOKBACK, stop), 1),
    ):
        voters = find_voters(model.voters, voters, levels, i, start, end, step)
    for field in range(SIZE, SLOPES):
        count = level_count(model, levels, i, field)
        forecast(model, voters, levels, i, field, count)
        prices.scales[field] = 1 / total_chance(model, field, count)


@inline
def _probability(prices: Prices, field: int, level: int) -> float:
    return prices.model.chances[field, level - prices.model.bounds[field, 0]] * prices.scales[field]


@inline
def form_bits(prices: Prices, quoted: Form, form: Form) -> float:
    """The price of a form without its site. Angles were quoted for the aspect of `quoted`."""
    theirs = angle_count(prices.model.detail, quoted.aspect)
    ours = angle_count(prices.model.detail, form.aspect)
    nearest = int(form.angle * theirs / ours + 0.5) % theirs
    angle = _probability(prices, ANGLE, nearest) * theirs / ours if ours > 1 else 1.0
    shape = _probability(prices, SIZE, form.size) * _probability(prices, ASPECT, form.aspect)
    return -math.log2(shape * angle * _probability(prices, WEIGHT, form.weight))


@inline
def tint_bits(prices: Prices, tint: Tint) -> float:
    probability = 1.0
    for n in range(4):
        probability *= _probability(prices, LUMA + n, tint[n])
    return -math.log2(probability)


@inline
def color_of(white: int, tint: Tint) -> Color:
    """The colour that the levels stand for."""
    base, alpha = tint.luma - 0.5 * tint.green, tint.opacity / white
    return Color(
        min(max(base + tint.orange, 0), white) * alpha / white,
        min(max(tint.luma + tint.green, 0), white) * alpha / white,
        min(max(base - tint.orange, 0), white) * alpha / white,
        alpha,
    )


@inline
def _best_level(prices: Prices, field: int, ideal: float, stiffness: float) -> int:
    """The level near `ideal` with the least price + stiffness · (level − ideal)²."""
    low, high = prices.model.bounds[field, 0], prices.model.bounds[field, 1]
    best = nearest = math.floor(min(max(ideal, low), high) + 0.5)
    least = stiffness * (best - ideal) ** 2 - math.log2(_probability(prices, field, best))
    for level in range(max(nearest - REACH, low), min(nearest + REACH, high) + 1):
        cost = stiffness * (level - ideal) ** 2
        if cost < least and level != nearest:
            cost -= math.log2(_probability(prices, field, level))
            if cost < least:
                best, least = level, cost
    return best


@inline
def best_tint(prices: Prices, white: int, bit: float, fit: Fit, base: Color, jitter: float) -> Tint:
    """The levels with the least error + bit · price, if luma were off by `jitter` errors of 1."""
    red, green = base.red + fit.pull.red / fit.mass, base.green + fit.pull.green / fit.mass
    blue, alpha = base.blue + fit.pull.blue / fit.mass, base.alpha + fit.pull.alpha / fit.mass
    stiffness = fit.mass / (bit * white * white)
    opacity = _best_level(prices, OPACITY, alpha * white, stiffness)
    scale = white * white / max(opacity, 1)
    stiffness *= (opacity / white) ** 2
    luma = (red + green + blue) / 3
    return Tint(
        _best_level(prices, LUMA, (luma + jitter / math.sqrt(3 * fit.mass)) * scale, 3 * stiffness),
        _best_level(prices, ORANGE, (red - blue) / 2 * scale, 2 * stiffness),
        _best_level(prices, GREEN, (green - luma) * scale, 1.5 * stiffness),
        opacity,
    )
