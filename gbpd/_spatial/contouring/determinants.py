"""Determinants whose sign is always right.

Floating point is tried first, and where it cancels, the sum is taken exactly as in Shewchuk,
"Adaptive precision floating-point arithmetic and fast robust geometric predicates" (1997).
Entries must be whole numbers below 2²⁴⁰, so that no product of four overflows or underflows.
"""

import itertools

import numpy as np

from ..._runtime import Floats, inline, large_step, signed

Quadruple = tuple[int, int, int, int]
Row = tuple[float, float, float, float]

# A result above this share of the sum of its terms' sizes has 11 correct digits.
CANCELLATION = 1e-4
SPLITTER = 2.0**27 + 1  # This cuts a float64 into halves whose products are exact.
# An expansion has at most this many numbers, since each takes one of the bits up to 2¹⁰²⁴.
ROOM = 1024
ORDERS = np.array(list(itertools.permutations(range(5))))
SIGNS = np.linalg.det(np.eye(5)[ORDERS]).round()


@large_step
def determinant(planes: Floats, rows: Quadruple, last: int, room: Floats) -> float:
    """The determinant of five rows of (n, 5) `planes`. The last column is 0 or 1, and 1 in `last`.

    `room` is (2, ROOM).
    """
    a, b = _reduced(planes, rows[0], last), _reduced(planes, rows[1], last)
    c, d = _reduced(planes, rows[2], last), _reduced(planes, rows[3], last)
    value = size = 0.0
    for i, j, k, m in (
        (0, 1, 2, 3),
        (0, 2, 3, 1),
        (0, 3, 1, 2),
        (1, 2, 0, 3),
        (1, 3, 2, 0),
        (2, 3, 0, 1),
    ):
        p, q, r, s = a[i] * b[j], a[j] * b[i], c[k] * d[m], c[m] * d[k]
        value += (p - q) * (r - s)
        size += (abs(p) + abs(q)) * (abs(r) + abs(s))
    if abs(value) >= CANCELLATION * size:
        return value
    return _exact(planes, (rows[0], rows[1], rows[2], rows[3], last), room)


@inline
def _reduced(planes: Floats, row: int, last: int) -> Row:
    """A row after `last` has eliminated its last column."""
    factor = planes[row, 4]
    return (
        planes[row, 0] - factor * planes[last, 0],
        planes[row, 1] - factor * planes[last, 1],
        planes[row, 2] - factor * planes[last, 2],
        planes[row, 3] - factor * planes[last, 3],
    )


@large_step
def _exact(planes: Floats, rows: tuple[int, ...], room: Floats) -> float:
    """Leibniz's formula, with each product in `room[1]` and the sum in `room[0]`."""
    length = signed(0)
    for n in range(len(ORDERS)):
        room[1, 0], terms = SIGNS[n], 1
        for column in range(4, -1, -1):
            factor, count = planes[rows[ORDERS[n, column]], column], terms
            if factor == 0:
                terms = 0
                break
            for term in range(count):
                room[1, term], room[1, terms] = _two_product(room[1, term], factor)
                terms += room[1, terms] != 0
        for term in range(terms):
            length = _grow(room, length, room[1, term])
    total = 0.0
    for term in range(length):
        total += room[0, term]
    return total


@inline
def _two_product(a: float, b: float) -> tuple[float, float]:
    """The rounded product and its error."""
    a_high, b_high = SPLITTER * a - (SPLITTER * a - a), SPLITTER * b - (SPLITTER * b - b)
    a_low, b_low, product = a - a_high, b - b_high, a * b
    return product, a_low * b_low - (product - a_high * b_high - a_low * b_high - a_high * b_low)


@inline
def _grow(room: Floats, length: int, carry: float) -> int:
    """Add a number to the expansion `room[0, :length]`, and return its new length."""
    kept = 0
    for term in range(length):
        addend = room[0, term]
        total = carry + addend
        taken = total - carry
        room[0, kept] = (carry - (total - taken)) + (addend - taken)
        kept += room[0, kept] != 0
        carry = total
    room[0, kept] = carry
    return kept + 1
