"""One sweep of the search: each cell in turn walks over its levels, by Metropolis's rule.

The cost is the squared error plus λ for each bit. A cell that then saves less error than its
bits cost is dropped. Newborn cells take the same walk and the same test.

See Kirkpatrick, Gelatt and Vecchi, "Optimization by Simulated Annealing" (1983).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from gbpd._locating import Cell
from gbpd._runtime import inline, kernel

from ..format import (
    ASPECT,
    COLUMN,
    HIGHEST,
    LOWEST,
    ROW,
    SIZE,
    WEIGHT,
    Levels,
    QuantisedColor,
    QuantisedShape,
    SiteGrid,
    angle_count,
    cell_of,
    color_at,
    put_levels,
    shape_at,
)
from .canvas import Canvas
from .footprint import (
    Cells,
    Footprint,
    Premultiplied,
    absent,
    commit,
    draw_rest,
    enlarged,
    error_with,
    find_overlapping,
    gather,
    least_error,
    register,
    try_cell,
)
from .memo import Memo, try_once
from .rates import Rates, best_color, color_of, qcolor_bits, set_rates, shape_bits

MOVES = 48  # A visit tries this many moves, so that they take most of its time.
FURTHER_MOVE = 0.3  # A move goes on to change another level with this probability.
LONGEST_SLIDE = 1.5  # A site slides up to this many places beyond the first.
# A new colour may save this many bits. Moves that lose even so are not given one.
COLOR_MARGIN = 1.0
# A cell's matrix is multiplied by this when its footprint is cut, to leave room for moves.
ROOM = 0.85
NEWBORN_ROOM = 0.5

ACROSS, DOWN, SLIDE, GROW, STRETCH, TURN, REWEIGH, COUPLED, KINDS_OF_MOVE = range(9)


class Schedule(NamedTuple):
    """The terms of one sweep. Errors are sums of squares over the canvas."""

    grid: SiteGrid
    detail: int
    white: int
    lambda_: float
    """The Lagrange multiplier λ: the error that one bit must save."""
    temperature: float
    """A move that costs this much more is taken one time in e."""
    site_bits: float
    birth_threshold: float
    """The share of its cost that a newborn must save, before its neighbours have made room."""
    sharpest: float
    """The greatest trace of a matrix that the canvas can resolve."""
    ceiling: float
    """The highest least power on the canvas."""


class Population(NamedTuple):
    """The cells of a sweep: first the `existing` ones, sorted by row, and then the newborn."""

    levels: Levels
    existing: int
    ranks: NDArray[np.int64]
    """Where each would be sorted among the existing."""
    savings: NDArray[np.float64]
    """Filled in: the error that each saves, or 0 if it was dropped."""


class State(NamedTuple):
    """A place on a cell's walk."""

    qshape: QuantisedShape
    qcolor: QuantisedColor
    cell: Cell
    error: float
    bits: float


@inline
def _draw_move(random: Generator) -> tuple[int, int, int, int]:
    """A kind of move, two steps of ±1 and a coin, all from one random number."""
    move, toss = divmod(int(random.random() * KINDS_OF_MOVE * 8), 8)
    return move, toss % 2 * 2 - 1, toss // 2 % 2 * 2 - 1, toss // 4


@inline
def _moved(state: State, bounds: Levels, detail: int, random: Generator) -> QuantisedShape:
    """A shape a few levels away."""
    qshape = state.qshape
    column, row, size, aspect, angle, weight = qshape
    while True:
        move, step, other_step, coin = _draw_move(random)
        if move == ACROSS:
            column += step
        elif move == DOWN:
            row += step
        elif move == SLIDE:
            dx, dy = _slide(state.cell, random)
            column, row = column + dx, row + dy
        elif move == GROW:
            size += step
        elif move == STRETCH:
            aspect += step
        elif move == TURN:
            angle += step
        elif move == REWEIGH:
            weight += step
        elif coin:  # The cell gets softer or sharper, with much the same outline.
            size, weight = size + step, weight + step
        else:  # The cell changes along one axis only.
            size, aspect = size + step, aspect + other_step
        if random.random() >= FURTHER_MOVE:
            break
    aspect = _within(bounds, ASPECT, abs(aspect))
    before, after = angle_count(detail, qshape.aspect), angle_count(detail, aspect)
    if before == 1:
        angle = int(random.random() * after)
    elif before != after:
        angle = math.floor(angle * after / before + random.random())
    column, row = _within(bounds, COLUMN, column), _within(bounds, ROW, row)
    size, weight = _within(bounds, SIZE, size), _within(bounds, WEIGHT, weight)
    return QuantisedShape(column, row, size, aspect, angle % after, weight)


@inline
def _slide(cell: Cell, random: Generator) -> tuple[int, int]:
    """A step of a few places, which for a long cell is nearly along it."""
    u, v = random.random() - 0.5, random.random() - 0.5
    dx, dy = cell.yy * u - cell.xy * v, cell.xx * v - cell.xy * u
    scale = (1 + LONGEST_SLIDE * random.random()) / max(abs(dx), abs(dy), 1e-300)
    return math.floor(dx * scale + 0.5), math.floor(dy * scale + 0.5)


