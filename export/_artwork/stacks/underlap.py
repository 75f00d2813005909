"""Tuck each shape under the neighbours that are drawn after it.

Renderers anti-alias shapes one by one, so the background shows between two that merely abut. An
edge that a later shape will cover may run anywhere beneath that shape. So it becomes a tent over
its arc, and runs of tents are simplified into a few straight lines, which are cheap to write too.
Every step only adds or removes area that later shapes paint over, so under SVG's nonzero rule the
picture stays the same.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._planar import Bezier, Rings, arc_of, cross, is_backward, owners
from gbpd._runtime import Floats, Integers, Points, inline, kernel, large_step, signed

from ..segments import LEAST_TOLERANCE, LINE, Outlines, plain_outlines, snap
from .obstacles import Obstacles, Polylines, Spread, flatten, index_obstacles, is_free

# Tents of these shares of the chord, beyond the arc, are tried in turn.
TENT_HEIGHTS = (0.6, 0.3, 0.12, 0.04)
# The clearance is this share of the mean cell width: large pictures are shown shrunken.
CLEARANCE = 0.02
# It is at least so many pixels. More makes larger files and no better pictures.
LEAST_CLEARANCE = 0.4
SLIVER = 1.5  # An obstacle within so many grid units of an arc may have been flattened across it.
# All of a ring of less area, in grid units, lies within the least tolerance of its edge.
SPECK = math.pi * LEAST_TOLERANCE**2
# A bucket is so many mean cell widths wide, since fitted cells crowd where the detail is.
BUCKET = 0.5
LONGEST_LINE = 16  # A line spans at most so many buckets, which bounds the search for obstacles.


def underlapped_outlines(
    arcs: Bezier, rings: Rings, earlier: Integers, ranks: Integers, frame: complex, pixel: float
) -> Outlines:
    """Outlines that underlap. Lengths are in grid units, of which `pixel` make a pixel.

    `ranks` says when each region is drawn, or is −1 if it is not opaque, and so can neither hide an
    underlap nor make one. `earlier` is the least rank on either side of each arc.
    """
    plain, ring_ranks = plain_outlines(arcs, rings), ranks[owners(rings.region_offsets)]
    own = ring_ranks[owners(rings.ring_offsets)]
    covered = (own >= 0) & (own == earlier[rings.arcs])
    if not covered.any():
        return plain
    width = math.sqrt(frame.real * frame.imag / len(ranks))
    size = max(BUCKET * width, max(frame.real, frame.imag) / len(ranks), 4 * pixel)
    lines, room = flatten(arcs, size), 2 * len(covered) + 1
    obstacles = index_obstacles(lines, earlier, frame, size)
    polygon = np.empty(len(lines.points) + 2, complex)
    space = Workspace(arcs.control, lines, obstacles, polygon)
    out = Outlines(
        np.zeros_like(rings.ring_offsets), np.empty(room, np.int64), np.empty(room, complex)
    )
    _underlap_rings(
        space, plain, covered, ring_ranks, max(LEAST_CLEARANCE * pixel, CLEARANCE * width), out
    )
    return _without(out, (abs(_ring_areas(lines, rings)) < SPECK) & (ring_ranks >= 0))


def _ring_areas(lines: Polylines, rings: Rings) -> Floats:
    swept = np.append(cross(lines.points[:-1], lines.points[1:]) / 2, 0)
    # Nothing is swept between the end of one polyline and the start of the next.
    swept[lines.offsets[1:] - 1] = 0
    areas = np.add.reduceat(swept, lines.offsets[:-1])[rings.arcs]
    return np.add.reduceat(np.where(rings.backward, -areas, areas), rings.ring_offsets[:-1])


def _without(outlines: Outlines, dropped: NDArray[np.bool_]) -> Outlines:
    """Outlines in which some rings have no steps."""
    kept = np.flatnonzero(~dropped[owners(outlines.ring_offsets)])
    offsets = np.searchsorted(kept, outlines.ring_offsets)
    return Outlines(offsets, outlines.steps[kept], outlines.ends[kept])


class Workspace(NamedTuple):
    """The arcs and the obstacles, with room for a polygon to test against them."""

    controls: Points
    lines: Polylines
    obstacles: Obstacles
    polygon: Points


@kernel
def _underlap_rings(
    space: Workspace,
    plain: Outlines,
    covered: NDArray[np.bool_],
    ranks: Integers,
    clearance: float,
    out: Outlines,
) -> None:
    top = signed(0)
    for ring in range(len(ranks)):
        first = plain.ring_offsets[ring]
        length = plain.ring_offsets[ring + 1] - plain.ring_offsets[ring]
        # The walk begins on an exposed step if there is one, so that no run wraps around.
        begin = 0
        while begin < length and covered[first + begin]:
            begin += 1
        whole = Spread(ranks[ring], complex(np.inf, 0.0), complex(np.inf, 0.0), 0.0)
        if begin == length and _is_hidden_hole(space, whole, plain.steps, first, length):
            length = 0
        floor, spread = top, whole
        for j in range(begin, begin + length):
            at = first + j % length
            if covered[at] and (j == begin or not covered[first + (j - 1) % length]):
                last = j
                while last + 1 < begin + length and covered[first + (last + 1) % length]:
                    last += 1
                start, end = plain.ends[first + (j - 1) % length], plain.ends[first + last % length]
                spread = Spread(ranks[ring], start, end, clearance)
            apex = _tent(space, spread, plain.steps[at]) if covered[at] else complex(np.nan, 0.0)
            if np.isnan(apex.real):
                out.steps[top], out.ends[top] = plain.steps[at], plain.ends[at]
                floor, top = top, top + 1
            else:
                for corner in (apex, plain.ends[at]):
                    out.steps[top], out.ends[top] = LINE, corner
                    top = _straighten(space, spread, out.ends, floor, top + 1)
        out.ring_offsets[ring + 1] = top


@inline
def _trace(space: Workspace, step: int, count: int) -> int:
    """Append a step's polyline to the polygon."""
    start, stop = space.lines.offsets[arc_of(step)], space.lines.offsets[arc_of(step) + 1]
    for j in range(stop - start):
        space.polygon[count + j] = space.lines.points[
            stop - 1 - j if is_backward(step) else start + j
        ]
    return count + stop - start


