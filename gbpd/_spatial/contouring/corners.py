"""The corners that interpolation makes and the quadrics lack.

Where faces meet at a small angle, a small error moves their corner far, or joins cells that do not
meet. No move of vertices can mend that, so the tetrahedra there must be split further.
"""

import numpy as np
from scipy.spatial import KDTree

from ..._locating import Table, locate_points
from ..._runtime import Flags, Floats
from ..projection import project
from ..surface import THINNEST, stars_of
from .envelope import lower_envelope
from .tetrahedra import GRID, PACKING, Tetrahedra

MEETING = 4  # This many cells and sides of the frame meet at a corner.


def false_corners(
    table: Table,
    frame: Floats,
    parts: list[Tetrahedra],
    reach: float,
    limit: int,
    workers: int | None,
) -> Floats:
    """(n, 3): those that do not have a true corner of the same cells to themselves, in `reach`."""
    parts = [part.where(_may_hold_corner(part)) for part in parts]
    if not any(len(part.corners) for part in parts):
        return np.empty((0, 3))
    vertices, triangles, cells = lower_envelope(table, frame, parts, limit, workers)
    # A key stands for a vertex and one of its cells, or of the frame's sides, which are negative.
    span = len(table) + 8
    keys = np.unique(span * triangles[:, :, None].astype(np.int64) + cells[:, None] % span)
    corners = np.flatnonzero(np.bincount(keys // span, minlength=len(vertices)) >= MEETING)
    places = vertices.copy()
    found = project(table, frame, places, stars_of(triangles, len(places)), cells, reach, workers)
    owners = locate_points(table, places[corners], workers)
    is_true = found[corners] & np.isin(span * corners + owners, keys)
    twins = KDTree(places[corners]).query_pairs(THINNEST * frame.max(), output_type="ndarray")
    is_true[twins] = False
    return vertices[corners[~is_true]]


def _may_hold_corner(tetrahedra: Tetrahedra) -> Flags:
    counts = tetrahedra.stops - tetrahedra.starts
    for stride in PACKING:
        a, b, c, d = (tetrahedra.corners.T & (GRID - 1) * stride) == 0
        counts += a & b & (c | d) | c & d & (a | b)  # A face lies on a side of the frame.
    return counts >= MEETING
