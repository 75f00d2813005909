"""A planar map on the grid of its artwork, and the subpaths that run along it."""

import functools
import math

import numpy as np

from gbpd import Diagram, Drawing
from gbpd._planar import (
    STRAIGHT,
    Bezier,
    Centerlines,
    Curves,
    PlanarMap,
    Rings,
    chain_partners,
    conic_accuracy,
    conics,
    is_rectilinear,
    link_rings,
    link_trails,
    onward_ends,
    owners,
    shifted,
    spans_of,
)
from gbpd._runtime import Flags, Integers
from gbpd._values import curves_of, map_of

from .artwork import Grid, Shape, Subpath
from .fills import Fills
from .primitives import recognised
from .segments import (
    LEAST_TOLERANCE,
    Edges,
    Outlines,
    Route,
    approximated,
    on_grid,
    outlines_along,
    plain_outlines,
    shared_runs,
)
from .subpaths import Subpaths

# Pixels: a shorter picture is usually shown enlarged, so it is traced more finely in proportion.
SMALL_MOSAIC, SMALL_DRAWING = 400, 1500
LARGEST_WHOLE = 2**22  # Chromium clamps the coordinates of gradients not far above this.
JOINING = 0.65  # Curves across arcs get this share of a mosaic's tolerance, since long errors show.
ROUNDED_OFF = 2.5  # Rounding and joining can take an outline so many grid units off its primitive.
USUAL = 0.1  # A tolerance of more pixels than this default asks for a drawing to be simplified.
STRAY = 0.3  # An arc that is more of the tolerance from its curve has been moved off it.


