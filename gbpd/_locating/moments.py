"""Moments of labelled pixels: their mass, centroid and covariance, and those of their values."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import Floats, inline, kernel

# A unit square has this variance along each axis. It keeps points and lines invertible.
PIXEL_VARIANCE = 1 / 12
NO_WEIGHTS = np.empty((0, 0, 0))
NO_VALUES = np.empty((0, 0, 0, 0))


class Moments(NamedTuple):
    """Statistics of each label's pixel centres, in (x, y[, z]), and of the values there."""

    mass: Floats
    """(k,): pixels, or their total weight. Where it is 0, so is everything else."""
    centroid: Floats
    """(k, n)"""
    covariance: Floats
    """(k, n, n)"""
    mean: Floats
    """(k, C)"""
    cross_covariance: Floats
    """(k, n, C): of position with value."""

    def select(self, keep: NDArray[np.bool_]) -> "Moments":
        return self if keep.all() else Moments._make(each.compress(keep, 0) for each in self)


class MomentSums:
    """Gathers the moments of k labels, from a whole label map or from one piece at a time."""

    def __init__(self, k: int, ndim: int, channels: int = 0) -> None:
        self._ndim = ndim
        # Sums of (1, x, y[, z]) times (1, x, y[, z], values); below the diagonal they stay 0.
        self._sums = np.zeros((k, 1 + ndim, 1 + ndim + channels))

    def add(
        self,
        labels: NDArray[np.integer],
        values: Floats | None = None,
        weights: Floats | None = None,
        start: int = 0,
    ) -> None:
        """Count a piece that begins at `start` along the first axis. Negative labels are skipped.

        `values` has one more axis than `labels`, for its channels; `weights` has their shape.
        """
        shape = (1, *labels.shape)[-3:]
        _add_runs(
            np.require(labels, np.int32, ["C", "W"]).reshape(shape),
            NO_VALUES
            if values is None
            else np.require(values, float, ["C", "W"]).reshape(*shape, -1),
            NO_WEIGHTS
            if weights is None
            else np.require(weights, float, ["C", "W"]).reshape(shape),
            (start, 0) if self._ndim == 3 else (0, start),
            self._sums,
        )

    def moments(self) -> Moments:
        return moments_from(self._sums)


def moments_from(sums: Floats) -> Moments:
    """Moments from (k, 1 + n, 1 + n + C) sums that are laid out as in `MomentSums`."""
    n, mass = sums.shape[1] - 1, sums[:, 0, 0]
    expected = sums.transpose(1, 2, 0).copy()  # NumPy is quick only along a long last axis.
    expected /= np.where(mass > 0, mass, 1)
    means = expected[0, 1:]
    central = expected[1:, 1:] - means[:n, None] * means
    for row in range(n):
        central[row, :row] = central[:row, row]
    central = central.transpose(2, 0, 1)
    return Moments(mass, means[:n].T, central[:, :, :n], means[n:].T, central[:, :, n:])


def label_moments(labels: NDArray[np.integer], k: int) -> Moments:
    """The moments of labels 0 to k − 1 in a label map."""
    sums = MomentSums(k, labels.ndim)
    sums.add(labels)
    return sums.moments()


@kernel
def _add_runs(
    labels: NDArray[np.int32], values: Floats, weights: Floats, first: tuple[int, int], sums: Floats
) -> None:
    """Along a run of one label only x changes, so each run is summed first and added once."""
    depth, height, width = labels.shape
    n = sums.shape[1] - 1
    ends = np.empty(width, np.int64)
    for layer in range(depth):
        for row in range(height):
            y, z = first[1] + row + 0.5, first[0] + layer + 0.5
            runs = start = 0
            for column in range(1, width):  # The loop has no branch, which would be unpredictable.
                ends[runs] = column
                runs += labels[layer, row, column] != labels[layer, row, column - 1]
            ends[runs] = width
            for run in range(runs + 1):
                i, stop = labels[layer, row, start], ends[run]
                if i >= 0:
                    m, mx, mxx = _run_moments(weights, layer, row, start, stop)
                    add_row_sums(sums, i, m, mx, mxx, y, z)
                    for channel in range(values.shape[3]):
                        v = vx = 0.0
                        for column in range(start, stop):
                            value = values[layer, row, column, channel]
                            value *= weights[layer, row, column] if weights.size else 1.0
                            v, vx = v + value, vx + value * (column + 0.5)
                        for axis in range(n + 1):
                            sums[i, axis, 1 + n + channel] += (v, vx, v * y, v * z)[axis]
                start = stop


@inline
def _run_moments(
    weights: Floats, layer: int, row: int, start: int, stop: int
) -> tuple[float, float, float]:
    """Σw, Σwx and Σwx² over a run."""
    if not weights.size:
        m, middle = float(stop - start), 0.5 * (start + stop)
        return m, m * middle, m * (middle * middle + (m * m - 1) * PIXEL_VARIANCE)
    m = mx = mxx = 0.0
    for column in range(start, stop):
        w, x = weights[layer, row, column], column + 0.5
        m, mx, mxx = m + w, mx + w * x, mxx + w * x * x
    return m, mx, mxx


@inline
def add_row_sums(sums: Floats, i: int, m: float, mx: float, mxx: float, y: float, z: float) -> None:
    """Add Σw, Σwx and Σwx² of pixels in one row to label i. In the plane, z is ignored."""
    sums[i, 0, 0] += m
    sums[i, 0, 1] += mx
    sums[i, 0, 2] += m * y
    sums[i, 1, 1] += mxx
    sums[i, 1, 2] += mx * y
    sums[i, 2, 2] += m * y * y
    if sums.shape[1] > 3:
        sums[i, 0, 3] += m * z
        sums[i, 1, 3] += mx * z
        sums[i, 2, 3] += m * y * z
        sums[i, 3, 3] += m * z * z
