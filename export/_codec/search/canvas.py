"""The working copy of an image, cut into tiles, with what the cells draw on it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import Cell, Table, label_lattice, lattice_over, power
from gbpd._runtime import LANES, Planes, new_planes

from .layers import COLORS, WEIGHTS, Layers

TILE = 4  # A tile is this many pixels a side.
FAR = 1e30  # No cell is seen at this power.

X, Y, LEAST, TARGET, GAIN, CANVAS_PLANES = 0, 1, 2, 3, 7, 8


class Canvas(NamedTuple):
    """Tiles are numbered along the rows. Lengths are in pixels of the source image."""

    planes: Planes
    """Pixel centres, the least power there, four colours, and the gain on a pixel's error, which
    is the square root of its weight."""
    errors: NDArray[np.float64]
    """The weighted squared error of each tile."""
    columns: int
    rows: int
    tile_width: float
    tile_height: float


def new_canvas(layers: Layers, frame: tuple[int, int], table: Table) -> Canvas:
    """A canvas with the least powers of the cells in `table`. Its errors are not yet known."""
    _, height, width = layers.shape
    rows, columns = -(-height // TILE), -(-width // TILE)
    lattice = lattice_over(frame, (height, width))
    y, x = np.mgrid[:height, :width] + 0.5
    x, y = x * lattice.step[0], y * lattice.step[1]
    owners = label_lattice(table, lattice, 1)[0]
    least = power(Cell._make(column[owners] for column in table.T), x, y)
    padded = np.zeros((CANVAS_PLANES, rows * TILE, columns * TILE), np.float32)
    padded[:, :height, :width] = [x, y, least, *layers[COLORS], np.sqrt(layers[WEIGHTS])]
    padded[LEAST][padded[GAIN] == 0] = -FAR
    planes = new_planes(rows * columns, CANVAS_PLANES)
    tiles = padded.reshape(-1, rows, TILE, columns, TILE).transpose(1, 3, 0, 2, 4)
    planes[:] = tiles.reshape(-1, CANVAS_PLANES, LANES)
    errors = np.zeros(rows * columns)
    return Canvas(planes, errors, columns, rows, TILE * lattice.step[0], TILE * lattice.step[1])
