"""The paints of a drawing as kernels see them: flat colours and gradients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._runtime import Flags, Floats, Integers, Singles, inline
from .colors import Color, color_at, minus, plus

RAMP_STEPS = 256  # in a gradient's table, between which colours are interpolated
FLAT = -1  # in place of a gradient's number


class Ink(NamedTuple):
    """One paint. Colours have four channels, and are multiplied by alpha."""

    colors: Floats
    """(n, 4), at the offsets. A flat ink has one."""
    offsets: Floats = np.zeros(1)
    matrix: Floats = np.zeros((2, 3))
    """Takes (x, y, 1) to a point whose x, or if radial whose length, is the offset there."""
    radial: bool = False

    @property
    def is_flat(self) -> bool:
        return len(self.colors) == 1

    def ramp(self, offsets: Floats) -> Floats:
        return np.column_stack([np.interp(offsets, self.offsets, each) for each in self.colors.T])

    def at(self, points: Floats) -> Floats:
        """(n, 4): the colours at (n, 2) points."""
        u, v = self.matrix[:, :2] @ points.T + self.matrix[:, 2:]
        return self.ramp(np.hypot(u, v) if self.radial else u)


def colors_at(inks: Sequence[Ink], numbers: Integers, points: Floats) -> Floats:
    """(n, 4): the colour of each of some inks at its point."""
    colors = np.array([ink.colors[0] for ink in inks])[numbers]
    for number, ink in enumerate(inks):
        if not ink.is_flat:
            colors[numbers == number] = ink.at(points[numbers == number])
    return colors


class Inks(NamedTuple):
    """Ink i is flat, or else has the gradient `gradients[i]`."""

    colors: Floats
    gradients: Integers
    matrices: Floats
    radial: Flags
    ramps: Singles
    """(gradients, RAMP_STEPS + 1, 4)"""


def ink_table(inks: Sequence[Ink]) -> Inks:
    shaded = [ink for ink in inks if not ink.is_flat]
    flat, offsets = np.array([ink.is_flat for ink in inks]), np.linspace(0, 1, RAMP_STEPS + 1)
    return Inks(
        np.array([ink.colors[0] for ink in inks], float),
        np.where(flat, FLAT, np.cumsum(~flat) - 1),
        np.array([ink.matrix for ink in shaded], float).reshape(-1, 2, 3),
        np.array([ink.radial for ink in shaded], bool),
        np.array([ink.ramp(offsets) for ink in shaded], np.float32).reshape(-1, len(offsets), 4),
    )


@inline
def ink_at(inks: Inks, i: int, x: float, y: float) -> Color:
    g, m = inks.gradients[i], inks.matrices
    if g == FLAT:
        return inks.colors[i, 0], inks.colors[i, 1], inks.colors[i, 2], inks.colors[i, 3]
    u = m[g, 0, 0] * x + m[g, 0, 1] * y + m[g, 0, 2]
    v = m[g, 1, 0] * x + m[g, 1, 1] * y + m[g, 1, 2]
    place = RAMP_STEPS * min(max(np.sqrt(u * u + v * v) if inks.radial[g] else u, 0.0), 1.0)
    step = min(int(place), RAMP_STEPS - 1)
    low, high = color_at(inks.ramps, g, step), color_at(inks.ramps, g, step + 1)
    return plus(low, place - step, minus(high, low))
