"""Lines, Bézier curves and elliptic arcs, each as four points.

A line or a quadratic has the control points of the cubic that it also is. An elliptic arc has its
ends and its thirds, by the angle of its parameter. So any curve is moved or stretched by doing that
to its points, and runs backwards if they are reversed. A whole ellipse ends where it starts.
"""

import dataclasses
from collections.abc import Sequence
from typing import Any, NamedTuple, Self

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points, inline
from ..bezier import Point, Real, cross, dot, scaled
from ..trails import ranks_within

STRAIGHT, QUADRATIC, CUBIC, ELLIPTIC = 1, 2, 3, 4  # The first three are degrees.
THIRDS = np.linspace(0, 1, 4)
LEAST_SWEEP = 1e-7  # An arc of fewer radians is computed as this one, which is as straight.


class Ellipses(NamedTuple):
    """The arcs middle + u·(cos θ − 1) + v·sin θ, for θ within half a sweep of 0.

    Unlike a centre, a middle loses no digits when an arc is nearly straight.
    """

    middles: Points
    u: Points
    v: Points
    sweeps: Floats

    def at(self, t: Real) -> Points:
        angles = (t - 0.5) * self.sweeps
        return self.middles - 2 * np.sin(angles / 2) ** 2 * self.u + np.sin(angles) * self.v

    def curves(self) -> "Curves":
        return Curves(np.full(len(self.u), ELLIPTIC), self.at(THIRDS[:, None]).T)

    def turns(self) -> Floats:
        """The sweeps, which count as positive from +x towards +y."""
        return np.copysign(self.sweeps, cross(self.u, self.v))

    def skews(self) -> Points:
        """The μ for which z + μ·conj(z) takes each ellipse to a circle."""
        forward, backward = self.u - 1j * self.v, self.u + 1j * self.v
        return -forward * backward / np.maximum(abs(forward), abs(backward)) ** 2

    def radii(self) -> Floats:
        """The major ones."""
        return (abs(self.u - 1j * self.v) + abs(self.u + 1j * self.v)) / 2

    @classmethod
    def through(cls, starts: Points, passed: Points, ends: Points, skews: Points) -> Self:
        """The arcs of given skews from each start through a point to an end."""
        a, m, b = (skewed(points, skews) for points in (starts, passed, ends))
        quarters = np.angle((b - m) * np.conj(m - a)) / 2
        middles = (a + b) / 2 - 0.5j * (b - a) * np.tan(quarters)
        v = (b - a) / (2 * np.sin(2 * abs(quarters)))
        u = -1j * np.sign(quarters) * v
        middles, u, v = (skewed(z, -skews) / (1 - abs(skews) ** 2) for z in (middles, u, v))
        return cls(middles, u, v, 4 * abs(quarters))


