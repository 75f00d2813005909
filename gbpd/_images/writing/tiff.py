"""TIFF, which holds any type, any bands and all of an origin."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import Flags
from ..display import cleared
from ..origin import UNKNOWN, Origin
from ..picture import Picture
from ..reading import MAX_SAMPLE_VALUE, NODATA, Metadata, is_nodata

# The pixels may fill only half of what 32-bit offsets reach, since Deflate can expand them.
CLASSIC_TIFF_BYTES = 2**31
# This share of a float nodata value is twice as far as GDAL still takes for equal.
NODATA_MARGIN = 1e-6
RATIONALS = 2**-31, 2**31  # A resolution is the ratio of two numbers of 32 bits.


def picture_tiff(picture: Picture, metadata: Metadata) -> bytes:
    """Masked pixels get the nodata value, or are clear in a plain picture, or else get a mask."""
    pixels, mask, alpha, origin = picture.pixels, picture.mask, picture.alpha, picture.stated
    tags = origin.georeference.tags if origin.georeference else []
    tags += [(tag, "s", 0, text, True) for tag, text in (metadata.credit or {}).items()]
    is_plain = not (origin.georeference or picture.bands) and picture.value_range[0] == 0
    if (nodata := origin.nodata) is not None and _holds(pixels.dtype, nodata):
        pixels, mask = _marked(pixels, mask, nodata, alpha), None
        tags.append((NODATA, "s", 0, repr(nodata), True))
    elif mask is not None and is_plain and pixels.dtype == np.uint8:
        pixels, mask, alpha = cleared(pixels, picture, 255), None, True
    elif mask is not None:
        pixels = np.where(mask[..., None], pixels, pixels.dtype.type(0))
    if picture.white is not None and pixels.dtype == np.uint16:
        whites = [picture.white] * picture.channels
        tags.append((MAX_SAMPLE_VALUE, "H", len(whites), whites, True))
    options = {"photometric": "separated"} if metadata.is_cmyk else {}
    return tiff_bytes(pixels, origin, tags, mask, alpha, iccprofile=metadata.profile, **options)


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


def tiff_bytes(
    pixels: NDArray[Any],
    origin: Origin = UNKNOWN,
    tags: Sequence[tuple[Any, ...]] = (),
    valid: Flags | None = None,
    alpha: bool = False,
    **more: Any,
) -> bytes:
    """(H, W, C) pixels as a TIFF, or (D, H, W, C) as its pages, with the origin's size of a pixel.

    `tags` are tifffile's `extratags`, and `more` its options. Each page is followed by its part of
    `valid`, as GDAL stores a mask.
    """
    import tifffile

    file, channels = io.BytesIO(), pixels.shape[-1]
    options: dict[str, Any] = {"compression": "zlib", "metadata": None}
    layout: dict[str, Any] = {
        "photometric": "rgb" if channels - alpha == 3 else "minisblack",
        "planarconfig": "contig" if channels > 1 else None,
        "extrasamples": ["unassalpha"] if alpha else None,
        "extratags": tags,
    }
    layout |= _calibration(origin) | more
    pages = pixels.reshape(-1, *pixels.shape[-3:])
    with tifffile.TiffWriter(file, bigtiff=pixels.nbytes > CLASSIC_TIFF_BYTES) as tiff:
        for index, page in enumerate(pages):
            tiff.write(page if channels > 1 else page[..., 0], **layout, **options)
            if valid is not None:
                mask = valid.reshape(pages.shape[:-1])[index]
                tiff.write(mask, photometric="mask", subfiletype=tifffile.FILETYPE.MASK, **options)
    return file.getvalue()


def _calibration(origin: Origin) -> dict[str, Any]:
    """A microscope's size of a voxel as ImageJ states it, or else the resolution."""
    options: dict[str, Any] = {"resolution": origin.dpi, "resolutionunit": "inch"}
    if origin.spacing and origin.unit:
        *depth, height, width = origin.spacing
        lines = ["ImageJ=1.11a", f"unit={origin.unit}", *(f"spacing={each!r}" for each in depth)]
        options = {"resolution": (1 / width, 1 / height), "resolutionunit": "none"}
        options["description"] = "".join(f"{line}\n" for line in lines)
    least, most = RATIONALS
    return options if all(least < dots < most for dots in options["resolution"] or [0]) else {}
