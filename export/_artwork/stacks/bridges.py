"""Ways in which an outline may go on beneath the shapes that cover a stretch of it."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gbpd._planar import NO_SEGMENT, Bezier, blossom, conjugate_radii, cross, dot
from gbpd._runtime import Points

MISS = 0.3  # A continued curve may miss the one that it is to meet by so many pixels.
FURTHEST_APEX = 1.5  # A smooth bridge whose apex is more chords from its ends would be a spike.
WIDEST_LINK = 1.6  # An edge may turn through so many radians beneath a cut.
LONGEST_MITRE = 2.0  # A corner may move by so many times the width of a trap.
SHALLOWEST_SLIDE = 0.3  # An edge is continued into a trap only at an angle with a greater sine.
INFLECTED = 0.1  # A segment that bulges both ways, the lesser by this share, is not sheared.


class CoveredStretch(NamedTuple):
    """Covered arcs in the direction of travel, with the visible arcs before and after them."""

    arcs: list[Bezier]
    sources: list[int]
    before: Bezier | None
    """None if the whole ring is covered."""
    after: Bezier | None


Bridge = list[tuple[Bezier, int]]
"""Arcs, each with the fitted segment that it stands for."""


def continuations(before: Bezier, after: Bezier, pixel: float) -> Iterator[Bridge]:
    """The rest of the ellipse on which two arcs lie, or the corner at which two lines meet."""
    if max(before.weight, after.weight) < 1 - 1e-6:
        for arcs in _round_bridge(before, after, MISS * pixel):
            yield [(arc, NO_SEGMENT) for arc in arcs]
    if before.weight == after.weight == 1 and (corner := _apex(before, after)) is not None:
        yield [line(before.end, corner), line(corner, after.start)]


def smooth_bridges(before: Bezier, after: Bezier) -> Iterator[Bridge]:
    """The conic that leaves and arrives without a kink, and is a circle's arc if any is."""
    start, end, apex = before.end, after.start, _apex(before, after)
    longest = FURTHEST_APEX * abs(end - start)
    if apex is not None and max(abs(apex - start), abs(end - apex)) < longest:
        weight = math.cos(cmath.phase((end - apex) / (apex - start)) / 2)
        yield [(Bezier(start, apex, end, weight), NO_SEGMENT)]


def links(before: Bezier, after: Bezier, pixel: float) -> Iterator[Bridge]:
    """The ways across a cut that leave no doubt that two arcs are one edge."""
    chord = after.start - before.end
    if abs(chord) < MISS * pixel:
        return
    leaving, arriving = before.end - before.control, after.control - after.start
    alpha, beta = cmath.phase(chord * leaving.conjugate()), cmath.phase(arriving / chord)
    if max(abs(alpha), abs(beta)) * abs(chord) < 2 * MISS * pixel:
        yield [line(before.end, after.start)]
    elif alpha * beta > 0 and abs(alpha + beta) < WIDEST_LINK:
        if max(before.weight, after.weight) < 1:
            yield from continuations(before, after, pixel)
        if abs(alpha - beta) < abs(alpha + beta) / 2:
            leg = chord * math.sin(beta) / math.sin(alpha + beta) * cmath.rect(1, -alpha)
            weight = math.cos((alpha + beta) / 2)
            yield [(Bezier(before.end, before.end + leg, after.start, weight), NO_SEGMENT)]


def line(start: complex, end: complex) -> tuple[Bezier, int]:
    return Bezier(start, (start + end) / 2, end, 1.0), NO_SEGMENT


def _apex(before: Bezier, after: Bezier) -> complex | None:
    """Where the tangents meet, if that makes a convex corner between the two arcs."""
    start, end = before.end, after.start
    leaving, arriving = start - before.control, after.control - end
    if (turn := cross(leaving, arriving)) <= 0:
        return None
    apex = start + leaving * cross(end - start, arriving) / turn
    return apex if min(dot(apex - start, leaving), dot(end - apex, arriving)) > 0 else None


