"""The lower envelope of the interpolated powers in each tetrahedron, as triangles.

Over a tetrahedron, the points below all powers make a polytope in 4-D. Its planes are the four
faces, numbered by the opposite corner, and then the candidates. A vertex is four planes, in an
order that gives its orientation. Candidates are inserted by rising index, as in the dual algorithm
of Bowyer and Watson (1981), and a newcomer loses every tie. All decisions are exact and rest only
on the powers at the corners, so two tetrahedra agree on the face that they share.
"""

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._locating import Table, Triple
from ..._runtime import Flags, Floats, Integers, inline, kernel, large_step, map_jobs, signed
from ..bisectors import power_at
from ..surface import Surface, compacted, require_size, side_number
from ..vectors import cross, dot, minus, moved, vector_at
from .determinants import ROOM, Quadruple, determinant
from .tetrahedra import Tetrahedra, frame_axis, most_vertices, place_corners, spanning_edges

FACES = 4
NO_CELL = -7  # This stands beyond a face that is not on the frame.
TRIANGLES_PER_VERTEX = 6  # A vertex lies on at most six polygons.
EVEN_ORDERS = np.array(
    [p for p in itertools.permutations(range(4)) if np.linalg.det(np.eye(4)[list(p)]) > 0]
)
# These vertices put the first candidate over each corner.
FIRST_VERTICES = np.where(np.eye(4), FACES, np.arange(4))


class Polytope(NamedTuple):
    """Room for the envelope in one tetrahedron."""

    points: Floats
    """(4, 3): the corners."""
    planes: Floats
    """(n, 5): a unit vector for a face; a candidate's powers at the corners, and 1."""
    cells: Integers
    """(n,): the cell that each plane stands for."""
    vertices: Integers
    """(v, 4): planes."""
    cut: Flags
    """(v,): which vertices lie above the plane that is being inserted."""
    room: Floats
    """Room for exact arithmetic."""


def lower_envelope(
    table: Table, frame: Floats, parts: list[Tetrahedra], limit: int, workers: int | None
) -> Surface:
    """The faces in all tetrahedra, joined at their common vertices."""
    sizes: list[int] = []

    def job(run: Tetrahedra) -> tuple[Surface, Integers]:
        counts = run.stops - run.starts
        n, room = FACES + counts.max(), most_vertices(counts)
        v, t = 2 * room.max(), TRIANGLES_PER_VERTEX * room.sum()
        polytope = Polytope(
            np.empty((4, 3)),
            np.eye(n, 5),
            np.empty(n, np.int64),
            np.empty((v, 4), np.int64),
            np.empty(v, bool),
            np.empty((2, ROOM)),
        )
        keys, vertices = np.empty(room.sum(), np.int64), np.empty((room.sum(), 3))
        out = Surface(vertices, np.empty((t, 3), np.int32), np.empty((t, 2), np.int32))
        count = _clip_run(table, frame, run, polytope, out, keys)
        sizes.append(count)
        require_size(sum(sizes), limit)
        end = out.triangles[:count].max(initial=-1) + 1
        piece, used = compacted(Surface(vertices[:end], out.triangles[:count], out.cells[:count]))
        return piece, keys[:end][used]

    runs = [run for part in parts if len(part.corners) for run in part.jobs()]
    return _joined(*zip(*map_jobs(job, runs, workers)))


def _joined(pieces: Sequence[Surface], keys: Sequence[Integers]) -> Surface:
    """One surface, in which the vertices with equal keys are one."""
    _, firsts, numbers = np.unique(np.concatenate(keys), return_index=True, return_inverse=True)
    # Vertices are numbered as they were made, which keeps neighbours close in memory.
    order = np.argsort(firsts)
    ranks = np.empty(len(order), np.int32)
    ranks[order] = np.arange(len(order))
    tables = np.split(ranks[numbers], np.cumsum([len(each) for each in keys]))
    return Surface(
        np.concatenate([piece.vertices for piece in pieces])[firsts[order]],
        np.concatenate([new[piece.triangles] for piece, new in zip(pieces, tables)]),
        np.concatenate([piece.cells for piece in pieces]),
    )


@kernel
def _clip_run(
    table: Table, frame: Floats, run: Tetrahedra, polytope: Polytope, out: Surface, keys: Integers
) -> int:
    """Write the triangles of some tetrahedra, each with vertices of its own, and count them."""
    points, planes, cells = polytope.points, polytope.planes, polytope.cells
    n_vertices = n_triangles = signed(0)
    for t in range(len(run.corners)):
        place_corners(run.corners, t, frame, points)
        for face in range(FACES):
            axis = frame_axis(points, face, frame)
            cells[face] = NO_CELL if axis < 0 else side_number(axis, points[face ^ 1, axis] > 0)
            for slot in range(4):
                polytope.vertices[face, slot] = FIRST_VERTICES[face, slot]
        count = signed(4)
        for plane in range(FACES, FACES + run.stops[t] - run.starts[t]):
            cells[plane], planes[plane, 4] = run.members[run.starts[t] + plane - FACES], 1.0
            for c in range(4):
                power = power_at(table, cells[plane], vector_at(points, c))
                planes[plane, c] = np.rint(power.value)
            if plane > FACES:
                count = _insert(polytope, count, plane)
        for v in range(count):
            keys[n_vertices + v] = _key(polytope, v, run.corners, t)
            for axis, coordinate in enumerate(_position(polytope, v)):
                out.vertices[n_vertices + v, axis] = coordinate
        n_triangles = _triangulate(polytope, count, out, n_vertices, n_triangles)
        n_vertices += count
    return n_triangles


