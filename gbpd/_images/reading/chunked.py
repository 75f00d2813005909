"""Files that can be read chunk by chunk: Zarr arrays and tiled TIFFs."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..._runtime import InputError, checks, import_extra
from ..channels import AUTO, ChannelAxis
from . import tiff
from .georeference import Georeference, georeference_of
from .samples import is_nodata, require_size

ZARR_MARKS = ("zarr.json", ".zarray", ".zgroup")


class ChunkedFile(NamedTuple):
    """Like `ImageFile`, with Dask arrays."""

    pixels: Any
    channel_axis: ChannelAxis
    valid: Any
    """True where there is data, or None for everywhere."""
    georeference: Georeference | None


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in ZARR_MARKS)


def open_lazy(path: Path) -> Any:
    """A Zarr array, or the first image of a TIFF with its channels last. Reads no pixel yet.

    Of a pyramid it opens the full resolution.
    """
    import tifffile

    da = import_extra("dask.array", "dask", "an image that is read chunk by chunk")
    zarr = import_extra("zarr", "dask", "an image that is read chunk by chunk")
    path = path.resolve(strict=True)
    try:
        if path.is_dir():
            stored, axes = _only_array(zarr, zarr.open(path, mode="r")), ""
        else:
            with tifffile.TiffFile(path) as file:
                axes = file.series[0].axes
            stored = zarr.open(tifffile.imread(path, aszarr=True, level=0), mode="r")
        checks.few_chunks(stored.shape, stored.chunks)
        checks.within_limit("a chunk", math.prod(stored.chunks), "pixels")
    except (ValueError, FileNotFoundError) as error:
        raise InputError(f"cannot open {path.name} as a Zarr array or a TIFF: {error}") from None
    array = da.from_zarr(stored)
    return da.moveaxis(array, axes.index("S"), -1) if "S" in axes else array


def _only_array(zarr: Any, node: Any) -> Any:
    if isinstance(node, zarr.Array):
        return node
    names = sorted(node.array_keys())
    if len(names) != 1 and "0" not in names:
        raise InputError(f"it is a group of the arrays {names}; name the folder of one")
    return node["0" if "0" in names else names[0]]


def read_zarr(path: Path) -> NDArray[Any]:
    """The whole array, if it is within the limit."""
    array = open_lazy(path)
    bands = array.shape[-1] if array.ndim > 2 else 1
    require_size(array.size // max(bands, 1), bands)
    return array.compute()


def chunked_pixels(path: Path) -> int | None:
    """The pixels in a file that `open_chunked` can open, or None for any other."""
    if is_zarr(path):
        shape = open_lazy(path).shape
        return math.prod(shape[:-1] if len(shape) > 2 and shape[-1] <= 4 else shape)
    with tiff.plain_tiles(path) as page:
        return page and page.imagelength * page.imagewidth


def open_chunked(path: Path, volume: bool = False, nodata: float | None = None) -> ChunkedFile:
    """Open a file without reading its pixels. `nodata` replaces the file's own such value."""
    pixels, georeference = open_lazy(path), None
    grey = pixels.ndim == 2 or (volume and pixels.ndim == 3 and is_zarr(path))
    axis: ChannelAxis = None if grey else AUTO
    if not is_zarr(path):
        with tiff.plain_tiles(path) as page:
            nodata = tiff.nodata_of(page) if nodata is None else nodata
            georeference = georeference_of(page)
            if page.samplesperpixel > 1 and not (
                tiff.has_alpha(page) and pixels.shape[-1] in (2, 4)
            ):
                axis = -1
    valid = None if nodata is None else ~is_nodata(pixels[..., None] if grey else pixels, nodata)
    return ChunkedFile(pixels, axis, valid, georeference)
