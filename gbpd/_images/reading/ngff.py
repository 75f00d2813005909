"""Zarr stores: plain arrays, and OME-Zarr images after the OME-NGFF specification, 0.1 to 0.5."""

import functools
import itertools
import math
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ..._runtime import InputError, checks, import_extra
from .microscopy import choose_planes, voxel_size
from .samples import Raster, Samples, Window

MARKS = ("zarr.json", ".zarray", ".zgroup")
EARLY_AXES = "tczyx"  # Every image had these axes before version 0.3, which began to name them.
AXIS_TYPES = {"time": "T", "channel": "C"}


def is_zarr(path: Path) -> bool:
    return any((path / mark).is_file() for mark in MARKS)


def describe(path: Path, page: int | None, volume: bool) -> Any:
    """An OME-Zarr image at full resolution as a `Raster`, or else the store's one Zarr array."""
    zarr = import_extra("zarr", "dask", "reading Zarr")
    node, level = zarr.open(path, mode="r"), None
    if isinstance(node, zarr.Array):
        for folder in itertools.takewhile(is_zarr, path.absolute().parents):
            group = zarr.open(folder, mode="r")
            name = path.absolute().relative_to(folder).as_posix()
            if any(each["path"] == name for each in _multiscale(group).get("datasets", ())):
                node, level = group, name
                break
    while isinstance(node, zarr.Group) and not _multiscale(node):
        names = sorted(node.array_keys()) or sorted(node.group_keys())
        if len(names) != 1 and "0" not in names:
            raise InputError(f"it is a group of {names}; name the folder of one")
        if "1" in names and isinstance(node["1"], zarr.Group):
            warnings.warn(
                "using the first of several images; name the folder of another", stacklevel=2
            )
        node = node["0" if "0" in names else names[0]]
    if isinstance(node, zarr.Array):
        return _checked(node)
    multiscale = _multiscale(node)
    dataset = next(each for each in multiscale["datasets"] if level in (None, each["path"]))
    array = _checked(node[dataset["path"]])
    channels = node.attrs.get("ome", node.attrs).get("omero", {}).get("channels", ())
    labels = tuple(str(channel.get("label") or "") for channel in channels)
    described = functools.partial(_image, _with_nested_chunks(array), multiscale, dataset, labels)
    return described(page, volume)._replace(stack=described)


def _with_nested_chunks(array: Any) -> Any:
    """Version 0.2 put chunks into folders before Zarr had a way to say so."""
    folder = Path(array.store.root, array.path)
    if getattr(array.metadata, "dimension_separator", None) != "." or not any(
        each.name.isdecimal() and each.is_dir() for each in folder.iterdir()
    ):
        return array
    metadata = array.metadata.to_dict() | {"dimension_separator": "/"}
    return type(array).from_dict(array.store_path, metadata)


def _multiscale(group: Any) -> dict[str, Any]:
    return group.attrs.get("ome", group.attrs).get("multiscales", [{}])[0]


def _checked(array: Any) -> Any:
    if array.dtype.kind not in "biuf" or array.ndim < 2 or 0 in array.shape:
        raise InputError(f"not an image: it holds {array.dtype} of shape {array.shape}")
    checks.few_chunks(array.shape, array.chunks)
    checks.within_limit("a chunk", math.prod(array.chunks), "pixels")
    return array


def _image(
    array: Any,
    multiscale: dict[str, Any],
    dataset: dict[str, Any],
    names: tuple[str, ...],
    page: int | None,
    volume: bool = True,
) -> Raster:
    named = multiscale.get("axes", EARLY_AXES[-array.ndim :])
    axes = [{"name": axis} if isinstance(axis, str) else axis for axis in named]
    letters = _letters(axes)
    if len(letters) != array.ndim or not {"Y", "X"} <= set(letters):
        raise InputError(f"its axes {letters} do not describe an image of shape {array.shape}")
    sides = dict(zip(letters, array.shape))
    others = [i for i, letter in enumerate(letters) if letter not in "CZYX"]
    counts = [array.shape[i] for i in others]
    depths = [sides.get("Z", 1)] * math.prod(counts)
    stack, planes = choose_planes(depths, page, volume or (page is None and len(depths) == 1))
    fixed: dict[int, Any] = dict(zip(others, map(int, np.unravel_index(stack, counts or 1))))
    if "Z" in letters and len(planes) == 1:
        fixed[letters.index("Z")] = planes[0]
    spatial = [letters.index(letter) for letter in ("ZYX" if len(planes) > 1 else "YX")]
    kept = spatial + [i for i, letter in enumerate(letters) if letter == "C"]

    steps = (each.get("coordinateTransformations", ()) for each in (dataset, multiscale))
    scales = [step["scale"] for each in steps for step in each if "scale" in step]
    lengths = [(math.prod(scale[i] for scale in scales), axes[i].get("unit")) for i in spatial]
    # The scale is obligatory, so ones with no unit stand for "unknown".
    spacing, unit = voxel_size(lengths) if scales and set(lengths) != {(1, None)} else (None, None)

    def read(window: Window) -> Samples:
        index = fixed | dict(zip(spatial, window))
        values = array[tuple(index.get(i, slice(None)) for i in range(array.ndim))]
        values = values.transpose([sorted(kept).index(i) for i in kept])
        values = values.reshape(*values.shape[: len(spatial)], -1)
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
        return Samples(values, "bands", spacing=spacing, unit=unit, axes=letters, names=names)

    shape, chunk = (tuple(each[i] for i in spatial) for each in (array.shape, array.chunks))
    return Raster(shape, sides.get("C", 1), chunk, read)


def _letters(axes: list[dict[str, Any]]) -> str:
    """T, C, Z, Y or X for each axis, or ? for another. Space with other names is in that order."""
    names = [axis["name"].upper() for axis in axes]
    space = [i for i, axis in enumerate(axes) if axis.get("type") == "space"]
    if not {names[i] for i in space} <= set("ZYX"):
        for i, letter in zip(reversed(space), "XYZ"):
            names[i] = letter
    letters = (AXIS_TYPES.get(axis.get("type", ""), name) for axis, name in zip(axes, names))
    return "".join(letter if letter in set("TCZYX") else "?" for letter in letters)
