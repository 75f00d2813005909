"""The public `upscale`: its options, the steps for a tile, and the result in the image's units."""

import math
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import ndimage

from gbpd._images import (
    AUTO,
    ChannelAxis,
    Degradation,
    ImageLike,
    Picture,
    cast,
    estimate_degradation,
    take_picture,
)
from gbpd._runtime import Singles, checks, worker_count

from .drawings import redrawn
from .filters import FACTOR, filtered
from .resampling import rebinned, resized
from .tiles import Stretch, strips


class Passes(NamedTuple):
    """What an effort buys: how many estimates of each kind are averaged."""

    orientations: int
    drawings: int


PASSES = {
    1: Passes(1, 0),
    2: Passes(1, 1),
    3: Passes(1, 2),
    4: Passes(2, 2),
    5: Passes(2, 3),
    6: Passes(4, 3),
    7: Passes(4, 4),
    8: Passes(8, 5),
    9: Passes(8, 8),
}
WILDEST = 1e3  # times white: what a hot pixel has beyond it is only interpolated, lest it overflow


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
    """Enlarge an image: text and logos stay crisp, and photos come out sharper.

    Blur, noise and JPEG compression are estimated from the pixels, and allowed for.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey, colour or bands, in 2-D, with or without alpha.
    scale : float
        Any factor above 0. Sides are rounded to whole pixels. At 1 or less there is no detail to
        add, and the image is only resampled.
    effort : int
        From 1 to 9: how many estimates are averaged. At 1, art is not traced.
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
    passes, report = PASSES[checks.effort(effort)], checks.progress(progress)
    picture = take_picture(image, channel_axis=channel_axis, value_range=value_range)
    picture.require_plane("upscale")
    scale, workers = checks.positive("scale", scale), worker_count(workers)
    shape = checks.raster_shape(picture.shape, None, scale, picture.channels)
    values = _filled(picture)
    pieces: Iterable[tuple[slice, Singles]]
    if scale > 1:
        table = picture.quantisation if picture.value_range == (0, 255) else None
        passes = passes._replace(drawings=0) if picture.bands else passes
        degradation = estimate_degradation(values.clip(-WILDEST, WILDEST), table)
        enlarge = partial(_enlarged_tile, values, degradation, passes, scale, workers)
        pieces = strips(enlarge, picture.shape, shape, workers)
    else:
        pieces = [(slice(0, shape[0]), resized(values, shape, Image.Resampling.LANCZOS))]
    result = np.empty((*shape, picture.channels), picture.pixels.dtype.newbyteorder("="))
    low, high = min(values.min(), 0), max(values.max(), 1)
    for rows, piece in pieces:
        result[rows] = cast(_in_source_units(piece.clip(low, high), picture), result.dtype)
        report(rows.stop / shape[0])
    return result if picture.has_channel_axis else result[..., 0]


def _filled(picture: Picture) -> Singles:
    """`Picture.unit`, with holes in the nearest colour, and without alpha that is all opaque."""
    values = picture.unit()
    if picture.mask is not None:
        nearest = ndimage.distance_transform_edt(
            ~picture.mask, return_distances=False, return_indices=True
        )
        values = values[tuple(nearest)]
    return values[..., :-1] if picture.alpha and values[..., -1].min() == 1 else values


def _enlarged_tile(
    values: Singles,
    degradation: Degradation,
    passes: Passes,
    scale: float,
    workers: int,
    rows: Stretch,
    columns: Stretch,
) -> Singles:
    tile, grid = values[rows.source, columns.source], (rows.edges, columns.edges)
    degradation = degradation.cropped(rows.source.start, columns.source.start)
    values = tile.clip(-WILDEST, WILDEST)
    estimate = filtered(degradation.restored(values), degradation, passes.orientations)
    # A multiple of a whole scale, so that the new pixels are exact means of the drawn ones.
    factor = math.ceil(scale) * math.ceil(FACTOR / math.ceil(scale))
    blend = redrawn(values, estimate, degradation, passes.drawings, factor, workers)
    large = rebinned(estimate, grid, FACTOR) if blend is None else rebinned(blend, grid, factor)
    return large + rebinned(tile - values, grid)


def _in_source_units(values: Singles, picture: Picture) -> NDArray[Any]:
    """The inverse of `_filled`, as floats. It may write to `values`."""
    if values.shape[2] < picture.channels:
        values = np.dstack([values, np.ones_like(values[..., 0])])
    if picture.alpha:
        colors, opacity = values[..., :-1], values[..., -1:]
        np.divide(colors, opacity, out=colors, where=opacity > 0)
        values.clip(0, 1, out=values)
    low, high = picture.value_range
    result = values.astype(np.result_type(picture.pixels.dtype, np.float32), copy=False)
    result *= high - low
    result += low
    return result
