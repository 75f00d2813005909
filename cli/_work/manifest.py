"""`gbpd encode -o placeholders.json`: many images, encoded side by side into one JSON file."""

import base64
import json
from collections.abc import Iterable
from typing import Any

from PIL import Image, ImageStat

from gbpd import Mosaic
from gbpd._images import Picture, for_display, pil_image, take_picture
from gbpd.export import decode, encode, rasterize

from .._batch import Job, conclude, each_on_a_thread, path_as_text
from .._options import Batch, Reading
from .._outputs import Output
from .redrawing import read_subject

PROOF = 64, 64  # Stored cells are drawn at this size, which is enough to find their mean colour.

Entry = dict[str, str | int]


def write_manifest(run: Batch, target: Output, reading: Reading, options: dict[str, Any]) -> None:
    """List the inputs in their order. A bad one is left out, and makes the exit status 1."""
    entries = each_on_a_thread(run, "encoding", lambda job: _entry(job, reading, options))
    # With no entry, an earlier manifest stays.
    conclude(run, len(entries), [(target, _json(entries.values()))] if entries else [])


def _entry(job: Job, reading: Reading, options: dict[str, Any]) -> Entry:
    subject = read_subject(job, reading)
    data = encode(subject, **options, workers=job.workers, progress=job.stage("encoding"))
    if isinstance(subject, Mosaic):
        height, width = subject.diagram.shape
        subject = take_picture(rasterize(decode(data), PROOF, workers=job.workers))
    else:
        height, width = subject.shape
    return {
        "path": path_as_text(job.name),
        "width": width,
        "height": height,
        "color": _mean_color(subject),
        "base64": base64.b64encode(data).decode(),
    }


def _mean_color(picture: Picture) -> str:
    """The mean in CSS's hexadecimal, with alpha unless it is opaque. Pixels weigh their alpha."""
    image = pil_image(for_display(picture, opaque=False)).convert("RGBA").convert("RGBa")
    mask = None if picture.mask is None else Image.fromarray(picture.mask)
    *colors, alpha = ImageStat.Stat(image, mask).mean
    color = bytes(round(255 * each / alpha) if alpha else 0 for each in colors)
    return f"#{color.hex()}" + f"{round(alpha):02x}" * (round(alpha) < 255)


def _json(entries: Iterable[Entry]) -> bytes:
    """ASCII with an entry a line. It has no `<`, so that it can stand in a page's <script>."""
    lines = ",\n".join(map(json.dumps, entries)).replace("<", r"\u003c")
    return f"[\n{lines}\n]\n".encode()
