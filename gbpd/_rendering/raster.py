"""Painted cells as an array of any size, drawn band by band."""

import functools
import itertools
import math
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._images import cast
from .._locating import Lattice, Table, bands, lattice_over, pixels_per_job
from .._runtime import Floats, map_jobs
from .hard import SAMPLES, Paint, draw_hard, hard_work
from .soft import TILE, draw_soft, soft_work

# This many are drawn as float64 at a time, so that they stay in the cache.
VALUES_PER_BAND = 1 << 18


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
    draw, work = (draw_soft, soft_work) if paint.softness > 0 else (draw_hard, hard_work)

    def fill(part: Lattice) -> None:
        where = tuple(slice(i, i + n) for i, n in zip(part.first, part.counts))[::-1]
        values = np.empty(raster[where].shape)
        draw(table, paint, part, antialias, values)
        raster[where] = cast(values, dtype)

    work_at = functools.partial(work, table, paint, antialias)
    most = pixels_per_job(table, lattice, math.prod(shape), 1 + SAMPLES**2, work_at)
    jobs = bands(lattice, len(table), VALUES_PER_BAND // channels)
    map_jobs(fill, (part for band, _ in jobs for part in _parts(band, most)), workers)
    return raster.reshape(*shape, channels)


def _parts(band: Lattice, most: int) -> Iterator[Lattice]:
    """A band in parts of at most so many pixels: rows of tiles, or else runs along those rows."""
    (x, y, z), (nx, ny, nz) = band.first, band.counts
    if nx * ny * nz <= most:
        yield band
        return
    width, height = (TILE * max(1, most // (TILE * side)) for side in (TILE, nx))
    for layer, top, left in itertools.product(range(nz), range(0, ny, height), range(0, nx, width)):
        counts = min(width, nx - left), min(height, ny - top), 1
        yield Lattice(band.step, (x + left, y + top, z + layer), counts)
