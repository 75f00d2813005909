"""The work of finding every pixel's cells, estimated from a sample of pixels before it begins.

Work is counted in powers: one is one cell's at one point, and takes a few nanoseconds. Where cells
overlap so that pruning cannot tell them apart, a small file can ask for hours of it.

A pixel costs one evaluation for each cell that comes near it, and 64 times that where it is
supersampled. Files from `encode` take 2 to 42, and very soft cells or crossing needles thousands.
The mean is estimated before drawing begins. An output of under 8 million pixels is allowed the work
of 8 million, and each cell adds that of 16 pixels. An evaluation for a label map counts as ⅛.
"""

import math
from collections.abc import Callable

import numpy as np

from .._runtime import Indices, InputError, checks, kernel
from .candidates import Box, Counts, prune
from .cells import Table
from .lattice import Lattice, centre

# This many powers take about half a second, after which a job lets Ctrl-C through.
JOB_WORK = 1 << 27
# An image of fewer pixels is allowed as much work as one of this size, which takes seconds.
SMALL_IMAGE = 1 << 23
# Each cell adds this many pixels to the allowance, since tiny cells crowd every pixel.
PIXELS_PER_CELL = 16
FEWEST_PROBES, MOST_PROBES = 8, 256
PIXELS_PER_PROBED_CELL = 32  # Between those bounds, this keeps probing to a tenth of the work.
# These are the steps of an additive recurrence that fills a cube evenly.
R3 = 1.2207440846 ** -np.arange(1, 4)


def pixels_per_job(
    table: Table, lattice: Lattice, usual: int, worst: float, work_at: Callable[[Box], float]
) -> int:
    """How many pixels a job may have, `usual` at most. Refuses work that is over the limit.

    `work_at` gives the work for one pixel, and `worst` bounds it for each cell of the table.
    """
    pixels, most = math.prod(lattice.counts), checks.limit("overlap")
    allowed = most * (max(pixels, SMALL_IMAGE) + PIXELS_PER_CELL * len(table))
    worst *= len(table)
    if worst * min(pixels, usual) <= JOB_WORK and worst * pixels <= allowed:
        return usual
    count = np.clip(pixels // (PIXELS_PER_PROBED_CELL * len(table)), FEWEST_PROBES, MOST_PROBES)
    indices = ((0.5 + np.arange(count)[:, None] * R3) % 1 * lattice.counts).astype(int).tolist()
    half = [step / 2 for step in lattice.step]
    centres = ([centre(lattice, axis, i) for axis, i in enumerate(index)] for index in indices)
    works = [work_at(Box(*point, *half)) for point in centres]
    if (mean := sum(works) / count) * pixels > allowed:
        raise InputError(
            f"the cells overlap so much that each pixel takes about {mean:,.0f} evaluations, over "
            f"the limit of {allowed // pixels:,} at this size; draw it smaller, or "
            "raise it with GBPD_MAX_OVERLAP or, in Python, gbpd.limits.max_overlap"
        )
    return max(1, min(usual, int(JOB_WORK / max(works))))


def tile_about(pixel: Box, tile: Counts) -> Box:
    """The box that holds the centres of a tile of pixels."""
    x, y, z, hx, hy, hz = pixel
    return Box(x, y, z, hx * tile[0], hy * tile[1], hz * (tile[2] - 1))


def survivors(table: Table, box: Box, slack: float, among: Indices | None = None) -> Indices:
    """`prune` for Python: of some cells, or of all."""
    cells = np.arange(len(table), dtype=np.int32) if among is None else among.copy()
    return cells[: _prune_in_place(table, box, slack, cells)]


@kernel
def _prune_in_place(table: Table, box: Box, slack: float, cells: Indices) -> int:
    return prune(table, box, slack, cells, 0, len(cells), cells, 0)
