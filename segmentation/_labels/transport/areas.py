"""Diagrams whose cells have given numbers of pixels."""

import math
import warnings
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import Diagram, InputError
from gbpd._images import AUTO, ChannelAxis, ImageLike, Spacing, take_picture
from gbpd._locating import label_moments, layout
from gbpd._runtime import Integers, checks
from gbpd._values import origin_of, with_origin

from ..._moment_diagram import moment_diagram
from ..._slic import slic_clusters
from .problem import Problem
from .solver import solve


def balance(
    diagram: Diagram,
    areas: ArrayLike,
    *,
    mask: ArrayLike | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Diagram:
    """Change a diagram's weights so that each cell owns a given number of pixels.

    Of all assignments of pixels with those counts, the result's labels have the least sum of
    (x − sᵢ)ᵀAᵢ(x − sᵢ). Its weights are a strictly complementary solution of the dual program.

    Parameters
    ----------
    diagram : Diagram
        In the plane or a volume. Its weights are only a first guess, and cells may be empty.
    areas : (k,) array_like
        Whole numbers of pixels, 0 or more, that add up to those of the frame or the mask.
    mask : bool array, optional
        True where pixels count.
    workers : int, optional
        Threads to use. By default the usable cores. The result does not depend on it.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1.

    Returns
    -------
    Diagram
        With the same sites and matrices.

    Warns
    -----
    UserWarning
        If no weights give the areas, because pixels are tied and can only change hands together,
        as along the borders of a regular grid. The result is then the closest that was found.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.segmentation.balance(diagram, [2, 6]).labels().tolist()
    [[0, 1, 1, 1], [0, 1, 1, 1]]
    """
    report = checks.progress(progress)
    shape = checks.instance("diagram", diagram, Diagram).shape
    checks.within_limit("the diagram's frame", math.prod(shape), "pixels")
    counted = take_picture(np.broadcast_to(False, shape), mask=mask, channel_axis=None).mask
    wanted = _take_areas(areas, diagram, counted)
    if mask is not None:
        diagram = with_origin(diagram, origin_of(diagram)._replace(mask=counted))
    return _balanced(diagram, wanted, counted, workers, report)


def optimal_power_slic(
    image: ImageLike,
    n_cells: int = 500,
    compactness: float = 10,
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Spacing = None,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Diagram:
    """Optimal Power-SLIC: each cell takes the moments of a SLIC cluster, and exactly its area.

    Parameters
    ----------
    image, n_cells, compactness, mask, channel_axis, spacing, value_range, workers, progress
        As in `power_slic`, except that the image must fit in memory.

    Returns
    -------
    Diagram
        Cell i has as many pixels as cluster i of `slic_clusters`.

    Warns
    -----
    UserWarning
        If ties put those areas out of reach, as in `balance`.

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> np.bincount(gbpd.segmentation.optimal_power_slic(image, 2).labels().ravel()).tolist()
    [64, 64]
    """
    report = checks.progress(progress)
    picture = take_picture(
        image, mask=mask, channel_axis=channel_axis, spacing=spacing, value_range=value_range
    )
    clusters = slic_clusters(picture, n_cells, compactness, workers=workers)
    moments = label_moments(clusters, clusters.max() + 1)
    diagram, areas = moment_diagram(moments, picture.shape), moments.mass.astype(np.int64)
    diagram = with_origin(diagram, picture.origin)
    return _balanced(diagram, areas, picture.mask, workers, checks.stage(report, 0.2, 1))


def _take_areas(areas: ArrayLike, diagram: Diagram, mask: NDArray[np.bool_] | None) -> Integers:
    values = checks.floats("areas", areas)
    if values.shape != (len(diagram),):
        raise InputError(f"areas must have shape ({len(diagram)},), not {values.shape}")
    for fault, wrong in (("negative", values < 0), ("not a whole number", values % 1 != 0)):
        if wrong.any():
            i = wrong.argmax()
            raise InputError(f"areas count pixels, but areas[{i}] is {fault}: {values[i]}")
    total = math.prod(diagram.shape) if mask is None else np.count_nonzero(mask)
    if values.sum() != total:
        raise InputError(
            f"areas add up to {values.sum():,.0f}, "
            f"but the {'frame' if mask is None else 'mask'} has {total:,} pixels"
        )
    return values.astype(np.int64)


def _pooled(diagram: Diagram, areas: Integers) -> Integers:
    """Cells that differ only in weight cannot share, so the largest gets the areas of all."""
    shapes = np.delete(diagram._table, layout.WEIGHT, axis=1)
    order = np.lexsort((-areas, *shapes.T))
    firsts = np.flatnonzero(np.diff(shapes[order], axis=0, prepend=np.inf).any(axis=1))
    pooled = np.zeros_like(areas)
    pooled[order[firsts]] = np.add.reduceat(areas[order], firsts)
    return pooled


def _balanced(
    diagram: Diagram,
    areas: Integers,
    mask: NDArray[np.bool_] | None,
    workers: int | None,
    report: checks.Progress,
) -> Diagram:
    """Solve for the cells that have an area, and lift the others out of sight."""
    attainable = _pooled(diagram, areas)
    live = attainable > 0
    cells = diagram if live.all() else Diagram._from_table(diagram._table[live], diagram.shape)
    problem = Problem(cells, attainable[live], mask, workers)
    solution = solve(problem, report)
    weights, surplus = np.empty(len(diagram)), attainable - areas
    weights[live] = solution.weights
    surplus[live] += solution.surplus
    if not live.all():
        ceiling = (problem.peaks() + solution.weights).min()  # No pixel's least power is higher.
        weights[~live] = ceiling + abs(ceiling) + 1
    if surplus.any():
        warnings.warn(
            f"tied pixels put the areas out of reach: {np.count_nonzero(surplus)} cells "
            f"are off, by at most {np.abs(surplus).max()} pixels; "
            "sites that are less regular avoid such ties",
            stacklevel=3,
        )
    report(1.0)
    return diagram._replace(weights=weights)
