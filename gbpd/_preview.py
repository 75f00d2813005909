"""A quick look at a diagram or a mosaic, for notebooks and plots."""

import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ._diagram import Diagram
from ._drawing import draw
from ._mosaic import Mosaic

NOTEBOOK_SIDE = 512  # pixels
TINTS = (130, 250)  # levels: light enough for black lines to show on them


def preview(subject: Diagram | Mosaic, side: int) -> NDArray[np.uint8]:
    """(H, W, C) with `side` as its longer side. Of a volume, the middle slice."""
    if isinstance(subject, Diagram):
        subject = Mosaic(
            subject, np.random.default_rng(0).integers(*TINTS, (len(subject), 3), np.uint8)
        )
    *depth, height, width = subject.diagram.shape
    shape = [1] * len(depth) + [
        max(1, round(n * side / max(height, width))) for n in (height, width)
    ]
    pixels = draw(subject._for_display(), tuple(shape), antialias=True, workers=None)
    return pixels[0] if depth else pixels


def preview_png(subject: Diagram | Mosaic) -> bytes:
    pixels, file = preview(subject, NOTEBOOK_SIDE), io.BytesIO()
    Image.fromarray(pixels[..., 0] if pixels.shape[-1] == 1 else pixels).save(file, "PNG")
    return file.getvalue()