class MapSheet:
    """`edges` and `frame` are in grid units, of which `pixel` make a pixel."""

    def __init__(
        self, regions: Diagram | Drawing, is_drawing: bool, tolerance: float, whole_numbers: bool
    ) -> None:
        self.is_drawing, self.shape = is_drawing, regions.shape
        small = SMALL_DRAWING if self.is_drawing else SMALL_MOSAIC
        self.tolerance = tolerance * min(1, max(self.shape) / small)
        self.grid = _grid(self.tolerance, self.shape, whole_numbers)
        self.pixel = self.grid.per_pixel
        self.frame = complex(*self.shape[::-1]) * self.pixel
        self.regions, self.boundaries, self.count = regions, regions.boundaries(), len(regions)
        self.planar, self._simplifies = map_of(regions), tolerance > USUAL
        self.is_rectilinear = is_rectilinear(self.planar)
        self.edges = self._on_grid(self.planar, curves_of(regions))

    def _on_grid(self, planar: PlanarMap, curves: Curves) -> Edges:
        *points, weights = conics(planar)
        arcs = Bezier._make((*(each * self.pixel for each in points), weights.copy()))
        slack = STRAY * self.tolerance + conic_accuracy(self.frame / self.pixel)
        curves = curves[:0] if self._simplifies else curves
        spans = spans_of(planar, curves, slack)
        curves = Curves(curves.kinds, curves.points * self.pixel)
        return Edges(arcs, planar.arcs["segment"].copy(), curves, spans)

    @functools.cached_property
    def onward(self) -> Integers:
        return onward_ends(self.planar)

    def sides(self, fills: Fills) -> Integers:
        """(m, 2): the regions beside each arc, or −1."""
        return np.append(fills.groups, -1)[self.boundaries.cells]

    def abutting(self, outlines: Outlines, closed: Flags) -> list[Subpath]:
        """Subpaths whose curves are the same for the regions on either side."""
        tolerance = self.tolerance * self.pixel
        if self.is_drawing:
            chains = link_trails(chain_partners(self.boundaries.arcs.ravel().astype(np.int64)))
            route = Route(self.edges, outlines_along(self.edges.arcs, *chains[:2]), chains.closed)
            curves, places = route.curves(tolerance, 1, True)
            steps = route.steps[places]
        else:  # A diagram's arcs are as long as they can be.
            curves, arcs = approximated(self.edges.arcs, tolerance)
            steps = 2 * arcs
        return self._subpaths(shared_runs(curves, steps, outlines, closed), False)

    def joined(
        self, edges: Edges, outlines: Outlines, closed: Flags, lenient: bool = False
    ) -> list[Subpath]:
        """Subpaths of few curves. If `lenient`, one that is nearly a primitive becomes that."""
        if outlines.ring_offsets[-1] == 0:
            return [Subpath(edges.curves[:0], True)] * len(closed)
        share, tolerance = 1 if self.is_drawing else JOINING, self.tolerance * self.pixel
        runs = Route(edges, outlines, closed).runs(tolerance, share, self.is_drawing)
        return self._subpaths(runs, lenient)

    def along(self, lines: Centerlines) -> list[Subpath]:
        """A subpath for each centreline."""
        edges = self._on_grid(lines.planar, lines.curves)
        outlines = outlines_along(edges.arcs, lines.offsets, 2 * np.arange(lines.offsets[-1]))
        return self.joined(edges, outlines, lines.closed, lenient=True)

    def rounded(self, loops: Subpaths) -> list[Subpath]:
        """A subpath for each of some loops that are not on the map."""
        curves = Curves(loops.curves.kinds, loops.curves.points * self.pixel)
        starts, following = curves.starts.round(), shifted(loops.offsets, loops.closed, 1)
        found = on_grid(curves, starts, starts[following], self.tolerance * self.pixel)
        return [each for each in self._subpaths(loops.with_curves(*found), False) if each.curves]

    def _subpaths(self, runs: Subpaths, lenient: bool) -> list[Subpath]:
        """The runs in pixels, without the lines that rounding has left no length."""
        curves, rows = runs.curves, owners(runs.offsets)
        is_drawn = (curves.kinds != STRAIGHT) | (curves.starts != curves.ends)
        # An open run that has nothing else is a dot, and needs some length to show.
        is_dot = (np.bincount(rows, is_drawn)[rows] == 0) & ~runs.closed[rows]
        is_dot &= np.diff(rows, prepend=-1) > 0
        curves[is_dot] = Curves.lines(curves.starts[is_dot], curves.starts[is_dot] + 1)
        kept = np.flatnonzero(is_drawn | is_dot)
        runs = runs.with_curves(Curves(curves.kinds, curves.points / self.pixel)[kept], kept)
        if not self.is_drawing:
            return runs.listed()
        return recognised(runs, max(self.tolerance, ROUNDED_OFF / self.pixel), lenient)

    def cutouts(self, fills: Fills) -> list[Shape]:
        """A closed shape for each region."""
        if len(fills.colors) == 0:
            return []
        rings = link_rings(self.planar, fills.groups)
        found = self.abutting(plain_outlines(self.edges.arcs, rings), all_closed(rings))
        return [filled(found, rings, fills, region) for region in range(len(fills.colors))]


def all_closed(rings: Rings) -> Flags:
    return np.ones(len(rings.ring_offsets) - 1, bool)


def filled(found: list[Subpath], rings: Rings, fills: Fills, region: int) -> Shape:
    """A region's shape, given the subpaths of all rings."""
    own = found[rings.region_offsets[region] : rings.region_offsets[region + 1]]
    return Shape([subpath for subpath in own if subpath.curves], fills.paint(region))


def _grid(tolerance: float, shape: tuple[int, ...], whole_numbers: bool) -> Grid:
    """The coarsest grid on which rounding stays within the tolerance.

    Whole numbers under one transform take less room, but every tool reads plain pixels alike.
    """
    grids = (digit * 10**exponent for exponent in range(10) for digit in (1, 2, 4, 5, 8))
    per_pixel = next(grid for grid in grids if tolerance * grid >= LEAST_TOLERANCE)
    if whole_numbers and per_pixel * max(shape) <= LARGEST_WHOLE:
        return Grid(per_pixel, 0)
    decimals = max(0, math.ceil(-math.log10(tolerance)))
    return Grid(10**decimals, decimals)
