"""The colours of pixels and cells, the best paint for a cover, and the error that it leaves."""

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import Moments, add_row_sums
from gbpd._rendering import BLACK, Color, inner, minus, plus
from gbpd._runtime import Floats, inline, summing_kernel, unsigned

from .._paint import one_way_gradients
from .cover import Strip
from .target import CHANNELS, Target

AffineColors = Floats
"""(k, 3, 4): at (x, y), cell i has the colour (1, x, y) @ paint[i]."""
Sums = Floats
"""(k, 3, 7): each cell's weighted sums of (1, x, y) times (1, x, y, the four channels)."""

# This many pixels² are added to a cell's variance, so that thin cells get no wild gradients.
RIDGE = 0.1


@inline
def pixel(target: Target, row: int, column: int) -> Color:
    colors, r, c = target.colors, unsigned(row), unsigned(column)
    return (
        np.float64(colors[r, c, 0]),
        np.float64(colors[r, c, 1]),
        np.float64(colors[r, c, 2]),
        np.float64(colors[r, c, 3]),
    )


@inline
def painted(paint: AffineColors, i: int, x: float, y: float) -> Color:
    """The colour of cell i at a point."""
    u = unsigned(i)
    return (
        paint[u, 0, 0] + paint[u, 1, 0] * x + paint[u, 2, 0] * y,
        paint[u, 0, 1] + paint[u, 1, 1] * x + paint[u, 2, 1] * y,
        paint[u, 0, 2] + paint[u, 1, 2] * x + paint[u, 2, 2] * y,
        paint[u, 0, 3] + paint[u, 1, 3] * x + paint[u, 2, 3] * y,
    )


@inline
def contrast(paint: AffineColors, seam: np.void) -> Color:
    """The change of colour from the near cell of a seam to the far one."""
    x, y = seam["column"] + 0.5, seam["row"] + 0.5
    return minus(painted(paint, seam["far"], x, y), painted(paint, seam["near"], x, y))


@inline
def seam_error(target: Target, strip: Strip, slot: int, paint: AffineColors) -> tuple[Color, int]:
    """The error of the pixel whose seams begin at a slot, and the slot after them."""
    seam = strip.seams[unsigned(slot)]
    row, column = seam["row"], seam["column"]
    owner = strip.owners[unsigned(row - strip.top), unsigned(column)]
    error = minus(pixel(target, row, column), painted(paint, owner, column + 0.5, row + 0.5))
    while seam["row"] == row and seam["column"] == column:
        error = plus(error, -seam["share"], contrast(paint, seam))
        slot += 1
        if slot == len(strip.seams):
            break
        seam = strip.seams[unsigned(slot)]
    return error, slot


@inline
def _add_run(
    sums: Sums, i: int, y: float, w: float, wx: float, wxx: float, c: Color, cx: Color
) -> None:
    """Add sums that were taken along one row. The lower triangle is left for later."""
    u = unsigned(i)
    add_row_sums(sums, u, w, wx, wxx, y, 0.0)
    for channel in range(CHANNELS):
        sums[u, 0, 3 + channel] += c[channel]
        sums[u, 1, 3 + channel] += cx[channel]
        sums[u, 2, 3 + channel] += c[channel] * y


@inline
def _add_point(sums: Sums, i: int, x: float, y: float, w: float, mass: Color) -> None:
    _add_run(sums, i, y, w, w * x, w * x * x, mass, plus(BLACK, x, mass))


@summing_kernel
def strip_sums(target: Target, strip: Strip, paint: AffineColors) -> Sums:
    """The moments of a strip, in which a seam counts for both of its cells.

    Each takes its share of the pixel, less what the other's present paint explains. So painting
    from these moments, over and over, converges on the best paint for the blended picture.
    """
    sums = np.zeros((len(paint), 3, 3 + CHANNELS))
    height, width = strip.owners.shape
    for r in range(height):
        row, column = strip.top + r, 0
        while column < width:
            owner = strip.owners[r, unsigned(column)]
            w = wx = wxx = 0.0
            c = cx = BLACK
            while column < width and strip.owners[r, unsigned(column)] == owner:
                x, weight = column + 0.5, np.float64(target.weights[row, unsigned(column)])
                color = pixel(target, row, column)
                w, wx, wxx = w + weight, wx + weight * x, wxx + weight * x * x
                c, cx = plus(c, weight, color), plus(cx, weight * x, color)
                column += 1
            _add_run(sums, owner, row + 0.5, w, wx, wxx, c, cx)
    stop = 0
    while stop < len(strip.seams):
        start, (error, stop) = stop, seam_error(target, strip, stop, paint)
        for slot in range(start, stop):
            seam = strip.seams[unsigned(slot)]
            x, y = seam["column"] + 0.5, seam["row"] + 0.5
            w = np.float64(seam["share"] * target.weights[seam["row"], seam["column"]])
            mass = plus(BLACK, w, plus(error, 1.0, painted(paint, seam["far"], x, y)))
            _add_point(sums, seam["far"], x, y, w, mass)
            _add_point(sums, seam["near"], x, y, -w, minus(BLACK, mass))
    return sums


def paint_for(moments: Moments, sloped: NDArray[np.bool_], low: float, high: float) -> AffineColors:
    """The best paint with its means within bounds, and gradients in the `sloped` (C,) channels."""
    paint = np.zeros((len(moments.mass), 3, len(sloped)))
    paint[:, 0] = moments.mean.clip(low, high)
    if sloped.any():
        spread = moments.covariance + RIDGE * np.eye(2)
        paint[:, 1:] = one_way_gradients(spread, moments.cross_covariance * sloped).mT
        paint[:, 0] -= np.einsum("kn,knc->kc", moments.centroid, paint[:, 1:])
    return paint


@summing_kernel
def fill_errors(target: Target, strip: Strip, paint: AffineColors, errors: Target) -> float:
    """Write a strip's rows of the target less the blended picture, and sum their squares."""
    for r in range(len(strip.owners)):
        row = strip.top + r
        for column in range(strip.owners.shape[1]):
            drawn = painted(paint, strip.owners[r, column], column + 0.5, row + 0.5)
            error = minus(pixel(target, row, column), drawn)
            for channel in range(CHANNELS):
                errors.colors[row, column, channel] = error[channel]
    slot = 0
    while slot < len(strip.seams):
        row, column = strip.seams[slot]["row"], strip.seams[slot]["column"]
        error, slot = seam_error(target, strip, slot, paint)
        for channel in range(CHANNELS):
            errors.colors[row, column, channel] = error[channel]
    total = 0.0
    for row in range(strip.top, strip.top + len(strip.owners)):
        for column in range(strip.owners.shape[1]):
            error = pixel(errors, row, column)
            total += errors.weights[row, column] * inner(error, error)
    return total
