"""From a path, bytes, an open file or a PIL image to pixels. Content decides the format."""

import contextlib
import functools
import io
import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..._runtime import FormatError, InputError, Message, checks
from ..channels import AUTO, ChannelAxis, channels_last
from . import arrays, heif, ngff, pillow, tiff
from .color import describes
from .credit import Credit
from .georeference import Georeference, world_file_of
from .microscopy import SeveralVolumesError
from .samples import (
    PAGE,
    TRANSPOSING,
    VOLUME,
    Raster,
    Samples,
    is_nodata,
    loses_gamut,
    masked,
    require_size,
    to_pixels,
    upright,
)

HEAD = 64  # This many bytes hold any signature, and the brands of a HEIF file.


class Metadata(NamedTuple):
    """What a new file of the same picture should say too."""

    profile: bytes | None = None
    """The ICC profile of pixels that were not converted to sRGB."""
    is_cmyk: bool = False
    """Whether their four bands are inks."""
    credit: Credit | None = None


class ImageFile(NamedTuple):
    """The upright pixels of a file, and what it knows about them."""

    pixels: Any
    """An array, which is masked if the file can mark pixels as having no data."""
    channel_axis: ChannelAxis
    georeference: Georeference | None = None
    nodata: float | None = None
    white: int | None = None
    """Full intensity, if the file says what it is for samples of more than 8 bits."""
    spacing: tuple[float, ...] | None = None
    """The size that a microscope gives a pixel, along (y, x) or (z, y, x)."""
    unit: str | None = None
    """That of the spacing, such as "um"."""
    dpi: tuple[float, float] | None = None
    """The resolution along x and y."""
    quantisation: NDArray[np.int64] | None = None
    """A JPEG's luma table, (8, 8), by vertical and horizontal frequency."""
    is_clipped: bool = False
    """Whether it has colours that sRGB lacks."""
    metadata: Metadata = Metadata()
    has_alpha: bool = False
    """Whether the last of two or four channels is known to be opacity, however faint it is."""
    axes: str = ""
    """The stored axes, such as "TCZYX", in a file that names them."""
    names: tuple[str, ...] = ()
    """What the file calls its channels or its pages."""


def read_file(
    source: Any,
    *,
    page: int | None = None,
    volume: bool = False,
    nodata: float | None = None,
    channel_axis: ChannelAxis = AUTO,
    in_srgb: bool = True,
) -> ImageFile:
    """A file's pixels, in sRGB or as stored. `nodata` and `channel_axis` replace its own."""
    stored = _decode(source, page, volume)
    if isinstance(stored, np.ndarray):
        return array_file(stored, volume, nodata, channel_axis)
    return _as_image(stored, nodata, channel_axis, in_srgb)


def _as_image(
    stored: Samples, nodata: float | None, channel_axis: ChannelAxis, in_srgb: bool
) -> ImageFile:
    stored, metadata = with_nodata(stored, nodata), Metadata(credit=stored.credit)
    in_srgb |= stored.space == "CMYK" and stored.has_alpha  # Bands cannot have alpha.
    pixels = upright(to_pixels(stored, in_srgb), stored.orientation)
    if not in_srgb:
        profile = stored.profile if describes(stored.profile, stored.space) else None
        metadata = Metadata(profile, stored.space == "CMYK", stored.credit)
        stored = stored._replace(space="bands" if metadata.is_cmyk else stored.space, profile=None)
    file = image_file(stored, np.require(pixels, requirements=["C", "W"]), channel_axis)
    return file._replace(is_clipped=loses_gamut(stored), metadata=metadata)


def read_labels(
    source: Any, *, page: int | None = None, volume: bool = False, nodata: float | None = None
) -> ImageFile:
    """A label map: the stored numbers, palette indices or packed colours.

    Pixels that are clear or have no data get −1.
    """
    return _as_labels(_decode(source, page, volume), nodata)


class TimeSeries(NamedTuple):
    length: int
    read: Callable[[int], ImageFile]


