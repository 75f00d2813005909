"""Shapes: connected pixels with no step between them, however steep or curved their shading is.

Two neighbours are linked if they differ little more than the pairs before and after them do. So a
ramp holds together, and a faint edge between two flat colours still parts them.
"""

from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._rendering import color_at, squared_distance
from gbpd._runtime import Flags, Indices, Integers, Singles, inline, kernel

STEEPEST = 16 * LEVEL  # Neighbouring pixels that differ by more are never linked.
GROWTH = 1.6  # A slope may grow so many times from one pair of pixels to the next.
SMALLEST = 20  # A shape has at least so many pixels.
INNER = 0.12  # So much of it is linked on all sides. Anything thinner may be a blurred line.
DIRECTIONS = (0, 1), (0, -1), (1, 0), (-1, 0)
# These are the bits of the DIRECTIONS in a pixel's links.
ALONG_ROWS, ALONG_COLUMNS = 0b0011, 0b1100


class Shapes(NamedTuple):
    """Shape s has the pixels `members[offsets[s]:offsets[s + 1]]`, as flat indices."""

    offsets: Integers
    members: Indices


def find_shapes(pixels: Singles, tolerances: Singles, among: Flags) -> Shapes:
    count = int(np.count_nonzero(among))
    shapes = Shapes(np.zeros(count // SMALLEST + 2, np.int64), np.empty(count, np.int32))
    count = _flood_all(pixels, tolerances, among.copy(), shapes)
    return Shapes(shapes.offsets[: count + 1], shapes.members[: shapes.offsets[count]])


@inline
def _step(pixels: Singles, row: int, column: int, dy: int, dx: int) -> float:
    """The change from a pixel to the next that way, or infinity if either is beyond the frame."""
    height, width = pixels.shape[0], pixels.shape[1]
    r, c = row + dy, column + dx
    if min(row, column, r, c) < 0 or max(row, r) >= height or max(column, c) >= width:
        return np.inf
    return np.sqrt(squared_distance(color_at(pixels, row, column), color_at(pixels, r, c)))


@inline
def _links(pixels: Singles, row: int, column: int, tolerance: float) -> int:
    """A bit for each direction. A pixel has none if it is a blend across its row or its column."""
    links = 0
    for n in range(4):
        dy, dx = DIRECTIONS[n]
        before = _step(pixels, row - dy, column - dx, dy, dx)
        after = _step(pixels, row + dy, column + dx, dy, dx)
        most = min(tolerance + GROWTH * min(before, after), STEEPEST)
        links |= (_step(pixels, row, column, dy, dx) <= most) << n
    return links if links & ALONG_ROWS and links & ALONG_COLUMNS else 0


@kernel
def _flood_all(pixels: Singles, tolerances: Singles, free: Flags, shapes: Shapes) -> int:
    (offsets, members), width, count = shapes, free.shape[1], 0
    for seed in range(free.size):
        first = end = done = offsets[count]
        row, column = divmod(seed, width)
        if free[row, column]:
            members[end], free[row, column], end = seed, False, end + 1
        kept, inner = first, 0
        while done < end:
            pixel, done = members[done], done + 1
            row, column = divmod(pixel, width)
            links = _links(pixels, row, column, np.float64(tolerances[row, column]))
            members[kept], kept = pixel, kept + (links != 0)
            inner += links == ALONG_ROWS | ALONG_COLUMNS
            for n in range(4):
                r, c = row + DIRECTIONS[n][0], column + DIRECTIONS[n][1]
                if links >> n & 1 and free[r, c]:
                    members[end], free[r, c], end = r * width + c, False, end + 1
        if kept - first >= SMALLEST and inner >= INNER * (kept - first):
            offsets[count + 1], count = kept, count + 1
    return count
