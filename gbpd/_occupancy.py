"""Which cells own a pixel."""

import math

import numpy as np
from numpy.typing import NDArray

from ._candidates import Indices
from ._cells import Table
from ._compile import kernel, unsigned
from ._diagram import Diagram
from ._lattice import Lattice, lattice_over
from ._location import Band, label_band, label_jobs
from ._pool import map_jobs

Flags = NDArray[np.bool_]

KEPT_PIXELS = 1 << 20  # labels nearly always follow a fit, so up to 4 MB of them wait for that call


def without_empty_cells(diagram: Diagram, mask: Flags | None, workers: int | None) -> Diagram:
    """The cells that own a pixel centre of the frame, or of a mask over it."""
    lattice = lattice_over(diagram.shape, diagram.shape)
    keep = mask is None and math.prod(diagram.shape) <= KEPT_PIXELS
    labels = np.empty(lattice.counts[::-1], np.int32) if keep else None
    seen = occupied_cells(diagram._table, lattice, mask, workers, labels)
    if not seen.all():
        diagram = diagram._select(seen)
        if labels is not None:
            _renumber(labels.ravel(), np.cumsum(seen, dtype=np.int32) - 1)
    if labels is not None:
        vars(diagram)["_next_labels"] = labels.reshape(diagram.shape)
    return diagram


def occupied_cells(
    table: Table,
    lattice: Lattice,
    mask: Flags | None,
    workers: int | None,
    labels: Indices | None = None,
) -> Flags:
    """(k,): whether each cell owns a pixel of a lattice, or of a mask over it.

    The owners are found band by band, and written to the (D, H, W) `labels` if that is given.
    """
    seen = np.zeros(len(table), bool)
    counted = None if mask is None else mask.reshape(lattice.counts[::-1])

    def search(job: Band) -> None:
        band, where = job
        owners = np.empty(band.counts[::-1], np.int32) if labels is None else labels[where]
        label_band(table, band, owners)
        _mark(owners.ravel() if counted is None else owners[counted[where]], seen)

    map_jobs(search, label_jobs(lattice, len(table), workers), workers)
    return seen


@kernel
def _mark(owners: Indices, seen: Flags) -> None:
    for owner in owners:
        if not seen[unsigned(owner)]:  # threads that only read do not fight over the cache
            seen[unsigned(owner)] = True


@kernel
def _renumber(labels: Indices, numbers: Indices) -> None:
    for p in range(len(labels)):
        labels[p] = numbers[unsigned(labels[p])]
