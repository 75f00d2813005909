"""Pairs of a worn picture and its true form, with what the network should say of the wear."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from PIL import Image
from scipy import fft

from ..art import FINENESS, SIDE, premultiplied, random_drawing, with_photo
from ..wear import worn

HISTORIES = 3  # for each drawing, since drawing it takes longer than spoiling it
PHOTO_SHARE, PRISTINE_SHARE = 0.07, 0.05
VARIANCES = np.linspace(0, 4, 41) ** 2  # pixels², of the blurs that are tried
PIXEL_VARIANCE = 1 / 12  # pixels², of averaging over a pixel


class Example(NamedTuple):
    """Pictures are (SIDE, SIDE, 4), multiplied by alpha."""

    worn: NDArray[np.uint8]
    true: NDArray[np.uint8]
    photo: NDArray[np.uint8]
    """(SIDE / 2, SIDE / 2): 255 where the picture is a photo."""
    blur: float
    """The standard deviation of an edge's profile, in pixels."""


def examples_of(seed: int) -> list[Example]:
    rng = np.random.default_rng(seed)
    drawing = random_drawing(rng)
    photo = Image.new("L", drawing.size)
    if rng.random() < PHOTO_SHARE:
        drawing, photo = with_photo(rng, drawing)
    if drawing.getchannel("A").getextrema()[0] == 255:
        drawing = drawing.convert("L" if rng.random() < 0.05 else "RGB").convert("RGB")
    true, mask = premultiplied(drawing.reduce(FINENESS)), np.array(photo.reduce(2 * FINENESS))
    pictures = (
        true if rng.random() < PRISTINE_SHARE else premultiplied(worn(rng, drawing))
        for _ in range(HISTORIES)
    )
    return [Example(picture, true, mask, _blur(picture, true)) for picture in pictures]


def _blur(picture: NDArray[np.uint8], true: NDArray[np.uint8]) -> float:
    """The blur of the Gaussian that takes the true luma and alpha closest to the worn picture's."""
    mixing = np.float32([[0.3, 0], [0.59, 0], [0.11, 0], [0, 1]])
    seen, wanted = (fft.dctn(each @ mixing, axes=(0, 1)) for each in (picture, true))
    gains = np.exp(-0.5 * VARIANCES[:, None] * (np.pi * np.arange(SIDE) / SIDE) ** 2)
    shared, own = (seen * wanted).sum(axis=-1), (wanted**2).sum(axis=-1)
    errors = np.vecdot(gains**2 @ own, gains**2) - 2 * np.vecdot(gains @ shared, gains)
    return float(np.sqrt(VARIANCES[errors.argmin()] + PIXEL_VARIANCE))
