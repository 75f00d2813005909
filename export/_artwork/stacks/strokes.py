"""The regions that are better drawn as strokes, with the caps and joins that reproduce them."""

import math
from typing import Any

import numpy as np
import shapely

from gbpd._planar import (
    NO_SEGMENT,
    STRAIGHT,
    along_frame,
    dissolved,
    find_centerlines,
    outline_cells,
    sides_of,
)
from gbpd._runtime import Flags, Integers

from ..artwork import MITRE_LIMIT, Shape, Stroke, Subpath
from ..fills import Fills
from ..sheet import MapSheet

# Caps and joins have these names in Shapely.
CAPS, JOINS = {"round": "round", "butt": "flat"}, {"round": "round", "miter": "mitre"}
FLATNESS = 0.02  # The polygons that are compared may miss their curves by so many pixels.
MEAN_MISS = 0.02  # Strokes may differ from their region by so many pixels on average.
WORST_MISS = 0.9  # They may differ by so many at worst.
MEAN_SHARE = 0.0005  # A thick stroke may differ by this share of its width more, on average.
WORST_SHARE = 0.06  # At worst, it may differ by this share more.
# Flat ends get this share of the mean miss, since letters often are nearly such strokes.
FLAT_SHARE = 0.5
SHORTEST_BAR = 8.0  # A straight line of fewer widths in length, with flat ends, is a rectangle.
SHORTEST_DASH = 0.05  # A straight line of fewer widths in length, with round ends, is a circle.
# Paper is no stroke if its perimeter² / area is less than this, that of a bar of 3.2 to 1.
SLENDER = 22.0
# A stroke whose rim touches other strokes by a greater share is the gap between them.
MOST_SHARED = 0.25


def find_strokes(sheet: MapSheet, fills: Fills, is_ground: Flags) -> dict[int, list[Shape]]:
    """The strokes that stand for some regions."""
    cells = np.flatnonzero(fills.groups >= 0)
    inks = np.append(fills.inks(), -1)[fills.groups]
    shared = sheet.regions.adjacency()
    is_slender = shared.sum(axis=1) ** 2 > SLENDER * sheet.regions.areas()
    may_be_line = is_slender & (along_frame(sheet.planar, sheet.count) == 0)
    inks[cells[is_ground & ~may_be_line[cells]]] = -1
    lines = find_centerlines(sheet.planar, inks, sheet.frame / sheet.pixel, pens_only=True)
    if lines is None:
        return {}
    paths, geometries = sheet.along(lines), lines.geometries(FLATNESS)
    polygons, budgets = _polygons(sheet, lines.regions), _outline_segments(sheet)
    frame, found = shapely.box(0, 0, *sheet.shape[::-1]), {}
    order = np.argsort(lines.regions, kind="stable")
    for own in np.split(order, np.flatnonzero(np.diff(lines.regions[order])) + 1):
        cell, width = int(lines.regions[own[0]]), float(lines.widths[own[0]])
        path, cap = [paths[n] for n in own], "butt" if lines.flat[own].any() else "round"
        if _is_worthwhile(path, width, cap, budgets[cell]) and (
            join := _best_join(geometries[own], width, cap, polygons[cell], frame)
        ):
            region = int(fills.groups[cell])
            stroke = Stroke(fills.paint(region), width, cap, join)
            # Translucent strokes are one path, so that they are no darker where they cross.
            parts = [[each] for each in path] if fills.opaque[region] else [path]
            found[region] = [Shape(part, stroke=stroke) for part in parts]
    # A line of paper between two strokes gives way to them.
    rims = shapely.length(polygons)[cells]
    ranked = sorted(found, key=lambda region: (is_ground[region], -rims[region]))
    kept = fills.groups[_apart(shared, cells[ranked])]
    return {region: found[region] for region in kept.tolist()}


def _polygons(sheet: MapSheet, cells: Integers) -> Any:
    """The polygons of some cells, in their places among all. The others take no time."""
    labels = np.full(sheet.count, sheet.count)
    labels[cells] = cells
    planar, labels = dissolved(sheet.planar, sides_of(sheet.planar.arcs), labels)
    polygons = np.empty(sheet.count + 1, object)
    outlines = outline_cells(planar, len(labels), sheet.frame / sheet.pixel, FLATNESS)
    polygons[labels] = outlines.geometries()
    return polygons


def _outline_segments(sheet: MapSheet) -> Integers:
    """How many fitted segments bound each cell."""
    sources, cells = sheet.edges.sources, sheet.boundaries.cells
    sources = np.where(sources == NO_SEGMENT, -1 - np.arange(len(sources)), sources)
    pairs = np.unique(sources[:, None] * (sheet.count + 1) + cells + 1)
    return np.bincount(pairs % (sheet.count + 1))[1:]


def _is_worthwhile(path: list[Subpath], width: float, cap: str, budget: int) -> bool:
    """Whether strokes take fewer segments than the `budget`, and are not just a plain shape."""
    if len(path) == 1 and (curves := path[0].curves).kinds.tolist() == [STRAIGHT]:
        shortest = SHORTEST_BAR if cap == "butt" else SHORTEST_DASH
        return bool(abs(curves.ends - curves.starts)[0] > width * shortest)
    return 0 < sum(1 if each.primitive else len(each.curves) for each in path) < budget


def _best_join(lines: Any, width: float, cap: str, region: Any, frame: Any) -> str | None:
    """The kind of join with which the strokes cover just their region, if any does."""
    worst, misses = max(WORST_MISS, WORST_SHARE * width), {}
    for join in JOINS:
        drawn = _covered(lines, width, cap, join)
        drawn = drawn if frame.covers(drawn) else drawn.intersection(frame)
        misses[join] = drawn.symmetric_difference(region)
        if misses[join].area < FLATNESS / 2 * region.length and cap == "round":
            break
    join = min(misses, key=lambda join: round(misses[join].area / region.length, 3))
    allowed = (MEAN_MISS + MEAN_SHARE * width) * region.length + 2 * WORST_MISS**2
    if misses[join].area > allowed * (FLAT_SHARE if cap == "butt" else 1):
        return None
    parts = shapely.get_parts(misses[join])
    cores = shapely.buffer(parts[shapely.area(parts) > worst**2 / 2], -worst / 2, quad_segs=1)
    return join if shapely.is_empty(cores).all() else None


def _covered(lines: Any, width: float, cap: str, join: str) -> Any:
    sides = math.ceil(math.sqrt(width / FLATNESS))  # A quarter circle gets this many sides.
    style = {"cap_style": CAPS[cap], "join_style": JOINS[join], "mitre_limit": MITRE_LIMIT}
    return shapely.union_all(shapely.buffer(lines, width / 2, quad_segs=sides, **style))


def _apart(shared: Any, cells: Integers) -> list[int]:
    """The cells that do not run beside an earlier one, since two strokes would leave a seam."""
    rims, taken, kept = shared.sum(axis=1), np.zeros(shared.shape[0]), []
    for cell in cells.tolist():
        row = slice(*shared.indptr[cell : cell + 2])
        if shared.data[row] @ taken[shared.indices[row]] <= MOST_SHARED * rims[cell]:
            taken[cell] = 1
            kept.append(cell)
    return kept
