"""Columns that cells in the plane and in space have alike."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import Floats

Columns = dict[str, NDArray[Any]]

AXES = "xyz"


def by_axis(name: str, points: Floats) -> Columns:
    return {f"{name}_{axis}": column for axis, column in zip(AXES, points.T)}


def ratio(numerator: Floats, denominator: NDArray[Any]) -> Floats:
    return numerator / np.where(denominator > 0, denominator, np.nan)


def placement(centroid: Floats, low: Floats, high: Floats) -> Columns:
    return by_axis("centroid", centroid) | by_axis("bbox_min", low) | by_axis("bbox_max", high)


def map_places(columns: Columns, transform: Sequence[float], steps: Floats) -> Columns:
    """The centroids of a table in the coordinates of a map, given rasterio's transform."""
    a, b, c, d, e, f = transform
    x, y = columns["centroid_x"] / steps[0], columns["centroid_y"] / steps[1]
    return {"map_x": a * x + b * y + c, "map_y": d * x + e * y + f}


def neighbor_counts(ones: NDArray[Any], others: NDArray[Any], k: int) -> NDArray[np.int64]:
    """How many different cells each one is paired with. −1 is no cell."""
    ones, others = (side[(ones >= 0) & (others >= 0)] for side in (ones, others))
    pairs = np.unique(np.maximum(ones, others) * np.int64(k) + np.minimum(ones, others))
    return np.bincount(np.concatenate(np.divmod(pairs, k)), minlength=k)


def equivalent_ellipses(covariance: Floats) -> Columns:
    """The ellipses with the same second moments."""
    xx, xy, yy = covariance[:, 0, 0], covariance[:, 0, 1], covariance[:, 1, 1]
    spread = np.hypot(yy - xx, 2 * xy)
    major = np.maximum(0.5 * (xx + yy + spread), 0)
    return {
        "axis_major_length": 4 * np.sqrt(major),
        "axis_minor_length": 4 * np.sqrt(np.clip(ratio(xx * yy - xy * xy, major), 0, major)),
        "orientation": 0.5 * np.arctan2(2 * xy, yy - xx),
        "eccentricity": np.sqrt(np.minimum(ratio(spread, major), 1)),
    }


def ellipsoid_axes(covariance: Floats) -> Floats:
    """(k, 3): the full axes of the solid ellipsoids with the same second moments, least first."""
    return np.sqrt(20 * np.maximum(np.linalg.eigvalsh(covariance), 0))


def circularity(area: Floats, perimeter: Floats) -> Floats:
    return np.minimum(ratio(4 * np.pi * area, perimeter**2), 1)


def sphericity(volume: Floats, area: Floats) -> Floats:
    return np.minimum(ratio(np.cbrt(36 * np.pi * volume**2), area), 1)


def by_channel(name: str, table: Floats, channels: Sequence[object] | None) -> Columns:
    """The columns of a (k, C) table. An image with no axis for channels has no names for them."""
    names = [name] if channels is None else [f"{name}-{channel}" for channel in channels]
    return dict(zip(names, table.T))
