"""`gbpd encode -o placeholders.json`: many images, encoded side by side into one JSON file."""

import base64
import dataclasses
import json
import os
import threading
import warnings
from collections.abc import Callable
from typing import Any

import typer
from PIL import Image, ImageStat

from gbpd import Mosaic
from gbpd._images import Picture, for_display, pil_image, take_picture
from gbpd._runtime import map_jobs
from gbpd.export import decode, encode, rasterize

from ._batch import Job, raise_interruption_behind
from ._console import Console, Interrupted, complain, explain, in_flags, say
from ._options import Batch, Reading
from ._outputs import STREAM, Destination
from ._redrawing import read_subject

PROOF = 64, 64  # pixels at which stored cells are drawn: enough to find their mean colour

Entry = dict[str, str | int]


def write_manifest(run: Batch, reading: Reading, options: dict[str, Any]) -> None:
    """List the inputs in their order. A bad one is left out, and makes the exit status 1."""
    one_result = dataclasses.replace(run, inputs=[STREAM])
    target = Destination(one_result, ("json",), "", reading.mask, *run.inputs).output_for(STREAM)
    console = Console("encode", run.quiet, run.workers)
    with console.working_on("", f"{len(run.inputs):,} files"):
        results = _each_on_a_thread(run, console, lambda job: _entry(job, reading, options))
    if entries := [entry for entry in results if entry]:  # or else an earlier manifest stays
        job = Job("", console.stage, run.workers)
        job.deliver(target, _json(entries), f"{len(entries):,} image{'s' * (len(entries) > 1)}")
        if not (run.quiet or job.fills_stdout):
            print(*job.report)
    if not all(results):
        raise typer.Exit(1)


def _each_on_a_thread(
    run: Batch, console: Console, work: Callable[[Job], Entry]
) -> list[Entry | None]:
    """The work's result for each input, or None once its error has been reported."""
    done = dict.fromkeys(run.inputs, 0.0)
    progress, thread, speaking = console.stage("encoding"), threading.local(), threading.Lock()
    interruptions: list[Interrupted] = []

    def notice(message: Warning | str, *where: Any) -> None:
        with speaking:
            say(f"{thread.name}: {in_flags(str(message))}")

    def attempt(name: str) -> Entry | None:
        def advance(share: float) -> None:
            if interruptions:  # only the main thread gets the signal
                raise Interrupted(interruptions[0].signal)
            done[name] = share
            progress(sum(done.values()) / len(done))

        thread.name = "stdin" if name == STREAM else name
        try:
            return work(Job(name, lambda doing: advance, workers=1))
        except Interrupted as interruption:
            interruptions.append(interruption)
            raise
        except Exception as error:
            raise_interruption_behind(error)
            with speaking:
                complain(explain(error, thread.name))
            return None

    if not run.quiet:  # `working_on` undoes these
        warnings.showwarning = notice  # type: ignore[assignment]
        warnings.simplefilter("always", UserWarning)
    return map_jobs(attempt, done, run.workers)


def _entry(job: Job, reading: Reading, options: dict[str, Any]) -> Entry:
    subject = read_subject(job, reading)
    data = encode(subject, **options, workers=job.workers, progress=job.stage("encoding"))
    if isinstance(subject, Mosaic):
        height, width = subject.diagram.shape
        subject = take_picture(rasterize(decode(data), PROOF, workers=job.workers))
    else:
        height, width = subject.shape
    return {
        "path": os.fsencode(job.name).decode(errors="backslashreplace").replace(os.sep, "/"),
        "width": width,
        "height": height,
        "color": _mean_color(subject),
        "base64": base64.b64encode(data).decode(),
    }


def _mean_color(picture: Picture) -> str:
    """In CSS's hexadecimal, with alpha unless it is opaque. Pixels count by their own alpha."""
    image = pil_image(for_display(picture, opaque=False)).convert("RGBA").convert("RGBa")
    mask = None if picture.mask is None else Image.fromarray(picture.mask)
    *colors, alpha = ImageStat.Stat(image, mask).mean
    color = bytes(round(255 * each / alpha) if alpha else 0 for each in colors)
    return f"#{color.hex()}" + f"{round(alpha):02x}" * (round(alpha) < 255)


def _json(entries: list[Entry]) -> bytes:
    """ASCII with an entry a line. It has no `<`, so that it can stand in a page's <script>."""
    lines = ",\n".join(map(json.dumps, entries)).replace("<", r"\u003c")
    return f"[\n{lines}\n]\n".encode()
