"""What pixel values mean: which are black and white, and how they return to their type."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

LEVEL = 1 / 255  # One step of an 8-bit image is this share of white.
YCC = np.array([[0.299, -0.168736, 0.5], [0.587, -0.331264, -0.418688], [0.114, 0.5, -0.081312]])
"""RGB times this is JPEG's luma and chroma, whose unit is about that of RGB."""
TO_YCC = np.block([[YCC, np.zeros((3, 1))], [np.eye(4)[3]]])
"""The same for RGBA, whose alpha stays as it is."""

OVERSHOOT = 0.25  # Resampling or added noise can push floats beyond a range by this share of it.
DIM = 1 / 16  # Data that stays under this share of a range was not meant for that range.
FLAT = 4 * LEVEL  # Data that spans less than this share of a range would show as one grey.
# Floats that differ by less than this share of their size are one value, after some arithmetic.
ROUNDING = 1e-5
# Cameras that do not fill 16 bits have these whites.
WHITES = {2**bits - 1 for bits in range(9, 16)}


def usual_range(dtype: np.dtype[Any], low: float, high: float, alpha: bool) -> tuple[float, float]:
    """The values for black and white in data of a type that spans [low, high].

    That is 0–255 for uint8, otherwise the first of 0–1, 0–255 and 0–65,535 that suits the data,
    and otherwise the data's own span. Alpha is never stretched so: 16 bits with it span 0–65,535.
    """
    if dtype == np.uint8 or (dtype == np.uint16 and alpha and high > 255):
        return 0.0, float(np.iinfo(dtype).max)
    for white in (1.0, 255.0, 65535.0):
        spill = OVERSHOOT * min(white, high) if dtype.kind == "f" else 0.0
        bright = high >= DIM * white or (white == 1 and low >= 0) or low == high
        if -spill <= low and high <= white + spill and bright:
            return 0.0, white
    if low == high:
        return min(low, 0.0), max(high, 0.0)
    return low, high


def displayed_range(
    dtype: np.dtype[Any], low: float, high: float, alpha: bool
) -> tuple[float, float]:
    """`usual_range` for a whole image, which has its own span if it would look blank."""
    black, white = usual_range(dtype, low, high, alpha)
    is_lost = high - low < FLAT * (white - black) or high - black < DIM * (white - black)
    varies = high - low > ROUNDING * abs(high)
    return (low, high) if is_lost and varies and not alpha else (black, white)


def cast(values: NDArray[Any], dtype: np.dtype[Any]) -> NDArray[Any]:
    """Floats in another type, rounded and clipped where that is an integer type."""
    if dtype.kind == "b":
        return values >= 0.5
    if dtype.kind == "f":
        return values.astype(dtype, copy=False)
    info = np.iinfo(dtype)
    # The greatest integer itself may round upwards.
    top = np.nextafter(values.dtype.type(info.max + 1), 0)
    return np.clip(np.rint(values), info.min, top).astype(dtype)


def shown_channels(channels: int, alpha: bool) -> int:
    """How many channels a display shows. Of bands, three pass for RGB, and one of two for grey."""
    return channels if alpha else 3 if channels >= 3 else 1


def unmultiplied(colors: NDArray[Any], opacity: NDArray[Any], least: float = 0) -> NDArray[Any]:
    """Colours divided by their opacity, or by the `least` that is trusted. Clear ones are black."""
    opacity = np.maximum(opacity, least)
    straight = np.zeros(colors.shape, np.result_type(colors, opacity))
    return np.divide(colors, opacity, out=straight, where=opacity > 0)
