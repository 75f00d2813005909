"""The commands that enlarge and compress images, and the one that compares codecs."""

import os
from pathlib import Path
from typing import Annotated, Any

from typer import BadParameter, Option

from .._batch import Job, pooled_destination, run_each
from .._console import Console
from .._options import (
    IMAGE_FORMATS,
    Batch,
    Effort,
    Inputs,
    Quiet,
    Reading,
    Workers,
    given,
    spread,
)
from .._outputs import STREAM, Destination, names_manifest


@spread
def upscale(
    run: Batch,
    *,
    scale: Annotated[
        float, Option("--scale", "-s", metavar="FACTOR", help="Multiply each side by this.")
    ] = 2,
    pixels: Annotated[
        bool | None,
        Option(
            "--pixels/--no-pixels",
            help="Exact squares, or smooth shapes.  [default: squares for pixel art]",
            show_default=False,
        ),
    ] = None,
    effort: Effort = None,
    reading: Reading,
) -> None:
    """Enlarge an image, keeping its edges crisp.

    Writes .png, .jpg, .webp, .avif, .bmp, .tif or .npy. The default is .png, or .tif if only that
    holds the image's type, bands or place.
    """
    output = Destination(run, IMAGE_FORMATS, "-upscaled", reading.mask)

    def work(job: Job) -> None:
        from .._work import PendingOutput, enlarge

        enlarge(job, PendingOutput(output, job), reading, scale, pixels, effort)

    run_each("upscale", run, work)


@spread
def encode(
    run: Batch,
    *,
    max_bytes: Annotated[
        int | None,
        Option("--max-bytes", "-b", metavar="N", help="The file's greatest size.  [default: 1000]"),
    ] = None,
    importance: Annotated[
        str | None,
        Option(metavar="FILE", help="An image or .npy whose values weight each pixel's error."),
    ] = None,
    effort: Effort = None,
    reading: Reading,
) -> None:
    """Compress an image into a tiny .gbpd file.

    Also takes the cells in an .npz, which without --max-bytes are stored as they are. With
    -o NAME.json, all inputs go into one manifest of placeholders for web pages.
    """
    options = given(max_bytes=max_bytes, effort=effort)
    if importance is not None:
        from .._work import read_importance

        with Console("encode", run.quiet, run.workers).working_on(importance, importance):
            options["importance"] = read_importance(importance)
    if names_manifest(run):
        from .._work import write_manifest

        manifest = pooled_destination(run, "json", reading.mask, importance).output_for(STREAM)
        write_manifest(run, manifest, reading, options)
        return
    output = Destination(run, ("gbpd",), "", reading.mask, importance)

    def work(job: Job) -> None:
        target = output.output_for(job.name)
        from .._work import compress

        compress(job, target, reading, options)

    run_each("encode", run, work)


def _budgets(text: str) -> list[int]:
    try:
        return [int(part) for part in text.split(",")]
    except ValueError:
        raise BadParameter(f"expected whole numbers such as 250,500,1000, not {text!r}") from None


def _one_file(name: str | None) -> str | None:
    if (
        name is not None
        and name != STREAM
        and (name.endswith(("/", os.sep)) or Path(name).is_dir())
    ):
        raise BadParameter(f"all inputs go into one file, so name that and not the folder {name}")
    return name


@spread
def compare(
    inputs: Inputs,
    *,
    output: Annotated[
        str | None,
        Option(
            "--output", "-o", metavar="FILE", callback=_one_file, help="A .csv.  [default: stdout]"
        ),
    ] = None,
    max_bytes: Annotated[
        Any, Option("--max-bytes", "-b", parser=_budgets, metavar="N,N,...", help="The budgets.")
    ] = "250,500,1000",
    plot: Annotated[
        str | None,
        Option(
            metavar="FILE", callback=_one_file, help="Draw the mean curves as .png, .svg or .pdf."
        ),
    ] = None,
    effort: Effort = None,
    workers: Workers = None,
    quiet: Quiet = False,
    reading: Reading,
) -> None:
    """Measure gbpd beside WebP, AVIF and JPEG.

    Writes a CSV row for each image, budget and codec, with bytes, bits a pixel, PSNR, SSIM and
    seconds. Each peer gets its best downscale and quality whose whole file fits, container
    included. If none fits, its row is empty.
    """
    from .._work import write_comparison

    run = Batch(inputs, output, workers=workers, quiet=quiet)
    write_comparison(run, reading, max_bytes, plot, given(effort=effort))
