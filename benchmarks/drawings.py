"""Tracing beside vtracer and potrace, scored against true SVGs that no tracer sees.

Name sections to run only those, as in `python -m benchmarks.drawings scans`. potrace must be on the
path.
"""

import io
import itertools
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
from PIL import Image, ImageOps

from gbpd.export import to_svg
from gbpd.segmentation import metrics, read_image, vectorize
from tests.drawings import as_jpeg, count_segments
from tests.support import DATA, draw_svg

from .common import Pixels, peak_memory, print_table, race

Tracer = Callable[[Pixels], str]

DRAWINGS = DATA / "drawings"
SETS = "logos", "emoji", "silhouettes", "strokes", "gradients"
TWO_COLORS = "silhouettes", "strokes"
SIDE, ZOOM, SUPERSAMPLING = 256, 4, 3
HIGHEST_PSNR = 50.0
SPOILERS: dict[str, Callable[[Image.Image], Pixels]] = {
    "clean": lambda large: np.array(large.reduce(ZOOM)),
    "bicubic": lambda large: np.array(large.resize((large.width // ZOOM, large.height // ZOOM))),
    "JPEG": lambda large: as_jpeg(np.array(large.reduce(ZOOM))),
}
AUDITION = slice(None, None, 5)  # the drawings of a set on which vtracer's setting is chosen


def ours(image: Pixels) -> str:
    return to_svg(vectorize(image))


def encoded(image: Pixels, format: str, zoom: int) -> bytes:
    larger = ImageOps.scale(Image.fromarray(image), zoom, Image.Resampling.LANCZOS)
    larger.save(file := io.BytesIO(), format)
    return file.getvalue()


def vtracer(image: Pixels, zoom: int = 1, **settings: Any) -> str:
    from vtracer import Config

    return Config(**settings).convert_bytes(encoded(image, "bmp", zoom))


def potrace(image: Pixels, zoom: int = 1) -> str:
    source = encoded(np.array(Image.fromarray(image).convert("L")), "ppm", zoom)
    return subprocess.check_output(["potrace", "--svg"], input=source).decode()


VTRACERS = [
    partial(vtracer, zoom=zoom, mode=mode, filter_speckle=zoom, **colors)
    for zoom, mode, colors in itertools.product(
        (1, ZOOM),
        ("spline", "polygon"),
        ({"color_precision": 8}, {"layer_difference": 48}, {"clustering": "bw"}),
    )
]


def drawn(svg: str, size: tuple[int, int], supersampling: int = SUPERSAMPLING) -> Image.Image:
    """Stretched over exactly `size`. resvg places an edge only to a quarter of a pixel."""
    root, (width, height) = ElementTree.fromstring(svg), np.multiply(size, supersampling).tolist()
    root.attrib.setdefault("viewBox", f"0 0 {root.get('width')} {root.get('height')}")
    root.attrib |= {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
    pixels = draw_svg(ElementTree.tostring(root, "unicode"), width, height)
    return Image.fromarray(pixels).reduce(supersampling)


def truth(path: Path, side: int = SIDE) -> Image.Image:
    box = np.array(ElementTree.parse(path).getroot().attrib["viewBox"].split()[2:], float)
    return drawn(path.read_text(), tuple(ZOOM * (side * box / box.max()).round().astype(int)))


def originals(name: str) -> list[Path]:
    return sorted((DRAWINGS / name).glob("*.svg")) or sys.exit(f"no {name}; set GBPD_DATA")


def score(tracer: Tracer, how: str, supersampling: int, large: Image.Image) -> tuple[float, int]:
    svg = tracer(SPOILERS[how](large))
    psnr = metrics.psnr(np.array(drawn(svg, large.size, supersampling)), np.array(large))
    return min(psnr, HIGHEST_PSNR), count_segments(svg)


def quality_rows() -> Iterator[list[object]]:
    with ProcessPoolExecutor() as pool:
        for name in SETS:
            yield from rows_of_set(name, pool)


def rows_of_set(name: str, pool: ProcessPoolExecutor) -> Iterator[list[object]]:
    truths = list(pool.map(truth, originals(name)))
    segments = [count_segments(path.read_text()) for path in originals(name)]

    def audition(how: str, tracer: Tracer) -> float:
        return sum(psnr for psnr, _ in pool.map(partial(score, tracer, how, 1), truths[AUDITION]))

    def cell(tracer: Tracer, how: str) -> str:
        psnrs, counts = zip(*pool.map(partial(score, tracer, how, SUPERSAMPLING), truths))
        return f"{np.mean(psnrs):.1f}, {np.median(np.divide(counts, segments)):.1f}×"

    def seconds(tracer: Tracer) -> str:
        runs = (partial(tracer, SPOILERS["clean"](each)) for each in truths[AUDITION])
        return f"{np.median(race(*runs, rounds=1)):.2f}"

    def peer_row(method: str, clean: Tracer, lossy: Tracer) -> list[object]:
        return ["", method, cell(clean, "clean"), "", cell(lossy, "JPEG"), seconds(clean)]

    yield [f"`{name}`", "gbpd", *(cell(ours, how) for how in SPOILERS), seconds(ours)]
    best = [max(VTRACERS, key=partial(audition, how)) for how in ("clean", "JPEG")]
    yield peer_row("vtracer", *best)
    if name in TWO_COLORS:
        yield peer_row("potrace", *[partial(potrace, zoom=ZOOM)] * 2)


def scan_rows() -> Iterator[list[object]]:
    for path in sorted((DRAWINGS / "scans").iterdir()):
        page = read_image(path)
        for method, tracer in (("gbpd", ours), ("potrace", potrace)):
            svg, ink = tracer(page), page < 128
            wrong = (np.array(drawn(svg, page.shape[::-1], 1))[..., 0] < 128) != ink
            (seconds,) = race(partial(tracer, page), rounds=1)
            figures = f"{wrong.sum() / ink.sum():.1%}", len(svg) // 1000, f"{seconds:.2f}"
            yield ["{1}×{0}".format(*page.shape), method, *figures]
    print(f"\nPeak memory: {peak_memory():.2f} GB")


SECTIONS = {
    "sets": (["Set", "Method", *SPOILERS, "s"], quality_rows),
    "scans": (["Page", "Method", "Ink wrong", "kB", "s"], scan_rows),
}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        header, rows = SECTIONS[section]
        print_table(header, rows())
