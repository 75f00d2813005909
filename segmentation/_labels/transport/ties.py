"""From an optimal dual solution to a strictly complementary one, which leaves no pixel tied.

The cells are put in an order of precedence, and weights rise along it by steps too small to move
any pixel but the tied ones. If the optimal assignment is unique, a topological order gives it.
If not, no weights give the areas, since those of a diagram always have a unique optimum; the order
is then chosen greedily, to come close.
"""

import heapq

import numpy as np
from numpy.typing import NDArray

from gbpd._runtime import Floats, Integers, kernel, signed

from .flow import ResidualGraph

TIE = 4.0  # A pixel can gather this many times the graph's rounding as it changes hands.


def tie_breaks(graph: ResidualGraph, headroom: float) -> Floats:
    """Rises of the weights, all below `headroom`, that settle the ties of a finished flow."""
    powers = graph.gaps + graph.shifts[graph.cells]
    costs = powers - powers[graph.matched][graph.pixels]
    tied = costs <= TIE * graph.rounding
    k = len(graph.surplus)
    held = np.bincount(graph.cells[graph.matched], minlength=k)
    excess = np.bincount(graph.cells[tied], minlength=k) - held
    levels = np.zeros(k, np.int64)
    _rank(graph, tied.copy(), excess, levels)
    return levels * (costs[~tied].min(initial=headroom) / (levels.max() + 1))


@kernel
def _rank(
    graph: ResidualGraph, tied: NDArray[np.bool_], excess: Integers, levels: Integers
) -> None:
    """Let the cells take their tied pixels in turn, and raise each above those that it loses to.

    `excess` is the surplus that a cell would have if its turn were next; the least goes first.
    An edge stops being `tied` when its pixel is taken.
    """
    heap = list(zip(excess, range(len(excess))))
    heapq.heapify(heap)
    while heap:
        surplus, i = heapq.heappop(heap)
        if surplus != excess[i]:
            continue
        for slot in range(graph.cell_offsets[i], graph.cell_offsets[i + 1]):
            if not tied[graph.by_cell[slot]]:
                continue
            pixel = graph.pixels[graph.by_cell[slot]]
            for edge in range(graph.pixel_offsets[pixel], graph.pixel_offsets[pixel + 1]):
                j = signed(graph.cells[edge])
                if tied[edge] and j != i:
                    levels[j] = max(levels[j], levels[i] + 1)
                    excess[j] -= 1
                    heapq.heappush(heap, (excess[j], j))
                tied[edge] = False
