"""The colours of a mosaic or a drawing, with the units that they share with their image."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from .._runtime import Floats, InputError, checks, read_only
from .units import usual_range


def take_colors(
    colors: ArrayLike,
    k: int,
    dtype: DTypeLike | None,
    value_range: Sequence[float] | None,
    alpha: bool | None,
) -> dict[str, Any]:
    """These arguments by name, validated for k regions and with their defaults filled in."""
    values = checks.floats("colors", colors)
    if values.ndim not in (1, 2) or len(values) != k or values.size == 0:
        raise InputError(f"colors must have shape ({k},) or ({k}, C), not {values.shape}")
    dtype = _pixel_type(np.asarray(colors).dtype if dtype is None else dtype)
    channels = values.size // k
    alpha = channels in (2, 4) if alpha is None else bool(alpha)
    if alpha and channels not in (2, 4):
        raise InputError(f"alpha needs 2 or 4 channels, not {channels}")
    if value_range is None:
        value_range = usual_range(dtype, values.min(), values.max(), alpha)
    span = checks.value_range(value_range)
    return {"colors": read_only(values), "dtype": dtype, "value_range": span, "alpha": alpha}


def as_rgba(values: Floats, opaque: float) -> Floats:
    """Grey or RGB along axis 1, with or without alpha, as RGBA."""
    channels = values.shape[1]
    rgba = values[:, [0, 1, 2, -1] if channels > 2 else [0, 0, 0, -1]]
    if channels % 2:
        rgba[:, 3] = opaque
    return rgba


def rgba_channels(channels: int) -> list[int]:
    """Which of red, green, blue and alpha a picture with so many channels has. Grey is red."""
    return ([0, 1, 2] if channels > 2 else [0]) + [3] * (channels % 2 == 0)


def _pixel_type(value: DTypeLike) -> np.dtype[Any]:
    try:
        dtype = np.dtype(value)
    except (TypeError, ValueError, SyntaxError):
        raise InputError(f"dtype must be a NumPy type, not {value!r}") from None
    if dtype.kind not in "biuf":
        raise InputError(f"dtype must be a boolean, integer or float type, not {dtype}")
    return dtype.newbyteorder("=")


def from_rgba(
    rgba: NDArray[Any], channels: int, span: Sequence[float], dtype: np.dtype[Any] | None = None
) -> NDArray[np.float64]:
    """RGBA from 0 to 1 in so many channels, in the units of a span. Integer types are rounded."""
    low, high = span
    values = low + (high - low) * rgba[..., rgba_channels(channels)].astype(float)
    return values.round() if dtype is not None and dtype.kind in "iu" else values