def _round_bridge(before: Bezier, after: Bezier, miss: float) -> Iterator[list[Bezier]]:
    """The rest of the first arc's ellipse, if the second lies on that too."""
    centre, u, v = conjugate_radii(before)
    targets = (point - centre for point in (after.start, after.end))
    target, beyond = (complex(cross(z, v), cross(u, z)) / cross(u, v) for z in targets)
    if max(abs(abs(target) - 1), abs(abs(beyond) - 1)) * max(abs(u), abs(v)) > miss:
        return
    first = math.acos(before.weight)
    sweep = (cmath.phase(target) - first) % math.tau
    count = math.ceil(sweep / (math.pi / 2))
    angles, weight = first + sweep * np.linspace(0, 1, 2 * count + 1), math.cos(sweep / count / 2)
    spokes = u * np.cos(angles) + v * np.sin(angles)
    ends = [before.end, *(centre + spokes[2:-1:2]), after.start]
    yield [
        Bezier(a, centre + c / weight, b, weight) for a, c, b in zip(ends, spokes[1::2], ends[1:])
    ]


def trap(stretch: CoveredStretch, width: float, sliding: bool) -> Bridge:
    """The stretch itself, spread outwards a little, as printers trap one ink under another.

    Its ends stay where they are, or if `sliding` move on along the visible edges. Each fitted
    segment is moved by an affine map, and so remains one line, ellipse or cubic.
    """
    arcs, sources = Bezier._make(map(np.array, zip(*stretch.arcs))), np.array(stretch.sources)
    leaving, arriving = _outward(arcs.control - arcs.start), _outward(arcs.end - arcs.control)
    one, other = np.append(arriving[-1], arriving), np.append(leaving, leaving[0])
    moves = width * (one + other) / (1 + dot(one, other)).clip(2 / LONGEST_MITRE**2)
    if stretch.before and stretch.after:
        before, after = stretch.before, stretch.after
        ways = before.end - before.control, after.start - after.control
        for at, way, normal in zip((0, -1), ways, (leaving[0], arriving[-1])):
            slides = sliding and dot(way, normal) > SHALLOWEST_SLIDE * abs(way)
            moves[at] = width * way / dot(way, normal) if slides else 0
    is_oval = not stretch.before and (sources == sources[0]).all()
    firsts = np.flatnonzero((np.diff(sources, prepend=-2) != 0) | (sources == NO_SEGMENT) | is_oval)
    bridge: Bridge = []
    for first, stop in zip(firsts, [*firsts[1:], len(sources)]):
        own = Bezier._make(each[first:stop] for each in arcs)
        moved = _moved(own, moves[first], moves[stop], width)
        bridge += [(Bezier(*arc), int(sources[first])) for arc in zip(*moved)]
    if stretch.before:
        into, back = line(arcs.start[0], bridge[0][0].start), line(bridge[-1][0].end, arcs.end[-1])
        bridge = [into, *bridge, back]
    return [each for each in bridge if abs(each[0].end - each[0].start) > 1e-6]


def _outward(tangents: Points) -> Points:
    return -1j * np.exp(1j * np.angle(tangents))


def _moved(arcs: Bezier, first: complex, last: complex, width: float) -> Bezier:
    """A segment whose ends have moved as given, and whose bulge has moved outwards by `width`."""
    start, chord = arcs.start[0], arcs.end[-1] - arcs.start[0]
    shown = (np.append(blossom(arcs, 0.5, 0.5)[0], arcs.end) - start) / chord
    peak = shown[abs(shown.imag).argmax()]
    bulges = abs(peak.imag * chord) > width and (shown.imag / peak.imag).min() > -INFLECTED
    rest = width - dot(first + (last - first) * peak, _outward(chord))
    shear = rest * _outward(chord) / peak.imag if bulges else 0

    def moved(points: Points) -> Points:
        local = (points - start) / chord
        return points + first + (last - first) * local + shear * local.imag

    return Bezier(moved(arcs.start), moved(arcs.control), moved(arcs.end), arcs.weight)
