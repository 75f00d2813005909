"""Closed paths that are one circle or one ellipse.

Each is fitted by least squares on its equation, with the sum of the two squares' coefficients held
fixed. That is all but unbiased when the points go all the way round.
"""

from typing import Any, NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Points
from ..curved import Ellipses
from ..trails import owners, shifted
from .paths import Paths

# The terms x² + y², x, y, 1 make a circle, x² − y² an upright ellipse, and xy a tilted one.
TERMS = (3, 4, 5)
COSTS = (3.0, 6.0, 8.0)
# Ordinary renderers draw a circle so many pixels off, as a root mean square, from this radius on.
STRAY, STRAY_RADIUS = 0.05, 20.0
LONGEST = 20.0  # An ellipse is at most so many times longer than it is wide.


class Ovals(NamedTuple):
    """For each path, centre + major·cos t + minor·sin t, which runs the way that the path does."""

    chosen: Flags
    centres: Points
    majors: Points
    minors: Points

    def ellipses(self) -> Ellipses:
        """Those that are chosen, each from the end of its major axis."""
        centres, majors, minors = (each[self.chosen] for each in self[1:])
        return Ellipses(centres - majors, -majors, -minors, np.full(len(centres), 2 * np.pi))


def find_ovals(paths: Paths, rivals: Floats) -> Ovals:
    """`rivals` are the costs of the paths' splines."""
    firsts, rows = paths.offsets[:-1], owners(paths.offsets)

    def total(values: Points | Floats) -> Any:
        return np.add.reduceat(values, firsts)

    weights = paths.weights / total(paths.weights)[rows]
    middles = total(weights * paths.points)
    points = paths.points - middles[rows]
    sizes = np.sqrt(total(weights * abs(points) ** 2)) + 1e-9
    points /= sizes[rows]
    x, y = points.real, points.imag
    terms = [np.ones_like(x), x, y, x * x - y * y, 2 * x * y, x * x + y * y]
    moments = np.array([[total(weights * a * b) for b in terms] for a in terms[:-1]]).transpose(
        2, 0, 1
    )
    sense = np.sign(total((np.conj(points) * points[shifted(paths.offsets, paths.closed, 1)]).imag))

    best = Ovals(np.zeros(len(firsts), bool), *np.zeros((3, len(firsts)), complex))
    excess = (STRAY * np.minimum(sizes / STRAY_RADIUS, 1)) ** 2 * total(paths.weights)
    least = rivals + excess
    for used, cost in zip(TERMS, COSTS):
        solution = np.zeros((len(firsts), 5))
        normal = moments[:, :used, :used] + 1e-12 * np.eye(used)
        solution[:, :used] = np.linalg.solve(normal, -moments[:, :used, -1:])[..., 0]
        # |z|² + Re(conj(skew) z²) + Re(conj(slope) z) + constant = 0
        constant = solution[:, 0]
        slope = solution[:, 1:3] @ [1, 1j]
        skew = solution[:, 3:] @ [1, 1j]
        gradients = 2 * (points + skew[rows] * np.conj(points)) + slope[rows]
        values = (np.conj(gradients + slope[rows]) * points).real / 2 + constant[rows]
        costs = cost + sizes**2 * total(paths.weights * values**2 / (abs(gradients) ** 2 + 1e-12))
        with np.errstate(all="ignore"):  # Other conics get NaN, and lose.
            centres = (skew * np.conj(slope) - slope) / (2 * (1 - abs(skew) ** 2))
            level = -constant - (np.conj(slope) * centres).real / 2
            major, minor = np.sqrt(level / (1 - abs(skew))), np.sqrt(level / (1 + abs(skew)))
            # The points must go all the way round, and not just lie on it.
            better = paths.closed & (costs < least) & (major < LONGEST * minor) & (major < 2.2)
            heading = np.sqrt(-np.exp(1j * np.angle(skew))) if used > 3 else 1.0
            axes = sizes * major * heading, 1j * sense * sizes * minor * heading
            found = True, middles + sizes * centres, *axes
        better &= sense != 0
        best = Ovals._make(np.where(better, new, old) for new, old in zip(found, best))
        least = np.where(better, costs - excess / 3, least)
    return best
