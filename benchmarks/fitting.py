"""`refine` and `approximate` beside SLIC, LSC and vtracer.

Name sections to run only those, as in `python -m benchmarks.fitting svg large`.
"""

import gzip
import multiprocessing
import sys
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from PIL import Image

from benchmarks import common
from benchmarks.common import Pixels, print_table, race
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import approximate, metrics, power_slic, refine
from tests.support import draw_svg, psnr

Rows = Iterator[list[object]]


def refined(photo: Pixels, n_cells: int) -> Any:
    return refine(power_slic(photo, n_cells), photo).labels()


def skimage_slic(photo: Pixels, n_cells: int) -> Any:
    from skimage.segmentation import slic

    return slic(photo, n_cells)


def fast_slic(photo: Pixels, n_cells: int) -> Any:
    from fast_slic import Slic

    return Slic(num_components=n_cells, compactness=10).iterate(photo)


def opencv_lsc(photo: Pixels, n_cells: int) -> Any:
    import cv2

    size = round((photo[..., 0].size / n_cells) ** 0.5)
    lsc = cv2.ximgproc.createSuperpixelLSC(cv2.cvtColor(photo, cv2.COLOR_RGB2Lab), size)
    lsc.iterate(10)
    lsc.enforceLabelConnectivity()
    return lsc.getLabels()


def superpixel_rows() -> Rows:
    paths = common.photo_paths()
    photos, truths = list(map(common.read, paths)), list(map(common.truths, paths))
    methods = skimage_slic, fast_slic, opencv_lsc, refined
    measures = metrics.boundary_recall, metrics.undersegmentation_error, metrics.achievable_accuracy
    for n_cells in (500, 1000):
        scores = np.empty((len(methods), len(photos), 5))
        for index, (photo, truth) in enumerate(zip(photos, truths)):
            for row, method in zip(scores[:, index], methods):
                labels = method(photo, n_cells)
                row[1:4] = [measure(labels, truth) for measure in measures]
                row[0], row[4] = len(np.unique(labels)), metrics.compactness(labels)
        laps = [race(*(partial(m, p, n_cells) for m in methods), rounds=1) for p in photos[::10]]
        times = np.mean(laps, axis=0)
        for method, (cells, *quality), seconds in zip(methods, scores.mean(axis=1), times):
            figures = [f"{value:.4f}" for value in quality]
            cost = f"{seconds * 1e3:.0f}", f"{seconds / times[0]:.2f}×"
            yield [n_cells, method.__name__, f"{cells:.0f}", *figures, *cost]


def vtracer_svg(photo: Pixels) -> str:
    import vtracer

    config = vtracer.Config(
        mode="polygon",
        filter_speckle=6,
        color_precision=8,
        layer_difference=24,
        path_precision=1,
        optimize=2,
    )
    rgba = Image.fromarray(photo).convert("RGBA")
    return vtracer.convert_pixels(rgba.tobytes(), *rgba.size, config)


def our_svg(photo: Pixels, **options: Any) -> str:
    return to_svg(approximate(photo, **options))


def svg_rows(count: int | None = None) -> Rows:
    variants: list[dict[str, Any]] = [{}, {"effort": 1}, {"effort": 7}, {"effort": 9}]
    variants += [{"shading": "linear"}, {"kind": "power"}, {"kind": "voronoi"}]
    methods: dict[str, Callable[[Pixels], str]] = {"vtracer": vtracer_svg}
    for options in variants[:count]:
        name = ", ".join(["500 cells", *(f"{key} {value}" for key, value in options.items())])
        methods[name] = partial(our_svg, n_cells=500, **options)
    photos, peer_time = common.ten_photos(), 0.0
    for name, method in methods.items():
        method(photos[0][:32, :32])
        results = []
        for photo in photos:
            start = time.perf_counter()
            svg = method(photo)
            seconds, data = time.perf_counter() - start, svg.encode()
            quality = psnr(draw_svg(svg, *photo.shape[1::-1]), photo)
            results.append([quality, len(data) / 1e3, len(gzip.compress(data)) / 1e3, seconds])
        quality, size, packed, seconds = np.mean(results, axis=0)
        peer_time = peer_time or seconds
        cost = f"{seconds:.2f}", f"{seconds / peer_time:.1f}×"
        yield [name, f"{quality:.2f}", f"{size:.1f}", f"{packed:.1f}", *cost]


def large_row(shrink: int, n_cells: int) -> list[object]:
    """One fit of the large photo. It needs a fresh process on Linux, for its peak memory."""
    photo = np.array(Image.fromarray(common.large_photo()).reduce(shrink))
    approximate(photo[:32, :32], 10)
    start = time.perf_counter()
    mosaic = approximate(photo, n_cells)
    seconds, peak = time.perf_counter() - start, common.peak_memory()
    figures = f"{psnr(rasterize(mosaic), photo):.2f}", f"{seconds:.1f}", f"{peak:.2f}"
    return [f"{photo[..., 0].size / 1e6:.1f}", len(mosaic), *figures]


def large_rows() -> Rows:
    for case in (4, 312), (2, 1250), (1, 1250), (1, 5000):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            yield pool.submit(large_row, *case).result()


SECTIONS = {
    "superpixels": (
        ["Asked for", "Method", "Cells", "BR", "USE", "ASA", "CO", "ms", "Against scikit-image"],
        superpixel_rows,
    ),
    "svg": (["The ten photos", "PSNR", "kB", "kB gzipped", "s", "Against vtracer"], svg_rows),
    "large": (["Megapixels", "Cells", "PSNR", "s", "Peak GB"], large_rows),
}
SECTIONS["default-svg"] = SECTIONS["svg"][0], partial(svg_rows, 1)

if __name__ == "__main__":
    for section in sys.argv[1:] or SECTIONS:
        header, rows = SECTIONS[section]
        print_table(header, rows())
