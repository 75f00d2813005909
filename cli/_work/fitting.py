"""From an input to cells: `--method` and its options as calls of the library."""

import warnings
from collections.abc import Collection
from typing import Any

import numpy as np

from gbpd import Diagram, Mosaic, segmentation
from gbpd._images import Origin, Picture
from gbpd._values import origin_of, regions_of
from gbpd.segmentation._tracing import choose

from .._batch import Job
from .._options import TABLE_FORMATS, TRACING_METHODS, Fitting, Inking, Reading, Vectorizing, given
from .reading import Source, read_cells, read_label_map, read_picture, remark_on_spacing
from .writing import PendingOutput, Result

POOR_FIT = 0.9  # A diagram that reproduces less of a label map's pixels does not suit it.


def vectorized(job: Job, pending: PendingOutput, asked: Vectorizing) -> Result:
    if asked.from_labels:
        return trace_label_map(job, pending, asked.reading, asked.inking)
    return fit_image(job, pending, asked.reading, asked.fitting, asked.inking, asked.ruled_out)


def fit_image(
    job: Job,
    pending: PendingOutput,
    reading: Reading,
    fitting: Fitting,
    inking: Inking | None = None,
    ruled_out: Collection[Any] = (),
) -> Result:
    """Read the input and fit cells or a drawing to it. `auto` skips what is `ruled_out`."""
    picture = read_picture(job.source, reading)
    output = pending.for_labels(picture.shape, picture.stated, fitting.cells or 0)
    if fitting.method not in ("adaptive", *TRACING_METHODS) or output.format in TABLE_FORMATS:
        remark_on_spacing(picture.stated, reading)
    if not (inking and fitting.method in TRACING_METHODS):
        cells = _fit(job, picture, fitting)
        return Result(output, cells, picture, reading.steps, fitting.shading or "flat")
    options = given(**vars(inking), workers=job.workers, progress=job.stage("tracing"))
    if inking.threshold is not None:
        drawing = segmentation.trace_ink(picture, **options)
        return Result(output, drawing, picture, reading.steps, subject="paper")
    options |= given(method=fitting.method, effort=fitting.effort)
    geometry, subject, tried = choose(picture, **options, ruled_out=ruled_out)
    return Result(output, geometry, picture, reading.steps, subject=subject, tried=tried)


def fit_label_map(job: Job, pending: PendingOutput, reading: Reading, fitting: Fitting) -> Result:
    """One cell for each label of the map in the input."""
    file = read_label_map(job.source, reading)
    output = pending.for_labels(file.pixels.shape, Origin.of(file), file.pixels.max())
    remark_on_spacing(Origin.of(file), reading)
    options = given(effort=fitting.effort, workers=job.workers, progress=job.stage("fitting"))
    result = Result(output, segmentation.fit_labels(file, **options), spacing=reading.steps)
    share = float(np.ma.mean(file.pixels == result.labels(job)))
    if share < POOR_FIT and file.pixels.ndim == 2:
        warnings.warn(
            f"the cells reproduce only {share:.1%} of the pixels; vectorize --from-labels and "
            "features --from-labels keep every piece and pixel",
            stacklevel=2,
        )
    return result._replace(reproduced=share)


def trace_label_map(
    job: Job, pending: PendingOutput, reading: Reading, inking: Inking, image: Source | None = None
) -> Result:
    """The drawing of the label map in the input, over another file's image if one is named."""
    file = read_label_map(job.source, reading)
    output = pending.for_frame(file.pixels.shape, Origin.of(file))
    if output.format in TABLE_FORMATS:
        remark_on_spacing(Origin.of(file), reading)
    beneath = read_picture(image, Reading(channel_axis=reading.channel_axis)) if image else None
    options = given(detail=inking.detail, min_area=inking.min_area, workers=job.workers)
    drawing = segmentation.trace_labels(file, **options, progress=job.stage("tracing"))
    # The labels' own size of a pixel counts for more than the image's.
    steps = None if reading.spacing is None else file.spacing
    return Result(output, drawing, beneath, steps)


def stored_cells(
    job: Job, pending: PendingOutput, image: Source | None, reading: Reading
) -> Result:
    """The cells in the input, over another file's image if one is named."""
    cells = read_cells(job.source)
    regions = regions_of(cells)
    output = pending.for_frame(regions.shape, origin_of(regions))
    picture = read_picture(image, reading) if image else None
    remark_on_spacing(picture.stated if picture else origin_of(regions), reading)
    return Result(
        output, cells, picture, reading.steps, mask=None if image else reading.mask_source
    )


def _fit(job: Job, picture: Picture, fitting: Fitting) -> Diagram | Mosaic:
    running = given(workers=job.workers, progress=job.stage("fitting"))
    rounding = given(compactness=fitting.compactness)
    size = given(n_cells=fitting.cells) | rounding
    effort = given(effort=fitting.effort)
    match fitting.method:
        case "adaptive":
            style = given(kind=fitting.kind, shading=fitting.shading)
            return segmentation.approximate(picture, **size, **style, **effort, **running)
        case "optimal":
            return segmentation.optimal_power_slic(picture, **size, **running)
        case "refined":
            diagram = segmentation.power_slic(picture, **size, workers=job.workers)
            return segmentation.refine(diagram, picture, **rounding, **effort, **running)
    return segmentation.power_slic(picture, **size, **running)
