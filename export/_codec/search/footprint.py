"""The picture under one cell, drawn without that cell, so that trying the cell out is cheap.

Where the other cells blend to the colour R, a cell with the share a and the colour c draws
R + a(c − R). The squared error is then a quadratic in c, and one pass over the footprint gives it.
Powers here are divided by softness · ln 2, so that a cell counts in proportion to 2^−power.
Shares and misses are multiplied by each pixel's gain, which weights every sum of their squares.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import Cell, cell_at
from gbpd._runtime import LANES, Integers, Lanes, Planes, inline, lanes, new_planes

from .canvas import FAR, GAIN, LEAST, TARGET, Canvas, X, Y

RED, GREEN, BLUE, ALPHA, RECORD = range(6, 11)  # These columns of a record follow its Cell.
FAINT = 5.0  # A cell whose power is this far above the least has a share under 3%, and is ignored.
LEAST_MASS = 1e-6  # A cell that does not show counts as this many pixels in a division.
SATURATED = 40.0  # Beyond this lead in power, a share is 0 or 1.

# A footprint's planes start with X, Y and LEAST too. Colours take four each.
MASS, PER_GAIN, REST, MISS, FOOTPRINT_PLANES = 3, 4, 5, 9, 13
LEFT, TOP, RIGHT, BOTTOM = range(4)


class Premultiplied(NamedTuple):
    """A colour from 0 to 1 that is multiplied by its alpha."""

    red: float
    green: float
    blue: float
    alpha: float


class Cells(NamedTuple):
    """The cells as they stand."""

    records: NDArray[np.float32]
    """A row for each: its Cell, then its colour."""
    boxes: Planes
    """The tiles that each cell shows in: cell i's LEFT is [i // LANES, LEFT, i % LANES].
    A box that is not yet known has a negative RIGHT."""


class Footprint(NamedTuple):
    """Room for the tiles under one cell."""

    planes: Planes
    """Pixel centres; the others' least power; their mass relative to it, and 1, both over the gain;
    their colour, less the footprint's base colour; and the target, less their colour."""
    tiles: Integers
    taken: NDArray[np.bool_]
    """For each tile of the canvas, whether it is among `tiles`."""
    overlapping: NDArray[Any]
    """Copies of the records of the cells that reach it."""
    powers: Planes


class TileRange(NamedTuple):
    """Columns and rows of tiles, both ends included."""

    left: int
    top: int
    right: int
    bottom: int


class ColorQuadratic(NamedTuple):
    """With the colour base + d, a footprint has the squared error: error − 2 pull·d + mass |d|²."""

    error: float
    pull: Premultiplied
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


def new_footprint(canvas: Canvas, n_cells: int) -> Footprint:
    tiles = len(canvas.planes)
    return Footprint(
        new_planes(tiles, FOOTPRINT_PLANES),
        np.zeros(tiles, np.int64),
        np.zeros(tiles, np.bool_),
        np.zeros((n_cells, RECORD), np.float32),
        new_planes(n_cells, 1),
    )


@inline
def powers(cell: Cell, x: Lanes, y: Lanes) -> Lanes:
    dx, dy = x - cell.x, y - cell.y
    return lanes.fma(
        lanes.fma(cell.xx, dx, (cell.xy + cell.xy) * dy),
        dx,
        lanes.fma(cell.yy * dy, dy, cell.weight),
    )


@inline
def _share(planes: Planes, slot: int, power: Lanes) -> Lanes:
    """A cell's share of each pixel, times the gain."""
    lead = lanes.greater(
        lanes.lesser(lanes.load(planes, slot, LEAST) - power, SATURATED), -SATURATED
    )
    mass = lanes.exp2(lead)
    return mass / lanes.fma(
        mass, lanes.load(planes, slot, PER_GAIN), lanes.load(planes, slot, MASS)
    )


@inline
def _span(centre: float, half: float, step: float, count: int) -> tuple[int, int]:
    return int(max((centre - half) / step, 0.0)), int(min((centre + half) / step, count - 1.0))


