"""Closed outlines that are a circle, an ellipse or a rectangle, which may be rounded."""

import cmath
import itertools
import math
from collections.abc import Iterator

import numpy as np

from gbpd._planar import NO_JUNCTION, Paths, cross, dot, find_ovals
from gbpd._runtime import Floats, Points

from .artwork import Curve, Rectangle, Subpath
from .cubics import cubic_point, cubics
from .elliptic import EllipticArc, Oval

MOST_CURVES = 48  # of an outline that is worth a trial
DENTED = 0.5  # radians: an outline whose chords turn back by more is not convex
LEVEL = 0.02  # the slope of a line that may be a rectangle's side
SAMPLES = (np.arange(8) + 0.5) / 8  # on each cubic
ROUNDS = 3  # of fitting a rectangle
# Renderers draw primitives a little off, by so many pixels as a root mean square. Some draw them as
# polygons, which shows as many curves, so each curve beyond the third allows a little more.
STRAY, STRAY_PER_CURVE, MOST_STRAY = 0.05, 0.012, 0.2
WORST_STRAY = 4.0  # One point may be off by so many times what is allowed on average.
SMALL_STRAY = 0.01  # of a shape's shorter side: a small shape may be off by no more


def with_primitives(subpaths: list[Subpath], tolerance: float, lenient: bool) -> list[Subpath]:
    """Subpaths, each with any primitive that it follows. If `lenient`, a near one replaces it."""
    found, sampled = list(subpaths), {}
    for n, subpath in enumerate(subpaths):
        if subpath.closed and 2 <= len(subpath.curves) <= MOST_CURVES:
            loop = _whole(subpath.curves)
            if box := _exact_box(loop):
                found[n] = subpath._replace(primitive=box)
            elif (lenient or _may_be_exact(loop)) and _is_convex(loop):
                sampled[n] = loop, *_sampled(loop)
    ovals = _ovals([each[1:] for each in sampled.values()], tolerance) if sampled else []
    for (n, (loop, points, lengths)), oval in zip(sampled.items(), ovals):
        stray = lenient * _stray(len(loop), points)
        for primitive in _trials(loop, points, lengths, oval):
            misses = abs(_beyond(primitive, np.append(points, [curve[0] for curve in loop])))
            usual = np.sqrt(np.average(misses[: len(points)] ** 2, weights=lengths))
            if misses.max() <= tolerance:
                found[n] = subpaths[n]._replace(primitive=primitive)
            elif usual <= stray and misses.max() <= WORST_STRAY * stray:
                found[n] = subpath_of(primitive, cross(points, np.roll(points, -1)).sum() > 0)
            if found[n].primitive:
                break
    return found


def _trials(
    loop: list[Curve], points: Points, lengths: Floats, oval: Oval | None
) -> Iterator[Oval | Rectangle]:
    if oval:
        yield oval
    if sum(map(_is_level, loop)) >= 2:
        yield from _boxes(points, lengths)


def _stray(curves: int, points: Points) -> float:
    """The pixels by which an outline of so many curves may miss a primitive that replaces it."""
    side = min(np.ptp(points.real), np.ptp(points.imag))
    return min(max(STRAY, STRAY_PER_CURVE * (curves - 3)), MOST_STRAY, SMALL_STRAY * side)


def subpath_of(primitive: Oval | Rectangle, forwards: bool = True) -> Subpath:
    """The outline of a primitive, which runs from +x towards +y if `forwards`."""
    sign = 1 if forwards else -1
    curves: list[Curve] = []
    if isinstance(primitive, Oval):
        centre, major, minor, angle = primitive
        u, v = primitive.axes()
        skew = cmath.rect((minor - major) / (minor + major), 2 * math.radians(angle))
        curves += [
            EllipticArc(centre + a, centre + sign * b, skew, centre - a)
            for a, b in ((u, v), (-u, -v))
        ]
        return Subpath(curves, True, primitive)
    low, high, radius = primitive
    half = (high - low) / 2 - radius * (1 + 1j)
    for x, y in [(1, 1), (-1, 1), (-1, -1), (1, -1)][::sign]:
        centre = (low + high) / 2 + complex(x * half.real, y * half.imag)
        start, middle, end = (
            centre + radius * complex(x, y) * cmath.rect(0.5**0.5, sign * turn * math.pi / 4)
            for turn in (-1, 0, 1)
        )
        curves.append(EllipticArc(start, middle, 0j, end))
    sides = ([one[-1], other[0]] for one, other in itertools.pairwise(curves))
    loop = [curves[0], *itertools.chain(*zip(sides, curves[1:]))]
    return Subpath([each for each in loop if abs(each[-1] - each[0]) > 1e-9], True, primitive)


def _whole(curves: list[Curve]) -> list[Curve]:
    """The curves of a closed subpath, with the line that closes it."""
    return [*curves, [curves[-1][-1], curves[0][0]]] if curves[-1][-1] != curves[0][0] else curves


