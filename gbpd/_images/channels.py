"""The `channel_axis` option: which axis of an array holds its channels."""

import enum
from typing import Any, Literal

import numpy as np

from .._runtime import InputError, Message, Option, checks


class _Default(enum.Enum):
    AUTO = "auto"

    def __repr__(self) -> str:
        return "auto"


AUTO: Literal[_Default.AUTO] = _Default.AUTO
ChannelAxis = int | _Default | None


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
