"""The public `trace_labels`: its options, and the colours that tell labels apart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import Drawing, InputError
from gbpd._images import ImageLike
from gbpd._runtime import Integers, checks, worker_count
from gbpd._values import with_origin

from ..._labels import NO_LABEL, take_label_map
from ..pipeline import PRICES
from ..regions import count_cracks
from .outlines import outline_pieces
from .pieces import find_pieces, sieved

MOST_CRACKS = 4_000_000  # sides of pixels between two labels: under a minute, and about 2 GB
# At each `detail` below 5, an edge may miss a pixel's centre by so many pixels.
SLACKS = {1: 0.9, 2: 0.6, 3: 0.35, 4: 0.15}
# The multiples of this odd number, 2²⁴ over the golden ratio, spread over all 24-bit colours.
GOLDEN = 0x9E3779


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
    _require_traceable(given)
    pieces = sieved(find_pieces(given), min_area)
    checks.within_limit("the label map", len(pieces.labels), "cells")
    boundaries = outline_pieces(pieces, PRICES[detail], SLACKS.get(detail, 0), workers, report)
    shape = pieces.numbers.shape
    drawing = Drawing(boundaries, _colors(pieces.labels), shape, source_labels=pieces.labels)
    report(1.0)
    return with_origin(drawing, origin)


def _require_traceable(labels: NDArray[Any]) -> None:
    if labels.ndim != 2:
        raise InputError(
            f"labels are traced in 2-D only, and these have the shape {labels.shape}; "
            "fit_labels, or segment --from-labels, fits cells to a volume"
        )
    if (length := count_cracks(labels)) > MOST_CRACKS:
        raise InputError(
            f"the label map has {length:,} pixels of edges, over the {MOST_CRACKS:,} that a "
            "drawing may have; trace it in tiles"
        )


def _colors(labels: Integers) -> NDArray[np.uint8]:
    """RGB that depends on the label alone, with alpha if some region has none."""
    codes = ((labels ^ labels >> 24) + 1) * GOLDEN
    rgb = (codes[:, None] >> np.array([16, 8, 0])).astype(np.uint8)
    if (labels != NO_LABEL).all():
        return rgb
    return np.column_stack([rgb, np.full(len(rgb), 255, np.uint8)]) * (labels != NO_LABEL)[:, None]