def _exact_box(loop: list[Curve]) -> Rectangle | None:
    if len(loop) != 4 or any(len(c) > 2 or (c[1] - c[0]).real * (c[1] - c[0]).imag for c in loop):
        return None
    xs, ys = sorted({c[0].real for c in loop}), sorted({c[0].imag for c in loop})
    if not len(xs) == len(ys) == 2:
        return None
    return Rectangle(complex(xs[0], ys[0]), complex(xs[1], ys[1]))


def _may_be_exact(loop: list[Curve]) -> bool:
    """Whether it has the arcs of an oval, or those and the four sides of a rectangle."""
    lines = [curve for curve in loop if not isinstance(curve, EllipticArc)]
    return len(lines) in (0, 4) and all(map(_is_level, lines))


def _is_convex(loop: list[Curve]) -> bool:
    chords = [curve[-1] - curve[0] for curve in loop]
    turns = (cmath.phase(b * a.conjugate()) for a, b in zip(chords, chords[1:] + chords[:1]))
    return sum(map(abs, turns)) < math.tau + 2 * DENTED


def _is_level(curve: Curve) -> bool:
    short, long = sorted(map(abs, ((curve[-1] - curve[0]).real, (curve[-1] - curve[0]).imag)))
    return len(curve) == 2 and short <= LEVEL * long


def _sampled(loop: list[Curve]) -> tuple[Points, Floats]:
    """Points along an outline, and the length that each stands for."""
    parts = [each for curve in loop for each in cubics(curve, 1e-3)]
    rows = [
        [a, (2 * a + z) / 3, (a + 2 * z) / 3, z] if not rest else [a, *rest, z]
        for a, *rest, z in parts
    ]
    points = np.ravel(cubic_point(np.transpose(rows)[..., None], SAMPLES))
    return points, abs(np.roll(points, 1) - np.roll(points, -1)) / 2 + 1e-9


def _ovals(loops: list[tuple[Points, Floats]], deviation: float) -> list[Oval | None]:
    """The circle or ellipse that fits each loop best, as the tracer would choose it."""
    points, lengths = map(np.concatenate, zip(*loops))
    offsets, closed = np.cumsum([0, *(len(each) for each, _ in loops)]), np.ones(len(loops), bool)
    unused = np.full((len(points), 2), NO_JUNCTION)
    paths = Paths(offsets, closed, points, lengths, lengths / deviation**2, unused, unused)
    chosen, *rest = (each.tolist() for each in find_ovals(paths, np.full(len(loops), np.inf)))
    return [_oval(*each) if is_oval else None for is_oval, *each in zip(chosen, *rest)]


def _oval(centre: complex, major: complex, minor: complex) -> Oval:
    """The oval with these radii, named so that its angle is between −45° and 45°."""
    quarters, angle = divmod(math.degrees(cmath.phase(major)) + 45, 90)
    major, minor = (minor, major) if quarters % 2 else (major, minor)
    return Oval(centre, abs(major), abs(minor), round(angle - 45, 6))


def _beyond(primitive: Oval | Rectangle, points: Points) -> Floats:
    """How far outside each point lies, if it is near."""
    if isinstance(primitive, Rectangle):
        return _from_core(primitive, points)[0] - primitive.radius
    oval = primitive
    local = (points - oval.centre) * cmath.rect(1, -math.radians(oval.angle))
    x, y = local.real / oval.major, local.imag / oval.minor
    level, slope = np.hypot(x, y), np.hypot(x / oval.major, y / oval.minor)
    return (level - 1) * level / (slope + 1e-12)


def _from_core(box: Rectangle, points: Points) -> tuple[Floats, Points]:
    """The signed distance from the rectangle of the corners' centres, and its gradient."""
    local, half = points - (box.low + box.high) / 2, (box.high - box.low) / 2
    x, y = abs(local.real) - half.real + box.radius, abs(local.imag) - half.imag + box.radius
    at_corner = (x > 0) & (y > 0)
    ways = np.where(at_corner, np.exp(1j * np.arctan2(y, x)), np.where(x > y, 1, 1j))
    distances = dot(ways, x + 1j * y)
    return distances, np.copysign(ways.real, local.real) + 1j * np.copysign(ways.imag, local.imag)


def _boxes(points: Points, lengths: Floats) -> Iterator[Rectangle]:
    """The best rectangle with sharp corners, and then with round ones, by Gauss and Newton."""
    low = complex(points.real.min(), points.imag.min())
    high = complex(points.real.max(), points.imag.max())
    chamfer = (points.real + points.imag).min() - low.real - low.imag
    box = Rectangle(low, high, chamfer / (2 - 2**0.5))
    for _ in range(ROUNDS):
        distances, ways = _from_core(box, points)
        sides = np.column_stack([ways.real, ways.imag])
        slopes = np.column_stack([sides.clip(max=0), sides.clip(0), 1 - abs(sides).sum(axis=1)])
        normal = slopes.T @ (slopes * lengths[:, None]) + 1e-6 * np.eye(5)
        step = np.linalg.solve(normal, slopes.T @ ((distances - box.radius) * lengths)).tolist()
        low, high = box.low + complex(*step[:2]), box.high + complex(*step[2:4])
        widest = min((high - low).real, (high - low).imag) / 2
        box = Rectangle(low, high, max(0.0, min(box.radius + step[4], widest)))
    yield from (box._replace(radius=0.0), box)
