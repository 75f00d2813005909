"""Images too large for memory, opened as Dask arrays."""

import math
import os
from pathlib import Path
from typing import Any

import tifffile

from gbpd import InputError, _checks
from gbpd._chunks import require_few_chunks
from gbpd._errors import import_extra


def open_lazy(path: str | os.PathLike[str]) -> Any:
    """A Zarr array, or the first image of a TIFF with its channels last. Reads no pixel yet.

    Of a pyramid it opens the full resolution.
    """
    da = import_extra("dask.array", "dask", "an image that is read chunk by chunk")
    zarr = import_extra("zarr", "dask", "an image that is read chunk by chunk")
    path = Path(path).resolve(strict=True)
    try:
        if path.is_dir():
            stored, axes = _only_array(zarr, zarr.open(path, mode="r")), ""
        else:
            with tifffile.TiffFile(path) as file:
                axes = file.series[0].axes
            stored = zarr.open(tifffile.imread(path, aszarr=True, level=0), mode="r")
        require_few_chunks(stored.shape, stored.chunks)
        _checks.within_limit("a chunk", math.prod(stored.chunks), "pixels")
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
