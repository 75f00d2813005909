"""Tell a photo or a painting from a drawing, however worn that is.

The network says how much the edges look like a photo's. Some smooth photos leave it in doubt, as do
some shaded drawings. But a drawing nearly always has a plain ground, and a photo seldom.
"""

import math

import numpy as np

from .._images import LEVEL, Picture
from .._networks import photo_field
from .._runtime import Singles
from .observation import channels_in_use
from .scale import shrunk
from .windows import windows_on_edges

JUDGED_SIDE = 800  # pixels: a longer picture is shrunk, since a large photo is smooth up close
STEEPEST = 0.1  # of white, in a pixel: steeper edges count as this, so that texture is sampled too
# A photo's probability is above the first of these if it has a ground, and else above the second.
LEAST_PROBABILITIES = 0.28, 0.035
SURELY_DRAWN = 0.012  # If every third window has a lower probability, the rest are not asked.
GROUND = 0.15  # A ground is one exact colour that has this share of the pixels, or else paper.
WHITE = 247 * LEVEL  # Anything lighter counts as white for that, since a white ground gets dirty.
PAPER_SHARE, PAPER_SPREAD = 0.7, 24 * LEVEL  # So many pixels are so close to the median on paper.
DARKEST_PAPER = 0.55  # of white, in each channel


def is_photo(picture: Picture) -> bool:
    stride = math.ceil(max(picture.shape) / (3 * JUDGED_SIDE))
    values = channels_in_use(picture, np.s_[::stride, ::stride])
    least = LEAST_PROBABILITIES[0 if _has_ground(values) else 1]
    return photo_probability(values) > least


def may_be_drawn(values: Singles) -> bool:
    """Whether a ground is all that it might lack to be taken for a drawing."""
    return photo_probability(values) <= LEAST_PROBABILITIES[0]


def photo_probability(values: Singles) -> float:
    """The mean over a sample of the edges. A third of the sample will do if it leaves no doubt."""
    if (factor := max(values.shape[:2]) / JUDGED_SIDE) > 1:
        values = shrunk(values, factor)
    windows = list(windows_on_edges(values, STEEPEST))
    found = [photo_field(window).mean() for window in windows[1::3]]
    if not found or max(found) > SURELY_DRAWN:
        found += [photo_field(window).mean() for window in windows[::3] + windows[2::3]]
    return float(np.mean(found))


def _has_ground(values: Singles) -> bool:
    stride = math.ceil(max(values.shape[:2]) / 200)
    colors = values[::stride, ::stride].reshape(-1, values.shape[2])
    colors = np.where(colors > WHITE, 1, colors)
    codes = (colors / LEVEL).round().astype(np.int64) @ 256 ** np.arange(colors.shape[1])
    if np.unique(codes, return_counts=True)[1].max() >= GROUND * len(colors):
        return True
    colors = shrunk(values, 2 * stride).reshape(-1, values.shape[2])  # Grain averages out.
    median = np.median(colors, axis=0)
    is_near = abs(colors - median).max(axis=1) < PAPER_SPREAD
    return bool(median.min() > DARKEST_PAPER and is_near.mean() > PAPER_SHARE)
