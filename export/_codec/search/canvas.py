"""The working copy of an image, cut into tiles, with what the cells draw on it."""

import dataclasses
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gbpd import Mosaic
from gbpd._images import Picture, pil_image, take_picture
from gbpd._locating import Cell, Table, label_lattice, lattice_over, power
from gbpd._runtime import LANES, Planes, new_planes

from ..._raster import rasterize

Layers = NDArray[np.float32]
"""(5, h, w): red, green and blue times alpha, alpha, and 1 where pixels count."""

Extent = tuple[float, float, float, float]

TILE = 4  # pixels a side
FAR = 1e30  # a power at which no cell is seen
PIXELS_PER_STRIP = 1 << 20  # converted to floats at a time
BOX_GAP = 2  # a box filter shrinks an image to this many times the final size, Lanczos the rest

X, Y, LEAST, TARGET, COUNTS, CANVAS_PLANES = 0, 1, 2, 3, 7, 8


class Canvas(NamedTuple):
    """Tiles are numbered along the rows. Lengths are in pixels of the source image."""

    planes: Planes
    """Pixel centres, the least power there, and the five Layers."""
    errors: NDArray[np.float64]
    """The squared error of each tile."""
    columns: int
    rows: int
    tile_width: float
    tile_height: float


def shape_for(frame: tuple[int, ...], pixels: float) -> tuple[int, int]:
    """The frame shrunk to about that many pixels, if it has more."""
    scale = min(1, math.sqrt(pixels / math.prod(frame)))
    height, width = (max(1, round(side * scale)) for side in frame)
    return height, width


def layers_of(picture: Picture, pixels: float) -> Layers:
    """A picture on about that many pixels, or on its own if they are fewer."""
    (height, width), shape = picture.shape, shape_for(picture.shape, pixels)
    factor = max(1, min(height // shape[0], width // shape[1]) // BOX_GAP)
    stride = factor * max(1, PIXELS_PER_STRIP // (width * factor))
    strips = [_strip(picture, slice(top, top + stride), factor) for top in range(0, height, stride)]
    layers = np.concatenate(strips, axis=1)
    return _resampled(layers, shape, (0, 0, width / factor, height / factor))


def _strip(picture: Picture, rows: slice, factor: int) -> Layers:
    """Some rows, as the means of squares of `factor` pixels a side."""
    if factor > 1 and _is_plain(picture):  # shrinking bytes spares converting them all to floats
        pixels = np.atleast_3d(np.asarray(pil_image(picture.pixels[rows]).reduce(factor)))
        return _strip(dataclasses.replace(picture, pixels=pixels), slice(None), 1)
    values = np.moveaxis(picture.unit(rows).clip(0, 1), -1, 0)
    counts = np.ones_like(values[0]) if picture.mask is None else picture.mask[rows].astype("f4")
    colors = [values[c] for c in ((0, 1, 2) if picture.channels >= 3 else (0, 0, 0))]
    layers = *colors, values[-1] if picture.alpha else counts, counts
    return np.stack([np.asarray(Image.fromarray(layer).reduce(factor)) for layer in layers])


def _is_plain(picture: Picture) -> bool:
    opaque = picture.mask is None and not picture.alpha
    return opaque and picture.pixels.dtype == np.uint8 and picture.value_range == (0, 255)


def _resampled(layers: Layers, shape: tuple[int, int], box: Extent | None) -> Layers:
    """Pixels that do not count must be 0, and add nothing to those that do."""
    # Lanczos keeps more detail, but its negative lobes cannot be divided by a mask's.
    kind = Image.Resampling.LANCZOS if layers[-1].min() == 1 else Image.Resampling.BILINEAR
    images = (Image.fromarray(layer).resize(shape[::-1], kind, box) for layer in layers)
    layers = np.stack([np.asarray(image) for image in images])
    counts = layers[-1] > 0
    return np.divide(layers, layers[-1], out=np.zeros_like(layers), where=counts)


def shrunk(layers: Layers, pixels: float) -> Layers:
    return _resampled(layers, shape_for(layers.shape[1:], pixels), None)


def error_of(mosaic: Mosaic, layers: Layers) -> float:
    """The squared error of a decoded file, drawn at the size of the layers."""
    drawing = take_picture(rasterize(mosaic, layers.shape[1:], workers=1))
    misses = (_strip(drawing, slice(None), 1) - layers)[:-1] * layers[-1]
    return float(np.square(misses).sum(dtype=np.float64))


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
    padded[:, :height, :width] = [x, y, least, *layers]
    padded[LEAST][padded[COUNTS] == 0] = -FAR
    planes = new_planes(rows * columns, CANVAS_PLANES)
    tiles = padded.reshape(-1, rows, TILE, columns, TILE).transpose(1, 3, 0, 2, 4)
    planes[:] = tiles.reshape(-1, CANVAS_PLANES, LANES)
    errors = np.zeros(rows * columns)
    return Canvas(planes, errors, columns, rows, TILE * lattice.step[0], TILE * lattice.step[1])
