"""From cells to the content of a file, in the format that the user named."""

import gzip
import io
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import gbpd
from gbpd import Diagram, Drawing, InputError, Mosaic, export, segmentation
from gbpd._images import (
    WHITES,
    Origin,
    Picture,
    image_bytes,
    label_bytes,
    needs_tiff,
    numbered,
    overlay,
    require_room,
)
from gbpd._runtime import import_extra
from gbpd._values import Painted, origin_of, regions_of
from gbpd.export import _tables as tables
from gbpd.segmentation._tracing import inks_of

from .._batch import Job
from .._options import LABEL_FORMATS, MAP_FORMATS, MESH_FORMATS, VECTOR_FORMATS, CurveOptions, given
from .._outputs import Output, Receiver

MOST_LISTED = 8  # So many inks still leave the line of output short.


class PendingOutput(NamedTuple):
    """Where a result will go, once enough of the input is known to choose its format."""

    destination: Receiver
    job: Job

    def for_frame(
        self, shape: tuple[int, ...], origin: Origin, dtype: Any = bool, bands: bool = False
    ) -> Output:
        """A raster is a PNG by default, or a TIFF if a PNG would lose something."""
        is_lossy = self.destination.format == "png" and needs_tiff(shape, origin, dtype, bands)
        format = "tif" if is_lossy else None
        output = self.destination.output_for(self.job.name, format)
        _require_fit(output.format, shape)
        return output

    def for_labels(self, shape: tuple[int, ...], origin: Origin, largest: float) -> Output:
        return self.for_frame(shape, origin, np.min_scalar_type(int(largest) + 1))


class Result(NamedTuple):
    """Cells, with their file and with what was said of their source."""

    output: Output
    cells: Diagram | Mosaic | Drawing
    picture: Picture | None = None
    """The image that they were fitted to, which gives them paint and measurements."""
    spacing: Any = None
    shading: str = "flat"
    mask: Path | bytes | None = None
    """One that is given for stored cells, without an image."""
    reproduced: float | None = None
    """The share of a label map's pixels that the cells reproduce."""
    subject: str | None = None
    """What `vectorize` took the image for."""
    tried: frozenset[str] = frozenset()
    """All that it took the image for on the way."""
    by_boundary: bool = False
    """Whether a table has a row for each boundary, and not for each cell."""

    @property
    def origin(self) -> Origin:
        return origin_of(self.cells)

    @property
    def is_unpainted(self) -> bool:
        return isinstance(self.cells, Diagram)

    def recolored(self, colors: dict[str, str] | None) -> "Result":
        if not colors:
            return self
        if not isinstance(self.cells, Drawing):
            raise InputError("--recolor is for drawings, and these are cells")
        return self._replace(cells=segmentation.recolor(self.cells, colors))

    def painted(self, job: Job) -> Diagram | Mosaic | Drawing:
        if not isinstance(self.cells, Diagram) or self.picture is None:
            return self.cells
        return segmentation.paint(self.cells, self.picture, self.shading, workers=job.workers)

    def labels(self, job: Job) -> NDArray[Any]:
        regions = regions_of(self.cells)
        mask = self.origin.mask_at(regions.shape)
        return numbered(regions.labels(workers=job.workers), mask, regions.source_labels)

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
        amounts = f"{count:,} region{'s' * (count > 1)} and {colors:,} colour{'s' * (colors > 1)}"
        inks = inks_of(self.cells) if colors <= MOST_LISTED else []
        return f"{kind or 'a drawing of'} {amounts}" + f" ({', '.join(inks)})" * bool(inks)


def _require_fit(format: str, shape: tuple[int, ...]) -> None:
    """Refuse, before the work, a result that its format cannot hold."""
    if len(shape) == 3 and format in (*VECTOR_FORMATS, *MAP_FORMATS, "gbpd"):
        raise InputError(f"a .{format} is for 2-D images only, and this is a volume")
    if format in MESH_FORMATS:
        if len(shape) == 2:
            raise InputError(f"a .{format} is for volumes only, and this is 2-D")
        import_extra("meshio", "mesh", f"writing a .{format}")
    if format == "gpkg":
        import_extra("pyogrio", "geo", "writing a .gpkg")
    if format == "dxf":
        import_extra("ezdxf", "dxf", "writing a .dxf")
    require_room(format, shape)


