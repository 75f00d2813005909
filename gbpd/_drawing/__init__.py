"""A mosaic's value at each pixel: `hard` for cells with edges, `soft` for cells that blend."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._lattice import Lattice, bands, lattice_over
from .._mosaic import Mosaic
from .._pool import map_jobs
from .._units import cast
from .hard import Paint, draw_hard
from .soft import draw_soft

VALUES_PER_BAND = 1 << 18  # drawn as float64 at a time, so that they stay in the cache


def draw(
    mosaic: Mosaic, shape: tuple[int, ...], antialias: bool, workers: int | None
) -> NDArray[Any]:
    """The mosaic stretched over an array of `shape`, with its dtype and channels."""
    table, paint = mosaic.diagram._table, _paint_of(mosaic)
    lattice, channels = lattice_over(mosaic.diagram.shape, shape), paint.colors.shape[1]
    raster = np.empty((*lattice.counts[::-1], channels), mosaic.dtype)

    def fill(job: tuple[Lattice, tuple[slice, slice]]) -> None:
        band, where = job
        values = np.empty(raster[where].shape)
        if mosaic.softness > 0:
            draw_soft(table, paint, mosaic.softness, band, antialias, values)
        else:
            draw_hard(table, paint, band, antialias, values)
        raster[where] = cast(values, raster.dtype)

    map_jobs(fill, bands(lattice, len(table), VALUES_PER_BAND // channels), workers)
    return raster.reshape(shape + mosaic.colors.shape[1:])


def _paint_of(mosaic: Mosaic) -> Paint:
    colors = mosaic.colors.reshape(len(mosaic), -1).copy()
    gradients = np.empty((0, 0, 0))
    if mosaic.gradients is not None:
        gradients = mosaic.gradients.reshape(*colors.shape, -1).copy()
    return Paint(colors, gradients, *mosaic.value_range, mosaic.alpha)
