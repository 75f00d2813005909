"""Cut an arc where a new cell's power falls below that of the cells beside it.

Along a Bézier curve a bisector is a quartic, whose Bernstein coefficients bound its roots by
Descartes' rule. They are taken afresh from each part of the curve, so a tiny cell on a long arc is
resolved at its own scale. Coefficients within rounding of 0 have no sign: a tangency cuts nothing.

See Lane and Riesenfeld, "Bounds on a Polynomial" (1981).
"""

import numpy as np

from ..._locating import Table
from ..._runtime import inline
from ..bezier import Bezier, dot, motion, portion
from ..map import OUTSIDE, curve_of
from .bisectors import Bisector, bisector, evaluate, noise, polar
from .draft import Draft, split_arc

SHORTEST_STEP = 2.0**-48  # A part of t that is this short is taken to have one sign.
ROOT_STEPS = 64  # This many are enough for bisection alone to reach the last bit.
CONVERGED = 1e-9  # A Newton step below this share of the bracket leaves an error of its square.


@inline
def _sign(value: float, error: float) -> int:
    return int(value > error) - int(value < -error)


@inline
def _signs(g: Bisector, curve: Bezier, extent: float) -> tuple[int, int, bool]:
    """The first sign of g's coefficients along a curve, its changes, and if both ends have one."""
    p, c, q = evaluate(g, curve.start), evaluate(g, curve.control), evaluate(g, curve.end)
    pull = 2 * curve.weight * curve.weight
    middle_noise = noise(g, p, q, extent) + pull * noise(g, c, c, extent)
    signs = (
        _sign(polar(g, p, p), noise(g, p, p, extent)),
        _sign(polar(g, p, c), noise(g, p, c, extent)),
        _sign(polar(g, p, q) + pull * polar(g, c, c), middle_noise),
        _sign(polar(g, q, c), noise(g, q, c, extent)),
        _sign(polar(g, q, q), noise(g, q, q, extent)),
    )
    first, last, changes = signs[0], signs[0], 0
    for sign in signs:
        changes += sign * last < 0
        first, last = first if first else sign, sign if sign else last
    return first, changes, signs[0] * signs[4] != 0


@inline
def _root(g: Bisector, curve: Bezier, low: float, high: float, sign: int) -> float:
    """The one t in (low, high) where g stops having `sign`, by Newton's method in a bracket."""
    t = 0.5 * (low + high)
    for _ in range(ROOT_STEPS):
        point, velocity = motion(curve, t)
        here = evaluate(g, point)
        value = polar(g, here, here)
        step = value / (2 * dot(here.slope, velocity))
        if abs(step) <= CONVERGED * (high - low) or value == 0:
            return t - step if value else t
        low, high = (t, high) if value * sign > 0 else (low, t)
        t = t - step if low < t - step < high else 0.5 * (low + high)
    return t


@inline
def _steepness(g: Bisector, curve: Bezier) -> float:
    start, end = evaluate(g, curve.start).slope, evaluate(g, curve.end).slope
    return abs(start.real) + abs(start.imag) + abs(end.real) + abs(end.imag)


@inline
def clip_arc(table: Table, draft: Draft, index: int, cell: int, extent: float) -> bool:
    """Split an arc where it enters or leaves a new cell, and mark the parts inside as taken.

    Returns whether there are any.
    """
    arc = draft.arcs[index]
    curve = curve_of(draft.nodes, arc)
    g = bisector(table, cell, arc.left)
    if arc.right != OUTSIDE:
        # On the arc both bisectors are equal. A root of the flatter lies close to both curves.
        other = bisector(table, cell, arc.right)
        g = other if _steepness(other, curve) < _steepness(g, curve) else g
    # `part` runs from `low` for `step`. The piece that began at `since` has the sign `state`.
    whole = index
    part, low, step, since, state = curve, 0.0, 1.0, 0.0, 0
    while True:
        sign, changes, bracketed = _signs(g, part, extent)
        crossing = changes == 1 and bracketed
        if changes == 0 or crossing or step < SHORTEST_STEP:
            if sign * state < 0:
                draft.taken[index] = state < 0
                index, since = split_arc(draft, index, curve, since, low), low
            state = sign if sign else state
            if crossing:
                t = _root(g, curve, low, low + step, sign)
                draft.taken[index] = state < 0
                index, since, state = split_arc(draft, index, curve, since, t), t, -state
            low += step
            if low == 1:
                break
            # The walk goes back up the tree of halves.
            while low / (2 * step) == np.floor(low / (2 * step)):
                step *= 2
        else:
            step *= 0.5
        part = portion(curve, low, low + step)
    draft.taken[index] = state < 0
    return state < 0 or index != whole