@large_step
def _hugs_obstacle(space: Workspace, spread: Spread, step: int) -> bool:
    """Whether a mere sliver, which polylines cannot show, parts a step from an obstacle."""
    count, polygon = _trace(space, step, signed(0)), space.polygon
    polygon[0] = 0.5 * (polygon[(count - 1) // 2] + polygon[count // 2])
    near = Spread(spread.rank, spread.start, spread.end, SLIVER)
    return not is_free(space.obstacles, near, polygon, signed(1), signed(1))


@large_step
def _is_hidden_hole(
    space: Workspace, spread: Spread, steps: Integers, first: int, length: int
) -> bool:
    """Whether a ring is a hole that later shapes fill completely."""
    if _hugs_obstacle(space, spread, steps[first]):
        return False
    count, area = signed(0), 0.0
    for at in range(first, first + length):
        count = _trace(space, steps[at], count)
    for j in range(1, count):
        area += cross(space.polygon[j - 1] - space.polygon[0], space.polygon[j] - space.polygon[0])
    return area < 0 and is_free(space.obstacles, spread, space.polygon, count, signed(0))


@large_step
def _tent(space: Workspace, spread: Spread, step: int) -> complex:
    """The apex of the highest tent that there is room for over a step, or NaN."""
    if _hugs_obstacle(space, spread, step):
        return complex(np.nan, 0.0)
    count = _trace(space, step, signed(0))
    start, end, base = space.polygon[0], space.polygon[count - 1], space.controls[arc_of(step)]
    if cross(end - start, base - start) > 0:  # The arc is a dent.
        base = 0.5 * (start + end)
    for clearance in (spread.clearance, 0.0):
        for height in TENT_HEIGHTS:
            apex = space.polygon[count] = snap(base - 1j * height * (end - start))
            outside = cross(base - start, apex - start) <= 0 and cross(end - base, apex - base) <= 0
            relaxed = Spread(spread.rank, spread.start, spread.end, clearance)
            if outside and is_free(space.obstacles, relaxed, space.polygon, count + 1, signed(2)):
                return apex
    return complex(np.nan, 0.0)


@large_step
def _straighten(space: Workspace, spread: Spread, corners: Points, floor: int, top: int) -> int:
    """Drop what can be dropped near the end of `corners[floor:top]`, and return the new top."""
    while top - floor >= 3:
        b, c, d = corners[top - 3], corners[top - 2], corners[top - 1]
        if not _can_skip(space, spread, b, c, d):
            meeting = _meeting(space, spread, corners[top - 4] if top - floor > 3 else b, b, c, d)
            if np.isnan(meeting.real):
                break
            corners[top - 3] = meeting
        corners[top - 2], top = d, top - 1
    return top


@large_step
def _can_skip(space: Workspace, spread: Spread, b: complex, c: complex, d: complex) -> bool:
    """Whether a line may run from b to d. If it cuts c off, it must clear the region itself too."""
    polygon, rank = space.polygon, spread.rank + (cross(c - b, d - c) > 0)
    polygon[0], polygon[1], polygon[2] = b, c, d
    short = abs(d - b) <= LONGEST_LINE * space.obstacles.size
    spread = Spread(rank, spread.start, spread.end, spread.clearance)
    return short and is_free(space.obstacles, spread, polygon, signed(3), signed(1))


@large_step
def _meeting(
    space: Workspace, spread: Spread, a: complex, b: complex, c: complex, d: complex
) -> complex:
    """Where ab and dc meet when extended, if that one corner may replace b and c. Or else NaN."""
    if min(cross(b - a, c - b), cross(c - b, d - c), cross(b - a, d - c)) > 0:
        meeting = snap(b + (b - a) * (cross(c - b, d - c) / cross(b - a, d - c)))
        space.polygon[0], space.polygon[1], space.polygon[2] = b, c, meeting
        short = abs(meeting - a) + abs(meeting - d) <= LONGEST_LINE * space.obstacles.size
        if short and is_free(space.obstacles, spread, space.polygon, signed(3), signed(2)):
            return meeting
    return complex(np.nan, 0.0)
