"""A mask and its image, each read in its own way, and matched frame by frame."""

import contextlib
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import InputError
from gbpd._images import (
    AUTO,
    ChannelAxis,
    ImageFile,
    ImageLike,
    Origin,
    TimeSeries,
    as_array,
    is_stored,
    open_series,
)
from gbpd._labelmaps import take_labels, take_partial_labels
from gbpd._runtime import Flags, Message, Option, checks


class MaskedFrame(NamedTuple):
    number: int | None
    """None unless it is one of a series."""
    labels: NDArray[Any]
    origin: Origin
    """The mask's, completed by the image's."""
    pixels: NDArray[Any] | None = None
    """(..., C)"""
    valid: Flags | None = None
    channels: list[str] | None = None
    """None if the image has no axis for them and no name for its one."""


def masked_frames(
    labels: ImageLike, image: ImageLike | None, channel_axis: ChannelAxis, time: bool
) -> Iterator[MaskedFrame]:
    """One mask serves for all frames of an image, and one image for all frames of a mask."""
    with contextlib.ExitStack() as files:
        masks = _series(files, labels, as_labels=True)
        images = None if image is None else _series(files, image, as_labels=False)
        # What one of the two says of time holds for the plain pages of the other.
        is_led = images and images.length > 1 and _leads(masks, images.length, images)
        if masks.length == 1 and masks.read(0).pixels.ndim > 2 and (time or is_led):
            masks = _split(masks)
        if images and images.length == 1:
            frames = masks.length if masks.length > 1 else len(images.read(0).pixels) * time
            if frames and _leads(images, frames, masks):
                images = _split(images)
                channel_axis = _after_split(channel_axis)
        lengths = masks.length, images.length if images else 1
        if min(lengths) > 1 and lengths[0] != lengths[1]:
            raise InputError("the mask has {} frames, but the image {}".format(*lengths))
        for n in range(max(lengths)):
            mask = masks.read(n % masks.length)
            number = n if time or max(lengths) > 1 else None
            frame = MaskedFrame(number, _whole_numbers(mask.pixels), Origin.of(mask))
            yield _over(frame, images.read(n % images.length), channel_axis) if images else frame


def _series(files: contextlib.ExitStack, source: ImageLike, as_labels: bool) -> TimeSeries:
    if is_stored(source):
        return files.enter_context(open_series(source, as_labels))
    file = ImageFile(as_array(source), AUTO)
    return TimeSeries(1, lambda _: file)


def _leads(whole: TimeSeries, frames: int, other: TimeSeries) -> bool:
    """Whether an axis of so many frames comes before the plane or the volume of the other."""
    file, theirs = whole.read(0), other.read(0).pixels.shape
    own = file.pixels.shape
    is_alike = any(side in theirs for side in own[1:]) and len(own) > 2 and own[0] == frames
    return is_alike and own[: len(theirs)] != theirs and theirs[: len(own)] != own


def _split(series: TimeSeries) -> TimeSeries:
    file = series.read(0)._replace(axes="", names=())
    return TimeSeries(len(file.pixels), lambda n: file._replace(pixels=file.pixels[n]))


def _after_split(channel_axis: ChannelAxis) -> ChannelAxis:
    return channel_axis - 1 if isinstance(channel_axis, int) and channel_axis > 0 else channel_axis


def _whole_numbers(labels: NDArray[Any]) -> NDArray[Any]:
    if labels.ndim == 4:
        raise InputError(Message("a mask with four axes needs ", Option("time", "True")))
    is_plain = labels.dtype.kind in "iub" and not np.ma.isMaskedArray(labels)
    return take_labels("labels", labels) if is_plain else take_partial_labels("labels", labels)


def _over(frame: MaskedFrame, file: ImageFile, channel_axis: ChannelAxis) -> MaskedFrame:
    axis = _axis_of_channels(file, frame.labels.shape, channel_axis)
    pixels = file.pixels[..., None] if axis is None else np.moveaxis(file.pixels, axis, -1)
    valid = np.asarray(~pixels.mask.any(axis=-1)) if np.ma.is_masked(pixels) else None
    count = pixels.shape[-1]
    names = [name.strip() for name in file.names] if len(file.names) == count else [""] * count
    names = [name or str(number) for number, name in enumerate(names)]
    if len(set(names)) < count:
        names = [f"{name}-{number}" for number, name in enumerate(names)]
    theirs, origin = Origin.of(file), frame.origin
    if origin.spacing is None:
        origin = origin._replace(spacing=theirs.spacing, unit=theirs.unit)
    return frame._replace(
        origin=origin._replace(georeference=origin.georeference or theirs.georeference),
        pixels=np.ma.getdata(pixels),
        valid=valid,
        channels=None if axis is None else names,
    )


def _axis_of_channels(file: ImageFile, shape: tuple[int, ...], given: ChannelAxis) -> int | None:
    """The one axis without which the image has the mask's shape."""
    own = file.pixels.shape
    if given is not AUTO and given is not None and file.channel_axis != -1:
        axes = [checks.integer("channel_axis", given, -len(own), len(own) - 1) % len(own)]
    elif own == shape and file.channel_axis != -1:
        return None
    elif file.channel_axis is None:  # Pages are channels, unless they are said to be depth.
        axes = [] if "Z" in file.axes else [0]
    else:
        axes = [len(own) - 1] if file.channel_axis == -1 else list(range(len(own)))
    fitting = [axis for axis in axes if own[:axis] + own[axis + 1 :] == shape]
    if len(fitting) == 1:
        return fitting[0]
    fault = f"the image has the shape {own}, but the mask {shape}"
    if fitting or own[1:] == shape:
        raise InputError(
            Message(fault, "; name its axis of channels with ", Option("channel_axis"))
        )
    raise InputError(fault)
