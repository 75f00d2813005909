"""The `channel_axis` option: which axis of an array holds its channels, and if one is alpha."""

import enum
from typing import Any, Literal

import numpy as np

from .._runtime import InputError, Message, Option, checks
from .units import OVERSHOOT


class _Default(enum.Enum):
    AUTO = "auto"

    def __repr__(self) -> str:
        return "auto"


AUTO: Literal[_Default.AUTO] = _Default.AUTO
ChannelAxis = int | _Default | None

NEARLY_OPAQUE = 0.9  # A last channel that reaches this share of white is alpha.
# A last channel is also alpha if its greatest value reaches this share of white and is a plateau.
HALF_OPAQUE = 0.45
# Translucent art has one opacity in more pixels than this, and a measurement peaks in fewer.
PLATEAU = 9


def channels_last(array: Any, channel_axis: ChannelAxis) -> tuple[Any, bool]:
    """A view of an array, lazy or not, with channels last; and whether it had such an axis."""
    if 0 in array.shape:
        raise InputError(f"image is empty: its shape is {array.shape}")
    if channel_axis is AUTO:
        if array.ndim > 2 and array.shape[-1] > 4:
            bands, volume = (Option("channel_axis", value) for value in ("-1", "None"))
            fault = f"the last axis of an image of shape {array.shape} is not grey, RGB or RGBA"
            raise InputError(
                Message(fault, "; say ", bands, " for bands or ", volume, " for a volume")
            )
        channel_axis = -1 if array.ndim > 2 else None
    if array.ndim - (channel_axis is not None) not in (2, 3):
        fault = f"image must have 2 or 3 axes besides its channels, but has shape {array.shape}"
        raise InputError(Message(fault, " with ", Option("channel_axis", str(channel_axis))))
    if channel_axis is None:
        return array[..., None], False
    axis = checks.integer("channel_axis", channel_axis, -array.ndim, array.ndim - 1)
    return np.moveaxis(array, axis, -1), True


def ends_in_alpha(
    pixels: Any, counted: Any, is_known: bool, value_range: tuple[float, float] | None
) -> bool:
    """Whether the last channel of (..., C) pixels, lazy or not, is opacity.

    The last of two or four is, in 8 bits or if that `is_known`. Otherwise it may be a second stain
    or infrared, which is nowhere near opaque.
    """
    if pixels.shape[-1] not in (2, 4):
        return False
    if pixels.itemsize == 1 or is_known:
        return True
    last = pixels[..., -1] if counted is None else np.where(counted, pixels[..., -1], 0)
    if value_range is None:
        seen = pixels if counted is None else np.where(counted[..., None], pixels, 0)
        most = float(seen.max())
        whites = (each for each in (1, 255) if most <= each * (1 + OVERSHOOT))
        value_range = 0, next(whites, 65535)
    (low, high), peak = value_range, float(last.max())
    opacity = (peak - low) / (high - low)
    return opacity >= NEARLY_OPAQUE or (
        opacity >= HALF_OPAQUE and int((last == peak).sum()) >= PLATEAU
    )
