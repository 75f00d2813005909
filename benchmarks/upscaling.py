"""`upscale` beside Lanczos, on pictures shrunk 4× in three ways, and on a large photo.

The large photo is run only by name: `python -m benchmarks.upscaling large`.
"""

import io
import multiprocessing
import re
import sys
import time
import xml.etree.ElementTree as ET
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import ndimage

from benchmarks import common
from benchmarks.common import Pixels, print_table
from gbpd.export import upscale
from tests.support import DATA, draw_svg, psnr

Rows = Iterator[list[object]]
SHRINK = 4
ART_SIDE = 128  # pixels: the longer side of the input
SUPERSAMPLING = 3  # since resvg places an edge only to a quarter pixel
BEST = 50.0  # dB: the most that a picture scores
SHARPENING = 1 / 16  # of the second difference: undoes a box's blur and Lanczos's own


def drawn(path: Path) -> Pixels:
    """An SVG on white, stretched to a whole number of the input's pixels."""
    root = ET.fromstring(path.read_text())
    sides = np.array(re.split("[ ,]+", root.attrib["viewBox"].strip())[2:], float)
    width, height = (SUPERSAMPLING * SHRINK * round(ART_SIDE * n / max(sides)) for n in sides)
    root.attrib.update(width=str(width), height=str(height), preserveAspectRatio="none")
    fine = draw_svg(ET.tostring(root, "unicode"), width, height)
    return np.array(Image.fromarray(fine).reduce(SUPERSAMPLING))


def drawings() -> list[Pixels]:
    folders = [DATA / "drawings" / name for name in ("logos", "emoji")]
    if not all(folder.is_dir() for folder in folders):
        sys.exit(f"no logos and emoji in {DATA / 'drawings'}; set GBPD_DATA")
    return [drawn(path) for folder in folders for path in sorted(folder.glob("*.svg"))]


def cropped(photo: Pixels) -> Pixels:
    return photo[: len(photo) // SHRINK * SHRINK, : photo.shape[1] // SHRINK * SHRINK]


def degraded(large: Pixels, how: str) -> Pixels:
    kernel = Image.Resampling.BICUBIC if how == "bicubic" else Image.Resampling.BOX
    small = Image.fromarray(large).resize((large.shape[1] // SHRINK, len(large) // SHRINK), kernel)
    if how == "JPEG":
        small.save(file := io.BytesIO(), "jpeg", quality=75)
        small = Image.open(file)
    return np.array(small)


def lanczos(small: Pixels, scale: int = SHRINK) -> Pixels:
    size = small.shape[1] * scale, len(small) * scale
    return np.array(Image.fromarray(small).resize(size, Image.Resampling.LANCZOS))


def sharpened_lanczos(small: Pixels) -> Pixels:
    values = small.astype(float)
    for axis in (0, 1):
        values = ndimage.correlate1d(values, [-SHARPENING, 1 + 2 * SHARPENING, -SHARPENING], axis)
    return lanczos(values.round().clip(0, 255).astype(np.uint8))


def score(result: Pixels, truth: Pixels) -> float:
    if (result.shape, result.dtype) != (truth.shape, truth.dtype):
        sys.exit(f"expected {truth.dtype} {truth.shape}, not {result.dtype} {result.shape}")
    return min(psnr(result, truth), BEST)


def quality_rows() -> Rows:
    methods: list[Callable[[Pixels], Pixels]] = [sharpened_lanczos, partial(upscale, scale=SHRINK)]
    for name, truths in ("Art", drawings()), ("The ten photos", map(cropped, common.ten_photos())):
        larges = list(truths)
        for how in "clean", "bicubic", "JPEG":
            smalls = [degraded(large, how) for large in larges]
            peer = np.array(list(map(score, map(lanczos, smalls), larges)))
            row: list[object] = [name, how, f"{peer.mean():.2f}"]
            upscale(smalls[0], SHRINK)  # compiles
            for method in methods:
                start = time.process_time()
                results = list(map(method, smalls))
                seconds = (time.process_time() - start) / len(smalls)
                gains = list(map(score, results, larges)) - peer
                row += [f"{gains.mean():+.2f}", f"{gains.min():+.2f}"]
            yield [*row, f"{seconds:.2f}"]


def large_row(width: int, height: int) -> list[object]:
    """One photo doubled. It needs a fresh process on Linux, for its peak memory."""
    large = Image.fromarray(common.large_photo()).resize((2 * width, 2 * height))
    small, truth = np.array(large.reduce(2)), np.array(large)
    start = time.process_time()
    result = upscale(small, 2)
    seconds, peak = time.process_time() - start, common.peak_memory()
    megapixels, gain = width * height / 1e6, psnr(result, truth) - psnr(lanczos(small, 2), truth)
    figures = seconds, seconds / megapixels, peak
    return [f"{megapixels:.1f}", f"{gain:+.2f}", *(f"{figure:.2f}" for figure in figures)]


def large_rows() -> Rows:
    for size in (816, 612), (1632, 1224):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(large_row, *size).result()


SECTIONS = {
    "quality": (
        ["Pictures", "Input", "Lanczos, dB", "Sharpened", "Least", "`upscale`", "Least", "CPU s"],
        quality_rows,
    ),
    "large": (["Megapixels", "Gain", "CPU s", "For each megapixel", "Peak GB"], large_rows),
}

if __name__ == "__main__":
    for section in sys.argv[1:] or ["quality"]:
        header, rows = SECTIONS[section]
        print_table(header, rows())
