"""Damped Newton steps on the dual, which bring each cell within a few pixels of its area.

The Hessian is that of semi-discrete optimal transport: a Laplacian of the cells' adjacency graph,
in which each border counts by the area that it sweeps for a unit change of weight.
"""

import numpy as np
import scipy.sparse
import scipy.sparse.linalg

from .._contest import Floats, Integers
from .borders import Borders, borders_of
from .problem import Assignment, Problem

FIRST_DAMPING = 1e-3  # of a lone cell's stiffness; it matters where a mask parts the graph
LEAST_DAMPING = 1e-9  # keeps the Hessian invertible
SOLVE_TOLERANCE = 3e-3  # relative residual; more would leave slow drifts across the frame
LEAST_JUMP = 1e-3  # of the typical one: a border between nearly equal cells is no stiffer
STILL = 0.5  # pixels: once no border moves further, the exact finish can take over
SHORTEST = 0.1  # pixels: a step that moves no border further only stirs the rounding to pixels
GAIN = 0.3  # of the misplaced pixels: what counts as progress
PATIENCE = 8  # steps without progress, however long they are
OVERSHOOT = 0.3  # of the dual's slope before a step: how steeply it may fall after it


def approach(problem: Problem, current: Assignment) -> tuple[Assignment, float]:
    """Nearly balanced weights, and the change of weight that moves a typical border by a pixel."""
    depths = problem.depths()
    stiffness = problem.areas / depths
    damping, record, idle = FIRST_DAMPING, current.misplaced, 0
    while True:
        borders = borders_of(problem.diagram._table, current.labels)
        jump = borders.typical_jump() or float(np.median(depths))
        if idle == PATIENCE or current.misplaced == 0:
            return current, jump
        hessian = _hessian(problem, current, borders, jump, stiffness, damping)
        step = _solve(hessian, current.surplus)
        current, share = _line_search(problem, current, step, SHORTEST * jump)
        if current.misplaced < (1 - GAIN) * record:
            record, idle = current.misplaced, 0
        elif share * np.ptp(step) < STILL * jump:
            return current, jump
        else:
            idle += 1
        damping = max(damping / 4, LEAST_DAMPING) if share >= 0.5 else damping / share


def _hessian(
    problem: Problem,
    current: Assignment,
    borders: Borders,
    jump: float,
    stiffness: Floats,
    damping: float,
) -> scipy.sparse.csr_array:
    """The damped Laplacian. An empty cell has no borders, so it is tied to its host instead."""
    k, counts = len(stiffness), current.surplus + problem.areas
    # A cell's borders lengthen as it grows; without their mean length, small cells overshoot.
    growth = 0.5 + 0.5 * np.sqrt(np.maximum(problem.areas / np.maximum(counts, 1), 1))
    sweeps = borders.faces / np.maximum(borders.jumps / borders.faces, LEAST_JUMP * jump)
    sweeps *= np.maximum(growth[borders.first], growth[borders.second])
    empty, cells = np.flatnonzero(counts == 0), np.arange(k)
    i, j = np.append(borders.first, empty), np.append(borders.second, current.hosts[empty])
    sweeps = np.append(sweeps, stiffness[empty])
    diagonal = damping * stiffness + np.bincount(i, sweeps, k) + np.bincount(j, sweeps, k)
    where = np.concatenate([i, j, cells]), np.concatenate([j, i, cells])
    return scipy.sparse.csr_array((np.concatenate([-sweeps, -sweeps, diagonal]), where))


def _solve(hessian: scipy.sparse.csr_array, surplus: Integers) -> Floats:
    """Conjugate gradients with Jacobi's preconditioner. Even cut short, they lead uphill."""
    jacobi = scipy.sparse.diags_array(1 / hessian.diagonal())
    return scipy.sparse.linalg.cg(hessian, surplus, rtol=SOLVE_TOLERANCE, M=jacobi)[0]


def _line_search(
    problem: Problem, current: Assignment, step: Floats, shortest: float
) -> tuple[Assignment, float]:
    """Halve a step until it surely raises the dual, or misplaces less without much overshoot.

    Return where it leads and the share of it that was taken, which may be 0.
    """
    share, first_slope = 1.0, current.surplus @ step
    while share * np.ptp(step) >= shortest:
        trial = problem.assign(current.weights + share * step)
        allowed = OVERSHOOT * first_slope if trial.misplaced < current.misplaced else 0
        if trial.surplus @ step >= -allowed:
            return trial, share
        share /= 2
    return current, 0.0
