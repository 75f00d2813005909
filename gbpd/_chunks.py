"""Diagrams too large to handle at once: the few cells that each chunk of an array needs."""

import itertools
import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ._candidates import Indices, candidate_grid
from ._cells import Table
from ._errors import InputError
from ._lattice import TILE, Lattice, tiling_of, xyz

TILES_PER_CHUNK = 8  # along each axis: pruning parts of a chunk leaves fewer cells than the whole
MOST_CHUNKS = 1_000_000  # Dask's scheduler spends about a millisecond and a kilobyte on each

Chunks = Sequence[Sequence[int]]
"""As in Dask: for each axis, the sizes of the chunks along it."""


class Piece(NamedTuple):
    """What one chunk of a label map is computed from."""

    lattice: Lattice
    cells: Indices
    """In rising order, so that ties fall as in the whole diagram."""
    table: Table


def require_few_chunks(shape: Sequence[int], chunk: Sequence[int]) -> None:
    """Refuse an array that has too many chunks of a given shape, before Dask lists them."""
    if (
        count := math.prod(-(-side // max(size, 1)) for side, size in zip(shape, chunk))
    ) > MOST_CHUNKS:
        raise InputError(
            f"an array of shape {tuple(shape)} has {count:,} chunks of {tuple(chunk)}, "
            f"over the limit of {MOST_CHUNKS:,}; use larger chunks"
        )


def chunk_slices(chunks: Chunks) -> Iterator[tuple[slice, ...]]:
    """Where each chunk lies, in C order."""
    edges = (itertools.pairwise(itertools.accumulate(sizes, initial=0)) for sizes in chunks)
    return itertools.product(*([slice(*ends) for ends in axis] for axis in edges))


def pieces(table: Table, lattice: Lattice, chunks: Chunks) -> Iterator[Piece]:
    """A piece for each chunk of a lattice, in C order."""
    tile = xyz([max(TILE, max(sizes) // TILES_PER_CHUNK) for sizes in chunks])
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
