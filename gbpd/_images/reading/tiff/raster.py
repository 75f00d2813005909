"""The chosen planes of a TIFF as a raster."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

from ...._runtime import InputError, Message
from .. import pillow
from ..georeference import georeference_of, world_file_of
from ..microscopy import choose_planes, voxel_size
from ..samples import PAGE, Raster, Samples, Window, upright
from . import tags
from .segments import JPEG, Page, read_window, require_segments, segment_shape
from .stacks import Plane, Stack, mask_page, stacks_of


def accepts(head: bytes) -> bool:
    return head.startswith((b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"))


@contextlib.contextmanager
def open_raster(
    file: BinaryIO, name: str | None, page: int | None, volume: bool
) -> Iterator[Raster]:
    """Describe a file. Its `name` leads to the mask and the world file that may lie beside it."""
    import tifffile

    with contextlib.ExitStack() as opened:
        tiff = opened.enter_context(tifffile.TiffFile(file))
        tiff.filehandle.set_lock(True)
        stacks = stacks_of(tiff)

        def described(page: int | None, volume: bool = True) -> Raster:
            number, chosen = choose_planes([len(each.planes) for each in stacks], page, volume)
            stack = stacks[number]._replace(planes=[stacks[number].planes[i] for i in chosen])
            masks = [mask_page(plane[0]) for plane in stack.planes]
            if name and masks == [None] and Path(f"{name}.msk").is_file():
                beside = opened.enter_context(tifffile.TiffFile(f"{name}.msk"))
                beside.filehandle.set_lock(True)
                if beside.pages.first.shaped[1:4] == stack.planes[0][0].keyframe.shaped[1:4]:
                    masks = [beside.pages.first]
            return _raster(file, name, stack, masks)._replace(stack=described)

        yield described(page, volume)


def _raster(file: BinaryIO, name: str | None, stack: Stack, masks: list[Page | None]) -> Raster:
    planes, first = stack.planes, stack.planes[0][0].keyframe
    keys = [[page.keyframe for page in plane] for plane in planes]
    if len({(len(each), key.shaped, key.dtype) for each in keys for key in each}) > 1 or (
        len({each[0].photometric for each in keys}) > 1
    ):
        raise InputError(Message("the pages differ in size or type; choose one with ", PAGE))
    for page in [page for plane in planes for page in plane] + [m for m in masks if m is not None]:
        require_segments(page)
    _, depth, height, width, _ = first.shaped
    shape = (len(planes) * depth, height, width)
    ndim, channels = 2 + (shape[0] > 1), len(planes[0]) * first.samplesperpixel
    meaning = _meaning(name, stack, channels, ndim)
    has_mask = any(mask is not None for mask in masks)
    if has_mask and not math.isnan(meaning.nodata or 0):
        meaning = meaning._replace(nodata=None)  # As in GDAL, a mask overrules the nodata value.

    def read(window: Window) -> Samples:
        layers, *area = (slice(0, 1), *window)[-3:]
        slabs = []
        for i in range(layers.start // depth, -(-layers.stop // depth)):
            within = slice(max(layers.start - i * depth, 0), min(layers.stop - i * depth, depth))
            slabs.append(_read_plane(file, planes[i], masks[i], (within, *area), meaning))
        index = 0 if ndim == 2 else slice(None)
        samples = slabs[0]._replace(values=_joined([each.values for each in slabs], 0)[index])
        if all(each.valid is None for each in slabs) and not has_mask:
            return samples
        valid = [~each._replace(nodata=None).absent() for each in slabs]
        return samples._replace(valid=_joined(valid, 0)[index])

    return Raster(shape[-ndim:], channels, segment_shape(first)[-ndim:], read)


def _meaning(name: str | None, stack: Stack, channels: int, ndim: int) -> Samples:
    page = stack.planes[0][0].keyframe
    ome = tags.ome_pixels(page.parent, stack.series)
    meaning = tags.meaning_of(page, channels, ome.attrib)
    georeference = georeference_of(page) or (world_file_of(Path(name)) if name else None)
    spacing, unit = voxel_size(tags.stated_lengths(page, ome.attrib)[-ndim:])
    return meaning._replace(
        # A georeference describes the stored rows, so those must not turn.
        orientation=1 if georeference else meaning.orientation,
        nodata=tags.nodata_of(page),
        georeference=georeference,
        spacing=spacing,
        unit=unit,
        axes=stack.axes,
        names=tags.channel_names(page, ome, channels if channels > 1 else len(stack.planes)),
    )


def _read_plane(
    file: BinaryIO, plane: Plane, mask: Page | None, window: Window, meaning: Samples
) -> Samples:
    """(D, H, W, C) samples."""
    parts = [_read_page(file, page, window, meaning) for page in plane]
    samples = parts[0]._replace(values=_joined([each.values for each in parts], -1))
    if tags.is_offset_signed(plane[0].keyframe):
        samples = samples._replace(values=(samples.values ^ np.uint16(1 << 15)).view(np.int16))
    if mask is not None:
        samples = samples._replace(valid=read_window(mask, window).max(axis=-1) > 0)
    if samples.space == "bands" and len(plane) == 1 and tags.has_alpha(plane[0].keyframe):
        # Bands cannot be see-through, only absent.
        valid = samples.values[..., -1] > 0 if mask is None else samples.valid
        samples = samples._replace(values=samples.values[..., :-1], valid=valid)
    return samples


def _joined(arrays: list[NDArray[Any]], axis: int) -> NDArray[Any]:
    return np.concatenate(arrays, axis) if arrays[1:] else arrays[0]


def _read_page(file: BinaryIO, page: Page, window: Window, meaning: Samples) -> Samples:
    key = page.keyframe
    if key.photometric not in tags.SPACES or (
        key.photometric == tags.YCBCR and key.compression not in JPEG
    ):
        return _as_rgb(file, page, window, meaning)
    values = read_window(page, window, tags.nodata_of(key))
    return meaning._replace(values=values.astype(meaning.values.dtype, copy=False))


def _as_rgb(file: BinaryIO, page: Page, window: Window, meaning: Samples) -> Samples:
    """A page in CIELAB, or in YCbCr other than JPEG's. tifffile does not convert those."""
    if tuple(run.stop - run.start for run in window) != page.keyframe.shaped[1:4]:
        raise InputError("this TIFF's colour space cannot be read in chunks")
    image = pillow.identify(file)
    image.seek(page.index)
    # Pillow turns the pixels upright, so they are turned back to agree with the tags.
    undoing = {6: 8, 8: 6}.get(meaning.orientation, meaning.orientation)
    values = upright(pillow.samples_of(image).values, undoing)
    return meaning._replace(values=values[None], space="RGB", white=None)