def write(job: Job, result: Result, curves: CurveOptions, as_labels: bool) -> None:
    """Write a result. `as_labels` says whether a raster holds the cells' numbers or their paint."""
    job.stage("writing")
    output = result.output
    if output.format == "zarr" and output.path:
        from gbpd._images import store_labels

        if isinstance(result.cells, Drawing):
            raise InputError("a drawing's labels cannot go to a .zarr; write .tif or .npy")
        labels = export.lazy_labels(regions_of(result.cells))
        store_labels(output.path, labels, result.origin, job.workers, output.require_no_loss)
        job.report.append(f"{output.path}: {result.summary}")
        return
    if as_labels and output.format in LABEL_FORMATS:
        content = label_bytes(result.labels(job), output.format, result.origin)
    else:
        content = _content(job, output.format, result, curves)
    job.deliver(output, content, result.summary)


def write_overlay(job: Job, output: Output, result: Result) -> None:
    assert result.picture is not None
    content = image_bytes(overlay(result.picture, result.labels(job)), output.format)
    job.deliver(output, content, "overlay")


def _content(job: Job, format: str, result: Result, curves: CurveOptions) -> bytes:
    has_mask = bool(result.picture or result.mask) or result.origin.mask is not None
    measuring = given(spacing=result.spacing, clip=curves.clip if has_mask else None)
    if result.by_boundary:
        return tables.to_csv(export.boundary_features(result.cells, **measuring)).encode()
    if format in MESH_FORMATS:
        options = given(tolerance=curves.tolerance, max_edge=curves.max_edge, workers=job.workers)
        diagram = regions_of(result.cells)
        export.save_mesh(file := io.BytesIO(), diagram, format=format, **measuring, **options)
        return file.getvalue()
    measuring |= given(image=result.picture, mask=result.mask, workers=job.workers)
    if format == "csv":
        columns = export.features(result.cells, **measuring)
        is_labelled = columns.get("source_label", columns["label"]) >= 0
        return tables.to_csv({name: each[is_labelled] for name, each in columns.items()}).encode()
    cells = result.painted(job)
    match format:
        case "svg" | "pdf" | "eps" | "dxf":
            return _artwork(cells, format, curves)
        case "svgz":
            return gzip.compress(_artwork(cells, "svg", curves), mtime=0)
        case "geojson" | "gpkg":
            collection = export.to_geojson(cells, **measuring, tolerance=curves.tolerance)
            return tables.geo_bytes(collection, format)
        case "npz":
            gbpd.save(file := io.BytesIO(), cells)
            return file.getvalue()
    if isinstance(cells, Diagram):
        raise InputError(f"these cells have no colours to draw in a .{format}")
    if format == "html":
        page = export.to_html(cells, result.picture, title=Path(job.name).name)
        return page.encode(errors="replace")
    return image_bytes(_raster(cells, result.picture, format, job.workers), format)


def _artwork(cells: Diagram | Mosaic | Drawing, format: str, curves: CurveOptions) -> bytes:
    layout = curves.layout or ("outlines" if isinstance(cells, Diagram) else None)
    options = given(layout=layout, tolerance=curves.tolerance, layers=curves.layers or None)
    options |= {
        name: vars(curves)[name] for name in ("merge", "width", "crop", "contour", "min_width")
    }
    content = getattr(export, f"to_{format}")(cells, **options)
    return content if isinstance(content, bytes) else content.encode()


def _raster(
    mosaic: Mosaic | Drawing, source: Picture | None, format: str, workers: int | None
) -> Picture:
    regions, high = regions_of(mosaic), mosaic.value_range[1]
    pixels = export.rasterize(mosaic, workers=workers).reshape(*regions.shape, -1)
    # A drawing is clear outside its mask already, but only a TIFF's own mask says "no data".
    is_cut = format == "tif" or isinstance(mosaic, Mosaic)
    return Picture(
        pixels=pixels,
        mask=origin_of(regions).mask_at(regions.shape) if is_cut else None,
        has_channel_axis=mosaic.colors.ndim == 2,
        alpha=mosaic.alpha,
        bands=has_bands(mosaic),
        spacing=(1.0,) * (pixels.ndim - 1),
        stated_range=mosaic.value_range,
        white=source.white if source else int(high) if high in WHITES else None,
        stated=origin_of(regions),
    )


def has_bands(mosaic: Painted) -> bool:
    return not mosaic.alpha and mosaic.colors[0].size not in (1, 3)
