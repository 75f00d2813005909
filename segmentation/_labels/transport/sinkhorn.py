"""A start for weights that are far off: Sinkhorn's iteration at falling temperatures.

At temperature τ, cells share each point in proportion to exp(−power / τ), so that none is empty.
The hotter, the more cells share a point and the fewer points are needed: each level has a lattice
that keeps the number of edges about the same.

See Cuturi, "Sinkhorn Distances" (2013), and for the cooling Schmitzer, "Stabilized Sparse Scaling
Algorithms for Entropy Regularized Transport Problems" (2019).
"""

import math
from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

from gbpd._locating import label_lattice, lattice_over
from gbpd._runtime import Floats, Integers

from ..edges import candidate_edges
from .problem import Problem

EDGES_PER_CELL = 150  # With this many at each level, every cell has some.
REACH = 6.0  # At this many temperatures above the least power, a share has fallen to 0.25%.
SWEEPS = 20  # Sinkhorn's iteration makes this many sweeps at each level.
COOLING = 0.6  # The temperature falls by this factor from one level to the next.
MOST_LEVELS = 60  # This many span 13 decades. Only cells that are all but equal need more.
COLD = 2.0  # At this many edges for each point, cells are sharp enough for Newton's method.


def anneal(problem: Problem) -> Floats:
    """Weights that give each cell roughly its area."""
    k, log_priors = len(problem.areas), _log_priors(problem)
    potentials, temperature, degree = np.zeros(k), problem.peaks().max() / REACH, float(k)
    for _ in range(MOST_LEVELS):
        weights = potentials + temperature * log_priors
        affinities, masses = _affinities(problem, weights, temperature, EDGES_PER_CELL * k / degree)
        potentials -= temperature * np.log(_sinkhorn(affinities, masses, problem.areas))
        degree = affinities.nnz / len(masses)
        if degree < COLD:
            break
        temperature *= COOLING
    return potentials + temperature * log_priors


def _log_priors(problem: Problem) -> Floats:
    """The weights, in temperatures, with which equal cells would share points as their areas do."""
    return np.log(problem.areas.max() / problem.areas)


def _affinities(
    problem: Problem, weights: Floats, temperature: float, n_points: float
) -> tuple[scipy.sparse.csr_array, Floats]:
    """exp(−gap / τ) for each point of a coarse lattice and each cell, and the points' pixels."""
    frame, table = problem.diagram.shape, problem.table(weights)
    shape = _coarse_shape(frame, n_points)
    lattice, masses = lattice_over(frame, shape), _masses(problem, shape).ravel()
    labels = label_lattice(table, lattice, problem.workers)
    owners = labels.ravel()
    owners[masses == 0] = -1
    edges = candidate_edges(table, lattice, labels, temperature * (REACH + _log_priors(problem)))
    owners[edges.pixels] = -1
    sole = np.flatnonzero(owners >= 0)
    values = np.append(np.exp(-edges.gaps / temperature), np.ones(len(sole)))
    where = np.append(edges.pixels, sole), np.append(edges.cells, owners[sole])
    affinities = scipy.sparse.csr_array((values, where), shape=(len(masses), len(weights)))
    return affinities[masses > 0], masses[masses > 0]


def _coarse_shape(frame: tuple[int, ...], n_points: float) -> tuple[int, ...]:
    """A grid of about so many points, as evenly spaced as the frame allows."""
    shape = np.array(frame, float)
    while shape.prod() > n_points:
        shape[shape.argmax()] *= 0.9
    return tuple(math.ceil(side) for side in shape)


def _masses(problem: Problem, shape: tuple[int, ...]) -> Floats:
    """How many of the pixels that count lie in each box of a coarse grid."""
    if problem.mask is None:
        return np.full(shape, problem.areas.sum() / math.prod(shape))
    masses: NDArray[Any] = problem.mask
    for axis, boxes in enumerate(shape):
        starts = np.arange(boxes) * masses.shape[axis] // boxes
        masses = np.add.reduceat(masses, starts, axis, dtype=float)
    return masses


def _sinkhorn(affinities: scipy.sparse.csr_array, masses: Floats, areas: Integers) -> Floats:
    """Factors for the cells' affinities that bring their shares of the masses near the areas.

    They stay within half the reach of the edges, beyond which the missing ones would matter.
    """
    factors, transposed, most = np.ones(len(areas)), affinities.T, math.exp(REACH / 2)
    for _ in range(SWEEPS):
        demand = transposed @ (masses / (affinities @ factors))
        factors = np.maximum(areas / np.maximum(demand, areas / most), 1 / most)
    return factors
