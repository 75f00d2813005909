"""Samples as a file stores them, and the steps from there to an upright sRGB picture."""

import math
import warnings
from collections.abc import Callable
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime import InputError, Message, Option, checks
from ..units import cast, unmultiplied
from .color import exceeds_srgb, to_srgb, white_of
from .credit import Credit
from .georeference import Georeference

Space = Literal["GRAY", "RGB", "CMYK", "bands"]  # The first three are named as in ICC profiles.
Window = tuple[slice, ...]
"""A run of pixels, with a start and a stop, along each of (y, x) or (z, y, x)."""

PAGE, VOLUME = Option("page", "N"), Option("volume", "True")
COLOR_CHANNELS = {"GRAY": 1, "RGB": 3, "CMYK": 4}
CENTIMETRES_AN_INCH = 2.54
# PNG and BMP state a resolution only to within this many dots an inch.
DOT_A_METRE = CENTIMETRES_AN_INCH / 100
TRANSPOSING = (5, 6, 7, 8)  # These orientations swap x and y.
GAMUT_SAMPLES = 100  # The gamut is checked on this many rows, and as many columns.
# GDAL takes two floats for equal if they differ by less than this share of their sum.
NODATA_ERROR = 2 * np.finfo(np.float32).eps


class Samples(NamedTuple):
    """What every decoder returns: a file's values, or a window of them, and what they mean."""

    values: NDArray[Any]
    """(H, W, C) or (D, H, W, C). One channel more than the space needs is alpha."""
    space: Space
    palette: NDArray[Any] | None = None
    """(n, 3) or (n, 4) colours, which the first channel indexes."""
    white: int | None = None
    """Full intensity, if the file says what it is."""
    inverted: bool = False
    """Whether 0 is white."""
    premultiplied: bool = False
    profile: bytes | None = None
    orientation: int = 1
    """The orientation is numbered as in TIFF and EXIF."""
    nodata: float | None = None
    valid: NDArray[np.bool_] | None = None
    """(H, W) or (D, H, W): the file's own mask."""
    georeference: Georeference | None = None
    spacing: tuple[float, ...] | None = None
    unit: str | None = None
    dpi: tuple[float, float] | None = None
    credit: Credit | None = None
    quantisation: NDArray[np.int64] | None = None
    axes: str = ""
    """The stored axes, such as "TCZYX", in a file that names them."""
    names: tuple[str, ...] = ()
    """What the file calls its channels or its pages. One without a name has an empty one."""

    @property
    def has_alpha(self) -> bool:
        colors = 1 if self.palette is not None else COLOR_CHANNELS.get(self.space, math.inf)
        return self.values.shape[-1] > colors

    def absent(self) -> NDArray[np.bool_]:
        """The pixels that have no data."""
        absent = np.zeros(self.values.shape[:-1], bool) if self.valid is None else ~self.valid
        if self.nodata is not None:
            measured = self.values[..., :-1] if self.has_alpha else self.values
            absent |= is_nodata(measured, self.nodata)
        return absent


class Raster(NamedTuple):
    """An image in an open file, which is described once and then read whole or by windows."""

    shape: tuple[int, ...]
    """(H, W) or (D, H, W), as stored."""
    channels: int
    chunk: tuple[int, ...]
    """The least window that is worth reading: a tile, a strip or a chunk."""
    read: Callable[[Window], Samples]
    stack: "Callable[[int], Raster] | None" = None
    """Describes all planes of any time point or position of the same file."""

    def whole(self) -> Samples:
        require_size(math.prod(self.shape), self.channels)
        return self.read(tuple(slice(0, side) for side in self.shape))


