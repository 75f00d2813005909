"""A small convolutional network that takes the wear off a drawing, and says how well it did.

It is a U-Net (Ronneberger, Fischer and Brox, 2015) of residual blocks, at a half, a quarter and an
eighth of the picture's size. It predicts a filter for each pixel, as in Bako et al., "Kernel-
Predicting Convolutional Networks for Denoising Monte Carlo Renderings" (2017), so flat colour stays
flat. `python -m training` makes its weights.
"""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from ..._runtime import (
    LANES,
    Integers,
    Planes,
    Singles,
    inline,
    kernel,
    lanes,
    new_planes,
    summing_kernel,
    unsigned,
)
from ..units import LEVEL, YCC

COARSEST = 8  # pixels along the side of a sample at the lowest level
SIDES = 1, 3, 5, 9, 17  # pixels, of the squares whose means a filter reads
# A tap is one of those means, by its number, so many rows and columns away.
NEAR = [(0, dy, dx) for dy in (-1, 0, 1) for dx in (-1, 0, 1) if dy or dx]
FAR = [(1, -2, 0), (1, 0, -2), (1, 0, 2), (1, 2, 0), (2, 0, 0), (3, 0, 0), (4, 0, 0)]
TAPS = np.array([*NEAR, *FAR, *FAR, (1, 0, 0)])
FIRST_CHROMA = len(NEAR + FAR)  # The taps from here on move only chroma, which JPEG blurs more.
RED, GREEN, BLUE = YCC[:, 0].tolist()  # in luma
NORM_FLOOR = 0.01  # This is added to the mean square by which a block's inputs are scaled.
REACH = 2  # pixels to the furthest tap
TAP_UNIT, COLOR_UNIT = 1 / 4, 1 / 32  # in which the network gives weights, and a colour to add
FIELDS = 4 * (len(TAPS) + 4)  # The fields follow those outputs for each of 2 × 2 pixels.
ABREAST = 6  # pixels that are summed at once, which fills the registers of AVX2


class Restoration(NamedTuple):
    """The fields have one value for each 2 × 2 pixels."""

    values: Singles
    """The picture as averaging over each pixel would have drawn it, multiplied by alpha."""
    noise: Singles
    """The error that is to be expected in each channel of that. White is 1."""
    blur: Singles
    """The standard deviation of the profile of the worn picture's edges, in pixels."""
    photo: Singles
    """The probability that the picture is a photo there."""


def restore(values: Singles) -> Restoration:
    """Of (H, W, C) grey, RGB or RGBA, which is multiplied by alpha."""
    height, width, channels = values.shape
    rgba = np.ones((height, width, 4), np.float32)
    rgba[..., : max(channels, 3)] = values
    padded = np.pad(rgba, [(0, -height % COARSEST), (0, -width % COARSEST), (0, 0)], "edge")
    framed = np.pad(_fold(2 * padded - 1), [(1, 1), (1, 1), (0, 0)], "edge")
    fine = _block("fine_in", _layer("head", framed)[1:-1, 1:-1])
    middle = _block("middle_in", _layer("down_1", _fold(fine)))
    coarse = _block("coarse_out", _block("coarse_in", _layer("down_2", _fold(middle))))
    middle = _block("middle_out", middle + _unfold(_layer("up_2", coarse)))
    fine = _block("fine_out", fine + _unfold(_layer("up_1", middle)))
    outputs = _layer("tail", fine)[: math.ceil(height / 2), : math.ceil(width / 2)].copy()
    around = np.pad(rgba, [(REACH, REACH), (REACH, REACH), (0, 0)], "edge")
    means = np.empty((len(SIDES), *around.shape), np.float32)
    for side, mean in zip(SIDES, means):
        ndimage.uniform_filter(around, side, mean, mode="nearest", axes=(0, 1))
    restored = np.empty_like(rgba)
    _filter(means, TAPS, outputs, restored)
    restored = restored[..., :channels] if channels > 1 else restored[..., :3] @ YCC[:, :1]
    restored = restored.clip(0, 1, dtype=np.float32)
    noise, blur, odds = (np.exp(outputs[..., FIELDS + n].clip(-9, 9)) for n in range(3))
    return Restoration(restored, LEVEL * noise, blur, odds / (1 + odds))


def _block(name: str, values: Singles) -> Singles:
    """Its only nonlinear steps are a norm and a product, as in NAFNet (Chen et al., 2022)."""
    scales = (np.vecdot(values, values) / values.shape[2] + NORM_FLOOR) ** -0.5
    one, other = np.split(_layer(f"{name}_1", values * scales[..., None]), 2, axis=2)
    return values + _layer(f"{name}_2", one * other)


def _layer(name: str, values: Singles) -> Singles:
    """A convolution that keeps the size, with zeros beyond the border."""
    weights, (height, width, channels) = _weights()[name], values.shape
    side, columns = math.isqrt(weights.shape[1] // channels), width + -width % ABREAST
    rim = side // 2
    padded = np.zeros((height + 2 * rim, columns + 2 * rim, channels), np.float32)
    padded[rim : rim + height, rim : rim + width] = values
    out = np.empty((height * columns, len(weights), LANES), np.float32)
    _convolve(padded, weights, side, out)
    return out.reshape(height, columns, -1)[:, :width]


@kernel
def _convolve(padded: Singles, weights: Planes, side: int, out: Planes) -> None:
    """`weights` has a row for each LANES outputs: a vector for each input, and then the bias."""
    channels, columns = padded.shape[2], padded.shape[1] - side + 1
    inputs, span = padded.ravel(), side * channels
    for first in range(0, len(out), ABREAST):
        row, column = divmod(first, columns)
        for vector in range(len(weights)):
            a = b = c = d = e = f = lanes.load(weights, vector, side * span)
            for dy in range(side):
                start = ((row + dy) * padded.shape[1] + column) * channels
                for k in range(span):
                    weight, at = lanes.load(weights, vector, dy * span + k), start + k
                    a = lanes.fma(inputs[unsigned(at)], weight, a)
                    b = lanes.fma(inputs[unsigned(at + channels)], weight, b)
                    c = lanes.fma(inputs[unsigned(at + 2 * channels)], weight, c)
                    d = lanes.fma(inputs[unsigned(at + 3 * channels)], weight, d)
                    e = lanes.fma(inputs[unsigned(at + 4 * channels)], weight, e)
                    f = lanes.fma(inputs[unsigned(at + 5 * channels)], weight, f)
            for n, total in enumerate((a, b, c, d, e, f)):
                lanes.store(out, first + n, vector, total)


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


def _fold(values: Singles) -> Singles:
    """Each 2 × 2 pixels as one, with four times the channels."""
    height, width, channels = values.shape
    blocks = values.reshape(height // 2, 2, width // 2, 2 * channels)
    return blocks.swapaxes(1, 2).reshape(height // 2, width // 2, -1)


def _unfold(values: Singles) -> Singles:
    height, width, _ = values.shape
    return values.reshape(height, width, 2, -1).swapaxes(1, 2).reshape(2 * height, 2 * width, -1)


@functools.cache
def _weights() -> dict[str, Planes]:
    """By layer. The file has each as a matrix of its inputs, and then its bias, by its outputs."""
    layers = {}
    with np.load(Path(__file__).with_name("weights.npz")) as stored:
        for name in set(stored) - {"recipe"}:
            matrix = stored[name]
            layers[name] = new_planes(matrix.shape[1] // LANES, len(matrix))
            layers[name][:] = matrix.reshape(len(matrix), -1, LANES).swapaxes(0, 1)
    return layers
