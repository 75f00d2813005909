"""How far chords are from the edges that the network found, where two inks are level."""

import numpy as np

from gbpd._planar import PlanarMap, sides_of
from gbpd._runtime import Flags, Floats, Integers, Points, inline, kernel

from ..subpixels import FULL_LEAD, Subpixels

STEP = 0.5  # The samples across a chord are so many subpixels apart.
STEPS = 5  # There are so many on either side.


def level_shifts(subpixels: Subpixels, chords: PlanarMap, chosen: Flags) -> Floats:
    """How far to its left the edge of each chosen chord is, or NaN if it has none nearby."""
    nodes, arcs = subpixels.factor * chords.nodes, chords.arcs[chosen]
    tails, heads = nodes[arcs["tail"]], nodes[arcs["head"]]
    normals, shifts = 1j * (heads - tails) / (abs(heads - tails) + 1e-9), np.full(len(arcs), np.nan)
    _find_levels(subpixels, (tails + heads) / 2, normals, sides_of(arcs).astype(np.int64), shifts)
    return shifts / subpixels.factor


@inline
def _lead(subpixels: Subpixels, point: complex, left: int, right: int) -> float:
    """That of the left ink over the right one, interpolated between four subpixels."""
    height, width = subpixels.labels.shape
    x, y, total = point.real - 0.5, point.imag - 0.5, 0.0
    for corner in range(4):
        row, column = np.floor(y) + corner // 2, np.floor(x) + corner % 2
        at = min(max(int(row), 0), height - 1), min(max(int(column), 0), width - 1)
        sign = int(subpixels.labels[at] == left) - int(subpixels.labels[at] == right)
        lead = subpixels.leads[at] if subpixels.leads[at] else FULL_LEAD
        total += (1 - abs(y - row)) * (1 - abs(x - column)) * sign * lead
    return total


@kernel
def _find_levels(
    subpixels: Subpixels, middles: Points, normals: Points, sides: Integers, shifts: Floats
) -> None:
    for n in range(len(middles)):
        middle, left, right = middles[n], sides[n, 0], sides[n, 1]
        before = _lead(subpixels, middle, left, right)
        step = -STEP if before > 0 else STEP
        for k in range(STEPS):
            after = _lead(subpixels, middle + (k + 1) * step * normals[n], left, right)
            if before * after <= 0:
                shifts[n] = step * (k + before / (before - after + 1e-9))
                break
            before = after
