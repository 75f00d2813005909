"""A small convolutional network that takes the wear off a drawing, and says how well it did.

Its U-Net reads 2 × 2 pixels as one. It predicts a filter for each pixel, as in Bako et al.,
"Kernel-Predicting Convolutional Networks for Denoising Monte Carlo Renderings" (2017), so flat
colour stays flat. `python -m training.restorer` makes its weights.
"""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._images import LEVEL, YCC, box_means
from .._runtime import Integers, Singles, inline, summing_kernel, unsigned
from .tiles import extended
from .unet import STRIDE, UNet, fold, read_layers

COARSEST = 2 * STRIDE  # A sample at the lowest level has so many pixels a side.
SIDES = 1, 3, 5, 9, 17  # A filter reads the means of squares with these sides, in pixels.
# A tap is one of those means, by its number, so many rows and columns away.
NEAR = [(0, dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
FAR = [(1, -2, 0), (1, 0, -2), (1, 0, 2), (1, 2, 0), (2, 0, 0), (3, 0, 0), (4, 0, 0)]
TAPS = np.array([*NEAR, *FAR, *FAR, (1, 0, 0)])
FIRST_CHROMA = len(NEAR + FAR)  # The taps from here on move only chroma, which JPEG blurs more.
RED, GREEN, BLUE = YCC[:, 0].tolist()  # These are the channels' weights in luma.
REACH = 2  # The furthest tap is so many pixels away.
TAP_UNIT = 1 / 4  # The network gives the taps' weights in this unit.
COLOR_UNIT = 1 / 32  # It gives a colour to add in this one.
FIELDS = 4 * (len(TAPS) + 4)  # The fields follow those outputs for each of 2 × 2 pixels.
NOISE, BLUR, ODDS = range(3)  # The fields come in this order, as logarithms.


class Restoration(NamedTuple):
    """The fields have one value for each 2 × 2 pixels."""

    values: Singles
    """The picture as averaging over each pixel would have drawn it, multiplied by alpha."""
    noise: Singles
    """The error that is to be expected in each channel of that. White is 1."""
    blur: Singles
    """The standard deviation of the profile of the worn picture's edges, in pixels."""


def restore(values: Singles) -> Restoration:
    """Restore (H, W, C) grey, RGB or RGBA, which is multiplied by alpha."""
    rgba, channels = _as_rgba(values), values.shape[2]
    outputs = _outputs(rgba)
    around = extended(rgba, REACH)
    means = np.array([around, *(box_means(around, side) for side in SIDES[1:])])
    restored = np.empty_like(rgba)
    _filter(means, TAPS, outputs, restored)
    restored = restored[..., :channels] if channels > 1 else restored[..., :3] @ YCC[:, :1]
    restored = restored.clip(0, 1, dtype=np.float32)
    return Restoration(restored, LEVEL * _field(outputs, NOISE), _field(outputs, BLUR))


def photo_field(values: Singles) -> Singles:
    """The probability that the picture is a photo, for each 2 × 2 pixels."""
    odds = _field(_outputs(_as_rgba(values)), ODDS)
    return odds / (1 + odds)


def _as_rgba(values: Singles) -> Singles:
    rgba = np.ones((*values.shape[:2], 4), np.float32)
    rgba[..., : max(values.shape[2], 3)] = values
    return rgba


def _outputs(rgba: Singles) -> Singles:
    height, width, _ = rgba.shape
    padded = extended(rgba, 0, COARSEST, COARSEST)
    outputs = _network().layer("tail", _network().features(fold(2 * padded - 1)))
    return np.ascontiguousarray(outputs[: math.ceil(height / 2), : math.ceil(width / 2)])


def _field(outputs: Singles, number: int) -> Singles:
    return np.exp(outputs[..., FIELDS + number].clip(-9, 9))


@summing_kernel
def _filter(means: Singles, taps: Integers, outputs: Singles, restored: Singles) -> None:
    """Move each RGBA pixel towards its taps by their weights, and add its own colour."""
    for row in range(len(restored)):
        for column in range(restored.shape[1]):
            y, x, phase = row + REACH, column + REACH, 2 * (row % 2) + column % 2
            found = outputs[row // 2, column // 2, phase:]
            r, g, b, a = _moves(means, taps[:FIRST_CHROMA], found, y, x)
            dr, dg, db, _ = _moves(means, taps[FIRST_CHROMA:], found[4 * FIRST_CHROMA :], y, x)
            luma = RED * dr + GREEN * dg + BLUE * db
            for channel, move in enumerate((r + dr - luma, g + dg - luma, b + db - luma, a)):
                added = COLOR_UNIT * found[4 * (len(taps) + channel)]
                restored[row, column, channel] = means[0, y, x, channel] + TAP_UNIT * move + added


@inline
def _moves(
    means: Singles, taps: Integers, weights: Singles, y: int, x: int
) -> tuple[float, float, float, float]:
    """The weighted sum of the steps from a pixel to some taps. Every fourth weight is its own."""
    r = g = b = a = 0.0
    for n in range(len(taps)):
        tap = means[unsigned(taps[n, 0]), unsigned(y + taps[n, 1]), unsigned(x + taps[n, 2])]
        own, weight = means[0, unsigned(y), unsigned(x)], weights[unsigned(4 * n)]
        r, g = r + weight * (tap[0] - own[0]), g + weight * (tap[1] - own[1])
        b, a = b + weight * (tap[2] - own[2]), a + weight * (tap[3] - own[3])
    return r, g, b, a


@functools.cache
def _network() -> UNet:
    return UNet(read_layers(Path(__file__).with_name("restorer.npz")))
