"""The one place where images enter: any `image` argument, with its options, becomes a Picture."""

from __future__ import annotations

import dataclasses
import functools
import math
import os
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import InputError, Message, Option, checks
from . import outliers
from .channels import AUTO, ChannelAxis, channels_last
from .reading import ImageFile, read_file
from .units import usual_range

ImageLike = Any
"""An array, a PIL image, a path, the bytes of a file or an open file."""


@dataclasses.dataclass(frozen=True, eq=False)
class Picture:
    """A validated image, in its own units and, where possible, in the caller's own memory."""

    pixels: NDArray[Any]
    """(H, W, C) or (D, H, W, C), in any layout and type. Never written. Junk outside the mask."""
    mask: NDArray[np.bool_] | None
    """True where pixels count, or None if all do. At least one does."""
    has_channel_axis: bool
    alpha: bool
    """Whether the last channel is opacity. Colours are not multiplied by it."""
    bands: bool
    """Whether the channels are plain measurements, as opposed to grey or sRGB."""
    spacing: tuple[float, ...]
    stated_range: tuple[float, float] | None
    white: int | None = None
    """Full intensity, if the file says that it is less than the type holds."""
    dpi: tuple[float, float] | None = None
    """The resolution along x and y that the file states."""
    quantisation: NDArray[np.int64] | None = None
    """The (8, 8) luma table of a JPEG file."""
    is_clipped: bool = False
    """Whether the file has colours that sRGB lacks."""

    @property
    def shape(self) -> tuple[int, ...]:
        return self.pixels.shape[:-1]

    @property
    def channels(self) -> int:
        return self.pixels.shape[-1]

    @functools.cached_property
    def seen(self) -> NDArray[np.bool_] | None:
        """True where pixels count and are not clear, or None if all are so."""
        if not self.alpha:
            return self.mask
        seen = self.pixels[..., -1] > 0
        return None if self.mask is None and seen.all() else seen & _or_all(self.mask)

    @property
    def colors(self) -> NDArray[Any]:
        """The pixels without their alpha."""
        return self.pixels[..., :-1] if self.alpha else self.pixels

    @functools.cached_property
    def span(self) -> tuple[float, float]:
        """The least and greatest colour value that can be seen."""
        return _span(self.colors, self.seen) if _or_all(self.seen).any() else (0.0, 0.0)

    @functools.cached_property
    def contrast(self) -> tuple[float, float]:
        """The values that a fit tells apart: the stated range, or the span less any hot pixels."""
        return self.stated_range or outliers.robust_span(self.colors, self.seen, self.span)

    @functools.cached_property
    def value_range(self) -> tuple[float, float]:
        """The values that show as black and white, or as clear and opaque."""
        if self.stated_range is not None:
            return self.stated_range
        if self.pixels.dtype == np.uint8:
            return 0.0, 255.0
        low, high = self.contrast
        if self.alpha:
            low, high = 0.0, max(high, _span(self.pixels[..., -1:], self.mask)[1])
        if self.white is not None and high <= self.white:
            return 0.0, float(self.white)
        return usual_range(self.pixels.dtype, low, high, self.alpha)

    def clipped(self) -> Picture:
        """The picture with its colours held within `contrast`."""
        (low, high), (least, greatest) = self.contrast, self.span
        if low <= least and greatest <= high:
            return self
        pixels = self.pixels.astype(np.result_type(self.pixels.dtype, np.float32))
        colors = pixels[..., : self.channels - self.alpha]
        colors.clip(low, high, out=colors)
        return dataclasses.replace(self, pixels=pixels, stated_range=self.value_range)

    def unit(self, index: Any = ...) -> NDArray[np.float32]:
        """`pixels[index]`, for a spatial index, as a new C-ordered array in which white is 1.

        Colours are multiplied by alpha, and everything outside the mask is 0.
        """
        low, high = self.value_range
        pixels = self.pixels[index]
        precision = np.result_type(pixels.dtype, np.float32)
        if self.mask is None and low == 0 and precision == np.float32:
            values = np.divide(pixels, np.float32(high), dtype=precision, order="C")
        else:
            values = np.zeros(pixels.shape, np.float32)
            counted = True if self.mask is None else self.mask[index][..., None]
            np.subtract(pixels, low, values, where=counted, dtype=precision, casting="same_kind")
            values /= np.float32(high - low)
        if self.alpha:
            *colors, opacity = np.moveaxis(values, -1, 0)
            opacity.clip(0, 1, out=opacity)
            for color in colors:
                color *= opacity
        return values

    def require_plane(self, what: str) -> None:
        if len(self.shape) != 2:
            raise InputError(f"{what} is for 2-D images only, and this one is a volume")


