"""The parts of a picture that a network reads at once, and the borders that it needs."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

Box = tuple[slice, ...]
"""Some rows and columns."""


def tile_spans(size: int, longest: int, grid: int = 1) -> list[slice]:
    """Slices of nearly one length that cover an axis, each of which starts on a `grid`."""
    step = grid * math.ceil(size / math.ceil(size / longest) / grid)
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def with_margin(box: Box, margin: int) -> tuple[Box, Box]:
    """A wider box, and the place of the first within it."""
    around = tuple(slice(max(each.start - margin, 0), each.stop + margin) for each in box)
    return around, tuple(slice(a.start - b.start, a.stop - b.start) for a, b in zip(box, around))


def extended(values: NDArray[Any], rim: int = 0, rows: int = 1, columns: int = 1) -> NDArray[Any]:
    """The values with their border repeated by a `rim`, after filling up to multiples of so many.

    It is `np.pad` in the mode "edge", which takes several times as long on a small tile.
    """
    height, width = values.shape[:2]
    sides = height + -height % rows + 2 * rim, width + -width % columns + 2 * rim
    out, bottom, right = np.empty(sides + values.shape[2:], values.dtype), rim + height, rim + width
    out[rim:bottom, rim:right] = values
    out[rim:bottom, :rim], out[rim:bottom, right:] = values[:, :1], values[:, -1:]
    out[:rim], out[bottom:] = out[rim], out[bottom - 1]
    return out
