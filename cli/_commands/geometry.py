"""The commands that turn images into geometry, and geometry into files."""

import functools
from typing import Annotated

from typer import Option

from .._batch import Job, run_each
from .._options import (
    IMAGE_FORMATS,
    LABEL_FORMATS,
    MAP_FORMATS,
    MESH_FORMATS,
    TABLE_FORMATS,
    VECTOR_FORMATS,
    VECTORIZED_FORMATS,
    Batch,
    Clip,
    CurveOptions,
    Fitting,
    Inking,
    Reading,
    Recolor,
    Sizing,
    Spacing,
    UsageError,
    source_of,
    spread,
    take_vectorizing,
)
from .._outputs import Destination

FromLabels = Annotated[
    bool, Option("--from-labels", help="The input is a label map: outline each of its pieces.")
]


@spread
def vectorize(
    run: Batch,
    fitting: Fitting,
    inking: Inking,
    *,
    from_labels: FromLabels = False,
    recolor: Recolor = None,
    curves: CurveOptions,
    reading: Reading,
) -> None:
    """Turn a logo, a scan, pixel art or a photo into an SVG.

    Writes .svg, .svgz, .pdf, .eps, .dxf, .html (a page that compares it with the image), .npz (for
    render), .geojson or an image. The default method is auto; with an option that only cells have,
    it is adaptive.
    """
    output = Destination(run, VECTORIZED_FORMATS, "", reading.mask)
    asked = take_vectorizing(output.format, fitting, inking, from_labels, recolor, curves, reading)

    def work(job: Job) -> None:
        from .._work import PendingOutput, vectorized, write

        result = vectorized(job, PendingOutput(output, job), asked)
        write(job, result.recolored(recolor), curves, as_labels=False)

    run_each("vectorize", run, work)


@spread
def segment(
    run: Batch,
    fitting: Fitting,
    *,
    overlay: Annotated[
        str | None,
        Option(metavar="PATH", help="Also draw the boundaries on the image, in a file or folder/."),
    ] = None,
    from_labels: Annotated[
        bool, Option("--from-labels", help="The input is a label map: fit a cell to each label.")
    ] = False,
    scheduler: Annotated[
        str | None,
        Option(metavar="ADDRESS", help="Fit a .zarr or tiled TIFF on this Dask cluster."),
    ] = None,
    curves: CurveOptions,
    reading: Reading,
) -> None:
    """Cut an image into superpixels.

    Writes a label map (.png, .tif, .npy, .zarr) or the cells themselves (.npz, .geojson, .csv,
    .svg, .pdf, .eps, .dxf, .html; of a volume, .vtu, .ply, .obj, .stl). Labels count from 0, or
    are those of --from-labels. Masked pixels get -1, or 65535 in a PNG. The default format is .png,
    or .tif for a map, a microscope's image or a volume. The default method is power-slic.
    """
    fitting = fitting.settled("labels" if from_labels else "power-slic")
    if overlay and from_labels:
        raise UsageError("--overlay needs an image, and --from-labels has none")
    if scheduler and (fitting.method != "power-slic" or overlay):
        raise UsageError("--scheduler is for --method power-slic, without --overlay")
    formats = (*LABEL_FORMATS, "npz", *TABLE_FORMATS, *VECTOR_FORMATS, *MESH_FORMATS)
    output = Destination(run, formats, "-labels", reading.mask)
    curves.require_use(output.format, as_labels=True)
    looks = output.companion(overlay, IMAGE_FORMATS, "-overlay") if overlay else None

    def work(job: Job) -> None:
        look = looks.output_for(job.name) if looks else None
        from .._work import (
            PendingOutput,
            cluster_at,
            fit_image,
            fit_in_chunks,
            fit_label_map,
            write,
            write_overlay,
        )

        pending, fit = PendingOutput(output, job), fit_label_map if from_labels else fit_image
        with cluster_at(scheduler):
            result = (
                None if look else fit_in_chunks(job, pending, reading, fitting, bool(scheduler))
            )
            result = result or fit(job, pending, reading, fitting)
            write(job, result, curves, as_labels=True)
        if look:
            write_overlay(job, look, result)

    run_each("segment", run, work)


@spread
def features(
    run: Batch,
    fitting: Fitting,
    *,
    image: Annotated[
        str | None, Option(metavar="FILE", help="The image to measure under cells or labels.")
    ] = None,
    from_labels: FromLabels = False,
    detail: Annotated[
        int | None, Option(min=1, max=9, metavar="N", help="Below 5 smooths ragged labels.")
    ] = None,
    min_area: Annotated[
        float | None, Option(min=0, metavar="PIXELS", help="Merge smaller pieces of a label map.")
    ] = None,
    boundaries: Annotated[
        bool, Option("--boundaries", help="A row for each shared boundary, in a .csv.")
    ] = False,
    clip: Clip = None,
    reading: Reading,
) -> None:
    """Measure each cell's exact shape and its colours.

    Takes an image, which is segmented first (by default with power-slic), a label map, or the
    cells in an .npz or .gbpd. Writes .csv, .geojson or .gpkg. For a mask's objects, see measure.
    """
    inking = Inking(detail=detail, min_area=min_area)
    if from_labels:
        fitting = inking.method_for_labels(fitting)
    elif inking != Inking():
        raise UsageError("--detail and --min-area are for --from-labels")
    else:
        fitting = fitting.settled("power-slic")
    output = Destination(run, TABLE_FORMATS, "", reading.mask, image)
    if boundaries and output.format != "csv":
        raise UsageError("--boundaries is for a .csv")
    read_once = functools.cache(source_of)

    def work(job: Job) -> None:
        from .._work import (
            PendingOutput,
            fit_image,
            stored_cells,
            stored_format,
            trace_label_map,
            write,
        )

        pending = PendingOutput(output, job)
        beneath = read_once(image) if image else None
        if from_labels:
            result = trace_label_map(job, pending, reading, inking, beneath)
        elif image or stored_format(job.source):
            result = stored_cells(job, pending, beneath, reading)
        else:
            result = fit_image(job, pending, reading, fitting)
        result = result._replace(by_boundary=boundaries)
        write(job, result, CurveOptions(clip=clip), as_labels=False)

    run_each("features", run, work)


@spread
def render(
    run: Batch,
    sizing: Sizing,
    *,
    labels: Annotated[
        bool, Option("--labels", help="Write the cells' numbers, not their colours.")
    ] = False,
    spacing: Spacing = None,
    recolor: Recolor = None,
    curves: CurveOptions,
) -> None:
    """Draw an .npz or .gbpd at any size.

    Writes .png, .jpg, .webp, .avif, .bmp, .tif, .npy, .svg, .svgz, .pdf, .eps, .dxf, .html,
    .geojson or .npz. Cells that have no colours give a label map, or outlines. A volume also gives
    a mesh: .vtu, .ply, .obj or .stl, in the units of --spacing.
    """
    formats = (*IMAGE_FORMATS, *VECTOR_FORMATS, *MAP_FORMATS, "npz", *MESH_FORMATS)
    output = Destination(run, LABEL_FORMATS if labels else formats, "")
    if spacing and output.format not in MESH_FORMATS:
        raise UsageError(f"--spacing does not apply to a .{output.format}")
    curves.require_use(output.format, as_labels=labels)

    def work(job: Job) -> None:
        from .._work import PendingOutput, stored_at, write

        result = stored_at(
            job, PendingOutput(output, job), sizing, labels, Reading(spacing=spacing)
        )
        write(job, result.recolored(recolor), curves, as_labels=labels or result.is_unpainted)

    run_each("render", run, work)
