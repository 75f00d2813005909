"""Power-SLIC, after Fiedler and Alpers, "Power-SLIC: Fast Superpixel Segmentations by Diagrams"."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import Diagram, _checks
from gbpd._location import occupied_cells

from .._moments import PIXEL_VARIANCE, Moments, label_moments, moment_diagram
from .._picture import AUTO, ChannelAxis, ImageLike, Picture, take_picture
from .clustering import Metric, assign, iterate, unblock
from .samples import draw_samples, features_at, grid_over, levels_of
from .seeds import Seeds, grid_seeds, mask_seeds

ROUNDS = 5
COARSE_SAMPLES = 16
FINE_SAMPLES = 200
REACH = 1.0


def power_slic(
    image: ImageLike,
    n_cells: int = 500,
    compactness: float = 10,
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Sequence[float] | None = None,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: _checks.Progress | None = None,
) -> Diagram:
    """Fit a diagram to an image in linear time: each cell takes the moments of a SLIC cluster.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey, colour, bands or a volume. A Dask array is fitted chunk by chunk.
    n_cells : int
        The most cells to return. Photos get at least 98% of them.
    compactness : float
        Higher values give rounder cells; lower ones follow colour more closely. It is the
        distance in CIELAB that counts as much as the distance between neighbouring cells.
    mask : bool array, optional
        True where pixels count. Cells are spent only there, though they cover the whole frame.
    channel_axis : int or None, optional
        By default a last axis of 1 to 4 is grey, grey with alpha, RGB or RGBA. Say -1 for
        bands, or None for a volume.
    spacing : (y, x) or (z, y, x), optional
        The size of a pixel along each axis. Cells are compact in those units; the diagram
        stays in pixels.
    value_range : (low, high), optional
        The values of black and white. By default the image's own least and greatest.
    workers : int, optional
        Threads to use. By default the usable cores. The result does not depend on it.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1.

    Returns
    -------
    Diagram
        Each of whose cells owns a pixel that counts, so its labels have no gaps.
    """
    report = _checks.progress(progress)
    picture = take_picture(
        image, mask=mask, channel_axis=channel_axis, spacing=spacing, value_range=value_range
    )
    seeds = _seeds_for(picture, n_cells)
    moments = cluster_moments(picture, seeds, compactness, workers)
    report(0.8)
    diagram = moment_diagram(moments, picture.shape)
    keep = (moments.mass > 0) & occupied_cells(diagram._table, picture.shape, picture.mask, workers)
    if not keep.all():
        diagram = Diagram._from_table(diagram._table[keep], picture.shape)
    report(1.0)
    return diagram


def slic_clusters(
    image: ImageLike,
    n_cells: int = 500,
    compactness: float = 10,
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Sequence[float] | None = None,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
) -> NDArray[np.int32]:
    """The clusters of SLIC's assignment phase, which are ragged and need not be connected.

    Parameters
    ----------
    image, n_cells, compactness, mask, channel_axis, spacing, value_range, workers
        As in `power_slic`.

    Returns
    -------
    (H, W) or (D, H, W) ndarray of int32
        Labels from 0 with no gaps, and −1 outside the mask.
    """
    picture = take_picture(
        image, mask=mask, channel_axis=channel_axis, spacing=spacing, value_range=value_range
    )
    seeds = _seeds_for(picture, n_cells)
    labels, _ = _cluster(picture, seeds, compactness, (1,) * len(picture.shape), (0, 0, 0), workers)
    moments = label_moments(labels, len(seeds.positions))
    used = moments.mass > 0
    labels = np.append(np.cumsum(used) - 1, -1).astype(np.int32)[labels]
    strays = labels < 0 if picture.mask is None else (labels < 0) & picture.mask
    if strays.any():  # they lie in no window; as in the paper, the diagram decides
        diagram = moment_diagram(Moments._make(each[used] for each in moments), picture.shape)
        labels[strays] = diagram.locate(np.argwhere(strays)[:, ::-1] + 0.5, workers=workers)
    return labels


def _seeds_for(picture: Picture, n_cells: int) -> Seeds:
    n_cells = min(_checks.integer("n_cells", n_cells), math.prod(picture.shape))
    _checks.within_limit("n_cells", n_cells, "cells")
    if picture.mask is None:
        return grid_seeds(picture.shape, picture.spacing, n_cells)
    return mask_seeds(picture.mask, picture.spacing, n_cells)


def _strides(seeds: Seeds, per_cell: float) -> tuple[int, ...]:
    across = per_cell ** (1 / len(seeds.steps))
    return tuple(max(1, int(step / across)) for step in seeds.steps.tolist())


def cluster_moments(picture, seeds, compactness, workers, origin=(0, 0, 0)) -> Moments:
    strides = _strides(seeds, FINE_SAMPLES if picture.mask is None else math.inf)
    labels, grid = _cluster(picture, seeds, compactness, strides, origin, workers)
    moments = label_moments(labels, len(seeds.positions))
    if max(strides) == 1:
        return moments
    n = len(strides)
    stride, first = np.array(grid.stride[:n]), np.array(grid.first[:n])
    return moments._replace(
        mass=moments.mass * stride.prod(),
        centroid=(moments.centroid - 0.5) * stride + first + 0.5,
        covariance=moments.covariance * np.outer(stride, stride)
        + np.diag(stride**2 - 1) * PIXEL_VARIANCE,
    )


def _cluster(picture, seeds, compactness, strides, origin, workers):
    scale = np.array(picture.spacing) * _checks.positive("compactness", compactness) / seeds.h
    metric = Metric(
        (*scale[::-1].tolist(), 0.0)[:3], (*(REACH * seeds.steps[::-1]).tolist(), 1.0)[:3]
    )
    levels = levels_of(picture)
    samples = draw_samples(
        levels, grid_over(picture.shape, _strides(seeds, COARSE_SAMPLES), origin), workers
    )
    points = np.full((len(seeds.positions), 3), 0.5)
    points[:, : len(picture.shape)] = seeds.positions[:, ::-1]
    centres = np.hstack([points, features_at(levels, points)])
    iterate(samples, centres, metric, ROUNDS, workers)
    samples = draw_samples(levels, grid_over(picture.shape, strides, origin), workers)
    labels = unblock(assign(samples, centres, metric, workers), samples.grid)
    return (labels if len(picture.shape) == 3 else labels[0]), samples.grid
