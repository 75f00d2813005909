"""The chances of a cell's levels, given the cells before it.

Five experts each hold a histogram over the levels of a field: a fixed prior, all earlier cells, the
nearest earlier cells, and blurred copies of the last two. The forecast is their mixture, and an
expert gains trust by its share of the chance that was given to the true level. So one model
learns the few exact colours of a logo as well as the gradual changes in a photo.

Every number in this module is part of the format. They were tuned on photos.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._compile import inline, kernel, unsigned

from .levels import (
    ANGLE,
    ASPECT,
    COLUMN,
    LUMA,
    ROW,
    SIZE,
    SLOPES,
    Header,
    Levels,
    angle_count,
    bounds_of,
)
from .range_coder import Coder, Integers, code_symbol

PRIOR, ALL, ALL_BLURRED, NEAR, NEAR_BLURRED, EXPERTS = range(6)
VOTERS = 16  # nearest cells
LOOKBACK = 1024  # cells among which they are sought, which bounds the time that a cell can take
ONE = 1 << 16  # a whole vote, and the trust that one level hands out
MEMORY = 12  # histograms and trust fade by 2^−MEMORY with each cell
LEAST_CHANCE = 16  # of about 2^24 in all
NO_GUIDE = COLUMN

# Widths and the centre are in 256ths of a field's range. Voters count for less as their level of
# the guide field differs; the pickiness says by how much.
#   guide, pickiness, blur width, prior centre, prior width, first trust in each expert
TUNING = np.array(
    [
        (NO_GUIDE, 0, 12, 116, 20, 9, 1, 1, 1, 16),  # size
        (SIZE, 32, 24, 20, 48, 18, 1, 4, 1, 16),  # aspect
        (SIZE, 10, 36, 128, 256, 6, 0, 0, 4, 12),  # angle, whose prior is flat
        (SIZE, 48, 8, 116, 16, 11, 1, 1, 1, 24),  # weight
        (NO_GUIDE, 0, 24, 110, 120, 4, 2, 1, 4, 2),  # luma
        (LUMA, 32, 7, 135, 16, 1, 1, 1, 20, 7),  # orange
        (LUMA, 42, 2, 133, 8, 1, 1, 1, 24, 6),  # green
        (LUMA, 32, 16, 256, 256, 4, 8, 2, 4, 2),  # opacity
        (NO_GUIDE, 0, 4, 128, 4, 4, 4, 4, 2, 4),  # each slope
    ]
)


class Model(NamedTuple):
    """The experts' state. Arrays have a row for each field, and levels count from its least."""

    detail: int
    bounds: Levels
    guides: Integers
    """The guide field and the pickiness."""
    bumps: Integers
    """The blur, centred in each row."""
    histograms: Integers
    """(fields, EXPERTS, levels)"""
    trust: Integers
    gains: Integers
    """What each histogram was multiplied by in the latest forecast."""
    chances: Integers
    """The latest forecast."""
    voters: Integers
    """The nearest cells as (index, squared distance), the nearest first."""


