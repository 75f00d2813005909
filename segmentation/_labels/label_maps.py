"""Label maps as arguments: their validation, and their renumbering without gaps."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import InputError
from gbpd._runtime import checks

Labels = NDArray[np.int32]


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


def ranks(labels: NDArray[Any]) -> Labels:
    """Each label's place among the distinct labels, counted from 0."""
    if labels.min() < 0 or labels.max() > labels.size:
        return np.searchsorted(np.unique(labels), labels).astype(np.int32, order="C")
    present = np.bincount(labels.astype(np.intp).ravel()) > 0
    return (np.cumsum(present, dtype=np.int32) - 1).take(labels.astype(np.intp))
