"""The exact finish: a minimum-cost flow of contested pixels, by the primal-dual method.

Each pixel stays with a cell of least power throughout. A phase lowers weights by their distance
from the cells with a surplus, which turns shortest paths into chains of ties, and then hands
pixels along those chains to the cells that lack some.
"""

import heapq
from typing import NamedTuple

import numpy as np

from gbpd._candidates import Indices
from gbpd._compile import inline, kernel, signed

from .._contest import Contest, Floats, Integers


class Market(NamedTuple):
    """A contest, indexed by pixel and by cell, with the state of the flow."""

    cells: Indices
    gaps: Floats
    lots: Integers
    """For each bid, the number of its pixel among the contested ones."""
    lot_offsets: Integers
    """The bids for lot p are those from `lot_offsets[p]` up to `lot_offsets[p + 1]`."""
    by_cell: Integers
    """The bids of cell i are `by_cell[cell_offsets[i]:cell_offsets[i + 1]]`."""
    cell_offsets: Integers
    winners: Integers
    """For each lot, the bid that holds it."""
    surplus: Integers
    shifts: Floats
    """The change of each weight since the contest was held. Never positive."""
    rounding: float
    """Powers that differ by no more than this are tied."""


def open_market(contest: Contest, surplus: Integers, rounding: float) -> Market:
    """The market in which each pixel is held by its label."""
    k, offsets = len(surplus), contest.offsets()
    return Market(
        cells=contest.cells,
        gaps=contest.gaps,
        lots=np.repeat(np.arange(len(offsets) - 1), np.diff(offsets)),
        lot_offsets=offsets,
        by_cell=np.argsort(contest.cells, kind="stable"),
        cell_offsets=np.append(0, np.cumsum(np.bincount(contest.cells, minlength=k))),
        winners=offsets[:-1].copy(),
        surplus=surplus.copy(),
        shifts=np.zeros(k),
        rounding=rounding,
    )


def trade(market: Market, budgets: Floats) -> None:
    """Move pixels until no surplus is left, or some weight would fall by more than its budget."""
    while market.surplus.any():
        distances = np.where(market.surplus > 0, 0.0, np.maximum(budgets + market.shifts, 0))
        hops = np.where(market.surplus > 0, 0, len(distances))
        furthest = _shortest_paths(market, distances, hops, int((market.surplus < 0).sum()))
        market.shifts[:] -= np.minimum(distances, furthest)
        if not _augment(market, hops, market.cell_offsets[:-1].copy(), np.empty_like(hops)):
            break


@inline
def _reduced_cost(market: Market, bid: int) -> float:
    """How far a bid is from winning its pixel: 0 for a tie."""
    winner = market.winners[market.lots[bid]]
    cost = market.gaps[bid] + market.shifts[market.cells[bid]]
    cost -= market.gaps[winner] + market.shifts[market.cells[winner]]
    return cost if cost > market.rounding else 0.0


@inline
def _bids_against(market: Market, bid: int) -> range:
    """All bids for the pixel that `bid` holds, or none if it holds none."""
    lot = market.lots[bid]
    start = market.lot_offsets[lot]
    return range(start, market.lot_offsets[lot + 1] if market.winners[lot] == bid else start)


@kernel
def _shortest_paths(market: Market, distances: Floats, hops: Integers, n_lacking: int) -> float:
    """Dijkstra's algorithm from given upper bounds. Of equal paths, the one of fewest hops wins.

    It stops at the last of the cells that lack pixels, and returns that cell's distance.
    """
    heap = [(distances[i], hops[i], i) for i in range(len(hops))]
    heapq.heapify(heap)
    while True:
        distance, hop, i = heapq.heappop(heap)
        if distance != distances[i] or hop != hops[i]:
            continue
        n_lacking -= market.surplus[i] < 0
        if n_lacking == 0:
            return distance
        for slot in range(market.cell_offsets[i], market.cell_offsets[i + 1]):
            for bid in _bids_against(market, market.by_cell[slot]):
                j, further = signed(market.cells[bid]), distance + _reduced_cost(market, bid)
                if further < distances[j] or (further == distances[j] and hop + 1 < hops[j]):
                    distances[j], hops[j] = further, hop + 1
                    heapq.heappush(heap, (further, hop + 1, j))


@inline
def _next_tie(market: Market, i: int, hops: Integers, cursors: Integers) -> int:
    """A bid that ties for a pixel of cell i, from a cell further on that is no dead end; or −1."""
    while cursors[i] < market.cell_offsets[i + 1]:
        for bid in _bids_against(market, market.by_cell[cursors[i]]):
            j = market.cells[bid]
            alive = market.surplus[j] < 0 or cursors[j] < market.cell_offsets[j + 1]
            if hops[j] > hops[i] and alive and _reduced_cost(market, bid) == 0:
                return bid
        cursors[i] += 1
    return -1


@kernel
def _augment(market: Market, hops: Integers, cursors: Integers, path: Integers) -> int:
    """Send a blocking flow along ties, as in Dinic's algorithm. Return the pixels delivered."""
    delivered = 0
    for source in range(len(hops)):
        length = 0
        while market.surplus[source] > 0 and length >= 0:
            i = market.cells[path[length - 1]] if length else source
            if market.surplus[i] < 0:
                for step in range(length):
                    market.winners[market.lots[path[step]]] = path[step]
                market.surplus[source] -= 1
                market.surplus[i] += 1
                delivered, length = delivered + 1, 0
            else:
                path[length] = _next_tie(market, i, hops, cursors)
                length += 1 if path[length] >= 0 else -1
    return delivered
