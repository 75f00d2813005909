"""Hot and dead pixels, which would take up the contrast that the rest of an image needs.

They are few, a wide gap parts their values from all others, and they never fill 3 × 3 pixels, as
even a small object does. The first two tests need only the tails of the values, which can be
gathered piece by piece.
"""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import Flags, Floats

Span = tuple[float, float]

# This share of the values at each end may be outliers, which is ten times what a poor sensor has.
SHARE = 0.002
MOST = 4096  # At most this many values at each end are outliers, however large the image.
# Outliers lie beyond a gap of this many spans of the rest. A smaller one leaves a third of the
# contrast.
GAP = 2.0
SAMPLE = 1024  # This many pixels are enough to show that there is no room for such a gap.
# This share of the sample is set aside at each end, which is safely more than SHARE.
SAMPLE_SHARE = 0.01
VALUES_PER_PIECE = 1 << 22  # This many are copied at a time, to bound the memory used.


class Tails(NamedTuple):
    """The least and the greatest of some values, up to MOST + 1 of each."""

    size: int
    least: Floats
    greatest: Floats


def robust_span(colors: NDArray[Any], seen: Flags | None, span: Span) -> Span:
    """The span of the (..., C) colours that are seen, less any outliers."""
    stride = math.ceil((math.prod(colors.shape[:-1]) / SAMPLE) ** (1 / (colors.ndim - 1)))
    lattice = (slice(stride // 2, None, stride),) * (colors.ndim - 1)
    # A stable sort of small integers is a radix sort.
    sample = np.sort(_values(colors, seen, lattice), kind="stable")
    if spare := int(SAMPLE_SHARE * len(sample)):
        width = float(sample[-1 - spare]) - float(sample[spare])
        if (1 + GAP) * width >= span[1] - span[0]:
            return span
    rows = math.ceil(VALUES_PER_PIECE / colors[0].size)
    pieces = [slice(start, start + rows) for start in range(0, len(colors), rows)]
    bulk = bulk_of([tails_of(colors, seen, piece) for piece in pieces]) or span
    return span if bulk == span or has_object(colors, seen, bulk) else bulk


def _values(colors: NDArray[Any], seen: Flags | None, index: Any) -> NDArray[Any]:
    return (colors[index] if seen is None else colors[index][seen[index]]).ravel()


def tails_of(colors: NDArray[Any], seen: Flags | None, index: Any = ...) -> Tails:
    values = _values(colors, seen, index)
    # Integers of 16 bits or more are handled with SIMD.
    least = greatest = values.astype(np.result_type(values.dtype, np.int16), copy=False)
    if len(values) > MOST:
        least = np.partition(least, MOST)[: MOST + 1]
        greatest = np.partition(greatest, -MOST - 1)[-MOST - 1 :]
    return Tails(len(values), least.astype(float), greatest.astype(float))


def bulk_of(parts: Sequence[Tails]) -> Span | None:
    """The span inside the innermost wide gaps, or None if nearly all values are the same."""
    few = min(int(SHARE * sum(part.size for part in parts)), MOST)
    least = np.sort(np.concatenate([part.least for part in parts]))[: few + 1]
    greatest = np.sort(np.concatenate([part.greatest for part in parts]))[::-1][: few + 1]
    if few == 0 or (width := greatest[-1] - least[-1]) == 0:
        return None

    def inside_gaps(tail: Floats) -> float:
        gaps = np.flatnonzero(np.abs(np.diff(tail)) > GAP * width)
        return float(tail[gaps.max(initial=-1) + 1])

    return inside_gaps(least), inside_gaps(greatest)


def has_object(colors: NDArray[Any], seen: Flags | None, bulk: Span) -> bool:
    """Whether values beyond the bulk fill 3 × 3 pixels of some plane."""
    beyond = np.asarray(((colors < bulk[0]) | (colors > bulk[1])).any(axis=-1))
    if seen is not None:
        beyond &= seen
    across = beyond[..., :-2] & beyond[..., 1:-1] & beyond[..., 2:]
    return bool((across[..., :-2, :] & across[..., 1:-1, :] & across[..., 2:, :]).any())
