"""Fit all segments of a spline to their points at once, by Levenberg and Marquardt's method.

Neighbours share their node, and the ends of a level or upright line share a coordinate, exactly.
A smooth join is held by a stiff penalty on its angle.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._runtime import (
    Floats,
    Integers,
    add_equation,
    add_equations,
    inline,
    large_step,
    solve_in_place,
    subroutine,
)
from ..bezier import clamp, dot, scaled
from .feet import FOOT_COLUMNS, MOST_FEET, OWN, RESIDUAL, SCALE, find_feet, measure
from .paths import Paths
from .segments import (
    ARC,
    ARRIVING,
    CUBIC,
    FIRST,
    LEAVING,
    LINE,
    ROW,
    SHAPE_VALUES,
    VALUES,
    X,
    Y,
    angle_between,
    bulge,
    segment_of,
)

UNTIED = -1
NODE = np.dtype(
    [
        ("kind", np.int64),  # This is the kind of the segment that starts here.
        ("first", np.int64),  # This is the first of the segment's points.
        ("tie", np.int64),  # This is X or Y if its ends share that, or else UNTIED.
        ("smooth", np.bool_),  # A smooth segment leaves as the one before it arrives.
        ("pinned", np.bool_),
        ("error", np.float64),  # This is the error of the segment's points, as last fitted.
    ],
    align=True,
)

STEP = 1e-6  # Slopes are finite differences over this step.
# Each column is damped by 1 over the square of a modest step.
DAMPING = (1.0, 1.0, 8.0, 8.0, 16.0, 16.0)
HANDLES = 0.05, 1.5  # A cubic's handles keep within these multiples of its chord.
# For each kind, a tangent is at most so many radians off the chord.
WIDEST_ANGLES = (np.inf, 3.1, 2.6, 1.8)
LONGEST_STEP = 3.0  # One step may change a chord by at most so many pixels.
SHORTEST = 0.02  # No step may make a chord shorter than this, in pixels.


class Spline(NamedTuple):
    """m segments, with a last row for their end. If closed, that repeats the first."""

    nodes: NDArray[Any]
    """m + 1 records of type NODE."""
    values: Floats
    """The m + 1 rows, one after the other."""
    closed: np.bool_


class Effort(NamedTuple):
    steps: int
    """The most that are taken."""
    settled: float
    """One that gains less error than this is the last."""


class NormalEquations(NamedTuple):
    unknowns: Integers
    """For each value of a spline, its place in the equations, or −1 if it is fixed."""
    diagonals: Integers
    matrix: Floats
    rhs: Floats


@subroutine
def adjust(paths: Paths, spline: Spline, stiffness: float, effort: Effort) -> float:
    """Improve a spline in place, and return its error. A kink costs `stiffness` × its square."""
    for s in range(len(spline.nodes) - 1):
        if not _is_proper(paths, spline, s):
            spline.nodes[s].kind = LINE
    equations, values = _equations(spline), spline.values
    before, slopes = np.empty(len(values)), np.empty((VALUES, MOST_FEET))
    feet = np.empty((len(spline.nodes) - 1, FOOT_COLUMNS, MOST_FEET))
    places = np.empty(2 * VALUES, np.int64)
    damping, error = 1.0, _error(paths, spline, stiffness, feet)
    for _ in range(effort.steps):
        _linearise(spline, stiffness, equations, feet, slopes, places)
        for v in range(len(values)):
            before[v], i = values[v], equations.unknowns[v]
            if i >= 0:
                equations.matrix[equations.diagonals[i]] += damping * DAMPING[v % ROW]
        solve_in_place(equations.matrix, equations.diagonals, equations.rhs)
        for v in range(len(values)):
            if equations.unknowns[v] >= 0:
                values[v] += equations.rhs[equations.unknowns[v]]
        gain = (
            error - _error(paths, spline, stiffness, feet)
            if _keep_sound(paths, spline, before)
            else -1.0
        )
        if gain >= 0:
            error, damping = error - gain, max(damping / 4, 1.0)
            if gain < effort.settled:
                break
        else:
            damping *= 16
            for v in range(len(values)):
                values[v] = before[v]
            error = _error(paths, spline, stiffness, feet)
    return error


@inline
def _root(leaders: Integers, v: int) -> int:
    while leaders[v] != v:
        v = leaders[v]
    return v


@inline
def _tie(leaders: Integers, one: int, other: int) -> None:
    one, other = _root(leaders, one), _root(leaders, other)
    leaders[max(one, other)] = min(one, other)


@subroutine
def _equations(spline: Spline) -> NormalEquations:
    """Number the unknowns, make tied values equal, and find each row's envelope."""
    nodes, values, m = spline.nodes, spline.values, len(spline.nodes) - 1
    leaders, unknowns = np.empty(len(values), np.int64), np.empty(len(values), np.int64)
    for v in range(len(values)):
        s, column = divmod(v, ROW)
        used = column <= Y or (s < m and column <= Y + SHAPE_VALUES[nodes[s].kind])
        leaders[v], unknowns[v] = v, 0 if used else -1
    for s in range(m):
        if nodes[s].tie != UNTIED:
            _tie(leaders, ROW * s + nodes[s].tie, ROW * (s + 1) + nodes[s].tie)
    for column in range(Y + 1):
        if spline.closed:
            _tie(leaders, column, ROW * m + column)
        for s in (0, m):
            if nodes[s].pinned:
                root = _root(leaders, ROW * s + column)
                unknowns[root], values[root] = -1, values[ROW * s + column]
    count = 0
    for v in range(len(values)):
        root = _root(leaders, v)
        if root < v:
            unknowns[v], values[v] = unknowns[root], values[root]
        elif unknowns[v] == 0:
            unknowns[v], count = count, count + 1

    diagonals, rhs = np.empty(count, np.int64), np.empty(count)
    for i in range(count):
        diagonals[i] = i  # At first this holds the lowest unknown that each is coupled with.
    for s in range(m):
        lowest = count
        for writing in (False, True):
            for n in range(2 * VALUES):
                i = unknowns[_joined_value(spline, s, n)]
                if i >= 0 and writing:
                    diagonals[i] = min(diagonals[i], lowest)
                elif i >= 0:
                    lowest = min(lowest, i)
    size = 0
    for i in range(count):
        size += i - diagonals[i] + 1
        diagonals[i] = size - 1
    return NormalEquations(unknowns, diagonals, np.empty(size), rhs)


