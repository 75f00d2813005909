"""`gbpd segment` for images that need not fit in memory."""

import contextlib
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from gbpd import InputError, segmentation
from gbpd._images import ChunkedFile, Origin, channels_last
from gbpd._runtime import checks, import_extra, worker_count

from .._batch import Job
from .._options import LABEL_FORMATS, Fitting, Reading, given
from .reading import remark_on_spacing
from .writing import PendingOutput, Result

PATIENCE = 10  # A cluster's scheduler gets so many seconds to answer.


@contextlib.contextmanager
def cluster_at(address: str | None) -> Iterator[None]:
    """Run Dask's work on a cluster, if one is named."""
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
    job: Job, pending: PendingOutput, reading: Reading, fitting: Fitting, on_cluster: bool
) -> Result | None:
    """Fit the input chunk by chunk, or return None if it is better read whole."""
    path = job.source
    if not (
        fitting.method == "power-slic" and isinstance(path, Path) and ChunkedFile.accepts(path)
    ):
        if on_cluster:
            raise InputError("--scheduler needs the path of a .zarr or of a TIFF, best a tiled one")
        return None
    stored = ChunkedFile(path, reading.page, reading.volume, reading.nodata)
    needed = on_cluster or stored.pixels > checks.limit("pixels")
    if not needed and (pending.destination.format != "zarr" or stored.in_strips):
        return None
    try:
        file = stored.lazy(**given(channel_axis=reading.channel_axis))
    except InputError:
        if needed:
            raise
        return None

    dask = import_extra("dask", "dask", "an image that is read chunk by chunk")
    shape, origin = channels_last(file.pixels, file.channel_axis)[0].shape[:-1], Origin.of(file)
    output = pending.for_labels(shape, origin, fitting.cells or 0)
    remark_on_spacing(origin, reading)
    made_whole = output.format in LABEL_FORMATS and output.format != "zarr"
    if made_whole and math.prod(shape) > checks.limit("pixels"):
        raise InputError(f"the label map is too large for a .{output.format}; write .zarr or .npz")
    with dask.config.set(num_workers=worker_count(job.workers)):
        diagram = segmentation.power_slic(
            file,
            **given(n_cells=fitting.cells, compactness=fitting.compactness),
            mask=_stated_mask(reading),
            spacing=reading.steps,
            value_range=reading.value_range,
            workers=job.workers,
            progress=job.stage("fitting"),
        )
    return Result(output, diagram, spacing=reading.steps)


def _stated_mask(reading: Reading) -> Any:
    """`--mask`, left on disk if it has one band and can be read in chunks."""
    if isinstance(path := reading.mask_source, Path) and ChunkedFile.accepts(path):
        with contextlib.suppress(InputError):
            file = ChunkedFile(path, volume=reading.volume).lazy()
            if file.channel_axis is None:
                return (
                    file.pixels.map_blocks(np.ma.filled, 0, meta=np.empty(0, file.pixels.dtype))
                    != 0
                )
    return reading.mask_source
