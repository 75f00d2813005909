"""From a table of cells to their surface."""

import numpy as np

from .._locating import Table, layout
from .._runtime import Floats
from .decimation import decimated
from .envelope import lower_envelope
from .projection import project
from .refinement import cut_frame, require_size
from .surface import THINNEST, Surface, cell_sums, stars_of, triangle_sizes, welded
from .tetrahedra import candidates_in_boxes

MOST_TRIANGLES = 10_000_000  # before decimation: about 3 GB
POWER_BITS = 200  # of the largest power, which leaves the determinants room on either side
REACH = 10  # tolerances that a vertex may move: where faces meet at a small angle, it slides far
# Decimation may change a cell's volume by SPECK cubed tolerances, kept within these shares of it.
LEEWAY = 0.01, 0.25  # the first keeps grains within 2%, the second keeps specks from vanishing
SPECK = 1000  # a voxel at the default tolerance, below which nobody counts
TRIANGLES_PER_CELL = 80  # before decimation, in a Voronoi diagram: curved cells have far more


def mesh_cells(
    table: Table, frame: Floats, tolerance: float, workers: int | None, limit: int = MOST_TRIANGLES
) -> Surface:
    """The faces of the cells in the frame (W, H, D), to within `tolerance`."""
    require_size(TRIANGLES_PER_CELL * len(table), limit)
    surface = _interpolated(table, frame, tolerance, workers, limit)
    surface = _projected(surface, table, frame, REACH * tolerance, workers)
    volumes = _sizes(surface, len(table))[0]
    leeway = np.clip(SPECK * tolerance**3, *np.outer(LEEWAY, volumes))
    return decimated(surface, table, tolerance, leeway)


def _interpolated(
    table: Table, frame: Floats, tolerance: float, workers: int | None, limit: int
) -> Surface:
    """The faces between the interpolated powers, without the cells that win only ties.

    Such a cell would lie as a sheet of no thickness between true neighbours.
    """
    reaching = candidates_in_boxes(table, frame, np.ones(3, np.int64))
    present = reaching.members[: reaching.offsets[-1]]
    present = present[np.sort(np.unique(table[present], axis=0, return_index=True)[1])]
    while True:
        scaled = _scaled(table[present], frame)
        parts = cut_frame(scaled, frame, tolerance, limit, workers)
        surface = welded(lower_envelope(scaled, frame, parts, limit, workers), frame)
        volumes, areas = _sizes(surface, len(present))
        sheets = volumes < THINNEST * frame.min() * areas
        if not sheets.any():
            inner = surface.cells >= 0
            surface.cells[inner] = present[surface.cells[inner]]
            return surface
        present = present[~sheets]


def _projected(
    surface: Surface, table: Table, frame: Floats, reach: float, workers: int | None
) -> Surface:
    """With its vertices on the quadrics, except round slivers which that would turn inside out."""
    vertices, triangles, cells = surface
    moved = surface._replace(vertices=vertices.copy())
    project(table, frame, moved.vertices, stars_of(triangles, len(vertices)), cells, reach, workers)
    restored = np.zeros(len(table), bool)
    while (inverted := (_sizes(moved, len(table))[0] < 0) & ~restored).any():
        corners = triangles[np.isin(cells, np.flatnonzero(inverted)).any(axis=1)]
        moved.vertices[corners] = vertices[corners]
        restored |= inverted
    return moved


def _sizes(surface: Surface, k: int) -> tuple[Floats, Floats]:
    """The volume inside each cell's triangles, and their area."""
    areas, cones = triangle_sizes(surface.vertices, surface.triangles)
    inside, outside = cell_sums(surface.cells, cones, k)
    return inside - outside, cell_sums(surface.cells, areas, k).sum(axis=0)


def _scaled(table: Table, frame: Floats) -> Table:
    """The same cells, with all powers scaled exactly so that the largest has about POWER_BITS."""
    reach = np.square(abs(table[:, layout.SITE_COLUMNS]) + frame).sum(axis=1)
    traces = table[:, [layout.XX, layout.YY, layout.ZZ]].sum(axis=1)
    largest = (traces * reach + abs(table[:, layout.WEIGHT])).max()
    exponents = np.full(table.shape[1], POWER_BITS - np.frexp(largest)[1])
    exponents[layout.SITE_COLUMNS] = 0
    return np.ldexp(table, exponents)
