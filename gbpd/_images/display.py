"""Pictures as a screen shows them: in 8 bits, as grey or RGB."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from .picture import Picture
from .units import cast, shown_channels


def for_display(picture: Picture, opaque: bool) -> NDArray[np.uint8]:
    """8-bit grey or RGB, with its alpha or else laid on white. What is masked is clear."""
    shown = shown_channels(picture.channels, picture.alpha)
    pixels, (low, high) = picture.pixels[..., :shown], picture.value_range
    if pixels.dtype != np.uint8 or (low, high) != (0, 255):
        levels = (pixels - np.result_type(pixels.dtype, np.float32).type(low)) * (
            255 / (high - low)
        )
        pixels = cast(np.nan_to_num(levels, copy=False), np.dtype(np.uint8))
    pixels = cleared(pixels, picture, 255)
    if opaque and pixels.shape[-1] in (2, 4):
        ink = (255 - pixels[..., :-1]) * (pixels[..., -1:] / np.float32(255))
        return cast(255 - ink, np.dtype(np.uint8))
    return pixels


def cleared(pixels: NDArray[Any], picture: Picture, opaque: float) -> NDArray[Any]:
    """A picture's grey or RGB pixels with alpha, and with no colour, wherever it is not seen."""
    if picture.seen is None:
        return pixels
    if not picture.alpha:
        pixels = np.insert(pixels, pixels.shape[-1], opaque, axis=-1)
    return np.where(picture.seen[..., None], pixels, pixels.dtype.type(0))


def pil_image(pixels: NDArray[np.uint8]) -> Image.Image:
    """(H, W, C) pixels with 1 to 4 channels."""
    return Image.fromarray(pixels[..., 0] if pixels.shape[-1] == 1 else pixels)
