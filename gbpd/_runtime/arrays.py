"""Names for the kinds of array that recur, and a lock for those that must not change."""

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
    return array.view()  # unlike the owner of the data, a view cannot be unlocked
