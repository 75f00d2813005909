"""Storing a given mosaic: the same cells, rounded as coarsely as their picture allows."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd import Mosaic
from gbpd._locating import layout
from gbpd._runtime import Floats
from gbpd.segmentation.metrics import psnr

from ..._raster import rasterize
from ..format import (
    MOST_BLUR,
    MOST_PLACES,
    MOST_WHITE,
    PLAIN_BLUR,
    Header,
    decode,
    grid_of,
    softness_of,
    weight_of,
    write,
)
from .layers import shape_for
from .precision import places_along
from .rounding import nearest_levels, radii_of

DETAILS = 4, 6, 8, 11, 16, 23, 32, 45, 64, 90, 128  # These are the precisions to choose from.
USUAL_DETAIL = 45
FAITHFUL = 40.0  # A precision is fine enough at this many dB against the mosaic's own picture.
# Each unit of detail gives a site this many places across a cell of mean size.
PLACES_PER_DETAIL = 1.5
WHITE_PER_DETAIL = 3
PROOF_PIXELS = 1 << 18  # Pictures are compared at this size, or larger.
PROOF_PIXELS_PER_CELL = 64


class Stored(NamedTuple):
    data: bytes
    psnr: float
    """The PSNR of its picture against the mosaic's."""


class Original:
    """A mosaic of 8-bit grey or RGB with a channel axis, and the picture to match."""

    def __init__(self, mosaic: Mosaic, plain: Header, workers: int | None) -> None:
        self._mosaic, self._workers = mosaic, workers
        self._plain = plain._replace(linear=mosaic.gradients is not None)
        pixels = max(PROOF_PIXELS, PROOF_PIXELS_PER_CELL * len(mosaic))
        self._shape = shape_for(mosaic.diagram.shape, pixels)
        self.picture = rasterize(mosaic, self._shape, workers=workers)

    def faithful(self) -> Stored:
        """The file of usual precision, or of more if the picture needs it."""
        best = Stored(b"", -math.inf)
        for detail in DETAILS[DETAILS.index(USUAL_DETAIL) :]:
            best = max(best, self.judge(self._rounded(detail)), key=lambda stored: stored.psnr)
            if best.psnr >= FAITHFUL:
                break
        return best

    def within(self, budget: int) -> Stored:
        """The most precise file that fits, or no data if none does."""
        files = (self._rounded(detail) for detail in DETAILS)
        fitting = list(itertools.takewhile(lambda data: len(data) <= budget, files))
        return self.judge(fitting[-1]) if fitting else Stored(b"", -math.inf)

    def judge(self, data: bytes) -> Stored:
        picture = rasterize(decode(data), self._shape, workers=self._workers)
        return Stored(data, psnr(self._seen(picture), self._seen(self.picture)))

    def _seen(self, picture: NDArray[np.uint8]) -> NDArray[np.float32]:
        values = picture.reshape(*self._shape, -1).astype(np.float32)
        if self._mosaic.alpha:
            values[..., :-1] *= values[..., -1:] / 255
        return values

    def _rounded(self, detail: int) -> bytes:
        header = _header_for(self._mosaic, self._plain, detail)
        table = self._mosaic.diagram._table.copy()
        table[:, layout.WEIGHT] -= np.median(table[:, layout.WEIGHT])
        # Scaling all powers changes nothing, if softness follows. Use that to centre the levels.
        gain = float(np.median(radii_of(table)[0]) / grid_of(header).unit) ** 2
        gain /= max(1, gain * np.abs(table[:, layout.WEIGHT]).max() / weight_of(1, 6))
        if softness := self._mosaic.softness:
            blur = PLAIN_BLUR + math.floor(4 * math.log2(gain * softness / softness_of(PLAIN_BLUR)))
            header = header._replace(blur=min(max(blur, 0), MOST_BLUR))
            gain = softness_of(blur) / softness if header.blur == blur > 0 else gain
        table[:, layout.POWER] *= gain
        return write(header, nearest_levels(header, table, paint_of(self._mosaic, header)))[0]


def _header_for(mosaic: Mosaic, plain: Header, detail: int) -> Header:
    """A header for hard cells, with a margin that holds the sites."""
    frame, sites = np.array([plain.width, plain.height]), mosaic.diagram.sites
    grid = places_along(plain, len(mosaic), PLACES_PER_DETAIL * detail)
    white = min(WHITE_PER_DETAIL * detail, MOST_WHITE)
    header = plain._replace(grid=grid, detail=detail, white=white, blur=0)
    beyond = np.maximum(-sites, sites - frame) / frame * grid_of(header)[:2]
    return header._replace(margin=math.ceil(beyond.max().clip(0, MOST_PLACES)))


def paint_of(mosaic: Mosaic, header: Header) -> Floats:
    """Colours and slopes as `nearest_levels` takes them."""
    paint = mosaic.colors[:, None]
    if mosaic.gradients is not None:
        paint = np.concatenate([paint, mosaic.gradients.mT], axis=1)
    rgba = np.zeros((*paint.shape[:2], 4))
    rgba[..., :3] = paint[..., : 3 if header.colored else 1]
    if header.alpha:
        rgba[..., 3] = paint[..., -1]
    return rgba / 255
