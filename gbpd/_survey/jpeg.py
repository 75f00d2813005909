"""How coarsely JPEG quantised a picture, as far as its pixels bear that out.

The coefficients of its blocks then lie on a lattice, as in Fan and de Queiroz, "Identification of
Bitmap Compression History" (2003).
"""

import functools
import io
import itertools
import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PIL import Image
from scipy import fft

from .._images import LEVEL, YCC
from .._runtime import Integers, Singles

Origin = tuple[int, int]
"""The row and column of any block's first pixel."""

BLOCK = 8
BASIS = fft.dct(np.eye(BLOCK, dtype=np.float32), axis=0, norm="ortho")
QUALITIES = range(10, 97)  # At libjpeg's higher qualities, the steps are lost in rounding to bytes.
# A table needs so many standard deviations of evidence. Symmetric art can reach 6.
LEAST_EVIDENCE = 7.0
# A file's own table needs some too, since the pixels may have been resampled.
STATED_EVIDENCE = 2.5
MOST_BLOCKS = 2000  # The tables are tried in at most so many blocks.
GRID_BLOCKS = 100  # Each of the 64 places of the grid is tried in so many blocks.


def jpeg_table(colors: Singles, stated: Integers | None) -> Singles | None:
    """The (8, 8) steps by which a grey or RGB picture's luma was quantised. White is 1.

    `stated` is its file's table, in levels. Without one, those of libjpeg are tried.
    """
    luma = colors[..., 0] if colors.shape[2] == 1 else colors @ YCC[:, 0].astype(np.float32)
    if stated is None:
        tables = _standard_tables()
    else:
        steps = np.float32(LEVEL) * stated.clip(min=1).astype(np.float32)
        tables = np.array([steps, steps.T])  # The pixels may have been turned.
    origins = {(0, 0), _sparsest_grid(luma)}
    evidence = np.max([_evidence(_spectra(luma, at, MOST_BLOCKS), tables) for at in origins], 0)
    least = LEAST_EVIDENCE if stated is None else STATED_EVIDENCE
    return tables[evidence.argmax()] if evidence.max() >= least else None


def _spectra(plane: Singles, origin: Origin, most: int) -> Singles:
    """(n, 8, 8): the coefficients of at most so many whole blocks, evenly spread."""
    plane = plane[origin[0] :, origin[1] :]
    if min(plane.shape) < BLOCK:
        return np.empty((0, BLOCK, BLOCK), np.float32)
    blocks = sliding_window_view(plane, (BLOCK, BLOCK))[::BLOCK, ::BLOCK]
    count = math.prod(blocks.shape[:2])
    chosen = np.linspace(0, count - 1, min(count, most)).astype(int)
    return BASIS @ blocks[np.divmod(chosen, blocks.shape[1])] @ BASIS.T


def _evidence(spectra: Singles, tables: Singles) -> Singles:
    """For each table, by how many standard deviations coefficients favour multiples of its steps.

    Those that round to 0 would favour any table, and a value that repeats is no new evidence.
    """
    ripples = spectra.reshape(len(spectra), BLOCK**2)[:, 1:]
    large = abs(ripples) > 2 * LEVEL
    _, first = np.unique(abs(ripples[large]).round(4), return_index=True)
    values, places = ripples[large][first], large.nonzero()[1][first] + 1
    multiples = values / tables.reshape(len(tables), -1)[:, places]
    counted = abs(multiples) > 0.5
    sums = (np.cos(2 * np.pi * multiples) * counted).sum(axis=1)
    return sums / np.sqrt(np.maximum(counted.sum(axis=1), 1) / 2)


def _sparsest_grid(luma: Singles) -> Origin:
    """Where blocks have the most coefficients of 0, which finds the grid of a cropped picture."""

    def zeros(origin: Origin) -> float:
        small = abs(_spectra(luma, origin, GRID_BLOCKS)) < LEVEL / 2
        busy = small[~small[:, 0, 1] | ~small[:, 1, 0]]
        return busy.sum() / max(len(busy), 1)

    return max(itertools.product(range(BLOCK), range(BLOCK)), key=zeros)


@functools.cache
def _standard_tables() -> Singles:
    """(qualities, 8, 8): those for luma, as the encoder that Pillow carries writes them."""
    tables = []
    for quality in QUALITIES:
        Image.new("RGB", (1, 1)).save(file := io.BytesIO(), "jpeg", quality=quality)
        with Image.open(file) as saved:
            tables.append(vars(saved)["quantization"][0])
    return (LEVEL * np.array(tables, np.float32)).reshape(-1, BLOCK, BLOCK)
