"""The planar map of a few cells in a rectangle, built by inserting one cell at a time.

A new cell takes the parts of arcs on which its power is least (`clipping`). Each cell that lost
some is then closed along its bisector with the new one (`closing`). The new cell's own boundary
is the sum of those repairs, so it closes without being looked at.

This is randomised incremental construction, as in Klein, Mehlhorn and Meiser, "Randomized
Incremental Construction of Abstract Voronoi Diagrams" (1993).
"""

from typing import Any

import numpy as np

from ..._locating import Table, parabola_dip
from ..._runtime import inline, kernel
from ..map import OUTSIDE, PlanarMap
from .bisectors import bisector, evaluate, noise, polar
from .clipping import clip_arc
from .closing import END, Ends, close_cell
from .draft import REGION, Draft, Regions, arc_count, box_of, is_full, rectangle

ROOM_PER_CELL = 24  # This many nodes or arcs are three times what a cell of a photo's diagram uses.


def map_rectangle(table: Table, low: complex, high: complex, extent: float) -> PlanarMap:
    """The map of the cells of a table between two corners, in a frame of the given extent."""
    room = ROOM_PER_CELL * (len(table) + 1)
    while True:
        draft, regions = rectangle(low, high, room), np.zeros(len(table) + 1, REGION)
        regions["low"][0], regions["high"][0] = low, high
        if _insert_cells(table, draft, regions, np.empty(2 * room, END), extent):
            n_nodes, n_arcs = draft.sizes.item()
            return PlanarMap(draft.nodes[:n_nodes], draft.arcs[:n_arcs])
        room *= 4


@inline
def _may_enter(table: Table, new: int, old: int, region: Any, extent: float) -> bool:
    """Whether a lower bound on the new cell's power less the old one's, over its box, is ≤ 0."""
    g = bisector(table, new, old)
    centre, half = box_of(region)
    here, hx, hy = evaluate(g, centre), half.real, half.imag
    dip = parabola_dip(2 * here.slope.real, g.xx, hx) + parabola_dip(2 * here.slope.imag, g.yy, hy)
    dip += 2 * abs(g.xy) * hx * hy
    return polar(g, here, here) - dip < noise(g, here, here, extent)


@inline
def _gather_conflicts(draft: Draft, regions: Regions) -> int:
    """Move the arcs of the cells in conflict to the end, and return where they begin."""
    arcs = draft.arcs
    first = spare = arc_count(draft)
    for index in range(spare - 1, -1, -1):
        if regions[arcs[index].left].in_conflict | regions[arcs[index].right].in_conflict:
            first -= 1
            arcs[spare] = arcs[index]
            arcs[index] = arcs[first]
            arcs[first] = arcs[spare]
    return first


@inline
def _drop_taken(draft: Draft, first: int, new: int) -> None:
    """Remove the arcs inside the new cell. Those on the rectangle's sides become its own."""
    kept = first
    for index in range(first, arc_count(draft)):
        arc = draft.arcs[index]
        if draft.taken[index]:
            draft.taken[index] = False
            if arc.right != OUTSIDE:
                continue
            arc.left = new
        draft.arcs[kept] = arc
        kept += 1
    draft.sizes[0].arcs = kept


@inline
def _shrink_boxes(draft: Draft, first: int, regions: Regions, new: int) -> None:
    """Fit new boxes to the cells in conflict and the new one."""
    for cell in range(new + 1):
        if regions[cell].in_conflict or cell == new:
            regions[cell].low, regions[cell].high = complex(np.inf, np.inf), complex(-1, -1)
    for index in range(first, arc_count(draft)):
        arc = draft.arcs[index]
        p, c, q = draft.nodes[arc.tail], arc.control, draft.nodes[arc.head]
        x0, x1 = min(p.real, c.real, q.real), max(p.real, c.real, q.real)
        y0, y1 = min(p.imag, c.imag, q.imag), max(p.imag, c.imag, q.imag)
        for side in (arc.left, arc.right):
            region = regions[side]
            region.low = complex(min(region.low.real, x0), min(region.low.imag, y0))
            region.high = complex(max(region.high.real, x1), max(region.high.imag, y1))


@inline
def _insert(
    table: Table, draft: Draft, regions: Regions, new: int, ends: Ends, extent: float
) -> None:
    for old in range(new):
        region = regions[old]
        alive = region.low.real <= region.high.real
        region.in_conflict = alive and _may_enter(table, new, old, region, extent)
        region.clipped = False
    first = _gather_conflicts(draft, regions)
    for index in range(first, arc_count(draft)):
        arc = draft.arcs[index]
        left, right = regions[arc.left], regions[arc.right]
        tested = left.in_conflict and (right.in_conflict or arc.right == OUTSIDE)
        if tested and clip_arc(table, draft, index, new, extent):
            left.clipped = right.clipped = True
    for old in range(new):
        if regions[old].in_conflict and not is_full(draft):
            close_cell(table, draft, first, old, new, regions[old], ends, extent)
    if not is_full(draft):
        _drop_taken(draft, first, new)
        _shrink_boxes(draft, first, regions, new)


@kernel
def _insert_cells(table: Table, draft: Draft, regions: Regions, ends: Ends, extent: float) -> bool:
    """Add the other cells to a draft of the first. Returns False if it runs out of room."""
    for new in range(1, len(table)):
        _insert(table, draft, regions, new, ends, extent)
        if is_full(draft):
            return False
    return True
