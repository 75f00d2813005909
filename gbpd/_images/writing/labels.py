"""Label maps as the bytes of files, and as lines over their image."""

import dataclasses

import numpy as np
from numpy.typing import NDArray

from ..._runtime import InputError
from ..display import for_display
from ..picture import Picture, take_picture
from ..reading import NODATA, Georeference
from .images import deep_png_bytes, npy_bytes, require_room, tiff_bytes

UNLABELLED = -1  # outside the mask; in the 16 bits of a PNG it wraps to 65,535
PNG_LABELS = 2**16
LINE_COLOR = (255, 255, 0)


def label_bytes(labels: NDArray[np.int32], format: str, georeference: Georeference | None) -> bytes:
    """A 16-bit "png", or an int32 "tif" or "npy". Unlabelled pixels are clear or nodata."""
    require_room(format, labels.shape)
    masked = bool(labels.min() == UNLABELLED)
    if format == "npy":
        return npy_bytes(labels)
    if format == "tif":
        tags = georeference.tags if georeference else []
        tags += [(NODATA, "s", 0, str(UNLABELLED), True)] * masked
        return tiff_bytes(labels[..., None], tags=tags)
    if labels.max() >= PNG_LABELS - masked:
        raise InputError(
            f"a .png holds at most {PNG_LABELS - masked:,} labels, not {labels.max() + 1:,}; "
            "write .tif or .npy"
        )
    return deep_png_bytes(labels[..., None], clear=UNLABELLED % PNG_LABELS if masked else None)


def overlay(picture: Picture, labels: NDArray[np.int32]) -> Picture:
    """The image, or the middle slice of a volume, with the boundaries drawn on it."""
    if labels.ndim == 3:
        middle, whole_range = len(labels) // 2, picture.value_range
        labels, pixels = labels[middle], picture.pixels[middle]
        picture = dataclasses.replace(picture, pixels=pixels, mask=None, stated_range=whole_range)
    colors = np.broadcast_to(for_display(picture, opaque=True), (*labels.shape, 3)).copy()
    colors[labels == UNLABELLED] //= 2
    colors[:, :-1][labels[:, :-1] != labels[:, 1:]] = LINE_COLOR
    colors[:-1][labels[:-1] != labels[1:]] = LINE_COLOR
    return take_picture(colors)
