"""Weights for prescribed areas: annealing if need be, Newton's method, and an exact finish."""

import numpy as np

from gbpd._locating import ROUNDING
from gbpd._runtime import Floats, Integers, Progress

from .flow import ResidualGraph, push_flow, residual_graph
from .newton import approach
from .problem import Assignment, Problem
from .sinkhorn import anneal
from .ties import tie_breaks

# If a greater share of the pixels is misplaced, Newton's method needs a better start.
MOST_MISPLACED = 0.4
# It also needs one if a greater share than this is owed to cells that are empty.
MOST_HIDDEN = 0.03
FIRST_SLACK = 0.35  # A border may move this many pixels in the first round, which mostly suffices.
EMPTY_SLACK = 8  # A cell that has yet to appear gets this many times the slack.
BUDGET = 0.9  # The flow may use this share of a cell's slack. The rest is room to break ties in.
# These make a cell's allowance, which bounds the memory of a round.
EDGES_PER_PIXEL, SPARE_EDGES = 2, 32
FREE_EDGES = 1 << 21  # A round may always have this many, which take about 100 MB.


def solve(problem: Problem, report: Progress) -> Assignment:
    """Weights that leave no surplus, unless ties forbid it. Every area must be above 0."""
    current = problem.assign(problem.diagram.weights)
    if current.misplaced == 0:
        return current
    current = _start(problem, current)
    report(0.2)
    current, jumps = approach(problem, current)
    report(0.5)
    return _finish(problem, current, FIRST_SLACK * jumps)


def _start(problem: Problem, given: Assignment) -> Assignment:
    """The given weights or those of the paper's formula; or annealed ones if both are far off."""
    best = min(problem.assign(-problem.depths()), given, key=lambda each: each.misplaced)
    total, hidden = problem.areas.sum(), problem.areas[best.surplus == -problem.areas].sum()
    if hidden > MOST_HIDDEN * total or best.misplaced > MOST_MISPLACED * total:
        return problem.assign(anneal(problem))
    return best


def _finish(problem: Problem, current: Assignment, slacks: Floats) -> Assignment:
    """Rounds of minimum-cost flow, each of which raises the dual.

    A cell has edges to all pixels that it could win by lowering its weight by its slack, and lowers
    it by less. So a flow that leaves no surplus is optimal among all pairs of pixel and cell.
    """
    slacks = np.where(current.surplus == -problem.areas, EMPTY_SLACK * slacks, slacks)
    depth = problem.depths().max()
    while current.misplaced:
        rounding = float(ROUNDING * (np.abs(current.weights).max() + depth))
        graph = residual_graph(problem.candidates(current, slacks), current.surplus, rounding)
        push_flow(graph, BUDGET * slacks)
        weights = current.weights + graph.shifts
        if not graph.surplus.any():
            return problem.assign(weights + tie_breaks(graph, (1 - BUDGET) * slacks.min()))
        current = _extrapolate(problem, problem.assign(weights), graph.shifts)
        slacks = _adapted(slacks, graph, problem.areas)
    return current


def _adapted(slacks: Floats, graph: ResidualGraph, areas: Integers) -> Floats:
    """More slack for the cells that ran short, or less for greedy ones if edges are too many."""
    edges, allowance = np.diff(graph.cell_offsets), EDGES_PER_PIXEL * areas + SPARE_EDGES
    if edges.sum() > max(allowance.sum(), FREE_EDGES):
        return np.where(edges > allowance, slacks / 2, slacks)
    return np.where(-graph.shifts >= slacks / 2, 3 * slacks, slacks)


def _extrapolate(problem: Problem, current: Assignment, step: Floats) -> Assignment:
    """Go on with ever longer steps while the dual surely rises, as it does across a mask's gaps."""
    while (trial := problem.assign(current.weights + step)).surplus @ step > 0:
        current, step = trial, 2 * step
    return current
