"""Diagrams and mosaics on Matplotlib axes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._images import ImageLike, for_display
from gbpd._planar import blossom, conics
from gbpd._runtime import import_extra
from gbpd._values import map_of, picture_under, previewed, regions_of, require_plane

from .solids import plot_solids

POINTS_PER_ARC = 17  # An arc turns by at most 90°, so its polyline turns by under 6° at each point.
# With this many pixels along its longer side, the cells' picture is sharp in a full figure.
RASTER_SIDE = 1600
SIGMAS = 2  # An ellipse of uniform density reaches this many standard deviations.


def plot(
    subject: Diagram | Mosaic | Drawing,
    image: ImageLike | None = None,
    ax: Any = None,
    *,
    cells: bool | Sequence[int] | None = None,
    boundaries: bool = True,
    sites: bool = False,
    ellipses: bool = False,
    color: Any = None,
) -> Any:
    """Draw cells or a drawing in their own coordinates. Needs the `plot` extra.

    In the plane, y points down. A volume goes on 3-D axes, and takes no image or ellipses.

    Parameters
    ----------
    subject : Diagram, Mosaic or Drawing
    image : array, PIL image, path, bytes or file, optional
        A picture of the frame's shape to show beneath, within the mask of the fit.
    ax : matplotlib.axes.Axes, optional
        By default the current axes.
    cells : bool or sequence of int, optional
        Fill the cells: with a mosaic's paint, or else with arbitrary tints. By default they are
        filled unless there is an image; over one, they are half clear. Of a volume, a list shows
        only those cells.
    boundaries, sites : bool
        Draw the conic arcs between cells, and a dot at each site.
    ellipses : bool
        Draw each (x − s)ᵀA(x − s) = 4. For Power-SLIC, it has the moments of the cell's cluster.
    color : Matplotlib colour, optional
        Of lines and dots. By default yellow over an image, and otherwise black.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> gbpd.export.plot(diagram, sites=True).figure.savefig("cells.png")
    """
    diagram = regions_of(subject)
    if isinstance(subject, Drawing):
        if sites or ellipses:
            raise InputError("a drawing has no sites or ellipses to plot")
    elif len(diagram.shape) == 3:
        if image is not None or ellipses:
            require_plane(diagram, "plot with an image or ellipses")
        return plot_solids(subject, ax, cells, boundaries, sites, color)
    collections = import_extra("matplotlib.collections", "plot", "plot")
    ax = ax or import_extra("matplotlib.pyplot", "plot", "plot").gca()
    height, width = diagram.shape
    color = ("black" if image is None else "yellow") if color is None else color
    if image is not None:
        _show(ax, for_display(picture_under(diagram, image), opaque=False), diagram, 1.0)
    if image is None if cells is None else cells:
        _show(ax, previewed(subject, RASTER_SIDE), diagram, 1.0 if image is None else 0.5)
    if boundaries:
        ax.add_collection(collections.LineCollection(_arcs(diagram), colors=color, linewidths=0.5))
    if ellipses:
        style = {"colors": color, "linewidths": 0.5, "linestyles": "dotted"}
        ax.add_collection(collections.LineCollection(_ellipses(diagram), **style))
    if sites:
        ax.scatter(*diagram.sites.T, s=4, color=color, linewidths=0)
    ax.set(xlim=(0, width), ylim=(height, 0), aspect="equal")
    return ax


def _show(ax: Any, pixels: NDArray[np.uint8], diagram: Diagram, alpha: float) -> None:
    channels = pixels.shape[-1]
    rgb = pixels if channels > 2 else pixels[..., [0, 0, 0, 1][: channels + 2]]
    ax.imshow(rgb, extent=(0, diagram.shape[1], diagram.shape[0], 0), alpha=alpha)


def _arcs(diagram: Diagram) -> NDArray[np.float64]:
    """(m, points, 2): a polyline for each arc between two cells."""
    boundaries, t = diagram.boundaries(), np.linspace(0, 1, POINTS_PER_ARC)[:, None]
    points = blossom(conics(map_of(diagram)), t, t)[0].T[boundaries.cells[:, 1] >= 0]
    return np.stack([points.real, points.imag], axis=-1)


def _ellipses(diagram: Diagram) -> NDArray[np.float64]:
    angles = np.linspace(0, 2 * np.pi, 4 * POINTS_PER_ARC)
    circle = SIGMAS * np.column_stack([np.cos(angles), np.sin(angles)])
    return diagram.sites[:, None] + circle @ np.linalg.inv(np.linalg.cholesky(diagram.matrices))
