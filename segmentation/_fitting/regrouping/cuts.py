"""New cells by cutting: the straight line through each cell that best parts its error in two."""

import math
from typing import NamedTuple

import numpy as np

from gbpd._locating import PIXEL_VARIANCE, Moments, Table, layout
from gbpd._rendering import BLACK, Color, inner, plus
from gbpd._runtime import Floats, Indices, Singles, inline, summing_kernel, unsigned

from ..colors import pixel
from ..descent import A, Frames, cells_plus, frames_at, in_frame
from ..target import CHANNELS, Target

DIRECTIONS = 6  # This many are tried in each cell, and descent finds the angles between them.
BINS = 10  # Each direction has this many bins.
REACH = 2.0  # The bins span this many standard deviations on each side of the centroid.
# Each half tilts by this much power a standard deviation, which is somewhat less than at its rim.
SLOPE = 1.0
BEND = 0.4  # BEND · (1 + t²) is close to |t| across a cell.
GAIN, ANGLE, OFFSET = range(3)  # These are the columns of what `_search` finds.


class Cuts(NamedTuple):
    """Cell i gains `gains[i]` from the line `normals[i]`·(p − `centroids[i]`) = `offsets[i]`.

    Normals are as long as makes both sides count in standard deviations of the cell.
    """

    gains: Floats
    centroids: Floats
    normals: Floats
    offsets: Floats


def best_cuts(errors: Target, owners: Indices, moments: Moments) -> Cuts:
    """Each cell's best cut, searched in the frame where the cell is round."""
    xx, yy = (moments.covariance[:, axis, axis].clip(0) + PIXEL_VARIANCE for axis in (0, 1))
    xy = moments.covariance[:, 0, 1]
    determinant = xx * yy - xy * xy
    frames = frames_at(moments.centroid, yy / determinant, -xy / determinant, xx / determinant)
    gains, angles, offsets = _search(_histograms(errors, owners, frames)).T
    a, b, c = frames[:, A:].T
    normals = np.column_stack([np.cos(angles) * a + np.sin(angles) * b, np.sin(angles) * c])
    return Cuts(gains, moments.centroid, normals, offsets)


def halves(table: Table, cuts: Cuts) -> Table:
    """Two cells for each given one, which meet along its cut and together are much like it.

    The powers f ± t meet where t = 0, but their minimum is f − |t|, so both are raised again.
    """
    (x, y), (nx, ny), offset = cuts.centroids.T, cuts.normals.T, cuts.offsets
    t = np.array([-offset, nx, ny, *np.zeros((3, len(table)))])
    rise = np.array([1 + offset**2, -2 * offset * nx, -2 * offset * ny, nx * nx, nx * ny, ny * ny])
    return np.vstack([cells_plus(table, x, y, SLOPE * (BEND * rise + tilt)) for tilt in (-t, t)])


def voronoi_halves(table: Table, cuts: Cuts) -> Table:
    """Two sites for each cell, half a standard deviation to each side of its cut."""
    deviation = cuts.normals / (cuts.normals**2).sum(axis=1, keepdims=True)
    sites = [cuts.centroids + (cuts.offsets[:, None] + side) * deviation for side in (-0.5, 0.5)]
    return np.vstack([np.hstack([half, table[:, layout.POWER]]) for half in sites])


@summing_kernel
def _histograms(errors: Target, owners: Indices, frames: Frames) -> Singles:
    """(k, DIRECTIONS, BINS, 5): the error and the weight in parallel slices of each cell."""
    bins = np.zeros((len(frames), DIRECTIONS, BINS, CHANNELS + 1), np.float32)
    normals = np.empty((DIRECTIONS, 2))
    for d in range(DIRECTIONS):
        normals[d, 0] = math.cos(math.pi * d / DIRECTIONS) * BINS / (2 * REACH)
        normals[d, 1] = math.sin(math.pi * d / DIRECTIONS) * BINS / (2 * REACH)
    for row in range(len(owners)):
        for column in range(row % 2, owners.shape[1], 2):
            i, weight = unsigned(owners[row, column]), 2 * errors.weights[row, column]
            u, v = in_frame(frames, i, column + 0.5, row + 0.5)
            error = plus(BLACK, weight, pixel(errors, row, column))
            for d in range(DIRECTIONS):
                along = normals[d, 0] * u + normals[d, 1] * v + BINS / 2
                b = unsigned(min(max(along, 0.0), BINS - 1.0))
                bins[i, d, b, CHANNELS] += weight
                for channel in range(CHANNELS):
                    bins[i, d, b, channel] += np.float32(error[channel])
    return bins


@summing_kernel
def _search(bins: Singles) -> Floats:
    """(k, 3): gain, angle and offset of the border between bins with the most variance across."""
    best = np.zeros((len(bins), 3))
    for i in range(len(bins)):
        mass, total = 0.0, BLACK
        for b in range(BINS):
            mass, total = mass + bins[i, 0, b, CHANNELS], plus(total, 1.0, _error(bins, i, 0, b))
        for d in range(DIRECTIONS):
            share, part = 0.0, BLACK
            for b in range(BINS - 1):
                share += bins[i, d, b, CHANNELS]
                part = plus(part, 1.0, _error(bins, i, d, b))
                if 0.5 < share < mass - 0.5:
                    excess = plus(part, -share / mass, total)
                    gain = inner(excess, excess) * mass / (share * (mass - share))
                    if gain > best[i, GAIN]:
                        best[i, GAIN], best[i, ANGLE] = gain, math.pi * d / DIRECTIONS
                        best[i, OFFSET] = (2 * (b + 1) / BINS - 1) * REACH
    return best


@inline
def _error(bins: Singles, i: int, d: int, b: int) -> Color:
    return bins[i, d, b, 0], bins[i, d, b, 1], bins[i, d, b, 2], bins[i, d, b, 3]
