"""The picture under one cell, drawn without that cell, so that trying the cell out is cheap.

Where the other cells blend to the colour R, a cell with the share a and the colour c draws
R + a(c − R). The squared error is then a quadratic in c, and one pass over the patch gives it.
Powers here are divided by softness · ln 2, so that a cell counts in proportion to 2^−power.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._cells import Cell, cell_at
from gbpd._compile import inline

from .canvas import COUNTS, FAR, LEAST, TARGET, Canvas, X, Y
from .lanes import (
    LANES,
    Lanes,
    Planes,
    below,
    exp2,
    fma,
    greater,
    lesser,
    load,
    new_planes,
    spread,
    store,
    total,
)

Integers = NDArray[np.int64]

RECORD = 10  # numbers: a Cell and a Color
FAINT = 5.0  # a cell whose power is this far above the least has a share under 3%, and is ignored
LEAST_MASS = 1e-6  # pixels, to divide by where a cell does not show
SATURATED = 40.0  # a lead in power beyond which a share is 0 or 1

# A patch's planes start with X, Y and LEAST too. Colours take four each.
MASS, REST, MISS, PATCH_PLANES = 3, 4, 8, 12
LEFT, TOP, RIGHT, BOTTOM = range(4)


class Color(NamedTuple):
    """From 0 to 1, and multiplied by alpha."""

    red: float
    green: float
    blue: float
    alpha: float


class Cells(NamedTuple):
    """The cells as they stand."""

    records: NDArray[np.float32]
    """A row for each: its Cell, then its Color."""
    boxes: Planes
    """The tiles that each cell shows in: cell i's LEFT is [i // LANES, LEFT, i % LANES].
    A box that is not yet known has a negative RIGHT."""


class Patch(NamedTuple):
    """Room for the tiles under one cell."""

    planes: Planes
    """Pixel centres; the others' least power and their mass relative to it; their colour, less
    the patch's base colour; and the target, less their colour."""
    tiles: Integers
    taken: NDArray[np.bool_]
    """For each tile of the canvas, whether it is among `tiles`."""
    neighbors: NDArray[Any]
    """Copies of the records of the cells that reach it."""
    powers: Planes


class Box(NamedTuple):
    """Columns and rows of tiles, both ends included."""

    left: int
    top: int
    right: int
    bottom: int


class Fit(NamedTuple):
    """With the colour base + d, a patch has the squared error: error − 2 pull·d + mass |d|²."""

    error: float
    pull: Color
    mass: float


