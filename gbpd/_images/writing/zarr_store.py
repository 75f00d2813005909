"""Label maps of any size as Zarr arrays."""

import json
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from ..._runtime import InputError, draft_in, import_extra, worker_count
from ..origin import Origin
from .labels import UNLABELLED, label_type, numbered


def require_replaceable(path: Path) -> None:
    """Refuse to put a store in the place of anything but one array, such as an earlier result."""
    if (
        not path.exists()
        or (path / ".zarray").is_file()
        or (path.is_dir() and not any(path.iterdir()))
    ):
        return
    try:
        if json.loads((path / "zarr.json").read_bytes())["node_type"] == "array":
            return
    except (OSError, ValueError, LookupError, TypeError):
        pass
    raise InputError(f"not replacing {path}, which is not a Zarr array")


def store_labels(
    path: Path,
    labels: Any,
    origin: Origin,
    workers: int | None,
    approve: Callable[[Path], None],
) -> None:
    """Write a Dask array on the active scheduler. The store appears whole or not at all.

    `approve` is shown the finished store under another name, and may raise an error to stop it.
    """
    zarr = import_extra("zarr", "dask", "writing .zarr")
    import dask
    import dask.array as da

    georeference, sources = origin.georeference, origin.source_labels
    mask = origin.mask if isinstance(origin.mask, da.Array) else origin.mask_at(labels.shape)
    mask = None if mask is None else da.asarray(mask).rechunk(labels.chunks)
    labels = da.map_blocks(numbered, labels, mask, sources=sources, dtype=label_type(sources))
    transform = georeference and georeference.transform
    place = {"transform": transform, "crs": georeference.crs} if georeference and transform else {}
    require_replaceable(path)
    path = path.resolve()
    try:
        with draft_in(path.parent) as draft:
            store = zarr.create_array(
                draft / "new",
                shape=labels.shape,
                chunks=labels.chunksize,
                dtype=labels.dtype,
                fill_value=UNLABELLED,
                attributes=place,
            )
            # Leaving the pool waits for its threads, so none writes when the draft is removed.
            with ThreadPoolExecutor(worker_count(workers)) as pool, dask.config.set(pool=pool):
                da.store(labels, store, lock=False)
            approve(draft / "new")
            if path.exists():
                path.rename(draft / "old")
            (draft / "new").rename(path)
    except OSError as error:
        error.filename = str(path)
        raise
