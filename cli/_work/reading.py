"""A command's input: an image with the options that describe it, a label map or stored cells."""

import contextlib
import io
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

import gbpd
from gbpd import Diagram, Drawing, FormatError, InputError, Mosaic
from gbpd._images import AUTO, ImageFile, Origin, Picture, read_file, read_labels, take_picture
from gbpd.export._codec import MAGIC

from .._console import in_flags
from .._options import Reading, given, source_of

Source = Path | bytes


def read_image_file(source: Source, reading: Reading, in_srgb: bool = True) -> ImageFile:
    if stored_format(source):
        raise InputError("this file holds cells, not an image; gbpd render draws it")
    options = given(page=reading.page, nodata=reading.nodata, channel_axis=reading.channel_axis)
    return read_file(source, volume=reading.volume, in_srgb=in_srgb, **options)


def picture_in(file: ImageFile, reading: Reading) -> Picture:
    options = {"mask": reading.mask_source, "spacing": reading.steps}
    return take_picture(file, **options, value_range=reading.value_range)


def read_picture(source: Source, reading: Reading) -> Picture:
    return picture_in(read_image_file(source, reading), reading)


def read_label_map(source: Source, reading: Reading) -> ImageFile:
    """It is masked where it has no label, and states the spacing that the user gives."""
    file = read_labels(source, page=reading.page, volume=reading.volume, nodata=reading.nodata)
    labels = np.ma.masked_where(~(file.pixels >= 0), file.pixels, copy=False)
    if labels.count() == 0:
        raise InputError("no pixel has a label of 0 or more")
    origin = picture_in(file._replace(pixels=labels), reading).origin
    labels = np.ma.masked_array(labels.data, False if origin.mask is None else ~origin.mask)
    return file._replace(pixels=labels, spacing=origin.spacing, unit=origin.unit)


def remark_on_spacing(origin: Origin, reading: Reading) -> None:
    if reading.spacing is None and origin.spacing:
        size = ",".join(f"{side:g}" for side in origin.spacing)
        warnings.warn(f"working in pixels; --spacing file uses their size, {size}", stacklevel=2)


def read_importance(name: str) -> NDArray[Any]:
    """A file's values, as weights. Of colours that is their mean, times their alpha."""
    try:
        file = read_file(source_of(name))
    except InputError as error:
        reason = in_flags(error).removeprefix(f"{name}: ")
        raise InputError(f"--importance {name}: {reason}") from None
    values = np.ma.filled(file.pixels, 0)
    if values.ndim != 3 or file.channel_axis is not AUTO or values.shape[-1] > 4:
        return values
    if values.shape[-1] in (2, 4):
        return values[..., :-1].mean(axis=-1) * values[..., -1]
    return values.mean(axis=-1)


def stored_format(source: Source) -> str | None:
    """Whether the content is a "gbpd", an "npz" from `gbpd.save`, or neither."""
    if isinstance(source, Path) and source.is_dir():
        return None
    with _open(source) as file:
        head = file.read(len(MAGIC))
        if head == MAGIC:
            return "gbpd"
        if head == b"PK":
            with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
                return "npz" if "gbpd_version.npy" in archive.namelist() else None
            raise FormatError("the file is truncated or damaged (it is not a whole archive)")
    return None


def read_cells(source: Source) -> Diagram | Mosaic | Drawing:
    match stored_format(source):
        case "gbpd":
            return gbpd.export.decode(content_of(source))
        case "npz":
            return gbpd.load(source)
    raise FormatError("not a .gbpd file, nor an .npz from gbpd")


def _open(source: Source) -> IO[bytes]:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def content_of(source: Source) -> bytes:
    return source if isinstance(source, bytes) else source.read_bytes()
