"""From cells to the content of a file, in the format that the user named."""

import gzip
import io
import json
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gbpd
from gbpd import Diagram, Drawing, InputError, Mosaic, export, segmentation
from gbpd._images import (
    UNLABELLED,
    UNPLACED,
    WHITES,
    Coverage,
    Picture,
    add_coverage,
    image_bytes,
    label_bytes,
    overlay,
    require_room,
)
from gbpd._runtime import checks, import_extra
from gbpd.export._tables import map_places, to_csv

from .._batch import Job
from .._options import FROM_FILE, LABEL_FORMATS, MESH_FORMATS, VECTOR_FORMATS, Curves, given
from .._outputs import Output

MM_PER_INCH = 25.4


class Result(NamedTuple):
    """Cells, with what is known of their source."""

    cells: Diagram | Mosaic | Drawing
    picture: Picture | None = None
    """The image that they were fitted to, which gives them paint and measurements."""
    mask: Any = None
    """True where pixels count. It is a Dask array if the image was read in chunks."""
    spacing: Any = None
    coverage: Coverage = UNPLACED
    shading: str = "flat"
    source_labels: NDArray[Any] | None = None
    """The number that each cell has in the label map which it was fitted to."""
    reproduced: float | None = None
    """The share of that label map's pixels that the cells reproduce."""
    subject: str | None = None
    """What `vectorize` took the image for."""
    photos: Sequence[tuple[slice, slice]] = ()
    """The rows and columns of each part of a drawing that has cells."""
    by_boundary: bool = False
    """Whether a table has a row for each boundary, and not for each cell."""

    def painted(self, job: Job) -> Diagram | Mosaic | Drawing:
        if not isinstance(self.cells, Diagram) or self.picture is None:
            return self.cells
        return segmentation.paint(self.cells, self.picture, self.shading, workers=job.workers)

    def labels(self, job: Job) -> NDArray[np.int32]:
        labels = Diagram._of(self.cells).labels(workers=job.workers)
        if self.mask is not None:
            labels[~np.asarray(self.mask)] = UNLABELLED
        return labels

    @property
    def summary(self) -> str:
        count = len(self.cells)
        if not isinstance(self.cells, Drawing):
            advice = ", as for a photo; --method drawing traces shapes instead" * bool(self.subject)
            if self.reproduced is not None:
                advice = f", with {self.reproduced:.1%} of the pixels as in the label map"
            return f"{count:,} cell{'s' * (count > 1)}{advice}"
        if (sources := self.cells.source_labels) is not None:
            count, labels = len(sources[sources >= 0]), len(np.unique(sources[sources >= 0]))
            return f"{count:,} piece{'s' * (count != 1)} of {labels:,} label{'s' * (labels != 1)}"
        colors = len(np.unique(self.cells.colors, axis=0))
        kind = {"pixels": "exact pixels in", "paper": "ink on paper in"}.get(self.subject or "")
        places = [
            f"{x.stop - x.start}×{y.stop - y.start} at ({x.start}, {y.start})"
            for y, x in self.photos
        ]
        photos = f", with cells for the photo of {' and that of '.join(places)}" * bool(places)
        amounts = f"{count:,} region{'s' * (count > 1)} and {colors:,} colour{'s' * (colors > 1)}"
        return f"{kind or 'a drawing of'} {amounts}{photos}"


def require_fit(format: str, shape: tuple[int, ...]) -> None:
    """Refuse, before the work, a result that its format cannot hold."""
    if len(shape) == 3 and format in (*VECTOR_FORMATS, "geojson", "gbpd"):
        raise InputError(f"a .{format} is for 2-D images only, and this is a volume")
    if format in MESH_FORMATS:
        if len(shape) == 2:
            raise InputError(f"a .{format} is for volumes only, and this is 2-D")
        import_extra("meshio", "mesh", f"writing a .{format}")
    if format == "dxf":
        import_extra("ezdxf", "dxf", "writing a .dxf")
    require_room(format, shape)


def write(job: Job, target: Output, result: Result, curves: Curves, as_labels: bool) -> None:
    """Write a result. `as_labels` says whether a raster holds the cells' numbers or their paint."""
    job.stage("writing")
    if target.format == "zarr" and target.path:
        from gbpd._images import store_labels

        if isinstance(result.cells, Drawing):
            raise InputError("a drawing's labels cannot go to a .zarr; write .tif or .npy")
        labels = export.lazy_labels(Diagram._of(result.cells))
        store_labels(
            target.path,
            labels,
            result.mask,
            result.coverage.georeference,
            job.workers,
            target.require_no_loss,
        )
        job.report.append(f"{target.path}: {result.summary}")
        return
    if as_labels and target.format in LABEL_FORMATS:
        content = label_bytes(result.labels(job), target.format, result.coverage.georeference)
    else:
        content = _content(job, target.format, result, curves)
    job.deliver(target, content, result.summary)


