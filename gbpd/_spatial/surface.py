"""Triangles between cells, and the ways to look them up and renumber them.

Merging vertices, in any way, leaves the surface of each cell closed and oriented.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from .._planar import ranks_within
from .._runtime import Flags, Floats, Indices, InputError, Integers, inline, kernel
from .vectors import cross, dot, minus, vector_at

# This share of the frame is far above the rounding of vertices, which is 10⁻¹¹ of a tetrahedron.
THINNEST = 1e-9


class Surface(NamedTuple):
    """It is like the public `Mesh`, but each side of the frame is a negative cell of its own."""

    vertices: Floats
    triangles: Indices
    cells: Indices


class Fineness(NamedTuple):
    """What is asked of each triangle, in voxels."""

    tolerance: float
    """How far it may lie from its quadric."""
    longest: float = np.inf
    """How long its sides may be."""


class Stars(NamedTuple):
    """Vertex or edge n is part of the triangles `members[offsets[n]:offsets[n + 1]]`."""

    offsets: Integers
    members: Indices

    def of(self, chosen: Integers) -> "Stars":
        counts = self.offsets[chosen + 1] - self.offsets[chosen]
        places = self.offsets[chosen].repeat(counts) + ranks_within(counts)
        return Stars(np.append(0, counts.cumsum()), self.members[places])


class MeshSizeError(InputError):
    """A mesh would have too many triangles."""


def require_size(triangles: float, limit: int) -> None:
    if triangles > limit:
        raise MeshSizeError(
            f"a mesh of these cells would be over the limit of {limit:,} triangles before it is "
            "simplified: the cells are too many, or the tolerance or max_edge is too small"
        )


@inline
def side_number(axis: int, far: bool) -> int:
    """What stands for the cell beyond a side of the frame: −1 to −6."""
    return -1 - 2 * axis - far


@inline
def side_position(number: int) -> tuple[int, int]:
    """The inverse of `side_number`."""
    return divmod(-1 - number, 2)


def stars_of(parts: Indices, count: int) -> Stars:
    """Invert the (t, 3) vertices or edges of the triangles, which are numbered below `count`."""
    offsets = np.bincount(parts.ravel(), minlength=count + 1).cumsum()
    stars = Stars(offsets, np.empty(parts.size, np.int32))
    _fill_backwards(parts, stars)
    return stars


@kernel
def _fill_backwards(parts: Indices, stars: Stars) -> None:
    """A counting sort, which moves each offset from the end of its list to the start."""
    for t in range(len(parts)):
        for corner in range(3):
            stars.offsets[parts[t, corner]] -= 1
            stars.members[stars.offsets[parts[t, corner]]] = t


def compacted(surface: Surface) -> tuple[Surface, Flags]:
    """Drop the triangles that repeat a vertex. Also says which vertices are still in use."""
    a, b, c = surface.triangles.T
    whole = (a != b) & (b != c) & (c != a)
    triangles, cells = surface.triangles.compress(whole, 0), surface.cells.compress(whole, 0)
    used = np.zeros(len(surface.vertices), bool)
    used[triangles] = True
    numbers = np.cumsum(used, dtype=np.int32) - 1
    return Surface(surface.vertices.compress(used, 0), numbers[triangles], cells), used


def welded(surface: Surface, frame: Floats) -> Surface:
    """Contract the edges of no length, which ties leave behind."""
    vertices, triangles, cells = surface
    tails, heads = triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()
    for coordinates in (vertices / frame).T:
        short = abs(coordinates[tails] - coordinates[heads]) < THINNEST
        tails, heads = tails[short], heads[short]
    graph = coo_array((np.ones(len(tails)), (tails, heads)), shape=(len(vertices),) * 2)
    groups = connected_components(graph, directed=False)[1]
    firsts = np.unique(groups, return_index=True)[1]
    return compacted(Surface(vertices[firsts], groups[triangles], cells))[0]


def cell_sums(cells: Indices | Integers, values: Floats, k: int) -> Floats:
    """(2, k): the sum of the values where each cell comes first in a pair, and where second."""
    return np.array([np.bincount(side, values, k + 1)[1:] for side in np.maximum(cells.T, -1) + 1])


def cell_sizes(surface: Surface, k: int) -> tuple[Floats, Floats]:
    """The volume inside each cell's triangles, and their area."""
    areas, cones = triangle_sizes(surface.vertices, surface.triangles)
    inside, outside = cell_sums(surface.cells, cones, k)
    return inside - outside, cell_sums(surface.cells, areas, k).sum(axis=0)


@kernel
def triangle_sizes(vertices: Floats, triangles: Indices) -> Floats:
    """(2, t): the area of each triangle, and the signed volume of its cone from the origin."""
    sizes = np.empty((2, len(triangles)))
    for t in range(len(triangles)):
        p, q = vector_at(vertices, triangles[t, 0]), vector_at(vertices, triangles[t, 1])
        normal = cross(minus(q, p), minus(vector_at(vertices, triangles[t, 2]), p))
        sizes[0, t], sizes[1, t] = np.sqrt(dot(normal, normal)) / 2, dot(p, normal) / 6
    return sizes
