"""Validation of options and sizes. Each check names the culprit and returns the clean value."""

import math
import numbers
import os
import re
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import limits
from .arrays import read_only
from .errors import InputError, Message, Option

T = TypeVar("T")
Progress = Callable[[float], object]
"""Called from the caller's thread with the share of the work done, rising to 1."""

DEFAULT_LIMITS = {"pixels": 500_000_000, "cells": 5_000_000, "overlap": 256}
LARGEST = 1e50  # Stored numbers stay below this, so that products of five of them are finite.
LENGTH = re.compile(r"\s*(\d+\.?\d*|\.\d+)\s*(mm|cm|in|pt|pc|px|)\s*", re.ASCII | re.IGNORECASE)
LONGEST_SIDE = 2**31 - 1  # A side has at most this many pixels.
MOST_CHUNKS = 1_000_000  # Dask's scheduler spends about a millisecond and a kilobyte on each.
# This many bands count as one pixel, so that the limit on pixels also bounds files of many bands.
BANDS_A_PIXEL = 4


def refusal(name: str, wanted: str, value: Any) -> InputError:
    return InputError(Message(Option(name), f" must be {wanted}, not {value!r}"))


def _bounds(least: float, most: float) -> str:
    if most < math.inf:
        return f" from {least:g} to {most:g}"
    return f" of at least {least:g}" if least > -math.inf else ""


def integer(name: str, value: Any, least: float = 1, most: float = math.inf) -> int:
    """A whole number within bounds. A float such as 500.0 passes."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and least <= value <= most and abs(value) != math.inf and value == int(value)):
        raise refusal(name, f"a whole number{_bounds(least, most)}", value)
    return int(value)


def number(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """A finite number within bounds."""
    real = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (real and least <= value <= most and abs(value) <= LARGEST):
        raise refusal(name, f"a finite number{_bounds(least, most)}", value)
    return float(value)


def positive(name: str, value: Any) -> float:
    """A finite number above zero."""
    if number(name, value) <= 0:
        raise refusal(name, "above 0", value)
    return float(value)


def length(name: str, value: Any) -> tuple[float, str]:
    """A length as CSS writes it, as its number and its unit, which may be empty."""
    found = LENGTH.fullmatch(str(value))
    if not found or not 1e-3 <= float(found[1]) <= 1e9:
        raise refusal(name, "a length such as 50mm, 2in or 800px", value)
    return float(found[1]), found[2].lower()


def color(name: str, value: str) -> tuple[int, ...]:
    """A colour as CSS writes it, as RGB or RGBA from 0 to 255."""
    from PIL import ImageColor

    try:
        text = value.strip().lower()
        return ImageColor.getrgb("#fff0" if text in ("transparent", "none") else text)
    except ValueError:
        raise refusal(name, "a colour such as '#c00' or 'white'", value) from None


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    """One of a few words."""
    if not isinstance(value, str) or value not in choices:
        raise refusal(name, f"one of {', '.join(map(repr, choices))}", value)
    return value


def instance(name: str, value: Any, kind: type[T]) -> T:
    """An object of the given class."""
    if not isinstance(value, kind):
        raise InputError(f"{name} must be a {kind.__name__}, not {type(value).__name__}")
    return value


def effort(value: Any) -> int:
    """The `effort` option."""
    return integer("effort", value, 1, 9)


def progress(callback: Progress | None) -> Progress:
    """The `progress` option, as something that can always be called."""
    if callback is not None and not callable(callback):
        raise InputError(f"progress must be a function of one number, not {callback!r}")
    return callback or (lambda done: None)


def stage(report: Progress, start: float, stop: float) -> Progress:
    """The callback for a step that makes up the share [start, stop] of the work."""
    return lambda done: report(start + done * (stop - start))


def _sequence(name: str, value: Any, lengths: Sequence[int]) -> tuple[Any, ...]:
    items = tuple(value) if np.iterable(value) and not isinstance(value, str) else ()
    if len(items) not in lengths:
        count = " or ".join(map(str, lengths))
        raise refusal(name, f"{count} numbers", value)
    return items


def shape(value: Any, ndim: int | None = None) -> tuple[int, ...]:
    """A shape (H, W) or (D, H, W)."""
    sides = _sequence("shape", value, (2, 3) if ndim is None else (ndim,))
    return tuple(integer("each side of shape", side, 1, LONGEST_SIDE) for side in sides)


def spacing(value: Any, ndim: int) -> tuple[float, ...]:
    """The `spacing` option: a pixel's size along each array axis, (y, x) or (z, y, x)."""
    if value is None or isinstance(value, numbers.Real):
        value = (1 if value is None else value,) * ndim
    return tuple(positive("spacing", step) for step in _sequence("spacing", value, (ndim,)))


