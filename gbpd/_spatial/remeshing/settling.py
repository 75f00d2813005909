"""Putting vertices on their quadrics.

All move at once, since those of a tiny face cannot pass each other one by one. Wherever triangles
then turn over or cross, the vertex that moved furthest goes back, until none do.
At worst, all is as it was.
"""

import numpy as np

from ..._runtime import Flags, Floats, Integers, inline, kernel, map_spans, signed
from ..projection import REACH, project
from ..surface import Surface
from ..vectors import dot, minus, vector_at
from .boxes import MIXED, bounds_of, find_overlaps, refit
from .crossings import CROSSING, closeness, triangle_of
from .edits import LEAST_SHAPE, SHARPEST_FOLD, Workpiece, is_one_sheet, judge

TRIANGLES_PER_CALL = 1 << 15  # This many take about 50 ms.


def settle(work: Workpiece, loose: Integers, workers: int | None) -> Integers:
    """Move those of some vertices that can get there, and return them."""
    (vertices, triangles, cells), reach = work.surface, REACH * work.fineness.tolerance
    before, places = work.surface._replace(vertices=vertices.copy()), vertices[loose]
    found = project(work.table, work.frame, places, work.stars.of(loose), cells, reach, workers)
    changed, has_moved = loose[found], np.zeros(len(vertices), bool)
    vertices[changed], has_moved[changed] = places[found], True
    shapes, nearby = work.shapes.copy(), np.empty(2 * len(triangles) + 1, np.int64)
    while len(changed):
        is_suspect, is_faulty = np.zeros(len(triangles), bool), np.zeros(len(vertices), bool)
        is_suspect[work.stars.of(changed).members] = True
        suspects = np.flatnonzero(is_suspect)
        remeasure(work, suspects)
        arguments = work, before, shapes, suspects, is_suspect, nearby, is_faulty
        map_spans(_inspect_span, len(suspects), *arguments, span=TRIANGLES_PER_CALL, workers=1)
        changed = np.flatnonzero(is_faulty & has_moved)
        vertices[changed], has_moved[changed] = before.vertices[changed], False
    return np.flatnonzero(has_moved)


@kernel
def remeasure(work: Workpiece, triangles: Integers) -> None:
    """Bring the shapes and the boxes of some triangles up to date."""
    for t in triangles:
        p, q, r = triangle_of(work.surface, t).points
        shape, error = judge(work, t, p, q, r)
        work.shapes[t] = -1.0 if np.isnan(error) else shape
        refit(work.tree, t, bounds_of(work.surface, t))


@kernel
def _inspect_span(
    start: int,
    stop: int,
    work: Workpiece,
    before: Surface,
    shapes: Floats,
    suspects: Integers,
    is_suspect: Flags,
    nearby: Integers,
    is_faulty: Flags,
) -> None:
    """Mark a vertex of each triangle that has become unsound. `shapes` are those before."""
    surface, faces = work.surface, work.tree.faces[len(work.shapes) :]
    for t in suspects[start:stop]:
        if work.shapes[t] < min(shapes[t], LEAST_SHAPE):
            is_faulty[_furthest_moved(surface, before, t, t)] = True
        box, triangle = bounds_of(surface, t), triangle_of(surface, t)
        sheet = faces[t] if is_one_sheet(work, t, box) else signed(MIXED)
        for s in nearby[: find_overlaps(work.tree, box, sheet, nearby)]:
            if s < t or not is_suspect[s]:
                fold = closeness(triangle_of(surface, s), triangle)
                if fold > SHARPEST_FOLD and (
                    fold == CROSSING
                    or fold > closeness(triangle_of(before, s), triangle_of(before, t))
                ):
                    is_faulty[_furthest_moved(surface, before, s, t)] = True


@inline
def _furthest_moved(surface: Surface, before: Surface, s: int, t: int) -> int:
    """The vertex of two triangles that has moved furthest."""
    furthest, most = 0, -1.0
    for corner in range(6):
        v = surface.triangles[s if corner < 3 else t, corner % 3]
        shift = minus(vector_at(surface.vertices, v), vector_at(before.vertices, v))
        if dot(shift, shift) > most:
            furthest, most = v, dot(shift, shift)
    return furthest
