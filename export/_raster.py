"""Mosaics as pixel arrays of any size."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import InputError, Mosaic, _checks
from gbpd._lattice import Lattice, bands, lattice_over
from gbpd._pool import map_jobs
from gbpd._units import cast

from ._coverage import Paint, draw_hard

VALUES_PER_BAND = 1 << 18  # drawn as float64 at a time, so that they stay in the cache
USUAL_CHANNELS = 4  # the limit on pixels allows each this many


def rasterize(
    mosaic: Mosaic,
    shape: Sequence[int] | None = None,
    scale: float | None = None,
    antialias: bool = True,
    *,
    workers: int | None = None,
) -> NDArray[Any]:
    """Draw a mosaic at any size.

    Parameters
    ----------
    mosaic : Mosaic
    shape : (H, W) or (D, H, W), optional
        The raster's size, over which the frame is stretched. By default the frame's own.
    scale : float, optional
        Instead of `shape`: a factor for each side, which is then rounded.
    antialias : bool
        Whether cells share a pixel by the area that each covers (in a volume, within the
        slice). Otherwise the owner of its centre paints it, as in `Diagram.labels`.
    workers : int, optional
        Threads to use. By default the usable cores.

    Returns
    -------
    ndarray
        With that shape, and the dtype and channels of the source image.
    """
    diagram = _checks.instance("mosaic", mosaic, Mosaic).diagram
    paint = _paint_of(mosaic)
    channels = paint.colors.shape[1]
    shape = raster_shape(diagram.shape, shape, scale, channels)
    lattice = lattice_over(diagram.shape, shape)
    raster = np.empty((*lattice.counts[::-1], channels), mosaic.dtype)

    def draw(job: tuple[Lattice, tuple[slice, slice]]) -> None:
        band, index = job
        values = np.empty(raster[index].shape)
        draw_hard(diagram._table, paint, band, bool(antialias), values)
        raster[index] = cast(values, raster.dtype)

    map_jobs(draw, bands(lattice, len(diagram), VALUES_PER_BAND // channels), workers)
    return raster.reshape(shape + mosaic.colors.shape[1:])


def raster_shape(
    frame: tuple[int, ...], shape: Sequence[int] | None, scale: float | None, channels: int
) -> tuple[int, ...]:
    """The size that the options `shape` and `scale` ask for, if it is within the limit."""
    if scale is None:
        shape = frame if shape is None else _checks.shape(shape, len(frame))
    elif shape is None:
        scale = _checks.positive("scale", scale)
        shape = tuple(max(1, math.floor(side * scale + 0.5)) for side in frame)
    else:
        raise InputError("give shape or scale, not both")
    pixels = math.prod(shape) * math.ceil(channels / USUAL_CHANNELS)
    _checks.within_limit("the output", pixels, "pixels")
    return shape


def _paint_of(mosaic: Mosaic) -> Paint:
    colors = mosaic.colors.reshape(len(mosaic), -1).copy()
    gradients = np.empty((0, 0, 0))
    if mosaic.gradients is not None:
        gradients = mosaic.gradients.reshape(*colors.shape, -1).copy()
    return Paint(colors, gradients, *mosaic.value_range, mosaic.alpha)
