"""Enlarging an image with the detail that its cells imply.

A mosaic says what lies between the pixels: sharp edges. Where it explains the pixels well, it is
drawn at the new size, and only what it leaves unexplained is interpolated. Where it does not, as
in fine texture, it counts for less. Several fits are averaged, since their flaws differ and their
edges agree.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from gbpd import Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, cast, take_picture
from gbpd._runtime import Singles, checks
from gbpd.segmentation import approximate

from .._raster import rasterize

FITS = (1, 1, 2, 3, 4, 6, 8, 12, 16)  # to average, at each effort
FIT_EFFORTS = (3, 5, 5, 5, 5, 5, 6, 6, 6)  # of each fit: more fits pay better than longer ones
PIXELS_PER_CELL = 8  # the densest that fits get; twice as many cells add 0.03 dB on photos
CELLS_PER_FIT = 2500  # larger pictures pool this allowance in fewer fits, which bounds the time
SHARPENING = 1 / 16  # a box's variance calls for 1/24; the rest makes up for Lanczos's own loss
NEIGHBOURHOOD = 6.0  # pixels: the standard deviation of the window in which a mosaic is judged
HALF_TRUST = 0.12  # share of the fine detail that a mosaic misses where it counts for half


def upscale(
    image: ImageLike,
    scale: float,
    *,
    effort: int = 5,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> NDArray[Any]:
    """Enlarge an image: icons and logos stay crisp, and photos come out a little sharper.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey, colour or bands, in 2-D, with or without alpha.
    scale : float
        Any factor above 0. Sides are rounded to whole pixels. At 1 or less there is no detail to
        add, and the image is only resampled.
    effort : int
        From 1 to 9: how many mosaics are fitted, and how well.
    channel_axis, value_range, workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    ndarray
        With the image's type and channels, which come last.

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> gbpd.export.upscale(image, 4).shape
    (32, 64)
    """
    effort, report = checks.effort(effort), checks.progress(progress)
    picture = take_picture(image, channel_axis=channel_axis, value_range=value_range)
    picture.require_plane("upscale")
    shape = checks.raster_shape(
        picture.shape, None, checks.positive("scale", scale), picture.channels
    )
    values = picture.unit()
    if scale > 1 or picture.mask is not None:
        mosaics = _mosaics(values, picture, effort, workers, checks.stage(report, 0, 0.9))
        enlarged = _enlarged(values, picture, mosaics, shape, workers)
    else:
        enlarged = _resized(values, shape, Image.Resampling.LANCZOS)
    enlarged.clip(min(values.min(), 0), max(values.max(), 1), out=enlarged)
    report(1.0)
    return _in_source_units(enlarged, picture)


def _mosaics(
    values: Singles, picture: Picture, effort: int, workers: int | None, report: checks.Progress
) -> list[Mosaic]:
    """Fits that differ only in how many cells they may have, which sets each on its own path."""
    most, effort = FITS[effort - 1], FIT_EFFORTS[effort - 1]
    cells = min(math.ceil(math.prod(picture.shape) / PIXELS_PER_CELL), most * CELLS_PER_FIT)
    count = min(most, most * CELLS_PER_FIT // cells)
    return [
        approximate(
            values,
            cells + index * (1 + cells // (2 * count)),
            effort=effort,
            mask=picture.mask,
            channel_axis=-1,
            workers=workers,
            progress=checks.stage(report, index / count, (index + 1) / count),
        )
        for index in range(count)
    ]


def _enlarged(
    values: Singles,
    picture: Picture,
    mosaics: list[Mosaic],
    shape: tuple[int, ...],
    workers: int | None,
) -> Singles:
    """Interpolation, plus what it misses of the mosaics where they are trusted. They fill holes."""
    drawn = _mean_picture(mosaics, picture.shape, workers)
    if picture.mask is not None:
        values = np.where(picture.mask[..., None], values, drawn)
    blur = max(1 - math.prod(picture.shape) / math.prod(shape), 0)  # the new pixels keep the rest

    def interpolated(pixels: Singles) -> Singles:
        return _resized(_sharpened(pixels, SHARPENING * blur), shape, Image.Resampling.LANCZOS)

    detail = _mean_picture(mosaics, shape, workers)
    detail -= interpolated(drawn)
    detail *= _resized(_trust(values, drawn), shape, Image.Resampling.BILINEAR)
    detail += interpolated(values)
    return detail


def _mean_picture(mosaics: list[Mosaic], shape: tuple[int, ...], workers: int | None) -> Singles:
    total = rasterize(mosaics[0], shape, workers=workers)
    for mosaic in mosaics[1:]:
        total += rasterize(mosaic, shape, workers=workers)
    total /= len(mosaics)
    return total


def _trust(values: Singles, drawn: Singles) -> Singles:
    """(H, W, 1): near 1 where the mosaic explains the finest detail, and 0 where it misses it."""

    def fine_energy(picture: Singles) -> Singles:
        detail = picture - ndimage.uniform_filter(picture, (3, 3, 1))
        return ndimage.gaussian_filter((detail**2).sum(axis=-1), NEIGHBOURHOOD)

    missed = fine_energy(values - drawn) / (fine_energy(values) + 1e-12)
    return HALF_TRUST**2 / (HALF_TRUST**2 + missed[..., None].clip(0, 1e6) ** 2)


def _sharpened(values: Singles, amount: float) -> Singles:
    """Undo the blur of averaging over a pixel, to second order."""
    for axis in (0, 1):
        values = ndimage.correlate1d(values, [-amount, 1 + 2 * amount, -amount], axis)
    return values


def _resized(values: Singles, shape: tuple[int, ...], resample: Image.Resampling) -> Singles:
    resized = np.empty((*shape, values.shape[2]), np.float32)
    for channel in range(values.shape[2]):
        plane = Image.fromarray(np.ascontiguousarray(values[..., channel]))
        resized[..., channel] = np.asarray(plane.resize((shape[1], shape[0]), resample))
    return resized


def _in_source_units(values: Singles, picture: Picture) -> NDArray[Any]:
    """The inverse of `Picture.unit`. It may write to `values`."""
    if picture.alpha:
        colors, opacity = values[..., :-1], values[..., -1:]
        np.divide(colors, opacity, out=colors, where=opacity > 0)
        values.clip(0, 1, out=values)
    low, high = picture.value_range
    dtype = picture.pixels.dtype.newbyteorder("=")
    result = values.astype(np.result_type(dtype, np.float32), copy=False)
    result *= high - low
    result += low
    return cast(result if picture.has_channel_axis else result[..., 0], dtype)
