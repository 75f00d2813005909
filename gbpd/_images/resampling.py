"""Linear resampling: by Pillow's filters, and by area, which keeps the mean of every pixel."""

from collections.abc import Callable, Sequence

import numpy as np
from PIL import Image
from scipy import sparse

from .._runtime import Floats, Singles

Grid = tuple[Floats, Floats]
"""Where the new rows and the new columns begin and end, in old pixels."""


def resampled(
    values: Singles, shape: Sequence[int], kernel: Image.Resampling = Image.Resampling.BILINEAR
) -> Singles:
    """(H, W, C) values at another height and width."""
    planes = (Image.fromarray(np.ascontiguousarray(plane)) for plane in np.moveaxis(values, -1, 0))
    return np.dstack([np.asarray(plane.resize((shape[1], shape[0]), kernel)) for plane in planes])


def rebinned(values: Singles, grid: Grid, factor: int = 1, flat: bool = False) -> Singles:
    """The means over other pixels, of values that have `factor` pixels for each unit of `grid`.

    This is histopolation: the running sum is interpolated, and differenced again. If the old
    pixels are `flat` squares, the sum is interpolated linearly.
    """
    for edges in grid:
        shares = _shares(factor * edges, len(values), _ramp if flat else _smooth_step)
        lines = shares @ values.reshape(len(values), -1)
        values = lines.reshape(-1, *values.shape[1:]).swapaxes(0, 1)
    return values


def whole_grid(frame: Sequence[int], shape: Sequence[int]) -> Grid:
    """The grid of the pixels of a `shape` that fill a frame."""
    rows, columns = (np.linspace(0, old, new + 1) for old, new in zip(frame, shape[:2]))
    return rows, columns


def _shares(edges: Floats, count: int, step: Callable[[Floats], Floats]) -> sparse.csr_array:
    """(new, count): each old pixel's weight in each new one. The border repeats."""
    starts, stops = edges[:-1, None], edges[1:, None]
    old = np.floor(starts) + np.arange(-1, np.ceil(np.diff(edges).max()) + 2)
    weights = (step(stops - old) - step(starts - old)) / (stops - starts)
    places = np.indices(old.shape)[0].ravel(), old.clip(0, count - 1).astype(int).ravel()
    shares = sparse.csr_array((weights.astype(np.float32).ravel(), places), (len(old), count))
    shares.eliminate_zeros()
    return shares


def _ramp(x: Floats) -> Floats:
    return x.clip(0, 1)


def _smooth_step(x: Floats) -> Floats:
    """The Catmull–Rom spline through 0 at the integers up to 0, and through 1 at the others."""
    before, within, after = (x + 1).clip(0, 1), x.clip(0, 1), (x - 1).clip(0, 1)
    rise = within * (1 + 3 * within - 2 * within**2)
    return (before**2 * (before - 1) + rise + after * (1 - after) ** 2) / 2
