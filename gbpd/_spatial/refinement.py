"""Conforming tetrahedra in which the powers are nearly linear, if they are not too many."""

from collections.abc import Iterator

import numpy as np

from .._locating import Table
from .._runtime import Floats, InputError, Integers
from .interpolation import pruned
from .tetrahedra import (
    GRID,
    Tetrahedra,
    bisected,
    box_counts,
    first_tetrahedra,
    parent_points,
    split_points,
)

RESOLVED = 0.05  # of a box's diagonal: an error below this falls with the square of the size
TRIANGLES_EACH = 2  # for each candidate of a tetrahedron but one: right to within about a third
PILOT = 47  # one in so many tetrahedra is refined first, to refuse a huge mesh early: a prime


class MeshSizeError(InputError):
    """A mesh would have too many triangles."""


def require_size(triangles: float, limit: int) -> None:
    if triangles > limit:
        raise MeshSizeError(
            f"a mesh of these cells would be over the limit of {limit:,} triangles before it is "
            "simplified: the cells are too many, or the tolerance is too small"
        )


def cut_frame(
    table: Table, frame: Floats, tolerance: float, limit: int, workers: int | None
) -> list[Tetrahedra]:
    """The tetrahedra that hold a face. In each, interpolation moves no face by over `tolerance`."""
    counts = box_counts(frame, len(table))
    roots = first_tetrahedra(table, frame, counts)
    steps, last_level = GRID // counts, 3 * int(np.log2(GRID // counts.max()))

    def refined(tetrahedra: Tetrahedra, weight: float) -> tuple[list[Tetrahedra], list[Integers]]:
        """For each level, the tetrahedra that are fine enough and the midpoints of the others."""
        leaves, splits, settled = [], [], 0
        for level in range(last_level + 1):
            tetrahedra, errors = pruned(tetrahedra, level, table, frame, workers)
            coarse = (errors > tolerance) & (level < last_level)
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

    def conforming(tetrahedra: Tetrahedra, level: int) -> Iterator[Tetrahedra]:
        """The same, split further wherever a neighbour is."""
        midpoints, listed = split_points(tetrahedra, level), splits[level]
        forced = listed.searchsorted(midpoints, "left") < listed.searchsorted(midpoints, "right")
        yield tetrahedra.where(~forced)
        if forced.any():
            halves = bisected(tetrahedra.where(forced), level)
            yield from conforming(pruned(halves, level + 1, table, frame, workers)[0], level + 1)

    if len(roots.corners) > PILOT**2:
        refined(roots.where(np.arange(len(roots.corners)) % PILOT == 0), PILOT)
    leaves, splits = refined(roots, 1)
    for level in range(len(splits) - 1, 0, -1):
        parents = parent_points(splits[level], level, steps)
        splits[level - 1] = np.union1d(splits[level - 1], parents)
    return [part for level, each in enumerate(leaves) for part in conforming(each, level)]
