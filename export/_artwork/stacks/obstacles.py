"""What a shape must not spread over: the boundaries of whatever was drawn before it."""

import math
from typing import NamedTuple

import numpy as np

from gbpd._planar import Bezier, blossom, clamp, cross, dot, sagitta
from gbpd._runtime import Integers, Points, inline, large_step

FLATNESS = 0.3  # A polyline may stray from its arc by so many grid units.
# Boundaries meet at a junction, so the clearance is this share of the distance from it.
FLARE = 0.3


class Polylines(NamedTuple):
    """Arc a passes through `points[offsets[a]:offsets[a + 1]]`, its ends included."""

    offsets: Integers
    points: Points


class Obstacles(NamedTuple):
    """The sides of all polylines, by the square bucket of their middle and then by rank."""

    tails: Points
    heads: Points
    ranks: Integers
    """When the earlier of the regions on either side is drawn."""
    offsets: Integers
    size: float
    """The width of a bucket. No polyline has a longer side."""
    columns: int
    rows: int


class Spread(NamedTuple):
    """A run of a region's outline that is being moved outwards."""

    rank: int
    start: complex
    end: complex
    clearance: float
    """How far to stay from obstacles, whose edge pixels would otherwise show this colour."""


def flatten(arcs: Bezier, longest: float) -> Polylines:
    """Polylines for arcs, with their ends on the grid as in the drawn curves."""
    length = abs(arcs.control - arcs.start) + abs(arcs.end - arcs.control)
    counts = np.maximum(np.sqrt(2 * abs(sagitta(arcs)) / FLATNESS), 2 * length / longest)
    counts = np.ceil(counts).astype(np.int64).clip(min=1) + 1
    offsets, owners = np.append(0, np.cumsum(counts)), np.repeat(np.arange(len(counts)), counts)
    t = (np.arange(len(owners)) - offsets[owners]) / (counts[owners] - 1)
    points = blossom(Bezier._make(each[owners] for each in arcs), t, t)[0]
    points[offsets[:-1]], points[offsets[1:] - 1] = np.round(arcs.start), np.round(arcs.end)
    return Polylines(offsets, points)


def index_obstacles(lines: Polylines, ranks: Integers, frame: complex, size: float) -> Obstacles:
    """Sort the sides of polylines, none longer than `size`, given each polyline's rank."""
    tails = np.delete(lines.points, lines.offsets[1:] - 1)
    heads = np.delete(lines.points, lines.offsets[:-1])
    ranks = np.repeat(ranks, np.diff(lines.offsets) - 1)
    # A side that rounding has shrunk to a junction would seem to lie inside any tent from there.
    tails, heads, ranks = (each[tails != heads] for each in (tails, heads, ranks))
    columns, rows = math.ceil(frame.real / size), math.ceil(frame.imag / size)
    middles = (tails + heads) / (2 * size)
    buckets = middles.imag.astype(int).clip(0, rows - 1) * columns
    buckets += middles.real.astype(int).clip(0, columns - 1)
    order = np.lexsort((ranks, buckets))
    offsets = np.searchsorted(buckets[order], np.arange(rows * columns + 1))
    return Obstacles(tails[order], heads[order], ranks[order], offsets, size, columns, rows)


@large_step
def is_free(obstacles: Obstacles, spread: Spread, polygon: Points, count: int, new: int) -> bool:
    """Whether a shape may take in, or give up, the polygon `polygon[:count]`.

    Its last `new` sides, the closing one among them, are to join the shape's outline. The others
    lie along the outline as it is, which no obstacle crosses.
    """
    left = top = np.inf
    right = bottom = -np.inf
    for j in range(count):
        x, y, margin = polygon[j].real, polygon[j].imag, spread.clearance
        left, right = min(left, x - margin), max(right, x + margin)
        top, bottom = min(top, y - margin), max(bottom, y + margin)
    reach = 0.5 * obstacles.size
    for row in _buckets(top - reach, bottom + reach, obstacles.size, obstacles.rows):
        for column in _buckets(left - reach, right + reach, obstacles.size, obstacles.columns):
            bucket = row * obstacles.columns + column
            for side in range(obstacles.offsets[bucket], obstacles.offsets[bucket + 1]):
                if obstacles.ranks[side] >= spread.rank:
                    break
                p, q = obstacles.tails[side], obstacles.heads[side]
                near = (max(p.real, q.real) >= left) & (min(p.real, q.real) <= right)
                near &= (max(p.imag, q.imag) >= top) & (min(p.imag, q.imag) <= bottom)
                if near and _obstructs(spread, polygon, count, new, p, q):
                    return False
    return True


@inline
def _obstructs(
    spread: Spread, polygon: Points, count: int, new: int, p: complex, q: complex
) -> bool:
    hit = _encloses(polygon, count, 0.5 * (p + q))
    for j in range(count - new, count):
        hit = hit or _collide(spread, polygon[j], polygon[j + 1 if j + 1 < count else 0], p, q)
    return hit


@inline
def _buckets(low: float, high: float, size: float, count: int) -> range:
    return range(
        int(clamp(low / size, 0.0, count - 1.0)), int(clamp(high / size, 0.0, count - 1.0)) + 1
    )


@inline
def _encloses(polygon: Points, count: int, point: complex) -> bool:
    inside, p = False, polygon[count - 1] - point
    for j in range(count):
        q = polygon[j] - point
        inside ^= (p.imag > 0) != (q.imag > 0) and (cross(p, q) > 0) == (q.imag > 0)
        p = q
    return inside


@inline
def _collide(spread: Spread, a: complex, b: complex, c: complex, d: complex) -> bool:
    """Whether the segments ab and cd cross, or come closer than the clearance."""
    if (
        cross(b - a, c - a) * cross(b - a, d - a) < 0
        and cross(d - c, a - c) * cross(d - c, b - c) < 0
    ):
        return True
    for point, p, q in ((c, a, b), (0.5 * (c + d), a, b), (d, a, b), (a, c, d), (b, c, d)):
        gap = p + clamp(dot(point - p, q - p) / dot(q - p, q - p), 0.0, 1.0) * (q - p) - point
        first, last = point - spread.start, point - spread.end
        flared = FLARE**2 * min(dot(first, first), dot(last, last))
        if dot(gap, gap) < min(spread.clearance**2, flared) - 1e-9:
            return True
    return False
