"""Context mixing: the probabilities of a cell's levels, given the cells before it.

Five experts each hold a histogram over the levels of a field: a fixed prior, all earlier cells, the
nearest earlier cells, and blurred copies of the last two. The prediction is their linear mixture,
and an expert's mixing weight grows by its share of the probability of the true level, as in online
EM. So one model learns the few exact colours of a logo as well as the gradual changes in a photo.
See Mahoney, "Adaptive Weighing of Context Models for Lossless Data Compression" (2005).

Every number in this module is part of the format. They were tuned on photos.
"""

import copy
import functools
import math
from typing import NamedTuple

import numpy as np

from gbpd._runtime import Floats, Integers, inline, kernel, unsigned

from .levels import (
    ANGLE,
    ASPECT,
    COLUMN,
    HIGHEST,
    LOWEST,
    LUMA,
    ROW,
    SIZE,
    SLOPES,
    Header,
    Levels,
    angle_count,
    bounds_of,
)
from .range_coder import Coder, code_symbol

PRIOR, ALL, ALL_BLURRED, NEAR, NEAR_BLURRED, EXPERTS = range(6)
NEIGHBOURS = 16  # A cell is predicted from this many of its nearest cells.
# Neighbours are sought among this many earlier cells, which bounds the time that a cell can take.
LOOKBACK = 1024
ONE = 1 << 16  # This is a whole count, and the mixing weight that one level hands out.
MEMORY = 12  # Histograms and mixing weights fade by 2^−MEMORY with each cell.
LEAST_PROBABILITY = 16  # Probabilities add up to about 2^24.
NO_CONTEXT = COLUMN
INDEX, DISTANCE = range(2)  # These are the columns of `Model.neighbours`.

# Widths and the centre are in 256ths of a field's range. Neighbours count for less as their level
# of the context field differs; the selectivity says by how much.
#   context, selectivity, blur width, prior centre, prior width, first weight of each expert
TUNING = np.array(
    [
        (NO_CONTEXT, 0, 12, 116, 20, 9, 1, 1, 1, 16),  # size
        (SIZE, 32, 24, 20, 48, 18, 1, 4, 1, 16),  # aspect
        (SIZE, 10, 36, 128, 256, 6, 0, 0, 4, 12),  # angle, whose prior is flat
        (SIZE, 48, 8, 116, 16, 11, 1, 1, 1, 24),  # weight
        (NO_CONTEXT, 0, 24, 110, 120, 4, 2, 1, 4, 2),  # luma
        (LUMA, 32, 7, 135, 16, 1, 1, 1, 20, 7),  # orange
        (LUMA, 42, 2, 133, 8, 1, 1, 1, 24, 6),  # green
        (LUMA, 32, 16, 256, 256, 4, 8, 2, 4, 2),  # opacity
        (NO_CONTEXT, 0, 4, 128, 4, 4, 4, 4, 2, 4),  # each slope
    ]
)


class Model(NamedTuple):
    """The experts' state. Arrays have a row for each field, and levels count from its least."""

    detail: int
    bounds: Levels
    contexts: Integers
    """The field by which neighbours are compared."""
    selectivities: Integers
    bells: Integers
    """The blur, centred in each row."""
    histograms: Integers
    """(fields, EXPERTS, levels)"""
    weights: Integers
    """The mixing weight of each expert."""
    gains: Integers
    """What each histogram was multiplied by in the latest prediction."""
    probabilities: Integers
    """The latest prediction."""
    neighbours: Integers
    """The nearest cells as (index, squared distance), the nearest first."""


