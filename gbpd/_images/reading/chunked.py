"""Files that need not fit in memory, as Dask arrays of the windows that `source` reads."""

import contextlib
import functools
import math
import weakref
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._runtime import InputError, checks, import_extra
from ..channels import AUTO, ChannelAxis
from . import arrays, ngff, tiff
from .samples import Raster, Samples, Window, to_pixels, upright
from .source import HEAD, ImageFile, array_file, blaming, image_file, opened, with_nodata

PURPOSE = "an image that is read chunk by chunk"
# Strips are read together up to this height, since each is too small to be worth a task.
FEWEST_ROWS = 256


class ChunkedFile:
    """A TIFF or a Zarr store. Nothing is read until it is asked for.

    It pickles as its path and options, so that each worker of a cluster opens the file itself.
    """

    def __init__(
        self, path: Path, page: int | None = None, volume: bool = False, nodata: float | None = None
    ) -> None:
        self._name, self._path = str(path), path.absolute()
        self._page, self._volume, self._nodata = page, volume, nodata

    def __reduce__(self) -> tuple[Any, ...]:
        return ChunkedFile, (self._path, self._page, self._volume, self._nodata)

    @staticmethod
    def accepts(path: Path) -> bool:
        if not path.is_file():
            return ngff.is_zarr(path)
        with path.open("rb") as file:
            return tiff.accepts(file.read(HEAD))

    @functools.cached_property
    def _stored(self) -> Any:
        """A `Raster`, or a plain Zarr array."""
        files = contextlib.ExitStack()
        weakref.finalize(self, files.close)
        return files.enter_context(opened(self._path, self._page, self._volume, self._name))

    @property
    def pixels(self) -> int:
        """How many there are, as the limit counts them."""
        shape = self._stored.shape
        if isinstance(self._stored, Raster):
            return math.prod(shape) * max(self._stored.channels, 4) // checks.BANDS_A_PIXEL
        return math.prod(shape[:-1] if len(shape) > 2 and shape[-1] <= 4 else shape)

    @property
    def in_strips(self) -> bool:
        """Whether the least that can be read of a TIFF is a whole row."""
        return self._path.is_file() and self._stored.chunk[-1] == self._stored.shape[-1]

    def lazy(self, channel_axis: ChannelAxis = AUTO) -> ImageFile:
        """What `read_file` gives, with a Dask array for the pixels."""
        da, stored = import_extra("dask.array", "dask", PURPOSE), self._stored
        if not isinstance(stored, Raster):
            array = arrays.page_of(da.from_zarr(stored), self._page)
            return array_file(array, self._volume, self._nodata, channel_axis)
        *layers, rows, columns = stored.chunk
        chunk = *layers, rows * math.ceil(FEWEST_ROWS / rows) if self.in_strips else rows, columns
        checks.few_chunks(stored.shape, chunk)
        corner = self._samples((slice(0, 1),) * len(stored.shape))
        # The conversion of floats depends on all of the values.
        if corner.profile and corner.values.dtype.kind == "f":
            raise InputError("floats with a colour profile cannot be read in chunks")
        # A Dask array cannot say which value is opaque.
        if corner.has_alpha and (corner.white or 0) > 255:
            raise InputError("alpha of 9 to 15 bits cannot be read in chunks")
        pixel = to_pixels(corner)
        windows = WindowedArray(self, (*stored.shape, pixel.shape[-1]), pixel.dtype)
        meta = pixel[(slice(0),) * pixel.ndim]
        array = da.from_array(windows, (*chunk, -1), name=False, asarray=False, meta=meta)
        return image_file(corner, upright(array, corner.orientation), channel_axis)

    def _samples(self, window: Window) -> Samples:
        raster = self._stored
        with blaming(self._name):
            return with_nodata(raster.read(window), self._nodata)


class WindowedArray:
    """A file's pixels as an array that Dask can slice."""

    def __init__(self, file: ChunkedFile, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self.file, self.shape, self.dtype, self.ndim = file, shape, dtype, len(shape)

    def __getitem__(self, index: tuple[Any, ...]) -> NDArray[Any]:
        """Read the window around an index of slices and numbers, and then apply it."""
        index = (*index, *[slice(None)] * (self.ndim - len(index)))
        chosen = [np.asarray(range(side)[each]) for side, each in zip(self.shape, index[:-1])]
        window = tuple(slice(int(each.min()), int(each.max()) + 1) for each in chosen)
        steps = (slice(None, None, each.step) if isinstance(each, slice) else 0 for each in index)
        return to_pixels(self.file._samples(window))[(*tuple(steps)[:-1], index[-1])]
