"""The discrete cosine transform in blocks of 8 × 8 pixels, as JPEG has it."""

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft

from ..._runtime import Singles

Origin = tuple[int, int]
"""The row and column of any block's first pixel."""

BLOCK = 8
BASIS = fft.dct(np.eye(BLOCK, dtype=np.float32), axis=0, norm="ortho")
MOST_BLOCKS = 2000  # in a sample: enough for any statistic of a whole picture


def sample_spectra(plane: Singles, origin: Origin = (0, 0), most: int = MOST_BLOCKS) -> Singles:
    """(n, 8, 8): the coefficients of at most so many whole blocks, evenly spread."""
    plane = plane[origin[0] % BLOCK :, origin[1] % BLOCK :]
    if min(plane.shape) < BLOCK:
        return np.empty((0, BLOCK, BLOCK), np.float32)
    blocks = sliding_window_view(plane, (BLOCK, BLOCK))[::BLOCK, ::BLOCK]
    count = math.prod(blocks.shape[:2])
    chosen = np.linspace(0, count - 1, min(count, most)).astype(int)
    return BASIS @ blocks[np.divmod(chosen, blocks.shape[1])] @ BASIS.T


def map_spectra(change: Callable[[Singles], Singles], plane: Singles, origin: Origin) -> Singles:
    """The plane with `change` applied to its (..., 8, 8) coefficients."""
    padded, inside = padded_to_grid(plane, origin, BLOCK)
    blocks = padded.reshape(len(padded) // BLOCK, BLOCK, -1, BLOCK).swapaxes(1, 2)
    blocks = BASIS.T @ change(BASIS @ blocks @ BASIS.T) @ BASIS
    return blocks.swapaxes(1, 2).reshape(padded.shape)[inside]


def padded_to_grid(plane: Singles, origin: Origin, side: int) -> tuple[Singles, tuple[slice, ...]]:
    """The plane with its border repeated to fill whole squares, and where it lies in that."""
    pads = [(-start % side, (start - size) % side) for start, size in zip(origin, plane.shape)]
    inside = tuple(slice(pad[0], pad[0] + size) for pad, size in zip(pads, plane.shape))
    return np.pad(plane, pads, "edge"), inside
