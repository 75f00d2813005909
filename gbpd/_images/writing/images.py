"""Pictures as the bytes of image files, at the greatest depth that each format holds."""

import io
import struct
import warnings
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, PngImagePlugin

from ..._runtime import InputError
from ..display import cleared, for_display, pil_image
from ..origin import Origin
from ..picture import Picture
from ..reading import CENTIMETRES_AN_INCH, EXIF_TAGS, MICROMETRES, PNG_KEYWORDS, Metadata
from ..units import cast
from .tiff import picture_tiff

PILLOW_FORMATS: dict[str, dict[str, Any]] = {
    "png": {"format": "PNG"},
    # Sharp edges need all of their chroma.
    "jpg": {"format": "JPEG", "quality": 95, "subsampling": 0},
    "webp": {"format": "WEBP", "lossless": True},
    "avif": {"format": "AVIF", "quality": 90, "subsampling": "4:4:4"},
    "bmp": {"format": "BMP"},
}
# These formats hold no more pixels a side.
LONGEST_SIDES = {"jpg": 65_500, "webp": 16_383, "avif": 32_768}
OPAQUE_FORMATS = ("jpg", "bmp")
INCHES = 2  # This is EXIF's code for resolutions in inches.
FINEST_DPI = {"jpg": 65_535}  # A JPEG can state no more.
# Formats that store dots a metre can state at most this many dots an inch.
FINEST_IN_32_BITS = 2**31 * CENTIMETRES_AN_INCH / 100
# The signature and IHDR take this many bytes, and other chunks may follow in any order.
PNG_HEADER = 33
CHUNK_START = struct.Struct(">I4s")  # A PNG's chunk starts with its length and its name.
CHUNK_END = 4  # A chunk ends in this many bytes of checksum.


def require_room(format: str, shape: tuple[int, ...]) -> None:
    """Refuse a shape that the format cannot hold."""
    if format in PILLOW_FORMATS and len(shape) == 3:
        raise InputError(f"a .{format} cannot hold a volume; write .tif or .npy")
    if max(shape) > LONGEST_SIDES.get(format, np.inf):
        raise InputError(
            f"a .{format} holds at most {LONGEST_SIDES[format]:,} pixels a side; write .png or .tif"
        )


def needs_tiff(
    shape: tuple[int, ...], origin: Origin, dtype: Any = bool, bands: bool = False
) -> bool:
    """Whether a PNG would lose something of a raster."""
    is_placed = origin.georeference is not None or origin.unit is not None
    return is_placed or bands or len(shape) == 3 or not np.can_cast(dtype, np.uint16)


def holds_colors(format: str, picture: Picture, metadata: Metadata) -> bool:
    """Whether a file can say what colours the pixels have, without a conversion to sRGB."""
    if metadata.is_cmyk:
        return format == "tif" or (format == "jpg" and picture.mask is None)
    is_grey = picture.channels < 3
    formats = ("tif", "png", "jpg") if is_grey else ("tif", "png", "jpg", "webp", "avif")
    return metadata.profile is None or format in formats


def image_bytes(picture: Picture, format: str, metadata: Metadata | None = None) -> bytes:
    """A file in one of `PILLOW_FORMATS`, or a "tif" or "npy", which keep any type and bands.

    Only a "tif" keeps a georeference, and an "npy" keeps nothing but the values.
    """
    require_room(format, picture.shape)
    pixels, metadata = picture.pixels, metadata or Metadata()
    if format == "npy":
        return npy_bytes(pixels if picture.has_channel_axis else pixels[..., 0])
    if format == "tif":
        return picture_tiff(picture, metadata)
    options = _pillow_options(format, picture.stated, metadata)
    if format == "png" and pixels.dtype == np.uint16 and not picture.bands:
        if picture.white is not None and picture.value_range == (0, picture.white):
            # PNG asks that white be the greatest value.
            pixels = cast(pixels * np.float32(65535 / picture.white), pixels.dtype)
        return deep_png_bytes(cleared(pixels, picture, 65535), **options)
    opaque = format in OPAQUE_FORMATS
    is_translucent = picture.alpha and pixels[..., -1].min() < picture.value_range[1]
    if opaque and (is_translucent or picture.mask is not None):
        warnings.warn(f"a .{format} has no alpha, so the picture is laid on white", stacklevel=2)
    if metadata.is_cmyk:
        inks = cast(pixels * np.float32(255 / picture.value_range[1]), np.dtype(np.uint8))
        image = Image.frombytes("CMYK", (inks.shape[1], inks.shape[0]), inks.tobytes())
    else:
        image = pil_image(for_display(picture, opaque))
    image.save(file := io.BytesIO(), **PILLOW_FORMATS[format], **options)
    return file.getvalue()


def _pillow_options(format: str, origin: Origin, metadata: Metadata) -> dict[str, Any]:
    """The resolution, the profile and the credit. WebP and AVIF take the first in their EXIF."""
    options: dict[str, Any] = {"icc_profile": metadata.profile, "dpi": _dpi(format, origin)}
    tags, exif, credit = ExifTags.Base, Image.Exif(), metadata.credit or {}
    if format in ("webp", "avif") and (dpi := options["dpi"]):
        exif.update({tags.XResolution: dpi[0], tags.YResolution: dpi[1]})
        exif[tags.ResolutionUnit] = INCHES
    exif.update({tag: text for tag, text in credit.items() if tag not in EXIF_TAGS})
    if inner := {tag: _decoded(text) for tag, text in credit.items() if tag in EXIF_TAGS}:
        exif[ExifTags.IFD.Exif] = inner
    options["exif"] = exif.tobytes() if exif else None
    if format == "png":
        options["pnginfo"] = words = PngImagePlugin.PngInfo()
        for tag in sorted(PNG_KEYWORDS.keys() & credit.keys()):
            words.add_text(PNG_KEYWORDS[tag], _decoded(credit[tag]))
    return {name: value for name, value in options.items() if value}


def _dpi(format: str, origin: Origin) -> tuple[float, ...] | None:
    dpi = origin.dpi
    if origin.spacing and origin.unit:
        inch = MICROMETRES["inch"] / MICROMETRES[origin.unit]
        dpi = tuple(inch / side for side in origin.spacing[::-1])
    is_storable = dpi and 1 < min(dpi) <= max(dpi) <= FINEST_DPI.get(format, FINEST_IN_32_BITS)
    return dpi if is_storable else None


def _decoded(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def npy_bytes(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def deep_png_bytes(pixels: NDArray[np.uint16], **options: Any) -> bytes:
    """(H, W, C) pixels as a PNG, with the chunks that these options of Pillow's ask for.

    Pillow writes only grey at this depth, so the chunks are taken from its file of one pixel.
    """
    Image.new("I;16", (1, 1)).save(file := io.BytesIO(), "PNG", **options)
    small, end = file.getvalue(), PNG_HEADER
    while (chunk := CHUNK_START.unpack_from(small, end))[1] != b"IDAT":
        end += CHUNK_START.size + chunk[0] + CHUNK_END
    plain = bytes(imagecodecs.png_encode(np.ascontiguousarray(pixels)))
    return plain[:PNG_HEADER] + small[PNG_HEADER:end] + plain[PNG_HEADER:]
