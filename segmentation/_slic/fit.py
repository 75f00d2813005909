"""Power-SLIC, after Fiedler and Alpers, "Power-SLIC: Fast Superpixel Segmentations by Diagrams"."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import Diagram
from gbpd._images import AUTO, ChannelAxis, ImageFile, ImageLike, Picture, Spacing, take_picture
from gbpd._locating import label_moments
from gbpd._runtime import checks
from gbpd._values import with_origin

from .._moment_diagram import moment_diagram
from .chunks import fit_chunks, is_lazy
from .clusters import cluster, cluster_moments
from .seeds import Seeds, grid_seeds, mask_seeds

CEILING = 4.5  # Between the cells of a photo, the least power hardly ever rises above this.
SMALL_CELL = 400  # For cells of more pixels, pruning takes less time than that guess saves.
# At this compactness colour has long ceased to count, and float32 still holds its square.
STIFFEST = 1e9


def power_slic(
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
    mask : bool array or image file, optional
        True, or neither black nor clear, where pixels count. Cells are spent only there. They
        cover the whole frame, but remember the mask, and files and tables of them end at it.
    channel_axis : int or None, optional
        By default a last axis of 1 to 4 is grey, grey with alpha, RGB or RGBA. Say -1 for
        bands, or None for a volume.
    spacing : (y, x), (z, y, x) or "file", optional
        The size of a pixel along each axis, or the one that the file states. Cells are compact in
        those units; the diagram stays in pixels.
    value_range : (low, high), optional
        The values of black and white. By default the image's own least and greatest, leaving
        out a few hot or dead pixels.
    workers : int, optional
        Threads to use. By default the usable cores. The result does not depend on it.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1.

    Returns
    -------
    Diagram
        Each of whose cells owns a pixel that counts, so its labels have no gaps.

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> gbpd.segmentation.power_slic(image, 2).labels()[0, 5:11].tolist()
    [0, 0, 0, 1, 1, 1]
    """
    n_cells, compactness = _checked(n_cells, compactness)
    report = checks.progress(progress)
    file = image if isinstance(image, ImageFile) else ImageFile(image, AUTO)
    if is_lazy(file.pixels):
        options = mask, channel_axis, spacing, value_range, workers, report
        diagram = fit_chunks(file, n_cells, compactness, *options)
    else:
        picture = take_picture(
            image, mask=mask, channel_axis=channel_axis, spacing=spacing, value_range=value_range
        )
        moments = cluster_moments(picture, _seeds_for(picture, n_cells), compactness, workers)
        report(0.8)
        diagram = moment_diagram(moments.select(moments.mass > 0), picture.shape)
        is_dense = picture.mask is None and math.prod(picture.shape) < SMALL_CELL * len(diagram)
        ceiling = CEILING if is_dense and len(picture.shape) == 2 else math.inf
        diagram = diagram._without_empty_cells(picture.mask, workers, ceiling)
        diagram = with_origin(diagram, picture.origin)
    report(1.0)
    return diagram


def slic_clusters(
    image: ImageLike,
    n_cells: int = 500,
    compactness: float = 10,
    *,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    spacing: Spacing = None,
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

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> gbpd.segmentation.slic_clusters(image, 2)[0, 5:11].tolist()
    [0, 0, 0, 1, 1, 1]
    """
    picture = take_picture(
        image, mask=mask, channel_axis=channel_axis, spacing=spacing, value_range=value_range
    )
    n_cells, compactness = _checked(n_cells, compactness)
    seeds = _seeds_for(picture, n_cells)
    labels = cluster(picture, seeds, compactness, math.inf, workers).labels
    moments = label_moments(labels, len(seeds.positions))
    used = moments.mass > 0
    labels = np.append(np.cumsum(used) - 1, -1).astype(np.int32)[labels]
    strays = labels < 0 if picture.mask is None else (labels < 0) & picture.mask
    if strays.any():  # Strays lie in no window. As in the paper, the diagram decides.
        diagram = moment_diagram(moments.select(used), picture.shape)
        labels[strays] = diagram.locate(np.argwhere(strays)[:, ::-1] + 0.5, workers=workers)
    return labels


def _checked(n_cells: int, compactness: float) -> tuple[int, float]:
    compactness = min(checks.positive("compactness", compactness), STIFFEST)
    return checks.integer("n_cells", n_cells), compactness


def _seeds_for(picture: Picture, n_cells: int) -> Seeds:
    checks.within_limit("the diagram", min(n_cells, math.prod(picture.shape)), "cells")
    if picture.mask is None:
        return grid_seeds(picture.shape, picture.spacing, n_cells)
    return mask_seeds(picture.mask, picture.spacing, n_cells)