def _bump(distance: Integers, count: Integers, width: Integers) -> Integers:
    """A bell with heavy tails, ONE high and `width` 256ths of `count` wide."""
    square = (count * width) ** 2
    return (256 * square // (square + (256 * distance) ** 2)) ** 2


def new_model(header: Header) -> Model:
    """The state before the first cell."""
    bounds = bounds_of(header)
    counts = np.diff(bounds) + 1
    counts[:SIZE], counts[ANGLE] = 1, 4 * header.detail
    room = max(counts.max(), angle_count(header.detail, bounds[ASPECT, 1]))
    tuning = TUNING[np.arange(len(bounds)).clip(SIZE, SLOPES) - SIZE]
    guides, blur, centre, width, trust = np.split(tuning, [2, 3, 4, 5], axis=1)
    histograms = np.zeros((len(bounds), EXPERTS, room), np.int64)
    histograms[:, PRIOR] = _bump(np.arange(room) - (counts - 1) * centre // 256, counts, width)
    histograms[ANGLE, PRIOR] = ONE
    return Model(
        header.detail,
        bounds,
        guides.copy(),
        _bump(np.arange(-room, room), counts, blur),
        histograms,
        trust * ONE,
        np.zeros_like(trust),
        np.zeros((len(bounds), room), np.int64),
        np.zeros((VOTERS + 1, 2), np.int64),
    )


@inline
def find_voters(
    voters: Integers, found: int, levels: Levels, i: int, start: int, stop: int, step: int
) -> int:
    """Add the nearest to cell i among `range(start, stop, step)` to the voters, and count them.

    Cells are sorted by row, and the range leads away from i. A tie goes to the first one met.
    """
    for j in range(start, stop, step):
        dx, dy = levels[j, COLUMN] - levels[i, COLUMN], levels[j, ROW] - levels[i, ROW]
        if found == VOTERS and dy * dy >= voters[VOTERS - 1, 1]:
            break
        slot, distance = found, dx * dx + dy * dy
        while slot > 0 and voters[slot - 1, 1] > distance:
            voters[slot, 0], voters[slot, 1] = voters[slot - 1, 0], voters[slot - 1, 1]
            slot -= 1
        voters[slot, 0], voters[slot, 1] = j, distance
        found = min(found + 1, VOTERS)
    return found


@inline
def level_count(model: Model, levels: Levels, i: int, field: int) -> int:
    if field == ANGLE:
        return angle_count(model.detail, levels[i, ASPECT])
    return model.bounds[field, 1] - model.bounds[field, 0] + 1


@inline
def _add_bump(model: Model, field: int, expert: int, count: int, level: int, votes: int) -> None:
    histogram, bump = model.histograms[field, expert], model.bumps[field]
    offset = len(bump) // 2 - level
    for n in range(count):  # an unsigned index spares the test for negative ones
        histogram[n] += votes * bump[unsigned(n + offset)] >> 16


@inline
def _poll(model: Model, voters: int, levels: Levels, i: int, field: int, count: int) -> None:
    """Fill in the histograms of the nearest cells."""
    near, guide, low = model.histograms[field, NEAR], model.guides[field, 0], model.bounds[field, 0]
    for n in range(count):
        near[n] = model.histograms[field, NEAR_BLURRED, n] = 0
    span = 1 if guide == NO_GUIDE else model.bounds[guide, 1] - model.bounds[guide, 0] + 1
    for rank in range(voters):
        j = model.voters[rank, 0]
        level = levels[j, field] - low
        if field == ANGLE:
            if levels[j, ASPECT] == 0:
                continue
            theirs = angle_count(model.detail, levels[j, ASPECT])
            level = (2 * level * count + theirs) // (2 * theirs) % count
        unlike = model.guides[field, 1] * (levels[j, guide] - levels[i, guide])
        near[level] += ONE * span * span // ((span * span + unlike * unlike) * (rank + 2))
    for n in range(count):
        if near[n]:
            _add_bump(model, field, NEAR_BLURRED, count, n, near[n])


@inline
def forecast(model: Model, voters: int, levels: Levels, i: int, field: int, count: int) -> None:
    """Fill in `model.chances[field, :count]` for cell i, from the first `voters` voters."""
    _poll(model, voters, levels, i, field, count)
    histograms, chances, all_trust = model.histograms[field], model.chances[field], 0
    for expert in range(EXPERTS):
        all_trust += model.trust[field, expert]
    for n in range(count):
        chances[n] = LEAST_CHANCE
    for expert in range(EXPERTS):
        total = 0
        for n in range(count):
            total += histograms[expert, n]
        gain = (model.trust[field, expert] * ONE // all_trust << 32) // max(total, 1)
        model.gains[field, expert] = gain
        for n in range(count):
            chances[n] += gain * histograms[expert, n] >> 24


@inline
def _learn(model: Model, field: int, count: int, level: int) -> None:
    """Take in the level that followed the latest forecast."""
    histograms, trust = model.histograms[field], model.trust[field]
    for expert in range(EXPERTS):
        given = model.gains[field, expert] * histograms[expert, level] >> 24
        trust[expert] += ONE * given // model.chances[field, level] - (trust[expert] >> MEMORY)
    for expert in (ALL, ALL_BLURRED):
        for n in range(count):
            histograms[expert, n] -= histograms[expert, n] >> MEMORY
    histograms[ALL, level] += ONE
    _add_bump(model, field, ALL_BLURRED, count, level, ONE)


@kernel
def code_cells(coder: Coder, model: Model, levels: Levels, bits: NDArray[np.float64]) -> None:
    """Code all but the sites, by which the cells are sorted. Adds up the `bits` of each field."""
    for i in range(len(levels)):
        voters = find_voters(model.voters, 0, levels, i, i - 1, max(i - LOOKBACK, 0) - 1, -1)
        for field in range(SIZE, levels.shape[1]):
            count, low, level = level_count(model, levels, i, field), model.bounds[field, 0], 0
            if count > 1:
                forecast(model, voters, levels, i, field, count)
                level = code_symbol(coder, model.chances[field], count, levels[i, field] - low)
                bits[field] += math.log2(
                    total_chance(model, field, count) / model.chances[field, level]
                )
                _learn(model, field, count, level)
            levels[i, field] = low + level


@inline
def total_chance(model: Model, field: int, count: int) -> int:
    total = 0
    for n in range(count):
        total += model.chances[field, n]
    return total
