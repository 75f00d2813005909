"""The one place where images enter: any `image` argument, with its options, becomes a Picture."""

import dataclasses
import math
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import Flags, InputError, Message, Option, checks
from .channels import AUTO, ChannelAxis, channels_last, ends_in_alpha
from .origin import UNKNOWN, Origin, Spacing
from .picture import Picture, span_of
from .reading import ImageFile, read_file

ImageLike = Any
"""An array, a PIL image, a path, the bytes of a file or an open file."""


def take_picture(
    image: ImageLike,
    *,
    mask: ImageLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Spacing = None,
    value_range: Sequence[float] | None = None,
    frame: tuple[int, ...] | None = None,
    origin: Origin = UNKNOWN,
) -> Picture:
    """Read and validate an image and the shared options.

    `frame` is the shape of some cells that the image must match; it also tells a volume from a
    picture with channels. Their `origin` stands in for whatever is not given, the mask included.
    A Picture passes through, so public functions can call each other.
    """
    if frame is not None and mask is None:
        mask = origin.mask_at(frame)
    if isinstance(image, Picture):
        _require_frame(image.shape, frame)
        if mask is None and origin.is_unknown:
            return image
        counted = _counted(image.pixels, mask, image.mask)
        return dataclasses.replace(image, mask=counted, stated=image.stated.completed_by(origin))
    if is_stored(image):
        volume = channel_axis is None or len(frame or ()) == 3
        image, channel_axis = read_file(image, volume=volume, channel_axis=channel_axis), AUTO
    file = image if isinstance(image, ImageFile) else ImageFile(image, AUTO)
    array = as_array(file.pixels)
    channel_axis = file.channel_axis if channel_axis is AUTO else channel_axis
    if frame is not None and channel_axis is AUTO and array.shape[: len(frame)] == frame:
        extra = array.shape[len(frame) :]
        channel_axis = None if not extra else -1 if extra[0] > 4 else AUTO
    pixels, has_channel_axis = channels_last(array, channel_axis)
    shape, channels = pixels.shape[:-1], pixels.shape[-1]
    checks.within_limit("the image", math.prod(shape), "pixels")
    _require_frame(shape, frame)
    present = ~np.ma.getmaskarray(pixels).any(axis=-1) if np.ma.is_masked(pixels) else None
    counted, pixels = _counted(pixels, mask, present), np.ma.getdata(pixels, subok=False)
    span = None if value_range is None else checks.value_range(value_range)
    steps = Origin.of(file).completed_by(origin).pixel_size(spacing, len(shape))
    alpha = channel_axis is AUTO and ends_in_alpha(pixels, counted, file.has_alpha, span)
    bands = not alpha and channels not in (1, 3)
    is_deep_triple = channels == 3 and channel_axis is not AUTO and pixels.itemsize > 1
    picture = Picture(
        pixels=pixels,
        mask=counted,
        has_channel_axis=has_channel_axis,
        alpha=alpha,
        bands=bands,
        spacing=steps,
        stated_range=span,
        may_be_bands=bands or is_deep_triple,
        white=file.white,
        stated=Origin.of(file, None if spacing is None else steps).completed_by(origin),
        quantisation=file.quantisation,
        is_clipped=file.is_clipped,
    )
    _require_finite(picture)
    return picture


def as_array(image: ImageLike) -> NDArray[Any]:
    """An `image` argument as an array of numbers, which may be a masked one."""
    if is_stored(image):
        return read_file(image).pixels
    if len(shape := getattr(image, "shape", ())) > 1 and not isinstance(image, np.ndarray):
        # The size is checked first, since the image may be lazy.
        checks.within_limit("the image", math.prod(shape) // 4, "pixels")
    try:
        array = np.asanyarray(image)
    except (TypeError, ValueError) as error:
        raise InputError(f"image is not a rectangular array: {error}") from None
    if array.dtype.kind not in "biuf":
        found = array.dtype if array.ndim else type(image).__name__
        raise InputError(f"image must be an array of real numbers or an image file, not {found}")
    return array if np.ma.isMaskedArray(array) else np.asarray(array)


def is_stored(image: ImageLike) -> bool:
    """Whether an `image` argument is a file or a PIL image, which knows what its channels are."""
    named = isinstance(image, str | os.PathLike | bytes | bytearray | memoryview)
    return named or hasattr(image, "read") or hasattr(image, "getbands")


def take_mask(mask: ImageLike, shape: tuple[int, ...]) -> Flags:
    """The `mask` option as a new array. If its levels differ they may be meant as weights."""
    values = _mask_in_file(mask, len(shape) == 3) if is_stored(mask) else np.asarray(mask)
    if values.dtype.kind not in "biuf":
        fault = f" must be a boolean array or an image, not {values.dtype}"
        raise InputError(Message(Option("mask"), fault))
    if values.shape != shape:
        fault = f" must have the image's shape {shape}, not {values.shape}"
        raise InputError(Message(Option("mask"), fault))
    counted = values.astype(bool, order="C")
    if values.dtype != bool and counted.any():
        first = values[np.unravel_index(counted.argmax(), shape)]
        if (values != first).any(where=counted):
            warnings.warn(
                "the mask has several levels, but all pixels that are not 0 count in full; "
                "only encode takes weights, as importance",
                stacklevel=5,
            )
    return counted


def _mask_in_file(source: ImageLike, is_volume: bool) -> NDArray[Any]:
    """It is 0 where the picture is clear or, if it is opaque, black."""
    file = read_file(source, volume=is_volume)
    picture = take_picture(file._replace(pixels=np.ma.filled(file.pixels, 0)))
    if picture.alpha and not picture.pixels[..., -1].all():
        return picture.pixels[..., -1] > 0
    colors = picture.colors
    if file.quantisation is not None:  # A JPEG's black rings near an edge.
        return np.asarray(colors.max(axis=-1) > colors.max() / 2)
    return colors[..., 0] if (colors == colors[..., :1]).all() else np.asarray(colors.any(axis=-1))


def _counted(pixels: NDArray[Any], mask: ImageLike | None, present: Any) -> Flags | None:
    """Where pixels count: inside `mask`, and where they are `present`."""
    counted = None if mask is None else take_mask(mask, pixels.shape[:-1])
    if present is not None:
        counted = np.ascontiguousarray(present if counted is None else counted & present)
    if counted is not None and not counted.any():
        raise InputError("mask leaves no pixel; it must be true where pixels count")
    return None if counted is None or counted.all() else counted


def _require_frame(shape: tuple[int, ...], frame: tuple[int, ...] | None) -> None:
    if frame is not None and shape != frame:
        raise InputError(
            f"the image has shape {shape} but the cells {frame}; "
            "resize one of them, as diagram.resized(shape) does"
        )


def _require_finite(picture: Picture) -> None:
    if picture.pixels.dtype.kind == "f":
        ends = span_of(picture.pixels, picture.mask) if picture.alpha else picture.spans[0]
        if not np.isfinite(ends).all():
            advice = "fill those pixels, or leave them out with ", Option("mask", "finite_pixels")
            raise InputError(Message("image holds NaN or infinity; ", *advice))
        if max(map(abs, ends)) > np.finfo(np.float32).max / 4:
            fault = f"image holds values as large as {max(ends, key=abs):g}; "
            advice = "if they mean 'no data', leave them out with ", Option("mask")
            raise InputError(Message(fault, *advice))
