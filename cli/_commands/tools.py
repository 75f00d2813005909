"""The commands that write no result."""

from typing import Annotated, Any

from typer import Argument, Context, Option

from .._batch import Job, run_each
from .._console import Console
from .._options import (
    Batch,
    Inputs,
    Quiet,
    Workers,
    expand,
)


def info(
    inputs: Inputs,
    as_json: Annotated[bool, Option("--json", help="Print one JSON object for each file.")] = False,
) -> None:
    """Describe a .gbpd, an .npz or an image.

    For a .gbpd it shows the bits spent on sites, shapes, weights and colours.
    """

    def work(job: Job) -> None:
        from .._work import report

        job.report += report(job, as_json)

    run_each("info", Batch(inputs), work)


def open_app(
    context: Context,
    pictures: Annotated[
        list[str] | None,
        Argument(metavar="[FILE]...", callback=expand, help="Pictures to start with."),
    ] = None,
    port: Annotated[
        int,
        Option(min=0, max=65535, metavar="N", help="The port on 127.0.0.1, or 0 for any free one."),
    ] = 0,
    browser: Annotated[bool, Option("--browser/--no-browser", help="Open the page.")] = True,
    workers: Workers = None,
) -> None:
    """Open a window in which to drop a picture, adjust the result and save it.

    It runs in your browser, and nothing leaves this computer. The first line of output is its
    address. Needs the 'app' extra.
    """
    from .._app import serve

    group: Any = context.find_root().command
    serve(group.commands, pictures or [], port, browser, workers)


def warmup(workers: Workers = None, quiet: Quiet = False) -> None:
    """Compile now what first runs would, as in a Dockerfile.

    It covers each command on ordinary colour and grey images. The code is for this kind of
    processor, unless NUMBA_CPU_NAME names another.
    """
    from .._warmup import warm_up

    console = Console("warmup", quiet, workers)
    with console.working_on("", "gbpd"):
        count = warm_up(workers, console.stage("compiling"))
    if not quiet:
        print(count, "kernels are ready")
