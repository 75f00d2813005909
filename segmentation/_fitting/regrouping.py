"""Changing which cells there are: adding the best on offer, and dropping the least useful."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._candidates import Indices
from gbpd._cells import Table, cell_at, power
from gbpd._compile import summing_kernel, unsigned
from gbpd._pool import map_jobs

from .blobs import Blobs, best_blobs, wells
from .colors import Paint, dot, minus, painted, pixel
from .cover import Neighbours, neighbours
from .cuts import Cuts, best_cuts, halves, voronoi_halves
from .fit import Fit
from .target import Floats, Target

CUT_BONUS = 1.5  # a cut gains this many times its first worth, once it has bent into place
HEALING = 0.1  # share of the cost of removing a cell that may be left when its neighbours settle
EMPTY = 0.5  # pixels: a cell with fewer is gone
CN=0
GN=0
WARD=.3
AREA=0


class Budget(NamedTuple):
    """What a regrouping may do."""

    cells: int
    """The most that there may be afterwards."""
    trades: int
    """The most cells to give up for better ones."""
    price: float
    """The squared error, in source pixels, that a cell must save to be worth having."""


def regroup(fit: Fit, budget: Budget) -> None:
    """Add at most one cell in each present one, and remove some that are not neighbours."""
    fit.survey()
    target, errors, k = fit.target, fit.errors(), len(fit)
    owners = np.concatenate([strip.owners for strip in fit.strips])
    graph = neighbours(fit.strips, k)
    convex = Blobs(np.zeros(k), np.zeros((k, 5)))  # such cells cannot hold others
    searches: list[Any] = [
        lambda: best_cuts(errors, owners, fit.moments),
        lambda: best_blobs(target, errors, owners, k) if fit.kind == "gbpd" else convex,
        lambda: _removal_costs(target, owners, fit.table, fit.paint, graph),
    ]
    cuts, blobs, costs = map_jobs(lambda search: search(), searches, fit.workers)
    costs[np.diff(graph.offsets) == 0] = np.inf

    rng=np.random.default_rng(int(fit.mean_error*1e12))
    a,b,mass,mean=graph.cells(),graph.others,fit.moments.mass,fit.moments.mean
    if WARD:
        ward = np.full(k, np.inf)
        np.minimum.at(ward, a, mass[a] * mass[b] / (mass[a] + mass[b] + 1e-9) * ((mean[a] - mean[b]) ** 2).sum(1))
        costs = np.maximum(costs, 1e-9) ** (1 - WARD) * (ward+1e-9) ** WARD
    costs *= np.exp(CN*rng.normal(size=k))*((mass+1)/mass.mean())**AREA
    cuts.gains[:] *= np.exp(GN*rng.normal(size=k))
    blobs.gains[:] *= np.exp(GN*rng.normal(size=k))
    by_blob = blobs.gains > CUT_BONUS * cuts.gains
    gains = np.where(by_blob, blobs.gains, CUT_BONUS * cuts.gains)
    gains[_repeated(blobs, by_blob)] = 0
    kept = fit.moments.mass >= min(EMPTY, fit.moments.mass.max())
    budget = budget._replace(price=budget.price / 4**fit.level)
    hosts = _choose(gains * kept, costs, graph, budget, kept)

    cut, seeded = hosts[~by_blob[hosts]], hosts[by_blob[hosts]]
    kept[cut] = False
    x, y = blobs.ellipses[seeded, :2].astype(int).clip(0, np.subtract(owners.shape, 1)[::-1]).T
    cuts = Cuts._make(values[cut] for values in cuts)
    added = [
        (halves if fit.kind == "gbpd" else voronoi_halves)(fit.table[cut], cuts),
        wells(fit.table[owners[y, x]], blobs.ellipses[seeded]),
    ]
    fit.replace(kept, np.concatenate(added), np.concatenate([cut, cut, seeded]))


def _repeated(blobs: Blobs, wanted: NDArray[np.bool_]) -> list[int]:
    """The wanted blobs that have grown into the same place as a better one."""
    taken: set[tuple[int, int, int]] = set()
    repeated = []
    order = np.flatnonzero(wanted)[np.argsort(-blobs.gains[wanted], kind="stable")]
    for i, (x, y, xx, _, yy) in zip(order.tolist(), blobs.ellipses[order].tolist()):
        size = 2 ** int(np.log2(2 + 2 * (xx + yy) ** 0.5))
        if (place := (size, int(x / size), int(y / size))) in taken:
            repeated.append(i)
        taken.add(place)
    return repeated


def _choose(
    gains: Floats, costs: Floats, graph: Neighbours, budget: Budget, kept: NDArray[np.bool_]
) -> NDArray[np.intp]:
    """The cells that get a new one. Those that must go are struck from `kept`."""
    pinned = ~kept  # a cell's cost counts on its neighbours, so they stay when it goes
    cheapest = (i for i in np.argsort(costs, kind="stable").tolist() if not pinned[i])

    def remove_one(most: float) -> bool:
        i = next(cheapest, None)
        if i is None or costs[i] >= most:
            return False
        kept[i], pinned[i], pinned[graph.of(i)] = False, True, True
        return True

    offers = np.argsort(-gains, kind="stable")[: np.count_nonzero(gains > budget.price)]
    room = budget.cells - int(kept.sum())
    while room < 0 and remove_one(np.inf):
        room += 1
    offers = offers[: max(0, room + budget.trades)]
    pinned[offers] = True
    count = min(max(room, 0), len(offers))
    while count < len(offers) and remove_one(gains[offers[count]] / HEALING):
        count += 1
    while remove_one(budget.price / 2):
        pass
    return offers[:count]


@summing_kernel
def _removal_costs(
    target: Target, owners: Indices, table: Table, paint: Paint, graph: Neighbours
) -> Floats:
    """The error that would come of leaving each cell to its neighbours, from every other pixel."""
    costs = np.zeros(len(table))
    for row in range(len(owners)):
        for column in range(row % 2, owners.shape[1], 2):
            i, x, y = owners[row, column], column + 0.5, row + 0.5
            heir, least = i, np.inf
            for slot in range(graph.offsets[i], graph.offsets[i + 1]):
                j = graph.others[unsigned(slot)]
                value = power(cell_at(table, unsigned(j)), x, y)
                heir, least = (j if value < least else heir), min(value, least)
            then = minus(pixel(target, row, column), painted(paint, heir, x, y))
            now = minus(pixel(target, row, column), painted(paint, i, x, y))
            costs[i] += 2 * target.weights[row, column] * (dot(then, then) - dot(now, now))
    return costs
