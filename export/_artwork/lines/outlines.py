"""Each edge once, in lines that close wherever they can."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from gbpd._planar import arc_of, reversed_step
from gbpd._runtime import Flags, Integers

from ..artwork import OPAQUE, Paint, Shape, Stroke, Subpath
from ..fills import Fills
from ..segments import outlines_along
from ..sheet import MapSheet
from ..stacks import stacking_order

STROKE = 0.03  # An outline's width is this share of the mean cell width.
THICKEST_STROKE = 0.002  # In a drawing it is at most this share of the longer side.
BLACK = (0, 0, 0, OPAQUE)


def outline_shapes(
    sheet: MapSheet, fills: Fills | None, paper: Flags | None, layers: bool
) -> list[Shape]:
    """One black path, or with `layers` one in each ink. `paper` flags a drawing's blank cells."""
    cells = sheet.boundaries.cells
    if fills is None or not (layers or sheet.is_drawing):
        # The frame is no boundary between cells, but it is part of the outline of a cut-out.
        clear = np.zeros(sheet.count, bool) if fills is None else fills.groups < 0
        is_drawn = (cells[:, 1] >= 0) | (clear[cells[:, 0]].any() & ~clear[cells[:, 0]])
        path = [subpath for _, subpath in owned_lines(sheet, np.where(is_drawn, 0, -1))]
        return [Shape(path, stroke=hairline(sheet, BLACK))]
    owning = edge_owners(sheet, fills, np.zeros(sheet.count, bool) if paper is None else paper)
    paths: dict[Paint, list[Subpath]] = defaultdict(list)
    for region, subpath in owned_lines(sheet, owning):
        paths[fills.paint(region) if layers else BLACK].append(subpath)
    return [Shape(path, stroke=hairline(sheet, ink)) for ink, path in paths.items()]


def hairline(sheet: MapSheet, paint: Paint) -> Stroke:
    width = STROKE * math.sqrt(math.prod(sheet.shape) / sheet.count)
    if sheet.is_drawing:
        width = min(width, THICKEST_STROKE * max(sheet.shape))
    return Stroke(paint, float(f"{width:.1g}"))


def edge_owners(sheet: MapSheet, fills: Fills, skipped: Flags) -> Integers:
    """For each arc, the region beside it that is in front, or −1 if both cells are `skipped`.

    So a shape that nothing covers has its whole outline, and the others' edges end on that.
    """
    sides = sheet.sides(fills)
    order = stacking_order(sheet, fills)
    sides[np.append(skipped, True)[sheet.boundaries.cells]] = -1
    ranks = np.append(np.argsort(order), -1)
    return sides[np.arange(len(sides)), ranks[sides].argmax(axis=1)]


def owned_lines(sheet: MapSheet, owning: Integers) -> list[tuple[int, Subpath]]:
    """Lines that run once along the arcs of each owner but −1, with that owner."""
    arcs, nodes = np.flatnonzero(owning >= 0), sheet.boundaries.arcs.ravel().astype(np.int64)
    if len(arcs) == 0:
        return []
    places = owning.repeat(2) * len(sheet.boundaries.vertices) + nodes
    trails = list(_trails(arcs, places.tolist()))
    offsets, steps = np.cumsum([0, *map(len, trails)]), np.array([*itertools.chain(*trails)])
    firsts, lasts = steps[offsets[:-1]], steps[offsets[1:] - 1]
    outlines = outlines_along(sheet.edges.arcs, offsets, steps)
    closed = nodes[firsts] == nodes[reversed_step(lasts)]
    if sheet.is_drawing:
        found = sheet.joined(sheet.edges, outlines, closed)
    else:
        found = sheet.abutting(outlines, closed)
    return [each for each in zip(owning[arc_of(firsts)].tolist(), found) if each[1].curves]


def _trails(arcs: Integers, vertex_of: list[int]) -> Iterator[list[int]]:
    """Walks that use each arc once. Starting at odd vertices lifts the pen least often."""
    leaving = defaultdict(list)
    for step in np.add.outer(2 * arcs, [0, 1]).ravel().tolist():
        leaving[vertex_of[step]].append(step)
    odd = (vertex for vertex, steps in leaving.items() if len(steps) % 2)
    for vertex in itertools.chain(odd, leaving):
        while leaving[vertex]:
            trail, at = [], vertex
            while leaving[at]:
                trail.append(step := leaving[at].pop())
                at = vertex_of[reversed_step(step)]
                leaving[at].remove(reversed_step(step))
            yield trail
            if at != vertex:
                break
