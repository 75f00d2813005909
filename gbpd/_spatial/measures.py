"""Volumes and areas of the curved cells, from their flat triangles.

Splitting each triangle into four, on the quadrics, leaves a quarter of the error. So the two
results extrapolate to one of fourth order, as in Lyness, "Quadrature over curved surfaces by
extrapolation" (1994).
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from .._locating import Table
from .._runtime import Flags, Floats, Indices, Integers
from .meshing import MOST_TRIANGLES, mesh_cells, usual_tolerance
from .projection import REACH, project
from .surface import THINNEST, Fineness, Surface, cell_sums, stars_of, triangle_sizes

FINEST = 5e-4  # Extrapolation needs no finer tolerance than this share of the longest side.
# These index a triangle's corners, and then its midpoints.
QUARTERS = np.array([(0, 3, 5), (1, 4, 3), (2, 5, 4), (3, 4, 5)])


class Faces(NamedTuple):
    """What each two cells share. The second may be a side of the frame, as in `Surface`."""

    cells: Integers
    areas: Floats

    def adjacency(self, k: int) -> csr_array:
        inner = self.cells[:, 1] >= 0
        lower = csr_array((self.areas[inner], tuple(self.cells[inner].T)), shape=(k, k))
        return lower + lower.T


def measure_cells(
    table: Table, frame: Floats, steps: Floats, workers: int | None, limit: int = MOST_TRIANGLES
) -> tuple[Floats, Faces]:
    """The volumes and the faces, where a voxel measures `steps` along x, y and z."""
    tolerance = max(usual_tolerance(frame), FINEST * float(frame.max()))
    surface = mesh_cells(table, frame, Fineness(tolerance), workers, limit)
    vertices, triangles, cells = surface
    ends, edges = edges_of(triangles)
    midpoints, stars = vertices[ends].mean(axis=1), stars_of(edges, len(ends))
    project(table, frame, midpoints, stars, cells, REACH * tolerance, workers)

    points = np.vstack([vertices, midpoints]) * steps
    nodes = np.hstack([triangles, edges + len(vertices)])
    coarse = triangle_sizes(points, triangles)
    fine = sum(triangle_sizes(points, nodes.take(quarter, axis=1)) for quarter in QUARTERS)
    areas, cones = fine + (fine - coarse) / 3
    inside, outside = cell_sums(cells, cones, len(table))
    wide = _is_wide(surface, ends, edges, frame)
    return np.maximum(inside - outside, 0), faces_of(cells[wide], areas[wide])


def edges_of(triangles: Indices) -> tuple[Integers, Indices]:
    """The (e, 2) ends of all edges, and the (t, 3) edges that start at each triangle's corners."""
    heads = np.roll(triangles, -1, axis=1)
    ends, edges = _unique_pairs(np.maximum(triangles, heads), np.minimum(triangles, heads))
    return ends, edges.astype(np.int32)


def faces_of(cells: Indices, areas: Floats) -> Faces:
    """Add up the pieces that have the same two cells."""
    pairs, faces = _unique_pairs(cells[:, 0], cells[:, 1])
    return Faces(pairs, np.bincount(faces, areas).astype(float))


def _unique_pairs(firsts: Indices, seconds: Indices) -> tuple[Integers, Integers]:
    """The unique pairs and their inverse, as from `np.unique` of rows, but ten times as fast."""
    keys, inverse = np.unique(firsts * np.int64(2**32) + seconds + 2**31, return_inverse=True)
    return np.column_stack([keys >> 32, keys % 2**32 - 2**31]), inverse


def _is_wide(surface: Surface, ends: Integers, edges: Indices, frame: Floats) -> Flags:
    """Which triangles have a width. Rounding leaves others where cells touch along a line."""
    points = surface.vertices / frame
    lengths = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1)
    return triangle_sizes(points, surface.triangles)[0] > THINNEST * lengths[edges].max(axis=1)
