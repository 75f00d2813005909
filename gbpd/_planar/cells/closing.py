"""Close the boundary of a cell that lost arcs to a new one, along their bisector.

The lost arcs leave loose ends, as many heads as tails. Walking along the bisector, a running count
of the two says where arcs are due. If rounding swaps two close ends, the count dips below zero
and a tiny arc runs backwards; the ring closes all the same.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._locating import Table
from ..._runtime import inline
from ..bezier import HEAVIEST, Bezier, abreast, clamp, cross, dot, motion, sagitta, scaled
from ..map import curve_of
from .bisectors import NOISE, Bisector, arc_between, bisector
from .draft import Draft, add_arc, add_node, arc_count, box_of, split_arc
from .quadrants import (
    Axes,
    Course,
    centre_of,
    course_near,
    half_gradient,
    principal_axes,
    quadrant_of,
    tip_after,
    to_axes,
)

END = np.dtype(
    [
        ("node", np.int64),
        ("flow", np.int64),  # This is how many arcs start here, less how many end.
        ("slope", np.complex128),  # This is half of the gradient, along the principal axes.
        ("quadrant", np.int64),
        ("along", np.float64),  # This rises on the way through the quadrant.
    ]
)
Ends = NDArray[Any]

LIGHTEST = 0.5**0.5  # A quarter of an ellipse has this weight.


@inline
def _loose_ends(draft: Draft, first: int, cell: int, ends: Ends) -> int:
    """Fill `ends` with the boundary of the chain of arcs that a cell lost, and count them."""
    count = 0
    for index in range(first, arc_count(draft)):
        arc = draft.arcs[index]
        if draft.taken[index] and (arc.left == cell or arc.right == cell):
            side = 1 if arc.left == cell else -1
            for node, flow in ((arc.head, side), (arc.tail, -side)):
                slot = 0
                while slot < count and ends[slot].node != node:
                    slot += 1
                if slot == count:
                    ends[slot].node, ends[slot].flow = node, 0
                    count += 1
                ends[slot].flow += flow
                if ends[slot].flow == 0:
                    count -= 1
                    ends[slot] = ends[count]
    return count


@inline
def _branch_slope(end: Any, course: Course) -> float:
    """The component of the gradient whose sign tells the branches apart."""
    return end.slope.real if course.lateral else end.slope.imag


@inline
def _excess(ends: Ends, count: int, course: Course) -> int:
    """The net flow on the first branch. It is 0 unless the two branches nearly touch."""
    excess = 0
    for slot in range(count):
        excess += ends[slot].flow if _branch_slope(ends[slot], course) >= 0 else 0
    return excess


@inline
def _bridge_branches(draft: Draft, ends: Ends, count: int, axes: Axes, course: Course) -> int:
    """Let the excess change branches where they cross. Returns the new count of ends."""
    excess = _excess(ends, count, course)
    if excess == 0:
        return count
    node = add_node(draft, centre_of(axes))
    for end, sign in ((ends[count], 1), (ends[count + 1], -1)):
        end.node, end.flow, end.slope = node, -sign * excess, complex(sign, sign)
    return count + 2


@inline
def _balance_branches(ends: Ends, count: int, course: Course) -> None:
    """Remove the excess by moving the most doubtful ends from one branch to the other."""
    for _ in range(count):
        excess = _excess(ends, count, course)
        if excess == 0:
            return
        doubtful, least = 0, np.inf
        for slot in range(count):
            slope = _branch_slope(ends[slot], course)
            if (slope >= 0) == (ends[slot].flow * excess > 0) and abs(slope) < least:
                doubtful, least = slot, abs(slope)
        end = ends[doubtful]
        across = -np.inf if _branch_slope(end, course) >= 0 else np.inf
        u, v = (across, end.slope.imag) if course.lateral else (end.slope.real, across)
        end.slope = complex(u, v)


@inline
def _precedes(end: Any, other: Any) -> bool:
    if end.quadrant == other.quadrant:
        return end.along < other.along
    return end.quadrant < other.quadrant


@inline
def _sort_ends(draft: Draft, ends: Ends, count: int, axes: Axes, course: Course) -> None:
    """Put the ends in their order along the conic, by insertion."""
    for slot in range(count):
        ends[count] = ends[slot]
        end = ends[count]
        place = to_axes(axes, draft.nodes[end.node])
        u_rises, v_rises = end.slope.real >= 0, end.slope.imag >= 0
        end.quadrant = quadrant_of(axes, course, u_rises, v_rises)
        heading = complex(-1 if v_rises else 1, 1 if u_rises else -1)
        end.along = dot(place, heading)
        at = slot
        while at and _precedes(end, ends[at - 1]):
            ends[at] = ends[at - 1]
            at -= 1
        ends[at] = end


@inline
def _flow_into_ellipse(draft: Draft, first: int, cell: int, axes: Axes) -> int:
    """1 if the point where an ellipse's quadrant 0 begins lies in a cell, and otherwise 0.

    It counts how the cell's arcs outside the ellipse cross the ray from the centre through that
    point. They keep clear of the centre, so the count is sure even if they touch the ellipse.
    """
    centre, crossings = centre_of(axes), 0
    for index in range(first, arc_count(draft)):
        arc = draft.arcs[index]
        if (arc.left == cell or arc.right == cell) and draft.taken[index] == (axes.sign < 0):
            curve = curve_of(draft.nodes, arc)
            # Gradients are positions seen from the centre, in the terms that sort the loose ends.
            p, q = half_gradient(axes, curve.start), half_gradient(axes, curve.end)
            side = 1 if cross(p, q) > 0 or (cross(p, q) == 0 and p.real > q.real) else -1
            chord_crosses = int(q.imag >= 0) - int(p.imag >= 0) == side
            t = abreast(curve, centre)
            bulge = cross(curve.end - curve.start, motion(curve, t)[0] - centre)
            encloses = 0 < t < 1 and side * bulge > 0
            turns = side * (int(chord_crosses) - int(encloses))
            crossings += turns if arc.left == cell else -turns
    return crossings


@inline
def _quadrant_arc(g: Bisector, axes: Axes, start: complex, end: complex, extent: float) -> Bezier:
    """`arc_between`, held to what is possible within one quadrant however singular g is."""
    curve = arc_between(g, start, end)
    chord = (end - start) * axes.unit.conjugate()
    pull = (curve.control - start) * axes.unit.conjugate()
    u = clamp(pull.real, min(chord.real, 0.0), max(chord.real, 0.0))
    v = clamp(pull.imag, min(chord.imag, 0.0), max(chord.imag, 0.0))
    weight = clamp(curve.weight, LIGHTEST, 1 / NOISE)
    curve = Bezier(start, start + complex(u, v) * axes.unit, end, weight)
    if abs(sagitta(curve)) > NOISE * extent:
        return curve
    return Bezier(start, scaled(start + end, 0.5), end, 1.0)


@inline
def _halve_heavy_arcs(draft: Draft, index: int) -> None:
    while index < arc_count(draft):
        if draft.arcs[index].weight > HEAVIEST:
            split_arc(draft, index, curve_of(draft.nodes, draft.arcs[index]), 0.0, 0.5)
        else:
            index += 1


@inline
def close_cell(
    table: Table,
    draft: Draft,
    first: int,
    old: int,
    new: int,
    region: Any,
    ends: Ends,
    extent: float,
) -> None:
    """Add the arcs between an old cell and a new one.

    The old cell's arcs, clipped already, are among those from `first` on. `region` is its
    record of type `REGION`, and `ends` is room to work in.
    """
    count = _loose_ends(draft, first, old, ends) if region.clipped else 0
    g = bisector(table, new, old)
    if count == 0 and (g.xx < 0) != (g.yy < 0):  # Only an ellipse needs no ends.
        return
    axes = principal_axes(g)
    middle, half = box_of(region)
    course = course_near(g, axes, middle, 2 * np.sqrt(dot(half, half)), extent)
    inner, outer = (new, old) if axes.sign > 0 else (old, new)
    for slot in range(count):
        ends[slot].flow *= int(axes.sign)
        ends[slot].slope = half_gradient(axes, draft.nodes[ends[slot].node])
    flow = _flow_into_ellipse(draft, first, old, axes) if course.closed else 0
    if course.crossed:
        count = _bridge_branches(draft, ends, count, axes, course)
    elif not course.closed:
        _balance_branches(ends, count, course)
    _sort_ends(draft, ends, count, axes, course)

    # Walk from end to end and from tip to tip, laying as many arcs as the flow says.
    added = arc_count(draft)
    origin = tail = add_node(draft, tip_after(axes, course, 3)) if flow else 0
    slot = quadrant = 0
    while quadrant < 4:
        if slot < count and ends[slot].quadrant == quadrant:
            head, change = ends[slot].node, ends[slot].flow
            slot += 1
        else:
            needed = flow != 0 and quadrant < 3
            head = add_node(draft, tip_after(axes, course, quadrant)) if needed else origin
            change = 0
            quadrant += 1
        for _ in range(abs(flow)):
            curve = _quadrant_arc(g, axes, draft.nodes[tail], draft.nodes[head], extent)
            left, right = (inner, outer) if flow > 0 else (outer, inner)
            add_arc(draft, tail, head, left, right, curve)
        tail, flow = head, flow + change
    _halve_heavy_arcs(draft, added)
