"""Scores on clean and noisy photos, and times."""

import time
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gbpd.segmentation import metrics

from ..common import Pixels, read, truths
from .methods import Method

NOISE_CELLS = 600
TIMING_SECONDS = 0.3  # for each method and count; at least one photo is timed


class Setting(NamedTuple):
    n_cells: int
    variance: float = 0.0
    """Of the Gaussian noise added to values from 0 to 1."""


class Scores(NamedTuple):
    cells: float
    BR: float
    USE: float
    ASA: float
    CO: float
    PSNR: float

    def penalised(self, clean: "Scores") -> "Scores":
        """The paper's measures for noise, which charge for the compactness that it has cost."""
        kept = self.CO / clean.CO
        return self._replace(BR=self.BR * kept, USE=self.USE / kept, ASA=self.ASA * kept)


Sheet = dict[tuple[str, Setting], Scores]
"""Scores by the name of the method and the setting."""


def score_photo(path: Path, methods: Sequence[Method], settings: Sequence[Setting]) -> Sheet:
    photo, truth, sheet = read(path), truths(path), {}
    for setting in settings:
        seen = noisy(photo, setting.variance, seed=zlib.crc32(path.name.encode()))
        for method in methods:
            labels = method.segment(seen, setting.n_cells)
            assert labels.shape == photo.shape[:2]
            sheet[method.name, setting] = Scores(
                np.count_nonzero(np.bincount(labels.ravel() - labels.min())),
                metrics.boundary_recall(labels, truth),
                metrics.undersegmentation_error(labels, truth),
                metrics.achievable_accuracy(labels, truth),
                metrics.compactness(labels),
                metrics.psnr(photo, labels),
            )
    return sheet


def noisy(photo: Pixels, variance: float, seed: int) -> Pixels:
    """A photo with independent noise in each channel, clipped and rounded to bytes."""
    if variance == 0:
        return photo
    noise = np.random.default_rng(seed).normal(0, 255 * variance**0.5, photo.shape)
    return np.clip(np.rint(photo + noise), 0, 255).astype(np.uint8)


def averaged(sheets: Sequence[Sheet]) -> Sheet:
    """The means of the entries that all sheets have."""
    shared = [key for key in sheets[0] if all(key in sheet for sheet in sheets)]
    return {key: Scores(*np.mean([sheet[key] for sheet in sheets], axis=0)) for key in shared}


def seconds(method: Method, photos: Sequence[Pixels], n_cells: int) -> float:
    """The median time from pixels to labels, on as many photos as there is time for."""
    times: list[float] = []
    for photo in photos:
        start = time.perf_counter()
        method.segment(photo, n_cells)
        times.append(time.perf_counter() - start)
        if sum(times) > TIMING_SECONDS:
            break
    return float(np.median(times))
