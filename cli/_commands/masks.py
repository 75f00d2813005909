"""The command that measures the objects of masks."""

import contextlib
from dataclasses import replace
from typing import Annotated

import typer
from typer import Option

from .._batch import Job, conclude, pooled_destination, run_each
from .._options import TABLE_FORMATS, Batch, Spacing, UsageError, spread, steps_in
from .._outputs import STREAM, Destination, names_folder


@spread
def measure(
    run: Batch,
    *,
    image: Annotated[
        str | None,
        Option(metavar="PATH", help="The image under the mask, or a folder with one for each."),
    ] = None,
    columns: Annotated[
        str | None,
        Option(metavar="A,B", help="Compute only these, such as label,area,intensity_mean."),
    ] = None,
    background: Annotated[int, Option(metavar="LABEL", help="The label of no object.")] = 0,
    reach: Annotated[
        float, Option(min=0, metavar="LENGTH", help="Objects this near are neighbours.")
    ] = 0,
    time: Annotated[bool, Option("--time", help="Plain pages are time points.")] = False,
    channel_axis: Annotated[
        int | None, Option(metavar="AXIS", help="The image's axis of channels, if it is unclear.")
    ] = None,
    spacing: Spacing = None,
) -> None:
    """Measure each object of a mask, in 2-D, 3-D or time.

    Writes .csv, with one table for all masks unless -o is a folder/. A .geojson is for QuPath or a
    map, and a .gpkg for a map. Lengths are in the microscope's unit; --spacing 1 gives pixels.
    """
    from .._work import Census, ImageFinder

    names = None if columns is None else [name.strip() for name in columns.split(",")]
    census = Census(names, background, reach, steps_in(spacing), channel_axis, time)
    finder = ImageFinder(image, run.inputs)
    if len(run.inputs) == 1 or (run.output and names_folder(run.output)):
        output = Destination(run, TABLE_FORMATS, "", *finder.names)

        def work(job: Job) -> None:
            target = output.output_for(job.name)
            job.deliver(target, *census.file_of(job, finder.image_for(job.name), target.format))

        run_each("measure", run, work)
        return

    if run.format not in (None, "csv") or (run.output or "").endswith((".geojson", ".gpkg")):
        raise UsageError("only a .csv holds several masks; give -o a folder, ending in /")
    target = pooled_destination(run, "csv", *finder.names).output_for(STREAM)
    tallies = []

    def gather(job: Job) -> None:
        tallies.append(census.tally_of(job, finder.image_for(job.name)))

    with contextlib.suppress(typer.Exit):  # `conclude` gives the status, after the others' table.
        run_each("measure", replace(run, inputs=list(dict.fromkeys(run.inputs))), gather)
    content, summary = census.csv_of(tallies) if tallies else (b"", "")
    conclude(run, len(tallies), [(target, content)] if tallies else [], summary)
