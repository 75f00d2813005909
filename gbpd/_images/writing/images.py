"""Pictures as the bytes of image files, at the greatest depth that each format holds."""

import io
import struct
import warnings
import zlib
from collections.abc import Sequence
from typing import Any, TypeGuard

import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image

from ..._runtime import Flags, InputError
from ..coverage import UNPLACED, Coverage
from ..display import for_display, pil_image
from ..picture import Picture
from ..reading import CENTIMETRES_AN_INCH, MAX_SAMPLE_VALUE, NODATA, is_nodata
from ..units import cast

Resolution = tuple[float, float] | None
"""Dots an inch along x and y, if they are known."""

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
INCHES = 2  # as a unit of resolution in TIFF and EXIF
FINEST_DPI = 65_535  # A JPEG can state no more.
NODATA_MARGIN = 1e-6  # of a float nodata value: twice as far as GDAL still takes for equal


def require_room(format: str, shape: tuple[int, ...]) -> None:
    """Refuse a shape that the format cannot hold."""
    if format in PILLOW_FORMATS and len(shape) == 3:
        raise InputError(f"a .{format} cannot hold a volume; write .tif or .npy")
    if max(shape) > LONGEST_SIDES.get(format, np.inf):
        raise InputError(
            f"a .{format} holds at most {LONGEST_SIDES[format]:,} pixels a side; write .png or .tif"
        )


def image_bytes(picture: Picture, format: str, coverage: Coverage = UNPLACED) -> bytes:
    """A file in one of `PILLOW_FORMATS`, or a "tif" or "npy", which keep any type and bands.

    Only a "tif" keeps the coverage, and all but an "npy" keep the resolution.
    """
    require_room(format, picture.shape)
    pixels = picture.pixels
    if format == "npy":
        return npy_bytes(pixels if picture.has_channel_axis else pixels[..., 0])
    if format == "tif":
        return _geotiff_bytes(picture, coverage)
    if format == "png" and pixels.dtype == np.uint16 and not picture.bands:
        if picture.white is not None and picture.value_range == (0, picture.white):
            pixels = cast(pixels * np.float32(65535 / picture.white), pixels.dtype)  # as PNG asks
        return deep_png_bytes(pixels, dpi=picture.dpi)
    opaque = format in OPAQUE_FORMATS
    if opaque and picture.alpha and pixels[..., -1].min() < picture.value_range[1]:
        warnings.warn(f"a .{format} has no alpha, so the picture is laid on white", stacklevel=2)
    file = io.BytesIO()
    options = PILLOW_FORMATS[format] | _resolution_options(format, picture.dpi)
    pil_image(for_display(picture, opaque)).save(file, **options)
    return file.getvalue()


def _resolution_options(format: str, dpi: Resolution) -> dict[str, Any]:
    """Pillow's options for a resolution. WebP and AVIF have no such field, so they take EXIF's."""
    if not _is_storable(dpi):
        return {}
    if format not in ("webp", "avif"):
        return {"dpi": dpi}
    tags, exif = ExifTags.Base, Image.Exif()
    exif.update({tags.XResolution: dpi[0], tags.YResolution: dpi[1], tags.ResolutionUnit: INCHES})
    return {"exif": exif.tobytes()}


def _is_storable(dpi: Resolution) -> TypeGuard[tuple[float, float]]:
    return dpi is not None and 1 < min(dpi) <= max(dpi) <= FINEST_DPI


def _geotiff_bytes(picture: Picture, coverage: Coverage) -> bytes:
    """Pixels with no data get the nodata value or, where that cannot tell them, a mask."""
    pixels, (georeference, valid, nodata, _) = picture.pixels, coverage
    tags = georeference.tags if georeference else []
    if picture.white is not None and pixels.dtype == np.uint16:
        whites = [picture.white] * picture.channels
        tags.append((MAX_SAMPLE_VALUE, "H", len(whites), whites, True))
    if nodata is not None and _holds(pixels.dtype, nodata):
        pixels, valid = _marked(pixels, valid, nodata, picture.alpha), None
        tags.append((NODATA, "s", 0, repr(nodata), True))
    return tiff_bytes(pixels, picture.alpha, tags, valid, picture.dpi)


def _holds(dtype: np.dtype[Any], value: float) -> bool:
    if dtype.kind not in "iu":
        return dtype.kind == "f"
    return np.iinfo(dtype).min <= value <= np.iinfo(dtype).max and value % 1 == 0


def _marked(pixels: NDArray[Any], valid: Flags | None, nodata: float, alpha: bool) -> NDArray[Any]:
    """A copy that has the nodata value where it is not valid, and only there."""
    pixels = pixels.copy()
    colors = pixels[..., : pixels.shape[-1] - alpha]
    if pixels.dtype.kind == "f":
        nearby = nodata * (1 - NODATA_MARGIN) or np.finfo(pixels.dtype).tiny
    else:
        nearby = nodata - 1 if nodata > 0 else nodata + 1
    colors[is_nodata(colors, nodata)[..., None] & is_nodata(colors[..., None], nodata)] = nearby
    if valid is not None:
        pixels[~valid] = 0
        colors[~valid] = nodata
    return pixels


def npy_bytes(array: NDArray[Any]) -> bytes:
    file = io.BytesIO()
    np.save(file, array)
    return file.getvalue()


def tiff_bytes(
    pixels: NDArray[Any],
    alpha: bool = False,
    tags: Sequence[tuple[Any, ...]] = (),
    valid: Flags | None = None,
    dpi: Resolution = None,
) -> bytes:
    """(H, W, C) pixels as a TIFF, or (D, H, W, C) as its pages, with tifffile's `extratags`.

    Each page is followed by its part of `valid`, as GDAL stores a mask.
    """
    import tifffile

    file, channels = io.BytesIO(), pixels.shape[-1]
    options: dict[str, Any] = {"compression": "zlib", "metadata": None}
    if _is_storable(dpi):
        options |= {"resolution": dpi, "resolutionunit": INCHES}
    pages = pixels.reshape(-1, *pixels.shape[-3:])
    with tifffile.TiffWriter(file, bigtiff=pixels.nbytes > CLASSIC_TIFF_BYTES) as tiff:
        for index, page in enumerate(pages):
            tiff.write(
                page if channels > 1 else page[..., 0],
                photometric="rgb" if channels - alpha == 3 else "minisblack",
                planarconfig="contig" if channels > 1 else None,
                extrasamples=["unassalpha"] if alpha else None,
                extratags=tags,
                **options,
            )
            if valid is not None:
                mask = valid.reshape(pages.shape[:-1])[index]
                tiff.write(mask, photometric="mask", subfiletype=tifffile.FILETYPE.MASK, **options)
    return file.getvalue()


def deep_png_bytes(pixels: NDArray[Any], clear: int | None = None, dpi: Resolution = None) -> bytes:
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
    if _is_storable(dpi):
        per_metre = (round(100 * each / CENTIMETRES_AN_INCH) for each in dpi)
        chunks.append(b"pHYs" + struct.pack(">IIB", *per_metre, 1))
    chunks += [b"IDAT" + packed[i : i + 2**30] for i in range(0, len(packed), 2**30)] + [b"IEND"]
    framed = ((len(each) - 4).to_bytes(4) + each + zlib.crc32(each).to_bytes(4) for each in chunks)
    return b"\x89PNG\r\n\x1a\n" + b"".join(framed)
