"""`upscale` beside Lanczos: on pictures that were shrunk 4×, on smooth ones, and on large ones.

Name sections to run only those, as in `python -m benchmarks.upscaling speed`.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np
from PIL import Image, ImageFilter, ImageOps
from scipy import ndimage
from skimage.color import rgb2ycbcr

from benchmarks import common
from benchmarks.common import Pixels, print_table
from benchmarks.drawings import HIGHEST_PSNR, SPOILERS, ZOOM, originals, truth
from gbpd._runtime import Floats
from gbpd.export import upscale
from tests.drawings import as_jpeg
from tests.support import psnr

Rows = Iterator[list[object]]
Spoiler = Callable[[Image.Image], Pixels]

ART_SIDE = 128  # pixels: the longer side of the input
SHARPENING = 1 / 16  # of the second difference: undoes a box's blur and Lanczos's own


def drawings(*names: str, side: int = ART_SIDE) -> list[Pixels]:
    return [np.array(truth(path, side)) for name in names for path in originals(name)]


def aliased(large: Image.Image) -> Pixels:
    size = large.width // ZOOM, large.height // ZOOM
    return as_jpeg(np.array(large.resize(size, Image.Resampling.NEAREST)), 80)


def cropped(photo: Pixels) -> Pixels:
    return photo[: len(photo) // ZOOM * ZOOM, : photo.shape[1] // ZOOM * ZOOM]


def blurred(pictures: list[Pixels]) -> list[Pixels]:
    """By Gaussians of 2 to 11 pixels in turn."""
    blurs = (ImageFilter.GaussianBlur(2 + n % 10) for n in range(len(pictures)))
    return [np.array(Image.fromarray(each).filter(blur)) for each, blur in zip(pictures, blurs)]


def lanczos(small: Pixels, scale: int = ZOOM) -> Pixels:
    size = small.shape[1] * scale, len(small) * scale
    return np.array(Image.fromarray(small).resize(size, Image.Resampling.LANCZOS))


def sharpened_lanczos(small: Pixels) -> Pixels:
    values = small.astype(float)
    for axis in (0, 1):
        values = ndimage.correlate1d(values, [-SHARPENING, 1 + 2 * SHARPENING, -SHARPENING], axis)
    return lanczos(values.round().clip(0, 255).astype(np.uint8))


def score(result: Pixels, expected: Pixels, highest: float) -> float:
    if (result.shape, result.dtype) != (expected.shape, expected.dtype):
        sys.exit(f"wanted {expected.dtype} {expected.shape}, not {result.dtype} {result.shape}")
    return min(psnr(result, expected), highest)


def rows_for(
    name: str, larges: list[Pixels], spoilers: dict[str, Spoiler], highest: float = HIGHEST_PSNR
) -> Rows:
    def scores(results: list[Pixels]) -> list[float]:
        return [score(result, large, highest) for result, large in zip(results, larges)]

    for how, spoil in spoilers.items():
        smalls = [spoil(Image.fromarray(large)) for large in larges]
        peer = np.array(scores(list(map(lanczos, smalls))))
        row: list[object] = [name, how, f"{peer.mean():.2f}"]
        upscale(smalls[0], ZOOM)  # compiles
        for method in sharpened_lanczos, partial(upscale, scale=ZOOM, workers=1):
            start = time.process_time()
            results = list(map(method, smalls))
            seconds, gains = (time.process_time() - start) / len(smalls), scores(results) - peer
            row += [f"{gains.mean():+.2f}", f"{gains.min():+.2f}"]
        yield [*row, f"{seconds:.2f}"]


def quality_rows() -> Rows:
    art, photos = drawings("logos", "emoji"), list(map(cropped, common.ten_photos()))
    yield from rows_for("Art", art, SPOILERS | {"aliased": aliased})
    yield from rows_for("Illustrations", drawings("illustrations"), {"aliased": aliased})
    yield from rows_for("Letters of 10 pixels", drawings("lettering", side=150), SPOILERS)
    yield from rows_for("The ten photos", photos, SPOILERS)
    yield from rows_for("Blurred", blurred(photos + art[::4]), SPOILERS, np.inf)


def b100_rows() -> Rows:
    """As the papers on super-resolution score: studio-range luma, without a border."""

    def luma(pixels: Pixels) -> Floats:
        return rgb2ycbcr(pixels)[ZOOM:-ZOOM, ZOOM:-ZOOM, 0]

    larges = [cropped(common.read(path)) for path in common.photo_paths()]
    smalls = [SPOILERS["bicubic"](Image.fromarray(large)) for large in larges]
    methods = {
        "Bicubic": lambda small: np.array(ImageOps.scale(Image.fromarray(small), ZOOM)),
        "`upscale`": partial(upscale, scale=ZOOM, workers=1),
    }
    for name, method in methods.items():
        method(smalls[0])  # compiles
        start = time.process_time()
        results = list(map(method, smalls))
        seconds = (time.process_time() - start) / len(smalls)
        errors = [np.square(luma(a) - luma(b)).mean() for a, b in zip(results, larges)]
        yield [name, f"{np.mean(10 * np.log10(255**2 / np.array(errors))):.2f}", f"{seconds:.3f}"]


def doubling_row(subject: str, width: int, height: int) -> list[object]:
    """A photo is mirrored to its true size. This needs a new process on Linux, for its memory."""
    if subject == "Photo":
        quarter = Image.fromarray(common.large_photo()).resize((width, height))
        large = Image.fromarray(np.pad(quarter, [(0, height), (0, width), (0, 0)], "symmetric"))
    else:
        large = truth(originals("emoji")[0], width // 2)
    small, expected = np.array(large.reduce(2)), np.array(large)
    del large
    upscale(small[:: len(small) // 64, :: width // 64], 2)  # compiles
    start = time.process_time()
    result = upscale(small, 2, workers=1)
    seconds, peak = time.process_time() - start, common.peak_memory()
    middle = np.s_[len(result) // 4 : -len(result) // 4]  # The whole would take gigabytes to score.
    gain = psnr(result[middle], expected[middle]) - psnr(
        lanczos(small, 2)[middle], expected[middle]
    )
    figures = seconds, seconds / (width * height / 1e6), peak
    return [subject, f"{width}×{height}", f"{gain:+.2f}", *(f"{each:.2f}" for each in figures)]


def speed_rows() -> Rows:
    cases = ("Emoji", 600, 600), ("Photo", 512, 768), ("Photo", 1224, 1632), ("Photo", 3024, 4032)
    for case in cases:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(doubling_row, *case).result()


SECTIONS = {
    "quality": (
        ["Pictures", "Input", "Lanczos, dB", "Sharpened", "Least", "`upscale`", "Least", "CPU s"],
        quality_rows,
    ),
    "b100": (["Method", "dB", "CPU s"], b100_rows),
    "speed": (["Picture", "Size", "Gain", "CPU s", "For each megapixel", "Peak GB"], speed_rows),
}

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        header, rows = SECTIONS[section]
        print_table(header, rows())
