"""From an optimal dual solution to a strictly complementary one, which leaves no pixel tied.

The cells are put in an order of precedence, and weights rise along it by steps too small to move
any pixel but the tied ones. If the optimal assignment is unique, a topological order gives it.
If not, no weights give the areas, since those of a diagram always have a unique optimum; the order
is then chosen greedily, to come close.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from gbpd._compile import kernel, signed

from .._contest import Floats, Integers
from .flow import Market

TIE = 4.0  # times the market's rounding, which a pixel can gather as it changes hands


def tie_breaks(market: Market, headroom: float) -> Floats:
    """Rises of the weights, all below `headroom`, that settle the ties of a cleared market."""
    offers = market.gaps + market.shifts[market.cells]
    costs = offers - offers[market.winners][market.lots]
    tied = costs <= TIE * market.rounding
    k = len(market.surplus)
    held = np.bincount(market.cells[market.winners], minlength=k)
    excess = np.bincount(market.cells[tied], minlength=k) - held
    levels = np.zeros(k, np.int64)
    _rank(market, tied.copy(), excess, levels)
    return levels * (costs[~tied].min(initial=headroom) / (levels.max() + 1))


@kernel
def _rank(market: Market, tied: NDArray[np.bool_], excess: Integers, levels: Integers) -> None:
    """Let the cells take their tied pixels in turn, and raise each above those that it loses to.

    `excess` is the surplus that a cell would have if its turn were next; the least goes first.
    A bid stops being `tied` when its pixel is taken.
    """
    heap = [(excess[i], i) for i in range(len(excess))]
    heapq.heapify(heap)
    while heap:
        surplus, i = heapq.heappop(heap)
        if surplus != excess[i]:
            continue
        for slot in range(market.cell_offsets[i], market.cell_offsets[i + 1]):
            if not tied[market.by_cell[slot]]:
                continue
            lot = market.lots[market.by_cell[slot]]
            for bid in range(market.lot_offsets[lot], market.lot_offsets[lot + 1]):
                j = signed(market.cells[bid])
                if tied[bid] and j != i:
                    levels[j] = max(levels[j], levels[i] + 1)
                    excess[j] -= 1
                    heapq.heappush(heap, (excess[j], j))
                tied[bid] = False
