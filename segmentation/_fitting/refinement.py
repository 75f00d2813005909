"""Superpixels: given cells, moved onto the edges of an image."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gbpd import Diagram, _checks
from gbpd._cells import Table

from .._picture import AUTO, ChannelAxis, ImageLike, take_picture
from .fit import CURVATURE, KINDS, Fit, require_plane
from .target import target_of

STEPS = {1: 3, 2: 5, 3: 8, 4: 12, 5: 16, 6: 24, 7: 40, 8: 64, 9: 100}
SAMPLES = 150
RATE = 0.8
PULL = 0.01


def refine(
    diagram: Diagram,
    image: ImageLike,
    *,
    compactness: float = 10,
    kind: str = "gbpd",
    effort: int = 5,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: _checks.Progress | None = None,
) -> Diagram:
    """Move the boundaries of a diagram onto the edges of an image, keeping its cells compact.

    Parameters
    ----------
    diagram : Diagram
        In 2-D, such as that of `power_slic`.
    image : array, PIL image, path, bytes or file
        Of the diagram's shape, with any channels.
    compactness : float
        Higher values give rounder cells; lower ones follow colour more closely.
    kind : {"gbpd", "power", "voronoi"}
        Cells with conic edges, or the convex polygons of a power or Voronoi diagram. A diagram of
        a wider kind starts again from the centroids of its cells.
    effort : int
        From 1 to 9. Each step up takes about 1.5 times as long.
    mask, channel_axis, value_range, workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    Diagram
        The same cells, in the same order.
    """
    frame = _checks.instance("diagram", diagram, Diagram).shape
    pull = PULL * (_checks.number("compactness", compactness, 0) / 10) ** 2
    _checks.choice("kind", kind, KINDS)
    steps, report = STEPS[_checks.effort(effort)], _checks.progress(progress)
    picture = take_picture(
        image, mask=mask, channel_axis=channel_axis, value_range=value_range, frame=frame
    )
    require_plane(picture, "refine")
    fit = Fit(target_of(picture), _rescaled(diagram), kind, workers)
    _restrict(fit)
    fit.zoom(SAMPLES * len(fit))
    for step in range(steps):
        left = 1 - step / steps
        fit.step(RATE * min(2 * left, 1), pull)
        report((step + 1) / steps)
    return fit.diagram()


def _rescaled(diagram: Diagram) -> Table:
    """The same cells, with powers of the size that descent expects."""
    table = diagram._table.copy()
    typical = np.median(np.sqrt(np.linalg.det(diagram.matrices)))
    table[:, 2:] *= CURVATURE * len(table) / (typical * np.prod(diagram.shape, dtype=float))
    return table


def _restrict(fit: Fit) -> None:
    """Start from the Voronoi diagram of the centroids, if the cells are not of the fit's kind."""
    xx, xy, yy, weights = fit.table[:, 2:].T
    power = (xx == xx[0]).all() and (yy == xx[0]).all() and not xy.any()
    if fit.kind == "gbpd" or (power and (fit.kind == "power" or not weights.any())):
        return
    fit.survey()
    present = fit.moments.mass > 0
    fit.table[present, :2] = fit.moments.centroid[present]
    curvature = CURVATURE * len(fit) / fit.moments.mass.sum()
    fit.table[:, 2:] = curvature, 0, curvature, 0