@contextlib.contextmanager
def open_series(source: Any, as_labels: bool) -> Iterator[TimeSeries]:
    """A file's time points or positions, each with all its planes and its values as stored."""
    name, length = _name(source), 1

    def read(number: int) -> ImageFile:
        with blaming(name):
            stack = first.stack(number) if number else first
            stored = _whole(stack, None)
            if as_labels:
                return _as_labels(_as_mask(stored), None)
        if isinstance(stored, np.ndarray):
            return ImageFile(stored, AUTO)
        return _as_image(stored, None, AUTO, in_srgb=False)

    with contextlib.ExitStack() as files:
        try:
            first = files.enter_context(opened(source, None, True, name))
        except SeveralVolumesError as error:
            first, length = files.enter_context(opened(source, 0, True, name)), error.count
        yield TimeSeries(length, functools.lru_cache(maxsize=1)(read))


def _as_mask(stored: Samples | NDArray[Any]) -> Samples | NDArray[Any]:
    """A mask keeps its own numbers if it was saved as grey RGB, and cannot if it is a JPEG."""
    if isinstance(stored, np.ndarray):
        return stored
    if stored.quantisation is not None:
        raise InputError("a JPEG does not keep a mask's numbers; save it as PNG or TIFF")
    values = stored.values
    is_rgb = stored.space == "RGB" and stored.palette is None
    if is_rgb and (values[..., :3] == values[..., :1]).all():
        return stored._replace(values=values[..., 2:], space="GRAY")
    return stored


def _as_labels(stored: Samples | NDArray[Any], nodata: float | None) -> ImageFile:
    if isinstance(stored, np.ndarray):
        return ImageFile(stored if nodata is None else _unlabel(stored, stored == nodata), None)
    stored = with_nodata(stored, nodata)
    values, labels = stored.values, stored.values[..., 0]
    if stored.space == "RGB" and stored.palette is None and values.dtype.char in "BH":
        labels = values[..., :3] @ (1 << 8 * values.itemsize * np.arange(2, -1, -1, dtype=np.int64))
    elif values.shape[-1] > 1 + stored.has_alpha:
        raise InputError(f"a label map has one number or colour a pixel, not {values.shape[-1]}")
    absent = stored.absent()
    if stored.has_alpha:
        absent |= values[..., -1] == 0
    elif stored.palette is not None and stored.palette.shape[1] == 4:
        absent |= stored.palette[:, 3].take(labels, mode="clip") == 0
    return image_file(stored, upright(_unlabel(labels, absent)[..., None], stored.orientation))


def _unlabel(labels: NDArray[Any], absent: NDArray[np.bool_]) -> NDArray[Any]:
    # With −1, such labels would become floats and lose their last digits.
    if labels.dtype == np.uint64:
        if labels.max(where=~absent, initial=0) >> 63:
            raise InputError("labels must be less than 2**63")
        labels = labels.astype(np.int64)
    return np.where(absent, np.int8(-1), labels)


def with_nodata(samples: Samples, nodata: float | None) -> Samples:
    return samples if nodata is None else samples._replace(nodata=nodata)


def image_file(samples: Samples, pixels: Any, channel_axis: ChannelAxis = AUTO) -> ImageFile:
    """Upright (..., C) pixels, lazy or not, with what their samples say of them."""
    spacing, dpi, table = samples.spacing, samples.dpi, samples.quantisation
    if samples.orientation in TRANSPOSING:
        spacing = spacing and (*spacing[:-2], spacing[-1], spacing[-2])
        dpi, table = dpi and dpi[::-1], None if table is None else table.T
    grey = pixels.shape[-1] == 1
    # The option may only repeat what the file says, whose channels are now last.
    if "C" in samples.axes:
        stored = samples.axes.index("C")
        if channel_axis in (None, -1, stored, stored - len(samples.axes)):
            channel_axis = AUTO
    if channel_axis is AUTO:
        channel_axis = None if grey else -1 if samples.space == "bands" else AUTO
    deep = samples.palette is None and (samples.white or 0) > 255
    return ImageFile(
        pixels[..., 0] if grey else pixels,
        channel_axis,
        georeference=samples.georeference,
        nodata=samples.nodata,
        white=samples.white if deep else None,
        spacing=spacing,
        unit=samples.unit,
        dpi=dpi,
        quantisation=table,
        has_alpha=deep,
        axes=samples.axes,
        names=samples.names,
    )


