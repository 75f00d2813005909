"""Conversion to sRGB, by LittleCMS."""

import contextlib
import functools
import warnings
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from ..units import OVERSHOOT, cast

PROBE_LEVELS = np.arange(0, 256, 17, dtype=np.uint8)  # A profile that keeps these levels is sRGB.
# An excess shows from this share of white in sRGB's values, which is 1% of its light below black.
VISIBLE_EXCESS = 0.13
# Clipping does not show if a smaller share of the pixels visibly exceeds the gamut.
VISIBLE_SHARE = 0.001


def white_of(dtype: np.dtype[Any]) -> float:
    """The value of full intensity in a file's samples."""
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def describes(profile: bytes | None, space: str) -> bool:
    """Whether a profile is one for grey, RGB or CMYK, as its header says."""
    return profile is not None and profile[16:20].strip() == space.encode()


def to_srgb(colors: NDArray[Any], space: str, profile: bytes | None, white: float) -> NDArray[Any]:
    """(..., C) grey, RGB or CMYK as sRGB of the same type. Grey stays one channel."""
    if profile and describes(profile, space) and _is_intensity(colors):
        try:
            return colors if _is_srgb(space, profile) else _converted(colors, space, profile, white)
        except RuntimeError:
            warnings.warn("ignoring a damaged colour profile", stacklevel=2)
    if space == "CMYK":
        full = np.float32(white)
        return cast((full - colors[..., :3]) * (1 - colors[..., 3:] / full), colors.dtype)
    return colors


def exceeds_srgb(colors: NDArray[Any], profile: bytes, white: float) -> bool:
    """Whether `to_srgb` would visibly clip some (n, 3) RGB colours."""
    with contextlib.suppress(RuntimeError):
        if not _is_srgb("RGB", profile):
            # LittleCMS does not clip floats, and continues sRGB's curve below 0 as a line.
            values = _transformed((colors / np.float32(white)).clip(0, 1), "RGB", profile)
            is_clipped = (abs(values - 0.5) > 0.5 + VISIBLE_EXCESS).any(axis=1)
            return bool(is_clipped.mean() > VISIBLE_SHARE)
    return False


def _is_intensity(colors: NDArray[Any]) -> bool:
    """Whether the values run from black to white, as a profile assumes."""
    if colors.dtype.kind == "f":
        return bool(colors.min() >= -OVERSHOOT and colors.max() <= 1 + OVERSHOOT)
    return colors.dtype.char in "BH"


@functools.lru_cache(maxsize=1)  # Every tile of a slide needs the same.
def _is_srgb(space: str, profile: bytes) -> bool:
    if space == "CMYK":
        return False
    probe = np.stack(np.meshgrid(*[PROBE_LEVELS] * (3 if space == "RGB" else 1)), axis=-1)
    return bool(abs(_transformed(probe, space, profile) - probe.astype(int)).max() <= 1)


def _converted(colors: NDArray[Any], space: str, profile: bytes, white: float) -> NDArray[Any]:
    if colors.dtype.kind == "u" and white == white_of(colors.dtype):
        return _transformed(colors, space, profile)
    deep = _transformed(cast(colors * np.float32(65535 / white), np.dtype("u2")), space, profile)
    return cast(deep * np.float32(white / 65535), colors.dtype)


def _transformed(colors: NDArray[Any], space: str, profile: bytes) -> NDArray[Any]:
    """LittleCMS's own shortcuts are right to a level only for 8 bits of colour."""
    channels = colors.shape[-1]
    is_usual = colors.dtype == np.uint8 and channels > 1
    converted = imagecodecs.cms_transform(
        colors.reshape(1, -1, channels) if channels > 1 else colors.reshape(1, -1),
        profile,
        imagecodecs.cms_profile("srgb"),
        colorspace=space.lower(),
        outcolorspace="rgb",
        planar=False,
        flags=0 if is_usual else imagecodecs.CMS.FLAGS.NOOPTIMIZE,
    )
    return converted.reshape(*colors.shape[:-1], 3)[..., :channels]