@inline
def _planes_of(vertices: Integers, v: int) -> Quadruple:
    return vertices[v, 0], vertices[v, 1], vertices[v, 2], vertices[v, 3]


@inline
def _replaced(planes: Quadruple, slot: int, new: int) -> Quadruple:
    a, b, c, d = planes
    return (
        new if slot == 0 else a,
        new if slot == 1 else b,
        new if slot == 2 else c,
        new if slot == 3 else d,
    )


@inline
def _lies_on(vertices: Integers, v: int, plane: int) -> bool:
    a, b, c, d = _planes_of(vertices, v)
    return (a == plane) | (b == plane) | (c == plane) | (d == plane)


@large_step
def _find(vertices: Integers, count: int, a: int, b: int, c: int, besides: int) -> int:
    """The first vertex on three planes, or −1."""
    for v in range(count):
        on_both = _lies_on(vertices, v, a) & _lies_on(vertices, v, b)
        if on_both & _lies_on(vertices, v, c) & (v != besides):
            return v
    return -1


@large_step
def _insert(polytope: Polytope, count: int, plane: int) -> int:
    """Cut off the vertices above a plane, and return how many there are then."""
    vertices, cut, end = polytope.vertices, polytope.cut, count
    for v in range(count):
        cut[v] = determinant(polytope.planes, _planes_of(vertices, v), plane, polytope.room) > 0
    for v in range(count):
        if not cut[v]:
            continue
        old = _planes_of(vertices, v)
        for slot in range(4):
            # The edge on the other three planes ends in another vertex, or falls from a corner.
            other = _find(vertices, count, old[slot ^ 1], old[slot ^ 2], old[slot ^ 3], v)
            if other < 0 or not cut[other]:
                for column, new in enumerate(_replaced(old, slot, plane)):
                    vertices[end, column] = new
                cut[end] = False
                end += 1
    kept = 0
    for v in range(end):
        for slot in range(4):
            vertices[kept, slot] = vertices[v, slot]
        kept += not cut[v]
    return kept


@large_step
def _position(polytope: Polytope, v: int) -> Triple:
    """A vertex, by Cramer's rule. A coordinate that the corners round it share is exact."""
    planes, slot = _planes_of(polytope.vertices, v), 0
    while planes[slot] < FACES:
        slot += 1
    point, total = (0.0, 0.0, 0.0), 0.0
    for c in range(4):
        if not _lies_on(polytope.vertices, v, c):
            rows = _replaced(planes, slot, c)
            weight = abs(determinant(polytope.planes, rows, planes[slot], polytope.room))
            if weight > 0:
                total += weight
                point = moved(point, weight / total, minus(vector_at(polytope.points, c), point))
    return point


@inline
def _key(polytope: Polytope, v: int, corners: Integers, t: int) -> int:
    """A 64-bit hash of a vertex's cells and the corners round it, in whichever tetrahedron."""
    key = 0
    for c in range(4):
        if not _lies_on(polytope.vertices, v, c):
            key += _scrambled(corners[t, c])
        if polytope.vertices[v, c] >= FACES:
            key += _scrambled(-1 - polytope.cells[polytope.vertices[v, c]])
    return key


@inline
def _scrambled(number: int) -> int:
    """SplitMix64, from Steele, Lea and Flood, "Fast splittable pseudorandom number generators"."""
    bits = np.uint64(number) + np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return signed(bits ^ bits >> np.uint64(31))


@large_step
def _triangulate(polytope: Polytope, count: int, out: Surface, first: int, at: int) -> int:
    """Write a fan for each polygon between two cells, from `at` on, and return where they end.

    From the vertex (a, b, c, d), the polygon on planes a and b goes on along plane c.
    """
    vertices, cells = polytope.vertices, polytope.cells
    x, y, z = spanning_edges(polytope.points)
    mirrored = dot(x, cross(y, z)) < 0
    for v in range(count):
        planes = _planes_of(vertices, v)
        for n in range(len(EVEN_ORDERS)):
            a, b = planes[EVEN_ORDERS[n, 0]], planes[EVEN_ORDERS[n, 1]]
            if a < max(b, FACES) or cells[b] == NO_CELL:
                continue
            apex = _find(vertices, count, a, b, b, signed(-1))
            following = _find(vertices, count, a, b, planes[EVEN_ORDERS[n, 2]], v)
            if apex != v and apex != following:
                out.triangles[at, 0] = first + apex
                out.triangles[at, 1 + mirrored] = first + v
                out.triangles[at, 2 - mirrored] = first + following
                out.cells[at, 0], out.cells[at, 1] = cells[a], cells[b]
                at += 1
    return at
