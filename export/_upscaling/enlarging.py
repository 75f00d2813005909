"""The public `upscale`: its options, its loop over tiles, and the result in the image's units."""

import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from gbpd._images import (
    AUTO,
    ChannelAxis,
    ImageLike,
    Picture,
    cast,
    resampled,
    take_picture,
    unmultiplied,
)
from gbpd._networks import Box
from gbpd._runtime import Singles, checks, map_jobs, worker_count

from .methods import Way, method_for
from .tiles import Stretch, tiles_of

BAND_VALUES = 1 << 17  # This many values of the result are held as floats at once.
TILES_PER_REPORT = 4  # Each worker does this many tiles between two reports of progress.


class Enlargement(NamedTuple):
    pixels: NDArray[Any]
    way: Way


def upscale(
    image: ImageLike,
    scale: float,
    *,
    pixels: bool | None = None,
    effort: int = 5,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> NDArray[Any]:
    """Enlarge an image: text and logos stay crisp, and photos come out sharper.

    Aliasing, noise and the marks of compression are taken off. Pixel art gets exact squares.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey, colour or bands, in 2-D, with or without alpha.
    scale : float
        Any factor above 0. Sides are rounded to whole pixels. At 1 or less there is no detail to
        add, and the image is only resampled.
    pixels : bool, optional
        True gives exact squares, and False smooth shapes. By default, only pixel art gets squares.
    effort : int
        From 1 to 9. At 1, art is not traced. From 6 on, several estimates are averaged.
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
    picture = take_picture(image, channel_axis=channel_axis, value_range=value_range)
    return enlargement_of(picture, scale, pixels, effort, workers, progress).pixels


def enlargement_of(
    picture: Picture,
    scale: float,
    pixels: bool | None = None,
    effort: int = 5,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Enlargement:
    """`upscale`, with the way that it took."""
    effort, report = checks.effort(effort), checks.progress(progress)
    picture.require_plane("upscale")
    scale, workers = checks.positive("scale", scale), worker_count(workers)
    shape = checks.raster_shape(picture.shape, None, scale, picture.channels)
    if picture.is_clipped:
        warnings.warn("the image has a wide gamut, and is clipped to sRGB", stacklevel=3)
    values = _filled(picture)
    low, high = min(values.min(), 0), max(values.max(), 1)
    result = np.empty((*shape, picture.channels), picture.pixels.dtype.newbyteorder("="))

    def put(box: Box, new: Singles) -> None:
        result[box] = cast(_in_source_units(new.clip(low, high), picture), result.dtype)

    def fill(tile: tuple[Stretch, Stretch]) -> None:
        rows, columns = tile
        paint = painter_of((rows.source, columns.source))
        for band in rows.parts(max(BAND_VALUES // len(columns.edges) // picture.channels, 1)):
            put((band.target, columns.target), paint(band, columns))

    if scale > 1:
        way, painter_of = method_for(picture, values, shape, pixels, effort, workers)
        tiles, batch = tiles_of(picture.shape, shape), TILES_PER_REPORT * workers
        for first in range(0, len(tiles), batch):
            report(first / len(tiles))
            map_jobs(fill, tiles[first : first + batch], workers)
    else:
        way = "resampling"
        put(np.s_[:, :], resampled(values, shape, Image.Resampling.LANCZOS))
    report(1.0)
    return Enlargement(result if picture.has_channel_axis else result[..., 0], way)


def _filled(picture: Picture) -> Singles:
    """`Picture.unit`, with holes in the nearest colour, and without alpha that is all opaque."""
    values = picture.unit()
    if picture.mask is not None:
        nearest = ndimage.distance_transform_edt(
            ~picture.mask, return_distances=False, return_indices=True
        )
        values = values[tuple(nearest)]
    return values[..., :-1] if picture.alpha and values[..., -1].min() == 1 else values


def _in_source_units(values: Singles, picture: Picture) -> NDArray[Any]:
    """The inverse of `_filled`, as floats. It may write to `values`."""
    if values.shape[2] < picture.channels:
        values = np.dstack([values, np.ones_like(values[..., 0])])
    if picture.alpha:
        values[..., :-1] = unmultiplied(values[..., :-1], values[..., -1:])
        values.clip(0, 1, out=values)
    low, high = picture.levels
    result = values.astype(np.result_type(picture.pixels.dtype, np.float32), copy=False)
    result *= high - low
    result += low
    return result
