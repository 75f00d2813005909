"""Small symmetric positive definite systems, solved inside kernels.

Only the envelope is stored: row i from its first entry that is not zero up to the diagonal, which
is `matrix[diagonals[i]]`. Factoring fills in nothing outside it, so a banded system, even a cyclic
one, takes linear time. See Jennings, "A Compact Storage Scheme for the Solution of Symmetric Linear
Simultaneous Equations" (1966).
"""

import numpy as np

from .arrays import Floats, Integers
from .compile import inline, large_step


def dense_diagonals(n: int) -> Integers:
    """The `diagonals` of a full n × n system."""
    return np.cumsum(np.arange(1, n + 1)) - 1


@inline
def _first_column(diagonals: Integers, i: int) -> int:
    return i + 1 - (diagonals[i] - diagonals[i - 1]) if i else 0


@inline
def add_equation(
    matrix: Floats,
    diagonals: Integers,
    rhs: Floats,
    unknowns: Integers,
    slopes: Floats,
    value: float,
    weight: float,
) -> None:
    """Add slopes · x[unknowns] = value to the normal equations. Negative unknowns are fixed."""
    for a in range(len(unknowns)):
        i = unknowns[a]
        if i >= 0:
            rhs[i] += weight * slopes[a] * value
            for b in range(len(unknowns)):
                if 0 <= unknowns[b] <= i:
                    matrix[diagonals[i] - i + unknowns[b]] += weight * slopes[a] * slopes[b]


@inline
def add_equations(
    matrix: Floats,
    diagonals: Integers,
    rhs: Floats,
    unknowns: Integers,
    slopes: Floats,
    values: Floats,
) -> None:
    """Add slopes[:, n] · x[unknowns] = values[n] for each n, all with a weight of 1."""
    for a, i in enumerate(unknowns):
        rhs[i] += _inner(slopes[a], values, len(values))
        for b, j in enumerate(unknowns):
            if j <= i:
                matrix[diagonals[i] - i + j] += _inner(slopes[a], slopes[b], len(values))


@inline
def _inner(one: Floats, other: Floats, count: int) -> float:
    total = 0.0
    for n in range(count):
        total += one[n] * other[n]
    return total


@large_step
def solve_in_place(matrix: Floats, diagonals: Integers, rhs: Floats) -> None:
    """Replace `rhs` by the solution, and the matrix by its Cholesky factor."""
    for i in range(len(diagonals)):
        first, row = _first_column(diagonals, i), diagonals[i] - i
        for j in range(first, i + 1):
            total, other = matrix[row + j], diagonals[j] - j
            for k in range(max(first, _first_column(diagonals, j)), j):
                total -= matrix[row + k] * matrix[other + k]
            matrix[row + j] = total / matrix[other + j] if j < i else np.sqrt(max(total, 1e-30))
        for j in range(first, i):
            rhs[i] -= matrix[row + j] * rhs[j]
        rhs[i] /= matrix[row + i]
    for i in range(len(diagonals) - 1, -1, -1):
        rhs[i] /= matrix[diagonals[i]]
        for j in range(_first_column(diagonals, i), i):
            rhs[j] -= matrix[diagonals[i] - i + j] * rhs[i]