@inline
def _joined_value(spline: Spline, s: int, n: int) -> int:
    """The n-th of the values of segment s and of the one that it smoothly continues."""
    before = (s - 1) % (len(spline.nodes) - 1) if spline.nodes[s].smooth else s
    return ROW * (s if n < VALUES else before) + n % VALUES


@large_step
def _kink(spline: Spline, s: int) -> float:
    before = (s - 1) % (len(spline.nodes) - 1)
    arriving = segment_of(spline.nodes[before].kind, spline.values, ROW * before).arriving
    return angle_between(arriving, segment_of(spline.nodes[s].kind, spline.values, ROW * s).leaving)


@large_step
def _error(paths: Paths, spline: Spline, stiffness: float, feet: Floats) -> float:
    """Measure each segment's points, and leave their feet for `_linearise`."""
    total = 0.0
    for s in range(len(spline.nodes) - 1):
        node = spline.nodes[s]
        segment = segment_of(node.kind, spline.values, ROW * s)
        node.error = find_feet(paths, segment, node.first, spline.nodes[s + 1].first, feet[s])
        total += node.error + (stiffness * _kink(spline, s) ** 2 if node.smooth else 0.0)
    return total


@large_step
def _linearise(
    spline: Spline,
    stiffness: float,
    equations: NormalEquations,
    feet: Floats,
    slopes: Floats,
    places: Integers,
) -> None:
    """Fill in the normal equations, with slopes from finite differences."""
    unknowns, diagonals, matrix, rhs = equations
    for array in (matrix, rhs):
        for i in range(len(array)):
            array[i] = 0.0
    values, m = spline.values, len(spline.nodes) - 1
    for s in range(m):
        kind, own, used = spline.nodes[s].kind, feet[s], 0
        count = min(spline.nodes[s + 1].first - spline.nodes[s].first, MOST_FEET)
        for v in range(ROW * s, ROW * s + VALUES):
            if unknowns[v] >= 0:
                values[v] += STEP
                measure(segment_of(kind, values, ROW * s), own, count, slopes[used])
                values[v] -= STEP
                for n in range(count):
                    slopes[used, n] = (slopes[used, n] - own[OWN, n]) * own[SCALE, n] * (1 / STEP)
                places[used], used = unknowns[v], used + 1
        add_equations(matrix, diagonals, rhs, places[:used], slopes, own[RESIDUAL, :count])
        if spline.nodes[s].smooth:
            for n in range(2 * VALUES):
                places[n], slopes[0, n] = unknowns[_joined_value(spline, s, n)], 0.0
            # The kink is the angle from the earlier chord to this one, plus one angle of each.
            before = (s - 1) % m
            for at, segment, sign in ((0, s, 1.0), (VALUES, before, -1.0)):
                chord = _chord(values, ROW * segment)
                turn = scaled(1j * chord, sign / (dot(chord, chord) + 1e-24))
                slopes[0, at + X], slopes[0, at + Y] = -turn.real, -turn.imag
                slopes[0, at + ROW + X], slopes[0, at + ROW + Y] = turn.real, turn.imag
            slopes[0, LEAVING] = 1.0
            slopes[0, VALUES + (LEAVING if spline.nodes[before].kind <= ARC else ARRIVING)] = 1.0
            add_equation(matrix, diagonals, rhs, places[:], slopes[0], -_kink(spline, s), stiffness)


@inline
def _chord(values: Floats, at: int) -> complex:
    return complex(values[at + ROW + X] - values[at + X], values[at + ROW + Y] - values[at + Y])


@large_step
def _is_proper(paths: Paths, spline: Spline, s: int) -> bool:
    """Whether a segment is of its kind, and bulges no further than its points can.

    Distances are measured to a whole circle or ellipse, so they alone would allow a wide detour.
    """
    values, at, kind, length = spline.values, ROW * s, spline.nodes[s].kind, 1.0
    if kind == LINE:
        return True
    for i in range(spline.nodes[s].first, spline.nodes[s + 1].first):
        length += paths.lengths[i]
    alpha, beta = values[at + LEAVING], values[at + (LEAVING if kind == ARC else ARRIVING)]
    if max(abs(alpha), abs(beta)) >= WIDEST_ANGLES[kind]:
        return False
    chord = _chord(values, at)
    return bulge(kind, values, at) * np.sqrt(dot(chord, chord)) < 0.5 * length


@large_step
def _keep_sound(paths: Paths, spline: Spline, before: Floats) -> bool:
    """Bound the cubics' handles, and say whether a step has left each segment a proper one."""
    values, sound = spline.values, True
    for s in range(len(spline.nodes) - 1):
        at = ROW * s
        for column in range(FIRST, ROW if spline.nodes[s].kind == CUBIC else FIRST):
            values[at + column] = clamp(values[at + column], HANDLES[0], HANDLES[1])
        old, new = _chord(before, at), _chord(values, at)
        sound &= dot(old, new) >= min(SHORTEST**2, 0.9 * dot(old, old))
        sound &= dot(new - old, new - old) < LONGEST_STEP**2 and _is_proper(paths, spline, s)
    return sound
