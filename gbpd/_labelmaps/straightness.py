"""Where an edge most likely runs, given only its stairs.

The middles of cracks stray from a slanted edge in long sawteeth, which a fit would take for detail.
So each is moved onto the lines of the maximal digital straight segments that hold it, as in
Feschet and Tougne, "Optimal Time Computation of the Tangent of a Discrete Curve" (1999). Segments
are recognised as in Debled-Rennesson and Reveillès, "A Linear Algorithm for Segmentation of Digital
Curves" (1995).
"""

from typing import NamedTuple

import numpy as np

from .._planar import cross, dot, scaled, shifted
from .._runtime import Flags, Floats, Integers, Points, kernel, large_step, signed


class Walk(NamedTuple):
    """Cracks in their order along paths."""

    middles: Points
    headings: Points
    """1, i, −1 or −i."""
    corners: Flags
    """Whether each starts an open path or follows a corner."""


def sure_corners(offsets: Integers, closed: Flags, headings: Points) -> Flags:
    """Which cracks follow a turn that no smooth edge makes, or start an open path.

    Such a turn has two straight cracks on either side, or is at the tip of a line one pixel wide.
    """

    def heading(shift: int) -> Points:
        return headings[shifted(offsets, closed, shift)]

    before, after = heading(-1), heading(1)
    straight_before, straight_after = heading(-2) == before, after == headings
    tips = straight_before & (after == -before) & (heading(2) == after)
    corners = straight_before & straight_after & (before != headings)
    corners |= tips | tips[shifted(offsets, closed, -1)]
    corners[offsets[:-1][~closed]] = True
    return corners


def without_stairs(offsets: Integers, walk: Walk) -> tuple[Points, Floats]:
    """For each crack, a point of the edge and the length of edge that it stands for."""
    points, lengths, counts = np.zeros_like(walk.middles), *np.zeros((2, len(walk.middles)))
    _cover(offsets, walk, points, lengths, counts)
    return points / counts, lengths / counts


@kernel
def _cover(offsets: Integers, walk: Walk, points: Points, lengths: Floats, counts: Floats) -> None:
    """Add up what each maximal segment says of its cracks. Indices run on round a path."""
    for p in range(len(offsets) - 1):
        first, n = offsets[p], offsets[p + 1] - offsets[p]
        start = 1 - _straight_length(walk, first, n, signed(0), signed(-1))
        again = start + n
        while start < again:
            stop = start + _straight_length(walk, first, n, start, signed(1))
            centre, along = _best_line(walk, first, n, start, stop)
            for k in range(start, stop):
                i = first + k % n
                points[i] += centre + scaled(along, dot(walk.middles[i] - centre, along))
                lengths[i] += 1 / (abs(along.real) + abs(along.imag))
                counts[i] += 1
            start = stop + 1 - _straight_length(walk, first, n, stop, signed(-1))


@large_step
def _straight_length(walk: Walk, first: int, n: int, start: int, way: int) -> int:
    """How many cracks from `start` on, forwards or backwards, are the stairs of one line.

    After x cracks, of which y differ from the first, the point x + iy must keep within a strip:
    0 ≤ cross(point − upper, period) < period.real. Points on its two borders are leaning points.
    """
    usual, other = walk.headings[first + start % n], 0j
    point, period = 0j, 1 + 0j
    upper = last_upper = lower = last_lower = 0j
    while True:
        k = start + way * int(point.real)
        heading = walk.headings[first + k % n]
        other = heading if other == 0 and dot(heading, usual) == 0 else other
        is_cut = k != start and walk.corners[first + (k + (way < 0)) % n]
        if is_cut or (heading != usual and heading != other):
            return int(point.real)
        point += 1 + 0j if heading == usual else 1 + 1j
        remainder, width = cross(point - upper, period), period.real
        if not -1 <= remainder <= width:
            return int(point.real) - 1
        last_upper = point if remainder <= 0 else last_upper
        last_lower = point if remainder >= width - 1 else last_lower
        if remainder == -1:
            lower, period = last_lower, point - upper
        elif remainder == width:
            upper, period = last_upper, point - lower


@large_step
def _best_line(walk: Walk, first: int, n: int, start: int, stop: int) -> tuple[complex, complex]:
    """The centroid of some cracks' middles, and their principal axis as a unit vector."""
    origin, total, squares = walk.middles[first + start % n], 0j, 0j
    for k in range(start, stop):
        offset = walk.middles[first + k % n] - origin
        total, squares = total + offset, squares + offset * offset
    mean = scaled(total, 1 / (stop - start))
    axis = np.sqrt(squares - total * mean) if stop - start > 1 else walk.headings[first + start % n]
    return origin + mean, scaled(axis, 1 / abs(axis))
