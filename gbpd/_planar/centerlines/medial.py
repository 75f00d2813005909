"""The medial axis: the centres of the discs that touch a region's rim in two places.

It is the part of the samples' Voronoi diagram that lies inside, as in Brandt and Algazi,
"Continuous Skeleton Computation by Voronoi Diagram" (1992).
"""

from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points, kernel
from ..bezier import cross, dot
from .delaunay import next_side, triangulated
from .rims import Rims

# Samples move inwards by up to this many pixels, as those on one circle triangulate ambiguously.
NUDGE = 1e-3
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


def medial_axis(rims: Rims) -> MedialAxis:
    nudges = NUDGE * np.random.default_rng(0).uniform(0.5, 1, len(rims.points))
    # Neighbours share their rims, so they are triangulated side by side.
    shifts = rims.sheets[rims.regions] * (rims.corner.real + 2)
    points = rims.points + nudges * rims.normals + shifts
    corners, twins = triangulated(points)
    triangles, sides = corners.reshape(-1, 3), np.flatnonzero(twins > np.arange(len(twins)))
    # A triangle can reach across a coarsely sampled rim, to a speck in one of its holes.
    regions = np.append(rims.regions, [-1, -2, -3])[triangles]
    is_own = (regions[:, 0] == regions[:, 1]) & (regions[:, 0] == regions[:, 2])
    sides = sides[is_own[sides // 3] & is_own[twins[sides] // 3]]
    links = np.column_stack([sides, twins[sides]]) // 3
    chords = np.column_stack([corners[sides], corners[next_side(sides)]])
    inner = _are_chords(rims, points, *chords.T)
    used, links = np.unique(links[inner], return_inverse=True)
    a, b, c = points[triangles[used].T]
    u, v = b - a, c - a
    spokes = 1j * (u * dot(v, v) - v * dot(u, u)) / (2 * cross(u, v) + 1e-30)
    centres = a + spokes - shifts[triangles[used, 0]]
    return MedialAxis(triangles[used], centres, abs(spokes), links.reshape(-1, 2), chords[inner])


def _are_chords(rims: Rims, points: Points, ones: Integers, others: Integers) -> Flags:
    """Whether the line between two samples of a region leaves each of them into that."""
    onward, back = points[rims.following] - points, np.empty_like(points)
    back[rims.following] = -onward
    inward, is_convex = np.ones(len(ones), bool), cross(onward, back) > 0
    for here, there in (ones, others), (others, ones):
        way = points[there] - points[here]
        past, short = cross(onward[here], way) > 0, cross(way, back[here]) > 0
        inward &= np.where(is_convex[here], past & short, past | short)
        inward &= there != rims.following[here]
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
