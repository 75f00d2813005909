"""The planar map of a few cells in a rectangle, built by inserting one cell at a time.

A new cell takes the parts of arcs on which its power is least (`_clipping`). Each cell that lost
some is then closed along its bisector with the new one (`_closing`). The new cell's own boundary
is the sum of those repairs, so it closes without being looked at.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._cells import Table
from .._compile import inline, kernel
from ._bezier import Bezier, scaled
from ._bisector import bisector, noise, polar, sample
from ._clipping import clip_arc
from ._closing import END, Ends, close_cell
from ._draft import Draft, add_arc, add_node, arc_count, empty_draft, is_full
from ._map import OUTSIDE, PlanarMap

ROOM_PER_CELL = 24  # nodes or arcs: three times what a cell of a photo's diagram uses

REGION = np.dtype(
    [("low", np.complex128), ("high", np.complex128), ("threatened", np.bool_)], align=True
)
Regions = NDArray[Any]
"""For each cell, and lastly for the outside: a box around it, and if the new cell may enter."""


def map_rectangle(table: Table, low: complex, high: complex, extent: float) -> PlanarMap:
    """The map of the cells of a table between two corners, in a frame of the given extent."""
    room = ROOM_PER_CELL * (len(table) + 1)
    while True:
        draft, regions = empty_draft(room), np.zeros(len(table) + 1, REGION)
        if _insert_cells(table, low, high, extent, draft, regions, np.empty(room + 3, END)):
            n_nodes, n_arcs = draft.sizes.item()
            return PlanarMap(draft.nodes[:n_nodes], draft.arcs[:n_arcs])
        room *= 4


@inline
def _box(region: Any) -> tuple[complex, complex]:
    return scaled(region.high + region.low, 0.5), scaled(region.high - region.low, 0.5)


@inline
def _may_enter(table: Table, new: int, old: int, region: Any, extent: float) -> bool:
    """Whether a lower bound on the new cell's power less the old one's, over its box, is ≤ 0."""
    g = bisector(table, new, old)
    centre, half = _box(region)
    here, hx, hy = sample(g, centre), half.real, half.imag
    across, down = abs(here.slope.real), abs(here.slope.imag)
    dip = hx * max(2 * across - g.xx * hx, across) + hy * max(2 * down - g.yy * hy, down)
    dip += 2 * abs(g.xy) * hx * hy
    return polar(g, here, here) - dip < noise(g, here, here, extent)


@inline
def _gather_threatened(draft: Draft, regions: Regions) -> int:
    """Move the arcs of threatened cells to the end, and return where they begin."""
    arcs = draft.arcs
    first = spare = arc_count(draft)
    for index in range(spare - 1, -1, -1):
        if regions[arcs[index].left].threatened | regions[arcs[index].right].threatened:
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
    """Fit new boxes to the threatened cells and the new one. That of an empty cell is inverted."""
    for cell in range(new + 1):
        if regions[cell].threatened or cell == new:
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


@kernel
def _insert_cells(
    table: Table,
    low: complex,
    high: complex,
    extent: float,
    draft: Draft,
    regions: Regions,
    ends: Ends,
) -> bool:
    """Fill an empty draft, or return False if it is too small."""
    corners = low, complex(high.real, low.imag), high, complex(low.real, high.imag)
    for side in range(4):
        start, end = corners[side], corners[(side + 1) % 4]
        line = Bezier(start, scaled(start + end, 0.5), end, 1.0)
        add_arc(draft, add_node(draft, start), (side + 1) % 4, 0, OUTSIDE, line)
    regions[0].low, regions[0].high = low, high
    for new in range(1, len(table)):
        for old in range(new):
            region = regions[old]
            alive = region.low.real <= region.high.real
            region.threatened = alive and _may_enter(table, new, old, region, extent)
        first = _gather_threatened(draft, regions)
        for index in range(first, arc_count(draft)):
            left, right = draft.arcs[index].left, draft.arcs[index].right
            if regions[left].threatened and (right == OUTSIDE or regions[right].threatened):
                clip_arc(table, draft, index, new, extent)
        for old in range(new):
            if regions[old].threatened and not is_full(draft):
                close_cell(table, draft, first, old, new, _box(regions[old]), ends, extent)
        if is_full(draft):
            return False
        _drop_taken(draft, first, new)
        _shrink_boxes(draft, first, regions, new)
    return True
