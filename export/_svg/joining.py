"""Replace several short arcs of an outline by one curve, where that stays within the tolerance.

The curve is fitted by least squares, moving each sample's parameter to its foot in between.
This suits edges that only one shape draws, since a neighbour would join them differently.

See Schneider, "An Algorithm for Automatically Fitting Digitized Curves" (1990).
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._planar import Bezier, abreast, arc_of, blossom, clamp, dot, is_backward, nearest, scaled
from gbpd._runtime import Integers, Points, inline, kernel, large_step, signed

from .curves import UNSEEN, Segments, snap
from .underlap import LINE, Outlines

MOST_ARCS = 6  # that one curve replaces; longer chains hardly ever fit
SAMPLES = 6  # intervals on each arc
ROUNDS = 16  # of fitting, at most: it converges slowly
ALLOWANCE = 1.0  # tolerances that a fit may still be off for each round that it has left


class Chain(NamedTuple):
    """Room for samples of consecutive arcs, and for the curve that is fitted to them."""

    arcs: Bezier
    steps: Integers
    samples: Points
    times: NDArray[np.float64]
    curve: Points


def join_arcs(
    arcs: Bezier, segments: Segments, outlines: Outlines, tolerance: float
) -> tuple[Segments, Outlines]:
    """Shorter outlines, whose new curves are numbered after the arcs."""
    n_steps, room = outlines.ring_offsets[-1], MOST_ARCS * SAMPLES + 1
    steps, ends = outlines.steps[:n_steps].copy(), outlines.ends[:n_steps]
    chain = Chain(arcs, steps, np.empty(room, complex), np.empty(room), np.empty(4, complex))
    prices = np.add.reduceat(segments.degrees, segments.offsets[:-1])
    degrees, points = np.full(n_steps, -1), np.empty((n_steps, 4), complex)
    _join_rings(chain, outlines.ring_offsets, prices, UNSEEN * tolerance, degrees, points)

    new, kept = degrees > 0, degrees != 0
    steps[new] = 2 * (len(prices) + np.arange(new.sum()))
    segments = Segments(
        np.append(segments.offsets, segments.offsets[-1] + 1 + np.arange(new.sum())),
        np.append(segments.degrees, degrees[new]),
        np.concatenate([segments.points, points[new]]),
    )
    ring_offsets = np.append(0, np.cumsum(kept))[outlines.ring_offsets]
    return segments, Outlines(ring_offsets, steps[kept], ends[kept])


@kernel
def _join_rings(
    chain: Chain,
    rings: Integers,
    prices: Integers,
    tolerance: float,
    degrees: Integers,
    points: Points,
) -> None:
    """Give the last step of each joined chain its curve, and the steps before it the degree 0."""
    for ring in range(len(rings) - 1):
        first = rings[ring]
        while first < rings[ring + 1]:
            last, saved, price = first, 0, 0
            for at in range(first, min(first + MOST_ARCS, rings[ring + 1])):
                if chain.steps[at] == LINE:
                    break
                price += prices[arc_of(chain.steps[at])]
                if at > first:
                    degree = _lowest_degree(chain, first, at + 1, tolerance)
                    if degree == 0:
                        break
                    if price - degree > saved:
                        last, saved, degrees[at] = at, price - degree, degree
                        for j in range(degree + 1):
                            points[at, j] = chain.curve[j]
            for at in range(first, last):
                degrees[at] = 0
            first = last + 1


@inline
def _arc(chain: Chain, at: int) -> Bezier:
    """The arc of a step, in the direction of travel."""
    arcs, a, backward = chain.arcs, arc_of(chain.steps[at]), is_backward(chain.steps[at])
    start, end = (arcs.end[a], arcs.start[a]) if backward else (arcs.start[a], arcs.end[a])
    return Bezier(start, arcs.control[a], end, arcs.weight[a])


@large_step
def _lowest_degree(chain: Chain, first: int, stop: int, tolerance: float) -> int:
    """Fit `chain.curve` to some steps and return its degree, or 0 if no cubic will do."""
    samples, times, count = chain.samples, chain.times, (stop - first) * SAMPLES + 1
    samples[0], times[0] = _arc(chain, first).start, 0.0
    for j in range(1, count):
        t = ((j - 1) % SAMPLES + 1) / SAMPLES
        samples[j] = blossom(_arc(chain, first + (j - 1) // SAMPLES), t, t)[0]
        times[j] = times[j - 1] + abs(samples[j] - samples[j - 1])
    for j in range(count):
        times[j] /= times[count - 1]
    for degree in range(signed(1), 4):
        chain.curve[0], chain.curve[degree] = snap(samples[0]), snap(samples[count - 1])
        for left in range(ROUNDS - 1 if degree > 1 else 0, -1, -1):
            _fit_controls(chain, degree, count)
            worst = _move_to_feet(chain, degree, count)
            if worst <= tolerance and _stays_close(chain, degree, first, count, tolerance):
                return degree
            if worst > tolerance * (1 + ALLOWANCE * left):
                break
    return 0


@inline
def _motion(curve: Points, degree: int, t: float) -> tuple[complex, complex]:
    """A polynomial curve's point and derivative, by de Casteljau's steps."""
    p, q, r = curve[0], curve[1], curve[2]
    if degree == 3:
        p, q, r = p + scaled(q - p, t), q + scaled(r - q, t), r + scaled(curve[3] - r, t)
    if degree >= 2:
        p, q = p + scaled(q - p, t), q + scaled(r - q, t)
    return p + scaled(q - p, t), scaled(q - p, float(degree))


@inline
def _fit_controls(chain: Chain, degree: int, count: int) -> None:
    """The inner control points that bring the curve closest to the samples, at their times."""
    curve, uu, uv, vv, ur, vr = chain.curve, 1e-9, 0.0, 1e-9, 0j, 0j
    for j in range(count if degree > 1 else 0):
        t, s = chain.times[j], 1 - chain.times[j]
        if degree == 2:
            u, v, rest = 2 * s * t, 0.0, scaled(curve[0], s * s) + scaled(curve[2], t * t)
        else:
            u, v = 3 * s * s * t, 3 * s * t * t
            rest = scaled(curve[0], s * s * s) + scaled(curve[3], t * t * t)
        rest = chain.samples[j] - rest - scaled(curve[0], u + v)
        uu, uv, vv = uu + u * u, uv + u * v, vv + v * v
        ur, vr = ur + scaled(rest, u), vr + scaled(rest, v)
    scale = 1 / (uu * vv - uv * uv)
    if degree >= 2:
        curve[1] = snap(curve[0] + scaled(ur, vv * scale) - scaled(vr, uv * scale))
    if degree == 3:
        curve[2] = snap(curve[0] + scaled(vr, uu * scale) - scaled(ur, uv * scale))


@inline
def _move_to_feet(chain: Chain, degree: int, count: int) -> float:
    """One Newton step for each inner sample's time. Returns the greatest distance that is left."""
    worst = 0.0
    for j in range(1, count - 1):
        point, velocity = _motion(chain.curve, degree, chain.times[j])
        step = dot(chain.samples[j] - point, velocity) / dot(velocity, velocity)
        chain.times[j] = clamp(chain.times[j] + step, 0.0, 1.0)
        gap = chain.samples[j] - _motion(chain.curve, degree, chain.times[j])[0]
        worst = max(worst, dot(gap, gap))
    return np.sqrt(worst)


@inline
def _stays_close(chain: Chain, degree: int, first: int, count: int, tolerance: float) -> bool:
    """Whether the curve also keeps to the arcs halfway between the samples."""
    for j in range(count - 1):
        arc = _arc(chain, first + j // SAMPLES)
        point = _motion(chain.curve, degree, 0.5 * (chain.times[j] + chain.times[j + 1]))[0]
        if not nearest(arc, point, abreast(arc, point))[1] <= tolerance:
            return False
    return True
