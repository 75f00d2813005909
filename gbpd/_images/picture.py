"""A validated image, and what its values mean to a display and to a fit."""

from __future__ import annotations

import dataclasses
import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._runtime import Flags, Floats, InputError
from . import outliers
from .origin import UNKNOWN, Origin
from .units import DIM, ROUNDING, displayed_range

Range = tuple[Any, Any]
"""A low and a high value: two numbers, or two arrays with a number for each channel."""


@dataclasses.dataclass(frozen=True, eq=False)
class Picture:
    """A validated image, in its own units and, where possible, in the caller's own memory."""

    pixels: NDArray[Any]
    """(H, W, C) or (D, H, W, C), in any layout and type. Never written. Junk outside the mask."""
    mask: Flags | None
    """True where pixels count, or None if all do. At least one does."""
    has_channel_axis: bool
    alpha: bool
    """Whether the last channel is opacity. Colours are not multiplied by it."""
    bands: bool
    """Whether the channels are plain measurements, as opposed to grey or sRGB."""
    spacing: tuple[float, ...]
    stated_range: tuple[float, float] | None
    may_be_bands: bool = False
    """Whether each channel may have a unit of its own. Three such still pass for RGB."""
    white: int | None = None
    """Full intensity, if the file says what it is."""
    stated: Origin = UNKNOWN
    """What its file says of its size and place."""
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

    @property
    def origin(self) -> Origin:
        """What is fitted to it inherits this. A map has no data where it is clear."""
        is_map = self.stated.georeference and _or_all(self.seen).any()
        return self.stated._replace(mask=self.seen if is_map else self.mask)

    @functools.cached_property
    def seen(self) -> Flags | None:
        """True where pixels count and are not clear, or None if all are so."""
        if not self.alpha:
            return self.mask
        seen = self.pixels[..., -1] > 0
        return None if self.mask is None and seen.all() else seen & _or_all(self.mask)

    @property
    def colors(self) -> NDArray[Any]:
        """The pixels without their alpha."""
        return self.pixels[..., :-1] if self.alpha else self.pixels

    @property
    def groups(self) -> list[NDArray[Any]]:
        """The colours that may have a contrast of their own: all together, and then each band."""
        return [
            self.colors,
            *(np.split(self.colors, self.channels, -1) if self.may_be_bands else ()),
        ]

    @functools.cached_property
    def spans(self) -> list[outliers.Span]:
        """The least and the greatest value that can be seen in each group."""
        if not _or_all(self.seen).any():
            return [(0.0, 0.0)] * len(self.groups)
        if not self.may_be_bands:
            return [span_of(self.colors, self.seen)]
        lows, highs = _band_spans(self.colors, self.seen)
        return [(float(lows.min()), float(highs.max())), *zip(lows.tolist(), highs.tolist())]

    @functools.cached_property
    def bulks(self) -> list[outliers.Span]:
        """The same, less any hot pixels."""
        pairs = zip(self.groups, self.spans)
        return [outliers.robust_span(colors, self.seen, span) for colors, span in pairs]

    @functools.cached_property
    def value_range(self) -> tuple[float, float]:
        """The values that show as black and white, or as clear and opaque."""
        if self.stated_range is not None:
            return self.stated_range
        if self.pixels.dtype == np.uint8:
            return 0.0, 255.0
        low, high = self.bulks[0]
        if self.alpha:
            low, high = 0.0, max(high, span_of(self.pixels[..., -1:], self.mask)[1])
        if self.white is not None and high <= self.white:
            return 0.0, float(self.white)
        black, white = displayed_range(self.pixels.dtype, low, high, self.alpha)
        if self.may_be_bands and np.ndim(self.contrast[0]):  # What lies beyond is no overshoot.
            return min(black, low), max(white, high)
        return black, white

    @functools.cached_property
    def contrast(self) -> Range:
        """The colour values that a fit tells apart. Each band has its own, and low < high."""
        if self.stated_range is not None:
            return self.stated_range
        (low, high), *own = self.bulks
        is_rgb = self.channels == 3 and not any(_is_faint(each, high - low) for each in own)
        if self.may_be_bands and not is_rgb:
            lows, highs = np.transpose([_widened(*each) for each in own])
            return lows, highs
        return _widened(low, high)

    @functools.cached_property
    def levels(self) -> Range:
        """The values that are 0 and 1 in `unit`: black and white, unless the data is faint.

        Eight bits are never stretched, since that would make detail of their rounding.
        """
        black, white = self.value_range
        if self.pixels.itemsize == 1 or self.stated_range is not None:
            return black, white
        low, high = self.contrast
        if np.ndim(low) == 0 and not _is_faint(self.bulks[0], white - black):
            return black, white
        if not self.alpha:
            return low, high
        colors = self.channels - 1
        return np.array([low] * colors + [black]), np.array([high] * colors + [white])

    def with_pixels(self, pixels: NDArray[Any], mask: Flags | None) -> Picture:
        """A part or a copy of the picture, whose values mean the same."""
        other = dataclasses.replace(self, pixels=pixels, mask=mask)
        vars(other).update(value_range=self.value_range, contrast=self.contrast, levels=self.levels)
        return other

    def clipped(self) -> Picture:
        """The picture with its colours held within `contrast`."""
        low, high = self.contrast
        least, greatest = np.transpose(self.spans[1:] if np.ndim(low) else self.spans[0])
        if np.all(low <= least) and np.all(greatest <= high):
            return self
        pixels = self.pixels.astype(np.result_type(self.pixels.dtype, np.float32))
        colors = pixels[..., : self.channels - self.alpha]
        colors.clip(low, high, out=colors)
        return self.with_pixels(pixels, self.mask)

    def unit(self, index: Any = ..., levels: Range | None = None) -> NDArray[np.float32]:
        """`pixels[index]`, for a spatial index, in a new C-ordered array with `levels` as 0 and 1.

        Colours are multiplied by alpha, and everything outside the mask is 0.
        """
        low, high = levels or self.levels
        pixels, width = self.pixels[index], np.float32(high - low)
        precision = np.result_type(pixels.dtype, np.float32)
        if self.mask is None and not np.any(low) and precision == np.float32:
            values = np.divide(pixels, width, dtype=precision, order="C")
        else:
            values = np.zeros(pixels.shape, np.float32)
            counted = True if self.mask is None else self.mask[index][..., None]
            np.subtract(pixels, low, values, where=counted, dtype=precision, casting="same_kind")
            values /= width
        if self.alpha:
            *colors, opacity = np.moveaxis(values, -1, 0)
            opacity.clip(0, 1, out=opacity)
            for color in colors:
                color *= opacity
        return values

    def as_shown(self, rgba: Floats) -> Floats:
        """(n, 4) colours on the scale of `unit`, on the one from black to white."""
        offset, gain = self._unit_as_shown()
        return offset + gain * rgba

    def as_unit(self, rgba: Floats) -> Floats:
        """The inverse of `as_shown`."""
        offset, gain = self._unit_as_shown()
        return (rgba - offset) / gain

    def _unit_as_shown(self) -> tuple[Floats, Floats]:
        black, white = self.value_range
        colors = self.channels - self.alpha
        low, high = (np.resize(np.ravel(each)[:colors], 3) for each in self.levels)
        offset, gain = (low - black) / (white - black), (high - low) / (white - black)
        return np.append(offset, 0), np.append(gain, 1)

    def require_plane(self, what: str) -> None:
        if len(self.shape) != 2:
            raise InputError(f"{what} is for 2-D images only, and this one is a volume")