def new_cells(count: int, boxes: NDArray[np.float32] | None) -> Cells:
    """Room for cells, given the (k, 4) boxes of the first few if they are known."""
    padded = np.full((-(-count // LANES) * LANES, 4), -2, np.float32)
    if boxes is not None:
        padded[: len(boxes)] = boxes
    planes = np.ascontiguousarray(padded.reshape(-1, LANES, 4).mT)
    return Cells(np.zeros((count, RECORD), np.float32), planes)


def boxes_of(cells: Cells) -> NDArray[np.float32]:
    return cells.boxes.mT.reshape(-1, 4)


def new_patch(canvas: Canvas, n_cells: int) -> Patch:
    tiles = len(canvas.planes)
    return Patch(
        new_planes(tiles, PATCH_PLANES),
        np.zeros(tiles, np.int64),
        np.zeros(tiles, np.bool_),
        np.zeros((n_cells, RECORD), np.float32),
        new_planes(n_cells, 1),
    )


@inline
def powers(cell: Cell, x: Lanes, y: Lanes) -> Lanes:
    dx, dy = x - cell.x, y - cell.y
    return fma(fma(cell.xx, dx, (cell.xy + cell.xy) * dy), dx, fma(cell.yy * dy, dy, cell.weight))


@inline
def _share(planes: Planes, slot: int, power: Lanes) -> Lanes:
    lead = greater(lesser(load(planes, slot, LEAST) - power, SATURATED), -SATURATED)
    mass = exp2(lead)
    return mass / (mass + load(planes, slot, MASS))


@inline
def _span(centre: float, half: float, step: float, count: int) -> tuple[int, int]:
    return int(max((centre - half) / step, 0.0)), int(min((centre + half) / step, count - 1.0))


@inline
def gather(canvas: Canvas, patch: Patch, count: int, cell: Cell, ceiling: float) -> int:
    """Add the tiles where a cell's power falls below the least to the `count` in a patch.

    `ceiling` is the highest least power on the canvas. Returns the new count.
    """
    reach = max(ceiling - cell.weight, 0.0) / (cell.xx * cell.yy - cell.xy * cell.xy)
    left, right = _span(cell.x, math.sqrt(reach * cell.yy), canvas.tile_width, canvas.columns)
    top, bottom = _span(cell.y, math.sqrt(reach * cell.xx), canvas.tile_height, canvas.rows)
    planes, taken, tiles = canvas.planes, patch.taken, patch.tiles
    for row in range(top, bottom + 1):
        for tile in range(row * canvas.columns + left, row * canvas.columns + right + 1):
            power = powers(cell, load(planes, tile, X), load(planes, tile, Y))
            if below(power, load(planes, tile, LEAST)) and not taken[tile]:
                taken[tile], tiles[count] = True, tile
                count += 1
    return count


@inline
def _widened(box: Box, canvas: Canvas, tile: int) -> Box:
    row = tile // canvas.columns
    column = tile - row * canvas.columns
    return Box(
        min(box.left, column), min(box.top, row), max(box.right, column), max(box.bottom, row)
    )


@inline
def _nowhere(canvas: Canvas) -> Box:
    return Box(canvas.columns + 1, canvas.rows + 1, -2, -2)


@inline
def find_neighbors(canvas: Canvas, cells: Cells, patch: Patch, count: int, i: int) -> int:
    """List the cells other than i whose boxes meet that of the patch, and count them."""
    box, boxes, found = _nowhere(canvas), cells.boxes, 0
    for slot in range(count):
        box = _widened(box, canvas, patch.tiles[slot])
    for group in range(len(boxes)):
        meeting = (
            below(load(boxes, group, LEFT), box.right + 1)
            & below(load(boxes, group, TOP), box.bottom + 1)
            & below(box.left - 1, load(boxes, group, RIGHT))
            & below(box.top - 1, load(boxes, group, BOTTOM))
        )
        j = group * LANES
        while meeting:
            if meeting & (j != i):
                for n in range(RECORD):
                    patch.neighbors[found, n] = cells.records[j, n]
                found += 1
            meeting, j = meeting >> 1, j + 1
    return found


@inline
def draw_rest(
    canvas: Canvas, patch: Patch, start: int, stop: int, neighbors: int, base: Color
) -> None:
    """Fill in the patch's planes from slot `start` to `stop`."""
    source, planes, others = canvas.planes, patch.planes, patch.neighbors
    for slot in range(start, stop):
        tile = patch.tiles[slot]
        x, y, least = load(source, tile, X), load(source, tile, Y), spread(FAR)
        for n in range(neighbors):
            power = powers(cell_at(others, n), x, y)
            store(patch.powers, n, 0, power)
            least = lesser(least, power)
        mass = spread(1 / FAR)
        red = green = blue = alpha = spread(0.0)
        for n in range(neighbors):
            part = exp2(greater(least - load(patch.powers, n, 0), -SATURATED))
            red, green = fma(part, others[n, 6], red), fma(part, others[n, 7], green)
            blue, alpha = fma(part, others[n, 8], blue), fma(part, others[n, 9], alpha)
            mass = mass + part
        counts, scale = load(source, tile, COUNTS), 1 / mass
        store(planes, slot, X, x)
        store(planes, slot, Y, y)
        store(planes, slot, LEAST, fma(counts - 1, 2 * FAR, least))
        store(planes, slot, MASS, greater(mass, 1.0))
        for c, blend in enumerate((red, green, blue, alpha)):
            rest = blend * scale
            store(planes, slot, REST + c, rest - base[c])
            store(planes, slot, MISS + c, (load(source, tile, TARGET + c) - rest) * counts)


@inline
def _miss(planes: Planes, slot: int, channel: int, share: Lanes) -> Lanes:
    return fma(share, load(planes, slot, REST + channel), load(planes, slot, MISS + channel))


@inline
def try_cell(planes: Planes, start: int, stop: int, cell: Cell) -> Fit:
    """How well a cell would draw a patch."""
    error = red = green = blue = alpha = mass = spread(0.0)
    for slot in range(start, stop):
        share = _share(planes, slot, powers(cell, load(planes, slot, X), load(planes, slot, Y)))
        r, g = _miss(planes, slot, 0, share), _miss(planes, slot, 1, share)
        b, a = _miss(planes, slot, 2, share), _miss(planes, slot, 3, share)
        error = error + fma(r, r, fma(g, g, fma(b, b, a * a)))
        red, green = fma(share, r, red), fma(share, g, green)
        blue, alpha = fma(share, b, blue), fma(share, a, alpha)
        mass = fma(share, share, mass)
    return Fit(
        total(error),
        Color(total(red), total(green), total(blue), total(alpha)),
        total(mass) + LEAST_MASS,
    )


@inline
def error_with(fit: Fit, base: Color, color: Color) -> float:
    error = fit.error
    for c in range(4):
        change = color[c] - base[c]
        error += (fit.mass * change - 2 * fit.pull[c]) * change
    return error


@inline
def least_error(fit: Fit) -> float:
    """The error with the ideal colour."""
    red, green, blue, alpha = fit.pull
    return fit.error - (red * red + green * green + blue * blue + alpha * alpha) / fit.mass


@inline
def enlarged(cell: Cell, room: float) -> Cell:
    """A cell that wins wherever this one is more than faint, and if `room` < 1 further out."""
    xx, xy, yy = cell.xx * room, cell.xy * room, cell.yy * room
    return Cell(cell.x, cell.y, xx, xy, yy, cell.weight - FAINT)


@inline
def absent() -> Cell:
    """A cell that shows nowhere."""
    return Cell(0.0, 0.0, 0.0, 0.0, 0.0, 10 * FAR)


@inline
def _record(cells: Cells, i: int, cell: Cell, color: Color) -> None:
    for n in range(len(cell)):
        cells.records[i, n] = cell[n]
    for n in range(len(color)):
        cells.records[i, len(cell) + n] = color[n]


@inline
def _set_box(cells: Cells, i: int, box: Box) -> None:
    for side in range(4):
        cells.boxes[i // LANES, side, i % LANES] = box[side]


@inline
def survey(
    canvas: Canvas, cells: Cells, patch: Patch, i: int, cell: Cell, color: Color, ceiling: float
) -> None:
    """Enter cell i, which is already on the canvas, and find its box if that is not known."""
    _record(cells, i, cell, color)
    if cells.boxes[i // LANES, RIGHT, i % LANES] < 0:
        box = _nowhere(canvas)
        for slot in range(gather(canvas, patch, 0, enlarged(cell, 1.0), ceiling)):
            box = _widened(box, canvas, patch.tiles[slot])
            patch.taken[patch.tiles[slot]] = False
        _set_box(cells, i, box)


@inline
def settle(
    canvas: Canvas,
    cells: Cells,
    patch: Patch,
    count: int,
    i: int,
    cell: Cell,
    base: Color,
    color: Color,
) -> None:
    """Put a cell on the canvas as cell i, and clear the patch."""
    planes, box = patch.planes, _nowhere(canvas)
    for slot in range(count):
        tile, least = patch.tiles[slot], load(planes, slot, LEAST)
        power = powers(cell, load(planes, slot, X), load(planes, slot, Y))
        share, error = _share(planes, slot, power), spread(0.0)
        for c in range(4):
            miss = fma(share, base[c] - color[c], _miss(planes, slot, c, share))
            error = fma(miss, miss, error)
        store(canvas.planes, tile, LEAST, lesser(least, power))
        canvas.errors[tile], patch.taken[tile] = total(error), False
        if below(power - FAINT, least):
            box = _widened(box, canvas, tile)
    _record(cells, i, cell, color)
    _set_box(cells, i, box)