def array_file(
    array: Any, volume: bool, nodata: float | None, channel_axis: ChannelAxis
) -> ImageFile:
    """A plain array, lazy or not, which has only the options to say what it is."""
    if channel_axis is AUTO and (array.ndim == 2 or (volume and array.ndim == 3)):
        channel_axis = None
    if nodata is not None:
        pixels, has_channel_axis = channels_last(array, channel_axis)
        absent = is_nodata(pixels, nodata)[..., None]
        if isinstance(array, np.ndarray):
            array = masked(pixels, absent)
        else:
            array = pixels.map_blocks(masked, absent, meta=np.ma.array(pixels._meta))
        array = array if has_channel_axis else array[..., 0]
        channel_axis = -1 if isinstance(channel_axis, int) else channel_axis
    return ImageFile(array, channel_axis, nodata=nodata)


def _decode(source: Any, page: int | None, volume: bool) -> Samples | NDArray[Any]:
    """All of an image."""
    name = "the PIL image" if isinstance(source, Image.Image) else _name(source)
    with opened(source, page, volume, name) as stored, blaming(name):
        return _whole(stored, page)


def _whole(stored: Any, page: int | None) -> Samples | NDArray[Any]:
    if isinstance(stored, Raster):
        return stored.whole()
    if isinstance(stored, Samples | np.ndarray):
        return stored
    bands = stored.shape[-1] if stored.ndim > 2 else 1
    require_size(math.prod(stored.shape) // bands, bands)
    return arrays.page_of(stored[...], page)


@contextlib.contextmanager
def opened(source: Any, page: int | None, volume: bool, name: str | None) -> Iterator[Any]:
    """A `Raster` or a Zarr array if the format is read by windows, and else samples or an array."""
    if page is not None:
        page = checks.integer("page", page, 0)
        if isinstance(source, Image.Image):
            raise InputError("page is for files; choose a PIL image's frame with its seek method")
    path = _name(source)
    with contextlib.ExitStack() as files:
        is_file = not (isinstance(source, Image.Image) or (path and ngff.is_zarr(Path(path))))
        file = files.enter_context(_open(source)) if is_file else None
        with blaming(name):
            if file is not None:
                stored = _by_content(file, path, page, volume, files)
            elif path:
                stored = ngff.describe(Path(path).resolve(), page, volume)
            else:
                stored = pillow.samples_of(source)
            if page is not None and volume and not isinstance(stored, Raster):
                raise InputError(
                    Message(PAGE, " picks one page and ", VOLUME, " takes all; give only one")
                )
        yield stored


def _by_content(
    file: BinaryIO, path: str | None, page: int | None, volume: bool, files: contextlib.ExitStack
) -> Any:
    head = file.read(HEAD)
    file.seek(0)
    if not head:
        raise FormatError("the file is empty")
    if arrays.accepts(head):
        return arrays.decode(file, page)
    if tiff.accepts(head):
        return files.enter_context(tiff.open_raster(file, path, page, volume))
    samples = heif.decode(file, page) if heif.accepts(head) else pillow.decode(file, page)
    place = world_file_of(Path(path)) if path else None
    return samples._replace(georeference=place, orientation=1) if place else samples


def _name(source: Any) -> str | None:
    return os.fsdecode(source) if isinstance(source, str | os.PathLike) else None


@contextlib.contextmanager
def _open(source: Any) -> Iterator[BinaryIO]:
    """The source as a file that can seek. The caller's own file stays open."""
    if isinstance(source, str | os.PathLike):
        with Path(os.fsdecode(source)).open("rb") as file:
            yield file if file.seekable() else io.BytesIO(file.read())
        return
    if isinstance(source, io.TextIOBase):
        raise InputError("an image file must be opened in binary mode")
    if hasattr(source, "read"):
        with contextlib.suppress(AttributeError, OSError):
            source.seek(0)
        source = source.read()
    if not isinstance(source, bytes | bytearray | memoryview):
        raise InputError(
            "source must be a path, bytes, a binary file or a PIL image, "
            f"not {type(source).__name__}"
        )
    yield io.BytesIO(source)


@contextlib.contextmanager
def blaming(name: str | None) -> Iterator[None]:
    """Name the file in errors. Decoders report damage with exceptions of every class."""
    prefix = f"{name}: " if name else ""
    try:
        yield
    except InputError as error:
        error.args = (Message(prefix, *error.args),)
        raise
    except (MemoryError, Warning):
        raise
    except Exception as error:
        reason = str(error).strip() or type(error).__name__
        raise FormatError(f"{prefix}the file is truncated or damaged ({reason})") from error
