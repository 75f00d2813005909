"""Stray pieces: a cell's 4-connected sets of pixels, other than the one of most weight.

A cell sheds them when its power rises there. It rises by the square of a linear function, so the
matrix stays definite and the cell gains no point elsewhere.
"""

from typing import NamedTuple

import numpy as np

from gbpd._locating import Cell, Table, power
from gbpd._planar import components, ranks_within
from gbpd._runtime import Flags, Floats, Indices, Integers, Singles

from .descent import cells_plus

# The rise falls to 0 at this many times the way to the main piece's centroid, so both sides give
# way.
REACH = 1.4
# The power rises this far beyond a tie, so that stray pixels of about the same depth go too.
MARGIN = 0.04
# A power rises at most this far at a time, about as from a cell's middle to its rim, so it
# survives.
MOST_RISE = 2.0


class Runs(NamedTuple):
    """The longest stretches of a row that have one owner, in reading order."""

    starts: Integers
    """The first pixel of each run, as a flat index."""
    lengths: Integers
    cells: Indices
    masses: Singles


def shed_strays(table: Table, owners: Indices, weights: Singles) -> int:
    """Raise each power, in place, until it loses its deepest stray pixel. Returns how many rose."""
    runs = _runs_of(owners, weights)
    stray = _are_stray(owners, runs)
    depths, rows, columns = _depths(table, owners, runs.starts[stray], runs.lengths[stray])
    order = np.argsort(-depths, kind="stable")
    order = order[(np.isfinite(depths) & (weights[rows, columns] > 0))[order]]
    cells, firsts = np.unique(owners[rows, columns][order], return_index=True)
    deepest = order[firsts]

    x, y = columns[deepest] + 0.5, rows[deepest] + 0.5
    away = np.array([x, y]) - _centroids(runs, runs.masses * ~stray, owners.shape[1], cells)
    nx, ny = away / (REACH * ((away**2).sum(axis=0) + 1))
    square = np.array([np.ones(len(cells)), 2 * nx, 2 * ny, nx * nx, nx * ny, ny * ny])
    rise = np.minimum(depths[deepest] + MARGIN, MOST_RISE)
    table[cells] = cells_plus(table[cells], x, y, rise * square)
    return len(cells)


def _runs_of(owners: Indices, weights: Singles) -> Runs:
    begins = np.ones(owners.shape, bool)
    begins[:, 1:] = owners[:, 1:] != owners[:, :-1]
    starts = np.flatnonzero(begins)
    lengths = np.diff(starts, append=owners.size)
    return Runs(starts, lengths, owners.take(starts), np.add.reduceat(weights.ravel(), starts))


def _are_stray(owners: Indices, runs: Runs) -> Flags:
    """Of two runs that share a side, one begins just above or below a pixel of the other."""
    count, width = len(runs.starts), owners.shape[1]
    ones, beside = np.tile(np.arange(count), 2), np.append(runs.starts - width, runs.starts + width)
    joined = (beside >= 0) & (beside < owners.size)
    joined &= owners.take(beside, mode="clip") == runs.cells[ones]
    others = np.searchsorted(runs.starts, beside[joined], "right") - 1
    pieces = components(count, ones[joined], others)
    ranks = np.argsort(np.argsort(np.bincount(pieces, runs.masses), kind="stable"))[pieces]
    highest = np.zeros(runs.cells.max() + 1, np.intp)
    np.maximum.at(highest, runs.cells, ranks)
    return ranks < highest[runs.cells]


def _depths(
    table: Table, owners: Indices, starts: Integers, lengths: Integers
) -> tuple[Floats, Integers, Integers]:
    """The depth, row and column of each pixel of some runs.

    Its depth is how far its power lies under those of the cells above, below and beside its run.
    """
    height, width = owners.shape
    rows, first = np.divmod(np.repeat(starts, lengths), width)
    columns, stop = first + ranks_within(lengths), first + np.repeat(lengths, lengths)
    cells = owners[
        np.clip([rows, rows - 1, rows + 1, rows, rows], 0, height - 1),
        np.clip([columns, columns, columns, first - 1, stop], 0, width - 1),
    ]
    x, y = np.array([columns, rows]) + 0.5
    powers = np.asarray(power(Cell(*table.T[:, cells]), x, y))
    return np.where(cells != cells[0], powers - powers[0], np.inf).min(axis=0), rows, columns


def _centroids(runs: Runs, masses: Singles, width: int, cells: Indices) -> Floats:
    """(2, n): x and y of some cells, if the runs have these masses."""
    rows, columns = np.divmod(runs.starts, width)
    terms = 1, columns + runs.lengths / 2, rows + 0.5
    sums = np.array([np.bincount(runs.cells, masses * term)[cells] for term in terms])
    return sums[1:] / sums[0]
