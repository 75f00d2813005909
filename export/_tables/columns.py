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
