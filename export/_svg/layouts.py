"""The three ways to lay regions out as SVG."""

import math

import numpy as np

from gbpd import Diagram, Drawing, Mosaic
from gbpd._planar import Bezier, Rings, chain_partners, curves, link_trails
from gbpd._runtime import Integers, checks

from .basic_shapes import basic_shape, rectangle
from .curves import LEAST_TOLERANCE, Segments, fit_segments
from .document import Document, Units, size_for
from .fills import OPAQUE, Fills, Ramp, drawing_fills, mosaic_fills
from .ground import ground_rings, without_background
from .joining import join_chains, join_outlines
from .paths import Pen, polygon_path, spell
from .softness import hardened
from .stacking import completed, stacking_order
from .underlap import Outlines, plain_outlines, sweep_order, underlapped_outlines

LAYOUTS = ("seamless", "cutout", "outlines")
FINEST = 1e-6  # pixels: the least tolerance; renderers hold coordinates in float32 anyway
USUAL, COARSEST = 0.1, 0.4  # pixels: default tolerances. The second allows a grid of half pixels
SHOWN_LENGTH = 1000  # screen pixels: a mosaic shown this long is off by one of them at most
# Pixels: a shorter picture is usually shown enlarged, so it is traced more finely in proportion.
SMALL_MOSAIC, SMALL_DRAWING = 400, 1500
LARGEST_WHOLE = 2**22  # coordinate: Chromium clamps those of gradients not far above it
JOINING = 0.65  # of a mosaic's tolerance, for curves across arcs: they are long, so errors show
STROKE = 0.03  # of the mean cell width
THICKEST_STROKE = 0.002  # of a drawing's longer side


