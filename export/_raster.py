"""Mosaics as pixel arrays of any size."""

import math
from collections.abc import Sequence
from typing import Any

from numpy.typing import NDArray

from gbpd import InputError, Mosaic, _checks
from gbpd._drawing import draw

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
    shape = raster_shape(diagram.shape, shape, scale, mosaic.colors[0].size)
    return draw(mosaic, shape, bool(antialias), workers)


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
