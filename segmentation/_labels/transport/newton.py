"""Damped Newton steps on the dual, which bring each cell within a few pixels of its area.

The Hessian is that of semi-discrete optimal transport: a Laplacian of the cells' adjacency graph,
in which each border counts by the area that it sweeps for a unit change of weight.

See Kitagawa, Mérigot and Thibert, "Convergence of a Newton Algorithm for Semi-Discrete Optimal
Transport" (2019).
"""

import numpy as np
import scipy.sparse
from scipy.sparse.linalg import LinearOperator, cg

from gbpd._runtime import Floats, Integers

from .borders import Borders, borders_of
from .problem import Assignment, Problem

# Damping starts at this share of a lone cell's stiffness. It matters where a mask parts the graph.
FIRST_DAMPING = 1e-3
LEAST_DAMPING = 1e-9  # This keeps the Hessian invertible.
SOLVE_TOLERANCE = 3e-3  # A greater relative residual would leave slow drifts across the frame.
STILL = 0.25  # Once no cell moves more pixels than this, the exact finish can take over.
# If a longer step is cut down to this many pixels, the model is at fault and not rounding.
NEAR = 4.0
# A step that moves no cell by more pixels than this only stirs the rounding to pixels.
SHORTEST = 0.1
GAIN = 0.3  # Placing this share of the misplaced pixels counts as progress.
PATIENCE = 24  # This many steps without progress end the search, however long they are.
OVERSHOOT = 0.3  # After a step, the dual may fall by this share of the slope that it had before.


def approach(problem: Problem, current: Assignment) -> tuple[Assignment, Floats]:
    """Nearly balanced weights, and for each the change that moves its cell's borders a pixel."""
    depths = problem.depths()
    stiffness = problem.areas / depths
    damping, record, idle = FIRST_DAMPING, current.misplaced, 0
    while True:
        borders = borders_of(problem.diagram._table, current.labels)
        jumps = borders.cell_jumps(depths)
        if idle == PATIENCE or current.misplaced == 0:
            return current, jumps
        step = _solve(_hessian(problem, current, borders, stiffness, damping), current.surplus)
        length = _length(step, jumps)
        current, share = _line_search(problem, current, step, length)
        if current.misplaced < (1 - GAIN) * record:
            record, idle = current.misplaced, 0
        elif share * length < STILL and length < NEAR:
            return current, jumps
        else:
            idle += 1
        damping *= 0.25 if share >= 0.5 else 1 / max(share, SHORTEST / length)
        damping = max(damping, LEAST_DAMPING)


def _hessian(
    problem: Problem, current: Assignment, borders: Borders, stiffness: Floats, damping: float
) -> scipy.sparse.csr_array:
    """The damped Laplacian. An empty cell has no borders, so it is tied to its host instead."""
    k, counts = len(stiffness), current.surplus + problem.areas
    # A cell's borders lengthen as it grows; without their mean length, small cells overshoot.
    growth = 0.5 + 0.5 * np.sqrt(np.maximum(problem.areas / np.maximum(counts, 1), 1))
    sweeps = borders.sweeps() * np.maximum(growth[borders.first], growth[borders.second])
    empty, cells = np.flatnonzero(counts == 0), np.arange(k)
    i, j = np.append(borders.first, empty), np.append(borders.second, current.hosts[empty])
    sweeps = np.append(sweeps, stiffness[empty])
    diagonal = damping * stiffness + np.bincount(i, sweeps, k) + np.bincount(j, sweeps, k)
    where = np.concatenate([i, j, cells]), np.concatenate([j, i, cells])
    return scipy.sparse.csr_array((np.concatenate([-sweeps, -sweeps, diagonal]), where))


def _solve(hessian: scipy.sparse.csr_array, surplus: Integers) -> Floats:
    """Conjugate gradients with Jacobi's preconditioner. Even cut short, they lead uphill."""
    diagonal = hessian.diagonal()
    # As bare functions, these spare SciPy checks that take longer than the products do.
    product = LinearOperator(hessian.shape, hessian.__matmul__, dtype=float)
    jacobi = LinearOperator(hessian.shape, lambda residual: residual / diagonal, dtype=float)
    return cg(product, surplus, rtol=SOLVE_TOLERANCE, M=jacobi)[0]


def _length(step: Floats, jumps: Floats) -> float:
    """About how many pixels a step moves cells against each other. A common part moves none."""
    return float(np.ptp((step - np.average(step, weights=1 / jumps)) / jumps))


def _line_search(
    problem: Problem, current: Assignment, step: Floats, length: float
) -> tuple[Assignment, float]:
    """Halve a step until it surely raises the dual, or misplaces less without much overshoot.

    Return where it leads and the share of it that was taken, which may be 0.
    """
    share, first_slope = 1.0, current.surplus @ step
    while share * length >= SHORTEST:
        trial = problem.assign(current.weights + share * step)
        allowed = OVERSHOOT * first_slope if trial.misplaced < current.misplaced else 0
        if trial.surplus @ step >= -allowed:
            return trial, share
        share /= 2
    return current, 0.0
