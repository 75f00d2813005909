"""Samples as a file stores them, and the steps from there to an upright sRGB picture."""

import math
import warnings
from typing import Any, Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime import InputError, checks
from ..units import cast
from .color import to_srgb, white_of
from .georeference import Georeference

Space = Literal["GRAY", "RGB", "CMYK", "bands"]  # the first three as ICC profiles name them
COLOR_CHANNELS = {"GRAY": 1, "RGB": 3, "CMYK": 4}
CENTIMETRES_AN_INCH = 2.54


class Samples(NamedTuple):
    """What every decoder returns."""

    values: NDArray[Any]
    """(H, W, C) or (D, H, W, C). One channel more than the space needs is alpha."""
    space: Space
    palette: NDArray[Any] | None = None
    """(n, 3) or (n, 4) colours, which the first channel indexes."""
    premultiplied: bool = False
    profile: bytes | None = None
    orientation: int = 1
    """As in TIFF and EXIF."""
    nodata: float | None = None
    valid: NDArray[np.bool_] | None = None
    """(H, W) or (D, H, W): the file's own mask."""
    georeference: Georeference | None = None
    dpi: tuple[float, float] | None = None
    quantisation: NDArray[np.int64] | None = None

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


def to_pixels(samples: Samples) -> NDArray[Any]:
    """Upright grey or sRGB with straight alpha, or bands; masked where there is no data."""
    pixels = samples.values
    if samples.palette is not None:
        colors = samples.palette.take(pixels[..., 0], axis=0, mode="clip")
        pixels = np.concatenate([colors, pixels[..., 1:]], axis=-1)
    if samples.space != "bands":
        colors, alpha = np.split(pixels, [COLOR_CHANNELS[samples.space]], axis=-1)
        if samples.premultiplied:
            colors = _divide_by_alpha(colors, alpha)
        colors = to_srgb(colors, samples.space, samples.profile)
        pixels = np.concatenate([colors, alpha], axis=-1) if alpha.size else colors
    pixels = np.require(upright(pixels, samples.orientation), requirements=["C", "W"])
    if samples.nodata is None and samples.valid is None:
        return pixels
    return _masked(pixels, upright(samples.absent()[..., None], samples.orientation))


def upright(pixels: NDArray[Any], orientation: int) -> NDArray[Any]:
    """A view of (..., H, W, C) pixels turned as an EXIF orientation asks."""
    if orientation in (5, 6, 7, 8):
        pixels = pixels.swapaxes(-3, -2)
    if orientation in (2, 3, 6, 7):
        pixels = np.flip(pixels, -2)
    if orientation in (3, 4, 7, 8):
        pixels = np.flip(pixels, -3)
    return pixels


def hide_nodata(array: NDArray[Any], nodata: float, has_channels: bool) -> NDArray[Any]:
    """A plain array, masked where its pixels have the value `nodata`."""
    if has_channels:
        return _masked(array, is_nodata(array, nodata)[..., None])
    return _masked(array, is_nodata(array[..., None], nodata))


def dots_per_inch(x: float, y: float) -> tuple[float, float] | None:
    """A stated resolution, or None for the 0 or 1 that writers put in the place of one."""
    return (float(x), float(y)) if 1 < x < math.inf and 1 < y < math.inf else None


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
    warnings.warn("using the first frame of an animation; page=N picks another", stacklevel=2)


def is_nodata(values: NDArray[Any], nodata: float) -> Any:
    """Which (..., C) pixels, lazy or not, have no data.

    A value that a real band may well have, like the 0 in pure red, counts only in all at once.
    """
    with np.errstate(over="ignore"):  # the tag may be beyond the range of float32
        found = np.isnan(values) if math.isnan(nodata) else values == nodata
    return found.all(-1) if nodata == 0 or values.itemsize == 1 else found.any(-1)


def _masked(pixels: NDArray[Any], absent: NDArray[np.bool_]) -> NDArray[Any]:
    return np.ma.MaskedArray(pixels, np.broadcast_to(absent, pixels.shape).copy())


def _divide_by_alpha(colors: NDArray[Any], alpha: NDArray[Any]) -> NDArray[Any]:
    opacity = alpha / np.float32(white_of(alpha.dtype))
    straight = np.divide(colors, opacity, np.zeros(colors.shape, opacity.dtype), where=opacity > 0)
    return cast(straight, colors.dtype)
