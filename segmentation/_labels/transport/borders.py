"""The borders between cells, measured on their label map, and how readily each one moves."""

from typing import NamedTuple

import numpy as np

from gbpd._locating import Box, Table, expand
from gbpd._runtime import Floats, Indices, Integers, inline, kernel

FAR_LOOSER = 3.0  # This factor is beyond the spread among ordinary cells, but not among needles.
RECENT_PAIRS = 1 << 16  # A cache of this many slots should hold the borders that cross one row.
SCATTER = 40_503  # 2¹⁶ over the golden ratio, which spreads pairs evenly over those slots


class Borders(NamedTuple):
    """Stretches of boundary between two cells. One pair of cells can have several."""

    first: Indices
    second: Indices
    faces: Floats
    """The length, in pairs of adjacent pixels."""
    jumps: Floats
    """|∇fᵢ − ∇fⱼ|₁ summed over those faces. A change of weight by it moves a face one pixel."""

    def sweeps(self) -> Floats:
        """The pixels that cross each border for a unit change of weight."""
        return self.faces**2 / self.jumps

    def cell_jumps(self, depths: Floats) -> Floats:
        """A jump for each cell: the typical one, unless its own borders are far looser.

        The cells' depths stand in where there are no borders at all.
        """
        typical = np.median(self.jumps / self.faces if len(self.faces) else depths)
        k, cells = len(depths), np.append(self.first, self.second)
        faces = np.bincount(cells, np.tile(self.faces, 2), k)
        sweeps = np.bincount(cells, np.tile(self.sweeps(), 2), k)
        own = np.divide(faces, sweeps, out=np.full(k, np.inf), where=faces > 0)
        return np.minimum(typical, FAR_LOOSER * own)


def borders_of(table: Table, labels: Indices) -> Borders:
    """The borders in (D, H, W) labels, leaving out negative ones."""
    room = sum(np.count_nonzero(np.diff(labels, axis=axis)) for axis in range(3))
    borders = Borders(*np.empty((2, room), np.int32), *np.empty((2, room)))
    count = _gather(table, labels, np.zeros(RECENT_PAIRS, np.int64), borders)
    sloped = borders.jumps[:count] > 0  # Cells that touch without crossing have no rate.
    return Borders._make(column[:count][sloped] for column in borders)


@inline
def _jump(table: Table, i: int, j: int, at: Box) -> float:
    f, g = expand(table, i, at), expand(table, j, at)
    return abs(f.gx - g.gx) + abs(f.gy - g.gy) + abs(f.gz - g.gz)


@inline
def _record(borders: Borders, count: int, recent: Integers, i: int, j: int, jump: float) -> int:
    """Add a face to the border that cells i and j had lately, or start one. Return the count."""
    key = (i * SCATTER + j) % RECENT_PAIRS
    at = recent[key]
    if at >= count or borders.first[at] != i or borders.second[at] != j:
        recent[key] = at = count
        borders.first[at], borders.second[at], borders.faces[at], borders.jumps[at] = i, j, 0, 0
    borders.faces[at] += 1
    borders.jumps[at] += jump
    return max(count, at + 1)


@kernel
def _gather(table: Table, labels: Indices, recent: Integers, borders: Borders) -> int:
    depth, height, width = labels.shape
    count = 0
    for layer in range(depth):
        for row in range(height):
            for dx, dy, dz in ((1, 0, 0), (0, 1, 0), (0, 0, 1)):
                if layer + dz == depth or row + dy == height:
                    continue
                here, beside = labels[layer, row], labels[layer + dz, row + dy, dx:]
                y, z = row + 0.5 * (1 + dy), layer + 0.5 * (1 + dz)
                for column in range(width - dx):
                    i, j = min(here[column], beside[column]), max(here[column], beside[column])
                    if i != j and i >= 0:
                        face = Box(column + 0.5 * (1 + dx), y, z, 0.0, 0.0, 0.0)
                        count = _record(borders, count, recent, i, j, _jump(table, i, j, face))
    return count