def value_range(value: Any) -> tuple[float, float]:
    """The `value_range` option: the values that stand for black and for white."""
    low, high = (number("value_range", end) for end in _sequence("value_range", value, (2,)))
    if low >= high:
        raise refusal("value_range", "(low, high) with low < high", value)
    return low, high


def floats(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """A C-ordered float64 copy of an array of finite numbers."""
    try:
        array = np.asarray(value)
        if array.dtype.kind not in "biufO":
            raise TypeError
        array = array.astype(np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of real numbers") from None
    if not np.abs(array).max(initial=0) <= LARGEST:
        raise InputError(f"{name} must be finite, and at most {LARGEST:g} in size")
    return array


def source_labels(value: ArrayLike | None, k: int) -> NDArray[np.int64] | None:
    """A read-only copy of a whole number for each of k regions, if they have any."""
    if value is None:
        return None
    given = np.asarray(value)
    if given.shape != (k,) or given.dtype.kind not in "iu":
        raise InputError(f"source_labels must be {k} whole numbers, one for each region")
    return read_only(given.astype(np.int64))


def limit(unit: str) -> int:
    """The limit in force on "pixels", "cells" or "overlap"."""
    if (assigned := getattr(limits, f"max_{unit}")) is not None:
        return integer(f"gbpd.limits.max_{unit}", assigned)
    variable = f"GBPD_MAX_{unit.upper()}"
    text = os.environ.get(variable) or DEFAULT_LIMITS[unit]
    try:
        return integer(variable, float(text))
    except ValueError:
        raise InputError(f"{variable} must be a whole number above 0, not {text!r}") from None


def within_limit(what: str, count: int, unit: str) -> None:
    """Refuse a count of "pixels" or "cells" that is over its limit."""
    if count > (most := limit(unit)):
        raise InputError(
            f"{what} has {count:,} {unit}, over the limit of {most:,}; "
            f"raise it with GBPD_MAX_{unit.upper()} or, in Python, gbpd.limits.max_{unit}"
        )


def raster_shape(
    frame: tuple[int, ...], sides: Sequence[int] | None, scale: float | None, channels: int
) -> tuple[int, ...]:
    """The size that the options `shape` and `scale` ask for, if it is within the limit."""
    if scale is None:
        sides = frame if sides is None else shape(sides, len(frame))
    elif sides is None:
        scale = positive("scale", scale)
        sides = tuple(max(1, math.floor(side * scale + 0.5)) for side in frame)
    else:
        raise InputError("give shape or scale, not both")
    pixels = math.prod(sides) * math.ceil(channels / BANDS_A_PIXEL)
    within_limit("the output", pixels, "pixels")
    return sides


def few_chunks(shape: Sequence[int], chunk: Sequence[int]) -> None:
    """Refuse an array that has too many chunks of a given shape, before Dask lists them."""
    count = math.prod(-(-side // max(size, 1)) for side, size in zip(shape, chunk))
    if count > MOST_CHUNKS:
        raise InputError(
            f"an array of shape {tuple(shape)} has {count:,} chunks of {tuple(chunk)}, "
            f"over the limit of {MOST_CHUNKS:,}; use larger chunks"
        )
