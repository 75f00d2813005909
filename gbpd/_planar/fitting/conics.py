"""Segments and ovals as the rational quadratic arcs of a planar map."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import Bezier, cross, dot
from ..trails import ranks_within
from .ovals import Ovals
from .segments import ARC, ARRIVING, CUBIC, ELLIPSE, FIRST, LEAVING, LINE, ROW, SECOND, X, Y
from .splines import Splines

QUARTER = 0.5**0.5  # the weight of a quarter of an ellipse
WEIGHTS = 0.705, 1.9  # the range that arcs keep to
PROBES = np.array([[0.25], [0.5], [0.75]])  # the t at which a conic is compared with its cubic
MOST_HALVINGS = 8


class PathArcs(NamedTuple):
    """Arcs in their order along their paths."""

    paths: Integers
    segments: Integers
    """The row of each arc's segment among the splines."""
    firsts: Integers
    """The first of the points of that segment."""
    curves: Bezier


class Parts(NamedTuple):
    """Arcs in no order. Each one's place is its segment's row, plus the t at which it starts."""

    places: Floats
    curves: Bezier

    def take(self, which: Flags | Integers) -> "Parts":
        return Parts(self.places[which], Bezier._make(each[which] for each in self.curves))


def path_arcs(splines: Splines, ovals: Ovals, offsets: Integers, accuracy: float) -> PathArcs:
    """Conic segments stay exact, and cubics within `accuracy` pixels. `offsets` are the paths'."""
    counts = splines.counts * ~ovals.chosen
    paths = np.repeat(np.arange(len(counts)), counts)
    rows, table = splines.offsets[paths] + ranks_within(counts), splines.values.reshape(-1, ROW)
    kinds, values = splines.nodes["kind"][rows], table[rows]
    start, end = table[rows, X] + 1j * table[rows, Y], table[rows + 1, X] + 1j * table[rows + 1, Y]
    alpha = values[:, LEAVING] * (kinds != LINE)
    beta = np.where(kinds <= ARC, alpha, values[:, ARRIVING])
    leaving, arriving = (end - start) * np.exp(1j * alpha), (end - start) * np.exp(-1j * beta)

    cubic = kinds == CUBIC
    controls = start, start + values[:, FIRST] * leaving, end - values[:, SECOND] * arriving, end
    parts = _cubic_arcs(rows[cubic] * 1.0, np.array(controls)[:, cubic], accuracy)

    # In homogeneous form the control point stays finite, even where the weight is 0 or less.
    elliptic, pull, weight = kinds == ELLIPSE, leaving / 2, np.cos(alpha)
    a, b = alpha[elliptic], beta[elliptic]
    root = 2 * np.sqrt(np.exp(values[elliptic, FIRST]) * np.sin(a) * np.sin(b))
    pull[elliptic] *= 2 * abs(np.sin(b)) / root
    weight[elliptic] = np.sign(a) * np.sin(a + b) / root
    parts += _conic_arcs(*(each[~cubic] for each in (rows * 1.0, start, pull, end, weight)))

    chosen = np.flatnonzero(ovals.chosen)
    centres, major, minor = (each[chosen] for each in ovals[1:])
    for quarter, (one, other) in enumerate(
        [(major, minor), (minor, -major), (-major, -minor), (-minor, major)]
    ):
        curves = Bezier(
            centres + one, centres + one + other, centres + other, np.full(len(chosen), QUARTER)
        )
        parts.append(Parts(splines.offsets[chosen].astype(float) + quarter / 4, curves))

    arcs = Parts(
        np.concatenate([part.places for part in parts]),
        Bezier._make(map(np.concatenate, zip(*(part.curves for part in parts)))),
    )
    arcs = arcs.take(np.argsort(arcs.places))
    rows = arcs.places.astype(np.int64)
    paths = np.searchsorted(splines.offsets, rows, "right") - 1
    firsts = np.where(ovals.chosen[paths], offsets[paths], splines.nodes["first"][rows])
    return PathArcs(paths, rows, firsts, arcs.curves)


def _is_regular(curves: Bezier) -> Flags:
    turn = dot(curves.control - curves.start, curves.end - curves.control)
    return (turn >= -1e-9) & (curves.weight >= WEIGHTS[0]) & (curves.weight <= WEIGHTS[1])


