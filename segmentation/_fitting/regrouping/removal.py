"""What each cell is worth: the error that would come of leaving it to its neighbours.

For merging, see Ward, "Hierarchical Grouping to Optimize an Objective Function" (1963).
"""

import numpy as np
from numpy.typing import ArrayLike

from gbpd._locating import Moments, Table, cell_at, power
from gbpd._rendering import Color, inner, minus, plus
from gbpd._runtime import Floats, Indices, inline, signed, summing_kernel, unsigned

from ..colors import AffineColors, painted, pixel
from ..cover import Neighbours, boundary_from
from ..target import Target

# The new boundary may still move by this many pixels, so a sliver costs nothing to remove.
SLACK = 0.3
LARGE = 64.0  # In a cell of more pixels, every fourth is enough.


def merging_costs(mass: Floats, means: Floats, first: ArrayLike, second: ArrayLike) -> Floats:
    """The error added by giving each pair of cells its mean colour: Ward's criterion."""
    first, second = np.asarray(first), np.asarray(second)
    size = mass[first] * mass[second] / np.maximum(mass[first] + mass[second], 1e-30)
    return size * ((means[first] - means[second]) ** 2).sum(axis=-1)


def cheapest_merges(moments: Moments, graph: Neighbours) -> Floats:
    """For each cell, the least of its merging costs."""
    cells, least = graph.cells(), np.full(len(moments.mass), np.inf)
    np.minimum.at(least, cells, merging_costs(moments.mass, moments.mean, cells, graph.others))
    return least


@summing_kernel
def removal_costs(
    target: Target,
    errors: Target,
    owners: Indices,
    table: Table,
    paint: AffineColors,
    mass: Floats,
    graph: Neighbours,
) -> Floats:
    """The error added by removing each cell while all others stay as they are."""
    costs = np.zeros(len(table))
    for row in range(len(owners)):
        for column in range(owners.shape[1]):
            i, weight = unsigned(owners[row, column]), target.weights[row, column]
            if mass[i] > LARGE:
                if row % 2 or (column + row // 2) % 2:
                    continue
                weight *= 4
            color, now = pixel(target, row, column), pixel(errors, row, column)
            then = _error_without(table, paint, graph, i, column + 0.5, row + 0.5, color)
            costs[i] += weight * (inner(then, then) - inner(now, now))
    return costs


@inline
def _error_without(
    table: Table, paint: AffineColors, graph: Neighbours, i: int, x: float, y: float, color: Color
) -> Color:
    """The error at a pixel of cell i, once the next two cells have shared that pixel."""
    first = second = signed(i)
    least = next_least = np.inf
    for slot in range(graph.offsets[i], graph.offsets[i + unsigned(1)]):
        j = graph.others[unsigned(slot)]
        value = power(cell_at(table, unsigned(j)), x, y)
        second = first if value < least else j if value < next_least else second
        first = j if value < least else first
        least, next_least = min(value, least), min(max(value, least), next_least)
    drawn = painted(paint, first, x, y)
    error = minus(color, drawn)
    if next_least == np.inf:
        return error
    step = minus(painted(paint, second, x, y), drawn)
    share = 0.5 - boundary_from(table, first, second, x, y)[0]
    best = inner(error, step) / (inner(step, step) + 1e-30)
    return plus(error, -max(min(max(best, share - SLACK), share + SLACK), 0.0), step)
