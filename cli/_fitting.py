"""From an input to cells: `--method` and its options as calls of the library."""

from pathlib import Path

import numpy as np

from gbpd import Diagram, InputError, Mosaic, segmentation
from gbpd._images import Picture

from ._batch import Job
from ._options import Fitting, Reading, given
from ._outputs import Output
from ._reading import read_cells, read_label_scene, read_scene, spacing_of
from ._writing import Result, require_fit


def fit_image(job: Job, target: Output, reading: Reading, fitting: Fitting) -> Result:
    """Read the input and fit cells to it."""
    read = read_label_scene if fitting.method == "labels" else read_scene
    picture, georeference = read(job.source, reading)
    require_fit(target.format, picture.shape)
    cells = _fit(job, picture, fitting)
    image = None if fitting.method == "labels" else picture
    return Result(cells, image, picture.mask, picture.spacing, georeference, fitting.shading)


def stored_cells(job: Job, image: str | None, reading: Reading) -> Result:
    """The cells in the input, over another file's image if one is named."""
    cells = read_cells(job.source)
    if image is None:
        return Result(cells, spacing=spacing_of(reading))
    picture, georeference = read_scene(Path(image), reading)
    if picture.shape != (frame := Diagram._of(cells).shape):
        raise InputError(f"the cells have the shape {frame} but {image} has {picture.shape}")
    return Result(cells, picture, picture.mask, picture.spacing, georeference)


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
        case "labels":
            counted = True if picture.mask is None else picture.mask
            labels = np.where(counted, picture.pixels[..., 0], np.int8(-1))
            return segmentation.fit_labels(labels, **effort, **running)
    return segmentation.power_slic(picture, **size, **running)
