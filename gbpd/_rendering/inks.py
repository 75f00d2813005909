"""The paints of a drawing as kernels see them: flat colours and gradients."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import Flags, Floats, Integers, Singles, inline, kernel
from .colors import Color, color_at, minus, plus

# A table names the stop to search on from for each of this many bins of a gradient's offsets.
BINS = 64
FLAT = -1  # A flat ink has this in place of a gradient's number.


class Ink(NamedTuple):
    """One paint. Colours have four channels, and are multiplied by alpha."""

    colors: Floats
    """(n, 4), at the offsets. A flat ink has one."""
    offsets: Floats = np.zeros(1)
    matrix: Floats = np.zeros((2, 3))
    """Takes (x, y, 1) to a point whose x, or if radial whose length, is the offset there."""
    radial: bool = False
    is_local: bool = False
    """Whether it was fitted to one place, and is not looked for in any other."""

    @property
    def is_flat(self) -> bool:
        return len(self.colors) == 1

    @property
    def mean_color(self) -> Floats:
        """(4,): the mean over the offsets from 0 to 1."""
        if self.is_flat:
            return self.colors[0]
        return np.diff([0, *(self.offsets[1:] + self.offsets[:-1]) / 2, 1]) @ self.colors

    def ramp(self, offsets: Floats) -> Floats:
        return np.column_stack([np.interp(offsets, self.offsets, each) for each in self.colors.T])

    def places(self, points: Floats) -> Floats:
        """The offsets at (n, 2) points."""
        u, v = self.matrix[:, :2] @ points.T + self.matrix[:, 2:]
        return np.sqrt(u * u + v * v) if self.radial else u

    def at(self, points: Floats) -> Floats:
        """(n, 4): the colours there."""
        return self.ramp(self.places(points))


class Inks(NamedTuple):
    """Ink i is flat, or else has the gradient `gradients[i]`."""

    colors: Floats
    gradients: Integers
    matrices: Floats
    radial: Flags
    starts: Integers
    """(gradients, BINS + 1): the last stop before each bin."""
    offsets: Floats
    stops: Singles
    """(1, n, 4): the colours at those offsets, for all gradients in turn."""

    @property
    def are_flat(self) -> Flags:
        return np.asarray(self.gradients == FLAT)


def ink_table(inks: Sequence[Ink]) -> Inks:
    shaded, flat = [ink for ink in inks if not ink.is_flat], np.array([ink.is_flat for ink in inks])
    # Each gradient's first and last colours are repeated beyond the offsets 0 and 1.
    offsets = [np.concatenate([[-1], ink.offsets, [2]]) for ink in shaded]
    colors = [part for ink in shaded for part in (ink.colors[:1], ink.colors, ink.colors[-1:])]
    firsts, bins = np.cumsum([0, *map(len, offsets)]), np.linspace(0, 1, BINS + 1)
    starts = [first + np.searchsorted(each, bins) - 1 for first, each in zip(firsts, offsets)]
    return Inks(
        np.array([ink.colors[0] for ink in inks], float),
        np.where(flat, FLAT, np.cumsum(~flat) - 1),
        np.array([ink.matrix for ink in shaded], float).reshape(-1, 2, 3),
        np.array([ink.radial for ink in shaded], bool),
        np.array(starts, np.int64).reshape(-1, BINS + 1),
        np.concatenate([[], *offsets]),
        np.concatenate([np.empty((0, 4)), *colors], dtype=np.float32)[None],
    )


@inline
def ink_at(inks: Inks, i: int, x: float, y: float) -> Color:
    g, m = inks.gradients[i], inks.matrices
    if g == FLAT:
        return inks.colors[i, 0], inks.colors[i, 1], inks.colors[i, 2], inks.colors[i, 3]
    u = m[g, 0, 0] * x + m[g, 0, 1] * y + m[g, 0, 2]
    v = m[g, 1, 0] * x + m[g, 1, 1] * y + m[g, 1, 2]
    place = min(max(np.sqrt(u * u + v * v) if inks.radial[g] else u, -0.5), 1.5)
    n = inks.starts[g, min(max(int(BINS * place), 0), BINS)]
    while inks.offsets[n + 1] <= place:
        n += 1
    share = (place - inks.offsets[n]) / (inks.offsets[n + 1] - inks.offsets[n])
    low, high = color_at(inks.stops, 0, n), color_at(inks.stops, 0, n + 1)
    return plus(low, share, minus(high, low))


def colors_at(inks: Inks, numbers: NDArray[np.integer], points: Floats) -> Floats:
    """(n, 4): the colour of each of some inks at its point."""
    colors = np.empty((len(numbers), 4))
    _fill_colors(inks, numbers.astype(np.int64), np.ascontiguousarray(points), colors)
    return colors


@kernel
def _fill_colors(inks: Inks, numbers: Integers, points: Floats, colors: Floats) -> None:
    for n in range(len(numbers)):
        color = ink_at(inks, numbers[n], points[n, 0], points[n, 1])
        colors[n, 0], colors[n, 1], colors[n, 2], colors[n, 3] = color
