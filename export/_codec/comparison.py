"""Rate and distortion of .gbpd files and of the `peers`, all measured on the same pixels."""

import functools
import math
import threading
import time
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from PIL import features

from gbpd import InputError
from gbpd._images import ImageLike, Picture, for_display, take_picture
from gbpd._runtime import Progress, checks, map_jobs, worker_count
from gbpd.segmentation.metrics import SSIM_WINDOW, psnr, ssim

from .._raster import rasterize
from .encoder import LEAST_BYTES, encode
from .format import decode
from .peers import PEERS, Peer, PeerSearch, Pixels

OURS = "gbpd"


class Score(NamedTuple):
    """How a codec does at a budget. What it lacks is NaN: all, if it has no file that fits."""

    max_bytes: int
    codec: str
    bytes: float = math.nan
    bits_per_pixel: float = math.nan
    psnr: float = math.nan
    ssim: float = math.nan
    seconds: float = math.nan
    downscale: float = math.nan
    quality: float = math.nan


class Comparison:
    """The terms of a comparison. Threads that score images at once share its `workers` cores."""

    def __init__(
        self,
        budgets: Sequence[int],
        effort: int = 5,
        workers: int | None = None,
        peers: Sequence[Peer] = PEERS,
    ) -> None:
        budgets = [checks.integer("max_bytes", budget, LEAST_BYTES) for budget in budgets]
        self._budgets, self._effort = sorted(set(budgets)), checks.effort(effort)
        self._workers = worker_count(workers)
        self._cores = threading.Semaphore(self._workers)
        self._peers = peers

    def scores(self, image: ImageLike, progress: Progress | None = None) -> list[Score]:
        """A score for each budget, from the least, and for each codec, from ours.

        `progress` is called from any thread.
        """
        pixels, report = _common_ground(take_picture(image)), checks.progress(progress)
        trials: list[Callable[[Progress], list[Score]]] = [
            *(functools.partial(self._ours, pixels, budget) for budget in reversed(self._budgets)),
            *(functools.partial(self._theirs, pixels, peer) for peer in self._peers),
        ]
        done = [0.0] * len(trials)

        def run(n: int) -> list[Score]:
            def advance(share: float) -> None:
                done[n] = share
                report(sum(done) / len(done))

            with self._cores:
                return trials[n](advance)

        results = map_jobs(run, range(len(trials)), self._workers)
        return sorted((score for each in results for score in each), key=lambda s: s.max_bytes)

    def _ours(self, pixels: Pixels, budget: int, report: Progress) -> list[Score]:
        _load_kernels(pixels.shape[-1])
        start = time.thread_time()
        data = encode(pixels, budget, effort=self._effort, workers=1, progress=report)
        score = Score(budget, OURS, len(data), seconds=time.thread_time() - start)
        return [measured(score, np.atleast_3d(rasterize(decode(data), workers=1)), pixels)]

    def _theirs(self, pixels: Pixels, peer: Peer, report: Progress) -> list[Score]:
        if not features.check(peer.suffix):
            warnings.warn(f"{peer.name} is left out, as this Pillow cannot write it", stacklevel=2)
            return []
        search, scores = PeerSearch(peer, pixels), []
        for budget in self._budgets:
            score = Score(budget, peer.name)
            if file := search.best(budget):
                score = score._replace(
                    bytes=peer.size_of(file.data),
                    seconds=file.seconds,
                    downscale=file.downscale,
                    quality=file.quality,
                )
                score = measured(score, search.drawn(file), pixels)
            scores.append(score)
            report(len(scores) / len(self._budgets))
        return scores


def measured(score: Score, drawn: Pixels, pixels: Pixels) -> Score:
    """The score of a file whose `bytes` are known, with its rate and distortion filled in."""
    height, width, _ = pixels.shape
    return score._replace(
        bits_per_pixel=8 * score.bytes / (height * width),
        psnr=psnr(pixels, drawn),
        ssim=ssim(pixels, drawn) if min(height, width) >= SSIM_WINDOW else math.nan,
    )


def _common_ground(picture: Picture) -> Pixels:
    """A picture as every codec can hold it: opaque, and of 8 bits."""
    picture.require_plane("a comparison")
    if picture.bands:
        raise InputError(f"the codecs take grey or RGB, and not {picture.channels} bands")
    pixels = for_display(picture, opaque=True)
    is_clear = picture.alpha and picture.pixels[..., -1].min() < picture.value_range[1]
    if is_clear or picture.mask is not None:
        warnings.warn("every codec gets the picture laid on white", stacklevel=3)
    return pixels


@functools.cache
def _load_kernels(channels: int) -> None:
    """Compile or load the encoder, so that its first file is timed like the others."""
    encode(np.zeros((8, 8, channels), np.uint8), LEAST_BYTES, effort=1, workers=1)
