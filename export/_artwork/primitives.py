"""Closed outlines that are a circle, an ellipse or a rectangle, which may be rounded."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from gbpd._planar import (
    NO_JUNCTION,
    STRAIGHT,
    Curves,
    Ellipses,
    Paths,
    as_cubics,
    cross,
    dot,
    find_ovals,
    owners,
    shifted,
)
from gbpd._runtime import Flags, Floats, Integers, Points

from .artwork import Oval, Rectangle, Subpath
from .subpaths import Subpaths

MOST_CURVES = 48  # An outline of more curves is not worth a trial.
DENTED = 0.5  # An outline whose chords turn back by more radians is not convex.
LEVEL = 0.02  # A line with a greater slope is no rectangle's side.
SAMPLES = (np.arange(8)[:, None] + 0.5) / 8  # Each cubic is sampled at these t.
ROUNDS = 3  # A rectangle is fitted in so many rounds.
STRAY = 0.05  # Renderers draw primitives so many pixels off, as a root mean square.
# Some draw them as polygons, so each curve beyond the third allows this much more.
STRAY_PER_CURVE = 0.012
MOST_STRAY = 0.2  # No primitive may be further off than this.
WORST_STRAY = 4.0  # One point may be off by so many times what is allowed on average.
SMALL_STRAY = 0.01  # A small shape may be off by no more than this share of its shorter side.
CORNERS = np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j])


class Loops(NamedTuple):
    """Points along closed outlines, with the length that each stands for. A node has none."""

    offsets: Integers
    points: Points
    lengths: Floats

    def each(self, reduction: np.ufunc, values: Any) -> Any:
        return reduction.reduceat(values, self.offsets[:-1])

    def boxes(self) -> tuple[Points, Points]:
        pairs = np.column_stack([self.points.real, self.points.imag])
        return self.each(np.minimum, pairs) @ [1, 1j], self.each(np.maximum, pairs) @ [1, 1j]


def recognised(runs: Subpaths, tolerance: float, lenient: bool) -> list[Subpath]:
    """Subpaths, each with any primitive that it follows. If `lenient`, a near one replaces it."""
    found, counts, (curves, offsets, closed) = runs.listed(), np.diff(runs.offsets), runs
    rows, chords = owners(offsets), curves.ends - curves.starts

    def total(values: Flags | Floats) -> Any:
        return np.bincount(rows, values, len(counts))

    is_whole = closed & (counts == 1) & (total(curves.are_elliptic) == 1)
    ovals = _ovals(curves[is_whole[rows]].ellipses())
    for n, oval in zip(np.flatnonzero(is_whole).tolist(), ovals):
        found[n] = found[n]._replace(primitive=oval)
    short, long = np.sort(abs(np.array([chords.real, chords.imag])), axis=0)
    turns = abs(np.angle(chords[shifted(offsets, closed, 1)] * chords.conj()))
    is_line = curves.kinds == STRAIGHT
    is_side = is_line & (short == 0) & (abs(turns - np.pi / 2) < 1)
    is_box = closed & (counts == 4) & (total(is_side) == 4)
    corners = np.sort(curves.starts[is_box[rows]].reshape(-1, 4))[:, ::3].tolist()
    for n, (low, high) in zip(np.flatnonzero(is_box).tolist(), corners):
        found[n] = found[n]._replace(primitive=Rectangle(low, high))

    # An exact primitive has the arcs of an oval, or those and the four sides of a rectangle.
    levels, others = total(is_line & (short <= LEVEL * long)), total(~curves.are_elliptic)
    is_tried = lenient | ((levels == others) & np.isin(others, (0, 4)))
    is_tried &= closed & ~is_box & (counts > 1) & (counts <= MOST_CURVES)
    is_tried &= total(turns) < 2 * (np.pi + DENTED)
    if len(tried := np.flatnonzero(is_tried)):
        loops = _sampled(curves[is_tried[rows]], counts[tried])
        strays = lenient * _strays(loops, counts[tried])
        for n, primitive, way in _fits(loops, levels[tried] >= 2, tolerance, strays):
            near = found[tried[n]]._replace(primitive=primitive)
            found[tried[n]] = subpath_of(primitive, way > 0) if way else near
    return found


def subpath_of(primitive: Oval | Rectangle, forwards: bool = True) -> Subpath:
    """The outline of a primitive, which runs from +x towards +y if `forwards`."""
    if isinstance(primitive, Oval):
        u, v = np.reshape(primitive.axes(), (2, 1))
        curves = Ellipses(primitive.centre + u, u, v, np.array([2 * np.pi])).curves()
        curves.points[:, 3] = curves.starts
    else:
        low, high, radius = primitive
        half, u = (high - low) / 2 - radius * (1 + 1j), radius * CORNERS / abs(CORNERS)
        centres = (low + high) / 2 + CORNERS.real * half.real + 1j * CORNERS.imag * half.imag
        bends = Ellipses(centres + u, u, 1j * u, np.full(4, np.pi / 2)).curves()
        sides = Curves.lines(bends.ends, np.roll(bends.starts, -1))
        curves = Curves.concatenated([bends, sides])[[0, 4, 1, 5, 2, 6, 3]]
        curves = curves[abs(curves.ends - curves.starts) > 1e-9]
    return Subpath(curves if forwards else curves[::-1].reversed(), True, primitive)


def _sampled(curves: Curves, counts: Integers) -> Loops:
    parts, rows = as_cubics(curves, 1e-3)
    offsets = np.searchsorted(rows, np.append(0, np.cumsum(counts)))
    points, closed, count = parts.at(SAMPLES).T.ravel(), np.ones(len(counts), bool), len(SAMPLES)
    before, after = (points[shifted(offsets * count, closed, n)] for n in (-1, 1))
    nodes = np.arange(0, len(points), count)
    lengths = np.insert(abs(after - before) / 2, nodes, 0) + 1e-9
    return Loops(offsets * (count + 1), np.insert(points, nodes, parts.starts), lengths)


def _strays(loops: Loops, counts: Integers) -> Floats:
    """The pixels by which outlines of so many curves may miss a primitive that replaces them."""
    (low, high), strays = loops.boxes(), (STRAY_PER_CURVE * (counts - 3)).clip(STRAY, MOST_STRAY)
    return np.minimum(strays, SMALL_STRAY * np.minimum((high - low).real, (high - low).imag))


def _fits(
    loops: Loops, have_sides: Flags, tolerance: float, strays: Floats
) -> Iterator[tuple[int, Oval | Rectangle, float]]:
    """Loops with their primitives, and the sign of their area if they miss the tolerance."""
    is_left, lengths = np.ones(len(strays), bool), loops.each(np.add, loops.lengths)
    following = loops.points[shifted(loops.offsets, is_left, 1)]
    ways = np.sign(loops.each(np.add, cross(loops.points, following)))
    for may_fit, primitives, misses in _trials(loops, have_sides, tolerance):
        worst = loops.each(np.maximum, abs(misses))
        usual = np.sqrt(loops.each(np.add, loops.lengths * misses**2) / lengths)
        is_near = (usual <= strays) & (worst <= WORST_STRAY * strays)
        fits = is_left & may_fit & (is_near | (worst <= tolerance))
        for n in np.flatnonzero(fits).tolist():
            yield n, primitives[n], ways[n] * (worst[n] > tolerance)
        is_left &= ~fits


def _trials(
    loops: Loops, have_sides: Flags, deviation: float
) -> Iterator[tuple[Flags, list[Any], Floats]]:
    """The best oval, sharp rectangle and round one of each loop, and how far its points miss."""
    (offsets, points, lengths), rows = loops, owners(loops.offsets)
    closed, unused = np.ones(len(have_sides), bool), np.full((len(points), 2), NO_JUNCTION)
    paths = Paths(offsets, closed, points, lengths, lengths / deviation**2, unused, unused)
    chosen, centres, *axes = find_ovals(paths, np.full(len(closed), np.inf))
    u, v = np.where(chosen, axes, np.array([[1], [1j]]))
    x, y = (dot(points - centres[rows], (each / abs(each) ** 2)[rows]) for each in (u, v))
    level, slope = np.hypot(x, y), np.hypot(x / abs(u[rows]), y / abs(v[rows]))
    yield (
        chosen,
        _ovals(Ellipses(centres + u, u, v, 0 * u.real)),
        (level - 1) * level / (slope + 1e-12),
    )
    if have_sides.any():
        low, high, rounded = _boxes(loops)
        for radii in 0 * rounded, rounded:
            boxes = [*map(Rectangle, low.tolist(), high.tolist(), radii.tolist())]
            distances = _from_core(low[rows], high[rows], radii[rows], points)[0]
            yield have_sides, boxes, distances - radii[rows]


def _ovals(whole: Ellipses) -> list[Oval]:
    """Each is named so that its angle is between −45° and 45°."""
    skews, majors = whole.skews(), whole.radii()
    minors = majors * (1 - abs(skews)) / (1 + abs(skews))
    quarters, angles = np.divmod(np.degrees(np.angle(-skews)) / 2 + 45, 90)
    majors, minors = np.where(quarters % 2, [minors, majors], [majors, minors])
    angles = (angles - 45).round(6) * (abs(skews) > 1e-9)
    return [
        *map(Oval, *(each.tolist() for each in (whole.middles - whole.u, majors, minors, angles)))
    ]


def _from_core(low: Points, high: Points, radii: Floats, points: Points) -> tuple[Floats, Points]:
    """The signed distance from the rectangle of the corners' centres, and its gradient."""
    local, half = points - (low + high) / 2, (high - low) / 2
    x, y = abs(local.real) - half.real + radii, abs(local.imag) - half.imag + radii
    at_corner = (x > 0) & (y > 0)
    ways = np.where(at_corner, np.exp(1j * np.arctan2(y, x)), np.where(x > y, 1, 1j))
    distances = dot(ways, x + 1j * y)
    return distances, np.copysign(ways.real, local.real) + 1j * np.copysign(ways.imag, local.imag)


