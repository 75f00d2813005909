"""Conic arcs as the lines, quadratics and cubics that formats have, on a grid of whole numbers."""

import numpy as np

from gbpd._planar import QUADRATIC, STRAIGHT, Bezier, Curves, abreast, blossom, nearest, portion
from gbpd._runtime import Integers, Points, inline, kernel

PROBES = 12  # A curve is compared with its arc at so many points.
UNSEEN = 0.96  # Probes may use this share of the tolerance. The rest is for what lies between them.
# In grid units, this is a little over the √½ by which rounding can move a point.
LEAST_TOLERANCE = 0.8


def approximated(arcs: Bezier, tolerance: float) -> tuple[Curves, Integers]:
    """The cheapest curves within `tolerance` of the arcs, and the arc that each is on.

    The tolerance must be LEAST_TOLERANCE or more.
    """
    parts, owners, starts = arcs, np.arange(len(arcs.weight)), np.zeros(len(arcs.weight))
    found, width = [], 1.0
    while len(owners):
        degrees, points = np.zeros(len(owners), np.int64), np.zeros((len(owners), 4), complex)
        _fit_each(
            Bezier._make(map(np.ascontiguousarray, parts)), UNSEEN * tolerance, degrees, points
        )
        fits = degrees > 0
        found.append((owners[fits], starts[fits], degrees[fits], points[fits]))
        width /= 2  # The rest are halved.
        owners, starts = np.tile(owners[~fits], 2), np.append(starts[~fits], starts[~fits] + width)
        parts = portion(Bezier._make(each[owners] for each in arcs), starts, starts + width)
        parts = parts._replace(end=np.where(starts + width == 1, arcs.end[owners], parts.end))
    owners, starts, degrees, points = map(np.concatenate, zip(*found))
    order = np.lexsort((starts, owners))
    return of_degrees(degrees[order], points[order]), owners[order]


def of_degrees(degrees: Integers, controls: Points) -> Curves:
    """The curves whose control points are the first `degree + 1` of each row."""
    (a, b, c, _), curves = controls.T, Curves(degrees, controls.copy())
    curves[degrees == STRAIGHT] = Curves.lines(a, b)[degrees == STRAIGHT]
    raised = np.column_stack([a, (a + 2 * b) / 3, (c + 2 * b) / 3, c])
    curves.points[degrees == QUADRATIC] = raised[degrees == QUADRATIC]
    return curves


@inline
def snap(point: complex) -> complex:
    return complex(np.rint(point.real), np.rint(point.imag))


@kernel
def _fit_each(arcs: Bezier, tolerance: float, degrees: Integers, points: Points) -> None:
    """The curve of lowest degree that fits each arc. The degree stays 0 where none does."""
    for a in range(len(degrees)):
        arc = Bezier(arcs.start[a], arcs.control[a], arcs.end[a], arcs.weight[a])
        for degree in range(1, 4):
            _approximate(arc, degree, points[a])
            # An arc within one square of the grid has no direction to measure along.
            if abs(arc.end - arc.start) < 1e-3 or _deviation(arc, degree, points[a]) <= tolerance:
                degrees[a] = degree
                break


@inline
def _approximate(arc: Bezier, degree: int, points: Points) -> None:
    """The curve through an arc's ends and middle; a cubic has its tangents too."""
    points[0], points[degree] = snap(arc.start), snap(arc.end)
    if degree == 2:
        points[1] = snap(2 * blossom(arc, 0.5, 0.5)[0] - 0.5 * (points[0] + points[2]))
    elif degree == 3:
        pull = 4 / 3 * arc.weight / (1 + arc.weight)
        points[1] = snap(arc.start + pull * (arc.control - arc.start))
        points[2] = snap(arc.end + pull * (arc.control - arc.end))


@inline
def _deviation(arc: Bezier, degree: int, points: Points) -> float:
    worst = 0.0
    for probe in range(1, PROBES):
        t = probe / PROBES
        point, basis = 0j, (1 - t) ** degree
        for j in range(degree + 1):
            point += basis * points[j]
            basis *= t / (1 - t) * (degree - j) / (j + 1)
        worst = max(worst, nearest(arc, point, abreast(arc, point))[1])
    return worst
