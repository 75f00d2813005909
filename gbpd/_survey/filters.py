"""Grey morphology with small squares, for which shifted copies are faster than SciPy's filters."""

from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from .._runtime import Flags, Singles

Value = TypeVar("Value", bound=np.generic)


def dilated(values: NDArray[Value], rows: int = 1, columns: int | None = None) -> NDArray[Value]:
    """The greatest value within so many rows, and as many columns unless they are given."""
    out = values.copy()
    for lines, reach in (out, rows), (out.swapaxes(0, 1), rows if columns is None else columns):
        done = 0
        while (shift := min(done + 1, reach - done)) > 0:
            pairs = np.maximum(lines[shift:], lines[:-shift])
            lines[shift:] = pairs
            np.maximum(lines[:-shift], pairs, out=lines[:-shift])
            done += shift
    return out


def interior(labels: NDArray[np.signedinteger]) -> Flags:
    """The pixels whose eight neighbours all have their label."""
    return np.equal(dilated(labels), -dilated(-labels))


def rises_of(values: Singles, reach: int = 1) -> Singles:
    """The morphological gradient: from the least to the greatest value within `reach`."""
    return dilated(values, reach) + dilated(-values, reach)


def contrasts_of(pixels: Singles, reach: int) -> Singles:
    """(H, W): how far the colours within `reach` of each of (H, W, C) pixels spread."""
    return norms_of(rises_of(pixels, reach))


def norms_of(colors: Singles) -> Singles:
    return np.sqrt(np.einsum("...c,...c->...", colors, colors))
