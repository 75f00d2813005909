"""Elliptic arcs as the `a` command takes them (SVG 1.1, appendix F.6), in grid units."""

import numpy as np

from gbpd._planar import Curves, Ellipses
from gbpd._runtime import Flags, Floats, Integers, Points

MOST_EXTRA_DECIMALS = 5  # Near half a turn, the least change in a radius moves the arc far.
RADIUS_ERROR = 0.4  # Rounding the radii may move an arc by so many grid units.


def arc_parameters(curves: Curves, ends: Points) -> tuple[Floats, Integers]:
    """The five numbers before each arc's end, and the extra decimals of the first three.

    `ends` is (n, 2), as they are written. The radii and the angle are whole numbers of their last
    decimal, and the angle has one more of those.
    """
    arcs = curves.ellipses()
    # The middle moves with the rounded ends, so that half a circle stays that.
    shares = (arcs.middles - curves.starts) / (curves.ends - curves.starts)
    middles = ends[:, 0] + shares * np.diff(ends)[:, 0]
    arcs = Ellipses.through(ends[:, 0], middles, ends[:, 1], arcs.skews())
    skews, majors, turns = arcs.skews(), arcs.radii(), arcs.turns()
    exact = np.array([majors, majors * (1 - abs(skews)) / (1 + abs(skews))])
    angles = ((np.degrees(np.angle(-skews)) / 2 + 45) % 180 - 45) * (abs(skews) > 1e-6)
    flags = np.array([abs(turns) > np.pi, turns > 0])
    numbers, extras = np.vstack([exact, angles, flags]), np.zeros(len(turns), np.int64)
    left = np.arange(len(turns))
    for extra in range(MOST_EXTRA_DECIMALS + 1):
        # Radii are rounded down, since a renderer enlarges those that cannot span the chord.
        radii = np.floor(exact[:, left] * 10**extra + 1e-3).clip(1)
        tilts = (angles[left] * 10 ** (1 + extra)).round()
        numbers[:3, left], extras[left] = [*radii, tilts], extra
        (major, minor), tilts = radii / 10**extra, tilts / 10 ** (1 + extra)
        on_right = flags[0, left] == flags[1, left]
        misses = _misses(arcs.middles[left], ends[left], major, minor, tilts, on_right)
        if len(left := left[misses > RADIUS_ERROR]) == 0:
            break
    return numbers.T, extras


def _misses(
    middles: Points, ends: Points, majors: Floats, minors: Floats, angles: Floats, on_right: Flags
) -> Floats:
    """How far from its middle a renderer draws each arc, given the side that its centre is on."""
    offsets = np.array([middles - ends[:, 0], np.diff(ends)[:, 0] / 2]) * np.exp(
        -1j * np.radians(angles)
    )
    middle, half = offsets.real / majors + 1j * offsets.imag / minors
    rises = np.sqrt((1 / abs(half) ** 2 - 1).clip(0))
    centres = half * (1 + 1j * np.where(on_right, -rises, rises))
    return abs(abs(middle - centres) - abs(centres)) * majors