@inline
def gather(canvas: Canvas, footprint: Footprint, count: int, cell: Cell, ceiling: float) -> int:
    """Add the tiles where a cell's power falls below the least to the `count` in a footprint.

    `ceiling` is the highest least power on the canvas. Returns the new count.
    """
    reach = max(ceiling - cell.weight, 0.0) / (cell.xx * cell.yy - cell.xy * cell.xy)
    left, right = _span(cell.x, math.sqrt(reach * cell.yy), canvas.tile_width, canvas.columns)
    top, bottom = _span(cell.y, math.sqrt(reach * cell.xx), canvas.tile_height, canvas.rows)
    planes, taken, tiles = canvas.planes, footprint.taken, footprint.tiles
    for row in range(top, bottom + 1):
        for tile in range(row * canvas.columns + left, row * canvas.columns + right + 1):
            power = powers(cell, lanes.load(planes, tile, X), lanes.load(planes, tile, Y))
            if lanes.below(power, lanes.load(planes, tile, LEAST)) and not taken[tile]:
                taken[tile], tiles[count] = True, tile
                count += 1
    return count


@inline
def _widened(box: TileRange, canvas: Canvas, tile: int) -> TileRange:
    row = tile // canvas.columns
    column = tile - row * canvas.columns
    return TileRange(
        min(box.left, column), min(box.top, row), max(box.right, column), max(box.bottom, row)
    )


@inline
def _nowhere(canvas: Canvas) -> TileRange:
    return TileRange(canvas.columns + 1, canvas.rows + 1, -2, -2)


@inline
def find_overlapping(canvas: Canvas, cells: Cells, footprint: Footprint, count: int, i: int) -> int:
    """List the cells other than i whose boxes meet that of the footprint, and count them."""
    box, boxes, found = _nowhere(canvas), cells.boxes, 0
    for slot in range(count):
        box = _widened(box, canvas, footprint.tiles[slot])
    for group in range(len(boxes)):
        meeting = (
            lanes.below(lanes.load(boxes, group, LEFT), box.right + 1)
            & lanes.below(lanes.load(boxes, group, TOP), box.bottom + 1)
            & lanes.below(box.left - 1, lanes.load(boxes, group, RIGHT))
            & lanes.below(box.top - 1, lanes.load(boxes, group, BOTTOM))
        )
        j = group * LANES
        while meeting:
            if meeting & (j != i):
                for n in range(RECORD):
                    footprint.overlapping[found, n] = cells.records[j, n]
                found += 1
            meeting, j = meeting >> 1, j + 1
    return found


@inline
def draw_rest(
    canvas: Canvas,
    footprint: Footprint,
    start: int,
    stop: int,
    overlapping: int,
    base: Premultiplied,
) -> None:
    """Fill in the footprint's planes from slot `start` to `stop`."""
    source, planes, others = canvas.planes, footprint.planes, footprint.overlapping
    for slot in range(start, stop):
        tile = footprint.tiles[slot]
        x, y, least = lanes.load(source, tile, X), lanes.load(source, tile, Y), lanes.spread(FAR)
        for n in range(overlapping):
            power = powers(cell_at(others, n), x, y)
            lanes.store(footprint.powers, n, 0, power)
            least = lanes.lesser(least, power)
        mass = lanes.spread(1 / FAR)
        red = green = blue = alpha = lanes.spread(0.0)
        for n in range(overlapping):
            part = lanes.exp2(lanes.greater(least - lanes.load(footprint.powers, n, 0), -SATURATED))
            red = lanes.fma(part, others[n, RED], red)
            green = lanes.fma(part, others[n, GREEN], green)
            blue = lanes.fma(part, others[n, BLUE], blue)
            alpha = lanes.fma(part, others[n, ALPHA], alpha)
            mass = mass + part
        gain, scale = lanes.load(source, tile, GAIN), 1 / mass
        counts = lanes.lesser(gain * FAR, 1.0)
        per_gain = 1 / (gain + (1 - counts))  # It is 1 outside the mask, where LEAST hides cells.
        lanes.store(planes, slot, X, x)
        lanes.store(planes, slot, Y, y)
        lanes.store(planes, slot, LEAST, lanes.fma(counts - 1, 2 * FAR, least))
        lanes.store(planes, slot, MASS, lanes.greater(mass, 1.0) * per_gain)
        lanes.store(planes, slot, PER_GAIN, per_gain)
        for c, blend in enumerate((red, green, blue, alpha)):
            rest = blend * scale
            lanes.store(planes, slot, REST + c, rest - base[c])
            lanes.store(
                planes, slot, MISS + c, (lanes.load(source, tile, TARGET + c) - rest) * gain
            )


