"""Other codecs at a budget: the downscale and the quality with the best PSNR whose file fits.

At a few hundred bytes they do best on a shrunken copy, which is enlarged again for display.
"""

import bisect
import contextlib
import functools
import io
import itertools
import time
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gbpd import InputError
from gbpd._images import pil_image, require_room
from gbpd.segmentation.metrics import psnr

Pixels = NDArray[np.uint8]
"""(H, W, 1 or 3)"""

QUALITIES = range(101)
SMALL_DOWNSCALES = 1, 1.5, 2, 2.5, 3
OCTAVE = 4, 5, 6  # These downscales follow the small ones, then twice these, and so on.
BLOCK = 16  # Up to this many pixels a side, a larger picture may happen to make a smaller file.
LANCZOS = Image.Resampling.LANCZOS


class Peer(NamedTuple):
    """A codec that Pillow writes."""

    name: str
    suffix: str
    options: Mapping[str, Any]
    size_of: Callable[[bytes], int] = len
    """The bytes of a file that count against the budget."""


WEBP = Peer("webp", "webp", {"format": "WEBP", "method": 6})
AVIF = Peer("avif", "avif", {"format": "AVIF", "max_threads": 1})
JPEG = Peer("jpeg", "jpg", {"format": "JPEG", "optimize": True})
PEERS = WEBP, AVIF, JPEG


class PeerFile(NamedTuple):
    data: bytes
    downscale: float
    quality: int
    seconds: float
    """The CPU time to write this one file from the shrunken copy."""


class _Downscale:
    """A shrunken copy of an image, and a peer's files of it. Each is made when first needed."""

    def __init__(self, peer: Peer, image: Image.Image, factor: float) -> None:
        self._peer, self._image, self._factor = peer, image, factor
        self._files: dict[int, PeerFile] = {}
        self.size = max(1, round(image.width / factor)), max(1, round(image.height / factor))

    def finest(self, budget: int) -> PeerFile | None:
        """The file of the highest quality that fits, by bisection."""
        if self._bytes_at(QUALITIES[0]) > budget:
            return None
        fitting = bisect.bisect_right(QUALITIES, budget, key=self._bytes_at)
        return self._files[QUALITIES[fitting - 1]]

    @functools.cached_property
    def _copy(self) -> Image.Image:
        return self._image.resize(self.size, LANCZOS)

    def _bytes_at(self, quality: int) -> int:
        if quality not in self._files:
            copy, file, start = self._copy, io.BytesIO(), time.thread_time()
            copy.save(file, quality=quality, **self._peer.options)
            seconds = time.thread_time() - start
            self._files[quality] = PeerFile(file.getvalue(), self._factor, quality, seconds)
        return self._peer.size_of(self._files[quality].data)


class PeerSearch:
    """A peer's files of one opaque image, for any number of budgets."""

    def __init__(self, peer: Peer, pixels: Pixels) -> None:
        self._pixels, self._image = pixels, pil_image(pixels)
        self._downscales: dict[tuple[int, int], _Downscale] = {}
        large = (step << octave for octave in itertools.count() for step in OCTAVE)
        for factor in itertools.chain(SMALL_DOWNSCALES, large):
            downscale = _Downscale(peer, self._image, factor)
            with contextlib.suppress(InputError):
                require_room(peer.suffix, downscale.size)
                self._downscales.setdefault(downscale.size, downscale)
            if downscale.size == (1, 1):
                break

    def best(self, budget: int) -> PeerFile | None:
        """The closest file that fits, if any does."""
        files: list[PeerFile] = []
        for downscale in reversed(self._downscales.values()):
            if file := downscale.finest(budget):
                files.append(file)
            elif max(downscale.size) > BLOCK:
                break
        # A copy that fits at the highest quality leaves smaller ones nothing to gain.
        saturated = [n for n, file in enumerate(files) if file.quality == QUALITIES[-1]]
        files = files[max(saturated, default=0) :]
        return max(files, key=lambda file: psnr(self.drawn(file), self._pixels), default=None)

    def drawn(self, file: PeerFile) -> Pixels:
        """A file's picture, at the size and with the channels of the image."""
        small = Image.open(io.BytesIO(file.data)).convert(self._image.mode)
        return np.atleast_3d(np.asarray(small.resize(self._image.size, LANCZOS)))
