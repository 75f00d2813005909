"""Where the arcs of a map lie on the curves that they were derived from.

Junctions and crossings have split the arcs since, and a few have been moved.
"""

import numpy as np

from ..._runtime import Floats, Points
from ..bezier import blossom, cross, dot
from ..map import NO_SEGMENT, PlanarMap, conics
from .curves import Curves, polar_form

GUESSES = np.linspace(0, 1, 9)  # The search for a foot on a cubic starts at the best of these t.
STEPS = 4  # Steps of Gauss and Newton converge quadratically for a point on the curve.


def spans_of(planar: PlanarMap, curves: Curves, slack: float) -> Floats:
    """(m, 2): the t at each arc's tail and head, or NaN unless it is within `slack` of a curve."""
    segments, spans = planar.arcs["segment"], np.full((len(planar.arcs), 2), np.nan)
    known = np.flatnonzero((segments != NO_SEGMENT) & (len(curves) > 0))
    arcs, own = conics(PlanarMap(planar.nodes, planar.arcs.take(known))), curves[segments[known]]
    points, elliptic = (
        np.array([arcs.start, blossom(arcs, 0.5, 0.5)[0], arcs.end]),
        own.are_elliptic,
    )
    t = np.empty(points.shape)
    with np.errstate(all="ignore"):  # A curve of no size gives NaN, and is followed by no arc.
        t[:, elliptic] = _on_ellipses(own[elliptic], points[:, elliptic])
        t[:, ~elliptic] = feet_on_cubics(own[~elliptic], points[:, ~elliptic])
        follows = (abs(own.at(t) - points) <= slack).all(axis=0) & (
            np.diff(t, axis=0).prod(axis=0) > 0
        )
    spans[known[follows]] = t[::2, follows].T
    return spans


def _on_ellipses(curves: Curves, points: Points) -> Floats:
    """The three values of t rise or fall together, even past the start of a whole ellipse."""
    middles, u, v, sweeps = curves.ellipses()
    offsets = (points - middles) / cross(u, v)
    angles = np.arctan2(cross(u, offsets), 1 + cross(offsets, v))
    return 0.5 + (angles[1] + (angles - angles[1] + np.pi) % (2 * np.pi) - np.pi) / sweeps


def feet_on_cubics(curves: Curves, points: Points) -> Floats:
    """The t nearest to each of some rows of points, which must be close to their curves."""
    t = GUESSES[abs(curves.at(GUESSES[:, None, None]) - points).argmin(axis=0)]
    for _ in range(STEPS):
        behind, ahead = (polar_form(curves.points, t, t, end) for end in (0, 1))
        velocities = 3 * (ahead - behind)
        t += dot(points - behind - t * (ahead - behind), velocities) / dot(velocities, velocities)
    return t