def _conic_arcs(
    places: Floats, start: Points, pull: Points, end: Points, weight: Floats
) -> list[Parts]:
    """Halve conics until they are regular. `pull` is weight · (control − start)."""
    parts = []
    for depth in range(MOST_HALVINGS + 1):
        curves = Bezier(start, start + pull / weight.clip(WEIGHTS[0]), end, weight)
        done = _is_regular(curves) | (depth == MOST_HALVINGS)
        parts.append(Parts(places, curves._replace(weight=weight.clip(*WEIGHTS))).take(done))
        places, weight = places[~done], weight[~done]
        start, pull, end = start[~done], pull[~done], end[~done]
        if done.all():
            break
        first, second = pull / (1 + weight), (pull + end - start) / (1 + weight)
        middle, weight = (first + second) / 2, np.sqrt((1 + weight) / 2)
        pull = np.append(weight * first, weight * (second - middle))
        start, end = np.append(start, start + middle), np.append(start + middle, end)
        weight = np.tile(weight, 2)
        places = np.append(places, places + 0.5 ** (depth + 1))
    return parts


def _cubic_points(controls: Points, r: Floats, s: Floats, t: Floats) -> Points:
    """(m, n): the blossoms of (4, n) cubics, for each of m rows of parameters."""
    controls = controls[:, None]
    for each in (r, s, t):
        controls = controls[:-1] + each * (controls[1:] - controls[:-1])
    return controls[0]


def _inflections(controls: Points) -> Floats:
    """The t of each cubic's inflection nearest to its middle, or else 1."""
    a, b, c = (np.diff(controls, n, axis=0)[0] for n in (1, 2, 3))
    square, linear, constant = cross(b, c), cross(a, c), cross(a, b)
    with np.errstate(all="ignore"):
        half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
        one, other = half / square, constant / half
        t = np.where(abs(one - 0.5) < abs(other - 0.5), one, other)
        return np.where(abs(t - 0.5) < 0.48, t, 1.0)


def _cubic_arcs(places: Floats, controls: Points, accuracy: float) -> list[Parts]:
    """Conics that share each part's ends, tangents and middle. Parts are halved until those do."""
    bends = _inflections(controls)
    which = np.append(np.arange(len(places)), np.flatnonzero(bends < 1))
    low = np.append(0 * bends, bends[bends < 1])
    high = np.append(bends, np.ones(len(which) - len(bends)))
    parts = []
    for depth in range(MOST_HALVINGS + 1):
        ends = np.array([low] * 3 + [high] * 3)
        p, a, b, q = part = _cubic_points(controls[:, which], ends[:4], ends[1:5], ends[2:])
        with np.errstate(all="ignore"):  # where tangents are parallel, the conic is NaN and fails
            control = p + (a - p) * cross(q - p, q - b) / cross(a - p, q - b)
            # On a conic, the barycentric coordinates of each point give the same weight.
            points = _cubic_points(part, PROBES, PROBES, PROBES)
            u = cross(control - points, q - points)
            v = cross(q - points, p - points)
            w = cross(p - points, control - points)
            weights = abs(v) / (2 * np.sqrt(u * w))
            height = abs(cross(q - p, control - p)) / abs(q - p)
            error = height * np.ptp(weights, axis=0) / (1 + weights[1]) ** 2
            curves = Bezier(p, control, q, weights[1])
            fits = _is_regular(curves) & (error <= accuracy) & (dot(a - p, control - p) > 0)
        bulge = np.maximum(abs(cross(q - p, a - p)), abs(cross(q - p, b - p)))
        flat = bulge <= accuracy * abs(q - p)
        done = fits | flat | (depth == MOST_HALVINGS)
        curves = Bezier(p, np.where(fits, control, (p + q) / 2), q, np.where(fits, weights[1], 1.0))
        parts.append(Parts(places[which] + low, curves).take(done))
        if done.all():
            break
        which, low, high = np.tile(which[~done], 2), low[~done], high[~done]
        low, high = np.append(low, (low + high) / 2), np.append((low + high) / 2, high)
    return parts
