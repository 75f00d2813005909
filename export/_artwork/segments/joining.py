"""Replace several short arcs of an outline by one curve, where that stays within the tolerance.

A Bézier curve keeps its ends, and its inner control points are fitted freely by least squares. In
between, each sample's parameter moves to its foot on the curve. Distances along the tangent hardly
count, so that the samples can slide along it, which converges far sooner than plain distances do.
"""

from typing import NamedTuple

import numpy as np

from gbpd._planar import (
    NO_SEGMENT,
    Bezier,
    Trails,
    abreast,
    arc_of,
    blossom,
    clamp,
    cross,
    dot,
    is_backward,
    nearest,
    owners,
    ranks_within,
    scaled,
    shifted,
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

from ..elliptic import EllipticArc, skew_of, skewed, unskewed_circle
from .approximation import ELLIPTIC, PRICES, UNSEEN, Segments, fit_segments, snap
from .outlines import LINE, Outlines

MOST_ARCS = 16  # that one curve replaces
SAMPLES = 6  # intervals on each arc
ROUNDS, SURE_ROUNDS = 8, 40  # of fitting, at most; and for a curve that is known to exist
ALLOWANCE = 2.0  # tolerances that a fit may still be off for each round that it has left
TANGENTIAL = 3e-4  # the weight of a distance along the curve, once its feet are known
NARROWEST_GAP = 0.5  # of the radius, between the ends of an arc that goes most of the way round
MOST_SKEW = 0.9  # of an elliptic arc, whose axes are then as 19 to 1. A flatter one rounds badly.
KINK = 20.0  # how much more a radian between two arcs says than a change in their curvature
# For each degree, the order of a segment's four points in which it runs backwards.
REVERSALS = {1: [1, 0, 2, 3], 2: [2, 1, 0, 3], 3: [3, 2, 1, 0], ELLIPTIC: [3, 1, 2, 0]}


class Edges(NamedTuple):
    """Arcs in grid units, each with the number of the fitted segment that it came from."""

    arcs: Bezier
    sources: Integers


class Chain(NamedTuple):
    """Room for samples of consecutive arcs, and for the curve that is fitted to them."""

    arcs: Bezier
    steps: Integers
    goes_on: Flags
    """Whether each step's fitted segment goes on in the next."""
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


def join_outlines(
    edges: Edges, outlines: Outlines, closed: Flags, tolerance: float, share: float, elliptic: bool
) -> tuple[Segments, Outlines]:
    """Shorter outlines, whose new curves are numbered after the arcs.

    This suits edges that only one shape draws, since a neighbour would join them differently.
    A curve across several arcs may use that `share` of the tolerance.
    """
    offsets, segments = outlines.ring_offsets, fit_segments(edges.arcs, tolerance)
    order = _from_corners(edges, outlines.steps[: offsets[-1]], offsets, closed)
    steps, ends = outlines.steps[order], outlines.ends[order]
    degrees, points = _joined(edges, segments, steps, offsets, share * tolerance, elliptic)
    new, kept = degrees > 0, degrees != 0
    steps[new] = 2 * (len(edges.sources) + np.arange(new.sum()))
    segments = Segments(
        np.append(segments.offsets, segments.offsets[-1] + 1 + np.arange(new.sum())),
        np.append(segments.degrees, degrees[new]),
        np.concatenate([segments.points, points[new]]),
    )
    return segments, Outlines(np.append(0, np.cumsum(kept))[offsets], steps[kept], ends[kept])


def join_chains(edges: Edges, chains: Trails, tolerance: float) -> Segments:
    """Fewer segments, alike for either side. One arc of a run has its curve, the rest none."""
    segments = fit_segments(edges.arcs, tolerance)
    steps = chains.steps[_from_corners(edges, chains.steps, chains.offsets, chains.closed)]
    degrees, points = _joined(edges, segments, steps, chains.offsets, tolerance, True)
    for degree, order in REVERSALS.items():
        turned = (degrees == degree) & (is_backward(steps) > 0)
        points[turned] = points[turned][:, order]
    firsts, counts = segments.offsets[:-1].copy(), np.diff(segments.offsets)
    changed = np.flatnonzero(degrees >= 0)
    firsts[arc_of(steps[changed])] = len(segments.degrees) + changed
    counts[arc_of(steps[changed])] = degrees[changed] > 0
    rows = np.repeat(firsts, counts) + ranks_within(counts)
    degrees = np.append(segments.degrees, degrees)
    points = np.concatenate([segments.points, points])
    return Segments(np.append(0, np.cumsum(counts)), degrees[rows], points[rows])


def _are_one_segment(edges: Edges, ones: Integers, others: Integers) -> Flags:
    one, other = edges.sources[arc_of(ones)], edges.sources[arc_of(others)]
    return (one == other) & (one != NO_SEGMENT) & (ones != LINE) & (others != LINE)


def _from_corners(edges: Edges, steps: Integers, offsets: Integers, closed: Flags) -> Integers:
    """An order of the steps in which each loop starts where one curve most surely ends."""
    start, control, end, weight = (each[arc_of(steps)] for each in edges.arcs)
    start, end = np.where(is_backward(steps), [end, start], [start, end])
    leaving, arriving, before = control - start, end - control, shifted(offsets, closed, -1)
    bend = cross(leaving, arriving) / weight**2
    first, last = bend / (abs(leaving) ** 3 + 1e-30), (bend / (abs(arriving) ** 3 + 1e-30))[before]
    scores = KINK * abs(np.angle(leaving * np.conj(arriving[before])))
    scores += abs(first - last) / (abs(first) + abs(last) + 1e-12)
    scores[_are_one_segment(edges, steps, steps[before])] -= 2 * np.pi * KINK
    scores[(steps == LINE) | (steps[before] == LINE)] = np.inf
    rows = owners(offsets)
    best = np.lexsort((-scores, rows))[offsets[rows]]
    return shifted(offsets, closed, (best - offsets[rows]) * closed[rows])


def _joined(
    edges: Edges,
    segments: Segments,
    steps: Integers,
    offsets: Integers,
    tolerance: float,
    elliptic: bool,
) -> tuple[Integers, Points]:
    """For each step, the degree and points of the curve that it ends; 0 within one; or else −1."""
    room = MOST_ARCS * SAMPLES + 1
    sampling = np.empty(room, complex), np.empty(room), np.zeros(4, complex)
    equations = np.empty(10), dense_diagonals(4), np.arange(4), np.empty(4), np.empty(4)
    goes_on = _are_one_segment(edges, steps, np.roll(steps, -1))
    goes_on[offsets[offsets > 0] - 1] = False
    chain = Chain._make((edges.arcs, steps, goes_on, elliptic, *sampling, *equations))
    prices = np.add.reduceat(np.take(PRICES, segments.degrees), segments.offsets[:-1])
    degrees, points = np.full(len(steps), -1), np.zeros((len(steps), 4), complex)
    _join_rings(chain, offsets, prices, UNSEEN * tolerance, degrees, points)
    return degrees, points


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
    """Store the curve from a step on that saves most, at its last step, and return that step."""
    whole, known = first, signed(0)
    while whole + 1 < stop and chain.goes_on[whole]:
        whole += 1
    # A fitted segment is known to be one curve, so the search for that comes first, and is longer.
    if whole > first:
        known = _lowest_degree(chain, first, whole + 1, tolerance, signed(SURE_ROUNDS))
    last, saved, price, misses = first, 0.0, 0.0, 0
    for at in range(first, stop):
        if chain.steps[at] == LINE or misses > chain.elliptic:
            break
        price += prices[arc_of(chain.steps[at])]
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
    """The arc of a step, in the direction of travel."""
    arcs, a, backward = chain.arcs, arc_of(chain.steps[at]), is_backward(chain.steps[at])
    start, end = (arcs.end[a], arcs.start[a]) if backward else (arcs.start[a], arcs.end[a])
    return Bezier(start, arcs.control[a], end, arcs.weight[a])


@large_step
def _lowest_degree(chain: Chain, first: int, stop: int, tolerance: float, rounds: int) -> int:
    """Fit `chain.curve` to some steps and return its degree, or 0 if no curve will do."""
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
    start, end = snap(chain.samples[0]), snap(chain.samples[count - 1])
    for skew in (0j, skew_of(widest)):
        arc = EllipticArc(start, chain.samples[middle], skew, end)
        (centre, radius), size, chord = unskewed_circle(arc), abs(skew), end - start
        side, back = cross(chord, arc.middle - start), dot(start - arc.middle, end - arc.middle) > 0
        fits = size < MOST_SKEW and (abs(chord) > NARROWEST_GAP * radius or not back)
        for j in range(count):
            miss = abs(skewed(chain.samples[j], skew) - centre) - radius
            fits &= abs(miss) <= tolerance * (1 - size)
            fits &= j in (0, count - 1) or side * cross(chord, chain.samples[j] - start) > 0
        if fits:
            chain.curve[0], chain.curve[1], chain.curve[2], chain.curve[3] = arc
            return True
    return False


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
