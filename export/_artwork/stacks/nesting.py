"""Islands: the sets of connected edges, each of which lies in a hole of one region.

A shape needs no hole beneath an island of later shapes. A region of the island that has the
shape's own paint then needs no shape at all: it is a window, as the counter of a letter is.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd._planar import (
    PlanarMap,
    Rings,
    blossom,
    components,
    conics,
    cross,
    link_rings,
    owners,
    sides_of,
)
from gbpd._runtime import Flags, Floats, Integers

from ..fills import Fills

NOWHERE = -1


class Nesting:
    """How a drawing's cells lie in each other.

    It counts clear cells, since they hold islands too. Its methods take and give regions.
    """

    def __init__(self, planar: PlanarMap, fills: Fills, are_strokes: Flags) -> None:
        self._planar, self._fills, self._are_strokes = planar, fills, are_strokes
        tails, heads = planar.arcs["tail"], planar.arcs["head"]
        self._islands = components(len(planar.nodes), tails, heads)[tails]
        rings = link_rings(planar, np.arange(len(fills.groups)))
        islands, cells = self._islands_of(rings), owners(rings.region_offsets)
        by_area = np.argsort(_areas(planar, rings))
        # Each cell's outer ring is part of one island, its home, and an island lies in its host.
        self._homes = np.zeros(len(fills.groups), np.int64)
        self._homes[cells[by_area]] = islands[by_area]
        holes = by_area[::-1][(islands != self._homes[cells])[by_area[::-1]]]
        self._hosts = np.full(islands.max() + 1, NOWHERE)
        self._hosts[islands[holes]] = cells[holes]
        self._outwards = islands[holes]  # The smallest hole comes first.
        self._is_alone = np.bincount(self._homes)[self._homes] == 1

    def only_children(self) -> dict[int, int]:
        """The regions that are all that the holes of another hold, each with that other."""
        hosts, regions = self._hosts[self._homes], self._fills.groups
        is_only = (hosts != NOWHERE) & (np.bincount(hosts + 1)[hosts + 1] == 1)
        cells = np.flatnonzero(is_only & (regions >= 0))
        return dict(zip(regions[cells].tolist(), regions[hosts[cells]].tolist()))

    def outlines(self, ranks: Integers, is_ground: Flags) -> tuple[Integers, Rings]:
        """The rank of what shows in each region, and the rings that its shape needs."""
        seen, windows = self._of_cells(ranks, -1), self._windows()
        cells = np.flatnonzero((windows != NOWHERE) & (seen >= 0))
        depths = np.zeros(len(self._hosts), np.int64)
        depths[self._outwards] = np.arange(len(self._outwards))
        for cell in cells[np.argsort(-depths[self._homes[cells]])].tolist():
            seen[cell] = seen[self._hosts[windows[cell]]]
        beneath = np.append(seen, -1)[self._hosts]
        are_filled = (beneath >= 0) & (self._earliest(seen) >= beneath)
        is_needless = self._of_cells(is_ground, False)
        is_needless[cells] = are_filled[windows[cells]] | (seen[cells] < 0)

        shown, rings = self._fills.groups >= 0, link_rings(self._planar, self._fills.groups)
        regions, islands = owners(rings.region_offsets), self._islands_of(rings)
        is_hole = np.flatnonzero(shown)[regions] == self._hosts[islands]
        dropped = (is_needless[shown] | self._are_strokes)[regions]
        dropped |= is_hole & are_filled[islands]
        return np.where(is_needless[shown], seen[shown], ranks), _without(rings, dropped)

    def _of_cells(self, values: NDArray[Any], clear: Any) -> NDArray[Any]:
        return np.append(values, clear)[self._fills.groups]

    def _islands_of(self, rings: Rings) -> Integers:
        return self._islands[rings.arcs[rings.ring_offsets[:-1]]]

    def _windows(self) -> Integers:
        """For each cell, the island through which it shows a host of its ink, or NOWHERE.

        That is its own, or its host's if it is a plain counter or lies within a stroke.
        """
        are_strokes = np.append(self._of_cells(self._are_strokes, False), False)
        inks = np.append(self._of_cells(self._fills.inks(), -2), NOWHERE)
        hosts, homes = np.append(self._hosts, NOWHERE), np.append(self._homes, NOWHERE)

        def shows(islands: Integers) -> Flags:
            are_filled = ~are_strokes[hosts[islands]] & ~are_strokes[:-1]
            return are_filled & (inks[hosts[islands]] == inks[:-1])

        near = hosts[self._homes]
        is_counter = (self._is_alone | are_strokes[near]) & shows(homes[near])
        return np.select([shows(self._homes), is_counter], [self._homes, homes[near]], NOWHERE)

    def _earliest(self, ranks: Integers) -> Integers:
        """For each island, the least rank of the cells beside it and within it."""
        least = np.full(len(self._hosts), ranks.max())
        beside = np.append(ranks, -1)[sides_of(self._planar.arcs)].min(axis=1)
        np.minimum.at(least, self._islands, beside)
        for inner, outer in zip(self._outwards, self._homes[self._hosts[self._outwards]]):
            least[outer] = min(least[outer], least[inner])
        return least


def _areas(planar: PlanarMap, rings: Rings) -> Floats:
    """The rough area of each ring, which is negative for a hole."""
    arcs = conics(planar)
    middles = blossom(arcs, 0.5, 0.5)[0]
    swept = (cross(arcs.start, middles) + cross(middles, arcs.end))[rings.arcs] / 2
    return np.add.reduceat(np.where(rings.backward, -swept, swept), rings.ring_offsets[:-1])


def _without(rings: Rings, dropped: Flags) -> Rings:
    kept = ~dropped[owners(rings.ring_offsets)]
    offsets = np.append(0, np.cumsum(np.diff(rings.ring_offsets)[~dropped]))
    region_offsets = np.append(0, np.cumsum(~dropped))[rings.region_offsets]
    return Rings(region_offsets, offsets, rings.arcs[kept], rings.backward[kept])
