"""From a table of cells to the faces between their interpolated powers."""

import numpy as np

from ..._locating import Table, layout
from ..._runtime import Floats
from ..surface import THINNEST, Fineness, Surface, cell_sizes, welded
from .envelope import lower_envelope
from .refinement import cut_frame
from .tetrahedra import candidates_in_boxes

# The largest power has this many bits, which leaves the determinants room on either side.
POWER_BITS = 200


def interpolated_faces(
    table: Table, frame: Floats, fineness: Fineness, limit: int, workers: int | None
) -> Surface:
    """The faces of all cells but those that win only ties, which would be sheets between others."""
    reaching = candidates_in_boxes(table, frame, np.ones(3, np.int64))
    present = reaching.members[: reaching.offsets[-1]]
    present = present[np.sort(np.unique(table[present], axis=0, return_index=True)[1])]
    while True:
        scaled = _scaled(table[present], frame)
        parts = cut_frame(scaled, frame, fineness, limit, workers)
        surface = welded(lower_envelope(scaled, frame, parts, limit, workers), frame)
        volumes, areas = cell_sizes(surface, len(present))
        sheets = volumes < THINNEST * frame.min() * areas
        if not sheets.any():
            inner = surface.cells >= 0
            surface.cells[inner] = present[surface.cells[inner]]
            return surface
        present = present[~sheets]


def _scaled(table: Table, frame: Floats) -> Table:
    """The same cells, with all powers scaled exactly so that the largest has about POWER_BITS."""
    reach = np.square(abs(table[:, layout.SITE_COLUMNS]) + frame).sum(axis=1)
    traces = table[:, [layout.XX, layout.YY, layout.ZZ]].sum(axis=1)
    largest = (traces * reach + abs(table[:, layout.WEIGHT])).max()
    exponents = np.full(table.shape[1], POWER_BITS - np.frexp(largest)[1])
    exponents[layout.SITE_COLUMNS] = 0
    return np.ldexp(table, exponents)
