"""Power-SLIC beside fast-slic and scikit-image: quality on BSDS500, time and memory."""

import argparse
import tracemalloc
from collections.abc import Iterator
from functools import partial

import numpy as np
from fast_slic.avx2 import SlicAvx2
from scipy import ndimage
from skimage.segmentation import slic

from gbpd.segmentation import metrics, power_slic
from tests.support import DATA, powers

from .common import Pixels, large_photo, photo_paths, print_table, race, read, ten_photos, truths


def ours(photo: Pixels, n_cells: int, workers: int) -> np.ndarray:
    return power_slic(photo, n_cells, workers=workers).labels(workers=workers)


def fast_slic(photo: Pixels, n_cells: int, workers: int) -> np.ndarray:
    return SlicAvx2(num_components=n_cells, compactness=10, num_threads=workers).iterate(photo)


def check(photo: Pixels, n_cells: int) -> None:
    diagram = power_slic(photo, n_cells)
    labels = diagram.labels()
    assert 0.98 * n_cells <= len(diagram) == len(np.unique(labels)) <= n_cells
    rows, columns = np.random.default_rng(0).integers(labels.shape, size=(300, 2)).T
    owners = powers(diagram, np.column_stack([columns, rows]) + 0.5).argmin(axis=1)
    assert (labels[rows, columns] == owners).all()


def quality() -> Iterator[list[object]]:
    photos = [(read(path), truths(path)) for path in photo_paths()]
    for n_cells in (500, 1000, 2000):
        scores = []
        for photo, truth in photos:
            labels = ours(photo, n_cells, 1)
            scores.append(
                (
                    labels.max() + 1,
                    metrics.boundary_recall(labels, truth),
                    metrics.undersegmentation_error(labels, truth),
                    metrics.achievable_accuracy(labels, truth),
                    metrics.compactness(labels),
                    metrics.psnr(photo, labels),
                )
            )
        means = (f"{mean:.{n}f}" for mean, n in zip(np.mean(scores, axis=0), (0, 3, 4, 3, 2, 2)))
        yield [n_cells, int(np.min(scores, axis=0)[0]), *means]


def speed() -> Iterator[list[object]]:
    small, large = ten_photos(), [large_photo()]
    for name, photos, n_cells in (
        ("481×321", small, 500),
        ("481×321", small, 2000),
        ("12 MP", large, 5000),
    ):
        for photo in photos:
            check(photo, n_cells)
        rounds = 15 if photos is small else 3
        for workers in (1, 2):
            pairs = [
                [partial(m, photo, n_cells, workers) for m in (ours, fast_slic)] for photo in photos
            ]
            apart = [[race(each, rounds=rounds)[0] for each in pair] for pair in pairs]
            # fast-slic's idle threads spin on after it returns, and take a core from what follows.
            in_turns = [race(*pair, rounds=rounds) for pair in pairs]
            (a, b), (c, d) = 1000 * np.mean([apart, in_turns], axis=1)
            yield [name, n_cells, workers, f"{a:.1f}", f"{b:.1f}", f"{a / b:.2f}", f"{c / d:.2f}"]


def memory() -> None:
    photo = large_photo()
    tracemalloc.start()  # it sees NumPy's arrays and Numba's
    labels = ours(photo, 5000, 2)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    print(f"\n12 MP: {peak / labels.size:.1f} extra bytes a pixel at the peak, labels included")


def volume() -> None:
    brain = ndimage.zoom(np.load(DATA / "volumes" / "brain_t1.npy"), 3, order=1)
    assert power_slic(brain, 1000, channel_axis=None).labels().max() >= 980
    a, b = race(
        lambda: power_slic(brain, 1000, channel_axis=None, workers=1).labels(workers=1),
        lambda: slic(brain, 1000, compactness=0.1, channel_axis=None),
        rounds=1,
    )
    print(
        f"\nVolume {brain.shape}, one thread: {a:.3f} s, scikit-image {b:.2f} s, ratio {a / b:.3f}"
    )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=["quality", "speed"])
    only = parser.parse_args().only
    if only != "speed":
        print_table(["Asked for", "Fewest", "Cells", "BR", "USE", "ASA", "CO", "PSNR"], quality())
    if only != "quality":
        print_table(
            ["Image", "Cells", "Threads", "gbpd, ms", "fast-slic, ms", "Ratio", "In turns"], speed()
        )
        memory()
        volume()
