"""The layout for editors: whole shapes and strokes, one over another, as an artist draws them."""

import itertools

import numpy as np

from gbpd._planar import Rings, components
from gbpd._runtime import Flags, Floats, Integers

from ..artwork import Shape
from ..fills import Fills
from ..segments import plain_outlines
from ..sheet import MapSheet, all_closed, filled
from .completion import cuts, tidily_completed
from .cover import Cover
from .ground import ground_regions, ground_shapes
from .nesting import Nesting
from .order import ink_by_ink, stacking_order
from .strokes import find_strokes

TRAP = 1 / 400  # This share of the longer side is a screen pixel or two, so that no seam shows.


def stacked_drawing(sheet: MapSheet, fills: Fills, paper: Flags, layers: bool) -> list[Shape]:
    """`paper` flags the drawing's blank cells, which become its ground if none is translucent."""
    if len(fills.colors) == 0:
        return []
    is_ground = ground_regions(fills, paper)
    strokes = find_strokes(sheet, fills, is_ground)
    are_strokes, sides = np.isin(np.arange(len(is_ground)), [*strokes]), sheet.sides(fills)
    order, inks = _order(sheet, fills, are_strokes), fills.inks()
    if layers:
        order = ink_by_ink(order[np.argsort(~is_ground[order], kind="stable")], inks)
    is_beneath_all = is_ground & np.isin(np.arange(len(inks)), sides[sides[:, 1] < 0])
    places = np.argsort(order)

    nesting = Nesting(sheet.planar, fills, are_strokes)

    def covered(places: Integers) -> tuple[Cover, Rings]:
        ranks = np.where(fills.opaque & ~is_beneath_all, places, -1)
        ranks, rings = nesting.outlines(ranks, is_beneath_all)
        return Cover(sheet, sides, ranks), rings

    places = _reunited(*covered(places), inks, places)
    cover, rings = covered(places)
    edges, rings = tidily_completed(cover, rings, _traps(cover, sides, strokes))
    found = sheet.joined(edges, plain_outlines(edges.arcs, rings), all_closed(rings), lenient=True)

    paths = {region: filled(found, rings, fills, region).path for region in order.tolist()}
    for region, outline in nesting.only_children().items():
        # A fill that a closed stroke surrounds takes that stroke's path.
        is_beneath = cover.ranks[outline] > cover.ranks[region] >= 0
        if is_beneath and _is_loop(strokes.get(outline, [])) and len(paths[region]) == 1:
            paths[region] = strokes[outline][0].path
    shapes = ground_shapes(sheet.shape, fills, is_ground)
    for _, group in itertools.groupby(sorted(paths, key=places.__getitem__), places.__getitem__):
        first, *rest = group
        if first in strokes:
            shapes += strokes[first]
        elif path := [each for region in (first, *rest) for each in paths[region]]:
            shapes.append(Shape(path, fills.paint(first)))
    return shapes if layers else _with_outlines(shapes)


def _order(sheet: MapSheet, fills: Fills, are_strokes: Flags) -> Integers:
    """Regions from back to front, with each stroke just after the last of the shapes beside it."""
    sides = sheet.sides(fills)
    order = stacking_order(sheet, fills)
    places = np.append(np.argsort(order), -1).astype(float)
    lifted = np.append(are_strokes & fills.opaque, False)[sides]
    np.maximum.at(places, sides[lifted], places[sides[:, ::-1]][lifted] + 0.5)
    return np.argsort(places[:-1], kind="stable")


def _reunited(cover: Cover, rings: Rings, inks: Integers, places: Integers) -> Integers:
    """The places in the order, where the pieces of a shape that is cut apart share the first."""
    gaps = cover.runs(rings).gaps
    pairs = [(one.region, other.region) for one, other, _ in cuts(cover, gaps, inks)]
    shapes = components(len(inks), *np.array(pairs, np.int64).reshape(-1, 2).T)
    firsts = np.full(len(inks), len(inks))
    np.minimum.at(firsts, shapes, places)
    return firsts[shapes]


def _traps(cover: Cover, sides: Integers, strokes: dict[int, list[Shape]]) -> Floats:
    """For each arc, how far in grid units the shape behind it may reach under the one in front."""
    widths = np.full(len(cover.ranks) + 1, TRAP * max(cover.sheet.shape))
    widths[[*strokes]] = [first.stroke.width / 4 for first, *_ in strokes.values() if first.stroke]
    fronts = np.append(cover.ranks, -1)[sides].argmax(axis=1)
    return cover.sheet.pixel * widths[sides[np.arange(len(sides)), fronts]]


def _is_loop(shapes: list[Shape]) -> bool:
    return [subpath.closed for shape in shapes for subpath in shape.path] == [True]


def _with_outlines(shapes: list[Shape]) -> list[Shape]:
    """A fill and the stroke along the same path are one shape."""
    merged: list[Shape] = []
    for shape in shapes:
        is_outline = merged and shape.stroke and merged[-1].path[0] is shape.path[0]
        merged.append(shape._replace(fill=merged.pop().fill) if is_outline else shape)
    return merged
