"""Measures of superpixels, as in Fiedler and Alpers' paper on Power-SLIC, and of pictures.

Label maps are 2-D or 3-D arrays of whole numbers, in which each distinct value is one region. A
boundary pixel has a 4-neighbour (in a volume, a 6-neighbour) with another label. A `truth` is one
label map or several; scores are averaged over them.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike, NDArray

from gbpd import InputError
from gbpd._images import AUTO, ChannelAxis, ImageLike, as_array, take_picture
from gbpd._labelmaps import ranks, take_labels
from gbpd._runtime import Floats, checks

__all__ = [
    "achievable_accuracy",
    "boundary_recall",
    "compactness",
    "psnr",
    "ssim",
    "undersegmentation_error",
]

Truth = ArrayLike | Sequence[ArrayLike]

# This many are converted to floats at a time, so that large images take little memory.
VALUES_PER_BLOCK = 1 << 17
SSIM_WINDOW = 7  # As in scikit-image, the window is this many pixels a side.
# These shares of the value range are Wang et al.'s guards against dividing by 0.
SSIM_K1, SSIM_K2 = 0.01, 0.03


def boundary_recall(labels: ArrayLike, truth: Truth, *, tolerance: int = 2) -> float:
    """The share of true boundary pixels that have a boundary pixel of `labels` nearby.

    Parameters
    ----------
    labels : (H, W) or (D, H, W) array_like of int
    truth : array_like of int with that shape, or a sequence of them
    tolerance : int, optional
        How far "nearby" reaches along each axis, in pixels. The default is a 5×5 neighbourhood.

    Returns
    -------
    float
        From 0 to 1, and higher is better. A truth without boundaries scores 1.

    Examples
    --------
    >>> gbpd.segmentation.metrics.boundary_recall([[0, 1, 1, 1]], [[0, 0, 1, 1]], tolerance=0)
    0.5
    """
    labels = take_labels("labels", labels)
    near = _dilated(_boundary(labels), checks.integer("tolerance", tolerance, 0))
    recalls = [
        np.count_nonzero(edges & near) / np.count_nonzero(edges) if edges.any() else 1.0
        for edges in map(_boundary, _truths(truth, labels.shape))
    ]
    return float(np.mean(recalls))


def undersegmentation_error(labels: ArrayLike, truth: Truth) -> float:
    """How far cells S leak across true regions G: Σ min(|S ∩ G|, |S ∖ G|) over the pixel count.

    Parameters
    ----------
    labels : (H, W) or (D, H, W) array_like of int
    truth : array_like of int with that shape, or a sequence of them

    Returns
    -------
    float
        From 0 to 1, and lower is better.

    Examples
    --------
    >>> gbpd.segmentation.metrics.undersegmentation_error([[0, 1, 1, 1]], [[0, 0, 1, 1]])
    0.5
    """
    labels = take_labels("labels", labels)
    leaks = []
    for regions in _truths(truth, labels.shape):
        overlaps = _overlaps(labels, regions)
        areas = np.repeat(overlaps.sum(axis=1), np.diff(overlaps.indptr))
        leaks.append(np.minimum(overlaps.data, areas - overlaps.data).sum())
    return float(np.mean(leaks) / labels.size)


def achievable_accuracy(labels: ArrayLike, truth: Truth) -> float:
    """The share of pixels that are right if each cell joins the true region it overlaps most.

    Parameters
    ----------
    labels : (H, W) or (D, H, W) array_like of int
    truth : array_like of int with that shape, or a sequence of them

    Returns
    -------
    float
        From 0 to 1, and higher is better.

    Examples
    --------
    >>> gbpd.segmentation.metrics.achievable_accuracy([[0, 1, 1, 1]], [[0, 0, 1, 1]])
    0.75
    """
    labels = take_labels("labels", labels)
    tables = (_overlaps(labels, regions) for regions in _truths(truth, labels.shape))
    right = [np.maximum.reduceat(table.data, table.indptr[:-1]).sum() for table in tables]
    return float(np.mean(right) / labels.size)


def compactness(labels: ArrayLike) -> float:
    """The mean, over pixels, of their cell's isoperimetric quotient.

    That is 4πκ / b² for a cell of κ pixels, b of them on its boundary or on the frame. In a volume
    it is 36πκ² / b³.

    Parameters
    ----------
    labels : (H, W) or (D, H, W) array_like of int

    Returns
    -------
    float
        Higher is rounder. It can pass 1, because counting pixels underestimates a perimeter.

    Examples
    --------
    >>> round(gbpd.segmentation.metrics.compactness(np.zeros((100, 100), int)), 2)  # a square
    0.8
    """
    cells = ranks(take_labels("labels", labels))
    framed = np.pad(cells, 1, constant_values=-1)
    area = np.bincount(cells.ravel()).astype(float)
    rim = np.bincount(cells[_boundary(framed)[(slice(1, -1),) * cells.ndim]])
    quotients = 4 * area / rim**2 if cells.ndim == 2 else 36 * (area / rim) ** 2 / rim
    return float(np.pi * (quotients * area).sum() / cells.size)


def psnr(a: ImageLike, b: ImageLike, *, value_range: Sequence[float] = (0, 255)) -> float:
    """The peak signal-to-noise ratio of two images, computed in floating point.

    Parameters
    ----------
    a : image
        An array, a PIL image, a path, bytes or an open file.
    b : image or label map
        An image of the same shape. Or labels with the shape of `a` less its last axis, which
        stand for the picture in which each cell has its mean colour in `a`.
    value_range : (low, high), optional
        The values of black and white, whatever the images' types.

    Returns
    -------
    float
        In decibels, and infinite for equal images.

    Examples
    --------
    >>> round(gbpd.segmentation.metrics.psnr(np.zeros((2, 2)), np.ones((2, 2))), 2)
    48.13
    """
    low, high = checks.value_range(value_range)
    first, second = as_array(a), as_array(b)
    if first.ndim > 2 and second.shape == first.shape[:-1]:
        second = _mean_colors(checks.floats("a", first), take_labels("b, as a label map,", second))
    if first.shape != second.shape or first.size == 0:
        raise InputError(f"a and b must be images of one shape, not {first.shape}, {second.shape}")
    first, second, error = first.ravel(), second.ravel(), 0.0
    for start in range(0, first.size, VALUES_PER_BLOCK):
        block = slice(start, start + VALUES_PER_BLOCK)
        misses = checks.floats("a", first[block]) - checks.floats("b", second[block])
        error += np.square(misses, out=misses).sum()
    return float(10 * np.log10((high - low) ** 2 / (error / first.size))) if error else np.inf


def ssim(
    a: ImageLike,
    b: ImageLike,
    *,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
) -> float:
    """The mean structural similarity of two images, as scikit-image computes it by default.

    That is the mean over all 7×7 windows within the frame, with uniform weights and sample
    covariances, and over all channels, alpha too. See Wang, Bovik, Sheikh and Simoncelli, "Image
    Quality Assessment: From Error Visibility to Structural Similarity" (2004).

    Parameters
    ----------
    a, b : image
        Arrays, PIL images, paths, bytes or open files of one shape, at least 7 pixels a side.
    channel_axis : int or None, optional
        The axis of the channels. By default the last, if there are three axes. None for a volume.
    value_range : (low, high), optional
        The values of black and white. By default those of the type of `a` if it is an integer of
        8 or 16 bits, and otherwise those that suit its values, such as (0, 1) or (0, 255).

    Returns
    -------
    float
        From −1 to 1, and 1 for equal images.

    Examples
    --------
    >>> stripes = np.tile(np.uint8([0, 200]), (8, 4))
    >>> round(gbpd.segmentation.metrics.ssim(stripes, stripes // 2), 2)
    0.64
    """
    first = take_picture(a, channel_axis=channel_axis, value_range=value_range)
    x, y = first.pixels, take_picture(b, channel_axis=channel_axis).pixels
    if x.shape != y.shape:
        raise InputError(f"a and b must be images of one shape, not {x.shape}, {y.shape}")
    if min(first.shape) < SSIM_WINDOW:
        raise InputError(f"SSIM needs {SSIM_WINDOW} pixels along each side, not {first.shape}")
    if value_range is None and x.dtype.kind in "iu" and x.itemsize <= 2:
        span = 2.0 ** (8 * x.itemsize) - 1
    else:
        span = first.value_range[1] - first.value_range[0]
    overlap, total = SSIM_WINDOW - 1, 0.0
    stride = max(VALUES_PER_BLOCK // x[0, ..., 0].size, 2 * overlap)
    for top in range(0, len(x) - overlap, stride):
        for channel in range(first.channels):
            strip = np.s_[top : top + stride + overlap, ..., channel]
            pair = checks.floats("a", x[strip]) / span, checks.floats("b", y[strip]) / span
            total += _similarities(*pair).sum()
    return float(total / first.channels / math.prod(side - overlap for side in first.shape))


def _similarities(x: Floats, y: Floats) -> Floats:
    """The SSIM of each window that lies within two arrays, whose value range is 1 wide."""
    from scipy.ndimage import uniform_filter  # It is slow to load, and the encoder needs only PSNR.

    def mean(values: Floats) -> Floats:
        margin = SSIM_WINDOW // 2
        return uniform_filter(values, SSIM_WINDOW)[(slice(margin, -margin),) * values.ndim]

    mean_x, mean_y, samples = mean(x), mean(y), SSIM_WINDOW**x.ndim
    product, squares = mean_x * mean_y, mean_x**2 + mean_y**2
    covariance = (mean(x * y) - product) * samples / (samples - 1)
    variances = (mean(x * x + y * y) - squares) * samples / (samples - 1)
    luminance = (2 * product + SSIM_K1**2) / (squares + SSIM_K1**2)
    return luminance * (2 * covariance + SSIM_K2**2) / (variances + SSIM_K2**2)


def _truths(truth: Any, shape: tuple[int, ...]) -> list[NDArray[Any]]:
    """One label map or several, as a list."""
    several = bool(np.iterable(truth)) and len(truth) > 0 and np.ndim(truth[0]) == len(shape)
    truths = [take_labels("truth", each) for each in (truth if several else [truth])]
    for each in truths:
        if each.shape != shape:
            raise InputError(f"truth has shape {each.shape}, but labels {shape}")
    return truths


def _neighbours(ndim: int) -> list[tuple[tuple[slice, ...], tuple[slice, ...]]]:
    """For each axis, the indices of the pixels that have a next one, and of those next ones."""
    leading = [(slice(None),) * axis for axis in range(ndim)]
    return [((*lead, slice(None, -1)), (*lead, slice(1, None))) for lead in leading]


def _boundary(labels: NDArray[Any]) -> NDArray[np.bool_]:
    boundary = np.zeros(labels.shape, bool)
    for here, beside in _neighbours(labels.ndim):
        differs = labels[here] != labels[beside]
        boundary[here] |= differs
        boundary[beside] |= differs
    return boundary


def _dilated(pixels: NDArray[np.bool_], reach: int) -> NDArray[np.bool_]:
    grown = pixels.copy()
    for here, beside in _neighbours(pixels.ndim) * min(reach, max(pixels.shape)):
        grown[here] |= grown[beside]
        grown[beside] |= grown[here]
    return grown


def _overlaps(labels: NDArray[Any], regions: NDArray[Any]) -> scipy.sparse.csr_array:
    """|S ∩ G|, with a row for each cell. It counts runs of pixels, which are far fewer."""
    ours, theirs = labels.ravel(), regions.ravel()
    changes = (ours[1:] != ours[:-1]) | (theirs[1:] != theirs[:-1])
    ends = np.append(np.flatnonzero(changes), labels.size - 1)
    lengths = np.diff(ends, prepend=-1)
    return scipy.sparse.csr_array((lengths, (ranks(ours[ends]), ranks(theirs[ends]))))


def _mean_colors(image: NDArray[np.float64], labels: NDArray[Any]) -> NDArray[np.float64]:
    cells = ranks(labels).ravel().astype(np.intp)
    sums = [np.bincount(cells, channel) for channel in image.reshape(len(cells), -1).T]
    return (sums / np.bincount(cells)).T.take(cells, axis=0).reshape(image.shape)
