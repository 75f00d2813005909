"""The work of `render`, `upscale` and `encode` on one input."""

import dataclasses
from typing import Any

from gbpd import Diagram, Drawing, InputError, Mosaic, export
from gbpd._images import AUTO, ImageFile, Picture, holds_colors, image_bytes, take_picture
from gbpd._values import origin_of, regions_of
from gbpd.export._upscaling import enlargement_of

from .._batch import Job
from .._options import Reading, Sizing, given
from .._outputs import Output
from .reading import picture_in, read_cells, read_image_file, read_picture, stored_format
from .writing import PendingOutput, Result, has_bands

WAYS = {
    "squares": "as exact pixels",
    "shapes": "redrawn as shapes",
    "network": "by the network",
    "resampling": "resampled",
}


def stored_at(
    job: Job, pending: PendingOutput, sizing: Sizing, labels: bool, reading: Reading
) -> Result:
    """The stored cells or drawing, in the size that is asked for."""
    cells = read_cells(job.source)
    if sizing != Sizing():
        cells = cells.resized(sizing.shape_for(regions_of(cells).shape))
    regions = regions_of(cells)
    if labels or isinstance(cells, Diagram):
        largest = len(cells) if regions.source_labels is None else regions.source_labels.max()
        output = pending.for_labels(regions.shape, origin_of(regions), largest)
    else:
        output = pending.for_frame(regions.shape, origin_of(regions), cells.dtype, has_bands(cells))
    return Result(output, cells, spacing=reading.steps)


def enlarge(
    job: Job,
    pending: PendingOutput,
    reading: Reading,
    scale: float,
    pixels: bool | None,
    effort: int | None,
) -> None:
    """The pixels stay in their own colour space, if the format can say which that is."""
    picture = picture_in(file := read_image_file(job.source, reading, in_srgb=False), reading)
    shape = Sizing(scale).shape_for(picture.shape)
    output = pending.for_frame(shape, picture.stated, picture.pixels.dtype, picture.bands)
    if not holds_colors(output.format, picture, file.metadata):
        picture = picture_in(file := read_image_file(job.source, reading), reading)
    options = given(effort=effort, workers=job.workers, progress=job.stage("fitting"))
    found = enlargement_of(picture, scale, pixels, **options)
    origin = picture.stated._replace(mask=picture.mask).resized(picture.shape, shape)
    large = dataclasses.replace(
        picture,
        pixels=found.pixels.reshape(*shape, -1),
        mask=origin.mask_at(shape),
        stated_range=picture.value_range,
        stated=origin,
    )
    content = image_bytes(large, output.format, file.metadata)
    job.deliver(output, content, f"{shape[1]}x{shape[0]}, {WAYS[found.way]}")


def read_subject(job: Job, reading: Reading) -> Picture | Mosaic:
    if not stored_format(job.source):
        return read_picture(job.source, reading)
    if isinstance(cells := read_cells(job.source), Diagram):
        raise InputError("these cells have no colours to encode")
    if isinstance(cells, Drawing):
        return take_picture(
            ImageFile(export.rasterize(cells), AUTO, has_alpha=True), value_range=cells.value_range
        )
    return cells


def compress(job: Job, target: Output, reading: Reading, options: dict[str, Any]) -> None:
    subject = read_subject(job, reading)
    content = export.encode(subject, **options, workers=job.workers, progress=job.stage("encoding"))
    cells = export.describe(content).cells
    job.deliver(target, content, f"{cells:,} cell{'s' * (cells > 1)}")
