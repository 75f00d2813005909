"""Where SLIC's centres start: on a grid, or evenly over a mask."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import Floats, Integers

POINTS_PER_SEED = 32  # This many pixels of a mask are drawn to place each seed.


class Seeds(NamedTuple):
    """The first centres and their spread. Axes are in the array's order, (y, x) or (z, y, x)."""

    positions: Floats
    """(k, n), in pixels. On a grid they rise along the first axis."""
    steps: Floats
    """(n,): the distance between neighbours along each axis, in pixels."""
    h: float
    """The paper's h: that distance in the units of `spacing`."""


def grid_seeds(shape: Sequence[int], spacing: Sequence[float], n_cells: int) -> Seeds:
    """Exactly `n_cells` seeds, or one for each pixel, in rows whose counts differ by at most 1."""
    n_cells = min(n_cells, math.prod(shape))
    counts, h = _grid_counts(np.array(shape), np.array(spacing), n_cells)
    positions = np.empty((n_cells, len(shape)))
    # Each seed has a rank within the slab that has been cut so far, which has a size.
    rank, size = np.arange(n_cells), np.full(n_cells, n_cells)
    for axis, side in enumerate(shape[:-1]):
        # With fewer, a part would have more seeds than pixels.
        fewest = -(-size // math.prod(shape[axis + 1 :]))
        parts = np.maximum(np.minimum(round(counts[axis]), size), fewest)
        part = ((rank + 1) * parts - 1) // size
        first, last = part * size // parts, (part + 1) * size // parts
        positions[:, axis] = (first + last) / size * (side / 2)
        rank, size = rank - first, last - first
    positions[:, -1] = (rank + 0.5) / size * shape[-1]
    return Seeds(positions, shape / counts, h)


def _grid_counts(shape: Integers, spacing: Floats, n_cells: float) -> tuple[Floats, float]:
    """Seeds along each axis, and h. An axis too short or too coarse passes its share on."""
    counts, free = np.ones(len(shape)), np.ones(len(shape), bool)
    while True:
        lengths = (shape * spacing)[free]
        h = float(lengths.prod() * counts[~free].prod() / n_cells) ** (1 / len(lengths))
        counts[free] = lengths / h
        excess = np.where(free, np.maximum(1 / counts, counts / shape), 0)
        worst = excess.argmax()
        counts[worst] = min(max(counts[worst], 1), shape[worst])
        if excess[worst] <= 1 or len(lengths) == 1:
            return counts, h
        free[worst] = False


def mask_seeds(mask: NDArray[np.bool_], spacing: Sequence[float], n_cells: int) -> Seeds:
    """Seeds on pixels of a mask, with equal areas around them and at least one on each island."""
    from scipy import ndimage

    inside = np.flatnonzero(mask)
    islands = ndimage.label(mask, np.ones((3,) * mask.ndim))[0].ravel()[inside] - 1
    areas = np.bincount(islands)
    n_cells = min(n_cells, len(inside))
    quotas = apportion(areas, n_cells)
    chance = (POINTS_PER_SEED * quotas / areas).astype(np.float32)
    drawn = np.random.default_rng(0).random(len(inside), np.float32) < chance[islands]
    points = np.column_stack(np.unravel_index(inside[drawn], mask.shape)) + 0.5
    positions, extents = _bisect(points * spacing, islands[drawn], quotas)
    box = np.ptp(points, axis=0).astype(int) + 1
    counts, h = _grid_counts(box, np.array(spacing), n_cells * max(1, box.prod() / len(inside)))
    # In a thin mask, seeds lie further apart than its area suggests.
    stretch = max(1.0, float(np.median(extents)) / h)
    return Seeds(positions / spacing, box / counts * stretch, h * stretch)


def apportion(areas: Integers, n_cells: int) -> Integers:
    """One seed for each island and the rest by area. If islands are too many, half go by area."""
    quotas = np.zeros_like(areas)
    quotas[
        np.argsort(-areas, kind="stable")[: n_cells if len(areas) <= n_cells else n_cells // 2]
    ] = 1
    owed = np.maximum(areas * (n_cells / areas.sum()) - quotas, 0)
    if spare := n_cells - quotas.sum():
        quotas += np.diff(np.rint(np.cumsum(owed) * (spare / owed.sum())), prepend=0).astype(int)
    return quotas


def _bisect(points: Floats, groups: Integers, quotas: Integers) -> tuple[Floats, Floats]:
    """Halve groups of points across their longest side until each has a quota of one seed.

    Returns each part's most central point, and its longest side.
    """
    while True:
        present, groups, sizes = np.unique(groups, return_inverse=True, return_counts=True)
        quotas, starts = np.minimum(quotas[present], sizes), np.cumsum(sizes) - sizes
        points, groups = (
            points[np.argsort(groups, kind="stable")],
            np.repeat(np.arange(len(sizes)), sizes),
        )
        sides = np.maximum.reduceat(points, starts) - np.minimum.reduceat(points, starts)
        if quotas.max() == 1:
            break
        along = points[np.arange(len(points)), sides.argmax(axis=1)[groups]]
        points = points[np.lexsort((along, groups))]
        lower = quotas // 2
        upper = np.arange(len(points)) >= (starts + sizes * lower // quotas)[groups]
        groups, quotas = 2 * groups + upper, np.column_stack([lower, quotas - lower]).ravel()
    centroids = np.add.reduceat(points, starts) / sizes[:, None]
    distances = np.square(points - centroids[groups]).sum(axis=1)
    return points[np.lexsort((distances, groups))[starts]], sides.max(axis=1)
