"""How a picture's new pixels are made: as squares, by the network, or with a drawing as well.

A JPEG of art is restored first, as it is for tracing.
"""

from collections.abc import Callable
from functools import partial
from typing import Literal, NamedTuple

import numpy as np

from gbpd._images import LEVEL, Picture, rebinned
from gbpd._networks import Box, restore
from gbpd._runtime import Singles
from gbpd._survey import Survey, Wear, defringed, jpeg_table, wear_of

from .drawings import Redrawing, redrawn
from .enlarger import FINEST, History, enlarged
from .tiles import Stretch

Way = Literal["squares", "shapes", "network", "resampling"]
Painter = Callable[[Stretch, Stretch], Singles]
"""Gives the new pixels in some rows and columns of one tile."""

# The network runs in this many orientations, by effort. Lower efforts use one.
ORIENTATIONS = {6: 2, 7: 4, 8: 8, 9: 8}
# No resampling filter leaves more pixels of blur than this, so softer art is meant to be soft.
WIDEST_EDGES = 0.5
# A JPEG that was resized and saved again has ripple in this range, and at most so many pixels of
# blur. More ripple than that is a pattern in the picture.
RESAVED_RIPPLE, RESAVED_BLUR = (3.5 * LEVEL, 8 * LEVEL), 1.0
DRAWN_TEXTURE = 0.28  # Art has less of a photo's texture, however worn it is.
STRAY_PHOTO = 0.05  # Art with a greater share of photo is not restored, which would flatten that.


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


class Method(NamedTuple):
    way: Way
    painter_of: Callable[[Box], Painter]
    """Gives each tile's painter."""


def method_for(
    picture: Picture,
    values: Singles,
    shape: tuple[int, ...],
    pixels: bool | None,
    effort: int,
    workers: int,
) -> Method:
    """All that concerns the whole picture is done here, once."""
    survey = Survey(picture, workers)
    if pixels or (pixels is None and survey.subjects[0] == "pixels"):
        return Method("squares", lambda box: partial(_squares, values[box]))
    kind = "drawing" if survey.subjects[0] == "pixels" else survey.subjects[0]
    source = values
    if kind == "drawing" and not picture.bands:
        values = defringed(values).values
    shown = _shown(picture, values)
    wear, step, drawing = wear_of(shown), _jpeg_step(picture, shown), None
    is_sharp_art = kind == "drawing" and wear.blur <= WIDEST_EDGES
    if is_sharp_art and effort > 1:
        is_photo = survey.photo_shares(picture.shape) > 0.5
        drawing = redrawn(source, is_photo, shape, picture.pixels.itemsize > 1, workers)
    # The drawing of aliased art has the restorer's errors, which the estimate should not share.
    is_smooth_art = is_sharp_art and (drawing is None or drawing.softness == 0)
    has_no_photo = is_smooth_art and survey.impression.photo.mean() < STRAY_PHOTO
    restores = step > 0 and (has_no_photo or (_is_resaved(wear) and survey.texture < DRAWN_TEXTURE))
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

    return Method("shapes" if drawing else "network", painter_of)


def _is_resaved(wear: Wear) -> bool:
    """Heavy wear softens the edges of art, which is then not meant to be soft."""
    least, most = RESAVED_RIPPLE
    return least < wear.ripple < most and wear.blur < RESAVED_BLUR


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
