"""Working copies of an image: its colours and the weights of their errors, at any size.

A pixel of a copy has the weighted mean of the colours that it covers, which is the one colour with
the least weighted error there. Its weight is the mean over those of them that count.
"""

import dataclasses
import math

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from gbpd import Mosaic
from gbpd._images import Picture, pil_image, take_picture
from gbpd._runtime import Singles

from ..._raster import rasterize

Layers = NDArray[np.float32]
"""(5, h, w): red, green and blue times alpha, alpha, and the weight. All are 0 outside the mask."""

Sums = NDArray[np.float32]
"""(6, h, w): the colours of Layers times the weight, the weight, and 1 where pixels count.
Unlike Layers, they can be filtered."""

Extent = tuple[float, float, float, float]

COLORS, WEIGHTS, COUNTS = slice(4), 4, 5
PIXELS_PER_STRIP = 1 << 20  # This many are converted to floats at a time.
# A box filter shrinks an image to this many times the final size, and Lanczos does the rest.
BOX_GAP = 2
# If Lanczos leaves less than this share of a pixel's bilinear weight, its colour overshoots.
LEAST_KEPT = 0.75


def shape_for(frame: tuple[int, ...], pixels: float) -> tuple[int, int]:
    """The frame shrunk to about that many pixels, if it has more."""
    scale = min(1, math.sqrt(pixels / math.prod(frame)))
    height, width = (max(1, round(side * scale)) for side in frame)
    return height, width


def layers_of(picture: Picture, pixels: float, weights: Singles | None = None) -> Layers:
    """A picture on about that many pixels, or on its own if they are fewer."""
    (height, width), shape = picture.shape, shape_for(picture.shape, pixels)
    factor = max(1, min(height // shape[0], width // shape[1]) // BOX_GAP)
    stride = factor * max(1, PIXELS_PER_STRIP // (width * factor))
    strips = (slice(top, top + stride) for top in range(0, height, stride))
    sums = np.concatenate([_sums(picture, weights, rows, factor) for rows in strips], axis=1)
    return _resampled(sums, shape, (0, 0, width / factor, height / factor))


def shrunk(layers: Layers, pixels: float) -> Layers:
    weights = layers[WEIGHTS]
    sums = np.stack([*layers[COLORS] * weights, weights, weights > 0])
    return _resampled(sums, shape_for(weights.shape, pixels), None)


def error_of(mosaic: Mosaic, layers: Layers) -> float:
    """The weighted squared error of a decoded file, drawn at the size of the layers."""
    drawing = take_picture(rasterize(mosaic, layers.shape[1:], workers=1))
    misses = _sums(drawing, None, slice(None), 1)[COLORS] - layers[COLORS]
    return float((np.square(misses) * layers[WEIGHTS]).sum(dtype=np.float64))


def _sums(picture: Picture, weights: Singles | None, rows: slice, factor: int) -> Sums:
    """Some rows, as the means of squares of `factor` pixels a side."""
    if factor > 1 and weights is None and _is_plain(picture):
        # Shrinking bytes spares converting them all to floats.
        pixels = np.atleast_3d(np.asarray(pil_image(picture.pixels[rows]).reduce(factor)))
        return _sums(dataclasses.replace(picture, pixels=pixels), None, slice(None), 1)

    def reduced(layer: Singles) -> Singles:
        return np.asarray(Image.fromarray(layer).reduce(factor))

    values = np.moveaxis(picture.unit(rows, picture.value_range).clip(0, 1), -1, 0)
    counted = np.ones_like(values[0]) if picture.mask is None else picture.mask[rows].astype("f4")
    total = counts = reduced(counted)
    if weights is not None:
        values, total = values * weights[rows], reduced(weights[rows])
    channels = [reduced(channel) for channel in values]
    colors = channels[:3] if picture.channels >= 3 else channels[:1] * 3
    return np.stack([*colors, channels[-1] if picture.alpha else total, total, counts])


def _is_plain(picture: Picture) -> bool:
    opaque = picture.mask is None and not picture.alpha
    return opaque and picture.pixels.dtype == np.uint8 and picture.value_range == (0, 255)


def _resampled(sums: Sums, shape: tuple[int, int], box: Extent | None) -> Layers:
    def filtered(kind: Image.Resampling) -> Sums:
        images = (Image.fromarray(layer).resize(shape[::-1], kind, box) for layer in sums)
        return np.stack([np.asarray(image) for image in images])

    # Lanczos keeps more detail, but its negative lobes can cancel the weight that is divided by.
    if sums[COUNTS].min() < 1:
        small = filtered(Image.Resampling.BILINEAR)
    elif sums[WEIGHTS].min() < 1:
        sharp, soft = filtered(Image.Resampling.LANCZOS), filtered(Image.Resampling.BILINEAR)
        small = np.where(sharp[WEIGHTS] > LEAST_KEPT * soft[WEIGHTS], sharp, soft)
    else:
        small = filtered(Image.Resampling.LANCZOS)
    layers, counted = np.zeros_like(small[:COUNTS]), small[WEIGHTS] > 0
    np.divide(small[COLORS], small[WEIGHTS], out=layers[COLORS], where=counted)
    np.divide(small[WEIGHTS], small[COUNTS], out=layers[WEIGHTS], where=counted)
    return layers
