"""PIL images, and the formats that Pillow decodes."""

import contextlib
import re
import struct
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from typing import Any, BinaryIO

import imagecodecs
import numpy as np
from numpy.typing import NDArray
from PIL import ExifTags, Image, ImageFile, UnidentifiedImageError

from ..._runtime import FormatError
from .credit import Credit, credit_of
from .profiles import profile_by_code_points, profile_by_gamma
from .samples import (
    CENTIMETRES_AN_INCH,
    Samples,
    dots_per_inch,
    note_animation,
    require_page,
    require_size,
)

ANIMATED = {"AVIF", "FLI", "GIF", "PNG", "WEBP"}  # In other formats, frames are layers or previews.
# These formats need a handler or run a program.
SHUNNED = {"BUFR", "EPS", "GRIB", "HDF5", "MPEG", "WMF"}
PNG_DEPTH = 24  # A PNG states its bit depth at this offset.
HEADER_BYTES = 1 << 16  # The code points of a colour space come early, and Pillow passes over them.
CODE_POINTS = {
    "PNG": re.compile(rb"\0\0\0\x04cICP(.)(.)\0\x01", re.DOTALL),
    "AVIF": re.compile(rb"\0\0\0\x13colrnclx\0(.)\0(.)", re.DOTALL),
}
DAMAGED_EXIF = KeyError, SyntaxError, ValueError, TypeError, struct.error

_is_our_read = ContextVar("is_our_read", default=False)
_check_of_pillow = Image._decompression_bomb_check


def _check_size(size: tuple[int, int], **options: Any) -> None:
    if _is_our_read.get():
        require_size(size[0] * size[1])
    else:
        _check_of_pillow(size, **options)


Image._decompression_bomb_check = _check_size


@contextlib.contextmanager
def our_limit() -> Iterator[None]:
    """Hold Pillow's decoders to our limit on pixels in place of their lower one.

    Pillow's only setting is a global, and to change that would leave a program's other threads
    unguarded. So the check that all decoders call is wrapped, and elsewhere it does what it did.
    """
    token = _is_our_read.set(True)
    try:
        yield
    finally:
        _is_our_read.reset(token)


@our_limit()
def decode(file: BinaryIO, page: int | None) -> Samples:
    head = file.read(HEADER_BYTES)
    image = identify(file)
    animated = image.format in ANIMATED and getattr(image, "is_animated", False)
    if page:
        image.seek(require_page(page, getattr(image, "n_frames", 1)))
    elif animated and page is None:
        note_animation()
    samples = _png(file, image, head[PNG_DEPTH]) if image.format == "PNG" else samples_of(image)
    # Code points overrule a PNG's profile, and yield to an AVIF's.
    pattern, is_png = CODE_POINTS.get(image.format or ""), image.format == "PNG"
    if (found := pattern and pattern.search(head)) and (is_png or not samples.profile):
        is_grey = samples.space == "GRAY"
        profile = profile_by_code_points(ord(found[1]), ord(found[2]), is_grey, is_png)
        return samples._replace(profile=profile)
    return samples


