"""Conforming tetrahedra in which the powers are nearly linear, if they are not too many."""

import numpy as np

from ..._locating import Table
from ..._runtime import Flags, Floats, Integers
from ..bisectors import are_curved
from ..surface import Fineness, require_size
from .corners import false_corners
from .interpolation import pruned
from .tetrahedra import (
    GRID,
    PACKING,
    Tetrahedra,
    bisected,
    box_counts,
    first_tetrahedra,
    joined,
    longest_edges,
    parent_points,
    split_points,
)

RESOLVED = 0.05  # An error below this share of a box's diagonal falls with the square of the size.
# A tetrahedron gets this many for each candidate but one, to within about a third.
TRIANGLES_EACH = 2
PILOT = 47  # One in this prime number of tetrahedra is refined first, to refuse a huge mesh early.
# Edges get this share of the longest side asked for. The rest lets vertices move onto their
# quadrics.
EDGE_SHARE = 0.8
# The tetrahedra round false corners are halved this often, which quarters their error.
CORNER_ROUNDS = 4
CORNER_REACH = 2.0  # A corner lies within this many tolerances of its true place.


def cut_frame(
    table: Table, frame: Floats, fineness: Fineness, limit: int, workers: int | None
) -> list[Tetrahedra]:
    """The tetrahedra that hold a face. Interpolation in them keeps it within the tolerance."""
    (tolerance, longest), counts = fineness, box_counts(frame, len(table))
    require_size(4 * float(frame @ np.roll(frame, 1)) / longest / longest, limit)
    roots = first_tetrahedra(table, frame, counts)
    steps, last_level = GRID // counts, 3 * int(np.log2(GRID // counts.max()))

    def refined(tetrahedra: Tetrahedra, weight: float) -> tuple[list[Tetrahedra], list[Integers]]:
        """For each level, the tetrahedra that are fine enough and the midpoints of the others."""
        leaves, splits, settled = [], [], 0
        for level in range(last_level + 1):
            tetrahedra, errors = pruned(tetrahedra, level, table, frame, workers)
            coarse = errors > tolerance
            if longest < np.inf:
                coarse |= longest_edges(tetrahedra, frame) > EDGE_SHARE * longest
            coarse &= level < last_level
            # Along a face, a tetrahedron will become about error / tolerance of them.
            rivals = tetrahedra.stops - tetrahedra.starts - 1
            resolved = errors < RESOLVED * np.linalg.norm(frame / counts) / 2 ** (level / 3)
            foreseen = float(errors[coarse & resolved & (rivals == 1)].sum()) / tolerance
            settled += rivals[~coarse].sum()
            require_size(weight * TRIANGLES_EACH * (settled + max(coarse.sum(), foreseen)), limit)
            leaves.append(tetrahedra.where(~coarse))
            splits.append(np.unique(split_points(tetrahedra.where(coarse), level)))
            if not coarse.any():
                break
            tetrahedra = bisected(tetrahedra.where(coarse), level)
        return leaves, splits

    def conform(wanted: list[Integers]) -> list[Tetrahedra]:
        """Split the leaves at more midpoints, and their neighbours to match. Returns new leaves."""
        for level in range(len(wanted) - 1, 0, -1):
            parents = parent_points(wanted[level], level, steps)
            wanted[level - 1] = np.union1d(wanted[level - 1], parents)
        fresh, halves = [], nothing
        for level, midpoints in enumerate(wanted):
            splits[level] = np.union1d(splits[level], midpoints)
            old = _is_among(split_points(leaves[level], level), midpoints)
            new = _is_among(split_points(halves, level), splits[level])
            fresh.append(halves.where(~new))
            forced = joined(leaves[level].where(old), halves.where(new))
            leaves[level], halves = joined(leaves[level].where(~old), fresh[-1]), nothing
            if len(forced.corners):
                halves = pruned(bisected(forced, level), level + 1, table, frame, workers)[0]
        return fresh

    if len(roots.corners) > PILOT**2:
        refined(roots.where(np.arange(len(roots.corners)) % PILOT == 0), PILOT)
    nothing = roots.where(np.zeros(len(roots.corners), bool))._replace(members=roots.members[:0])
    leaves, splits = refined(roots, 1)
    conform(splits.copy())
    fresh = leaves
    for _ in range(CORNER_ROUNDS if are_curved(table) else 0):
        points = false_corners(table, frame, fresh, CORNER_REACH * tolerance, limit, workers)
        if len(points) == 0:
            break
        for _ in range(min(4, last_level + 1 - len(leaves))):
            leaves.append(nothing)
            splits.append(np.empty(0, np.int64))
        fresh = conform(_finer_splits(points / frame, splits, steps))
    return leaves


def _is_among(points: Integers, listed: Integers) -> Flags:
    return listed.searchsorted(points, "left") < listed.searchsorted(points, "right")


def _finer_splits(points: Floats, splits: list[Integers], steps: Integers) -> list[Integers]:
    """For each level, the midpoints that halve the boxes round some points of the unit cube."""
    wanted = [np.empty(0, np.int64)] * len(splits)
    places = (points * GRID).astype(np.int64).clip(0, GRID - 1)
    for level in range(0, len(splits) - 1, 3):
        sides = steps >> level // 3
        centres = (places // sides * sides + sides // 2) @ PACKING
        is_whole = ~_is_among(centres, splits[level])
        wanted[level], places = np.unique(centres[is_whole]), places[~is_whole]
    return wanted