def to_pixels(samples: Samples, in_srgb: bool = True) -> NDArray[Any]:
    """Colours with straight alpha, or bands; masked where there is no data."""
    pixels, white = samples.values, samples.white or white_of(samples.values.dtype)
    if samples.inverted:
        pixels = np.concatenate([np.invert(pixels[..., :1]) & int(white), pixels[..., 1:]], axis=-1)
    indices = pixels[..., 0]
    if samples.white and samples.white < 255:
        pixels, white = (pixels.astype(np.uint16) * 255 // samples.white).astype(np.uint8), 255
    if samples.palette is not None:
        colors = samples.palette.take(indices, axis=0, mode="clip")
        pixels, white = np.concatenate([colors, pixels[..., 1:]], axis=-1), white_of(colors.dtype)
    if samples.space != "bands":
        colors, alpha = np.split(pixels, [COLOR_CHANNELS[samples.space]], axis=-1)
        if samples.premultiplied:
            colors = cast(unmultiplied(colors, alpha / np.float32(white)), colors.dtype)
        colors = to_srgb(colors, samples.space, samples.profile, white) if in_srgb else colors
        pixels = np.concatenate([colors, alpha], axis=-1) if alpha.size else colors
    if samples.nodata is None and samples.valid is None:
        return pixels
    return masked(pixels, samples.absent()[..., None])


def loses_gamut(samples: Samples) -> bool:
    """Whether `to_pixels` clips the colours of a wide gamut, as far as some of them show."""
    if samples.space != "RGB" or not samples.profile or samples.values.ndim != 3:
        return False
    rows, columns = (math.ceil(side / GAMUT_SAMPLES) for side in samples.values.shape[:2])
    colors, white = samples.values[::rows, ::columns], samples.white
    if samples.palette is not None:
        colors, white = samples.palette.take(colors[..., 0], axis=0, mode="clip"), None
    colors = colors[..., :3].reshape(-1, 3)
    return exceeds_srgb(colors, samples.profile, white or white_of(colors.dtype))


def upright(pixels: Any, orientation: int) -> Any:
    """A view of (..., H, W, C) pixels, lazy or not, turned as an EXIF orientation asks."""
    if orientation in TRANSPOSING:
        pixels = pixels.swapaxes(-3, -2)
    if orientation in (2, 3, 6, 7):
        pixels = pixels[..., ::-1, :]
    if orientation in (3, 4, 7, 8):
        pixels = pixels[..., ::-1, :, :]
    return pixels


def dots_per_inch(x: float, y: float) -> tuple[float, float] | None:
    """A stated resolution, or None for the 0 or 1 that writers put in the place of one."""
    if not (1 < x < math.inf and 1 < y < math.inf):
        return None
    x, y = (round(dots) if abs(dots - round(dots)) < DOT_A_METRE / 2 else dots for dots in (x, y))
    return float(x), float(y)


def require_size(pixels: int, bands: int = 1) -> None:
    """Refuse what a header claims, if that is over the limit."""
    checks.within_limit("the image", pixels, "pixels")
    what = f"the image, counting {checks.BANDS_A_PIXEL} bands as a pixel,"
    checks.within_limit(what, pixels * bands // checks.BANDS_A_PIXEL, "pixels")


def require_page(page: int | None, count: int) -> int:
    """The index of the page to read, of a file that has `count`."""
    if page is not None and page >= count:
        raise InputError(f"there is no page {page}: the file has {count}, counted from 0")
    return page or 0


def note_animation() -> None:
    message = Message("using the first frame of an animation; ", PAGE, " picks another")
    warnings.warn(message, stacklevel=2)


def is_nodata(values: NDArray[Any], nodata: float) -> Any:
    """Which (..., C) pixels, lazy or not, have no data. Values are compared as GDAL does it.

    A value that a real band may well have, like the 0 in pure red, counts only in all at once.
    """
    if math.isnan(nodata):
        found = np.isnan(values)
    elif values.dtype.kind == "f":
        # The nodata value may be as large as floats go.
        with np.errstate(over="ignore", invalid="ignore"):
            value = np.result_type(values.dtype, np.float32).type(nodata)
            found = (values == value) | (abs(values - value) < NODATA_ERROR * abs(values + value))
    else:
        found = values == np.trunc(nodata)
    return found.all(-1) if nodata == 0 or values.itemsize == 1 else found.any(-1)


def masked(pixels: NDArray[Any], absent: NDArray[np.bool_]) -> NDArray[Any]:
    return np.ma.MaskedArray(pixels, np.broadcast_to(absent, pixels.shape).copy())
