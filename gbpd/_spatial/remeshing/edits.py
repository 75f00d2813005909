"""A change to a few triangles, which is made only if it does no harm."""

from typing import NamedTuple

import numpy as np

from ..._locating import Table, Triple
from ..._runtime import Flags, Floats, Indices, Integers, inline, large_step, signed
from ..bisectors import bisector_at, squared_distance
from ..surface import Fineness, Stars, Surface, side_position
from ..vectors import cross, dot, minus, moved, vector_at
from .boxes import MIXED, NOWHERE, Bounds, BoxTree, bounds_of, find_overlaps, overlaps, refit, union
from .crossings import CROSSING, closeness, triangle_of

GOOD_SHAPE = 0.5  # A triangle with a worse shape, under about 17°, is tried with flips and slides.
LEAST_SHAPE = 1e-6  # No edit makes a triangle with a worse shape, unless it replaces one.
NO_SHAPE = 1e-10  # This is more than rounding gives three points in line.
# Two triangles may fold to 1°. Mesh generators refuse about 0.1°.
SHARPEST_FOLD = np.cos(np.radians(1))
# Where a quadric's slope changes by less than this share, no line along the slope meets it twice.
SHEET_SLOPE = 0.9


class Workpiece(NamedTuple):
    """A surface during one sweep, with all that edits look up."""

    surface: Surface
    table: Table
    frame: Floats
    stars: Stars
    tree: BoxTree
    shapes: Floats
    """The shape of each triangle, as `judge` gives it."""
    stale: Flags
    """Vertices whose stars are out of date."""
    is_curved: bool
    """Edits within flat faces cover the same polygons as before, and so cannot cross."""
    fineness: Fineness
    leeway: Floats
    """How much volume each cell may gain or lose."""
    gains: Floats
    """How much more it has now than its curved faces enclose."""


class Edit(NamedTuple):
    """Other corners for some triangles, and another place for one vertex."""

    slots: Integers
    corners: Indices
    place: Floats
    shapes: Floats
    nearby: Integers
    """Room for two lists of triangles."""


@inline
def others(triangles: Indices, t: int, u: int) -> tuple[int, int]:
    """The two corners that follow u in a triangle. Those of a collapsed one are equal."""
    a, b, c = signed(triangles[t, 0]), signed(triangles[t, 1]), signed(triangles[t, 2])
    return (b, c) if a == u else (c, a) if b == u else (a, b)


@inline
def same_face(cells: Indices, s: int, t: int) -> bool:
    return (cells[s, 0] == cells[t, 0]) & (cells[s, 1] == cells[t, 1])


@inline
def has_triangle(work: Workpiece, u: int, v: int, w: int) -> bool:
    """Whether u, v and w make a triangle or, if v is w, an edge."""
    found = False
    for slot in range(work.stars.offsets[u], work.stars.offsets[u + 1]):
        a, b = others(work.surface.triangles, work.stars.members[slot], u)
        found |= (a != b) & ((a == v) | (b == v)) & ((a == w) | (b == w))
    return found


@inline
def propose(edit: Edit, n: int, t: int, a: int, b: int, c: int) -> int:
    """Add new corners for a triangle to the first n, and return their count."""
    edit.slots[n], edit.corners[n, 0], edit.corners[n, 1], edit.corners[n, 2] = t, a, b, c
    return n + 1


@inline
def put(edit: Edit, place: Triple) -> None:
    edit.place[0], edit.place[1], edit.place[2] = place


