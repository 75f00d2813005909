"""Superpixels: given cells, moved onto the edges of an image."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import Diagram
from gbpd._images import AUTO, ChannelAxis, ImageLike
from gbpd._locating import Table, layout
from gbpd._runtime import checks
from gbpd._values import picture_under, with_origin

from .fit import CURVATURE, KINDS, Fit
from .target import target_of

STEPS = (4, 6, 8, 12, 16, 24, 36, 54, 80)  # Each effort takes this many steps.
SAMPLES = 30  # A cell has at least this many pixels at first, when steps are long and cheap.
FINE_SHARE = 0.24  # This share of the steps comes last, and looks at four times as many pixels.
# Cells shed stray pieces, and can recover, within this last share of the steps.
SHEDDING_SHARE = 0.5
# This goes beyond a full step, since compactness and texture make the systems too stiff.
RATE = 1.3
PULL = 0.006  # `Fit.step` gets this compactness when ours is 10, for a CO of about 0.9 on photos.
# Saturation is multiplied by this, since objects differ in hue and their shading and texture do
# not.
SATURATION = 4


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
    progress: checks.Progress | None = None,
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
        The shared options, as in `power_slic`. The default mask is the diagram's own.

    Returns
    -------
    Diagram
        The same cells, in the same order. None that owned a pixel has lost them all, unless
        it did so by starting again. From the default effort on, nearly every cell of a photo
        is one 4-connected piece.

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> askew = gbpd.Diagram([(3, 3), (12, 5)], shape=image.shape)
    >>> moved = gbpd.segmentation.refine(askew, image)
    >>> np.array_equal(moved.labels(), image > 0)
    True
    """
    checks.instance("diagram", diagram, Diagram)
    pull = PULL * (checks.number("compactness", compactness, 0) / 10) ** 2
    checks.choice("kind", kind, KINDS)
    steps, report = STEPS[checks.effort(effort) - 1], checks.progress(progress)
    picture = picture_under(
        diagram, image, mask=mask, channel_axis=channel_axis, value_range=value_range
    )
    picture.require_plane("refine")
    fit = Fit(target_of(picture, SATURATION), _rescaled(diagram), kind, workers)
    _restrict(fit)
    start = fit.diagram()
    # Cells of the other kinds are convex, and have nothing to shed.
    sheddings = effort - 1 if kind == "gbpd" else 0
    for step in range(steps):
        left = 1 - step / steps
        fit.zoom(SAMPLES * len(fit) * (1 if left > FINE_SHARE else 4))
        fit.step(RATE * min(left / FINE_SHARE, 1), pull)
        if sheddings and left <= SHEDDING_SHARE and step % 2 == 0:
            fit.shed()
        report((step + 1) / steps)
    fit.zoom(math.inf)
    for _ in range(sheddings):
        if not fit.shed():
            break
    return with_origin(_with_none_lost(fit.diagram(), start, picture.mask, workers), picture.origin)


def _rescaled(diagram: Diagram) -> Table:
    """The same cells, with powers of the size that descent expects."""
    table = diagram._table.copy()
    typical = np.median(np.sqrt(np.linalg.det(diagram.matrices)))
    table[:, layout.POWER] *= (
        CURVATURE * len(table) / (typical * np.prod(diagram.shape, dtype=float))
    )
    return table


def _restrict(fit: Fit) -> None:
    """Start from the Voronoi diagram of the centroids, if the cells are not of the fit's kind."""
    xx, xy, yy, weights = fit.table[:, layout.POWER].T
    power = (xx == xx[0]).all() and (yy == xx[0]).all() and not xy.any()
    if fit.kind == "gbpd" or (power and (fit.kind == "power" or not weights.any())):
        return
    fit.assign()
    present = fit.moments.mass > 0
    fit.table[present, layout.SITE] = fit.moments.centroid[present]
    curvature = CURVATURE * len(fit) / fit.moments.mass.sum()
    fit.table[:, layout.POWER] = curvature, 0, curvature, 0


def _with_none_lost(
    moved: Diagram, start: Diagram, mask: NDArray[np.bool_] | None, workers: int | None
) -> Diagram:
    """Put each cell that has lost all its pixels back, with those that took them."""
    # The diagram then keeps its labels at hand.
    if moved._without_empty_cells(mask, workers) is moved:
        return moved
    counted = ... if mask is None else mask
    before, table = start.labels(workers=workers)[counted].ravel(), moved._table.copy()
    present = np.bincount(before, minlength=len(start)) > 0
    while True:
        after = moved.labels(workers=workers)[counted].ravel()
        undone = present & (np.bincount(after, minlength=len(start)) == 0)
        if not undone.any():
            return moved
        undone[after[undone[before]]] = True
        table[undone] = start._table[undone]
        moved = Diagram._from_table(table, start.shape)
