"""The public `trace_labels` and `merge_cells`, whose drawings have a label for each region."""

import numpy as np
from numpy.typing import ArrayLike

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._images import ImageLike
from gbpd._labelmaps import (
    NO_LABEL,
    cut_map,
    find_pieces,
    label_colors,
    outline_pieces,
    require_traceable,
    sieved,
    take_label_map,
    take_partial_labels,
)
from gbpd._planar import OUTSIDE, PlanarMap, arrange, relabelled
from gbpd._runtime import checks, worker_count
from gbpd._values import (
    boundaries_of,
    curves_of,
    map_of,
    origin_of,
    regions_of,
    require_plane,
    with_origin,
)

from .pipeline import PRICES

# At each `detail` below 5, an edge may miss a pixel's centre by so many pixels.
SLACKS = {1: 0.9, 2: 0.6, 3: 0.35, 4: 0.15}


def trace_labels(
    labels: ImageLike,
    *,
    detail: int = 5,
    min_area: float = 0,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Drawing:
    """Outline the pieces of a label map, such as masks of cells or classes of land cover.

    Each 4-connected piece becomes one region. Edges are smooth where the stairs allow, keep their
    corners, and are shared by the regions on their two sides. A piece of up to four pixels keeps
    its squares.

    Parameters
    ----------
    labels : (H, W) array_like of int, or an image file
        Any whole numbers, of which 0 is a label like the others. Pixels that are negative, NaN or
        hidden by a masked array have no label.
    detail : int
        From 1 to 9. From 5 on, every pixel centre keeps its label, and higher values follow the
        stairs more closely. Lower values smooth a ragged mask, by up to a pixel.
    min_area : float
        In pixels: a smaller piece joins the neighbour with which it shares the longest border.
    workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    Drawing
        With regions in the order of their first pixels, and their labels in `source_labels`. Each
        label has a colour of its own. Regions without a label are clear, and have −1.

    Raises
    ------
    InputError
        For a volume, for fractional values, and for over four million pixels of edges.

    Examples
    --------
    >>> y, x = np.mgrid[:64, :64] + 0.5
    >>> drawing = gbpd.segmentation.trace_labels(7 * (np.hypot(x - 30.3, y - 32) < 20))
    >>> drawing.source_labels.tolist(), round(drawing.adjacency()[0, 1] / (2 * np.pi))
    ([0, 7], 20)
    """
    detail = checks.integer("detail", detail, min(PRICES), max(PRICES))
    min_area = checks.number("min_area", min_area, 0)
    workers, report = worker_count(workers), checks.progress(progress)
    given, origin = take_label_map(labels)
    require_traceable(given)
    pieces = sieved(find_pieces(given), min_area)
    checks.within_limit("the label map", len(pieces.labels), "cells")
    found = outline_pieces(pieces, PRICES[detail], SLACKS.get(detail, 0), workers, report)
    boundaries, shape = boundaries_of(*found), pieces.numbers.shape
    drawing = Drawing(boundaries, label_colors(pieces.labels), shape, source_labels=pieces.labels)
    report(1.0)
    return with_origin(drawing, origin)


def merge_cells(diagram: Diagram | Mosaic | Drawing, groups: ArrayLike) -> Drawing:
    """Join cells into objects, such as the classes that a model has given to superpixels.

    The objects' edges are the cells' exact arcs. They end at any mask that the cells were fitted
    within, and keep the place of a map.

    Parameters
    ----------
    diagram : Diagram, Mosaic or Drawing
        In 2-D.
    groups : (k,) array_like of int
        Each cell's group. A cell whose group is negative belongs to none.

    Returns
    -------
    Drawing
        As from `trace_labels`: a region for each connected piece of a group, which is its entry in
        `source_labels`.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1), (5, 1)], shape=(2, 6))
    >>> merged = gbpd.segmentation.merge_cells(diagram, [7, 7, 2])
    >>> sorted(zip(merged.source_labels.tolist(), merged.areas().round().tolist()))
    [(2, 4.0), (7, 8.0)]
    """
    regions = regions_of(diagram)
    require_plane(regions, "merge_cells")
    numbers = np.asarray(groups)
    if numbers.shape != (len(regions),):
        raise InputError(f"groups must have one number for each of the {len(regions):,} cells")
    names, numbers = np.unique(
        [*take_partial_labels("groups", numbers[None])[0], NO_LABEL], return_inverse=True
    )
    planar, origin, corner = map_of(regions), origin_of(regions), complex(*regions.shape[::-1])
    if (mask := origin.loaded_mask()) is not None and isinstance(regions, Diagram):
        planar = cut_map(mask, planar, len(regions), regions.shape, smooth=False)
    arcs = relabelled(planar, numbers).arcs
    inner = (arcs["right"] != OUTSIDE) & (arcs["left"] != arcs["right"])
    planar, pieces = arrange(PlanarMap(planar.nodes, arcs[inner]), corner, int(arcs["left"][0]))
    labels, boundaries = names[pieces].astype(np.int64), boundaries_of(planar, curves_of(regions))
    drawing = Drawing(boundaries, label_colors(labels), regions.shape, source_labels=labels)
    return with_origin(drawing, origin._replace(source_labels=None))
