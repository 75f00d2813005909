"""Replace several short arcs of an outline by one curve, where that stays within the tolerance.

A Bézier curve keeps its ends, and its inner control points are fitted freely by least squares. In
between, each sample's parameter moves to its foot on the curve. Distances along the tangent hardly
count, so that the samples can slide along it, which converges far sooner than plain distances do.
"""

from typing import NamedTuple

import numpy as np

from gbpd._planar import (
    ELLIPTIC,
    Bezier,
    Curves,
    abreast,
    blossom,
    circle_through,
    clamp,
    conjugate_radii,
    cross,
    dot,
    nearest,
    scaled,
    skewed,
)
from gbpd._runtime import (
    Flags,
    Floats,
    Integers,
    Points,
    add_equation,
    dense_diagonals,
    inline,
    kernel,
    large_step,
    signed,
    solve_in_place,
)

from .approximation import UNSEEN, approximated, of_degrees, snap
from .copying import elliptic_arcs

MOST_ARCS = 16  # One curve replaces at most so many arcs.
SAMPLES = 6  # Each arc is sampled in so many intervals.
ROUNDS = 8  # A fit takes at most so many rounds.
SURE_ROUNDS = 40  # That of a curve which is known to exist may take so many.
ALLOWANCE = 2.0  # A fit may still be off by so many tolerances for each round that it has left.
TANGENTIAL = 3e-4  # A distance along the curve has this weight, once its feet are known.
NARROWEST_GAP = 0.5  # An arc that goes most of the way round has its ends so many radii apart.
MOST_SKEW = 0.9  # With this skew, an ellipse's axes are as 19 to 1. A flatter one rounds badly.
# The price of each kind of curve is in points to write, and an elliptic arc is the plainer curve.
PRICES = 0.0, 1.0, 2.0, 3.0, 1.9


class Chain(NamedTuple):
    """Room for samples of consecutive arcs, and for the curve that is fitted to them."""

    arcs: Bezier
    goes_on: Flags
    """Whether each arc's fitted segment goes on in the next."""
    elliptic: bool
    """Whether the curve may be an elliptic arc."""
    samples: Points
    times: Floats
    curve: Points
    # The normal equations, for the coordinates of two control points.
    matrix: Floats
    diagonals: Integers
    unknowns: Integers
    slopes: Floats
    rhs: Floats


def fitted(
    arcs: Bezier, offsets: Integers, goes_on: Flags, tolerance: float, share: float, elliptic: bool
) -> tuple[Curves, Integers]:
    """Few curves along stretches of consecutive arcs, and the last arc that each is on.

    A curve across several arcs may use that `share` of the tolerance.
    """
    (singles, rows), room = approximated(arcs, tolerance), MOST_ARCS * SAMPLES + 1
    sampling = np.empty(room, complex), np.empty(room), np.zeros(4, complex)
    equations = np.empty(10), dense_diagonals(4), np.arange(4), np.empty(4), np.empty(4)
    chain = Chain._make((arcs, goes_on, elliptic, *sampling, *equations))
    prices = np.bincount(rows, np.take(PRICES, singles.kinds)).astype(float)
    # An arc has the degree of the curve that it ends, 0 within one, and −1 if it is drawn alone.
    degrees, points = np.full(len(prices), -1), np.zeros((len(prices), 4), complex)
    _join_rings(chain, offsets, prices, UNSEEN * share * tolerance, degrees, points)
    lasts, alone = np.flatnonzero(degrees > 0), degrees[rows] < 0
    joined = of_degrees(degrees[lasts], points[lasts])
    joined[joined.are_elliptic] = elliptic_arcs(*points[degrees == ELLIPTIC].T)
    return Curves.concatenated([singles[alone], joined]), np.append(rows[alone], lasts)


@kernel
def _join_rings(
    chain: Chain,
    rings: Integers,
    prices: Floats,
    tolerance: float,
    degrees: Integers,
    points: Points,
) -> None:
    for ring in range(len(rings) - 1):
        first = rings[ring]
        while first < rings[ring + 1]:
            stop = min(first + MOST_ARCS, rings[ring + 1])
            last = _longest_join(chain, first, stop, prices, tolerance, degrees, points)
            for at in range(first, last):
                degrees[at] = 0
            first = last + 1


@large_step
def _longest_join(
    chain: Chain,
    first: int,
    stop: int,
    prices: Floats,
    tolerance: float,
    degrees: Integers,
    points: Points,
) -> int:
    """Store the curve from an arc on that saves most, at its last arc, and return that arc."""
    whole, known = first, signed(0)
    while whole + 1 < stop and chain.goes_on[whole]:
        whole += 1
    # A fitted segment is known to be one curve, so the search for that comes first, and is longer.
    if whole > first:
        known = _lowest_degree(chain, first, whole + 1, tolerance, signed(SURE_ROUNDS))
    last, saved, price, misses = first, 0.0, 0.0, 0
    for at in range(first, stop):
        if misses > chain.elliptic:
            break
        price += prices[at]
        may_gain = at > first or (chain.elliptic and price > PRICES[ELLIPTIC])
        if may_gain and not (known > 0 and at < whole):
            if known > 0 and at == whole:
                degree = known
            else:
                degree = _lowest_degree(chain, first, at + 1, tolerance, signed(ROUNDS))
            misses += degree == 0
            if degree > 0 and price - PRICES[degree] > saved:
                last, saved, degrees[at] = at, price - PRICES[degree], degree
                for j in range(4):
                    points[at, j] = chain.curve[j]
    return last


