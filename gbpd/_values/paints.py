"""A drawing's paints: what each looks like on the whole, and how they are changed."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._images import from_rgba
from .._runtime import Floats
from .boundaries import boundaries_of
from .drawing import Drawing, numbered_paints
from .gradient import Gradient
from .painted import unit_rgba
from .partition import curves_of, map_of

if TYPE_CHECKING:
    from .._planar import PlanarMap

SHADES = 85  # Shaded regions' colours are rounded to so many steps, so that there are few of them.


def mean_colors(drawing: Drawing) -> Floats:
    """(k, 4) RGBA. One gradient can span many regions, so each gets its colour at its own place."""
    rgba, boundaries = unit_rgba(drawing, drawing.colors), drawing.boundaries()
    order = np.argsort(boundaries.cells, axis=None, kind="stable")
    starts = np.searchsorted(boundaries.cells.ravel()[order], np.arange(len(drawing) + 1))
    for region, gradient in enumerate(drawing.gradients):
        if gradient is not None:
            points = boundaries.controls[order[starts[region] : starts[region + 1]] // 2]
            points = np.vstack([points, points.mean(axis=0)])
            u, v = gradient.matrix[:, :2] @ points.T + gradient.matrix[:, 2:]
            offsets = np.hypot(u, v) if gradient.kind == "radial" else u
            places = np.linspace(offsets.min(), offsets.max(), 9)
            stops = unit_rgba(drawing, gradient.colors)
            means = np.array([np.interp(places, gradient.offsets, each).mean() for each in stops.T])
            rgba[region] = (SHADES * means).round() / SHADES
    return rgba


def repainted(
    drawing: Drawing,
    rgba: Floats,
    gradients: Sequence[Gradient | None],
    needs_alpha: bool = False,
    planar: PlanarMap | None = None,
) -> Drawing:
    """The drawing in other paints, with the channels that they need. Equal neighbours are joined.

    The gradients are in its own units. The paints are for its regions, or for those of `planar`,
    whose segments must be its curves.
    """
    from .._planar import dissolved, sides_of

    colored = drawing.colors[0].size > 2 or np.ptp(rgba[:, :3], axis=1).max() > 0
    alpha = drawing.alpha or needs_alpha or (rgba[:, 3] < 1).any()
    channels = int(1 + 2 * colored + alpha)

    def values(rgba: Floats) -> Floats:
        values = from_rgba(rgba, channels, drawing.value_range, drawing.dtype)
        return values if channels > 1 else values.reshape(-1, *drawing.colors.shape[1:])

    paints, planar = numbered_paints(rgba, gradients), planar or map_of(drawing)
    planar, paints_left = dissolved(planar, sides_of(planar.arcs), paints)
    examples = np.unique(paints, return_index=True)[1][paints_left]
    shadings = {
        each: each and each._replace(colors=values(unit_rgba(drawing, each.colors)))
        for each in set(gradients)
    }
    return drawing._replace(
        boundaries=boundaries_of(planar, curves_of(drawing)),
        colors=values(rgba)[examples],
        gradients=[shadings[gradients[n]] for n in examples.tolist()],
        source_labels=None,
    )