def _png(file: BinaryIO, image: Image.Image, depth: int) -> Samples:
    if depth == 16 and image.mode.startswith("RGB") and not image.tell():  # Pillow keeps 8 bits.
        file.seek(0)
        return _describe(image, imagecodecs.png_decode(file.read()))
    white = 2**depth - 1
    if image.mode not in ("1", "L") or white == 255:
        return samples_of(image)
    if image.mode == "L" and "transparency" in image.info:  # Pillow stretches all but this value.
        image.info["transparency"] = (image.info["transparency"] & white) * (255 // white)
    samples = samples_of(image)
    return samples._replace(values=samples.values // (255 // white), white=white)


@our_limit()
def identify(file: BinaryIO) -> ImageFile.ImageFile:
    """The common formats are tried first, since the others take long to import."""
    for load_plugins in (Image.preinit, Image.init):
        load_plugins()
        with contextlib.suppress(UnidentifiedImageError):
            return Image.open(file, formats=[name for name in Image.ID if name not in SHUNNED])
    raise FormatError("not an image in a known format, or its header is damaged")


@our_limit()
def samples_of(image: Image.Image) -> Samples:
    """The current frame of a PIL image."""
    require_size(image.width * image.height)
    image.load()
    plain = image
    if image.mode == "1":
        plain = image.convert("L")
    elif image.mode in ("RGBX", "YCbCr", "HSV", "LAB"):
        plain = image.convert("RGB")
    values = np.atleast_3d(np.asarray(plain))
    return _describe(image, values.astype(values.dtype.newbyteorder("="), copy=False))


def _describe(image: Image.Image, values: NDArray[Any]) -> Samples:
    """Values with what a PIL image says about them."""
    palette = _palette(image) if image.mode in ("P", "PA") else None
    grey = values.shape[-1] < 3 and palette is None
    key = image.info.get("transparency")
    if key is not None and palette is None and np.size(key) == values.shape[-1]:
        opaque = (values != key).any(axis=-1, keepdims=True)
        white = 255 if values.dtype == np.uint8 else 65535
        values = np.concatenate([values, opaque * values.dtype.type(white)], axis=-1)
    return Samples(
        values,
        "GRAY" if grey else "CMYK" if image.mode == "CMYK" else "RGB",
        palette,
        white=65535 if image.format == "PNG" and values.dtype == np.uint16 else None,
        premultiplied=image.mode in ("La", "RGBa"),
        profile=_profile(image.info, grey),
        orientation=_orientation(image),
        dpi=dpi_of(image),
        credit=credit_in(image),
        quantisation=_luma_table(image),
    )


def _profile(info: Mapping[Any, Any], is_grey: bool) -> bytes | None:
    """A PNG's gamma counts only if it has neither a profile nor the mark of sRGB."""
    if info.get("icc_profile") or "srgb" in info:
        return info.get("icc_profile")
    return profile_by_gamma(info.get("gamma"), info.get("chromaticity"), is_grey)


def _palette(image: Image.Image) -> NDArray[np.uint8]:
    """The colour of each of the 256 indices, with alpha if the palette has any."""
    indices = Image.frombytes("P", (256, 1), bytes(range(256)))
    indices.putpalette(image.getpalette("RGBA") or [], "RGBA")
    colors = np.array(indices.convert("RGBA"))[0]
    clear = image.info.get("transparency")
    if isinstance(clear, bytes):
        colors[: len(clear), 3] = list(clear[:256])
    elif isinstance(clear, int):
        colors[clear : clear + 1, 3] = 0
    return colors if image.mode == "P" and image.has_transparency_data else colors[:, :3]


def _orientation(image: Image.Image) -> int:
    try:
        return int(image.getexif().get(ExifTags.Base.Orientation, 1))
    except DAMAGED_EXIF:  # The pixels may still be good.
        return 1


def dpi_of(image: Image.Image) -> tuple[float, float] | None:
    """The format's own statement, or else that of EXIF. For a JPEG, Pillow would make up 72."""
    is_made_up = hasattr(image, "quantization") and image.info.get("jfif_unit") not in (1, 2)
    try:
        if "dpi" in image.info and not is_made_up:
            return dots_per_inch(*image.info["dpi"])
        exif = image.getexif()
        unit = {2: 1, 3: CENTIMETRES_AN_INCH}[exif.get(ExifTags.Base.ResolutionUnit, 2)]
        x, y = exif[ExifTags.Base.XResolution], exif[ExifTags.Base.YResolution]
        return dots_per_inch(x * unit, y * unit)
    except DAMAGED_EXIF:
        return None


def credit_in(image: Image.Image) -> Credit:
    tags: dict[int, Any] = {}
    with contextlib.suppress(*DAMAGED_EXIF):
        exif = image.getexif()
        stated = {**exif, **exif.get_ifd(ExifTags.IFD.Exif)}
        # Pillow has decoded the texts as Latin-1, whatever they were.
        tags = {tag: text.encode("latin-1") for tag, text in stated.items() if type(text) is str}
    return credit_of(tags, image.info)


def _luma_table(image: Any) -> NDArray[np.int64] | None:
    """The quantisation table of a JPEG's first component."""
    if not hasattr(image, "quantization"):
        return None
    table = image.quantization.get(image.layer[0][-1])
    return None if table is None else np.reshape(table, (8, 8))
