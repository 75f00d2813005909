"""A small convolutional network that says where an ink lies within its pixels.

It has learnt what strokes, corners and letters look like. It reads the shape of the evidence more
than its height, so the ink's colour need only be about right. `python -m training.subpixels` makes
its weights.
"""

import functools
from pathlib import Path

import numpy as np

from .._runtime import Flags, Planes, Singles
from .convolution import convolved_3x3, framed, inside, winograd_weights
from .tiles import extended
from .unet import STRIDE, UNet, read_layers

WEIGHTS = Path(__file__).with_name("subpixels.npz")
ZOOM = 4  # A pixel has so many subpixels a side.
INPUT_GAIN, OUTPUT_GAIN = 2, 4  # These bring the evidence and the odds to about unit size within.


def subpixel_coverage(evidence: Singles, wanted: Flags) -> Singles:
    """From (H, W, 5) evidence of an ink to its (n, ZOOM²) shares of the `wanted` pixels' parts."""
    padded = extended(INPUT_GAIN * evidence, 0, STRIDE, STRIDE)
    features = _network().features(padded)
    hidden = framed(*features.shape)
    inside(hidden, features.shape)[:] = features
    odds = inside(convolved_3x3(hidden, features.shape, _tail(), gated=False), evidence.shape)
    return 0.5 + 0.5 * np.tanh(OUTPUT_GAIN / 2 * odds[wanted])


@functools.cache
def _network() -> UNet:
    return UNet(read_layers(WEIGHTS))


@functools.cache
def _tail() -> Planes:
    """Unlike the other networks', it has a window of 3 × 3, with zeros beyond the border."""
    return winograd_weights(read_layers(WEIGHTS)["tail"])
