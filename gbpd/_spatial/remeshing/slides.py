"""Moving a vertex along its quadrics, to the middle of its neighbours."""

import numpy as np

from ..._runtime import Integers, large_step, signed
from ..projection import REACH, projected
from ..vectors import dot, minus, moved, vector_at
from .collapses import follows_faces
from .edits import Edit, Workpiece, commit, fits, others, propose, put

LEAST_GAIN = 0.05  # A vertex is worth moving if the worst shape round it gains this much.


@large_step
def slide(work: Workpiece, edit: Edit, u: int, neighbors: Integers, worst: float) -> bool:
    """Centre u in its face or on its line, if that improves its star and does no harm."""
    (vertices, triangles, cells), shift, count = work.surface, (0.0, 0.0, 0.0), 0
    old = vector_at(vertices, u)
    for v in neighbors:
        if follows_faces(work, u, v):
            shift, count = moved(shift, 1.0, minus(vector_at(vertices, v), old)), count + 1
    if count < 2:
        return False
    star, n = work.stars.members[work.stars.offsets[u] : work.stars.offsets[u + 1]], signed(0)
    for t in star:
        a, b = others(triangles, t, u)
        if a != b:
            n = propose(edit, n, t, u, a, b)
    reach = np.sqrt(dot(shift, shift)) / count + REACH * work.fineness.tolerance
    put(edit, projected(work.table, work.frame, moved(old, 1 / count, shift), star, cells, reach))
    return fits(work, edit, n, u, max(worst, 0.0) + LEAST_GAIN) and commit(work, edit, n, u)
