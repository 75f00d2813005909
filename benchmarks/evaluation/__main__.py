"""Score, time and plot superpixel methods on BSDS500, and write the results into the manual."""

import argparse
import multiprocessing
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from rich.progress import track

from tests.support import DATA, ROOT

from ..common import photo_paths, read
from . import report
from .methods import METHODS, Method
from .studies import NOISE_CELLS, Setting, Sheet, averaged, score_photo, seconds


def parse_arguments() -> argparse.Namespace:
    names = [method.name for method in METHODS]
    parser = argparse.ArgumentParser("python -m benchmarks.evaluation", description=__doc__)
    add = parser.add_argument
    add("bsds500", nargs="?", type=Path, default=DATA / "bsds500", help="holds images/")
    add("--split", default="val", help="train, val or test")
    add("--photos", type=int, help="use only so many, evenly spread")
    add("--sample", type=int, default=10, help="how many of them for slow peers, noise and time")
    add("--methods", nargs="+", choices=names, default=names)
    add("--cells", nargs="+", type=int, default=[300, NOISE_CELLS, 1000, 2000])
    add("--noise", nargs="+", type=float, default=[0.01, 0.1], help="variances")
    add("--processes", type=int, default=2, help="for scoring; timing is serial")
    add("--output", type=Path, default=ROOT / "docs", help="gets evaluation.md and images/")
    return parser.parse_args()


def spread(paths: Sequence[Path], count: int | None) -> list[Path]:
    count = min(count or len(paths), len(paths))
    return [paths[index * len(paths) // count] for index in range(count)]


def score_all(
    jobs: Sequence[tuple[Path, Sequence[Method], Sequence[Setting]]], processes: int
) -> list[Sheet]:
    with ProcessPoolExecutor(processes, multiprocessing.get_context("spawn")) as pool:
        return list(track(pool.map(score_photo, *zip(*jobs)), "Scoring", len(jobs)))


def time_all(
    methods: Sequence[Method], paths: Sequence[Path], settings: Sequence[Setting]
) -> report.Times:
    photos, times = [read(path) for path in paths], {}
    for method in methods:
        if not method.slow:
            method.segment(photos[0], settings[0].n_cells)  # compiles and warms up
        for setting in settings:
            times[method.name, setting] = seconds(method, photos, setting.n_cells)
    return times


def main() -> None:
    options = parse_arguments()
    methods = [method for method in METHODS if method.name in options.methods]
    paths = spread(photo_paths(options.split, options.bsds500), options.photos)
    sample = spread(paths, options.sample)
    counts, variances = sorted(options.cells), sorted({0, *options.noise})
    clean = [Setting(count) for count in counts]
    noisy = [Setting(NOISE_CELLS, variance) for variance in variances]

    times = time_all(methods, sample, clean)
    quick = [method for method in methods if not method.slow]
    jobs = [(path, methods, sorted({*clean, *noisy})) for path in sample]
    jobs += [(path, quick, clean) for path in paths if path not in sample]
    sheets = score_all(jobs, options.processes)
    on_all, on_sample = averaged(sheets), averaged(sheets[: len(sample)])

    everywhere, sampled = (f"{len(each)} {options.split} photos" for each in (paths, sample))
    images = options.output / "images"
    report.plot_counts(images / "evaluation.png", everywhere, on_all, times, counts)
    report.plot_counts(images / "evaluation-sample.png", sampled, on_sample, times, counts)
    noise_title = f"{sampled}, {NOISE_CELLS} cells asked for"
    report.plot_noise(images / "evaluation-noise.png", noise_title, on_sample, variances)
    nearest = min(counts, key=lambda count: abs(count - NOISE_CELLS))
    blocks = {
        "all": f"On {everywhere}:\n\n{report.counts_table(on_all, times, nearest)}",
    }
    report.fill_in(options.output / "evaluation.md", blocks)
    print(*blocks.values(), sep="\n\n")


if __name__ == "__main__":
    main()
