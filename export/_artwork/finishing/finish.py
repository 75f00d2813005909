"""The regions as they are to be drawn, with their frame and their cut line."""

from typing import Any, NamedTuple

import numpy as np

from gbpd import Diagram, Drawing, InputError, Mosaic
from gbpd._planar import measures
from gbpd._runtime import Flags, Message, Option
from gbpd._values import map_of, origin_of, paper_of, regions_of

from ..._masking import cut_at
from ..artwork import Rectangle, Request
from ..subpaths import Subpaths
from .contour import cut_line
from .lengths import Lengths
from .thinning import without_specks, without_thin_parts

ENLARGED = 1.02  # A pixel that grows by less than this factor leaves the same parts thin.


class Finish(NamedTuple):
    regions: Diagram | Drawing
    """A drawing without what is too thin, or cells that end at their mask."""
    frame: Rectangle
    cut_line: Subpaths | None = None
    min_width: float = 0.0
    """In pixels."""


def finish_of(subject: Diagram | Mosaic | Drawing, request: Request, lengths: Lengths) -> Finish:
    regions = regions_of(subject)
    if isinstance(regions, Diagram) and (mask := origin_of(regions).loaded_mask()) is not None:
        regions = cut_at(mask, regions, smooth=True)
    whole = Rectangle(0j, complex(*regions.shape[::-1]))
    if not (request.crop or lengths.contour or lengths.min_width):
        return Finish(regions, whole)

    def pixel_for(regions: Any) -> float:
        art = _bounds(regions, _art(subject, regions))
        return lengths.pixel_for(art, regions.shape[1], request.crop)

    pixel, least = pixel_for(regions), 0.0
    if lengths.min_width:
        thinned = without_specks if request.layout == "centerlines" else without_thin_parts
        first = thinned(regions, least := lengths.min_width.in_pixels(pixel))
        # With its outermost specks gone, a cropped drawing is shown larger, and less of it is thin.
        if (larger := pixel_for(first)) > ENLARGED * pixel and lengths.min_width.millimetres:
            second = thinned(regions, finer := lengths.min_width.in_pixels(larger))
            if pixel_for(second) * ENLARGED > larger:
                first, least = second, finer
        regions, pixel = first, pixel_for(first)
    is_art, line = _art(subject, regions), None
    low, high, _ = _bounds(regions, is_art)
    if lengths.contour:
        reach = lengths.contour.in_pixels(pixel)
        low, high = low - reach * (1 + 1j), high + reach * (1 + 1j)
        line = cut_line(regions, is_art, reach, max((high - low).real, (high - low).imag))
    if not request.crop:
        low = complex(min(low.real, 0), min(low.imag, 0))
        high = complex(max(high.real, whole.high.real), max(high.imag, whole.high.imag))
    return Finish(regions, Rectangle(low, high), line, least)


def _art(subject: Diagram | Mosaic | Drawing, regions: Any) -> Flags:
    """The regions that are neither paper, nor clear, nor masked."""
    if isinstance(subject, Drawing):
        return ~paper_of(regions)
    is_art = np.arange(len(regions)) < len(subject)
    if isinstance(subject, Mosaic) and subject.alpha:
        is_art[: len(subject)] = subject.colors[:, -1] > subject.value_range[0]
    return is_art


def _bounds(regions: Diagram | Drawing, is_art: Flags) -> Rectangle:
    low, high = (each[is_art] for each in measures.cell_bounds(map_of(regions), len(regions)))
    if np.isnan(low).all():
        options = Option("crop"), ", ", Option("contour"), " and ", Option("min_width")
        raise InputError(Message("the picture is blank, and ", *options, " need some artwork"))
    return Rectangle(complex(*np.nanmin(low, axis=0)), complex(*np.nanmax(high, axis=0)))