@inline
def _within(bounds: Levels, field: int, level: int) -> int:
    return min(max(level, bounds[field, LOWEST]), bounds[field, HIGHEST])


@inline
def _cost(schedule: Schedule, state: State) -> float:
    return state.error + schedule.lambda_ * state.bits


@inline
def _walk(
    footprint: Footprint,
    memo: Memo,
    count: int,
    rates: Rates,
    schedule: Schedule,
    temperature: float,
    start: State,
    random: Generator,
) -> State:
    """Try moves from `start`, each with its best colour. The first changes only the colour."""
    state, base = start, color_of(schedule.white, start.qcolor)
    color_bits, known = qcolor_bits(rates, state.qcolor), 0
    for move in range(MOVES):
        qshape = (
            _moved(state, rates.model.bounds, schedule.detail, random) if move else state.qshape
        )
        cell = cell_of(schedule.grid, schedule.detail, qshape)
        if cell.xx + cell.yy > max(schedule.sharpest, state.cell.xx + state.cell.yy):
            continue
        fit, known = try_once(memo, known, qshape, footprint.planes, count, cell)
        bits = shape_bits(rates, start.qshape, qshape)
        bar = _cost(schedule, state) - temperature * math.log(1 - random.random())
        if move and least_error(fit) + schedule.lambda_ * (bits + color_bits - COLOR_MARGIN) > bar:
            continue
        jitter = (random.random() - 0.5) * math.sqrt(6 * temperature)
        qcolor = best_color(rates, schedule.white, schedule.lambda_, fit, base, jitter)
        error = error_with(fit, base, color_of(schedule.white, qcolor))
        new_bits = qcolor_bits(rates, qcolor)
        if error + schedule.lambda_ * (bits + new_bits) < bar:
            state, color_bits = State(qshape, qcolor, cell, error, bits + new_bits), new_bits
    return state


@inline
def _with_tiles(
    state: State, footprint: Footprint, start: int, stop: int, base: Premultiplied, white: int
) -> State:
    """A state with its error in further tiles added."""
    fit = try_cell(footprint.planes, start, stop, state.cell)
    error = state.error + error_with(fit, base, color_of(white, state.qcolor))
    return State(state.qshape, state.qcolor, state.cell, error, state.bits)


@inline
def _visit(
    canvas: Canvas,
    cells: Cells,
    footprint: Footprint,
    memo: Memo,
    rates: Rates,
    schedule: Schedule,
    population: Population,
    i: int,
    random: Generator,
) -> None:
    levels, newborn, white = population.levels, i >= population.existing, schedule.white
    qshape, qcolor, rank = shape_at(levels, i), color_at(levels, i), population.ranks[i]
    cell, base = cell_of(schedule.grid, schedule.detail, qshape), color_of(white, qcolor)
    set_rates(rates, levels, i, rank - 1, rank + (not newborn), population.existing)
    state = start = State(
        qshape, qcolor, cell, 0.0, shape_bits(rates, qshape, qshape) + qcolor_bits(rates, qcolor)
    )
    temperature, count, without, alone = 0.0 if newborn else schedule.temperature, 0, 0.0, True
    # Walk on the cell's own tiles, then check the result on any others that it has come to reach.
    for room in (NEWBORN_ROOM if newborn else ROOM, 1.0):
        stop = gather(canvas, footprint, count, enlarged(state.cell, room), schedule.ceiling)
        if stop == count:
            break
        overlapping = find_overlapping(canvas, cells, footprint, stop, i)
        draw_rest(canvas, footprint, count, stop, overlapping, base)
        without += try_cell(footprint.planes, count, stop, absent()).error
        start = _with_tiles(start, footprint, count, stop, base, white)
        if count == 0:
            state = _walk(footprint, memo, stop, rates, schedule, temperature, start, random)
            alone = overlapping == 0
        else:
            state = _with_tiles(state, footprint, count, stop, base, white)
            state = (
                state if _cost(schedule, state) < _cost(schedule, start) + temperature else start
            )
        count = stop
    saving, cost = without - state.error, schedule.lambda_ * (state.bits + schedule.site_bits)
    stays = saving > cost * (schedule.birth_threshold if newborn else 1) or (alone and count > 0)
    population.savings[i] = (math.inf if alone else saving) if stays else 0.0
    color = color_of(white, state.qcolor)
    commit(canvas, cells, footprint, count, i, state.cell if stays else absent(), base, color)
    put_levels(levels, i, state.qshape, state.qcolor)


@kernel
def sweep(
    canvas: Canvas,
    cells: Cells,
    footprint: Footprint,
    memo: Memo,
    rates: Rates,
    schedule: Schedule,
    population: Population,
    random: Generator,
) -> None:
    """Visit each cell of the population once."""
    levels = population.levels
    for i in range(population.existing):
        cell = cell_of(schedule.grid, schedule.detail, shape_at(levels, i))
        register(
            canvas,
            cells,
            footprint,
            i,
            cell,
            color_of(schedule.white, color_at(levels, i)),
            schedule.ceiling,
        )
    for i in range(len(levels)):
        _visit(canvas, cells, footprint, memo, rates, schedule, population, i, random)
