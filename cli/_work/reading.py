"""A command's input: an image with the options that describe it, a label map or stored cells."""

import contextlib
import io
import warnings
import zipfile
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gbpd
from gbpd import Diagram, Drawing, FormatError, InputError, Mosaic
from gbpd._images import (
    AUTO,
    UNPLACED,
    Coverage,
    ImageFile,
    Picture,
    read_coverage,
    read_file,
    read_labels,
    take_mask,
    take_picture,
)
from gbpd.export._codec import MAGIC

from .._console import in_flags
from .._options import FROM_FILE, Reading, given, source_of

Source = Path | bytes


class Scene(NamedTuple):
    """An input image, with where it lies and where it has data."""

    picture: Picture
    coverage: Coverage


def read_scene(source: Source, reading: Reading, measured: bool = False) -> Scene:
    """`measured` says that the size of its pixels would matter."""
    if stored_format(source):
        raise InputError("this file holds cells, not an image; gbpd render draws it")
    options = given(page=reading.page, nodata=reading.nodata, channel_axis=reading.channel_axis)
    file = read_file(source, volume=reading.volume, **options)
    picture = take_picture(
        file,
        mask=read_mask(reading),
        spacing=spacing_of(reading, file, measured),
        value_range=reading.value_range,
    )
    return Scene(picture, Coverage.of(file))


def read_label_scene(source: Source, reading: Reading, measured: bool) -> Scene:
    """A label map as a picture of one band, masked where it has no label."""
    file = read_labels(source, page=reading.page, volume=reading.volume, nodata=reading.nodata)
    labels = np.ma.masked_where(~(file.pixels >= 0), file.pixels, copy=False)
    if labels.count() == 0:
        raise InputError("no pixel has a label of 0 or more")
    spacing = spacing_of(reading, file, measured)
    picture = take_picture(labels, mask=read_mask(reading), channel_axis=None, spacing=spacing)
    valid = picture.mask if file.georeference else None
    return Scene(picture, Coverage(file.georeference, valid, spacing=file.spacing))


def spacing_of(reading: Reading, file: ImageFile, measured: bool) -> Any:
    """`--spacing`, in which one number stands for all axes."""
    if reading.spacing == FROM_FILE:
        if spacing := file.spacing or (file.georeference and file.georeference.spacing):
            return spacing
        raise InputError("the file does not state its pixels' size; give --spacing as numbers")
    if reading.spacing is None and file.spacing and measured:
        size = ",".join(f"{side:g}" for side in file.spacing)
        warnings.warn(f"working in pixels; --spacing file uses their size, {size}", stacklevel=2)
    return reading.spacing[0] if len(reading.spacing or ()) == 1 else reading.spacing


def read_mask(reading: Reading) -> NDArray[np.bool_] | None:
    """True where the mask's file is neither black nor clear."""
    if reading.mask_source is None:
        return None
    file = read_file(reading.mask_source, volume=reading.volume)
    mask = take_picture(np.ma.filled(file.pixels, 0), channel_axis=file.channel_axis)
    if mask.alpha and not mask.pixels[..., -1].all():
        return mask.pixels[..., -1] > 0
    if (mask.colors == mask.colors[..., :1]).all():  # Only greys may be meant as weights.
        return take_mask(mask.colors[..., 0])
    return np.asarray(mask.colors.any(axis=-1))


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


def stored_coverage(source: Source, cells: Diagram | Mosaic | Drawing) -> Coverage:
    """That of the image which the cells in a file were fitted to."""
    if stored_format(source) != "npz":
        return UNPLACED
    with _open(source) as file:
        return read_coverage(file, Diagram._of(cells).shape)


def _open(source: Source) -> IO[bytes]:
    return io.BytesIO(source) if isinstance(source, bytes) else source.open("rb")


def content_of(source: Source) -> bytes:
    return source if isinstance(source, bytes) else source.read_bytes()
