"""Changing which cells there are: adding the best candidates, and dropping the least useful."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import Flags, Floats, map_jobs

from ..cover import Neighbours, neighbours
from ..fit import Fit
from .blobs import Blobs, best_blobs, blob_cells
from .cuts import Cuts, best_cuts, halves, voronoi_halves
from .removal import cheapest_merges, removal_costs

CUT_BONUS = 1.5  # A cut gains this many times its first estimate, once it has bent into place.
DISCOUNT = 0.1  # This share of the cost of removing a cell may be left when its neighbours settle.
WARD_WEIGHT = 0.3  # Ward's cost has this weight in that estimate, since like colours merge best.
# A cell must go on saving this share of the penalty. At 1 or more, cells would come and go.
HYSTERESIS = 0.25
EMPTY = 0.5  # A cell with fewer pixels is gone.


class Budget(NamedTuple):
    """What a regrouping may do."""

    cells: int
    """The most that there may be afterwards."""
    swaps: int
    """The most cells to give up for better ones."""
    penalty: float
    """The squared error, in source pixels, that a cell must save to be worth having."""


def regroup(fit: Fit, budget: Budget) -> None:
    """Add at most one cell in each present one, and remove some that are not neighbours."""
    fit.assign()
    target, errors, k, mass = fit.target, fit.errors(), len(fit), fit.moments.mass.copy()
    owners = np.concatenate([strip.owners for strip in fit.strips])
    graph = neighbours(fit.strips, k)
    convex = Blobs(np.zeros(k), np.zeros((k, 5)))  # Convex cells cannot hold others.
    searches: list[Any] = [
        lambda: removal_costs(target, errors, owners, fit.table, fit.paint, mass, graph),
        lambda: best_cuts(errors, owners, fit.moments),
        lambda: best_blobs(target, errors, owners, k) if fit.kind == "gbpd" else convex,
    ]
    costs, cuts, blobs = map_jobs(lambda search: search(), searches, fit.workers)
    by_blob = blobs.gains > CUT_BONUS * cuts.gains
    gains = np.where(by_blob, blobs.gains, CUT_BONUS * cuts.gains)
    gains[_repeated(blobs, by_blob)] = 0

    kept, penalty = mass >= min(EMPTY, mass.max()), budget.penalty / 4**fit.level
    room = budget.cells - int(kept.sum())
    hosts = _ascending(-gains, kept & (gains > penalty))[: room + budget.swaps]
    spare = kept & (np.diff(graph.offsets) > 0)
    spare[hosts] = False
    for i in _apart(_ascending(costs, costs < HYSTERESIS * penalty), spare, graph):
        kept[i], room = False, room + 1
    merges = cheapest_merges(fit.moments, graph)
    lasting = DISCOUNT * costs.clip(1e-30) ** (1 - WARD_WEIGHT) * merges**WARD_WEIGHT
    for i in _apart(_ascending(lasting, spare), spare, graph):
        if room >= len(hosts) or lasting[i] >= gains[hosts[room]]:
            break
        kept[i], room = False, room + 1

    hosts = hosts[:room]
    cut, seeded = hosts[~by_blob[hosts]], hosts[by_blob[hosts]]
    kept[cut] = False
    x, y = blobs.ellipses[seeded, :2].astype(int).clip(0, np.subtract(owners.shape, 1)[::-1]).T
    halve = halves if fit.kind == "gbpd" else voronoi_halves
    added = [
        halve(fit.table[cut], Cuts._make(values[cut] for values in cuts)),
        blob_cells(fit.table[owners[y, x]], blobs.ellipses[seeded]),
    ]
    fit.replace(kept, np.concatenate(added), np.concatenate([cut, cut, seeded]))


def _ascending(values: Floats, among: Flags) -> NDArray[np.intp]:
    """Some cells in the order of their values."""
    return np.flatnonzero(among)[np.argsort(values[among], kind="stable")]


def _apart(cells: NDArray[np.intp], spare: Flags, graph: Neighbours) -> Iterator[int]:
    """The cells that can be spared. Each one's cost counts on its neighbours, which then cannot."""
    for i in cells.tolist():
        if spare[i]:
            spare[i] = spare[graph.of(i)] = False
            yield i


def _repeated(blobs: Blobs, wanted: Flags) -> NDArray[np.intp]:
    """The wanted blobs that have grown into the same place, and to the same size, as a better."""
    order = _ascending(-blobs.gains, wanted)
    x, y, xx, _, yy = blobs.ellipses[order].T
    octave = np.floor(np.log2(2 + 2 * np.sqrt(xx + yy)))
    places = x // 2**octave + 1j * (y // 2**octave + octave * 2**32)
    return np.delete(order, np.unique(places, return_index=True)[1])
