"""Turning an edge within a face into the other diagonal of its two triangles."""

from ..._runtime import inline, signed
from ..vectors import vector_at
from .edits import (
    GOOD_SHAPE,
    LEAST_SHAPE,
    Edit,
    Workpiece,
    commit,
    fits,
    has_triangle,
    others,
    propose,
    put,
    same_face,
)

# A flip must improve the worse of two shapes by this factor, so no edge is flipped to and fro.
LEAST_GAIN = 1.02


@inline
def flip(work: Workpiece, edit: Edit, u: int, v: int) -> bool:
    """Flip the edge from u to v, if that improves its triangles and does no harm."""
    s = t = left = right = -1
    count = 0
    for member in work.stars.members[work.stars.offsets[u] : work.stars.offsets[u + 1]]:
        a, b = others(work.surface.triangles, member, u)
        if a != b and a == v:
            s, left, count = member, b, count + 1
        elif a != b and b == v:
            t, right, count = member, a, count + 1
    if count != 2 or min(s, t) < 0 or not same_face(work.surface.cells, s, t):
        return False
    worst = min(work.shapes[s], work.shapes[t])
    if worst >= GOOD_SHAPE or work.stale[left] or work.stale[right]:
        return False
    n = propose(edit, propose(edit, signed(0), s, u, right, left), t, v, left, right)
    put(edit, vector_at(work.surface.vertices, u))
    if not (
        fits(work, edit, n, u, max(LEAST_GAIN * worst, LEAST_SHAPE))
        and not has_triangle(work, left, right, right)
        and commit(work, edit, n, u)
    ):
        return False
    work.stale[u] = work.stale[v] = work.stale[left] = work.stale[right] = True
    return True
