"""The medial axis: the centres of the discs that touch a region's rim in two places.

It is the part of the samples' Voronoi diagram that lies inside, as in Brandt and Algazi,
"Continuous Skeleton Computation by Voronoi Diagram" (1992).
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.spatial import Delaunay

from ..._runtime import Flags, Floats, Integers, Points, kernel
from ..bezier import cross, dot
from .rims import Rims, as_xy

NUDGE = 1e-3  # pixels inwards: samples on one circle would make the triangulation slow
BATCH = 4000  # samples: about the most that a triangulation holds in the cache
# A branch is a spur unless it reaches beyond the disc that it leaves by so many radii and pixels.
# The corner of a flat end reaches 0.41 radii, and a ragged edge half a pixel.
SPUR_RADII, SPUR_PIXELS = 0.75, 0.75


class MedialAxis(NamedTuple):
    """A graph with a node for each Delaunay triangle, and a link for each chord of a region."""

    triangles: Integers
    """(n, 3): the samples that each node's disc touches, anticlockwise."""
    centres: Points
    radii: Floats
    links: Integers
    """(m, 2) nodes."""
    chords: Integers
    """(m, 2): the samples between which each link passes."""


class Triangulation(NamedTuple):
    triangles: Integers
    links: Integers
    """(m, 2): the triangles that share a side."""
    sides: Integers
    """(m, 2): the samples at the ends of that side."""


def medial_axis(rims: Rims) -> MedialAxis:
    nudges = NUDGE * np.random.default_rng(0).uniform(0.5, 1, len(rims.points))
    # Neighbours share their rims, so they are triangulated side by side.
    shifts = rims.sheets[rims.regions] * (rims.corner.real + 2)
    points = rims.points + nudges * rims.normals + shifts
    # Batches of whole regions keep the time linear.
    firsts = np.flatnonzero(np.diff(rims.regions, prepend=-1))
    cuts = [*firsts[np.diff(firsts // BATCH, prepend=-1) > 0], len(points)]
    meshes = [_triangulated(points[start:stop], start) for start, stop in itertools.pairwise(cuts)]
    counts = np.cumsum([0, *(len(mesh.triangles) for mesh in meshes)])
    triangles = np.concatenate([mesh.triangles for mesh in meshes])
    links = np.concatenate([mesh.links + count for mesh, count in zip(meshes, counts)])
    chords = np.concatenate([mesh.sides for mesh in meshes])
    inner = _are_chords(rims, points, *chords.T)
    used, links = np.unique(links[inner], return_inverse=True)
    a, b, c = points[triangles[used].T]
    u, v = b - a, c - a
    spokes = 1j * (u * dot(v, v) - v * dot(u, u)) / (2 * cross(u, v) + 1e-30)
    centres = a + spokes - shifts[triangles[used, 0]]
    return MedialAxis(triangles[used], centres, abs(spokes), links.reshape(-1, 2), chords[inner])


def _triangulated(points: Points, first: int) -> Triangulation:
    """Delaunay's triangulation of some samples, whose numbers start at `first`."""
    # With four far corners, no triangle is a sliver along the convex hull.
    far = points.mean() + (4 * abs(points - points.mean()).max() + 1) * np.array([1, 1j, -1, -1j])
    mesh = Delaunay(as_xy(np.append(points, far) - points.mean()))
    triangles = mesh.simplices.astype(np.int64)
    nodes, corners = np.nonzero(mesh.neighbors > np.arange(len(triangles))[:, None])
    links = np.column_stack([nodes, mesh.neighbors[nodes, corners]])
    sides = triangles[nodes[:, None], (corners[:, None] + [1, 2]) % 3]
    near = (triangles < len(points)).all(axis=1)[links].all(axis=1)
    return Triangulation(first + triangles, links[near], first + sides[near])


def _are_chords(rims: Rims, points: Points, ones: Integers, others: Integers) -> Flags:
    """Whether the line between two samples leaves each of them into one and the same region."""
    preceding = np.argsort(rims.following)
    inward = rims.regions[ones] == rims.regions[others]
    for here, there in (ones, others), (others, ones):
        onward = np.conj(points[rims.following[here]] - points[here])
        angle, wedge = (
            np.angle((points[to] - points[here]) * onward) % (2 * np.pi)
            for to in (there, preceding[here])
        )
        inward &= (angle < wedge) & (there != rims.following[here])
    return inward


def without_spurs(axis: MedialAxis) -> tuple[Flags, Flags]:
    """The nodes and links that are left once spurs are burnt off. Free ends lose as much.

    The measure is erosion thickness, as in Liu, Chambers, Letscher and Ju, "Extended Grassfire
    Transform on Medial Axes of 2D Shapes" (2011).
    """
    ends, count = axis.links.ravel(), len(axis.radii)
    degrees = np.bincount(ends, minlength=count)
    sums = np.bincount(ends, np.arange(len(ends)), count).astype(np.int64)
    nodes, links = np.ones(count, bool), np.ones(len(axis.links), bool)
    _burn(ends, axis.centres, axis.radii, degrees, sums, axis.radii.copy(), nodes, links)
    return nodes, links


@kernel
def _burn(
    ends: Integers,
    centres: Points,
    radii: Floats,
    degrees: Integers,
    sums: Integers,
    reaches: Floats,
    nodes: Flags,
    links: Flags,
) -> None:
    """Take leaves off the tree until each has a greater reach than a spur.

    `sums` adds up the ends of the links at each node, and so names a leaf's only one.
    """
    for leaf in range(len(degrees)):
        while degrees[leaf] == 1:
            end = sums[leaf] ^ 1
            inner = ends[end]
            reach = reaches[leaf] + abs(centres[inner] - centres[leaf])
            if reach > (1 + SPUR_RADII) * radii[inner] + SPUR_PIXELS:
                break
            nodes[leaf] = links[end // 2] = False
            degrees[leaf], reaches[inner] = 0, max(reaches[inner], reach)
            degrees[inner] -= 1
            sums[inner] -= end
            leaf = inner