def write_overlay(job: Job, target: Output, result: Result) -> None:
    assert result.picture is not None
    content = image_bytes(overlay(result.picture, result.labels(job)), target.format)
    job.deliver(target, content, "overlay")


def _content(job: Job, format: str, result: Result, curves: Curves) -> bytes:
    measuring = given(image=result.picture, spacing=result.spacing, workers=job.workers)
    if curves.clip:
        measuring |= _clipping(result)
    if result.by_boundary:
        return to_csv(export.boundary_features(result.cells, spacing=result.spacing)).encode()
    if format == "csv":
        columns = export.features(result.cells, **measuring)
        if result.source_labels is not None:
            columns = {"label": columns["label"], "source_label": result.source_labels} | columns
        elif "source_label" in columns:
            if (place := result.coverage.georeference) and place.transform:
                columns |= map_places(columns, place.transform, result.spacing)
            columns = {name: each[columns["source_label"] >= 0] for name, each in columns.items()}
        return to_csv(columns).encode()
    if format in MESH_FORMATS:
        options = given(tolerance=curves.tolerance, max_edge=curves.max_edge, workers=job.workers)
        mesh = Diagram._of(result.cells).mesh(**options)
        export.save_mesh(file := io.BytesIO(), mesh, format=format, spacing=result.spacing)
        return file.getvalue()
    cells = result.painted(job)
    match format:
        case "svg" | "pdf" | "eps" | "dxf":
            return _artwork(cells, format, result.picture, curves)
        case "svgz":
            return gzip.compress(_artwork(cells, "svg", result.picture, curves), mtime=0)
        case "geojson":
            options = measuring | given(tolerance=curves.tolerance)
            if not curves.clip and _has_gaps(result):
                warnings.warn(
                    "the polygons cover the masked pixels; --clip cuts them", stacklevel=2
                )
            return _geojson(cells, result, options)
        case "npz":
            gbpd.save(file := io.BytesIO(), cells)
            add_coverage(file, result.coverage)
            return file.getvalue()
    if isinstance(cells, Diagram):
        raise InputError(f"these cells have no colours to draw in a .{format}")
    if format == "html":
        page = export.to_html(cells, result.picture, title=Path(job.name).name)
        return page.encode(errors="replace")
    return image_bytes(_raster(cells, result.picture, job.workers), format, result.coverage)


def _clipping(result: Result) -> dict[str, Any]:
    """The options that cut cells at the mask, if there is one."""
    if result.picture is not None:
        return {"clip": True}
    if result.mask is None:
        return {}
    checks.within_limit("the mask to clip at", result.mask.size, "pixels")
    return {"clip": True, "mask": np.asarray(result.mask)}


def _has_gaps(result: Result) -> bool:
    """Whether some pixels are masked or, as maps mark them too, clear."""
    if result.picture is not None and result.coverage.georeference:
        return result.picture.seen is not None
    return result.mask is not None and not result.mask.all()


def _artwork(
    cells: Diagram | Mosaic | Drawing, format: str, source: Picture | None, curves: Curves
) -> bytes:
    layout = curves.layout or ("outlines" if isinstance(cells, Diagram) else None)
    width = curves.width
    if width == FROM_FILE:
        if source is None or source.dpi is None:
            raise InputError("the file does not state its resolution; give --width as a length")
        (across, down), (rows, columns) = source.dpi, source.shape
        width = f"{MM_PER_INCH * columns / across:.4f}mm"
        if across != down:  # as in a fax
            cells = cells.resized((max(1, round(rows * across / down)), columns))
    options = given(layout=layout, tolerance=curves.tolerance, merge=curves.merge, width=width)
    content = getattr(export, f"to_{format}")(
        cells, **options | given(layers=curves.layers or None)
    )
    return content if isinstance(content, bytes) else content.encode()


def _geojson(cells: Diagram | Mosaic | Drawing, result: Result, options: dict[str, Any]) -> bytes:
    if (place := result.coverage.georeference) and (transform := place.transform):
        options |= given(transform=transform, crs=place.crs)
    collection = export.to_geojson(cells, **options)
    if result.source_labels is not None:
        for feature, number in zip(collection["features"], result.source_labels.tolist()):
            feature["properties"]["source_label"] = number
    return json.dumps(collection, separators=(",", ":")).encode() + b"\n"


def _raster(mosaic: Mosaic | Drawing, source: Picture | None, workers: int | None) -> Picture:
    high = mosaic.value_range[1]
    pixels = export.rasterize(mosaic, workers=workers).reshape(*Diagram._of(mosaic).shape, -1)
    return Picture(
        pixels=pixels,
        mask=None,
        has_channel_axis=mosaic.colors.ndim == 2,
        alpha=mosaic.alpha,
        bands=not mosaic.alpha and pixels.shape[-1] not in (1, 3),
        spacing=(1.0,) * (pixels.ndim - 1),
        stated_range=mosaic.value_range,
        white=source.white if source else int(high) if high in WHITES else None,
    )
