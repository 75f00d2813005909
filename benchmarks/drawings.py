"""Tracing beside vtracer and potrace: real files, and drawings whose true SVGs no tracer sees.

Name sections to run only those, as in `python -m benchmarks.drawings scans`. potrace must be on the
path.
"""

import io
import itertools
import multiprocessing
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
from tests.wear import WEAR, on_screen

from .common import Pixels, peak_memory, print_table, race

Tracer = Callable[[Pixels], str]

DRAWINGS = DATA / "drawings"
SETS = "logos", "emoji", "silhouettes", "strokes", "gradients"
TWO_COLORS = "silhouettes", "strokes"
SIDE, ZOOM, SUPERSAMPLING = 256, 4, 3
# Each has its title, its set and the input's longer side. The lettering is 15 ems wide.
SMALL = (
    ("Letters of 10 pixels", "lettering", 150),
    ("Letters of 14 pixels", "lettering", 210),
    ("Logos of 48 pixels", "logos", 48),
    ("Emoji of 48 pixels", "emoji", 48),
)
HIGHEST_PSNR = 50.0
FLAT_SIZE = 4000, 4000
SPOILERS: dict[str, Callable[[Image.Image], Pixels]] = {
    "clean": lambda large: np.array(large.reduce(ZOOM)),
    "bicubic": lambda large: np.array(large.resize((large.width // ZOOM, large.height // ZOOM))),
    "JPEG": lambda large: as_jpeg(np.array(large.reduce(ZOOM))),
}
WORN = {kind: lambda large, wear=wear: read_image(wear(large)) for kind, wear in WEAR.items()}
INPUTS = SPOILERS | WORN | {"subpixel": on_screen}
WORN_SETS, WORN_CHOICE = SETS[:3], slice(None, None, 2)
GREY = "#808080"  # under a real logo, so that black and white marks both show
AUDITION = slice(None, None, 5)  # the drawings of a set on which vtracer's setting is chosen


def ours(image: Pixels) -> str:
    return to_svg(vectorize(image))


def encoded(image: Pixels, format: str, zoom: int) -> bytes:
    larger = ImageOps.scale(Image.fromarray(image), zoom, Image.Resampling.LANCZOS)
    larger.save(file := io.BytesIO(), format)
    return file.getvalue()


def vtracer(image: Pixels, zoom: int = 1, **settings: Any) -> str:
    from vtracer import Config

    return Config(**settings).convert_bytes(
        encoded(image, "png" if image.shape[-1] == 4 else "bmp", zoom)
    )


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
UNZOOMED = VTRACERS[: len(VTRACERS) // 2]  # for inputs that are large already


def drawn(
    svg: str, size: tuple[int, int], supersampling: int = SUPERSAMPLING, ground: str = "white"
) -> Image.Image:
    """Stretched over exactly `size`. resvg places an edge only to a quarter of a pixel."""
    root, (width, height) = ElementTree.fromstring(svg), np.multiply(size, supersampling).tolist()
    root.attrib.setdefault("viewBox", f"0 0 {root.get('width')} {root.get('height')}")
    root.attrib |= {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
    pixels = draw_svg(ElementTree.tostring(root, "unicode"), width, height, ground)
    return Image.fromarray(pixels).reduce(supersampling)


def truth(path: Path, side: int = SIDE) -> Image.Image:
    box = np.array(ElementTree.parse(path).getroot().attrib["viewBox"].split()[2:], float)
    svg, size = path.read_text(), tuple(ZOOM * (side * box / box.max()).round().astype(int))
    return drawn(svg, size, 1 if "<filter" in svg else SUPERSAMPLING)  # Filters are slow to draw.


def originals(name: str) -> list[Path]:
    return sorted((DRAWINGS / name).glob("*.svg")) or sys.exit(f"no {name}; set GBPD_DATA")


def score(tracer: Tracer, how: str, supersampling: int, large: Image.Image) -> tuple[float, int]:
    svg = tracer(INPUTS[how](large))
    psnr = metrics.psnr(np.array(drawn(svg, large.size, supersampling)), np.array(large))
    return min(psnr, HIGHEST_PSNR), count_segments(svg)


class Contest:
    """Some true drawings, and the measures of a tracer on them."""

    def __init__(self, paths: list[Path], pool: ProcessPoolExecutor, side: int = SIDE) -> None:
        self._pool, self._truths = pool, list(pool.map(partial(truth, side=side), paths))
        self._segments = [count_segments(path.read_text()) for path in paths]

    def best(self, tracers: list[Tracer], how: str) -> Tracer:
        def audition(tracer: Tracer) -> float:
            scores = self._pool.map(partial(score, tracer, how, 1), self._truths[AUDITION])
            return sum(psnr for psnr, _ in scores)

        return max(tracers, key=audition)

    def quality(self, tracer: Tracer, how: str) -> str:
        scores = self._pool.map(partial(score, tracer, how, SUPERSAMPLING), self._truths)
        psnrs, counts = zip(*scores)
        return f"{np.mean(psnrs):.1f}, {np.median(np.divide(counts, self._segments)):.1f}×"

    def seconds(self, tracer: Tracer, how: str) -> str:
        runs = (partial(tracer, INPUTS[how](each)) for each in self._truths[AUDITION])
        return f"{np.median(race(*runs, rounds=1)):.2f}"


def set_rows() -> Iterator[list[object]]:
    with ProcessPoolExecutor() as pool:
        for name in SETS:
            contest = Contest(originals(name), pool)
            figures = (contest.quality(ours, how) for how in SPOILERS)
            yield [f"`{name}`", "gbpd", *figures, contest.seconds(ours, "clean")]
            peers = {"vtracer": [vtracer], "vtracer, best": VTRACERS}
            peers |= {"potrace": [partial(potrace, zoom=ZOOM)]} if name in TWO_COLORS else {}
            for method, tracers in peers.items():
                clean, lossy = (contest.best(tracers, how) for how in ("clean", "JPEG"))
                figures = contest.quality(clean, "clean"), "", contest.quality(lossy, "JPEG")
                yield ["", method, *figures, contest.seconds(clean, "clean")]


def worn_rows() -> Iterator[list[object]]:
    with ProcessPoolExecutor() as pool:
        contest = Contest(
            [path for name in WORN_SETS for path in originals(name)[WORN_CHOICE]], pool
        )
        for how in WORN:
            tracers = ours, vtracer, contest.best(UNZOOMED, how)
            cells = (
                f"{contest.quality(each, how)}, {contest.seconds(each, how)} s" for each in tracers
            )
            yield [f"`{how}`", *cells]


def likeness(tracer: Tracer, logo: Pixels) -> tuple[float, int]:
    """A real logo has no true SVG, so it is compared with its own pixels."""
    svg, image = tracer(logo), Image.fromarray(logo)
    wanted = Image.alpha_composite(Image.new("RGBA", image.size, GREY), image).convert("RGB")
    psnr = metrics.psnr(np.array(drawn(svg, image.size, 1, GREY)), np.array(wanted))
    return min(psnr, HIGHEST_PSNR), count_segments(svg)


def real_logos() -> list[Pixels]:
    images = map(read_image, sorted((DATA / "real" / "logos").iterdir()))
    return [each for each in images if each.dtype == np.uint8 and np.prod(each.shape[:2]) < 1e6]


def logo_rows() -> Iterator[list[object]]:
    logos = [np.array(Image.fromarray(each).convert("RGBA")) for each in real_logos()]
    with ProcessPoolExecutor() as pool:

        def scores(tracer: Tracer, logos: list[Pixels]) -> Any:
            return np.array(list(pool.map(partial(likeness, tracer), logos))).T

        best = max(UNZOOMED, key=lambda tracer: scores(tracer, logos[AUDITION])[0].sum())
        usual = scores(vtracer, logos)
        for method, tracer in ("gbpd", ours), ("vtracer", vtracer), ("vtracer, best", best):
            psnrs, counts = scores(tracer, logos)
            wins = (counts <= usual[1]) & (psnrs >= np.minimum(usual[0] + 3, 45))
            seconds = np.median(
                race(*(partial(tracer, each) for each in logos[AUDITION]), rounds=1)
            )
            figures = (
                f"{psnrs.mean():.1f}",
                f"{np.median(counts):.0f}",
                f"{wins.sum()} of {len(wins)}",
            )
            yield [method, *figures, f"{seconds:.2f}"]


def speed_row(name: str, files: list[bytes], workers: int) -> list[object]:
    """From a PNG's bytes to text. It needs a fresh process on Linux, for its peak memory."""
    from vtracer import Config

    def traced(file: bytes) -> str:
        return to_svg(vectorize(file, workers=workers))

    if any("<svg" not in traced(file) for file in files):
        sys.exit(f"{name}: a result is no SVG")
    peak, peer = peak_memory(), Config().convert_bytes
    times = np.array([race(partial(traced, each), partial(peer, each), rounds=1) for each in files])
    medians = (f"{seconds:.3f}" for seconds in np.median(times, axis=0))
    return [name, workers, *medians, f"{np.median(np.divide(*times.T)):.1f}×", f"{peak:.2f}"]


def speed_rows() -> Iterator[list[object]]:
    flat = (np.array(drawn(path.read_text(), FLAT_SIZE, 1)) for path in originals("emoji")[::4])
    for name, images, workers in ("Real logos", real_logos(), 1), ("Flat emoji", flat, 2):
        files = [encoded(image, "png", 1) for image in images]
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(speed_row, name, files, workers).result()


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


def shading_rows() -> Iterator[list[object]]:
    with ProcessPoolExecutor() as pool:
        for family in "fluent", "noto":
            paths = [path for path in originals("illustrations") if path.name.startswith(family)]
            contest = Contest(paths, pool)
            tracers = ours, vtracer, contest.best(VTRACERS, "clean")
            cells = (
                f"{contest.quality(each, 'clean')}, {contest.seconds(each, 'clean')} s"
                for each in tracers
            )
            yield [f"`{family}`", *cells]


def small_rows() -> Iterator[list[object]]:
    with ProcessPoolExecutor() as pool:
        for title, name, side in SMALL:
            contest = Contest(originals(name), pool, side)
            inputs = ["clean", "JPEG", "subpixel"][: 2 + (name == "lettering")]
            peers = {"vtracer": vtracer, "vtracer, best": contest.best(VTRACERS, "clean")}
            for method, tracer in ({"gbpd": ours} | peers).items():
                figures = [*(contest.quality(tracer, how) for how in inputs), ""][:3]
                yield [title * (tracer is ours), method, *figures, contest.seconds(tracer, "clean")]


SECTIONS = {
    "small": (["Set", "Method", "clean", "JPEG", "subpixel", "s"], small_rows),
    "worn": (["Wear", "gbpd", "vtracer", "vtracer, best"], worn_rows),
    "logos": (["Method", "dB", "Segments", "Clean", "s"], logo_rows),
    "speed": (["Files", "Threads", "gbpd, s", "vtracer, s", "Ratio", "Peak GB"], speed_rows),
    "sets": (["Set", "Method", *SPOILERS, "s"], set_rows),
    "shading": (["Emoji", "gbpd", "vtracer", "vtracer, best"], shading_rows),
    "scans": (["Page", "Method", "Ink wrong", "kB", "s"], scan_rows),
}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        header, rows = SECTIONS[section]
        print_table(header, rows())
