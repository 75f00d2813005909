"""The coloured fringes of a screen's subpixel text.

Red and blue show such text a third of a pixel to either side of green. Once they are moved back
and smoothed, all three are one picture in two colours. So those colours are fitted there, and laid
on the sharp picture that green shows, as in the guided filter of He, Sun and Tang (2010).
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._images import LEVEL, dilated
from .._networks import tile_spans
from .._runtime import Flags, Singles

GUIDE = np.array([0.1, 0.8, 0.1], np.float32)  # Red and blue count too, for text without green.
# Red, green and blue lie so many pixels to the right of a pixel's middle.
OFFSETS = np.float32(1 / 3) * np.arange(-1, 2, dtype=np.float32)
SMOOTHING = 1.0  # A blur of so many pixels along a row takes out the channels' aliasing.
COLORS = 5, 5  # Within so many rows and columns, a stroke and its ground have one colour each.
WORD = 7, 15  # Fringes must agree over so many rows and columns.
GREY = (LEVEL / 2) ** 2  # This variance is added to every channel, so that faint strokes are grey.
LEAST_OFFSET = 0.1  # Red and blue must seem so many pixels off. Some screens mute their third.
LEAST_AGREEMENT = 0.6  # Offsets must explain this share of the colour that is taken off.
# Loops are shares of the squared slopes. Subpixel text has about 0.4, and other edges add none.
LEAST_LOOPS = 0.02  # A picture with less is not looked into.
TEXT_LOOPS = 0.2  # What is found must have so much on the whole, or it is only coloured detail.
LEAST_TEXT = 700  # In fewer pixels, about one small word, coloured detail can pass for text.
SHARPNESS = 2.0  # Smoothing takes the squared slopes of text down by more times than this.
BAND = 192  # So many rows are looked into at once.
MARGIN = 12  # So many rows beyond a band are looked at too.
LEAST_SLOPE = 2 * LEVEL  # A word has at least this, as a root mean square.


class Defringed(NamedTuple):
    values: Singles
    fringes: Singles | None
    """(H, W, 2): the red and the blue that were taken off, if red is on the left."""


def defringed(values: Singles) -> Defringed:
    """Grey, RGB or RGBA, with any subpixel text as plain anti-aliasing would have drawn it."""
    if values.shape[2] < 3 or abs(loops := _loops(values)) < LEAST_LOOPS:
        return Defringed(values, None)
    order = 1 if loops > 0 else -1
    fringes, is_text = (
        np.zeros((*values.shape[:2], 3), np.float32),
        np.zeros(values.shape[:2], bool),
    )
    for top in range(0, len(values), BAND):
        band, rows = (
            values[max(top - MARGIN, 0) : top + BAND + MARGIN, :, :3],
            slice(top, top + BAND),
        )
        if order * _loops(band) > LEAST_LOOPS:
            found, where = (each[min(top, MARGIN) :][:BAND] for each in _fringes_in(band, order))
            fringes[rows][where], is_text[rows] = found[where], where
    if is_text.sum() < LEAST_TEXT or order * _loops(values, is_text[:, 1:-1]) < TEXT_LOOPS:
        return Defringed(values, None)
    plain = values.copy()
    plain[..., :3] -= fringes
    return Defringed(plain, fringes[..., ::2] if order > 0 else None)


def _fringes_in(values: Singles, order: int) -> tuple[NDArray[Any], NDArray[Any]]:
    """What would be taken off each RGB pixel, and which of them are subpixel text."""
    rgb, guide = np.moveaxis(values, -1, 0), values @ GUIDE
    slopes, offsets = _colors(rgb, order)
    fringes = rgb - (slopes * guide + offsets).clip(0, 1)
    return np.moveaxis(fringes, 0, -1), _is_fringed(fringes, slopes, guide, order)


def _loops(values: Singles, where: Flags | None = None) -> float:
    """Positive if red seems to be on the left, and negative if blue does.

    Across a plain stroke, the colour returns the way that it came. Fringes open that to a loop.
    """
    loops = size = 0.0
    for rows in tile_spans(len(values), BAND):
        rises = values[rows, 2:, 1] - values[rows, :-2, 1]
        rises = rises if where is None else rises * where[rows]
        loops += np.einsum("yx,yx->y", rises, values[rows, 1:-1, 2] - values[rows, 1:-1, 0]).sum()
        size += np.einsum("yx,yx->y", rises, rises).sum()
    return float(loops / (size + LEVEL))


def _colors(rgb: Singles, order: int) -> tuple[Singles, Singles]:
    """(3, H, W) each: the slope and the offset of each channel as a function of the guide."""
    taps = np.exp(-0.5 * ((np.arange(-3, 4) + order * OFFSETS[:, None]) / SMOOTHING) ** 2)
    pairs = zip(rgb, taps / taps.sum(axis=1, keepdims=True))
    smooth = np.array([ndimage.correlate1d(*pair, 1, mode="nearest") for pair in pairs])
    guide = np.einsum("c,cyx->yx", GUIDE, smooth)
    means, products = _means(smooth, COLORS), _means(smooth * guide, COLORS)
    mean = np.einsum("c,cyx->yx", GUIDE, means)
    covariances = products - means * mean + GREY
    slopes = covariances / np.einsum("c,cyx->yx", GUIDE, covariances).clip(GREY)
    return slopes, means - slopes * mean


def _is_fringed(fringes: Singles, slopes: Singles, guide: Singles, order: int) -> Flags:
    """Where both sides of strokes have such fringes. A coloured outline has them on one at most."""
    rises = ndimage.gaussian_filter1d(guide, SMOOTHING, order=1, mode="nearest")
    fringes = ndimage.gaussian_filter1d(fringes, SMOOTHING, mode="nearest")
    due = order * OFFSETS[:, None, None] * slopes * rises
    shared, squares = (np.einsum("cyx,cyx->yx", due, each) for each in (fringes, due))
    sides = np.array([rises > 0, rises < 0])
    shared, squares = _means(sides * shared, WORD), _means(sides * squares, WORD)
    least = LEAST_OFFSET / OFFSETS[2] * squares + (OFFSETS[2] * LEAST_SLOPE) ** 2
    is_found = (shared > least).all(axis=0)
    taken = _means(np.einsum("cyx,cyx->yx", fringes, fringes), WORD)
    is_found &= shared.sum(axis=0) ** 2 > LEAST_AGREEMENT * squares.sum(axis=0) * taken
    steps = np.diff(guide, prepend=guide[:, :1])
    is_found &= _means(steps**2 - SHARPNESS * rises**2, WORD) > 0
    return dilated(is_found, WORD[0] // 2, WORD[1] // 2)


def _means(planes: Singles, window: tuple[int, int]) -> Singles:
    return ndimage.uniform_filter(planes, window, mode="nearest", axes=(-2, -1))
