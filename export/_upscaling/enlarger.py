"""A small convolutional network that enlarges any picture, and undoes aliasing and compression.

Each of its filters reads the 7 × 7 pixels around one, and adds its own pattern to the 4 × 4 that
Lanczos's filter puts in their place. A U-Net sets the filters' gains, as in Li et al., "LAPAR"
(2020). Luma and alpha share their gains, and so do the two planes of chroma. The filters sum to 0,
so flat colour stays flat. `python -m training.enlarger` makes the weights.
"""

import functools
import math
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, TO_YCC
from gbpd._networks import STRIDE, UNet, extended, read_layers
from gbpd._runtime import Singles

FINEST = 4  # At most this many new pixels lie along the side of an old one.
STEP_UNIT = 16 * LEVEL  # The network is told log(1 + a JPEG's mean step in these).
# This binomial filter passes the finest stripes whole, and hardly any that are twice as wide.
HIGH_PASS = np.poly(np.ones(12)) / 2**12
# The network may add so many times the energy that this lets through, if the picture's edges have
# so many pixels of blur. How a soft picture was resampled does not show, so little is added.
BOLDNESS, BLURS = (8.0, 0.1), (0.45, 0.58)
NEIGHBOURHOOD = 2.0  # Energies are taken in a window whose standard deviation is this many pixels.
TINY = 1e-20  # This energy keeps 0 from being divided by 0.
TO_PLANES = TO_YCC.astype(np.float32)
FROM_PLANES = np.linalg.inv(TO_PLANES)


class History(NamedTuple):
    """What is known of a whole picture."""

    step: float
    """The mean of its JPEG table for luma, or 0."""
    blur: float
    """The standard deviation of the profile of its sharpest edges, in pixels."""


def enlarged(values: Singles, history: History, factor: int, orientations: int) -> Singles:
    """(H, W, C) values from 0 to 1, enlarged by a `factor` of 2 or 4.

    They are grey or RGB, and are multiplied by any alpha. The result is the mean over up to 8
    orientations.
    """
    height, width, _ = values.shape
    if (values == values[0, 0]).all():
        return np.tile(values[0, 0], (factor * height, factor * width, 1))
    padded = extended(values, 0, STRIDE, STRIDE)
    total = _enlarged_once(padded, history, factor)
    for way in range(1, orientations):
        # The first few ways differ the most.
        turns, mirror = (0, 2, 1, 3)[way % 4], np.s_[:: -1 if way >= 4 else 1]
        large = _enlarged_once(np.rot90(padded, turns)[mirror], history, factor)
        total += np.rot90(large[mirror], -turns)
    return total[: factor * height, : factor * width] / np.float32(orientations)


def _enlarged_once(values: Singles, history: History, factor: int) -> Singles:
    height, width, channels = values.shape
    shared, chromatic = _gains(values, history.step)
    is_color = channels >= 3
    planes = values @ TO_PLANES[:channels, :channels] if is_color else values
    # Only a JPEG can have lost fine detail that the rest of the picture gives away.
    boldness = math.exp(np.interp(history.blur, BLURS, np.log(BOLDNESS)))
    most = None if history.step else boldness * _finest_energy(planes) + TINY
    large = np.empty((channels, height, factor, width, factor), np.float32)
    for n, new in enumerate(large):
        gains = chromatic if is_color and n in (1, 2) else shared
        blocks = _new_pixels(planes[..., [n]], gains, most, factor)
        for x in range(factor):
            new[..., x] = blocks[:, x::factor]
    pixels = np.moveaxis(large.reshape(channels, factor * height, factor * width), 0, -1)
    return pixels @ FROM_PLANES[:channels, :channels] if is_color else pixels


def _gains(values: Singles, step: float) -> tuple[Singles, Singles]:
    """The gains of the filters at each pixel: for luma and alpha, and for chroma."""
    has_alpha, inputs = values.shape[2] in (2, 4), np.ones((*values.shape[:2], 5), np.float32)
    inputs[..., :3] = 2 * values[..., : values.shape[2] - has_alpha] - 1
    inputs[..., 3] = 2 * values[..., -1] - 1 if has_alpha else 1
    inputs[..., 4] = np.log1p(step / STEP_UNIT)
    network = _network()
    shared, extra = np.split(network.layer("tail", network.normed_features(inputs)), 2, 2)
    return shared, shared + extra


def _new_pixels(plane: Singles, gains: Singles, most: Singles | None, factor: int) -> Singles:
    """(H, factor², W). What the filters add to Lanczos's has at `most` so much energy."""
    responses, plain = np.split(_network().layer("filters", plane), [gains.shape[2]], axis=2)
    detail = (_layers()["patterns"][:-1] @ _pooling(factor)).T @ (responses * gains).mT
    if most is not None:
        detail *= np.sqrt(most / np.maximum(most, local_energy(detail.mT)))[:, None]
    detail += _pooling(factor).T @ plain.mT
    detail += plane.mT
    return detail


def _finest_energy(planes: Singles) -> Singles:
    """A picture that has none is interpolated well, and its softness must not pass for wear."""
    ripples = [ndimage.correlate1d(planes, HIGH_PASS, axis, mode="nearest") for axis in (0, 1)]
    return 2 * planes.shape[2] * local_energy(np.dstack(ripples))


def local_energy(values: Singles) -> Singles:
    """(H, W): the mean square of (H, W, C) values around each pixel."""
    squares = np.einsum("yxc,yxc->yx", values, values) / np.float32(values.shape[2])
    return ndimage.gaussian_filter(squares, NEIGHBOURHOOD, truncate=2.5)


@functools.cache
def _layers() -> dict[str, Singles]:
    return read_layers(Path(__file__).with_name("enlarger.npz"))


@functools.cache
def _network() -> UNet:
    """The filters were trained on windows less their centres, and Lanczos's are among them."""
    filters = _layers()["filters"].copy()
    filters[(len(filters) - 1) // 2] -= filters.sum(axis=0)
    return UNet(_layers() | {"filters": filters})


@functools.cache
def _pooling(factor: int) -> Singles:
    """(FINEST², factor²): the means that take the finest new pixels to those asked for."""
    means = np.eye(factor, dtype=np.float32).repeat(FINEST // factor, axis=0) * (factor / FINEST)
    return np.kron(means, means)
