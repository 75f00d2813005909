"""Path data in as few characters as SVG's grammar allows."""

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from gbpd._planar import arc_of, is_backward, reversed_step
from gbpd._runtime import Integers, Points

from .curves import ELLIPTIC, Segments
from .elliptic import EllipticArc
from .underlap import LINE, Outlines

Curve = Sequence[complex]
"""The control points of a line, a quadratic or a cubic, or an `EllipticArc`. In grid units."""

NEEDLESS_SPACE = re.compile(r" (?=[-a-z])|(?<=[a-z]) ")
DECIMAL_BEFORE_POINT = re.compile(r"(\.\d+) (?=\.)")


def number(units: float, decimals: int) -> str:
    """Grid units as text, with the point moved `decimals` places left and no needless zero."""
    whole = int(units)
    if decimals == 0 or whole == 0:
        return str(whole)
    return "-" * (whole < 0) + f"{abs(whole) / 10**decimals:.{decimals}f}".strip("0").rstrip(".")


class Pen:
    """Follows outlines along the fitted segments."""

    def __init__(self, segments: Segments) -> None:
        self._offsets = segments.offsets.tolist()
        rows = zip(segments.points.tolist(), segments.degrees.tolist())
        self._curves: list[Curve] = [
            EllipticArc(*points) if degree == ELLIPTIC else points[: degree + 1]
            for points, degree in rows
        ]

    def along(self, step: int) -> list[Curve]:
        """The curves of an arc, given 2·arc plus 1 if it runs backwards."""
        curves = self._curves[self._offsets[arc_of(step)] : self._offsets[arc_of(step) + 1]]
        return [_backwards(curve) for curve in reversed(curves)] if is_backward(step) else curves

    def loops(self, outlines: Outlines, rings: range) -> list[list[Curve]]:
        """The curves of some rings, less a line that closing each will draw."""
        loops = (self._loop(outlines, *outlines.ring_offsets[ring : ring + 2]) for ring in rings)
        return [loop for loop in loops if loop]

    def _loop(self, outlines: Outlines, start: int, stop: int) -> list[Curve]:
        ends = outlines.ends[start:stop].tolist()
        curves: list[Curve] = []
        for j, step in enumerate(outlines.steps[start:stop].tolist()):
            curves += [[ends[j - 1], ends[j]]] if step == LINE else self.along(step)
        curves = [curve for curve in curves if len(curve) > 2 or curve[0] != curve[1]]
        lines = [j for j, curve in enumerate(curves) if len(curve) == 2]
        if not lines:
            return curves
        longest = max(lines, key=lambda j: abs(curves[j][1] - curves[j][0]))
        return curves[longest + 1 :] + curves[:longest]  # closing draws that one

    def strokes(self, arcs: Integers, ends: NDArray[np.int32]) -> list[list[Curve]]:
        """Strokes that run once along some arcs, given the (m, 2) vertices of all."""
        trails = _trails(arcs, ends)
        return [[curve for step in trail for curve in self.along(step)] for trail in trails]


def polygon_path(rings: list[Points], decimals: int) -> str:
    """The path of closed polylines, rounded to the grid."""
    corners = (np.round(ring[:-1]).tolist() for ring in rings)
    return spell([list(itertools.pairwise(ring)) for ring in corners], decimals, False)


def spell(runs: list[list[Curve]], decimals: int, closed: bool) -> str:
    """Path data, in relative coordinates that add up exactly. A fill closes its runs anyway."""
    words: list[str] = []
    pen = 0j
    for run in runs:
        words += ["m", *_numbers([run[0][0] - pen], decimals)]
        previous = "l"  # which a move implies for the pairs that follow it
        for letter, numbers in filter(None, (_command(curve, decimals) for curve in run)):
            words += [letter] * (letter != previous) + numbers
            previous = letter
        words += ["z"] * closed
        pen = run[0][0] if closed else run[-1][-1]
    return DECIMAL_BEFORE_POINT.sub(r"\1", NEEDLESS_SPACE.sub("", " ".join(words)))


def _command(curve: Curve, decimals: int) -> tuple[str, list[str]] | None:
    start, *rest = curve
    if isinstance(curve, EllipticArc):
        oval, extra, large, sweep = curve.parameters()
        radii = [number(round(r * 10**extra), decimals + extra) for r in oval[1:3]]
        angle = number(round(oval.angle * 10 ** (1 + extra)), 1 + extra)
        end = _numbers([curve.end - start], decimals)
        return "a", [*radii, angle, f"{large:d}", f"{sweep:d}", *end]
    if not any(offsets := [point - start for point in rest]):
        return None
    letter, numbers = " lqc"[len(rest)], _numbers(offsets, decimals)
    if letter == "l" and "0" in numbers:
        letter = "v" if numbers[0] == "0" else "h"
        numbers.remove("0")
    return letter, numbers


def _numbers(points: Sequence[complex], decimals: int) -> list[str]:
    return [number(part, decimals) for p in points for part in (p.real, p.imag)]


def _backwards(curve: Curve) -> Curve:
    return curve.reversed() if isinstance(curve, EllipticArc) else curve[::-1]


def _trails(arcs: Integers, ends: NDArray[np.int32]) -> Iterator[list[int]]:
    """Walks that use each arc once. Starting at odd vertices lifts the pen least often."""
    leaving = defaultdict(list)
    vertex_of = ends.ravel().tolist()
    for step in np.add.outer(2 * arcs, [0, 1]).ravel().tolist():
        leaving[vertex_of[step]].append(step)
    odd = (vertex for vertex, steps in leaving.items() if len(steps) % 2)
    for vertex in itertools.chain(odd, leaving):
        trail = []
        while leaving[vertex]:
            trail.append(step := leaving[vertex].pop())
            vertex = vertex_of[reversed_step(step)]
            leaving[vertex].remove(reversed_step(step))
        if trail:
            yield trail
