"""Parts of a drawing's own curves, rounded to the grid, and each as plain as that allows."""

import numpy as np

from gbpd._planar import CUBIC, QUADRATIC, Curves, Ellipses, blossom, conics_like, feet_on_cubics
from gbpd._runtime import Floats, Integers, Points

from .approximation import UNSEEN, of_degrees

PROBES = np.linspace(0, 1, 9)[1:-1, None]  # A curve is compared with a plainer one at these t.
WIDEST_SWEEP = 5.75  # The ends of an arc of more radians are so close that rounding would swing it.
WHOLE = 1e-3  # A whole ellipse may lack so many radians, once its arcs have been added up.


def on_grid(
    curves: Curves, starts: Points, ends: Points, tolerance: float
) -> tuple[Curves, Integers]:
    """The curves with these ends, and the one that each came from, since some are halved."""
    sweeps = curves.sweeps()
    is_whole = (starts == ends) & (sweeps > 2 * np.pi - WHOLE)
    parts, rows = curves.split(1 + ((sweeps > WIDEST_SWEEP) & ~is_whole))
    rounded = parts.points.round()
    rounded[np.diff(rows, prepend=-1) > 0, 0], rounded[np.diff(rows, append=-1) != 0, 3] = (
        starts,
        ends,
    )

    found, is_whole = Curves(parts.kinds.copy(), rounded), is_whole[rows]
    is_straight = (_off_chord(parts, found) <= UNSEEN * tolerance) & ~is_whole
    found[is_straight] = Curves.lines(*rounded[is_straight, ::3].T)
    cubic = np.flatnonzero(found.kinds == CUBIC)
    lower, misses = _quadratics(parts[cubic], found[cubic])
    found[cubic[misses <= UNSEEN * tolerance]] = lower[misses <= UNSEEN * tolerance]
    arcs = parts[moved := found.are_elliptic & ~is_whole].ellipses()
    found[moved] = elliptic_arcs(rounded[moved, 0], arcs.middles, rounded[moved, 3], arcs.skews())
    found.points[is_whole] = parts.points[is_whole][:, [0, 1, 2, 0]]
    return found, rows


def _off_chord(curves: Curves, rounded: Curves) -> Floats:
    chords = rounded.ends - rounded.starts
    local = (curves.at(PROBES) - rounded.starts) * np.exp(-1j * np.angle(chords))
    return abs(local - local.real.clip(0, abs(chords))).max(axis=0)


def _quadratics(cubics: Curves, rounded: Curves) -> tuple[Curves, Floats]:
    """The quadratic through each cubic's shoulder, and how far it misses."""
    shoulders, probes = blossom(conics_like(cubics, np.inf)[0], 0.5, 0.5)[0], cubics.at(PROBES)
    pulls = (2 * shoulders - (rounded.starts + rounded.ends) / 2).round()
    controls = np.column_stack([rounded.starts, pulls, rounded.ends, rounded.ends])
    lower = of_degrees(np.full(len(pulls), QUADRATIC), controls)
    with np.errstate(all="ignore"):  # One that stops dead gives NaN, and misses.
        return lower, abs(lower.at(feet_on_cubics(lower, probes).clip(0, 1)) - probes).max(axis=0)


def elliptic_arcs(starts: Points, passed: Points, ends: Points, skews: Points) -> Curves:
    """As `Ellipses.through`, with the ends kept to the last bit."""
    curves = Ellipses.through(starts, passed, ends, skews).curves()
    curves.points[:, 0], curves.points[:, 3] = starts, ends
    return curves
