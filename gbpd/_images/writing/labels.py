"""Label maps as the bytes of files, and as lines over their image."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import Flags, InputError, Integers
from ..display import for_display
from ..intake import take_picture
from ..origin import Origin
from ..picture import Picture
from ..reading import NODATA
from .images import deep_png_bytes, npy_bytes, require_room
from .tiff import tiff_bytes

# Pixels outside the mask have this label. In the 16 bits of a PNG it wraps to 65,535.
UNLABELLED = -1
PNG_LABELS = 2**16
LINE_COLOR = (255, 255, 0)


def numbered(
    cells: NDArray[np.int32], mask: Flags | None, sources: Integers | None
) -> NDArray[Any]:
    """A map of cells as it is written: with their source labels, if any, and without the masked."""
    labels = cells if sources is None else sources.astype(label_type(sources))[cells]
    return labels if mask is None else np.where(mask, labels, labels.dtype.type(UNLABELLED))


def label_type(sources: Integers | None) -> type:
    return np.int32 if sources is None or sources.max() < 2**31 else np.int64


def label_bytes(labels: NDArray[Any], format: str, origin: Origin) -> bytes:
    """A 16-bit "png", or a "tif" or "npy" of their type. Unlabelled pixels are clear or nodata."""
    require_room(format, labels.shape)
    masked = bool(labels.min() == UNLABELLED)
    if format == "npy":
        return npy_bytes(labels)
    if format == "tif":
        tags = origin.georeference.tags if origin.georeference else []
        tags += [(NODATA, "s", 0, str(UNLABELLED), True)] * masked
        return tiff_bytes(labels[..., None], origin, tags)
    if labels.max() >= PNG_LABELS - masked:
        most = PNG_LABELS - masked - 1
        raise InputError(
            f"a .png holds labels up to {most:,}, not {labels.max():,}; write .tif or .npy"
        )
    clear = {"transparency": UNLABELLED % PNG_LABELS} if masked else {}
    return deep_png_bytes(labels[..., None].astype(np.uint16), **clear)


def overlay(picture: Picture, labels: NDArray[Any]) -> Picture:
    """The image, or the middle slice of a volume, with the boundaries on it. The masked is grey."""
    if labels.ndim == 3:
        middle = len(labels) // 2
        mask = None if picture.mask is None else picture.mask[middle]
        labels, picture = labels[middle], picture.with_pixels(picture.pixels[middle], mask)
    colors = np.broadcast_to(for_display(picture, opaque=True), (*labels.shape, 3)).copy()
    colors[labels == UNLABELLED] //= 2
    colors[:, :-1][labels[:, :-1] != labels[:, 1:]] = LINE_COLOR
    colors[:-1][labels[:-1] != labels[1:]] = LINE_COLOR
    place = Origin(georeference=picture.stated.georeference)
    return dataclasses.replace(take_picture(colors), stated=place)