@inline
def _miss(planes: Planes, slot: int, channel: int, share: Lanes) -> Lanes:
    return lanes.fma(
        share, lanes.load(planes, slot, REST + channel), lanes.load(planes, slot, MISS + channel)
    )


@inline
def try_cell(planes: Planes, start: int, stop: int, cell: Cell) -> ColorQuadratic:
    """How well a cell would draw a footprint."""
    error = red = green = blue = alpha = mass = lanes.spread(0.0)
    for slot in range(start, stop):
        share = _share(
            planes, slot, powers(cell, lanes.load(planes, slot, X), lanes.load(planes, slot, Y))
        )
        r, g = _miss(planes, slot, 0, share), _miss(planes, slot, 1, share)
        b, a = _miss(planes, slot, 2, share), _miss(planes, slot, 3, share)
        error = error + lanes.fma(r, r, lanes.fma(g, g, lanes.fma(b, b, a * a)))
        red, green = lanes.fma(share, r, red), lanes.fma(share, g, green)
        blue, alpha = lanes.fma(share, b, blue), lanes.fma(share, a, alpha)
        mass = lanes.fma(share, share, mass)
    return ColorQuadratic(
        lanes.total(error),
        Premultiplied(lanes.total(red), lanes.total(green), lanes.total(blue), lanes.total(alpha)),
        lanes.total(mass) + LEAST_MASS,
    )


@inline
def error_with(quadratic: ColorQuadratic, base: Premultiplied, color: Premultiplied) -> float:
    error = quadratic.error
    for c in range(4):
        change = color[c] - base[c]
        error += (quadratic.mass * change - 2 * quadratic.pull[c]) * change
    return error


@inline
def least_error(quadratic: ColorQuadratic) -> float:
    """The error with the ideal colour."""
    red, green, blue, alpha = quadratic.pull
    return (
        quadratic.error - (red * red + green * green + blue * blue + alpha * alpha) / quadratic.mass
    )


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
def _record(cells: Cells, i: int, cell: Cell, color: Premultiplied) -> None:
    for n in range(len(cell)):
        cells.records[i, n] = cell[n]
    for n in range(len(color)):
        cells.records[i, len(cell) + n] = color[n]


@inline
def _set_box(cells: Cells, i: int, box: TileRange) -> None:
    for side in range(4):
        cells.boxes[i // LANES, side, i % LANES] = box[side]


@inline
def register(
    canvas: Canvas,
    cells: Cells,
    footprint: Footprint,
    i: int,
    cell: Cell,
    color: Premultiplied,
    ceiling: float,
) -> None:
    """Enter cell i, which is already on the canvas, and find its box if that is not known."""
    _record(cells, i, cell, color)
    if cells.boxes[i // LANES, RIGHT, i % LANES] < 0:
        box = _nowhere(canvas)
        for slot in range(gather(canvas, footprint, 0, enlarged(cell, 1.0), ceiling)):
            box = _widened(box, canvas, footprint.tiles[slot])
            footprint.taken[footprint.tiles[slot]] = False
        _set_box(cells, i, box)


@inline
def commit(
    canvas: Canvas,
    cells: Cells,
    footprint: Footprint,
    count: int,
    i: int,
    cell: Cell,
    base: Premultiplied,
    color: Premultiplied,
) -> None:
    """Put a cell on the canvas as cell i, and clear the footprint."""
    planes, box = footprint.planes, _nowhere(canvas)
    for slot in range(count):
        tile, least = footprint.tiles[slot], lanes.load(planes, slot, LEAST)
        power = powers(cell, lanes.load(planes, slot, X), lanes.load(planes, slot, Y))
        share, error = _share(planes, slot, power), lanes.spread(0.0)
        for c in range(4):
            miss = lanes.fma(share, base[c] - color[c], _miss(planes, slot, c, share))
            error = lanes.fma(miss, miss, error)
        lanes.store(canvas.planes, tile, LEAST, lanes.lesser(least, power))
        canvas.errors[tile], footprint.taken[tile] = lanes.total(error), False
        if lanes.below(power - FAINT, least):
            box = _widened(box, canvas, tile)
    _record(cells, i, cell, color)
    _set_box(cells, i, box)