def span_of(values: NDArray[Any], counted: Flags | None) -> outliers.Span:
    """The least and the greatest of some (..., C) values. At least one pixel must count."""
    if counted is None:
        return float(values.min()), float(values.max())
    some = values[np.unravel_index(counted.argmax(), counted.shape)][0]
    options = {"where": counted[..., None], "initial": some}
    return float(values.min(**options)), float(values.max(**options))


def _band_spans(values: NDArray[Any], counted: Flags | None) -> tuple[Floats, Floats]:
    """The same for each band. Whole rows are compared first, since that runs along memory."""
    if counted is not None:
        some = values[np.unravel_index(counted.argmax(), counted.shape)]
        values = np.where(counted[..., None], values, some)
    lows, highs = (each.reshape(-1, values.shape[-1]) for each in (values.min(0), values.max(0)))
    return lows.min(axis=0).astype(float), highs.max(axis=0).astype(float)


def _is_faint(span: outliers.Span, width: float) -> bool:
    """Whether values vary, by more than rounding but little beside a range of that width."""
    low, high = span
    return ROUNDING * max(abs(low), abs(high)) < high - low < DIM * width


def _widened(low: float, high: float) -> outliers.Span:
    return low, high if high > low else low + max(1, abs(low))


def _or_all(mask: Flags | None) -> Flags:
    return np.ones((), bool) if mask is None else mask
