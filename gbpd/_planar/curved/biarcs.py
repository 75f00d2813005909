"""Any curve as circular arcs that meet without a kink, which is what cutters move along.

A cubic is halved until a biarc, two arcs with its ends and end tangents, follows each part. Their
joint is equally far from both ends.
"""

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from .approximations import as_cubics
from .curves import STRAIGHT, Curves

# A cubic is compared with its arcs at these t.
PROBES = np.array([[0.15], [0.3], [0.5], [0.7], [0.85]])
SEEN = 0.75  # Probes may use this share of the accuracy. The rest is for what lies between them.
MOST_HALVINGS = 12  # Only a cusp needs as many.
WIDEST_ANGLE = 0.8  # A cubic is halved if a tangent is more radians off its chord.
ROUND = 1e-6  # An ellipse of a smaller skew is a circle, but for rounding.


def circular_arcs(curves: Curves, accuracy: float) -> tuple[Points, Floats, Integers]:
    """The start of each arc, the radians through which it turns, and the curve that it is on."""
    elliptic, is_exact, turns = curves.are_elliptic, curves.kinds == STRAIGHT, np.zeros(len(curves))
    arcs = curves[elliptic].ellipses()
    is_exact[elliptic], turns[elliptic] = abs(arcs.skews()) < ROUND, arcs.turns()
    exact = np.flatnonzero(is_exact)
    found = [(curves.starts[exact], turns[exact], exact, np.zeros(len(exact)))]
    parts, rows = as_cubics(curves[~is_exact], (1 - SEEN) / 4 * accuracy)
    rows, places = np.flatnonzero(~is_exact)[rows], np.arange(len(rows), dtype=float)
    for depth in range(MOST_HALVINGS + 1):
        joints, first, second, done = _biarcs(parts, SEEN * accuracy)
        done, width = done | (depth == MOST_HALVINGS), 0.5 ** (depth + 1)
        found.append((parts.starts[done], first[done], rows[done], places[done]))
        found.append((joints[done], second[done], rows[done], places[done] + width))
        if done.all():
            break
        parts, rows = parts[~done].split(np.full((~done).sum(), 2))[0], rows[~done].repeat(2)
        places = np.add.outer(places[~done], [0, width]).ravel()
    starts, turns, rows, places = map(np.concatenate, zip(*found))
    order = np.lexsort((places, rows))
    return starts[order], turns[order], rows[order]


def _biarcs(cubics: Curves, accuracy: float) -> tuple[Points, Floats, Floats, Flags]:
    """Each biarc's joint, the turns of its arcs, and whether it follows its cubic."""
    a, b, c, d = cubics.points.T
    alpha = np.angle((np.where(b != a, b, c) - a) * np.conj(d - a))
    beta = -np.angle((d - np.where(c != d, c, b)) * np.conj(d - a))
    joints = a + (d - a) / 2 * (1 + 1j * np.tan((alpha + beta) / 4))
    first, second = (beta - 3 * alpha) / 2, (alpha - 3 * beta) / 2
    # Each arc is measured in the frame of its tangent at the joint, which holds for a line too.
    z = (cubics.at(PROBES) - joints) * np.exp(1j * (second / 2 - np.angle(d - joints)))
    bends = np.sin(np.where(z.real > 0, second, first) / 2) / (abs(joints - a) + 1e-300)
    follows = (abs(z.imag - bends * abs(z) ** 2) <= accuracy).all(axis=0)
    return joints, first, second, follows & (np.maximum(abs(alpha), abs(beta)) < WIDEST_ANGLE)