def _bell(distance: Integers, count: Integers, width: Integers) -> Integers:
    """A bell with heavy tails, ONE high and `width` 256ths of `count` wide."""
    square = (count * width) ** 2
    return (256 * square // (square + (256 * distance) ** 2)) ** 2


def new_model(header: Header) -> Model:
    """The state before the first cell."""
    return Model._make(map(copy.copy, _first_model(header)))


@functools.lru_cache(maxsize=16)  # A search writes with one header again and again.
def _first_model(header: Header) -> Model:
    bounds = bounds_of(header)
    counts = np.diff(bounds) + 1
    counts[:SIZE], counts[ANGLE] = 1, 4 * header.detail
    room = max(counts.max(), angle_count(header.detail, bounds[ASPECT, HIGHEST]))
    tuning = TUNING[np.arange(len(bounds)).clip(SIZE, SLOPES) - SIZE]
    contexts, selectivities, blur, centre, width, weights = np.split(
        tuning, [1, 2, 3, 4, 5], axis=1
    )
    histograms = np.zeros((len(bounds), EXPERTS, room), np.int64)
    histograms[:, PRIOR] = _bell(np.arange(room) - (counts - 1) * centre // 256, counts, width)
    histograms[ANGLE, PRIOR] = ONE
    return Model(
        header.detail,
        bounds,
        contexts[:, 0].copy(),
        selectivities[:, 0].copy(),
        _bell(np.arange(-room, room), counts, blur),
        histograms,
        weights * ONE,
        np.zeros_like(weights),
        np.zeros((len(bounds), room), np.int64),
        np.zeros((NEIGHBOURS + 1, 2), np.int64),
    )


@inline
def find_neighbours(
    neighbours: Integers, found: int, levels: Levels, i: int, start: int, stop: int, step: int
) -> int:
    """Add the nearest to cell i among `range(start, stop, step)` to the neighbours, and count them.

    Cells are sorted by row, and the range leads away from i. A tie goes to the first one met.
    """
    for j in range(start, stop, step):
        dx, dy = levels[j, COLUMN] - levels[i, COLUMN], levels[j, ROW] - levels[i, ROW]
        if found == NEIGHBOURS and dy * dy >= neighbours[NEIGHBOURS - 1, DISTANCE]:
            break
        slot, distance = found, dx * dx + dy * dy
        while slot > 0 and neighbours[slot - 1, DISTANCE] > distance:
            neighbours[slot, INDEX] = neighbours[slot - 1, INDEX]
            neighbours[slot, DISTANCE] = neighbours[slot - 1, DISTANCE]
            slot -= 1
        neighbours[slot, INDEX], neighbours[slot, DISTANCE] = j, distance
        found = min(found + 1, NEIGHBOURS)
    return found


@inline
def level_count(model: Model, levels: Levels, i: int, field: int) -> int:
    if field == ANGLE:
        return angle_count(model.detail, levels[i, ASPECT])
    return model.bounds[field, HIGHEST] - model.bounds[field, LOWEST] + 1


@inline
def _add_bell(model: Model, field: int, expert: int, count: int, level: int, weight: int) -> None:
    histogram, bell = model.histograms[field, expert], model.bells[field]
    offset = len(bell) // 2 - level
    for n in range(count):  # An unsigned index spares the test for negative ones.
        histogram[n] += weight * bell[unsigned(n + offset)] >> 16


@inline
def _count_neighbours(
    model: Model, neighbours: int, levels: Levels, i: int, field: int, count: int
) -> None:
    """Fill in the histograms of the nearest cells."""
    near = model.histograms[field, NEAR]
    context = model.contexts[field]
    low = model.bounds[field, LOWEST]
    for n in range(count):
        near[n] = model.histograms[field, NEAR_BLURRED, n] = 0
    span = (
        1
        if context == NO_CONTEXT
        else model.bounds[context, HIGHEST] - model.bounds[context, LOWEST] + 1
    )
    for rank in range(neighbours):
        j = model.neighbours[rank, INDEX]
        level = levels[j, field] - low
        if field == ANGLE:
            if levels[j, ASPECT] == 0:
                continue
            theirs = angle_count(model.detail, levels[j, ASPECT])
            level = (2 * level * count + theirs) // (2 * theirs) % count
        unlike = model.selectivities[field] * (levels[j, context] - levels[i, context])
        near[level] += ONE * span * span // ((span * span + unlike * unlike) * (rank + 2))
    for n in range(count):
        if near[n]:
            _add_bell(model, field, NEAR_BLURRED, count, n, near[n])


@inline
def predict(model: Model, neighbours: int, levels: Levels, i: int, field: int, count: int) -> None:
    """Fill in `model.probabilities[field, :count]` for cell i, from so many neighbours."""
    _count_neighbours(model, neighbours, levels, i, field, count)
    histograms, probabilities, all_weights = model.histograms[field], model.probabilities[field], 0
    for expert in range(EXPERTS):
        all_weights += model.weights[field, expert]
    for n in range(count):
        probabilities[n] = LEAST_PROBABILITY
    for expert in range(EXPERTS):
        total = 0
        for n in range(count):
            total += histograms[expert, n]
        gain = (model.weights[field, expert] * ONE // all_weights << 32) // max(total, 1)
        model.gains[field, expert] = gain
        for n in range(count):
            probabilities[n] += gain * histograms[expert, n] >> 24


@inline
def _learn(model: Model, field: int, count: int, level: int) -> None:
    """Take in the level that followed the latest prediction."""
    histograms, weights = model.histograms[field], model.weights[field]
    for expert in range(EXPERTS):
        given = model.gains[field, expert] * histograms[expert, level] >> 24
        weights[expert] += ONE * given // model.probabilities[field, level] - (
            weights[expert] >> MEMORY
        )
    for expert in (ALL, ALL_BLURRED):
        for n in range(count):
            histograms[expert, n] -= histograms[expert, n] >> MEMORY
    histograms[ALL, level] += ONE
    _add_bell(model, field, ALL_BLURRED, count, level, ONE)


@kernel
def code_cells(
    coder: Coder, model: Model, levels: Levels, field_bits: Floats, cell_bits: Floats
) -> None:
    """Code all but the sites, by which the cells are sorted. Adds up the bits by field and cell."""
    for i in range(len(levels)):
        neighbours = find_neighbours(
            model.neighbours, 0, levels, i, i - 1, max(i - LOOKBACK, 0) - 1, -1
        )
        for field in range(SIZE, levels.shape[1]):
            count, low, level = level_count(model, levels, i, field), model.bounds[field, LOWEST], 0
            if count > 1:
                predict(model, neighbours, levels, i, field, count)
                level = code_symbol(
                    coder, model.probabilities[field], count, levels[i, field] - low
                )
                bits = math.log2(
                    total_probability(model, field, count) / model.probabilities[field, level]
                )
                field_bits[field] += bits
                cell_bits[i] += bits
                _learn(model, field, count, level)
            levels[i, field] = low + level


@inline
def total_probability(model: Model, field: int, count: int) -> int:
    total = 0
    for n in range(count):
        total += model.probabilities[field, n]
    return total
