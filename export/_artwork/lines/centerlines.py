"""The layout for plotters: a line down the middle of each thin region, and round each wide one."""

from collections import defaultdict

from gbpd import Drawing, InputError
from gbpd._runtime import Message, Option
from gbpd._values import centerlines_of, paper_of

from ..artwork import Rgba, Shape, Stroke, Subpath, mean_color
from ..fills import Fills
from ..sheet import MapSheet
from .gaps import mended_lines
from .outlines import edge_owners, hairline, owned_lines
from .travel import tour


def centerline_shapes(sheet: MapSheet, fills: Fills, drawing: Drawing, least: float) -> list[Shape]:
    """Ink by ink, the lightest first, and within each ink in an order that saves travel.

    `least` is the shortest line and the widest gap to close, in pixels.
    """
    skipped, lines = paper_of(drawing), centerlines_of(drawing)
    drawn: list[tuple[int, Subpath, float]] = []
    if lines is not None:
        skipped[lines.regions] = True
        regions = fills.groups[lines.regions].tolist()
        drawn += zip(regions, sheet.along(lines), lines.widths.tolist())
    drawn += [(*line, 0.0) for line in owned_lines(sheet, edge_owners(sheet, fills, skipped))]
    pens: dict[Rgba, list[tuple[Subpath, float]]] = defaultdict(list)
    colors = {paint: mean_color(paint) for paint in map(fills.paint, range(len(fills.colors)))}
    for region, subpath, width in drawn:
        if region >= 0 and subpath.curves:
            pens[colors[fills.paint(region)]].append((subpath, width))
    if least:
        pens = {ink: kept for ink, own in pens.items() if (kept := mended_lines(own, least))}
        if not pens:
            raise InputError(Message("all lines are shorter than ", Option("min_width")))
    shapes, thinnest = [], hairline(sheet, ()).width
    for color in sorted(pens, key=lambda color: -sum(color[:3])):
        paths, widths = zip(*pens[color])
        for n, subpath in tour(list(paths)):
            shapes.append(Shape([subpath], stroke=Stroke(color, widths[n] or thinnest)))
    return shapes
