"""Names for the kinds of array that recur, a lock for them, and a way to number things."""

from collections.abc import Hashable, Iterable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Integers = NDArray[np.int64]
Indices = NDArray[np.int32]
Flags = NDArray[np.bool_]
Points = NDArray[np.complex128]
"""Points of the plane as x + iy."""

Scalar = TypeVar("Scalar", bound=np.generic)


def read_only(array: NDArray[Scalar]) -> NDArray[Scalar]:
    """Lock an array that nothing else refers to."""
    array.flags.writeable = False
    return array.view()  # Unlike the owner of the data, a view cannot be unlocked.


def numbered_in_turn(items: Iterable[Hashable]) -> Integers:
    """For each item, a number that it shares with its equals. They count up from 0."""
    numbers: dict[Hashable, int] = {}
    return np.array([numbers.setdefault(item, len(numbers)) for item in items], np.int64)
