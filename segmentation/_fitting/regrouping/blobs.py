"""New cells as blobs: an ellipse of one colour, grown from the worst spot of each cell.

In turns, the ellipse takes the mean colour of its pixels, and then the moments of the pixels
around it that would rather have that colour than their present one.
"""

import math
from typing import NamedTuple

import numpy as np

from gbpd._locating import PIXEL_VARIANCE, Table
from gbpd._rendering import BLACK, Color, inner, minus, plus
from gbpd._runtime import Floats, Indices, inline, summing_kernel, unsigned

from ..colors import pixel
from ..descent import cells_plus
from ..target import Target

TURNS = 7  # Each turn can lengthen an ellipse by about half.
PATIENCE = 3  # After this many turns, one without progress ends the search.
RIM = 4.0  # A filled ellipse has its edge at this many squared standard deviations from its centre.
SEARCH = 10.0  # Pixels within this many squared standard deviations may join an ellipse.
SEED = 0.3  # The first ellipse has this variance in pixels², and holds 2 × 2 pixels.
# A new cell's power dips this far under its host's, about as other cells dip under their rims.
DEPTH = 1.5
SIZE, X, Y = range(3)  # These are the columns of `_worst_spots`.
GAIN, ELLIPSE = range(2)  # These are the columns of `_grow`, where an Ellipse fills the rest.


class Ellipse(NamedTuple):
    """A filled ellipse by its centre and covariance."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float


class Blobs(NamedTuple):
    """The ellipse (k, 5) grown in each cell, and the error (k,) that it would remove."""

    gains: Floats
    ellipses: Floats


def best_blobs(target: Target, errors: Target, owners: Indices, k: int) -> Blobs:
    found = _grow(target, errors, _worst_spots(errors, owners, k))
    return Blobs(found[:, GAIN], found[:, ELLIPSE:])


def blob_cells(hosts: Table, ellipses: Floats) -> Table:
    """Cells whose powers lie under their hosts' exactly within the ellipses."""
    x, y, xx, xy, yy = ellipses.T
    scale, zero = RIM * (xx * yy - xy * xy), np.zeros(len(hosts))
    well = np.array([zero - 1, zero, zero, yy / scale, -xy / scale, xx / scale])
    return cells_plus(hosts, x, y, DEPTH * well)


@summing_kernel
def _worst_spots(errors: Target, owners: Indices, k: int) -> Floats:
    """(k, 3): squared size, x and y of each cell's largest error over 2 × 2 pixels."""
    spots = np.zeros((k, 3))
    height, width = owners.shape
    for row in range(height):
        below, left = min(row + 1, height - 1), BLACK
        for column in range(width):
            right = plus(BLACK, errors.weights[row, column], pixel(errors, row, column))
            right = plus(right, errors.weights[below, column], pixel(errors, below, column))
            both, i = plus(left, 1.0, right), unsigned(owners[row, column])
            if inner(both, both) > spots[i, SIZE]:
                spots[i, SIZE], spots[i, X], spots[i, Y] = inner(both, both), column, row + 1
            left = right
    return spots


@summing_kernel
def _grow(target: Target, errors: Target, spots: Floats) -> Floats:
    """(k, 6): the gain and the ellipse of the best turn from each spot."""
    best = np.zeros((len(spots), 6))
    for i in range(len(spots)):
        ellipse, color = Ellipse(spots[i, X], spots[i, Y], SEED, 0.0, SEED), BLACK
        for turn in range(TURNS):
            gain, color, successor = _reestimate(target, errors, ellipse, color)
            if gain > best[i, GAIN]:
                best[i, GAIN] = gain
                for column, value in enumerate(ellipse):
                    best[i, ELLIPSE + column] = value
            elif turn >= PATIENCE:
                break
            if turn > 0:  # The first turn has no colour yet.
                ellipse = successor
    return best


@inline
def _reestimate(
    target: Target, errors: Target, e: Ellipse, paint: Color
) -> tuple[float, Color, Ellipse]:
    """An ellipse's gain and mean colour, and the ellipse of nearby pixels that prefer `paint`."""
    height, width = target.weights.shape
    determinant, half = e.xx * e.yy - e.xy * e.xy, math.sqrt(SEARCH * e.yy)
    mass = gain = m = mx = my = mxx = mxy = myy = 0.0
    total = BLACK
    for row in range(max(0, int(e.y - half + 0.5)), min(height, int(e.y + half + 0.5))):
        dy = row + 0.5 - e.y
        middle = e.x + e.xy / e.yy * dy + 0.5
        chord = math.sqrt(max(0.0, (SEARCH - dy * dy / e.yy) * determinant / e.yy))
        for column in range(max(0, int(middle - chord)), min(width, int(middle + chord))):
            dx, weight = column + 0.5 - e.x, target.weights[row, column]
            color, error = pixel(target, row, column), pixel(errors, row, column)
            w = weight * ((e.yy * dx - 2 * e.xy * dy) * dx + e.xx * dy * dy <= RIM * determinant)
            mass, total = mass + w, plus(total, w, color)
            gain += w * (inner(error, error) - inner(color, color))
            miss = minus(color, paint)
            w = weight * (inner(miss, miss) < inner(error, error))
            m, mx, my = m + w, mx + w * dx, my + w * dy
            mxx, mxy, myy = mxx + w * dx * dx, mxy + w * dx * dy, myy + w * dy * dy
    mean = plus(BLACK, 1 / mass if mass > 0 else 0.0, total)
    successor = _ellipse_of(e.x, e.y, m, mx, my, mxx, mxy, myy) if m > 0 else e
    return gain + inner(total, mean), mean, successor


@inline
def _ellipse_of(
    x: float, y: float, m: float, mx: float, my: float, mxx: float, mxy: float, myy: float
) -> Ellipse:
    """The ellipse with these moments about (x, y), shrunk to an area of at most their mass."""
    dx, dy = mx / m, my / m
    xx, yy = mxx / m - dx * dx + PIXEL_VARIANCE, myy / m - dy * dy + PIXEL_VARIANCE
    xy = mxy / m - dx * dy
    scale = min(1.0, m / (math.pi * RIM * math.sqrt(xx * yy - xy * xy)))
    return Ellipse(x + dx, y + dy, xx * scale, xy * scale, yy * scale)
