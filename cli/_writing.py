"""From cells to the content of a file, in the format that the user named."""

import gzip
import io
import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gbpd
from gbpd import Diagram, InputError, Mosaic, export, segmentation
from gbpd._images import (
    UNLABELLED,
    Georeference,
    Picture,
    image_bytes,
    label_bytes,
    overlay,
    require_room,
)
from gbpd.export._tables import to_csv

from ._batch import Job
from ._options import LABEL_FORMATS, VECTOR_FORMATS, Curves, given
from ._outputs import Output


class Result(NamedTuple):
    """Cells, with what is known of their source."""

    cells: Diagram | Mosaic
    picture: Picture | None = None
    """The image that they were fitted to, which gives them paint and measurements."""
    mask: Any = None
    """True where pixels count. It is a Dask array if the image was read in chunks."""
    spacing: Any = None
    georeference: Georeference | None = None
    shading: str = "flat"

    def painted(self, job: Job) -> Diagram | Mosaic:
        if isinstance(self.cells, Mosaic) or self.picture is None:
            return self.cells
        return segmentation.paint(self.cells, self.picture, self.shading, workers=job.workers)

    def labels(self, job: Job) -> NDArray[np.int32]:
        labels = Diagram._of(self.cells).labels(workers=job.workers)
        if self.mask is not None:
            labels[~np.asarray(self.mask)] = UNLABELLED
        return labels

    @property
    def summary(self) -> str:
        return f"{len(self.cells):,} cell{'s' * (len(self.cells) > 1)}"


def require_fit(format: str, shape: tuple[int, ...]) -> None:
    """Refuse, before the work, a result that its format cannot hold."""
    if len(shape) == 3 and format in (*VECTOR_FORMATS, "geojson", "gbpd"):
        raise InputError(f"a .{format} is for 2-D images only, and this is a volume")
    require_room(format, shape)


def write(job: Job, target: Output, result: Result, curves: Curves, as_labels: bool) -> None:
    """Write a result. `as_labels` says whether a raster holds the cells' numbers or their paint."""
    job.stage("writing")
    if target.format == "zarr" and target.path:
        from gbpd._images import store_labels

        labels = export.lazy_labels(Diagram._of(result.cells))
        store_labels(target.path, labels, result.mask, result.georeference, job.workers)
        job.report.append(f"{target.path}: {result.summary}")
        return
    if as_labels and target.format in LABEL_FORMATS:
        content = label_bytes(result.labels(job), target.format, result.georeference)
    else:
        content = _content(job, target.format, result, curves)
    job.deliver(target, content, result.summary)


def write_overlay(job: Job, target: Output, result: Result) -> None:
    assert result.picture is not None
    content = image_bytes(overlay(result.picture, result.labels(job)), target.format)
    job.deliver(target, content, "overlay")


def _content(job: Job, format: str, result: Result, curves: Curves) -> bytes:
    measuring = given(image=result.picture, spacing=result.spacing, workers=job.workers)
    if format == "csv":
        return to_csv(export.features(result.cells, **measuring)).encode()
    cells = result.painted(job)
    match format:
        case "svg":
            return _svg(cells, curves)
        case "svgz":
            return gzip.compress(_svg(cells, curves), mtime=0)
        case "geojson":
            options = measuring | given(tolerance=curves.tolerance)
            return _geojson(cells, result.georeference, options)
        case "npz":
            gbpd.save(file := io.BytesIO(), cells)
            return file.getvalue()
    if not isinstance(cells, Mosaic):
        raise InputError(f"these cells have no colours to draw in a .{format}")
    if format == "html":
        page = export.to_html(cells, result.picture, title=Path(job.name).name)
        return page.encode(errors="replace")
    return image_bytes(_raster(cells, job.workers), format)


def _svg(cells: Diagram | Mosaic, curves: Curves) -> bytes:
    layout = curves.layout or ("seamless" if isinstance(cells, Mosaic) else "outlines")
    options = given(layout=layout, tolerance=curves.tolerance, merge=curves.merge)
    return export.to_svg(cells, **options).encode()


def _geojson(cells: Diagram | Mosaic, place: Georeference | None, options: dict[str, Any]) -> bytes:
    if place and place.transform:
        options |= given(transform=place.transform, crs=place.crs)
    return json.dumps(export.to_geojson(cells, **options), separators=(",", ":")).encode() + b"\n"


def _raster(mosaic: Mosaic, workers: int | None) -> Picture:
    pixels = export.rasterize(mosaic, workers=workers).reshape(*mosaic.diagram.shape, -1)
    return Picture(
        pixels=pixels,
        mask=None,
        has_channel_axis=mosaic.colors.ndim == 2,
        alpha=mosaic.alpha,
        bands=not mosaic.alpha and pixels.shape[-1] not in (1, 3),
        spacing=(1.0,) * (pixels.ndim - 1),
        stated_range=mosaic.value_range,
    )
