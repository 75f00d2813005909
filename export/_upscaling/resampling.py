"""Linear resampling: by Pillow's filters, and by area, which keeps the mean of every pixel."""

import numpy as np
from PIL import Image
from scipy import sparse

from gbpd._runtime import Floats, Singles

Grid = tuple[Floats, Floats]
"""Where the new rows and the new columns begin and end, in old pixels."""


def resized(values: Singles, shape: tuple[int, ...], kernel: Image.Resampling) -> Singles:
    result = np.empty((*shape[:2], values.shape[2]), np.float32)
    for channel in range(values.shape[2]):
        plane = Image.fromarray(np.ascontiguousarray(values[..., channel]))
        result[..., channel] = np.asarray(plane.resize((shape[1], shape[0]), kernel))
    return result


def rebinned(values: Singles, grid: Grid, factor: int = 1) -> Singles:
    """The means over other pixels, of values that have `factor` pixels for each unit of `grid`.

    This is histopolation: the running sum is interpolated, and differenced again.
    """
    for edges in grid:
        lines = _shares(factor * edges, len(values)) @ values.reshape(len(values), -1)
        values = lines.reshape(-1, *values.shape[1:]).swapaxes(0, 1)
    return values


def magnified(values: Singles, factor: float) -> Singles:
    rows, columns = (np.linspace(0, side, round(factor * side) + 1) for side in values.shape[:2])
    return rebinned(values, (rows, columns))


def _shares(edges: Floats, count: int) -> sparse.csr_array:
    """(new, count): each old pixel's weight in each new one. The border repeats."""
    starts, stops = edges[:-1, None], edges[1:, None]
    old = np.floor(starts) + np.arange(-1, np.ceil(np.diff(edges).max()) + 2)
    weights = (_smooth_step(stops - old) - _smooth_step(starts - old)) / (stops - starts)
    places = np.indices(old.shape)[0].ravel(), old.clip(0, count - 1).astype(int).ravel()
    return sparse.csr_array((weights.astype(np.float32).ravel(), places), (len(old), count))


def _smooth_step(x: Floats) -> Floats:
    """The Catmull–Rom spline through 0 at the integers up to 0, and through 1 at the others."""
    before, within, after = (x + 1).clip(0, 1), x.clip(0, 1), (x - 1).clip(0, 1)
    rise = within * (1 + 3 * within - 2 * within**2)
    return (before**2 * (before - 1) + rise + after * (1 - after) ** 2) / 2
