"""From cells to their planar map."""

from ..._locating import Table
from ..map import PlanarMap, relabelled, side_by_side
from ..snapping import RESOLUTION, snap
from .fusion import fuse
from .insertion import map_rectangle
from .patches import Patch, patches


def trace_cells(table: Table, corner: complex) -> PlanarMap:
    """The planar map of a table's cells in the frame from 0 to `corner`."""
    extent = max(corner.real, corner.imag)
    planar = side_by_side([_map_patch(table, patch, extent) for patch in patches(table, corner)])
    return fuse(table, snap(planar, corner, RESOLUTION * extent), RESOLUTION * extent)


def _map_patch(table: Table, patch: Patch, extent: float) -> PlanarMap:
    nodes, arcs = map_rectangle(table[patch.cells], patch.low, patch.high, extent)
    return relabelled(PlanarMap(nodes.copy(), arcs), patch.cells)
