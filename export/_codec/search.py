"""One sweep of the search: each cell in turn walks over its levels, by Metropolis's rule.

The cost is the squared error plus a rate for each bit. A cell that then saves less error than its
bits cost is dropped. Newborn cells take the same walk and the same test.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from gbpd._cells import Cell
from gbpd._compile import inline, kernel

from .canvas import Canvas
from .levels import (
    ASPECT,
    COLUMN,
    ROW,
    SIZE,
    WEIGHT,
    Form,
    Grid,
    Levels,
    Tint,
    angle_count,
    cell_of,
    form_at,
    put_levels,
    tint_at,
)
from .patch import (
    Cells,
    Color,
    Patch,
    absent,
    draw_rest,
    enlarged,
    error_with,
    find_neighbors,
    gather,
    least_error,
    settle,
    survey,
    try_cell,
)
from .prices import Prices, best_tint, color_of, form_bits, quote, tint_bits

MOVES = 48  # in a visit: enough that they take most of its time
FURTHER_MOVE = 0.3  # the chance that a move goes on to change another level
LONGEST_SLIDE = 1.5  # places, beyond the first
HOPE = 1.0  # bits that a new colour may save; moves that lose even so are not given one
ROOM = 0.85  # factor on a cell's matrix when its patch is cut, to leave room for moves
NEWBORN_ROOM = 0.5


class Climate(NamedTuple):
    """The terms of one sweep. Errors are sums of squares over the canvas."""

    grid: Grid
    detail: int
    white: int
    bit: float
    """The error that one bit is worth."""
    heat: float
    """A move that costs this much more is taken one time in e."""
    site_bits: float
    newborn_bar: float
    """The share of its price that a newborn must earn, before its neighbours have made room."""
    sharpest: float
    """The greatest trace of a matrix that the canvas can resolve."""
    ceiling: float
    """The highest least power on the canvas."""


class Population(NamedTuple):
    """The cells of a sweep: first the `settled` ones, sorted by row, and then the newborn."""

    levels: Levels
    settled: int
    homes: NDArray[np.int64]
    """Where each would be sorted among the settled."""
    savings: NDArray[np.float64]
    """Filled in: the error that each saves, or 0 if it was dropped."""


class State(NamedTuple):
    """A place on a cell's walk."""

    form: Form
    tint: Tint
    cell: Cell
    error: float
    bits: float


@inline
def _moved(state: State, bounds: Levels, detail: int, random: Generator) -> Form:
    """A form a few levels away."""
    form = state.form
    column, row, size, aspect, angle, weight = form
    while True:
        dice = int(random.random() * 64)
        kind, step, other = dice >> 3, (dice & 1) * 2 - 1, (dice & 2) - 1
        if kind == 0:
            column += step
        elif kind == 1:
            row += step
        elif kind == 2:
            dx, dy = _slide(state.cell, random)
            column, row = column + dx, row + dy
        elif kind == 3:
            size += step
        elif kind == 4:
            aspect += step
        elif kind == 5:
            angle += step
        elif kind == 6:
            weight += step
        elif dice & 4:  # softer or sharper, with much the same outline
            size, weight = size + step, weight + step
        else:  # along one axis only
            size, aspect = size + step, aspect + other
        if random.random() >= FURTHER_MOVE:
            break
    aspect = _within(bounds, ASPECT, abs(aspect))
    before, after = angle_count(detail, form.aspect), angle_count(detail, aspect)
    if before == 1:
        angle = int(random.random() * after)
    elif before != after:
        angle = math.floor(angle * after / before + random.random())
    column, row = _within(bounds, COLUMN, column), _within(bounds, ROW, row)
    size, weight = _within(bounds, SIZE, size), _within(bounds, WEIGHT, weight)
    return Form(column, row, size, aspect, angle % after, weight)


@inline
def _slide(cell: Cell, random: Generator) -> tuple[int, int]:
    """A step of a few places, which for a long cell is nearly along it."""
    u, v = random.random() - 0.5, random.random() - 0.5
    dx, dy = cell.yy * u - cell.xy * v, cell.xx * v - cell.xy * u
    scale = (1 + LONGEST_SLIDE * random.random()) / max(abs(dx), abs(dy), 1e-300)
    return math.floor(dx * scale + 0.5), math.floor(dy * scale + 0.5)


@inline
def _within(bounds: Levels, field: int, level: int) -> int:
    return min(max(level, bounds[field, 0]), bounds[field, 1])