@inline
def _arc(chain: Chain, at: int) -> Bezier:
    arcs = chain.arcs
    return Bezier(arcs.start[at], arcs.control[at], arcs.end[at], arcs.weight[at])


@large_step
def _lowest_degree(chain: Chain, first: int, stop: int, tolerance: float, rounds: int) -> int:
    """Fit `chain.curve` to some arcs and return its degree, or 0 if no curve will do."""
    samples, times, count = chain.samples, chain.times, (stop - first) * SAMPLES + 1
    samples[0], times[0] = _arc(chain, first).start, 0.0
    for j in range(1, count):
        t = ((j - 1) % SAMPLES + 1) / SAMPLES
        samples[j] = blossom(_arc(chain, first + (j - 1) // SAMPLES), t, t)[0]
        times[j] = times[j - 1] + abs(samples[j] - samples[j - 1])
    for j in range(count):
        times[j] /= times[count - 1]
    for degree in range(signed(1), 4):
        if degree == 2 and chain.elliptic and _fit_ellipse(chain, first, stop, count, tolerance):
            return ELLIPTIC
        chain.curve[0], chain.curve[degree] = snap(samples[0]), snap(samples[count - 1])
        most = (1, ROUNDS, rounds)[degree - 1]
        for left in range(most - 1, -1, -1):
            if degree > 1:
                _fit_controls(chain, degree, count, left == most - 1)
            worst = _move_to_feet(chain, degree, count)
            if worst <= tolerance and _stays_close(chain, degree, first, count, tolerance):
                return degree
            if left < most - 1 and worst > tolerance * (1 + ALLOWANCE * left * left):
                break
    return 0


@inline
def _fit_ellipse(chain: Chain, first: int, stop: int, count: int, tolerance: float) -> bool:
    """Try a circle, and then the ellipse of the arc that turns most."""
    widest, middle = _arc(chain, first), 1
    for at in range(first + 1, stop):
        widest = _arc(chain, at) if _arc(chain, at).weight < widest.weight else widest
    while middle < count - 2 and chain.times[middle] < 0.5:
        middle += 1
    start, passed, end = (
        snap(chain.samples[0]),
        chain.samples[middle],
        snap(chain.samples[count - 1]),
    )
    for skew in (0j, _skew_of(widest)):
        centre, radius = circle_through(
            skewed(start, skew), skewed(passed, skew), skewed(end, skew)
        )
        size, chord = abs(skew), end - start
        side, back = cross(chord, passed - start), dot(start - passed, end - passed) > 0
        fits = size < MOST_SKEW and (abs(chord) > NARROWEST_GAP * radius or not back)
        for j in range(count):
            miss = abs(skewed(chain.samples[j], skew) - centre) - radius
            fits &= abs(miss) <= tolerance * (1 - size)
            fits &= j in (0, count - 1) or side * cross(chord, chain.samples[j] - start) > 0
        if fits:
            chain.curve[0], chain.curve[1], chain.curve[2], chain.curve[3] = (
                start,
                passed,
                end,
                skew,
            )
            return True
    return False


@inline
def _skew_of(arc: Bezier) -> complex:
    """As `Ellipses.skews`, for a conic."""
    _, u, v = conjugate_radii(arc)
    forward, backward = u - 1j * v, u + 1j * v
    return scaled(forward * backward, -1 / max(dot(forward, forward), dot(backward, backward)))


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
def _fit_controls(chain: Chain, degree: int, count: int, afresh: bool) -> None:
    """The inner control points that bring the curve closest to the samples, at their times."""
    curve, slopes, rhs, n = chain.curve, chain.slopes, chain.rhs, 2 * (degree - 1)
    for i in range(len(chain.matrix)):
        chain.matrix[i] = rhs[i % 4] = 0.0
    for j in range(count):
        t, s = chain.times[j], 1 - chain.times[j]
        u, v, w = (
            (2 * s * t, 0.0, t * t) if degree == 2 else (3 * s * s * t, 3 * s * t * t, t * t * t)
        )
        rest = chain.samples[j] - curve[0] - scaled(curve[degree] - curve[0], w)
        velocity = 1 + 0j if afresh else _motion(curve, degree, t)[1]
        along = scaled(velocity, 1 / np.sqrt(dot(velocity, velocity) + 1e-30))
        for axis, weight in ((1j * along, 1.0), (along, 1.0 if afresh else TANGENTIAL)):
            slopes[0] = u * axis.real
            slopes[1] = u * axis.imag
            slopes[2] = v * axis.real
            slopes[3] = v * axis.imag
            add_equation(
                chain.matrix,
                chain.diagonals,
                rhs,
                chain.unknowns[:n],
                slopes,
                dot(rest, axis),
                weight,
            )
    solve_in_place(chain.matrix, chain.diagonals[:n], rhs)
    for i in range(degree - 1):
        curve[1 + i] = snap(curve[0] + complex(rhs[2 * i], rhs[2 * i + 1]))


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
