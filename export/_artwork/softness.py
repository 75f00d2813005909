"""Soft cells, which no format can draw, as hard ones under a blur."""

import math

import numpy as np
from numpy.typing import NDArray

from gbpd import Mosaic
from gbpd._locating import Cell, gradient
from gbpd._planar import blossom, conics
from gbpd._values import map_of

from .._raster import rasterize

SOFT_PIXELS = 1 << 18  # A soft mosaic is drawn in at least so many pixels to repaint it.
SOFT_PIXELS_PER_CELL = 64
BLUR = 1.0  # In photos, σ is so many times the distance in which two cells' ratio changes e-fold.


def hardened(mosaic: Mosaic) -> tuple[Mosaic, float]:
    """A soft mosaic as hard cells with its mean colours, and the blur, in pixels, that suits."""
    from gbpd.segmentation import paint

    diagram, frame = mosaic.diagram, mosaic.diagram.shape
    scale = math.sqrt(max(SOFT_PIXELS, SOFT_PIXELS_PER_CELL * len(mosaic)) / math.prod(frame))
    picture = rasterize(mosaic, scale=scale)
    shading = "flat" if mosaic.gradients is None else "linear"
    hard = paint(diagram.resized(picture.shape[:2]), picture, shading)
    if mosaic.alpha:
        hard = _keep_opaque(hard, picture[..., -1] == mosaic.value_range[1])
    hard = hard.resized(frame)

    boundaries = diagram.boundaries()
    arcs, inner = conics(map_of(diagram)), boundaries.cells[:, 1] >= 0
    if not inner.any():
        return hard._replace(diagram=diagram), 0.0
    middles, lengths = blossom(arcs, 0.5, 0.5)[0][inner], abs(arcs.end - arcs.start)[inner]
    left, right = (
        np.array(gradient(Cell(*diagram._table[cells].T), middles.real, middles.imag))
        for cells in boundaries.cells[inner].T
    )
    steepness = np.quantile(np.hypot(*(left - right)), 0.5, weights=lengths, method="inverted_cdf")
    return hard._replace(diagram=diagram), float(
        min(BLUR * mosaic.softness / steepness, max(frame))
    )


def _keep_opaque(hard: Mosaic, opaque: NDArray[np.bool_]) -> Mosaic:
    """Make mostly opaque cells wholly so. A mean would spread a neighbour's fade all over them."""
    cells = np.bincount(hard.diagram.labels().ravel(), opaque.ravel() - 0.5, len(hard)) > 0
    colors = hard.colors.copy()
    colors[cells, -1] = hard.value_range[1]
    if hard.gradients is None:
        return hard._replace(colors=colors)
    gradients = hard.gradients.copy()
    gradients[cells, -1] = 0
    return hard._replace(colors=colors, gradients=gradients)
