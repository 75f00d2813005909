"""The work of `render`, `upscale` and `encode` on one input."""

import dataclasses
from typing import Any

from gbpd import Diagram, InputError, Mosaic, export
from gbpd._images import image_bytes

from ._batch import Job
from ._options import Curves, Reading, Sizing, given
from ._outputs import Output
from ._reading import read_cells, read_scene, stored_format
from ._writing import Result, require_fit, write


def redraw(job: Job, target: Output, sizing: Sizing, curves: Curves, labels: bool) -> None:
    cells = read_cells(job.source)
    if sizing != Sizing():
        cells = cells.resized(sizing.shape_for(Diagram._of(cells).shape))
    require_fit(target.format, Diagram._of(cells).shape)
    write(job, target, Result(cells), curves, as_labels=labels or not isinstance(cells, Mosaic))


def enlarge(job: Job, target: Output, reading: Reading, scale: float, effort: int | None) -> None:
    picture = read_scene(job.source, reading).picture
    shape = Sizing(scale).shape_for(picture.shape)
    require_fit(target.format, shape)
    options = given(effort=effort, workers=job.workers, progress=job.stage("fitting"))
    pixels = export.upscale(picture, scale, **options).reshape(*shape, -1)
    large = dataclasses.replace(picture, pixels=pixels, mask=None, stated_range=picture.value_range)
    job.deliver(target, image_bytes(large, target.format), "x".join(map(str, shape[::-1])))


def compress(job: Job, target: Output, reading: Reading, options: dict[str, Any]) -> None:
    subject: Any
    if not stored_format(job.source):
        subject = read_scene(job.source, reading).picture
    elif not isinstance(subject := read_cells(job.source), Mosaic):
        raise InputError("these cells have no colours to encode")
    content = export.encode(subject, **options, workers=job.workers, progress=job.stage("encoding"))
    cells = export.describe(content).cells
    job.deliver(target, content, f"{cells:,} cell{'s' * (cells > 1)}")
