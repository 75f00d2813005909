"""A small convolutional network that says where an ink lies within its pixels.

It has learnt what strokes, corners and letters look like. It reads the shape of the evidence more
than its height, so the ink's colour need only be about right. `python -m training.subpixels` makes
its weights.
"""

import functools
from pathlib import Path

import numpy as np

from .._runtime import Singles
from .tiles import extended
from .unet import STRIDE, UNet, read_layers

ZOOM = 4  # subpixels along the side of a pixel
INPUT_GAIN, OUTPUT_GAIN = 2, 4  # These bring the evidence and the odds to about unit size within.


def subpixel_coverage(evidence: Singles) -> Singles:
    """From (H, W, 5) evidence of an ink to the (H, W, ZOOM²) share of each subpixel that it has."""
    height, width, _ = evidence.shape
    padded = extended(INPUT_GAIN * evidence, 0, STRIDE, STRIDE)
    inner = _network().features(padded)
    # The tail was trained with zeros beyond the border.
    features = np.zeros(np.add(inner.shape, (2, 2, 0)), np.float32)
    features[1:-1, 1:-1] = inner
    odds = _network().layer("tail", features)[1 : height + 1, 1 : width + 1]
    return 0.5 + 0.5 * np.tanh(OUTPUT_GAIN / 2 * odds)


@functools.cache
def _network() -> UNet:
    return UNet(read_layers(Path(__file__).with_name("subpixels.npz")))
