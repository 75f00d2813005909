"""Any curves as cubics, or as chords."""

import numpy as np

from ..._runtime import Integers, Points
from ..trails import ranks_within
from .curves import CUBIC, Curves

# A cubic misses a quarter circle by so many radii. That grows as the angle⁶.
QUARTER_ERROR = 2.8e-4


def as_cubics(curves: Curves, accuracy: float) -> tuple[Curves, Integers]:
    """Curves without elliptic arcs and with the same ends, and the one that each came from."""
    arcs, counts = curves[curves.are_elliptic].ellipses(), np.ones(len(curves), np.int64)
    widest = np.pi / 2 * np.minimum(1, (accuracy / (QUARTER_ERROR * arcs.radii())) ** (1 / 6))
    counts[curves.are_elliptic] = np.ceil(arcs.sweeps / widest - 1e-3).clip(1)
    parts, rows = curves.split(counts)
    elliptic = parts.are_elliptic
    _, u, v, sweeps = parts[elliptic].ellipses()
    handles = 4 / 3 * np.tan(sweeps / 4)
    along, inwards = handles * np.cos(sweeps / 2) * v, handles * np.sin(sweeps / 2) * u
    parts.points[elliptic, 1] = parts.starts[elliptic] + along + inwards
    parts.points[elliptic, 2] = parts.ends[elliptic] - along + inwards
    parts.kinds[elliptic] = CUBIC
    return parts, rows


def flattened(curves: Curves, accuracy: float) -> tuple[Points, Integers]:
    """The starts of chords within `accuracy` of the curves, and the curve that each is on."""
    # A chord misses by an eighth of the greatest second derivative, as in Wang's formula.
    bends = 6 * abs(np.diff(curves.points, 2)).max(axis=1, initial=0)
    arcs = curves[curves.are_elliptic].ellipses()
    bends[curves.are_elliptic] = arcs.radii() * arcs.sweeps**2
    counts = np.ceil(np.sqrt(bends / (8 * accuracy))).astype(np.int64).clip(1)
    rows, ranks = np.repeat(np.arange(len(curves)), counts), ranks_within(counts)
    return np.where(ranks > 0, curves[rows].at(ranks / counts[rows]), curves.starts[rows]), rows
