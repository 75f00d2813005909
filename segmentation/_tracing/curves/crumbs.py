"""Give away the regions that fitting has left too small, as where two curves cross."""

import numpy as np

from gbpd._planar import (
    OUTSIDE,
    PlanarMap,
    arc_lengths,
    cell_regions,
    dissolved,
    plurality,
    sides_of,
)
from gbpd._runtime import Integers


def without_crumbs(
    planar: PlanarMap, inks: Integers, min_area: float
) -> tuple[PlanarMap, Integers]:
    """The map, and each region's ink. A crumb joins the larger neighbour that lines most of it."""
    while min_area and len(inks) > 1:
        areas, sides = cell_regions(planar, len(inks)).area, sides_of(planar.arcs)
        ranks = np.argsort(np.argsort(areas, kind="stable"))
        inner = (sides != OUTSIDE).all(axis=1)
        smaller, larger = np.take_along_axis(sides[inner], np.argsort(ranks[sides[inner]]), 1).T
        if not (is_crumb := areas[smaller] < min_area).any():
            break
        lengths = arc_lengths(planar)[inner]
        crumbs, takers = plurality(smaller[is_crumb], larger[is_crumb], lengths[is_crumb])
        inks = inks.copy()
        for n in np.argsort(-ranks[crumbs]):  # A taker may have been given away itself.
            inks[crumbs[n]] = inks[takers[n]]
        planar, inks = dissolved(planar, sides, inks)
    return planar, inks
