"""Which cells own a pixel."""

import numpy as np

from .._runtime import Flags, Indices, kernel, map_jobs, unsigned
from .cells import Table
from .lattice import Lattice
from .location import Band, label_band, label_jobs


def occupied_cells(
    table: Table,
    lattice: Lattice,
    mask: Flags | None,
    workers: int | None,
    labels: Indices | None = None,
    ceiling: float = np.inf,
) -> Flags:
    """(k,): whether each cell owns a pixel of a lattice, or of a mask over it.

    The owners are found band by band, and written to the (D, H, W) `labels` if that is given.
    The `ceiling` is that of `label_band`.
    """
    seen = np.zeros(len(table), bool)
    counted = None if mask is None else mask.reshape(lattice.counts[::-1])

    def search(job: Band) -> None:
        band, where = job
        owners = np.empty(band.counts[::-1], np.int32) if labels is None else labels[where]
        label_band(table, band, owners, ceiling)
        _mark(owners.ravel() if counted is None else owners[counted[where]], seen)

    map_jobs(search, label_jobs(table, lattice, workers), workers)
    return seen


@kernel
def _mark(owners: Indices, seen: Flags) -> None:
    for owner in owners:
        if not seen[unsigned(owner)]:  # Threads that only read do not fight over the cache.
            seen[unsigned(owner)] = True


@kernel
def renumber(labels: Indices, seen: Flags) -> None:
    """Close the gaps that unseen cells leave in some flat labels, in place."""
    numbers, count = np.empty(len(seen), np.int32), 0
    for cell in range(len(seen)):
        numbers[cell] = count
        count += seen[cell]
    if count < len(seen):
        for p in range(len(labels)):
            labels[p] = numbers[unsigned(labels[p])]
