"""What `vectorize` loses and invents in ten kinds of published pictures, beside vtracer.

Name kinds to run only those, as in `python -m benchmarks.kinds paper print`. Contact sheets, with
each source beside its result, are left in `out/kinds`.
"""

import sys
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageOps

from gbpd._images import take_picture
from gbpd.export import to_svg
from gbpd.segmentation import read_image
from gbpd.segmentation._tracing import choose
from tests.drawings import count_segments, edge_faults
from tests.support import DATA

from .common import print_table
from .drawings import GREY, drawn, vtracer

KINDS = (
    "cartoon",
    "diagram",
    "icon",
    "pixels",
    "shaded",
    "screenshot",
    "paper",
    "print",
    "mixed",
    "photo",
)
SUBJECTS = "drawing", "paper", "pixels", "photo"
FINEST = {"mode": "polygon", "filter_speckle": 2, "color_precision": 8, "layer_difference": 12}
SHEETS, TILE, ACROSS = Path("out", "kinds"), 380, 4


class Score(NamedTuple):
    lost: float
    invented: float
    segments: int
    seconds: float


class Trial(NamedTuple):
    subject: str
    scores: list[Score]
    """Ours, vtracer's at its defaults, and its finest."""
    tiles: list[Image.Image]


def trial(path: Path) -> Trial:
    pixels = read_image(path)
    image = Image.fromarray(np.uint8(pixels >> 8) if pixels.itemsize > 1 else pixels).convert(
        "RGBA"
    )
    source = Image.alpha_composite(Image.new("RGBA", image.size, GREY), image).convert("RGB")
    subjects, pictures = [], [source]

    def ours() -> str:
        geometry, subject, _ = choose(take_picture(path), workers=1)
        subjects.append(subject)
        return to_svg(geometry)

    def score(tracer: Callable[[], str]) -> Score:
        start, svg = time.perf_counter(), tracer()
        seconds = time.perf_counter() - start
        pictures.append(drawn(svg, source.size, 1 + (source.width * source.height < 1e6), GREY))
        faults = edge_faults(np.array(source), np.array(pictures[-1]))
        return Score(*faults, count_segments(svg), seconds)

    peer = partial(vtracer, np.array(image))
    scores = [score(tracer) for tracer in (ours, peer, partial(peer, **FINEST))]
    return Trial(subjects[0], scores, [ImageOps.pad(each, (TILE, TILE)) for each in pictures[:2]])


def save_sheet(kind: str, tiles: list[Image.Image]) -> None:
    sheet = Image.new("RGB", (ACROSS * TILE, -(-len(tiles) // ACROSS) * TILE))
    for n, tile in enumerate(tiles):
        sheet.paste(tile, (n % ACROSS * TILE, n // ACROSS * TILE))
    SHEETS.mkdir(parents=True, exist_ok=True)
    sheet.save(SHEETS / f"{kind}.jpg", quality=92)


def cells_of(trials: list[Trial]) -> list[str]:
    """The mean faults, and the medians of the time and of the segments over vtracer's defaults."""
    lost, invented, segments, seconds = np.array([each.scores for each in trials]).T
    ratios = np.median(segments / segments[1].clip(1), axis=1)
    cells = [
        f"{100 * lost[n].mean():.1f}, {100 * invented[n].mean():.1f}, {ratios[n]:.2g}×, "
        f"{np.median(seconds[n]):.2g} s"
        for n in range(len(lost))
    ]
    return [cells[0], f"{100 * lost[0].max():.1f}", *cells[1:]]


def paths_of(kind: str) -> list[Path]:
    return sorted((DATA / "kinds" / kind).glob("*.*")) or sys.exit(f"no {kind}; set GBPD_DATA")


def main() -> None:
    counts: dict[str, Counter[str]] = {}
    seconds: list[list[float]] = []

    def row_of(kind: str, trials: list[Trial]) -> list[str]:
        counts[kind] = Counter(each.subject for each in trials)
        save_sheet(kind, [tile for each in trials for tile in each.tiles])
        seconds.extend([score.seconds for score in each.scores] for each in trials)
        return [kind, *cells_of(trials)]

    with ProcessPoolExecutor() as pool:
        found = {kind: pool.map(trial, paths_of(kind)) for kind in sys.argv[1:] or KINDS}
        header = "Kind", "gbpd", "Most lost", "vtracer", "vtracer, finest"
        print_table(header, (row_of(kind, list(trials)) for kind, trials in found.items()))
    print(
        "\nIn all: {:.0f} s, vtracer {:.0f} s, at its finest {:.0f} s".format(*np.sum(seconds, 0))
    )
    rows = ([kind, *(taken[each] or "" for each in SUBJECTS)] for kind, taken in counts.items())
    print_table(("Taken for", *SUBJECTS), rows)


if __name__ == "__main__":
    main()
