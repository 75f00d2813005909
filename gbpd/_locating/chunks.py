"""Diagrams too large to handle at once: the few cells that each chunk of an array needs."""

import itertools
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from .._runtime import Indices
from .candidates import candidate_grid
from .cells import Table
from .lattice import TILE_WIDTH, Lattice, tiling_of, xyz

# A chunk has this many tiles along each axis, since pruning for its parts leaves fewer cells.
TILES_PER_CHUNK = 8


Chunks = Sequence[Sequence[int]]
"""As in Dask: for each axis, the sizes of the chunks along it."""


class Piece(NamedTuple):
    """What one chunk of a label map is computed from."""

    lattice: Lattice
    cells: Indices
    """The cells are in rising order, so that ties fall as in the whole diagram."""
    table: Table


def chunk_slices(chunks: Chunks) -> Iterator[tuple[slice, ...]]:
    """Where each chunk lies, in C order."""
    edges = (itertools.pairwise(itertools.accumulate(sizes, initial=0)) for sizes in chunks)
    return itertools.product(*([slice(*ends) for ends in axis] for axis in edges))


def pieces(table: Table, lattice: Lattice, chunks: Chunks) -> Iterator[Piece]:
    """A piece for each chunk of a lattice, in C order."""
    tile = xyz([max(TILE_WIDTH, max(sizes) // TILES_PER_CHUNK) for sizes in chunks])
    tiling = tiling_of(lattice, tile)
    offsets, members = candidate_grid(table, tiling, 0.0, 0.0)
    tiles = np.arange(len(offsets) - 1).reshape(tiling.counts[::-1])
    for where in chunk_slices(chunks):
        first, last = xyz([run.start for run in where], 0), xyz([run.stop for run in where])
        under = tuple(slice(a // t, -(-b // t)) for a, b, t in zip(first, last, tile))
        lines = tiles[under[::-1]].reshape(-1, under[0].stop - under[0].start)
        cells = np.unique(
            np.concatenate([members[offsets[t[0]] : offsets[t[-1] + 1]] for t in lines])
        )
        counts = xyz([run.stop - run.start for run in where])
        yield Piece(Lattice(lattice.step, first, counts), cells, table[cells])