def take_picture(
    image: ImageLike,
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Sequence[float] | float | None = None,
    value_range: Sequence[float] | None = None,
    frame: tuple[int, ...] | None = None,
) -> Picture:
    """Read and validate an image and the shared options.

    `frame` is the shape of a diagram that the image must match; it also tells a volume from a
    picture with channels. A Picture passes through, so public functions can call each other.
    """
    picture = image
    if not isinstance(picture, Picture):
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
        picture = Picture(
            pixels=np.ma.getdata(pixels, subok=False),
            mask=_counted(pixels, mask),
            has_channel_axis=has_channel_axis,
            alpha=channel_axis is AUTO and channels in (2, 4),
            bands=channel_axis is not AUTO and channels not in (1, 3),
            spacing=checks.spacing(spacing, len(shape)),
            stated_range=None if value_range is None else checks.value_range(value_range),
            white=file.white,
            dpi=file.dpi,
            quantisation=file.quantisation,
            is_clipped=file.is_clipped,
        )
        _require_finite(picture)
    if frame is not None and picture.shape != frame:
        raise InputError(
            f"the image has shape {picture.shape} but the diagram {frame}; "
            "resize one of them, as diagram.resized(shape) does"
        )
    return picture


def as_array(image: ImageLike) -> NDArray[Any]:
    """An `image` argument as an array of numbers, which may be a masked one."""
    if is_stored(image):
        return read_file(image).pixels
    if len(shape := getattr(image, "shape", ())) > 1 and not isinstance(image, np.ndarray):
        checks.within_limit("the image", math.prod(shape) // 4, "pixels")  # it may be lazy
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


def take_mask(values: NDArray[Any]) -> NDArray[np.bool_]:
    """True where values are not 0. If those differ they may be meant as weights, so it warns."""
    mask = values.astype(bool, order="C")
    if values.dtype != bool and mask.any():
        first = values[np.unravel_index(mask.argmax(), mask.shape)]
        if (values != first).any(where=mask):
            warnings.warn(
                "the mask has several levels, but all pixels that are not 0 count in full; "
                "only encode takes weights, as importance",
                stacklevel=5,
            )
    return mask


def _counted(pixels: NDArray[Any], mask: ArrayLike | None) -> NDArray[np.bool_] | None:
    """Where pixels count: inside `mask`, and with no channel hidden by a masked array."""
    counted = None
    if mask is not None:
        given = np.asarray(mask)
        if given.shape != pixels.shape[:-1] or given.dtype.kind not in "biuf":
            raise InputError(
                f"mask must be a boolean array of shape {pixels.shape[:-1]}, "
                f"not {given.dtype} of shape {given.shape}"
            )
        counted = take_mask(given)
    if np.ma.is_masked(pixels):
        present = np.ascontiguousarray(~np.ma.getmaskarray(pixels).any(axis=-1))
        counted = present if counted is None else counted & present
    if counted is not None and not counted.any():
        raise InputError("mask leaves no pixel; it must be true where pixels count")
    return None if counted is None or counted.all() else counted


def _or_all(mask: NDArray[np.bool_] | None) -> NDArray[np.bool_]:
    return np.ones((), bool) if mask is None else mask


def _span(values: NDArray[Any], counted: NDArray[np.bool_] | None) -> tuple[float, float]:
    if counted is None:
        return float(values.min()), float(values.max())
    inside = counted[..., None]
    some = values[np.unravel_index(counted.argmax(), counted.shape)][0]
    return float(values.min(where=inside, initial=some)), float(
        values.max(where=inside, initial=some)
    )


def _require_finite(picture: Picture) -> None:
    if picture.pixels.dtype.kind == "f":
        ends = _span(picture.pixels, picture.mask) if picture.alpha else picture.span
        if not np.isfinite(ends).all():
            advice = "fill those pixels, or leave them out with ", Option("mask", "finite_pixels")
            raise InputError(Message("image holds NaN or infinity; ", *advice))
        if max(map(abs, ends)) > np.finfo(np.float32).max / 4:
            fault = f"image holds values as large as {max(ends, key=abs):g}; "
            advice = "if they mean 'no data', leave them out with ", Option("mask")
            raise InputError(Message(fault, *advice))
