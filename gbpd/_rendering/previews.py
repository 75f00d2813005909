"""A quick look at a picture, for notebooks and plots."""

import functools
import io
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .._images import pil_image
from .._locating import Table
from .raster import paint_of, render_cells

Pixels = NDArray[np.uint8]
Renderer = Callable[[tuple[int, ...], bool, int | None], Pixels]
"""From a shape, whether to anti-alias, and the workers, to 8-bit pixels with a channel axis."""

NOTEBOOK_SIDE = 512  # A notebook shows a preview this many pixels wide or high.
TINTS = (130, 250)  # Tints between these levels are light enough for black lines to show on them.


def preview(render: Renderer, frame: tuple[int, ...], side: int) -> Pixels:
    """(H, W, C) with `side` as its longer side. Of a volume, the middle slice."""
    *depth, height, width = frame
    sides = [max(1, round(n * side / max(height, width))) for n in (height, width)]
    pixels = render((*[1] * len(depth), *sides), True, None)
    return pixels[0] if depth else pixels


def preview_cells(table: Table, frame: tuple[int, ...], side: int) -> Pixels:
    """`preview` of cells that have no paint, in arbitrary tints."""
    tints = np.random.default_rng(0).integers(*TINTS, (len(table), 3), np.uint8)
    paint = paint_of(tints.astype(float), None, (0.0, 255.0), alpha=False, softness=0.0)
    return preview(functools.partial(render_cells, table, frame, paint, tints.dtype), frame, side)


def notebook_png(preview: Callable[[int], Pixels]) -> bytes:
    """What Jupyter shows of a value, given its preview at any size."""
    pil_image(preview(NOTEBOOK_SIDE)).save(file := io.BytesIO(), "PNG")
    return file.getvalue()
