"""From a path, bytes, an open file or a PIL image to pixels. Content decides the format."""

import contextlib
import io
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..._runtime import FormatError, InputError, checks
from ..channels import AUTO, ChannelAxis
from . import arrays, chunked, heif, pillow, tiff
from .georeference import Georeference
from .samples import Samples, hide_nodata, to_pixels, upright

HEAD = 64  # bytes: enough for any signature, and for the brands of a HEIF file


class ImageFile(NamedTuple):
    """The pixels of a file, and what it knows about them."""

    pixels: NDArray[Any]
    channel_axis: ChannelAxis
    georeference: Georeference | None = None
    dpi: tuple[float, float] | None = None
    """Along x and y of the upright picture."""
    quantisation: NDArray[np.int64] | None = None
    """A JPEG's luma table, (8, 8), by the upright picture's vertical and horizontal frequency."""


def read_file(
    source: Any, *, page: int | None = None, volume: bool = False, nodata: float | None = None
) -> ImageFile:
    """A file's upright sRGB pixels and its metadata. `nodata` replaces its own such value."""
    stored = _decode(source, page, volume)
    if isinstance(stored, np.ndarray):
        grey = stored.ndim == 2 or (volume and stored.ndim == 3)
        if nodata is not None:
            stored = hide_nodata(stored, nodata, has_channels=not grey)
        return ImageFile(stored, None if grey else AUTO)
    pixels = to_pixels(stored if nodata is None else stored._replace(nodata=nodata))
    dpi, table = stored.dpi, stored.quantisation
    if stored.orientation in (5, 6, 7, 8):
        dpi, table = dpi and dpi[::-1], None if table is None else table.T
    if pixels.shape[-1] == 1:
        return ImageFile(pixels[..., 0], None, stored.georeference, dpi, table)
    axis: ChannelAxis = -1 if stored.space == "bands" else AUTO
    return ImageFile(pixels, axis, stored.georeference, dpi, table)


def read_labels(
    source: Any, *, page: int | None = None, volume: bool = False, nodata: float | None = None
) -> ImageFile:
    """A label map: the stored numbers, palette indices or packed colours.

    Pixels that are clear or have no data get −1.
    """
    stored = _decode(source, page, volume)
    if isinstance(stored, np.ndarray):
        return ImageFile(stored if nodata is None else _unlabel(stored, stored == nodata), None)
    if nodata is not None:
        stored = stored._replace(nodata=nodata)
    values, labels = stored.values, stored.values[..., 0]
    if stored.space == "RGB" and stored.palette is None and values.dtype.char in "BH":
        labels = values[..., :3] @ (1 << 8 * values.itemsize * np.arange(2, -1, -1, dtype=np.int64))
    elif values.shape[-1] > 1 + stored.has_alpha:
        raise InputError(f"a label map has one number or colour a pixel, not {values.shape[-1]}")
    absent = stored.absent()
    if stored.has_alpha:
        absent = absent | (values[..., -1] == 0)
    labels = upright(_unlabel(labels, absent)[..., None], stored.orientation)[..., 0]
    return ImageFile(labels, None, stored.georeference)


def _unlabel(labels: NDArray[Any], absent: NDArray[np.bool_]) -> NDArray[Any]:
    return np.where(absent, np.int8(-1), labels)


def _decode(source: Any, page: int | None, volume: bool) -> Samples | NDArray[Any]:
    if page is not None:
        page = checks.integer("page", page, 0)
        if volume:
            raise InputError("page=N picks one page and volume=True takes all; give only one")
    if isinstance(source, Image.Image):
        if page is not None:
            raise InputError("page is for files; choose a PIL image's frame with its seek method")
        with _blaming("the PIL image"):
            return pillow.samples_of(source)
    if (name := _name(source)) and chunked.is_zarr(Path(name)):
        with _blaming(name):
            return arrays.page_of(chunked.read_zarr(Path(name)), page)
    with _open(source) as file, _blaming(name):
        head = file.read(HEAD)
        file.seek(0)
        if not head:
            raise FormatError("the file is empty")
        if arrays.accepts(head):
            return arrays.decode(file, page)
        if tiff.accepts(head):
            return tiff.decode(file, page, volume)
        return heif.decode(file, page) if heif.accepts(head) else pillow.decode(file, page)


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
def _blaming(name: str | None) -> Iterator[None]:
    """Name the file in errors. Decoders report damage with exceptions of every class."""
    prefix = f"{name}: " if name else ""
    try:
        yield
    except InputError as error:
        error.args = (f"{prefix}{error}",)
        raise
    except Image.DecompressionBombError as error:
        raise InputError(
            f"{prefix}the image is over the limit on pixels that Pillow sets for this format "
            "(PIL.Image.MAX_IMAGE_PIXELS); a PNG, JPEG or Deflate TIFF can be larger"
        ) from error
    except (MemoryError, Warning):
        raise
    except Exception as error:
        reason = str(error).strip() or type(error).__name__
        raise FormatError(f"{prefix}the file is truncated or damaged ({reason})") from error
