"""From a table of cells to their surface."""

import numpy as np

from .._locating import Table
from .._runtime import Floats
from .contouring import interpolated_faces
from .projection import REACH, project
from .remeshing import remeshed
from .surface import Fineness, Surface, cell_sizes, require_size, stars_of

MOST_TRIANGLES = 10_000_000  # This many triangles before remeshing take about 3 GB.
# Remeshing may change a cell's volume by SPECK cubed tolerances, kept within these shares of it.
LEEWAY = 0.01, 0.25  # The first keeps grains within 2%, and the second keeps specks from vanishing.
SPECK = 1000  # This is a voxel at the default tolerance, and nobody counts smaller specks.
# A Voronoi cell has this many before remeshing. Curved cells have far more.
TRIANGLES_PER_CELL = 80
TOLERANCE = 0.1  # This is the default tolerance, in voxels.
# These shares of the longest side bound a huge frame's cost and a tiny one's error.
FRAME_SHARES = 1e-4, 5e-3


def usual_tolerance(frame: Floats) -> float:
    return float(np.clip(TOLERANCE, *np.multiply(FRAME_SHARES, frame.max())))


def mesh_cells(
    table: Table,
    frame: Floats,
    fineness: Fineness,
    workers: int | None,
    limit: int = MOST_TRIANGLES,
) -> Surface:
    """The faces of the cells in the frame (W, H, D)."""
    require_size(TRIANGLES_PER_CELL * len(table), limit)
    surface = interpolated_faces(table, frame, fineness, limit, workers)
    # With all its vertices on the quadrics, this surface may cross itself, but has the volumes.
    places, stars = surface.vertices.copy(), stars_of(surface.triangles, len(surface.vertices))
    project(table, frame, places, stars, surface.cells, REACH * fineness.tolerance, workers)
    volumes = cell_sizes(surface, len(table))[0]
    wanted = cell_sizes(surface._replace(vertices=places), len(table))[0]
    wanted = np.where(wanted > 0, wanted, volumes)
    leeway = np.clip(SPECK * fineness.tolerance**3, *np.outer(LEEWAY, wanted))
    return remeshed(surface, table, frame, fineness, wanted, leeway, workers)