@dataclasses.dataclass(frozen=True, slots=True)
class Curves:
    """An array of curves, each of which runs from t = 0 to 1."""

    kinds: Integers
    points: Points
    """(n, 4)"""

    def __len__(self) -> int:
        return len(self.kinds)

    def __getitem__(self, which: Any) -> "Curves":
        return Curves(self.kinds[which], self.points[which])

    def __setitem__(self, which: Any, curves: "Curves") -> None:
        self.kinds[which], self.points[which] = curves.kinds, curves.points

    @classmethod
    def cubics(cls, points: Points) -> Self:
        return cls(np.full(len(points), CUBIC), points)

    @classmethod
    def lines(cls, starts: Points, ends: Points) -> Self:
        points = np.outer(starts, 1 - THIRDS) + np.outer(ends, THIRDS)
        return cls(np.full(len(points), STRAIGHT), points)

    @classmethod
    def concatenated(cls, parts: Sequence["Curves"]) -> Self:
        kinds = np.concatenate([np.empty(0, np.int64), *(each.kinds for each in parts)])
        points = np.concatenate([np.empty((0, 4), complex), *(each.points for each in parts)])
        return cls(kinds, points)

    @property
    def starts(self) -> Points:
        return self.points[:, 0]

    @property
    def ends(self) -> Points:
        return self.points[:, 3]

    @property
    def are_elliptic(self) -> Flags:
        return self.kinds == ELLIPTIC

    def ellipses(self) -> Ellipses:
        """The frames of the curves, all of which must be elliptic."""
        a, b, c, d = self.points.T
        # The chord is 3 − 4 sin²(sweep / 6) times as long as the one between the thirds.
        ratios = dot(d - a, c - b) / (dot(c - b, c - b) + 1e-300)
        sixths = np.arcsin(np.sqrt(3 - ratios.clip(0, 3)) / 2).clip(LEAST_SWEEP / 6)
        u = ((b - a) + (c - d)) / (4 * np.sin(2 * sixths) * np.sin(sixths))
        middles = (b + c) / 2 + 2 * np.sin(sixths / 2) ** 2 * u
        return Ellipses(middles, u, (c - b) / (2 * np.sin(sixths)), 6 * sixths)

    def at(self, t: Real) -> Points:
        """The points at t, whose last axis runs over the curves."""
        points, elliptic = polar_form(self.points, t, t, t), self.are_elliptic
        if elliptic.any():
            own = np.broadcast_to(t, points.shape)[..., elliptic]
            points[..., elliptic] = self[elliptic].ellipses().at(own)
        return points

    def between(self, s: Floats, t: Floats) -> "Curves":
        """The part of each curve from s to t, which runs backwards if t is the less."""
        ends, elliptic = np.array([s, s, s, t, t, t]), self.are_elliptic
        points = polar_form(self.points, ends[:4], ends[1:5], ends[2:])
        if elliptic.any():
            thirds = s[elliptic] + np.outer(THIRDS, (t - s)[elliptic])
            points[:, elliptic] = self[elliptic].ellipses().at(thirds)
        return Curves(self.kinds, points.T)

    def split(self, counts: Integers) -> tuple["Curves", Integers]:
        """Each curve in so many even parts, and the curve that each of those came from."""
        rows, ranks = np.repeat(np.arange(len(self)), counts), ranks_within(counts)
        parts, cut = self[rows], counts[rows] > 1
        s, t = ((ranks[cut] + n) / counts[rows[cut]] for n in (0, 1))
        parts.points[cut] = parts[cut].between(s, t).points
        parts.points[ranks == counts[rows] - 1, 3] = self.ends
        parts.points[ranks == 0, 0] = self.starts
        parts.points[ranks > 0, 0] = parts.points[np.flatnonzero(ranks > 0) - 1, 3]
        return parts, rows

    def reversed(self, which: Flags | bool = True) -> "Curves":
        """The curves in the same order, with some turned round."""
        turned = np.reshape(which, (-1, 1))
        return Curves(self.kinds, np.where(turned, self.points[:, ::-1], self.points))

    def sweeps(self) -> Floats:
        """The angle that each elliptic arc sweeps, and 0 for any other curve."""
        sweeps = np.zeros(len(self))
        sweeps[self.are_elliptic] = self[self.are_elliptic].ellipses().sweeps
        return sweeps


def polar_form(controls: Points, r: Real, s: Real, t: Real) -> Points:
    """The blossoms of (n, 4) cubics, by de Casteljau's steps."""
    a, b, c, d = controls.T
    a, b, c = a + r * (b - a), b + r * (c - b), c + r * (d - c)
    a, b = a + s * (b - a), b + s * (c - b)
    return a + t * (b - a)


@inline
def skewed(point: Point, skew: Point) -> Point:
    return point + skew * point.conjugate()


@inline
def circle_through(a: complex, b: complex, c: complex) -> tuple[complex, float]:
    """The centre and the radius."""
    u, v = b - a, c - a
    offset = scaled(1j * (scaled(u, dot(v, v)) - scaled(v, dot(u, u))), 0.5 / cross(u, v))
    return a + offset, np.sqrt(dot(offset, offset))
