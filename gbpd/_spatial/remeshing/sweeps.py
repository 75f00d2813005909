"""Passes over the vertices, which edit the surface until nothing more can be improved."""

from typing import NamedTuple

import numpy as np

from ..._locating import Table
from ..._runtime import Flags, Floats, Integers, inline, kernel, map_spans
from ..bisectors import are_curved
from ..surface import Fineness, Surface, cell_sizes, compacted, stars_of
from ..vectors import dot, minus, vector_at
from .boxes import box_tree, in_morton_order
from .collapses import collapse, follows_faces
from .edits import GOOD_SHAPE, LEAST_SHAPE, Edit, Workpiece, others
from .flips import flip
from .settling import remeasure, settle
from .slides import slide

FAIR_SHAPE = 0.25  # A collapse may leave this share of an equilateral shape: an angle of about 8°.
# At least this share of a triangle's largest error shows at its centre or a midpoint.
SAMPLED_SHARE = 0.93
# The first sweeps only collapse, since the shortest edges are shorter than the way to the quadrics.
# They keep to a share of the tolerance, and leave the rest for that way.
ROUGH_SWEEPS, ROUGH_SHARE = 4, 0.5
# An edge that must wait for the next sweep is preferred to one so many times as long.
PATIENCE = 3.0
MOST_SWEEPS = 100  # About 30 are usual, and the last of them change only a few triangles.
VERTICES_PER_CALL = 1 << 13  # This many take about 50 ms.


class Sweep(NamedTuple):
    """One pass, in which the star of each vertex changes at most once."""

    is_rough: bool
    waiting: Flags
    """Vertices that have not been tried since their neighbourhood changed."""
    settled: Flags
    """Vertices that lie on their quadrics."""
    neighbors: Integers
    squares: Floats
    """Room for the neighbours of one vertex, and for their squared distances."""
    marks: Integers
    """For each vertex, the last one that had it as a neighbour."""


def remeshed(
    surface: Surface,
    table: Table,
    frame: Floats,
    fineness: Fineness,
    volumes: Floats,
    leeway: Floats,
    workers: int | None,
) -> Surface:
    """The surface with fewer and better triangles.

    No edit takes a cell further than its `leeway` from the volume that it should have.
    """
    surface, shapes = in_morton_order(surface, frame), np.empty(len(surface.triangles))
    waiting, settled = np.ones(len(surface.vertices), bool), np.zeros(len(surface.vertices), bool)
    gains, is_curved = cell_sizes(surface, len(table))[0] - volumes, are_curved(table)
    for done in range(MOST_SWEEPS):
        count, is_rough = len(waiting), done < ROUGH_SWEEPS
        stars, stale = stars_of(surface.triangles, count), np.zeros(count, bool)
        tolerance = fineness.tolerance * (ROUGH_SHARE if is_rough else SAMPLED_SHARE)
        rules = is_curved, fineness._replace(tolerance=tolerance), leeway, gains
        work = Workpiece(surface, table, frame, stars, box_tree(surface), shapes, stale, *rules)
        if done == 0:
            remeasure(work, np.arange(len(shapes)))
        if not is_rough and (waiting & ~settled).any():
            moved = settle(work, np.flatnonzero(waiting & ~settled), workers)
            settled[moved] = waiting[surface.triangles[stars.of(moved).members]] = True
            gains[:] = cell_sizes(surface, len(table))[0] - volumes if len(moved) else gains
        _sweep(work, is_rough, waiting, settled)
        shapes = shapes[surface.triangles[:, 0] != surface.triangles[:, 1]]
        surface, used = compacted(surface)
        waiting, settled = waiting[used] | (done == ROUGH_SWEEPS - 1), settled[used]
        if not (is_rough or waiting.any()):
            break
    return surface


def _sweep(work: Workpiece, is_rough: bool, waiting: Flags, settled: Flags) -> None:
    count, most = len(waiting), np.diff(work.stars.offsets).max()
    slots, nearby = np.empty(most, np.int64), np.empty(2 * len(work.shapes) + 1, np.int64)
    edit = Edit(slots, np.empty((most, 3), np.int32), np.empty(3), np.empty(most), nearby)
    neighbors, squares = np.empty(2 * most, np.int64), np.empty(2 * most)
    sweep = Sweep(is_rough, waiting, settled, neighbors, squares, np.full(count, -1))
    map_spans(_sweep_span, count, work, edit, sweep, span=VERTICES_PER_CALL, workers=1)


@kernel
def _sweep_span(start: int, stop: int, work: Workpiece, edit: Edit, sweep: Sweep) -> None:
    for u in range(start, stop):
        if sweep.waiting[u] and not work.stale[u]:
            sweep.waiting[u] = False
            neighbors = sweep.neighbors[: _list_neighbors(work, sweep, u)]
            if _improve(work, edit, sweep, u, neighbors):
                sweep.waiting[u] = True
                for v in neighbors:
                    sweep.waiting[v] = True


@inline
def _improve(work: Workpiece, edit: Edit, sweep: Sweep, u: int, neighbors: Integers) -> bool:
    """Make the first edit at u that does no harm, and say whether there was one."""
    worst = _worst_shape(work, u)
    # To be rid of a vertex that is stuck off its quadrics is worth any sliver.
    shape = min(worst, FAIR_SHAPE if sweep.is_rough or sweep.settled[u] else LEAST_SHAPE)
    awaited = np.inf
    for n, v in enumerate(neighbors):
        if sweep.squares[n] > PATIENCE**2 * awaited:
            break
        if follows_faces(work, u, v):
            if work.stale[v]:
                sweep.waiting[u], awaited = True, min(awaited, sweep.squares[n])
            elif collapse(work, edit, sweep.marks, u, v, shape):
                return True
    if sweep.waiting[u] or sweep.is_rough or (worst >= GOOD_SHAPE and sweep.settled[u]):
        return False
    for v in neighbors[::-1]:
        if not work.stale[v] and flip(work, edit, u, v):
            return True
    if slide(work, edit, u, neighbors, worst):
        sweep.settled[u] = True
        return True
    return False


@inline
def _worst_shape(work: Workpiece, u: int) -> float:
    worst = 1.0
    for t in work.stars.members[work.stars.offsets[u] : work.stars.offsets[u + 1]]:
        worst = min(worst, work.shapes[t])
    return worst


@inline
def _list_neighbors(work: Workpiece, sweep: Sweep, u: int) -> int:
    """Mark the neighbours of u, list them from the nearest on, and count them."""
    count, neighbors, squares = 0, sweep.neighbors, sweep.squares
    place = vector_at(work.surface.vertices, u)
    for t in work.stars.members[work.stars.offsets[u] : work.stars.offsets[u + 1]]:
        a, b = others(work.surface.triangles, t, u)
        for v in (a, b):
            if a != b and sweep.marks[v] != u:
                edge = minus(place, vector_at(work.surface.vertices, v))
                sweep.marks[v], at, square = u, count, dot(edge, edge)
                while at and squares[at - 1] > square:
                    neighbors[at], squares[at] = neighbors[at - 1], squares[at - 1]
                    at -= 1
                neighbors[at], squares[at], count = v, square, count + 1
    return count
