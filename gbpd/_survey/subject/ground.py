"""What speaks against a sheet of paper in the ground of a picture."""

import numpy as np
from scipy import ndimage

from ..._images import LEVEL
from ..._runtime import Singles
from .thumbnail import DARKEST, LIGHTEST

SAMPLES = 64  # About so many pixels along the longer side are looked at.
WHITE = 250 * LEVEL
LEVEL_SHARE = 1 / 3  # On a sheet that was lit, fewer pixels have exactly the colour of one far off.
SKY = 1.5  # A ground with so many times more blue than red is no paper under any lamp.
# On a thumbnail, a median of so many places a side takes off the marks, and a blur of so many
# leaves only the light.
MARKS, LIGHT = 7, 3
SMOOTH = 15  # The marks on a sheet are so many times stronger than the lumps between the two.


def rules_out_paper(values: Singles) -> bool:
    """Whether it is digital or a sky. White does not count, since scanners clip paper to it."""
    step = max(1, max(values.shape[:2]) // SAMPLES)
    some = values[::step, ::step]
    is_level = (some[2:, 2:] == some[:-2, :-2]).all(axis=2) & (some[2:, 2:].min(axis=2) < WHITE)
    usual = np.median(some[..., :3], axis=(0, 1))
    return bool(is_level.sum() > LEVEL_SHARE * is_level.size or usual[-1] > SKY * usual[0])


def is_lumpy(thumbnail: Singles) -> bool:
    """Whether the ground has shapes of its own, as fur or a rock has."""
    ground = ndimage.median_filter(thumbnail[..., 0], MARKS)
    lumps = np.quantile(abs(ground - ndimage.gaussian_filter(ground, LIGHT)), 0.6)
    marks = np.maximum(ground - thumbnail[..., DARKEST], thumbnail[..., LIGHTEST] - ground)
    return bool(np.quantile(marks, 0.99) < SMOOTH * (lumps + LEVEL / 3))
