"""The stored values in a window of a page, from the strips or tiles that it meets."""

import itertools
import math
from typing import Any

import imagecodecs
import numpy as np
from numpy.typing import NDArray

from ...._runtime import FormatError
from ..samples import Window, require_size

Page = Any
"""A tifffile TiffPage, or a TiffFrame, which leaves most tags to its `keyframe`."""

JPEG, LERC = (6, 7), 34887  # These are values of the tag Compression.


def segment_shape(page: Page) -> tuple[int, int, int]:
    """(D, H, W) of a tile or a strip."""
    key = page.keyframe
    if key.is_tiled:
        return key.tiledepth, key.tilelength, key.tilewidth
    return 1, key.rowsperstrip, key.imagewidth


def require_segments(page: Page) -> None:
    """Refuse segments that are of no usable type, oversized or missing."""
    key = page.keyframe
    if key.dtype is None or key.dtype.kind not in "biuf":
        raise FormatError(f"samples of type {key.dtype} are not supported")
    require_size(math.prod(segment_shape(page)), key.shaped[-1])
    end = max(map(sum, zip(page.dataoffsets, page.databytecounts)))
    too_few = len(page.dataoffsets) < math.prod(key.chunked) and not key.is_contiguous
    if too_few or end > page.parent.filehandle.size:
        raise EOFError("pixels are missing")


def read_window(page: Page, window: Window, fill: float | None = None) -> NDArray[Any]:
    """(D, H, W, C) values. Segments that a sparse file leaves out hold `fill`, or else 0."""
    planes, *sides, interleaved = page.keyframe.shaped
    shape = [run.stop - run.start for run in window]
    if shape == sides and page.keyframe.is_contiguous and all(page.dataoffsets):
        values = page.asarray().reshape(page.keyframe.shaped)
        return np.moveaxis(values, 0, -1).reshape(*shape, -1)
    values = np.empty((*shape, planes, interleaved), page.keyframe.dtype)
    size = segment_shape(page)
    counts = [-(-side // step) for side, step in zip(sides, size)]
    met = (range(run.start // step, -(-run.stop // step)) for run, step in zip(window, size))
    for plane, z, y, x in itertools.product(range(planes), *met):
        segment = _decode(page, ((plane * counts[0] + z) * counts[1] + y) * counts[2] + x)
        source, target = zip(*map(_overlap, window, (z, y, x), size))
        part = values[(*target, plane)]
        if segment is None:
            with np.errstate(invalid="ignore", over="ignore"):
                part[...] = np.float64(fill or 0)
        else:
            # A short segment must not be broadcast.
            part[...] = segment[source].reshape(part.shape)
    return values.reshape(*shape, -1)


def _overlap(run: slice, index: int, step: int) -> tuple[slice, slice]:
    """What a segment shares with a window along one axis, counted from the start of each."""
    first = index * step
    start, stop = max(run.start, first), min(run.stop, first + step)
    return slice(start - first, stop - first), slice(start - run.start, stop - run.start)


def _decode(page: Page, index: int) -> NDArray[Any] | None:
    """One segment as (D, H, W, C), or None if the file leaves it out."""
    key, file = page.keyframe, page.parent.filehandle
    if not (page.dataoffsets[index] and page.databytecounts[index]):
        return None
    with file.lock:
        file.seek(page.dataoffsets[index])
        data = file.read(page.databytecounts[index])
    if key.compression == LERC:
        return _lerc(data, key.shaped[-1], page.parent.byteorder)[None]
    if key.compression in JPEG and not key.is_subsampled:
        # tifffile would ask a grey plane for RGB, and take three plain bands for YCbCr.
        bands = key.shaped[-1] == 3 and len(key.extrasamples) == 2 and data[6:10] != b"JFIF"
        if bands or key.shaped[0] > 1:
            space = "RGB" if bands else None
            options = {"tables": page.jpegtables, "colorspace": space, "outcolorspace": space}
            return np.atleast_3d(imagecodecs.jpeg_decode(data, **options))[None]
    return key.decode(data, index, jpegtables=page.jpegtables, jpegheader=key.jpegheader)[0]


def _lerc(data: bytes, channels: int, byteorder: Any) -> NDArray[Any]:
    """(H, W, C). libtiff keeps NaN, and an alpha of 0 or 255, in a mask that tifffile drops."""
    values, valid = imagecodecs.lerc_decode(data, masks=True)
    if valid is not None and valid.ndim == 3:  # Each band has a mask of its own.
        values, valid = np.moveaxis(values, 0, -1), np.moveaxis(valid, 0, -1)
    values = np.atleast_3d(values).view(values.dtype.newbyteorder(byteorder))
    valid = np.ones_like(values[..., :1], bool) if valid is None else np.atleast_3d(valid)
    if values.dtype.kind == "f":
        return np.where(valid, values, np.nan)
    return np.dstack([values, valid * np.uint8(255)]) if values.shape[-1] < channels else values
