"""Squares of pixels between which no background shows, even if they are anti-aliased."""

import numpy as np

from gbpd import Boundaries
from gbpd._runtime import Floats, Integers

from ..artwork import Shape, Subpath
from ..fills import Fills
from ..sheet import MapSheet
from ..subpaths import polygon_subpath


def underlapped_squares(sheet: MapSheet, fills: Fills) -> list[Shape]:
    """One shape for each ink, which also fills the squares of later inks that it touches.

    So the first ink at a side or a corner covers all around it. Translucent inks only abut.
    """
    inks = fills.inks()
    paths: list[list[Subpath]] = [[] for _ in range(inks.max(initial=-1) + 1)]
    for ink, shape in zip(inks.tolist(), sheet.cutouts(fills)):
        paths[ink] += shape.path
    regions, xs, ys = _grid_of(sheet)
    ranks = np.append(np.where(fills.opaque, inks, -1), -1)[fills.groups][regions]
    for ink, row, start, stop in _covered_runs(ranks).tolist():
        left, right, top, bottom = xs[start], xs[stop], ys[row], ys[row + 1]
        corners = np.array([left, right, right, left]) + 1j * np.array([top, top, bottom, bottom])
        paths[ink].append(polygon_subpath(corners))
    examples = np.unique(inks, return_index=True)[1].tolist()
    return [Shape(path, fills.paint(region)) for path, region in zip(paths, examples)]


def _grid_of(sheet: MapSheet) -> tuple[Integers, Floats, Floats]:
    """The region in each square of the coarsest grid that has all the edges, and its lines."""
    boundaries = sheet.boundaries
    (xs, columns), (ys, rows) = (np.unique(z, return_inverse=True) for z in boundaries.vertices.T)
    vertices = np.column_stack([columns, rows])
    middles = vertices[boundaries.arcs].mean(axis=1)
    small = Boundaries(vertices, boundaries.arcs, middles, boundaries.weights, boundaries.cells)
    grid = sheet.regions._replace(boundaries=small, shape=(len(ys) - 1, len(xs) - 1))
    return grid.labels(), xs, ys


def _covered_runs(ranks: Integers) -> Integers:
    """(n, 4): a rank, and the row, start and stop of squares of higher ranks that touch it."""
    (height, width), padded = ranks.shape, np.pad(ranks, 1, constant_values=-1)
    shape, found = (ranks.max() + 2, height, width + 1), []  # The spare column parts the rows.
    for y, x in np.ndindex(3, 3):
        beside = padded[y : y + height, x : x + width]
        squares = np.nonzero((beside >= 0) & (beside < ranks))
        found.append(np.ravel_multi_index((beside[squares], *squares), shape))
    keys = np.unique(np.concatenate(found))
    firsts, lasts = keys[np.diff(keys, prepend=-2) > 1], keys[np.diff(keys, append=-2) != 1]
    return np.column_stack([*np.unravel_index(firsts, shape), lasts % shape[2] + 1])
