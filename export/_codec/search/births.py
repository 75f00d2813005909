"""Proposals for new cells. Each starts with the colour of a pixel, and just wins it."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from gbpd._locating import PLANAR_COLUMNS, layout
from gbpd._runtime import LANES

from ..format import ANGLE, ASPECT, SIZE, WEIGHT, Header, Levels, grid_of
from .canvas import GAIN, LEAST, TARGET, Canvas, X, Y
from .rounding import angle_counts, nearest_levels

LEAD = 1.0  # With this lead in power, a new cell starts with about two thirds of its pixel.
LEAST_ALPHA = 1e-3  # Colours are never divided by a smaller alpha.
# Each pixel has at least this error, so that births have somewhere to go in a perfect picture.
LEAST_ERROR = 1e-12


def first_cells(header: Header, canvas: Canvas, count: int, random: Generator) -> Levels:
    """Round cells of one size, spread evenly, or more densely where errors weigh more."""
    levels = _round_cells(header, canvas, canvas.planes[:, GAIN].sum(axis=1), count, random)
    levels[:, WEIGHT] = 0
    return levels


def newborns(
    header: Header, canvas: Canvas, living: Levels, count: int, random: Generator
) -> Levels:
    """Cells where the picture is badly drawn, with shapes like those of the smaller living ones."""
    density = canvas.errors + LEAST_ERROR * canvas.planes[:, GAIN].sum(axis=1)
    levels = _round_cells(header, canvas, density, count, random)
    donors = living[random.integers(len(living), size=(2, count))]
    levels[:, SIZE], levels[:, ASPECT] = donors[..., SIZE].min(axis=0), donors[0, :, ASPECT]
    levels[:, ANGLE] = random.integers(angle_counts(header.detail, levels[:, ASPECT]))
    levels[:, WEIGHT] = np.minimum(levels[:, WEIGHT], living[:, WEIGHT].max())
    return levels


def _round_cells(
    header: Header, canvas: Canvas, density: NDArray[np.floating], count: int, random: Generator
) -> Levels:
    """Cells of size 0 at pixels that count, by stratified sampling of a density on the tiles."""
    cumulative = np.cumsum(density, dtype=np.float64)
    shares = (np.arange(1, count + 1) - random.random(count)) / count
    tiles = np.searchsorted(cumulative, shares * cumulative[-1])
    lanes = np.argmax(canvas.planes[tiles, GAIN] * (1 - random.random((count, LANES))), axis=1)
    pixels = canvas.planes[tiles, :, lanes].astype(np.float64)
    table = np.zeros((count, PLANAR_COLUMNS))
    table[:, layout.SITE], table[:, layout.WEIGHT] = pixels[:, [X, Y]], pixels[:, LEAST] - LEAD
    table[:, layout.XX] = table[:, layout.YY] = grid_of(header).unit ** -2
    rgba = pixels[:, None, TARGET:GAIN]
    rgba[..., :3] /= np.maximum(rgba[..., 3:], LEAST_ALPHA)
    return nearest_levels(header, table, rgba)
