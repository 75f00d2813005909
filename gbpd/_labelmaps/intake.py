"""Label maps as arguments: their validation, their renumbering without gaps, and their colours."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._images import ImageFile, ImageLike, Origin, is_stored, read_labels
from .._runtime import InputError, Integers, checks
from .sides import count_cracks

Labels = NDArray[np.int32]

NO_LABEL = -1
# So many sides of pixels between two labels take under a minute, and about 2 GB.
MOST_CRACKS = 4_000_000
# The multiples of this odd number, 2²⁴ over the golden ratio, spread over all 24-bit colours.
GOLDEN = 0x9E3779


def take_labels(name: str, value: ArrayLike) -> NDArray[Any]:
    """A 2-D or 3-D array of whole numbers, in an integer type."""
    try:
        labels = np.asarray(value)
    except ValueError:
        raise InputError(f"{name} is not a rectangular array") from None
    if labels.ndim not in (2, 3) or labels.size == 0:
        raise InputError(f"{name} must have shape (H, W) or (D, H, W), not {labels.shape}")
    checks.within_limit(name, labels.size, "pixels")
    if labels.dtype.kind in "iu":
        return labels
    if labels.dtype.kind in "bf":
        with np.errstate(invalid="ignore"):
            whole = labels.astype(np.int64)
        if (whole == labels).all():
            return whole
    raise InputError(f"{name} must hold whole numbers, but has other values of type {labels.dtype}")


def take_label_map(value: ImageLike) -> tuple[NDArray[Any], Origin]:
    """An array or a file as partial labels, with what a file says of its size and place."""
    file = read_labels(value, volume=True) if is_stored(value) else value
    file = file if isinstance(file, ImageFile) else ImageFile(file, None)
    return take_partial_labels("labels", file.pixels), Origin.of(file)._replace(nodata=None)


def take_partial_labels(name: str, value: ArrayLike) -> NDArray[Any]:
    """Labels in a signed type, with NO_LABEL for what is negative, NaN or masked."""
    hidden = np.ma.getmask(value)
    if isinstance(value, np.ndarray) and value.dtype.kind == "f":
        hidden = hidden | ~(np.ma.getdata(value) >= 0)
        value = np.where(hidden, 0, value)
    labels = take_labels(name, value)
    hidden = hidden | (labels < 0)
    if hidden.all():
        raise InputError(f"{name} has no labelled pixel: all are negative or masked")
    if (most := int(labels.max(where=~hidden, initial=0))) >> 63:
        raise InputError(f"{name} must be less than 2**63")
    labels = labels.astype(np.min_scalar_type(-1 - most), order="C")
    labels[hidden] = NO_LABEL
    return labels


def ranks(labels: NDArray[Any]) -> Labels:
    """Each label's place among the distinct labels, counted from 0."""
    if labels.min() < 0 or labels.max() > labels.size:
        return np.searchsorted(np.unique(labels), labels).astype(np.int32, order="C")
    present = np.bincount(labels.astype(np.intp).ravel()) > 0
    return (np.cumsum(present, dtype=np.int32) - 1).take(labels.astype(np.intp))


def require_traceable(labels: NDArray[Any]) -> None:
    if labels.ndim != 2:
        raise InputError(
            f"labels are traced in 2-D only, and these have the shape {labels.shape}; "
            "fit_labels, or segment --from-labels, fits cells to a volume"
        )
    if (length := count_cracks(labels)) > MOST_CRACKS:
        raise InputError(
            f"the label map has {length:,} pixels of edges, over the {MOST_CRACKS:,} that a "
            "drawing may have; trace it in tiles"
        )


def label_colors(labels: Integers) -> NDArray[np.uint8]:
    """RGB that depends on the label alone, with alpha if some region has none."""
    codes = ((labels ^ labels >> 24) + 1) * GOLDEN
    rgb = (codes[:, None] >> np.array([16, 8, 0])).astype(np.uint8)
    if (labels != NO_LABEL).all():
        return rgb
    return np.column_stack([rgb, np.full(len(rgb), 255, np.uint8)]) * (labels != NO_LABEL)[:, None]
