"""Conversion to sRGB.

Pillow's LittleCMS converts 8 bits a channel and no more. Deeper pictures nearly always carry a
profile made of tone curves and a matrix (ICC.1, annex F), which is applied here in floating point.
"""

import functools
import io
import struct
import warnings
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..units import OVERSHOOT, cast

MODES = {"GRAY": "L", "RGB": "RGB", "CMYK": "CMYK"}
PROBE_LEVELS = np.arange(0, 256, 17, dtype=np.uint8)  # a profile that keeps these is sRGB
CURVE_INPUTS = np.linspace(0, 1, 2**16)
CURVE_TAGS = {"GRAY": [b"kTRC"], "RGB": [b"rTRC", b"gTRC", b"bTRC"]}
COLORANT_TAGS = {"GRAY": [], "RGB": [b"rXYZ", b"gXYZ", b"bXYZ"]}
# Clipping shows if it takes so much linear light, of white's, off such a share of the pixels.
VISIBLE_EXCESS, VISIBLE_SHARE = 0.01, 0.001
BLOCK = 2**18  # pixels converted at once, which bounds the memory for floats


def white_of(dtype: np.dtype[Any]) -> float:
    """The value of full intensity in a file's samples."""
    return float(np.iinfo(dtype).max) if dtype.kind in "iu" else 1.0


def to_srgb(colors: NDArray[Any], space: str, profile: bytes | None, white: float) -> NDArray[Any]:
    """(..., C) grey, RGB or CMYK as sRGB of the same type. Grey stays one channel."""
    if profile and profile[16:20].strip() == space.encode() and _is_intensity(colors):
        from PIL import ImageCms

        try:
            return _apply_profile(colors, space, profile, white)
        except (ImageCms.PyCMSError, OSError, ValueError, struct.error):
            warnings.warn("ignoring a damaged colour profile", stacklevel=2)
    if space == "CMYK":
        full = np.float32(white)
        return cast((full - colors[..., :3]) * (1 - colors[..., 3:] / full), colors.dtype)
    return colors


def exceeds_srgb(colors: NDArray[Any], profile: bytes, white: float) -> bool:
    """Whether `to_srgb` would visibly clip some (n, 3) RGB colours, by a profile's matrix."""
    from PIL import ImageCms

    try:
        (source, srgb, _), tags = _transform("RGB", profile), _tags(profile)
        if not _has_matrix(tags, "RGB"):
            return False
        inputs = (colors / np.float64(white)).clip(0, 1).T
        light = [_tone_curve(tags[name], x) for name, x in zip(CURVE_TAGS["RGB"], inputs)]
    except (ImageCms.PyCMSError, OSError, ValueError, struct.error):
        return False
    linear = np.transpose(light) @ _primaries(source.profile) @ np.linalg.inv(_primaries(srgb))
    is_clipped = (abs(linear - 0.5) > 0.5 + VISIBLE_EXCESS).any(axis=1)
    return bool(is_clipped.mean() > VISIBLE_SHARE)


def _is_intensity(colors: NDArray[Any]) -> bool:
    """Whether the values run from black to white, as a profile assumes."""
    if colors.dtype.kind == "f":
        return bool(colors.min() >= -OVERSHOOT and colors.max() <= 1 + OVERSHOOT)
    return colors.dtype.char in "BH"


@functools.lru_cache(maxsize=1)  # every tile of a slide needs the same
def _transform(space: str, profile: bytes) -> tuple[Any, Any, Any]:
    """A profile, that of sRGB, and the transform from one to the other."""
    from PIL import ImageCms

    source, srgb = ImageCms.ImageCmsProfile(io.BytesIO(profile)), ImageCms.createProfile("sRGB")
    return source, srgb, ImageCms.buildTransform(source, srgb, MODES[space], "RGB")


