"""A command's input: an image with the options that describe it, a label map or stored cells."""

import contextlib
import io
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gbpd
from gbpd import Diagram, FormatError, InputError, Mosaic
from gbpd._images import Georeference, Picture, read_file, read_labels, take_picture
from gbpd.export._codec import MAGIC

from ._options import Reading

Source = Path | bytes


class Scene(NamedTuple):
    """An input image, and where on the Earth it lies."""

    picture: Picture
    georeference: Georeference | None


def read_scene(source: Source, reading: Reading) -> Scene:
    if stored_format(source):
        raise InputError("this file holds cells, not an image; gbpd render draws it")
    file = read_file(source, page=reading.page, volume=reading.volume, nodata=reading.nodata)
    picture = take_picture(
        file,
        mask=read_mask(reading),
        channel_axis=file.channel_axis if reading.channel_axis is None else reading.channel_axis,
        spacing=spacing_of(reading),
        value_range=reading.value_range,
    )
    return Scene(picture, file.georeference)


def read_label_scene(source: Source, reading: Reading) -> Scene:
    """A label map as a picture of one band, masked where it has no label."""
    file = read_labels(source, page=reading.page, volume=reading.volume, nodata=reading.nodata)
    labels = np.ma.masked_where(~(file.pixels >= 0), file.pixels, copy=False)
    if labels.count() == 0:
        raise InputError("no pixel has a label of 0 or more")
    picture = take_picture(
        labels, mask=read_mask(reading), channel_axis=None, spacing=spacing_of(reading)
    )
    return Scene(picture, file.georeference)


def spacing_of(reading: Reading) -> Any:
    """One number stands for all axes."""
    return reading.spacing[0] if len(reading.spacing or ()) == 1 else reading.spacing


def read_mask(reading: Reading) -> NDArray[np.bool_] | None:
    """True where the mask's file is neither black nor clear."""
    if reading.mask is None:
        return None
    file = read_file(reading.mask, volume=reading.volume)
    mask = take_picture(np.ma.filled(file.pixels, 0), channel_axis=file.channel_axis)
    if mask.alpha:
        lit, seen = mask.pixels[..., :-1].any(axis=-1), mask.pixels[..., -1] > 0
        return seen & lit if seen.all() else seen
    return np.asarray(mask.pixels.any(axis=-1))


def stored_format(source: Source) -> str | None:
    """Whether the content is a "gbpd", an "npz" from `gbpd.save`, or neither."""
    if isinstance(source, Path) and source.is_dir():
        return None
    with io.BytesIO(source) if isinstance(source, bytes) else source.open("rb") as file:
        head = file.read(len(MAGIC))
        if head == MAGIC:
            return "gbpd"
        if head == b"PK":
            with contextlib.suppress(zipfile.BadZipFile), zipfile.ZipFile(file) as archive:
                return "npz" if "gbpd_version.npy" in archive.namelist() else None
            raise FormatError("the file is truncated or damaged (it is not a whole archive)")
    return None


def read_cells(source: Source) -> Diagram | Mosaic:
    match stored_format(source):
        case "gbpd":
            return gbpd.export.decode(content_of(source))
        case "npz":
            return gbpd.load(source)
    raise FormatError("not a .gbpd file, nor an .npz from gbpd")


def content_of(source: Source) -> bytes:
    return source if isinstance(source, bytes) else source.read_bytes()