def _boxes(loops: Loops) -> tuple[Points, Points, Floats]:
    """The corners and the radius of the best rounded rectangles, by Gauss and Newton."""
    (offsets, points, lengths), (low, high) = loops, loops.boxes()
    chamfers = loops.each(np.minimum, points.real + points.imag) - low.real - low.imag
    radii, rows = chamfers / (2 - 2**0.5), owners(offsets)
    for _ in range(ROUNDS):
        distances, ways = _from_core(low[rows], high[rows], radii[rows], points)
        sides = np.column_stack([ways.real, ways.imag])
        slopes = np.column_stack([sides.clip(max=0), sides.clip(0), 1 - abs(sides).sum(axis=1)])
        weighted = slopes * lengths[:, None]
        normal = loops.each(np.add, weighted[:, :, None] * slopes[:, None]) + 1e-6 * np.eye(5)
        rhs = loops.each(np.add, weighted * (distances - radii[rows])[:, None])
        steps = np.linalg.solve(normal, rhs[..., None])[..., 0]
        low, high = low + steps[:, :2] @ [1, 1j], high + steps[:, 2:4] @ [1, 1j]
        widest = np.minimum((high - low).real, (high - low).imag) / 2
        radii = np.minimum(radii + steps[:, 4], widest).clip(0)
    return low, high, radii