@inline
def fits(work: Workpiece, edit: Edit, n: int, u: int, least: float) -> bool:
    """Whether the first n triangles of an edit have the `least` shape, and keep the tolerance.

    A triangle that has u has it as its first corner, and at the place of the edit.
    """
    vertices, place = work.surface.vertices, (edit.place[0], edit.place[1], edit.place[2])
    for m in range(n):
        a, b, c = edit.corners[m, 0], edit.corners[m, 1], edit.corners[m, 2]
        if a != b:
            p, q = place if a == u else vector_at(vertices, a), vector_at(vertices, b)
            shape, error = judge(work, edit.slots[m], p, q, vector_at(vertices, c))
            if not (error <= work.fineness.tolerance**2 and shape >= least):  # Either may be NaN.
                return False
            edit.shapes[m] = shape
    return True


@large_step
def commit(work: Workpiece, edit: Edit, n: int, u: int) -> bool:
    """Make an edit that fits, unless triangles would cross or a cell would exceed its leeway."""
    _exchange(work.surface, edit, n, u)
    is_sound = _trade_volume(work, edit, n, u, 1.0) <= 0
    fold = _closest(work, edit, n) if is_sound and work.is_curved else 0.0
    if fold > SHARPEST_FOLD:
        # A wedge that is truly so thin may be edited, as long as it gets no thinner.
        _exchange(work.surface, edit, n, u)
        is_sound = fold < CROSSING and fold <= _closest(work, edit, n)
        _exchange(work.surface, edit, n, u)
    if not is_sound:
        _trade_volume(work, edit, n, u, -1.0)
        _exchange(work.surface, edit, n, u)
        return False
    for m in range(n):
        t = edit.slots[m]
        work.shapes[t] = edit.shapes[m] if _is_whole(work.surface, t) else 1.0
        refit(work.tree, t, bounds_of(work.surface, t) if _is_whole(work.surface, t) else NOWHERE)
    return True


@inline
def _is_whole(surface: Surface, t: int) -> bool:
    return surface.triangles[t, 0] != surface.triangles[t, 1]


@inline
def _exchange(surface: Surface, edit: Edit, n: int, u: int) -> None:
    """Swap what the surface has for what the edit has. Doing so twice changes nothing."""
    triangles, vertices = surface.triangles, surface.vertices
    for i in range(3):
        vertices[u, i], edit.place[i] = edit.place[i], vertices[u, i]
        for m in range(n):
            t = edit.slots[m]
            triangles[t, i], edit.corners[m, i] = edit.corners[m, i], triangles[t, i]


@inline
def judge(work: Workpiece, t: int, p: Triple, q: Triple, r: Triple) -> tuple[float, float]:
    """The shape of a triangle in the face of t, and its squared error: NaN if it is too long.

    The shape is its area as seen along the face's normal, over its squared sides: 1 if it is
    equilateral, and negative if it is turned over.
    """
    a, b, c = minus(q, p), minus(r, p), minus(r, q)
    i, j = work.surface.cells[t, 0], work.surface.cells[t, 1]
    if j < 0:
        axis, far = side_position(j)
        area, error = cross(a, b)[axis] * (2 * far - 1), 0.0
    else:
        centre = moved(moved(p, 1 / 3, a), 1 / 3, b)
        f = bisector_at(work.table, i, j, centre)
        area = dot(cross(a, b), f.slope) / np.sqrt(dot(f.slope, f.slope))
        error = squared_distance(f, (0.0, 0.0, 0.0))
        for tail, edge in ((p, a), (p, b), (q, c)):
            error = max(error, squared_distance(f, moved(minus(tail, centre), 0.5, edge)))
    if max(dot(a, a), dot(b, b), dot(c, c)) > work.fineness.longest**2:
        error = np.nan
    shape = 2 * np.sqrt(3) * area / (dot(a, a) + dot(b, b) + dot(c, c))
    return 0.0 if abs(shape) < NO_SHAPE else shape, error