@inline
def _cost(climate: Climate, state: State) -> float:
    return state.error + climate.bit * state.bits


@inline
def _walk(
    patch: Patch,
    count: int,
    prices: Prices,
    climate: Climate,
    heat: float,
    start: State,
    random: Generator,
) -> State:
    """Try moves from `start`, each with its best colour. The first changes only the colour."""
    state, base = start, color_of(climate.white, start.tint)
    color_bits = tint_bits(prices, state.tint)
    for move in range(MOVES):
        form = _moved(state, prices.model.bounds, climate.detail, random) if move else state.form
        cell = cell_of(climate.grid, climate.detail, form)
        if cell.xx + cell.yy > max(climate.sharpest, state.cell.xx + state.cell.yy):
            continue
        fit, bits = try_cell(patch.planes, 0, count, cell), form_bits(prices, start.form, form)
        bar = _cost(climate, state) - heat * math.log(1 - random.random())
        if move and least_error(fit) + climate.bit * (bits + color_bits - HOPE) > bar:
            continue
        jitter = (random.random() - 0.5) * math.sqrt(6 * heat)
        tint = best_tint(prices, climate.white, climate.bit, fit, base, jitter)
        error, new_bits = (
            error_with(fit, base, color_of(climate.white, tint)),
            tint_bits(prices, tint),
        )
        if error + climate.bit * (bits + new_bits) < bar:
            state, color_bits = State(form, tint, cell, error, bits + new_bits), new_bits
    return state


@inline
def _with_tiles(
    state: State, patch: Patch, start: int, stop: int, base: Color, white: int
) -> State:
    """A state with its error in further tiles added."""
    fit = try_cell(patch.planes, start, stop, state.cell)
    error = state.error + error_with(fit, base, color_of(white, state.tint))
    return State(state.form, state.tint, state.cell, error, state.bits)


@inline
def _visit(
    canvas: Canvas,
    cells: Cells,
    patch: Patch,
    prices: Prices,
    climate: Climate,
    population: Population,
    i: int,
    random: Generator,
) -> None:
    levels, newborn, white = population.levels, i >= population.settled, climate.white
    form, tint, home = form_at(levels, i), tint_at(levels, i), population.homes[i]
    cell, base = cell_of(climate.grid, climate.detail, form), color_of(white, tint)
    quote(prices, levels, i, home - 1, home + (not newborn), population.settled)
    state = start = State(
        form, tint, cell, 0.0, form_bits(prices, form, form) + tint_bits(prices, tint)
    )
    heat, count, without, alone = 0.0 if newborn else climate.heat, 0, 0.0, True
    # Walk on the cell's own tiles, then check the result on any others that it has come to reach.
    for room in (NEWBORN_ROOM if newborn else ROOM, 1.0):
        stop = gather(canvas, patch, count, enlarged(state.cell, room), climate.ceiling)
        if stop == count:
            break
        neighbors = find_neighbors(canvas, cells, patch, stop, i)
        draw_rest(canvas, patch, count, stop, neighbors, base)
        without += try_cell(patch.planes, count, stop, absent()).error
        start = _with_tiles(start, patch, count, stop, base, white)
        if count == 0:
            state, alone = _walk(patch, stop, prices, climate, heat, start, random), neighbors == 0
        else:
            state = _with_tiles(state, patch, count, stop, base, white)
            state = state if _cost(climate, state) < _cost(climate, start) + heat else start
        count = stop
    saving, price = without - state.error, climate.bit * (state.bits + climate.site_bits)
    stays = saving > price * (climate.newborn_bar if newborn else 1) or (alone and count > 0)
    population.savings[i] = (math.inf if alone else saving) if stays else 0.0
    color = color_of(white, state.tint)
    settle(canvas, cells, patch, count, i, state.cell if stays else absent(), base, color)
    put_levels(levels, i, state.form, state.tint)


@kernel
def sweep(
    canvas: Canvas,
    cells: Cells,
    patch: Patch,
    prices: Prices,
    climate: Climate,
    population: Population,
    random: Generator,
) -> None:
    """Visit each cell of the population once."""
    levels = population.levels
    for i in range(population.settled):
        cell = cell_of(climate.grid, climate.detail, form_at(levels, i))
        survey(
            canvas,
            cells,
            patch,
            i,
            cell,
            color_of(climate.white, tint_at(levels, i)),
            climate.ceiling,
        )
    for i in range(len(levels)):
        _visit(canvas, cells, patch, prices, climate, population, i, random)
