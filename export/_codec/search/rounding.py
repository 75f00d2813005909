"""The levels nearest to a given mosaic."""

import functools
import math
from typing import Any

import numpy as np

from gbpd._locating import Table, layout
from gbpd._runtime import Floats

from ..format import (
    ANGLE,
    ASPECT,
    TO_RGBA,
    Header,
    Levels,
    angle_count,
    bounds_of,
    grid_of,
    weight_of,
)

FROM_RGBA = np.linalg.inv(TO_RGBA)


@functools.cache
def _angle_table(detail: int) -> Levels:
    return np.array([angle_count(detail, aspect) for aspect in range(4 * detail + 1)])


def angle_counts(detail: int, aspects: Levels) -> Levels:
    return _angle_table(detail)[aspects]


def weight_levels(detail: int, weights: Floats) -> Floats:
    """The inverse of `weight_of`, within the bounds."""
    levels: Any = np.arange(-6 * detail, 6 * detail + 1)
    return np.interp(weights, weight_of(detail, levels), levels)


def radii_of(table: Table) -> tuple[Floats, Floats]:
    """The geometric mean and the ratio of the semi-axes where each power has risen by 1."""
    xx, xy, yy = table[:, layout.MATRIX].T
    root = np.sqrt(xx * yy - xy * xy)
    return root**-0.5, (0.5 * (xx + yy) + np.hypot(0.5 * (xx - yy), xy)) / root


def nearest_levels(header: Header, table: Table, rgba: Floats) -> Levels:
    """Round cells, and (k, 1 or 3, 4) colours from 0 to 1 followed by their slopes per pixel."""
    grid, detail, bounds = grid_of(header), header.detail, bounds_of(header)
    (x, y, xx, xy, yy, weights), (radii, ratios) = table.T, radii_of(table)
    qcolors = rgba @ FROM_RGBA * header.white
    qcolors[:, 1:] *= grid.unit
    qshape = [
        x / grid.pitch_x - 0.5,
        y / grid.pitch_y - 0.5,
        np.log2(radii / grid.unit) * detail / 2,
        np.log2(ratios) * detail / 3,
        np.zeros(len(table)),
        weight_levels(detail, weights),
    ]
    exact = np.column_stack([*qshape, *qcolors.swapaxes(0, 1)])
    levels = np.rint(exact.clip(*bounds.T)).astype(np.int64)
    counts = angle_counts(detail, levels[:, ASPECT])
    levels[:, ANGLE] = np.rint(np.arctan2(yy - xx, 2 * xy) / (2 * math.pi) * counts) % counts
    return levels
