"""Tell a photo from a drawing at a glance, which spares tracing it.

Away from its edges a drawing is flat or evenly shaded, even after JPEG. A photo has texture or
grain nearly everywhere. So has a scanned page, but that has just two tones.
"""

import math

import numpy as np

from gbpd._images import LEVEL, Picture
from gbpd._runtime import Singles

SAMPLES = 1 << 18  # pixels that are looked at, at the least
BLOCK = 8  # pixels a side
CLEAN = 0.4 * LEVEL  # the most that a clean block is off a plane
TEXTURE = 1.5 * LEVEL, 0.25  # the least that a textured one is off; the most that it spans
# Shares of the n blocks, as a + b / √n, since edges take up more of a small drawing.
FEWEST_CLEAN = 0.4, -5.0
MOST_TEXTURED = 0.3, 2.0

STEPS = 16  # from black to white, in which colours are counted
COMMON = 4, 0.55  # so many colours cover so much of a page
SEPARABILITY = 0.75  # the share of its variance that two tones explain
CONTRAST = 0.3  # between those


def is_photo(picture: Picture) -> bool:
    stride = max(1, math.isqrt(math.prod(picture.shape) // SAMPLES))
    values = picture.unit((slice(None, None, stride),) * 2).clip(0, 1)
    if min(values.shape[:2]) < BLOCK:
        return False
    blocks = _blocks(values)
    y, x = np.divmod(np.arange(len(blocks)), BLOCK // 2)
    plane = np.linalg.qr(np.column_stack([np.ones(len(blocks)), x, y])).Q
    roughness = (blocks - np.tensordot(plane @ plane.T, blocks, 1)).std(axis=(0, 2))
    textured = (roughness > TEXTURE[0]) & (np.ptp(blocks, axis=0).max(axis=-1) < TEXTURE[1])
    fewest, most = (a + b / math.sqrt(len(roughness)) for a, b in (FEWEST_CLEAN, MOST_TEXTURED))
    grainy = np.mean(roughness < CLEAN) < fewest or textured.mean() > most
    return bool(grainy) and not _is_page(values)


def _blocks(values: Singles) -> Singles:
    """(16, n, C): means of 2 × 2 pixels, in which most of JPEG's ringing cancels."""
    (rows, columns), half = (side // BLOCK for side in values.shape[:2]), BLOCK // 2
    cut = values[: rows * BLOCK, : columns * BLOCK].reshape(rows, half, 2, columns, half, 2, -1)
    return cut.mean(axis=(2, 5)).transpose(1, 3, 0, 2, 4).reshape(half**2, rows * columns, -1)


def _is_page(values: Singles) -> bool:
    """Whether it has few colours, which Otsu's threshold (1979) parts into ink and paper."""
    codes = (values * STEPS).round() @ (STEPS + 1) ** np.arange(values.shape[-1])
    if np.sort(np.bincount(codes.astype(int).ravel()))[-COMMON[0] :].sum() < COMMON[1] * codes.size:
        return False
    greys = np.sort(values.mean(axis=-1, dtype=float), axis=None)
    dark = np.arange(1, len(greys)) / len(greys)
    gaps = np.cumsum(greys.mean() - greys)[:-1] / (len(greys) * dark * (1 - dark))
    between = dark * (1 - dark) * gaps**2
    return bool(between.max() > SEPARABILITY * greys.var() and gaps[between.argmax()] > CONTRAST)
