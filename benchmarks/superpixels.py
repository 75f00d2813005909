"""`refine` at several efforts beside fast-slic: 500 cells on one thread."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from skimage.measure import label

from gbpd.segmentation import metrics, power_slic, refine

from .common import Pixels, photo_paths, print_table, race, read, ten_photos, truths
from .power_slic import fast_slic

CELLS = 500


def refined(photo: Pixels, effort: int) -> np.ndarray:
    start = power_slic(photo, CELLS, workers=1)
    return refine(start, photo, effort=effort, workers=1).labels(workers=1)


def scores(labels: np.ndarray, truth: list[np.ndarray]) -> list[float]:
    return [
        label(labels + 1, connectivity=1).max() / len(np.unique(labels)),
        metrics.boundary_recall(labels, truth),
        metrics.undersegmentation_error(labels, truth),
        metrics.compactness(labels),
    ]


def rows() -> Iterator[list[object]]:
    methods: dict[str, Callable[[Pixels], np.ndarray]] = {
        "fast-slic": partial(fast_slic, n_cells=CELLS, workers=1),
        **{f"refine, effort {effort}": partial(refined, effort=effort) for effort in (1, 2, 3, 5)},
    }
    laps = [race(*(partial(m, photo) for m in methods.values())) for photo in ten_photos()]
    times = np.mean(laps, axis=0)
    photos = [(read(path), truths(path)) for path in photo_paths()]
    for (name, method), seconds in zip(methods.items(), times):
        means = np.mean([scores(method(photo), truth) for photo, truth in photos], axis=0)
        figures = (f"{mean:.{n}f}" for mean, n in zip(means, (3, 3, 4, 2)))
        yield [name, *figures, f"{1000 * seconds:.1f}", f"{seconds / times[0]:.1f}"]


if __name__ == "__main__":
    print_table(["Method", "Pieces a cell", "BR", "USE", "CO", "ms", "Ratio"], rows())
