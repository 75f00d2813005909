"""The three ways to lay a mosaic out as SVG."""

import math

import numpy as np

from gbpd import Diagram, Mosaic
from gbpd._planar import Bezier, curves
from gbpd._runtime import checks

from .curves import fit_segments
from .document import Document
from .fills import OPAQUE, fills_of, hardened
from .ground import ground_rings
from .joining import join_arcs
from .paths import Pen
from .underlap import plain_outlines, underlapped_outlines

LAYOUTS = ("seamless", "cutout", "outlines")
FINEST = 1e-6  # pixels: the least tolerance; renderers hold coordinates in float32 anyway
SMALL = 400  # pixels: a shorter picture is usually shown enlarged, so it is traced more finely
STROKE = 0.03  # of the mean cell width


def to_svg(
    mosaic: Mosaic | Diagram,
    layout: str = "seamless",
    tolerance: float = 0.1,
    *,
    merge: bool = True,
) -> str:
    """A mosaic as an SVG document of lines and Bézier curves, with the frame as its viewBox.

    Colours are 8-bit, scaled by the mosaic's `value_range`; of bands, the first three show.
    Clear cells are left out. A soft mosaic becomes hard cells with its mean colours, blurred in
    the seamless layout.

    Parameters
    ----------
    mosaic : Mosaic
        A 2-D one. For outlines, a Diagram will do.
    layout : {"seamless", "cutout", "outlines"}
        "seamless" is for viewing: opaque shapes overlap, so that no background shows between
        them at any zoom. "cutout" is for editors and cutters: closed shapes abut along identical
        edges. "outlines" strokes each boundary between two cells once.
    tolerance : float
        How far a drawn edge may lie from the true conic, in pixels, rounding included. Pictures
        under 400 pixels long get proportionally less, so that icons stay smooth when enlarged.
    merge : bool
        Whether flat neighbours of the same colour become one path. Outlines are never merged.

    Returns
    -------
    str

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> mosaic = gbpd.Mosaic(diagram, np.uint8([0, 255]))
    >>> gbpd.export.to_svg(mosaic, "cutout").count("<path")
    2
    """
    checks.choice("layout", layout, LAYOUTS)
    tolerance = checks.number("tolerance", tolerance, FINEST)
    Diagram._of(mosaic)._require_plane("SVG")
    tolerance *= min(1, max(Diagram._of(mosaic).shape) / SMALL)
    if layout == "outlines":
        return _outlines(Diagram._of(mosaic), tolerance)
    mosaic, blur = checks.instance("mosaic", mosaic, Mosaic)._for_display(), 0.0
    if mosaic.softness:
        mosaic, blur = hardened(mosaic)
    if layout == "cutout":
        return _cutout(mosaic, tolerance, merge)
    return _seamless(mosaic, tolerance, merge, blur)


def _seamless(mosaic: Mosaic, tolerance: float, merge: bool, blur: float) -> str:
    """Whole numbers under one transform, which take less room than decimals."""
    diagram, per_pixel = mosaic.diagram, _steps_per_pixel(tolerance)
    arcs, fills = _arcs(diagram, per_pixel), fills_of(mosaic, merge)
    opaque, boundaries = fills.colors[:, 3] == OPAQUE, diagram.boundaries()
    sides = np.append(fills.groups, -1)[boundaries.cells]
    present = np.isin(np.arange(len(diagram)), boundaries.cells)
    translucent = present & ~np.append(opaque, False)[fills.groups]
    document = Document(diagram.shape, 1 / per_pixel, blur, not translucent.any())
    if len(opaque) == 0:
        return document.text()
    rings, frame = boundaries._rings(fills.groups), complex(*diagram.shape[::-1]) * per_pixel
    outlines, order = underlapped_outlines(arcs, rings, sides, opaque, frame, float(per_pixel))
    tolerance *= per_pixel
    segments, outlines = join_arcs(arcs, fit_segments(arcs, tolerance), outlines, tolerance)
    pen = Pen(segments, decimals=0)
    touching = np.append(opaque, False)[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])
    if touching.any() and (ground := ground_rings(diagram, translucent)):
        usual = np.median(fills.colors[opaque], axis=0).astype(int).tolist()
        document.add_shape(pen.polygon([ring * per_pixel for ring in ground]), tuple(usual))
    for region in order.tolist():
        path = pen.shape(outlines, range(*rings.region_offsets[region : region + 2]), closed=False)
        document.add_shape(path, fills.paint(region))
    return document.text()


def _cutout(mosaic: Mosaic, tolerance: float, merge: bool) -> str:
    diagram, fills = mosaic.diagram, fills_of(mosaic, merge)
    arcs, pen = _decimal_pen(diagram, tolerance)
    rings, document = diagram.boundaries()._rings(fills.groups), Document(diagram.shape, 1)
    outlines = plain_outlines(arcs, rings)
    for region in range(len(fills.colors)):
        path = pen.shape(outlines, range(*rings.region_offsets[region : region + 2]), closed=True)
        document.add_shape(path, fills.paint(region))
    return document.text()


def _outlines(diagram: Diagram, tolerance: float) -> str:
    boundaries, document = diagram.boundaries(), Document(diagram.shape, 1)
    if len(inner := np.flatnonzero(boundaries.cells[:, 1] >= 0)):
        path = _decimal_pen(diagram, tolerance)[1].strokes(inner, boundaries.arcs)
        width = STROKE * math.sqrt(math.prod(diagram.shape) / len(diagram))
        document.add_strokes(path, float(f"{width:.1g}"))
    return document.text()


def _decimal_pen(diagram: Diagram, tolerance: float) -> tuple[Bezier, Pen]:
    """Plain pixel coordinates, which every tool reads alike."""
    decimals = max(0, math.ceil(-math.log10(tolerance)))
    arcs = _arcs(diagram, 10**decimals)
    return arcs, Pen(fit_segments(arcs, tolerance * 10**decimals), decimals)


def _steps_per_pixel(tolerance: float) -> int:
    """The coarsest grid within the tolerance whose step is a short decimal and meets the frame."""
    grids = (digit * 10**exponent for exponent in range(10) for digit in (1, 2, 4, 5, 8))
    return next(grid for grid in grids if tolerance * grid >= 1)


def _arcs(diagram: Diagram, per_pixel: int) -> Bezier:
    *points, weights = curves(diagram.boundaries()._map)
    return Bezier._make((*(each * per_pixel for each in points), weights))
