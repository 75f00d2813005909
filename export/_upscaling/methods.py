"""How a picture's new pixels are made: as squares, by the network, or with a drawing as well.

A JPEG of art is restored first, as it is for tracing.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL, Picture, rebinned
from gbpd._networks import restore
from gbpd._runtime import Singles
from gbpd._survey import Wear, jpeg_table, may_be_drawn, subject_of, wear_of

from .drawings import Redrawing, redrawn
from .enlarger import FINEST, History, enlarged
from .tiles import Box, Stretch

Painter = Callable[[Stretch, Stretch], Singles]
"""Gives the new pixels in some rows and columns of one tile."""

ORIENTATIONS = {6: 2, 7: 4, 8: 8, 9: 8}  # of the network, by effort. A lower one has only 1.
WIDEST_EDGES = 0.5  # pixels: no resampling filter leaves more blur, so softer art is meant to be so
# A JPEG that was resized and saved again has ripple in this range, and at most so many pixels of
# blur. More ripple than that is a pattern in the picture.
RESAVED_RIPPLE, RESAVED_BLUR = (3.5 * LEVEL, 8 * LEVEL), 1.0


class TileEstimate(NamedTuple):
    fine: Singles
    """The network's pixels."""
    factor: int
    """How many times finer than the old ones they are."""
    excess: Singles | None
    """What the old pixels have beyond black and white, if anything. It is only interpolated."""
    drawing: Redrawing | None
    shares: Singles | None
    """The drawing's share of each old pixel."""

    def paint(self, rows: Stretch, columns: Stretch) -> Singles:
        grid = rows.edges, columns.edges
        new = rebinned(self.fine, grid, self.factor)
        if self.drawing is not None and self.shares is not None:
            drawn = self.drawing.pixels((rows.target, columns.target), new.shape[2])
            new += rebinned(self.shares, grid).clip(0, 1) * (drawn - new)
        return new if self.excess is None else new + rebinned(self.excess, grid)


def method_for(
    picture: Picture, values: Singles, shape: tuple[int, ...], effort: int, workers: int
) -> Callable[[Box], Painter]:
    """What gives each tile's painter. All that concerns the whole picture is done here, once."""
    kind, insets = subject_of(picture, paper_first=False)
    if kind == "pixels":
        return lambda box: partial(_squares, values[box])
    shown = _shown(picture, values)
    wear, step, drawing = wear_of(shown), _jpeg_step(picture, shown), None
    is_sharp_art = kind == "drawing" and wear.blur <= WIDEST_EDGES
    if is_sharp_art and effort > 1:
        drawing = redrawn(values, insets, shape, picture.pixels.itemsize > 1, workers)
    # The drawing of aliased art has the restorer's errors, which the estimate should not share.
    is_smooth_art = is_sharp_art and (drawing is None or drawing.softness == 0)
    may_be_art = step > 0 and kind in ("drawing", "photo") and not insets
    restores = may_be_art and (is_smooth_art or _is_resaved_art(shown, wear))
    history = History(0.0, 0.0) if restores else History(step, wear.blur)
    factor = 2 if all(new <= 2 * old for old, new in zip(picture.shape, shape)) else FINEST

    def enlarge(part: Singles) -> Singles:
        part = restore(part).values if restores else part
        return enlarged(part, history, factor, ORIENTATIONS.get(effort, 1))

    def painter_of(box: Box) -> Painter:
        seen = values[box].clip(0, 1)
        parts = np.dsplit(seen, seen.shape[2] if picture.bands else 1)
        fine, shares = np.ascontiguousarray(np.dstack(list(map(enlarge, parts)))), None
        if drawing is not None:
            squares = [fine[y::factor, x::factor] for y, x in np.ndindex(factor, factor)]
            shares = drawing.shares(box, seen, np.mean(squares, axis=0).clip(0, 1))
        excess = values[box] - seen
        return TileEstimate(fine, factor, excess if excess.any() else None, drawing, shares).paint

    return painter_of


def _is_resaved_art(shown: Singles, wear: Wear) -> bool:
    """Heavy wear hides the ground of art and softens its edges, so it can pass for a photo."""
    least, most = RESAVED_RIPPLE
    return least < wear.ripple < most and wear.blur < RESAVED_BLUR and may_be_drawn(shown)


def _shown(picture: Picture, values: Singles) -> Singles:
    """The values as grey, RGB or RGBA from 0 to 1. The first of several bands stands for all."""
    channels = [0] if picture.bands else [0, 0, 0, 1] if values.shape[2] == 2 else slice(None)
    return values[..., channels].clip(0, 1)


def _squares(values: Singles, rows: Stretch, columns: Stretch) -> Singles:
    return rebinned(values, (rows.edges, columns.edges), flat=True)


def _jpeg_step(picture: Picture, shown: Singles) -> float:
    """The mean of the table for luma, or 0 if the pixels show none."""
    if picture.bands or shown.shape[2] == 4:
        return 0.0
    stated = picture.quantisation if picture.value_range == (0, 255) else None
    table = jpeg_table(shown, stated)
    return 0.0 if table is None else float(table.mean())
