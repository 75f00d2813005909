"""Curves as the rational quadratic arcs of a planar map."""

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import Bezier, cross, dot
from .curves import CUBIC, Curves, polar_form

ACCURACY = 1e-5  # Conics follow a cubic to within this share of the frame's longer side.
COARSEST_ACCURACY = 0.02  # They always do so to within so many pixels.
WEIGHTS = 0.705, 1.9  # The arcs' weights keep within this range.
PROBES = np.array([[0.25], [0.5], [0.75]])  # A conic is compared with its cubic at these t.
MOST_HALVINGS = 8


def conic_accuracy(corner: complex) -> float:
    return ACCURACY * max(corner.real, corner.imag)


def conic_arcs(curves: Curves, corner: complex) -> tuple[Bezier, Integers]:
    """The arcs in order, and the curve that each is on. Lines and ellipses stay exact.

    Each part of a curve is halved until a conic with its ends, tangents and middle follows it.
    """
    accuracy = min(conic_accuracy(corner), COARSEST_ACCURACY)
    bends = np.where(curves.kinds == CUBIC, _inflections(curves.points), 1)
    rows = np.append(np.arange(len(curves)), np.flatnonzero(bends < 1))
    low = np.append(0 * bends, bends[bends < 1])
    high = np.append(bends, np.ones(len(rows) - len(bends)))
    found = []
    for depth in range(MOST_HALVINGS + 1):
        arcs, done = conics_like(curves[rows].between(low, high), accuracy)
        done |= depth == MOST_HALVINGS
        found.append([each[done] for each in (rows, low, *arcs)])
        if done.all():
            break
        rows, low, high = np.tile(rows[~done], 2), low[~done], high[~done]
        low, high = np.append(low, (low + high) / 2), np.append((low + high) / 2, high)
    rows, low, *columns = map(np.concatenate, zip(*found))
    order = np.lexsort((low, rows))
    return Bezier._make(each[order] for each in columns), rows[order]


def _inflections(controls: Points) -> Floats:
    """The t of each cubic's inflection nearest to its middle, or else 1."""
    a, b, c = (np.diff(controls, n)[:, 0] for n in (1, 2, 3))
    square, linear, constant = cross(b, c), cross(a, c), cross(a, b)
    with np.errstate(all="ignore"):
        half = -(linear + np.copysign(np.sqrt(linear**2 - 4 * square * constant), linear)) / 2
        one, other = half / square, constant / half
        t = np.where(abs(one - 0.5) < abs(other - 0.5), one, other)
        return np.where(abs(t - 0.5) < 0.48, t, 1.0)


def conics_like(parts: Curves, accuracy: float) -> tuple[Bezier, Flags]:
    """A conic or else a chord for each part, and whether that will do."""
    (p, a, b, q), elliptic = parts.points.T, parts.are_elliptic
    with np.errstate(all="ignore"):  # Where tangents are parallel, the conic is NaN and fails.
        control = p + (a - p) * cross(q - p, q - b) / cross(a - p, q - b)
        # On a conic, the barycentric coordinates of each point give the same weight.
        points = polar_form(parts.points, PROBES, PROBES, PROBES)
        u, w = cross(control - points, q - points), cross(p - points, control - points)
        weights = abs(cross(q - points, p - points)) / (2 * np.sqrt(u * w))
        height, weight = abs(cross(q - p, control - p)) / abs(q - p), weights[1]
        fits = height * np.ptp(weights, axis=0) / (1 + weight) ** 2 <= accuracy
        fits &= (dot(a - p, control - p) > 0) & (parts.kinds == CUBIC)

        if elliptic.any():
            middles, axes, _, sweeps = parts[elliptic].ellipses()
            weight[elliptic], fits[elliptic] = np.cos(sweeps / 2), True
            control[elliptic] = middles + axes * 2 * np.sin(sweeps / 4) ** 2 / weight[elliptic]
        fits &= (dot(control - p, q - control) >= -1e-9) & (weight == weight.clip(*WEIGHTS))
    bulge = np.maximum(abs(cross(q - p, a - p)), abs(cross(q - p, b - p)))
    is_flat = (bulge <= accuracy * abs(q - p)) & ~elliptic
    conics = Bezier(p, np.where(fits, control, (p + q) / 2), q, np.where(fits, weight, 1.0))
    return conics, fits | is_flat
