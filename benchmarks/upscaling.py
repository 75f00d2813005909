"""`upscale` beside Lanczos, on pictures shrunk 4× in three ways, and on a large photo.

The large photo is run only by name: `python -m benchmarks.upscaling large`.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from PIL import Image
from scipy import ndimage

from benchmarks import common
from benchmarks.common import Pixels, print_table
from benchmarks.drawings import HIGHEST_PSNR, SPOILERS, ZOOM, originals, truth
from gbpd.export import upscale
from tests.support import psnr

Rows = Iterator[list[object]]
ART_SIDE = 128  # pixels: the longer side of the input
SHARPENING = 1 / 16  # of the second difference: undoes a box's blur and Lanczos's own


def drawings() -> list[Pixels]:
    return [np.array(truth(path, ART_SIDE)) for path in originals("logos") + originals("emoji")]


def cropped(photo: Pixels) -> Pixels:
    return photo[: len(photo) // ZOOM * ZOOM, : photo.shape[1] // ZOOM * ZOOM]


def lanczos(small: Pixels, scale: int = ZOOM) -> Pixels:
    size = small.shape[1] * scale, len(small) * scale
    return np.array(Image.fromarray(small).resize(size, Image.Resampling.LANCZOS))


def sharpened_lanczos(small: Pixels) -> Pixels:
    values = small.astype(float)
    for axis in (0, 1):
        values = ndimage.correlate1d(values, [-SHARPENING, 1 + 2 * SHARPENING, -SHARPENING], axis)
    return lanczos(values.round().clip(0, 255).astype(np.uint8))


def score(result: Pixels, expected: Pixels) -> float:
    if (result.shape, result.dtype) != (expected.shape, expected.dtype):
        sys.exit(f"wanted {expected.dtype} {expected.shape}, not {result.dtype} {result.shape}")
    return min(psnr(result, expected), HIGHEST_PSNR)


def quality_rows() -> Rows:
    methods: list[Callable[[Pixels], Pixels]] = [sharpened_lanczos, partial(upscale, scale=ZOOM)]
    for name, truths in ("Art", drawings()), ("The ten photos", map(cropped, common.ten_photos())):
        larges = list(truths)
        for how, spoil in SPOILERS.items():
            smalls = [spoil(Image.fromarray(large)) for large in larges]
            peer = np.array(list(map(score, map(lanczos, smalls), larges)))
            row: list[object] = [name, how, f"{peer.mean():.2f}"]
            upscale(smalls[0], ZOOM)  # compiles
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
    small, expected = np.array(large.reduce(2)), np.array(large)
    start = time.process_time()
    result = upscale(small, 2)
    seconds, peak = time.process_time() - start, common.peak_memory()
    megapixels, gain = (
        width * height / 1e6,
        psnr(result, expected) - psnr(lanczos(small, 2), expected),
    )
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