@inline
def _trade_volume(work: Workpiece, edit: Edit, n: int, u: int, sign: float) -> float:
    """Book the volume that a made edit moves between cells. Returns how much excess that adds.

    That volume is the cones from u's old place to the new triangles, less those to the old ones.
    """
    (vertices, triangles, cells), excess = work.surface, 0.0
    tip = edit.place[0], edit.place[1], edit.place[2]
    for m in range(n):
        t = edit.slots[m]
        if cells[t, 1] >= 0:
            swept = _cone(vertices, triangles, t, tip)
            if edit.corners[m, 0] != u and edit.corners[m, 1] != u and edit.corners[m, 2] != u:
                swept -= _cone(vertices, edit.corners, m, tip)
            gain = sign * swept
            excess += _book(work, cells[t, 0], gain) + _book(work, cells[t, 1], -gain)
    return excess


@inline
def _cone(vertices: Floats, triangles: Indices, t: int, tip: Triple) -> float:
    """The signed volume between a point and a triangle."""
    p, q = vector_at(vertices, triangles[t, 0]), vector_at(vertices, triangles[t, 1])
    r = vector_at(vertices, triangles[t, 2])
    return dot(minus(p, tip), cross(minus(q, p), minus(r, p))) / 6


@inline
def _book(work: Workpiece, i: int, gain: float) -> float:
    """Add to the volume of a cell, and return how much further that takes it beyond its leeway."""
    before = max(abs(work.gains[i]) - work.leeway[i], 0.0)
    work.gains[i] += gain
    return max(abs(work.gains[i]) - work.leeway[i], 0.0) - before


@large_step
def _closest(work: Workpiece, edit: Edit, n: int) -> float:
    """The greatest `closeness` of the edit's triangles, as they stand, to any others.

    Triangles in one sheet of a face are not compared, since their shapes show that none is folded.
    """
    surface, tree, leaves = work.surface, work.tree, len(work.surface.triangles)
    box, face, most = NOWHERE, tree.faces[leaves + edit.slots[0]], 0.0
    for t in edit.slots[:n]:
        face = face if tree.faces[leaves + t] == face else MIXED
        box = union(box, bounds_of(surface, t)) if _is_whole(surface, t) else box
    if face != MIXED and not is_one_sheet(work, edit.slots[0], box):
        face = MIXED
    found, count = find_overlaps(tree, box, face, edit.nearby), 0
    for s in edit.nearby[:found]:  # The tree has only the old boxes of the edit's own triangles.
        is_own = False
        for m in range(n):
            is_own |= edit.slots[m] == s
        edit.nearby[count], count = s, count + (not is_own)
    known = sheet = MIXED
    for m in range(n if count or face == MIXED else 0):
        t = edit.slots[m]
        if _is_whole(surface, t):
            if tree.faces[leaves + t] != known:
                known = tree.faces[leaves + t]
                sheet = known if face != MIXED or is_one_sheet(work, t, box) else MIXED
            own, triangle, near = bounds_of(surface, t), triangle_of(surface, t), count
            # These are listed without a branch, which the processor would seldom predict.
            for s in edit.nearby[:count]:
                edit.nearby[near] = s
                near += (tree.faces[leaves + s] != sheet) & overlaps(tree, leaves + s, own)
            for s in edit.slots[:m]:
                edit.nearby[near] = s
                near += (tree.faces[leaves + s] != sheet) & _is_whole(surface, s)
            for s in edit.nearby[count:near]:
                most = max(most, closeness(triangle_of(surface, s), triangle))
    return most


@inline
def is_one_sheet(work: Workpiece, t: int, box: Bounds) -> bool:
    """Whether the face of t is a height field within a box."""
    i, j = work.surface.cells[t, 0], work.surface.cells[t, 1]
    if j < 0:
        return True
    low = float(box[0]), float(box[1]), float(box[2])
    span = minus((-float(box[3]), -float(box[4]), -float(box[5])), low)
    f = bisector_at(work.table, i, j, moved(low, 0.5, span))
    bending = dot(f.squares, f.squares) + 2 * dot(f.products, f.products)
    return bending * dot(span, span) <= SHEET_SLOPE**2 * dot(f.slope, f.slope)
