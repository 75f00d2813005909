"""A small convolutional network that says what a picture shows, and where that is a photo.

It reads the survey's thumbnail. `python -m training.planner` makes its weights.
"""

import functools
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._runtime import Singles
from .unet import UNet, fold, read_layers

SUBJECTS = "drawing", "photo", "pen", "print", "pixels"
"""A pen's marks and a print are on paper. Lettering over a photo counts as a drawing."""


class Impression(NamedTuple):
    subjects: dict[str, float]
    """The probability of each."""
    photo: Singles
    """A coarse map over the whole picture, of the share of each place that is a photo."""


def impression_of(thumbnail: Singles) -> Impression:
    network = _network()
    features = network.normed_features(fold(2 * thumbnail - 1))
    cues = network.layer("cues", features).clip(0)
    means = np.append(cues.mean(axis=(0, 1)), np.sqrt(np.square(cues).mean(axis=(0, 1)) + 1e-4))
    odds = np.exp(network.layer("subjects", means[None, None])[0, 0, : len(SUBJECTS)], dtype=float)
    photo = 0.5 + 0.5 * np.tanh(network.layer("tail", features)[..., 0] / 2)
    return Impression(dict(zip(SUBJECTS, (odds / odds.sum()).tolist())), photo.astype(np.float32))


@functools.cache
def _network() -> UNet:
    return UNet(read_layers(Path(__file__).with_name("planner.npz")))
