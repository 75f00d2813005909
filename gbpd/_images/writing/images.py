"""Pictures as the bytes of image files, at the greatest depth that each format holds."""

import io
import struct
import zlib
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import InputError
from ..display import for_display, pil_image
from ..picture import Picture

PILLOW_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"format": "PNG"},
    "jpg": {"format": "JPEG", "quality": 95, "subsampling": 0},  # sharp edges need all their chroma
    "webp": {"format": "WEBP", "lossless": True},
    "avif": {"format": "AVIF", "quality": 90, "subsampling": "4:4:4"},
    "bmp": {"format": "BMP"},
}
LONGEST_SIDES = {"jpg": 65_500, "webp": 16_383, "avif": 32_768}  # pixels
OPAQUE_FORMATS = ("jpg", "bmp")
PNG_COLOR_TYPES = {1: 0, 2: 4, 3: 2, 4: 6}  # by the number of channels
CLASSIC_TIFF_BYTES = 2**31  # of pixels: half of what 32-bit offsets reach, as Deflate can expand


def require_room(format: str, shape: tuple[int, ...]) -> None:
    """Refuse a shape that the format cannot hold."""
    if format in PILLOW_FORMATS and len(shape) == 3:
        raise InputError(f"a .{format} cannot hold a volume; write .tif or .npy")
    if max(shape) > LONGEST_SIDES.get(format, np.inf):
        raise InputError(
            f"a .{format} holds at most {LONGEST_SIDES[format]:,} pixels a side; write .png or .tif"
        )


def image_bytes(picture: Picture, format: str) -> bytes:
    """A file in one of `PILLOW_FORMATS`, or a "tif" or "npy", which keep any type and bands."""
    require_room(format, picture.shape)
    pixels = picture.pixels
    if format == "npy":
        return npy_bytes(pixels if picture.has_channel_axis else pixels[..., 0])
    if format == "tif":
        return tiff_bytes(pixels, alpha=picture.alpha)
    if format == "png" and pixels.dtype == np.uint16 and not picture.bands:
        return deep_png_bytes(pixels)
    shown = for_display(picture, opaque=format in OPAQUE_FORMATS)
    file = io.BytesIO()
    pil_image(shown).save(file, **PILLOW_FORMATS[format])
    return file.getvalue()


def npy_bytes(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def tiff_bytes(
    pixels: NDArray[Any], alpha: bool = False, tags: Sequence[tuple[Any, ...]] = ()
) -> bytes:
    """(H, W, C) pixels as a TIFF, or (D, H, W, C) as its pages, with tifffile's `extratags`."""
    import tifffile

    file, channels = io.BytesIO(), pixels.shape[-1]
    tifffile.imwrite(
        file,
        pixels if channels > 1 else pixels[..., 0],
        bigtiff=pixels.nbytes > CLASSIC_TIFF_BYTES,
        photometric="rgb" if channels - alpha == 3 else "minisblack",
        planarconfig="contig" if channels > 1 else None,
        extrasamples=["unassalpha"] if alpha else None,
        compression="zlib",
        metadata=None,
        extratags=tags,
    )
    return file.getvalue()


def deep_png_bytes(pixels: NDArray[Any], clear: int | None = None) -> bytes:
    """(H, W, C) uint16 as a PNG; Pillow writes only grey at this depth.

    `clear` is a grey value that shows as transparent.
    """
    height, width, channels = pixels.shape
    rows = pixels.astype(">u2", order="C").reshape(height, -1).view(np.uint8)
    filtered = np.full((height, 1 + rows.shape[1]), 2, np.uint8)  # filter 2: minus the row above
    filtered[:, 1:] = rows
    filtered[1:, 1:] -= rows[:-1]
    packed = zlib.compress(filtered.data)
    chunks = [b"IHDR" + struct.pack(">IIBB3x", width, height, 16, PNG_COLOR_TYPES[channels])]
    chunks += [] if clear is None else [b"tRNS" + clear.to_bytes(2)]
    chunks += [b"IDAT" + packed[i : i + 2**30] for i in range(0, len(packed), 2**30)] + [b"IEND"]
    framed = ((len(each) - 4).to_bytes(4) + each + zlib.crc32(each).to_bytes(4) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
