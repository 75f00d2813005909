"""Patches: connected smooth pixels whose colour is close to one affine function of position.

They grow from the pixels that are furthest from any edge, as in Besl and Jain, "Segmentation
Through Variable-Order Surface Fitting" (1988). A blend along an edge is never smooth, so it lies in
no patch.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL
from gbpd._rendering import BLACK, Color, color_at, inner, minus, plus, squared_distance
from gbpd._runtime import Flags, Indices, Integers, Singles, inline, kernel, map_spans

NO_PATCH = -1
TOLERANCE = 3 * LEVEL  # A pixel may be so far off its patch or its blend, besides the noise.
STEEPEST = 8 * LEVEL  # Neighbouring pixels that differ by more have an edge between them.
SEED_DEPTHS = (8, 3, 1)  # Patches start so many pixels from an edge, in turn.
LEVEL_DEPTH = 3  # A pixel that equals all of its neighbours counts as at least so deep.
RIDGE = 30.0  # This is added to a patch's second moments, so that a small one has no wild slope.
ROWS_PER_JOB = 64


class Patches(NamedTuple):
    """Patch p has the pixels `members[offsets[p]:offsets[p + 1]]`, as flat indices."""

    offsets: Integers
    members: Indices
    labels: Indices
    """(H, W): each pixel's patch, or NO_PATCH."""
    depths: Integers
    """How far the innermost pixel of each is from one that is not smooth. A patch that is exactly
    level somewhere is no part of a soft line, so it counts as deep."""


class Plane(NamedTuple):
    """At the offset (dx, dy) from the seed, the colour is value + dx·across + dy·down."""

    value: Color
    across: Color
    down: Color


def find_patches(pixels: Singles, tolerance: Singles, workers: int | None) -> Patches:
    """`tolerance` has the distance in colour by which each pixel may be off."""
    smooth, level = np.empty((2, *pixels.shape[:2]), bool)
    arguments = pixels, tolerance, smooth, level
    map_spans(_mark_smooth, len(pixels), *arguments, span=ROWS_PER_JOB, workers=workers)
    depths, count = _depths(smooth), int(smooth.sum())
    labels = np.full(smooth.shape, NO_PATCH, np.int32)
    offsets, members = np.zeros(count + 1, np.int64), np.empty(count, np.int32)
    patches = Patches(offsets, members, labels, np.zeros(count, np.int64))
    np.maximum(depths, LEVEL_DEPTH, out=depths, where=level)
    count = _grow_all(pixels, tolerance, depths, patches)
    return Patches(offsets[: count + 1].copy(), members, labels, patches.depths[:count].copy())


def touching_pairs(patches: Patches) -> Integers:
    """(n, 2): the patches with no edge between them."""
    keys, count = [], len(patches.offsets)
    for labels in (patches.labels, patches.labels.T):
        ones, others = labels[1:], labels[:-1]
        meet = (ones != others) & (ones != NO_PATCH) & (others != NO_PATCH)
        keys.append(ones[meet].astype(np.int64) * count + others[meet])
    return np.column_stack(np.divmod(np.unique(np.concatenate(keys)), count))


def _depths(inside: Flags) -> Indices:
    """The distance of each true pixel from the nearest false one, in a king's moves."""
    if inside.all():
        return np.full(inside.shape, max(inside.shape), np.int32)
    return ndimage.distance_transform_cdt(inside)


@kernel
def _mark_smooth(
    start: int, stop: int, pixels: Singles, tolerance: Singles, smooth: Flags, level: Flags
) -> None:
    """A pixel is smooth if it lies halfway between opposite neighbours that differ little."""
    height, width = smooth.shape
    for row in range(start, stop):
        up, down = max(row - 1, 0), min(row + 1, height - 1)
        for column in range(width):
            left, right = max(column - 1, 0), min(column + 1, width - 1)
            own, bend, slope = color_at(pixels, row, column), 0.0, 0.0
            for r, c, r2, c2 in (
                (row, left, row, right),
                (up, column, down, column),
                (up, left, down, right),
                (up, right, down, left),
            ):
                a, b = minus(color_at(pixels, r, c), own), minus(own, color_at(pixels, r2, c2))
                bend, slope = max(bend, squared_distance(a, b)), max(slope, inner(a, a))
            smooth[row, column] = bend <= tolerance[row, column] ** 2 and slope <= STEEPEST**2
            level[row, column] = bend + slope == 0


@kernel
def _grow_all(pixels: Singles, tolerance: Singles, depths: Indices, patches: Patches) -> int:
    count = 0
    for least in SEED_DEPTHS:
        for row in range(len(pixels)):
            for column in range(pixels.shape[1]):
                if depths[row, column] >= least and patches.labels[row, column] == NO_PATCH:
                    end = _grow(pixels, tolerance, depths, patches, count, row, column)
                    patches.offsets[count + 1], count = end, count + 1
    return count


@inline
def _grow(
    pixels: Singles,
    tolerance: Singles,
    depths: Indices,
    patches: Patches,
    p: int,
    top: int,
    left: int,
) -> int:
    """Flood from a seed, fitting the plane anew whenever the patch has grown by half."""
    offsets, members, labels, deepest = patches
    height, width = labels.shape
    first = offsets[p]
    members[first], labels[top, left], end = top * width + left, p, first + 1
    plane, refit = Plane(color_at(pixels, top, left), BLACK, BLACK), 4
    x = y = xx = xy = yy = 0.0
    total = by_x = by_y = BLACK
    n = 0
    while first + n < end:
        row, column = divmod(members[first + n], width)
        dx, dy = float(column - left), float(row - top)
        deepest[p] = max(deepest[p], depths[row, column])
        color, n = color_at(pixels, row, column), n + 1
        x, y, xx, xy, yy = x + dx, y + dy, xx + dx * dx, xy + dx * dy, yy + dy * dy
        total, by_x, by_y = plus(total, 1.0, color), plus(by_x, dx, color), plus(by_y, dy, color)
        if n == refit:
            plane, refit = _plane(n, x, y, xx, xy, yy, total, by_x, by_y), n + n // 2
        for r, c in ((row, column - 1), (row, column + 1), (row - 1, column), (row + 1, column)):
            if 0 <= r < height and 0 <= c < width and labels[r, c] == NO_PATCH and depths[r, c]:
                expected = plus(plane.value, float(c - left), plane.across)
                expected = plus(expected, float(r - top), plane.down)
                if squared_distance(color_at(pixels, r, c), expected) <= tolerance[r, c] ** 2:
                    members[end], labels[r, c], end = r * width + c, p, end + 1
    return end


@inline
def _plane(
    n: int,
    x: float,
    y: float,
    xx: float,
    xy: float,
    yy: float,
    total: Color,
    by_x: Color,
    by_y: Color,
) -> Plane:
    """The least-squares plane, from the sums of positions, colours and their products."""
    x, y = x / n, y / n
    xx, xy, yy = xx - n * x * x + RIDGE, xy - n * x * y, yy - n * y * y + RIDGE
    by_x, by_y, scale = plus(by_x, -x, total), plus(by_y, -y, total), 1 / (xx * yy - xy * xy)
    across = plus(plus(BLACK, scale * yy, by_x), -scale * xy, by_y)
    down = plus(plus(BLACK, scale * xx, by_y), -scale * xy, by_x)
    return Plane(plus(plus(plus(BLACK, 1 / n, total), -x, across), -y, down), across, down)
