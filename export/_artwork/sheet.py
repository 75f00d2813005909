"""A planar map on the grid of its artwork, and the subpaths that run along it."""

import math

import numpy as np

from gbpd import Diagram, Drawing
from gbpd._planar import Bezier, Centerlines, PlanarMap, Rings, chain_partners, curves, link_trails
from gbpd._runtime import Flags, Integers

from .artwork import Grid, Shape, Subpath
from .fills import Fills
from .primitives import with_primitives
from .segments import (
    LEAST_TOLERANCE,
    Edges,
    Outlines,
    fit_segments,
    join_chains,
    join_outlines,
    outlines_along,
    plain_outlines,
    subpaths,
)

# Pixels: a shorter picture is usually shown enlarged, so it is traced more finely in proportion.
SMALL_MOSAIC, SMALL_DRAWING = 400, 1500
LARGEST_WHOLE = 2**22  # coordinate: Chromium clamps those of gradients not far above it
JOINING = 0.65  # of a mosaic's tolerance, for curves across arcs: they are long, so errors show
ROUNDED_OFF = 2.5  # grid units by which rounding and joining can take an outline off its primitive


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
        self.edges = self._on_grid(self.boundaries._map)

    def _on_grid(self, planar: PlanarMap) -> Edges:
        *points, weights = curves(planar)
        arcs = Bezier._make((*(each * self.pixel for each in points), weights.copy()))
        return Edges(arcs, planar.arcs["segment"].copy())

    def sides(self, fills: Fills) -> Integers:
        """(m, 2): the regions beside each arc, or −1."""
        return np.append(fills.groups, -1)[self.boundaries.cells]

    def abutting(self, outlines: Outlines, closed: Flags) -> list[Subpath]:
        """Subpaths whose curves are the same for the regions on either side."""
        tolerance = self.tolerance * self.pixel
        if self.is_drawing:
            chains = link_trails(chain_partners(self.boundaries.arcs.ravel().astype(np.int64)))
            segments = join_chains(self.edges, chains, tolerance)
        else:  # A diagram's arcs are as long as they can be.
            segments = fit_segments(self.edges.arcs, tolerance)
        return self._recognised(subpaths(segments, outlines, closed, self.pixel), False)

    def joined(
        self, edges: Edges, outlines: Outlines, closed: Flags, lenient: bool = False
    ) -> list[Subpath]:
        """Subpaths of few curves. If `lenient`, one that is nearly a primitive becomes that."""
        if outlines.ring_offsets[-1] == 0:
            return [Subpath([], True)] * len(closed)
        share, tolerance = 1 if self.is_drawing else JOINING, self.tolerance * self.pixel
        segments, outlines = join_outlines(
            edges, outlines, closed, tolerance, share, self.is_drawing
        )
        return self._recognised(subpaths(segments, outlines, closed, self.pixel), lenient)

    def along(self, lines: Centerlines) -> list[Subpath]:
        """A subpath for each centreline."""
        edges = self._on_grid(lines.planar)
        outlines = outlines_along(edges.arcs, lines.offsets, 2 * np.arange(lines.offsets[-1]))
        return self.joined(edges, outlines, lines.closed, lenient=True)

    def _recognised(self, found: list[Subpath], lenient: bool) -> list[Subpath]:
        tolerance = max(self.tolerance, ROUNDED_OFF / self.pixel)
        return with_primitives(found, tolerance, lenient) if self.is_drawing else found

    def cutouts(self, fills: Fills) -> list[Shape]:
        """A closed shape for each region."""
        if len(fills.colors) == 0:
            return []
        rings = self.boundaries._rings(fills.groups)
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
