"""The layout for viewing: the shortest shapes between which no background shows."""

import numpy as np

from gbpd._planar import link_rings
from gbpd._runtime import Flags, Integers

from ..artwork import Shape, Subpath
from ..fills import Fills
from ..sheet import MapSheet, all_closed, filled
from ..subpaths import polygon_subpath
from .completion import surely_completed
from .cover import Cover
from .ground import ground_regions, ground_rings, ground_shapes
from .order import ink_by_ink, stacking_order, sweep_order
from .squares import underlapped_squares
from .underlap import underlapped_outlines


def seamless_cells(sheet: MapSheet, fills: Fills) -> tuple[list[Shape], bool]:
    """The shapes of a mosaic, and whether they are all opaque."""
    sides, opaque = sheet.sides(fills), np.append(fills.opaque, False)
    present = np.isin(np.arange(sheet.count), sheet.boundaries.cells)
    translucent: Flags = present & ~opaque[fills.groups]
    shapes = []
    if (opaque[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])).any():
        rings = [np.round(ring * sheet.pixel) for ring in ground_rings(sheet.regions, translucent)]
        path = [polygon_subpath(ring[:-1] / sheet.pixel, closed=False) for ring in rings]
        color = np.median(fills.colors[fills.opaque], axis=0).astype(int)
        shapes.append(Shape(path, tuple(color.tolist())))
    for shape in _underlapping(sheet, fills, sweep_order(sheet.edges.arcs, sides, fills.opaque)):
        # A fill closes its subpaths anyway, and nobody edits these.
        shapes.append(Shape([Subpath(each.curves, False) for each in shape.path], shape.fill))
    return shapes, not translucent.any()


def seamless_drawing(
    sheet: MapSheet, fills: Fills, paper: Flags, layers: bool, can_be_crisp: bool
) -> list[Shape]:
    """The shapes of a drawing, on a ground if it is opaque.

    Squares of pixels may abut in a format that `can_be_crisp`, by turning anti-aliasing off.
    """
    is_ground = ground_regions(fills, paper)
    ground, fills = ground_shapes(sheet.shape, fills, is_ground), fills.without(is_ground)
    if sheet.is_rectilinear:
        return ground + (
            sheet.cutouts(fills) if can_be_crisp else underlapped_squares(sheet, fills)
        )
    order = stacking_order(sheet, fills)
    if layers:
        order = ink_by_ink(order, fills.inks())
    return ground + _underlapping(sheet, fills, order)


def _underlapping(sheet: MapSheet, fills: Fills, order: Integers) -> list[Shape]:
    if len(order) == 0:
        return []
    edges, rings = sheet.edges, link_rings(sheet.planar, fills.groups)
    ranks = np.where(fills.opaque, np.argsort(order), -1)
    cover = Cover(sheet, sheet.sides(fills), ranks)
    if sheet.is_drawing:
        edges, rings = surely_completed(cover, rings)
    # The arcs of a completion are hidden already, so they count as beside the last shape of all.
    earlier = np.append(cover.earlier, np.full(len(edges.sources) - len(cover.earlier), len(ranks)))
    outlines = underlapped_outlines(
        edges.arcs, rings, earlier, ranks, sheet.frame, float(sheet.pixel)
    )
    found = sheet.joined(edges, outlines, all_closed(rings))
    return [filled(found, rings, fills, region) for region in order.tolist()]