def to_svg(
    mosaic: Mosaic | Drawing | Diagram,
    layout: str = "seamless",
    tolerance: float | None = None,
    *,
    merge: bool = True,
    width: str | float | None = None,
) -> str:
    """A mosaic or a drawing as an SVG document, with the frame as its viewBox.

    Colours are 8-bit, scaled by the `value_range`; of bands, the first three show. Clear regions
    are left out. A soft mosaic becomes hard cells with its mean colours, blurred in the seamless
    layout. A drawing gets circles, ellipses, rectangles and arcs where they fit.

    Parameters
    ----------
    mosaic : Mosaic or Drawing
        A 2-D one. For outlines, a Diagram will do.
    layout : {"seamless", "cutout", "outlines"}
        "seamless" is for viewing: opaque shapes overlap, so that no background shows between
        them at any zoom. "cutout" is for editors and cutters: closed shapes abut along identical
        edges. "outlines" strokes each boundary between two regions once.
    tolerance : float, optional
        How far a drawn edge may lie from the true conic, in pixels, rounding included. Mosaics
        under 400 pixels long and drawings under 1,500 get proportionally less, so that icons stay
        smooth when enlarged. By default 0.1; for a seamless mosaic, a thousandth of its length,
        from 0.1 to 0.4.
    merge : bool
        Whether a mosaic's flat neighbours of one colour become one path. Outlines are never merged.
    width : str or float, optional
        The size at which to show or cut it, such as "50mm", "2in" or "800px". The height follows.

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
    if tolerance is None:
        viewed = layout == "seamless" and isinstance(mosaic, Mosaic)
        length = max(Diagram._of(mosaic).shape) if viewed else 0
        tolerance = min(max(length / SHOWN_LENGTH, USUAL), COARSEST)
    tolerance = checks.number("tolerance", tolerance, FINEST)
    Diagram._of(mosaic)._require_plane("SVG")
    sheet = _Sheet(mosaic, tolerance, width, whole_numbers=layout == "seamless")
    if layout == "outlines":
        sheet.add_outlines()
    elif isinstance(mosaic, Drawing):
        fills = drawing_fills(mosaic._for_display())
        (sheet.add_cutouts if layout == "cutout" else sheet.add_stacked_drawing)(fills)
    else:
        mosaic, blur = checks.instance("mosaic", mosaic, Mosaic)._for_display(), 0.0
        if mosaic.softness:
            mosaic, blur = hardened(mosaic)
        if layout == "cutout":
            sheet.add_cutouts(mosaic_fills(mosaic, merge))
        else:
            sheet.add_stacked_cells(mosaic.diagram, mosaic_fills(mosaic, merge), blur)
    return sheet.document.text()


class _Sheet:
    """A planar map in the units of its document. Lengths are in those units."""

    def __init__(
        self,
        subject: Mosaic | Drawing | Diagram,
        tolerance: float,
        width: str | float | None,
        whole_numbers: bool,
    ) -> None:
        regions, self._is_drawing = Diagram._of(subject), isinstance(subject, Drawing)
        self._shape, size = regions.shape, size_for(regions.shape, width)
        tolerance *= min(
            1, max(self._shape) / (SMALL_DRAWING if self._is_drawing else SMALL_MOSAIC)
        )
        self._units = _units(tolerance, self._shape, whole_numbers and not self._is_drawing)
        self._pixel = self._units.per_pixel
        self._tolerance, self._frame = (
            tolerance * self._pixel,
            complex(*self._shape[::-1]) * self._pixel,
        )
        self._boundaries, self._count = regions.boundaries(), len(regions)
        *points, weights = curves(self._boundaries._map)
        self._arcs = Bezier._make((*(each * self._pixel for each in points), weights.copy()))
        self.document = Document(self._shape, size, self._units)

    def add_outlines(self) -> None:
        if len(inner := np.flatnonzero(self._boundaries.cells[:, 1] >= 0)):
            width = STROKE * math.sqrt(math.prod(self._shape) / self._count)
            if self._is_drawing:
                width = min(width, THICKEST_STROKE * max(self._shape))
            strokes = Pen(self._shared_segments()).strokes(inner, self._boundaries.arcs)
            path = spell(strokes, self._units.decimals, closed=False)
            self.document.add_strokes(path, float(f"{width:.1g}"))

    def add_cutouts(self, fills: Fills) -> None:
        if len(fills.colors):
            rings, order = self._boundaries._rings(fills.groups), np.arange(len(fills.colors))
            outlines = plain_outlines(self._arcs, rings)
            self._add_regions(self._shared_segments(), outlines, rings, fills, order, closed=True)

    def add_stacked_cells(self, diagram: Diagram, fills: Fills, blur: float) -> None:
        opaque, sides = fills.colors[:, 3] == OPAQUE, self._sides(fills)
        present = np.isin(np.arange(len(diagram)), self._boundaries.cells)
        translucent = present & ~np.append(opaque, False)[fills.groups]
        if blur:
            self.document.blur(blur, opaque=not translucent.any())
        touching = np.append(opaque, False)[sides].all(axis=1) & (sides[:, 0] != sides[:, 1])
        if touching.any() and (ground := ground_rings(diagram, translucent)):
            usual = np.median(fills.colors[opaque], axis=0).astype(int).tolist()
            path = polygon_path([ring * self._pixel for ring in ground], self._units.decimals)
            self.document.add_shape(path, tuple(usual))
        self._add_stack(fills, sweep_order(self._arcs, sides, opaque))

    def add_stacked_drawing(self, fills: Fills) -> None:
        fills, ground = without_background(self._boundaries, fills)
        if ground is not None:
            self.document.add_shape(rectangle(0j, self._frame), ground)
        if self._boundaries._is_rectilinear:  # squares leave no seam, unless they are anti-aliased
            self.document.keep_edges_hard()
            self.add_cutouts(fills)
        else:
            opaque, ends = fills.colors[:, 3] == OPAQUE, self._boundaries.arcs
            self._add_stack(fills, stacking_order(self._arcs, ends, self._sides(fills), opaque))

    def _sides(self, fills: Fills) -> Integers:
        return np.append(fills.groups, -1)[self._boundaries.cells]

    def _shared_segments(self) -> Segments:
        """Curves that are the same for the regions on either side."""
        segments = fit_segments(self._arcs, self._tolerance)
        if not self._is_drawing:  # a diagram's arcs are as long as they can be
            return segments
        chains = link_trails(chain_partners(self._boundaries.arcs.ravel().astype(np.int64)))
        return join_chains(self._arcs, segments, chains, self._tolerance)

    def _add_stack(self, fills: Fills, order: Integers) -> None:
        if len(order) == 0:
            return
        arcs, rings = self._arcs, self._boundaries._rings(fills.groups)
        ranks = np.where(fills.colors[:, 3] == OPAQUE, np.argsort(order), -1)
        earlier = np.append(ranks, -1)[self._sides(fills)].min(axis=1)
        if self._is_drawing:
            arcs, rings = completed(arcs, rings, earlier, ranks, self._pixel)
            earlier = np.pad(
                earlier, (0, len(arcs.weight) - len(earlier)), constant_values=len(ranks)
            )
        outlines = underlapped_outlines(
            arcs, rings, earlier, ranks, self._frame, float(self._pixel)
        )
        segments = fit_segments(arcs, self._tolerance)
        tolerance = self._tolerance * (1 if self._is_drawing else JOINING)
        segments, outlines = join_outlines(arcs, segments, outlines, tolerance, self._is_drawing)
        self._add_regions(segments, outlines, rings, fills, order, closed=self._is_drawing)

    def _add_regions(
        self,
        segments: Segments,
        outlines: Outlines,
        rings: Rings,
        fills: Fills,
        order: Integers,
        closed: bool,
    ) -> None:
        pen = Pen(segments)
        for region in order.tolist():
            loops = pen.loops(outlines, range(*rings.region_offsets[region : region + 2]))
            paint = fills.paint(region)
            shape = (
                basic_shape(loops[0], self._tolerance)
                if self._is_drawing and len(loops) == 1
                else None
            )
            if shape is None or (shape.angle and isinstance(paint, Ramp)):
                self.document.add_shape(spell(loops, self._units.decimals, closed), paint)
            else:
                self.document.add_shape(shape, paint)


def _units(tolerance: float, shape: tuple[int, ...], whole_numbers: bool) -> Units:
    """The coarsest grid within the tolerance.

    Whole numbers under one transform take less room, but every tool reads plain pixels alike.
    """
    grids = (digit * 10**exponent for exponent in range(10) for digit in (1, 2, 4, 5, 8))
    per_pixel = next(grid for grid in grids if tolerance * grid >= LEAST_TOLERANCE)
    if whole_numbers and per_pixel * max(shape) <= LARGEST_WHOLE:
        return Units(per_pixel, 0)
    decimals = max(0, math.ceil(-math.log10(tolerance)))
    return Units(10**decimals, decimals)
