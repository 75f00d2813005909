"""The integers that a file stores, and the mosaic that they stand for.

Every number in this module is part of the format.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram, Mosaic
from gbpd._locating import PLANAR_COLUMNS, Cell, Table
from gbpd._runtime import inline, kernel

Levels = NDArray[np.int64]
"""A row for each cell: its shape, its colour and, if shading is linear, its x and y slopes."""

COLUMN, ROW, SIZE, ASPECT, ANGLE, WEIGHT, LUMA, ORANGE, GREEN, OPACITY, SLOPES = range(11)
LOWEST, HIGHEST = range(2)  # These are the columns of `bounds_of`.

MOST_CELLS = 2**24
MOST_PLACES = 2**24  # Sites have at most this many places along one axis.
MOST_DETAIL = 128
MOST_WHITE = 255
MOST_ANGLES = 2048
MOST_BLUR = 255
PLAIN_BLUR = 128  # At this blur, cells count in proportion to 2^−power.

TO_RGBA = np.array([[1, 1, 1, 0], [1, 0, -1, 0], [-0.5, 1, -0.5, 0], [0, 0, 0, 1]])
"""A quantised colour times this is red, green, blue and alpha. The rows are orthogonal."""


class Header(NamedTuple):
    """What all cells of a file share."""

    width: int
    height: int
    colored: bool
    alpha: bool
    linear: bool
    grid: int
    """Places for sites along the frame's longer side."""
    margin: int
    """Further places beyond each side of the frame."""
    detail: int
    """How finely shapes and weights are stored: the steps in which a radius grows fourfold."""
    white: int
    """The level of white and of opaque."""
    blur: int
    """0 for hard cells; softness doubles with every four steps."""


class QuantisedShape(NamedTuple):
    """The levels that make a cell's power function."""

    column: int
    row: int
    size: int
    aspect: int
    angle: int
    weight: int


class QuantisedColor(NamedTuple):
    """The levels of a cell's colour."""

    luma: int
    orange: int
    green: int
    opacity: int


class SiteGrid(NamedTuple):
    """The places for sites within the frame, and the radius of a cell of size 0. In pixels."""

    columns: int
    rows: int
    pitch_x: float
    pitch_y: float
    unit: float


@inline
def shape_at(levels: Levels, i: int) -> QuantisedShape:
    return QuantisedShape(
        levels[i, COLUMN],
        levels[i, ROW],
        levels[i, SIZE],
        levels[i, ASPECT],
        levels[i, ANGLE],
        levels[i, WEIGHT],
    )


@inline
def color_at(levels: Levels, i: int) -> QuantisedColor:
    return QuantisedColor(levels[i, LUMA], levels[i, ORANGE], levels[i, GREEN], levels[i, OPACITY])


@inline
def put_levels(levels: Levels, i: int, qshape: QuantisedShape, qcolor: QuantisedColor) -> None:
    for n in range(len(qshape)):
        levels[i, n] = qshape[n]
    for n in range(len(qcolor)):
        levels[i, LUMA + n] = qcolor[n]


def grid_of(header: Header) -> SiteGrid:
    longer = max(header.width, header.height)
    columns, rows = (-(-header.grid * side // longer) for side in (header.width, header.height))
    pitch_x, pitch_y = header.width / columns, header.height / rows
    return SiteGrid(
        columns, rows, pitch_x, pitch_y, 0.5 * header.detail * math.sqrt(pitch_x * pitch_y)
    )


def softness_of(blur: int) -> float:
    return 2 ** ((blur - PLAIN_BLUR) / 4) / math.log(2) if blur else 0.0


def bounds_of(header: Header) -> Levels:
    """(fields, 2): the least and greatest level of each. Where they are equal, none is stored."""
    grid, margin, detail, white = grid_of(header), header.margin, header.detail, header.white
    qshape = [
        (-margin, grid.columns - 1 + margin),
        (-margin, grid.rows - 1 + margin),
        (-4 * detail, 4 * detail),
        (0, 4 * detail),
        (0, MOST_ANGLES - 1),
        (-6 * detail, 6 * detail),
    ]
    # A gradient may have left the gamut by the time it reaches the site.
    signed = (-2 * white, 2 * white) if header.linear else (-white, white)
    plain = signed if header.linear else (0, white)
    chroma = signed if header.colored else (0, 0)
    qcolor = [plain, chroma, chroma, plain if header.alpha else (white, white)]
    slope = [signed, chroma, chroma, signed if header.alpha else (0, 0)]
    return np.array(qshape + qcolor + slope * 2 * header.linear, np.int64)


@inline
def angle_count(detail: int, aspect: int) -> int:
    """How many directions a cell can take. Longer cells need more, and round ones just one."""
    count = 4 * (aspect + aspect * aspect * aspect // (2 * detail * detail))
    return min(max(count, 1), MOST_ANGLES)


@inline
def weight_of(detail: int, level: int) -> float:
    """Steps grow with the weight, because a large one matters only relative to the shape."""
    x = level / detail
    return x * (6 + x * x)


@inline
def cell_of(grid: SiteGrid, detail: int, qshape: QuantisedShape) -> Cell:
    """The power function that the levels stand for."""
    scale = math.exp2(-4 * qshape.size / detail) / (grid.unit * grid.unit)
    ratio = math.exp2(3 * qshape.aspect / detail)
    mean, half_gap = 0.5 * scale * (ratio + 1 / ratio), 0.5 * scale * (ratio - 1 / ratio)
    turn = 2 * math.pi * qshape.angle / angle_count(detail, qshape.aspect)
    cos, sin = half_gap * math.cos(turn), half_gap * math.sin(turn)
    x, y = (qshape.column + 0.5) * grid.pitch_x, (qshape.row + 0.5) * grid.pitch_y
    return Cell(x, y, mean - sin, cos, mean + sin, weight_of(detail, qshape.weight))


@kernel
def _fill_table(grid: SiteGrid, detail: int, levels: Levels, table: Table) -> None:
    for i in range(len(levels)):
        for column, value in enumerate(cell_of(grid, detail, shape_at(levels, i))):
            table[i, column] = value


def table_of(header: Header, levels: Levels) -> Table:
    table = np.empty((len(levels), PLANAR_COLUMNS))
    _fill_table(grid_of(header), header.detail, levels, table)
    return table


def channels_of(header: Header) -> list[int]:
    """Which of red, green, blue and alpha the picture has. Grey counts as red."""
    return ([0, 1, 2] if header.colored else [0]) + [3] * header.alpha


def mosaic_of(header: Header, levels: Levels) -> Mosaic:
    diagram = Diagram._from_table(table_of(header, levels), (header.height, header.width))
    rgba = levels[:, LUMA:].reshape(len(levels), -1, 4) @ TO_RGBA * 255 / header.white
    paint = rgba[..., channels_of(header) if header.colored or header.alpha else 0]
    if header.linear:
        colors, gradients = paint[:, 0], np.moveaxis(paint[:, 1:], 1, -1) / grid_of(header).unit
    else:
        colors, gradients = paint[:, 0].clip(0, 255), None
    return Mosaic(diagram, colors, gradients, softness_of(header.blur), dtype=np.uint8)