def _apply_profile(colors: NDArray[Any], space: str, profile: bytes, white: float) -> NDArray[Any]:
    source, srgb, transform = _transform(space, profile)
    channels = colors.shape[-1]

    def convert_bytes(block: NDArray[Any]) -> NDArray[Any]:
        image = Image.frombytes(MODES[space], (len(block), 1), block.tobytes())
        return np.asarray(transform.apply(image))[0, :, :channels]

    if space != "CMYK":
        probe = np.stack(np.meshgrid(*[PROBE_LEVELS] * channels), axis=-1).reshape(-1, channels)
        if np.abs(convert_bytes(probe) - probe.astype(int)).max() <= 1:
            return colors
    if colors.dtype == np.uint8 and space != "GRAY":  # LittleCMS is coarse in dark greys
        return _by_blocks(convert_bytes, colors)

    tags = _tags(profile)
    if not _has_matrix(tags, space):
        warnings.warn("this colour profile is applied with 8 bits of precision", stacklevel=2)
        converted = _by_blocks(convert_bytes, cast(colors * (255 / white), np.dtype(np.uint8)))
        return cast(converted * (white / 255), colors.dtype)

    curves = np.array([_tone_curve(tags[name], CURVE_INPUTS) for name in CURVE_TAGS[space]])
    matrix = np.eye(1)
    if space == "RGB":
        matrix = _primaries(source.profile) @ np.linalg.inv(_primaries(srgb))

    def convert_deep(block: NDArray[Any]) -> NDArray[Any]:
        steps = cast(block * np.float64(65535 / white), np.dtype(np.uint16))
        linear = curves[np.arange(channels), steps] @ matrix
        return cast(white * _encode_srgb(linear.clip(0, 1)), colors.dtype)

    return _by_blocks(convert_deep, colors)


def _by_blocks(convert: Any, colors: NDArray[Any]) -> NDArray[Any]:
    flat = colors.reshape(-1, colors.shape[-1])
    blocks = [convert(flat[start : start + BLOCK]) for start in range(0, len(flat), BLOCK)]
    return np.concatenate(blocks).reshape(*colors.shape[:-1], -1)


def _tags(profile: bytes) -> dict[bytes, bytes]:
    """The profile's tag table, which follows its header of 128 bytes."""
    (count,) = struct.unpack_from(">I", profile, 128)
    entries = struct.iter_unpack(">4sII", profile[132 : 132 + 12 * count])
    return {name: profile[offset : offset + size] for name, offset, size in entries}


def _has_matrix(tags: dict[bytes, bytes], space: str) -> bool:
    """Whether a profile has tone curves and a matrix. One with a lookup table may lack either."""
    return space in CURVE_TAGS and tags.keys() >= {*CURVE_TAGS[space], *COLORANT_TAGS[space]}


def _tone_curve(tag: bytes, x: NDArray[np.float64]) -> NDArray[np.float64]:
    """The linear light for values from 0 to 1, by a 'curv' or a 'para' tag."""
    if tag.startswith(b"curv"):
        table = np.frombuffer(tag, ">u2", struct.unpack_from(">I", tag, 8)[0], 12)
        if len(table) < 2:
            return x ** (table[0] / 256 if len(table) else 1)
        return np.interp(x, np.linspace(0, 1, len(table)), table / 65535)
    (kind,) = struct.unpack_from(">H", tag, 8)
    given = np.frombuffer(tag, ">i4", (1, 3, 4, 5, 7)[min(kind, 4)], 12) / 65536
    g, a, b, c, d, e, f = np.append(given, [1, 1, 0, 0, 0, 0, 0][len(given) :])
    power = np.maximum(a * x + b, 0) ** g
    return power + c if kind <= 2 else np.where(x >= d, power + e, c * x + f)


def _primaries(profile: Any) -> NDArray[np.float64]:
    """Red, green and blue in XYZ, one a row."""
    colorants = profile.red_colorant, profile.green_colorant, profile.blue_colorant
    return np.array([xyz for xyz, _ in colorants])


def _encode_srgb(linear: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(linear <= 0.0031308, 12.92 * linear, 1.055 * linear ** (1 / 2.4) - 0.055)
