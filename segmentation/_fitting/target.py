"""The pixels that a fit tries to match: always four channels, at any of several resolutions."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import Picture
from gbpd._runtime import Singles, kernel

CHANNELS = 4  # The number is fixed, so that kernels keep a colour in registers and compile once.
LEVELS = 1020  # The working copy has four steps of contrast to each step of an 8-bit image.
ROUND_UP = 0.5 + 2**-10  # No 8-bit value comes near this fraction, so last bits cannot tip one.
# This many are converted at a time, so that the temporary arrays stay in the cache.
CHUNK_PIXELS = 1 << 13
SAMPLE_PIXELS = 1 << 16  # This many are enough to find the principal components of many bands.


class Target(NamedTuple):
    """Colours (H, W, 4) that span about 1, and the weight (H, W) with which each pixel counts."""

    colors: Singles
    weights: Singles


def target_of(picture: Picture, saturation: int = 1) -> Target:
    """A picture by its own contrast, with colours multiplied by alpha.

    The optimiser amplifies last-bit differences, so values are rounded until one picture gives one
    target in whatever type and range it comes. Grey becomes three equal channels, and more than
    four bands give way to their principal components. Colours lie `saturation` times as far from
    grey as they did.
    """
    height, width = picture.shape
    mixing = _mixing(picture, saturation)
    colors = np.empty((height, width, CHANNELS), np.float32)
    stride = max(1, CHUNK_PIXELS // width)
    for top in range(0, height, stride):
        rows = slice(top, top + stride)
        np.matmul(_levels(picture, rows), mixing, out=colors[rows])
    colors /= LEVELS
    return Target(colors, weights_of(picture))


def weights_of(picture: Picture) -> Singles:
    """1 inside the mask and 0 outside."""
    if picture.mask is None:
        return np.ones(picture.shape, np.float32)
    return picture.mask.astype(np.float32)


def _levels(picture: Picture, index: slice | tuple[NDArray[np.intp], ...]) -> Singles:
    """Some pixels as whole numbers from 0 to LEVELS."""
    values = picture.pixels[index].astype(np.float64)
    low, high = picture.contrast
    if picture.mask is not None:
        values[~picture.mask[index]] = low
    if picture.alpha:
        clear, opaque = picture.value_range
        opacity = np.clip((values[..., -1:] - clear) / (opaque - clear), 0, 1)
    values.clip(low, high, out=values)
    values -= low
    values *= LEVELS / (high - low)
    if picture.alpha:
        values = np.floor(values + ROUND_UP)
        values[..., -1] = LEVELS
        values *= np.floor(opacity * LEVELS + ROUND_UP) / LEVELS
    values += ROUND_UP
    return np.floor(values, out=values).astype(np.float32)


def _mixing(picture: Picture, saturation: int) -> Singles:
    """The (C, 4) matrix that takes a picture's channels to a target's."""
    if picture.channels > CHANNELS:
        counted = np.flatnonzero(weights_of(picture))
        chosen = counted[:: 1 + len(counted) // SAMPLE_PIXELS]
        sample = _levels(picture, np.unravel_index(chosen, picture.shape)).astype(np.float64)
        sample -= sample.mean(axis=0)
        components = np.linalg.eigh(sample.T @ sample).eigenvectors[:, -CHANNELS:]
        return (components * np.sqrt(CHANNELS / picture.channels)).astype(np.float32)
    if picture.channels - picture.alpha == 1:
        return np.array([[1, 1, 1, 0], [0, 0, 0, 1]], np.float32)[: picture.channels]
    mixing = np.eye(picture.channels, CHANNELS, dtype=np.float32)
    if not picture.bands:
        mixing[:3, :3] += np.float32((saturation - 1) * (np.eye(3) - 1 / 3))
    return mixing


@kernel
def halved(target: Target) -> Target:
    """Weighted means of 2 × 2 pixels. At an odd edge, the missing ones weigh nothing."""
    height, width = target.weights.shape
    colors = np.empty(((height + 1) // 2, (width + 1) // 2, CHANNELS), np.float32)
    weights = np.empty(((height + 1) // 2, (width + 1) // 2), np.float32)
    for row in range(len(weights)):
        top, bottom = 2 * row, min(2 * row + 1, height - 1)
        for column in range(weights.shape[1]):
            left, right = 2 * column, min(2 * column + 1, width - 1)
            a = target.weights[top, left]
            b = target.weights[top, right] * (right - left)
            c = target.weights[bottom, left] * (bottom - top)
            d = target.weights[bottom, right] * (right - left) * (bottom - top)
            total = a + b + c + d
            weights[row, column] = total / 4
            for channel in range(CHANNELS):
                mass = a * target.colors[top, left, channel]
                mass += b * target.colors[top, right, channel]
                mass += c * target.colors[bottom, left, channel]
                mass += d * target.colors[bottom, right, channel]
                colors[row, column, channel] = mass / total if total > 0 else 0.0
    return Target(colors, weights)
