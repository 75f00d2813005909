"""Painted cells as an array of any size, drawn band by band."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._images import cast
from .._locating import Lattice, Table, bands, lattice_over
from .._runtime import Floats, map_jobs
from .hard import Paint, draw_hard
from .soft import draw_soft

VALUES_PER_BAND = 1 << 18  # drawn as float64 at a time, so that they stay in the cache


def paint_of(
    colors: Floats,
    gradients: Floats | None,
    value_range: tuple[float, float],
    alpha: bool,
    softness: float,
) -> Paint:
    """A mosaic's attributes as kernels take them."""
    colors = colors.reshape(len(colors), -1).copy()
    slopes = np.empty((0, 0, 0)) if gradients is None else gradients.reshape(*colors.shape, -1)
    return Paint(colors, slopes.copy(), *value_range, alpha, softness)


def render_cells(
    table: Table,
    frame: tuple[int, ...],
    paint: Paint,
    dtype: np.dtype[Any],
    shape: tuple[int, ...],
    antialias: bool,
    workers: int | None,
) -> NDArray[Any]:
    """The frame stretched over an array of `shape`, with a last axis for the channels."""
    lattice, channels = lattice_over(frame, shape), paint.colors.shape[1]
    raster = np.empty((*lattice.counts[::-1], channels), dtype)
    draw = draw_soft if paint.softness > 0 else draw_hard

    def fill(job: tuple[Lattice, tuple[slice, slice]]) -> None:
        band, where = job
        values = np.empty(raster[where].shape)
        draw(table, paint, band, antialias, values)
        raster[where] = cast(values, dtype)

    map_jobs(fill, bands(lattice, len(table), VALUES_PER_BAND // channels), workers)
    return raster.reshape(*shape, channels)
