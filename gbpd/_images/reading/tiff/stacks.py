"""Which pages make an image: a file has stacks of planes, and a plane a page for each channel."""

import itertools
import math
import re
import struct
from typing import Any, NamedTuple

import numpy as np

from ...._runtime import FormatError
from .segments import Page

Plane = list[Page]

# These are tifffile's names for the formats of slides.
SLIDES = ("svs", "scn", "qpi", "ndpi", "bif", "philips")
# These formats name their axes.
NAMING = ("ome", "imagej", "shaped", "lsm", "mmstack", "fluoview", *SLIDES)
# An attachment is known by its OME name.
ATTACHMENT = re.compile(r"(label|macro|thumbnail)( image)?", re.IGNORECASE)
# These are tifffile's names of axes. I and Q are sequences of unknown meaning.
DEPTH, CHANNELS = "ZIQY", "CS"


class Stack(NamedTuple):
    """The planes of one time point or position."""

    planes: list[Plane]
    axes: str = ""
    series: int = 0


def stacks_of(tiff: Any) -> list[Stack]:
    """The file's images. Pyramid levels, masks, and a slide's label and thumbnail are none."""
    tiff.pages.cache = True
    pages = list(tiff.pages)
    _require_all_pages(tiff)
    full = [page for page in pages if not (page.is_reduced or page.is_mask)]
    if not full:
        raise FormatError("the TIFF has no full-size page; camera raw files are not supported")
    if any(getattr(tiff, f"is_{kind}") for kind in NAMING) or (full[1:] and full[0].is_tiled):
        series = [each for each in tiff.series if not each.keyframe.is_reduced]
        if any(each.is_truncated and each.size > each.keyframe.size for each in series):
            raise FormatError("a stack that lists only its first page is not supported")
        if series and series[0].kind in SLIDES:
            series = [max(series, key=lambda each: each.size)]
        if any(each.kind in ("ome", *SLIDES) or set(each.axes) - set("IQYXS") for each in series):
            images = [each for each in series if not ATTACHMENT.fullmatch(each.name)] or series
            return [stack for each in images for stack in _split(tiff, each)]
        if full[0].is_tiled:
            levels = {page.offset for each in series for level in each.levels[1:] for page in level}
            full = [page for page in full if page.offset not in levels]
    return [Stack([[page] for page in full])]


def _split(tiff: Any, series: Any) -> list[Stack]:
    """A series by its axes, less the planes that were never taken or lie in other files."""
    pages = [page if page is not None and page.parent is tiff else None for page in series]
    outer = next(n for n in range(series.ndim + 1) if math.prod(series.shape[:n]) == len(pages))
    roles = [(axis in DEPTH) + 2 * (axis in CHANNELS) for axis in series.axes[:outer]]
    shape = [math.prod(n for n, role in zip(series.shape, roles) if role == r) for r in range(3)]
    order = np.arange(len(pages)).reshape(series.shape[:outer])
    order = order.transpose(np.argsort(roles, kind="stable").tolist()).reshape(shape)
    number = next(n for n, each in enumerate(tiff.series) if each is series)
    stacks = ([[pages[i] for i in row if pages[i] is not None] for row in each] for each in order)
    return [Stack(list(filter(None, each)), series.axes, number) for each in stacks if any(each)]


def _require_all_pages(tiff: Any) -> None:
    """Refuse a chain of pages that leaves the file; tifffile would keep those before the break."""
    tiff.filehandle.seek(tiff.pages.next_page_offset)
    link = tiff.filehandle.read(tiff.tiff.offsetsize)
    if any(link) and struct.unpack(tiff.tiff.offsetformat, link)[0] + 2 >= tiff.filehandle.size:
        raise EOFError("a page is missing")


def mask_page(page: Page) -> Page | None:
    """The mask that GDAL stores after an image, among its overviews."""
    pages, shape = page.parent.pages, (1, *page.keyframe.shaped[1:4], 1)
    later = (pages[i].keyframe for i in range(page.index + 1, len(pages)))
    extras = itertools.takewhile(lambda each: each.is_mask or each.is_reduced, later)
    return next((each for each in extras if each.is_mask and each.shaped == shape), None)
