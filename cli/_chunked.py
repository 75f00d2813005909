"""`gbpd segment` for images that need not fit in memory."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gbpd import InputError, segmentation
from gbpd._images import channels_last, chunked_pixels, open_chunked
from gbpd._runtime import checks, import_extra, worker_count

from ._batch import Job
from ._options import LABEL_FORMATS, Fitting, Reading, given
from ._outputs import Output
from ._reading import read_mask, spacing_of
from ._writing import Result, require_fit

PATIENCE = 10  # seconds to wait for a cluster's scheduler


@contextlib.contextmanager
def cluster_at(address: str | None) -> Iterator[None]:
    """Batch Dask's work on a cluster, if one is named."""
    if address is None:
        yield
        return
    distributed = import_extra("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=PATIENCE)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot join the cluster at {address}: {error}") from None
    with client:
        yield


def fit_in_chunks(
    job: Job, target: Output, reading: Reading, fitting: Fitting, on_cluster: bool
) -> Result | None:
    """Fit the input chunk by chunk, or return None if it is better read whole."""
    possible = fitting.method == "power-slic" and reading.page is None
    path = job.source if possible and isinstance(job.source, Path) else None
    pixels = path and chunked_pixels(path)
    if path is None or not pixels:
        if on_cluster:
            raise InputError("--scheduler needs a .zarr, or a tiled TIFF of one plain page")
        return None
    if not (on_cluster or target.format == "zarr" or pixels > checks.limit("pixels")):
        return None

    dask = import_extra("dask", "dask", "an image that is read chunk by chunk")
    file = open_chunked(path, volume=reading.volume, nodata=reading.nodata)
    axis = file.channel_axis if reading.channel_axis is None else reading.channel_axis
    shape = channels_last(file.pixels, axis)[0].shape[:-1]
    require_fit(target.format, shape)
    made_whole = target.format in LABEL_FORMATS and target.format != "zarr"
    if made_whole and math.prod(shape) > checks.limit("pixels"):
        raise InputError(f"the label map is too large for a .{target.format}; write .zarr or .npz")
    mask = file.valid
    if (stated := _stated_mask(reading)) is not None:
        mask = stated if mask is None else mask & stated
    with dask.config.set(num_workers=worker_count(job.workers)):
        diagram = segmentation.power_slic(
            file.pixels,
            **given(n_cells=fitting.cells, compactness=fitting.compactness),
            mask=mask,
            channel_axis=axis,
            spacing=spacing_of(reading),
            value_range=reading.value_range,
            workers=job.workers,
            progress=job.stage("fitting"),
        )
    return Result(diagram, None, mask, spacing_of(reading), file.georeference)


def _stated_mask(reading: Reading) -> Any:
    """`--mask`, left on disk if it has one band and can be read in chunks."""
    if reading.mask and chunked_pixels(Path(reading.mask)):
        file = open_chunked(Path(reading.mask), volume=reading.volume)
        if file.channel_axis is None:
            return file.pixels != 0 if file.valid is None else (file.pixels != 0) & file.valid
    return read_mask(reading)
