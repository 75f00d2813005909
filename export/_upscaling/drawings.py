"""Text, logos and other flat art, drawn again at the new size.

A traced drawing says what lies between the pixels: sharp edges. It is shrunk as the picture was,
and compared with it. Where it explains the pixels, it takes the place of the filters' estimate, and
what it leaves over is interpolated. Where it does not, it counts for less. Each drawing gives a
sharper picture to trace next, and several are averaged, since their flaws differ.
"""

import numpy as np
from PIL.Image import Resampling
from scipy import ndimage

from gbpd import InputError
from gbpd._images import LEVEL, Degradation, take_picture
from gbpd._runtime import Flags, Singles
from gbpd.segmentation import trace

from .._raster import rasterize
from .filters import FACTOR
from .resampling import magnified, resized

KERNELS = Resampling.BOX, Resampling.BICUBIC, Resampling.LANCZOS, Resampling.BILINEAR

EDGE = 12 * LEVEL  # the least slope of an edge, for each pixel of the estimate; ringing has less
BESIDE = 5  # pixels a side: the square around an edge that is flat in art, and rough in a photo
FLAT = 0.05  # of the edge's slope: the most that counts as flat, which allows for gradients
SURROUNDINGS = 21  # pixels a side, over which that is averaged: a few letters
FLATNESS = 0.5  # the share that is flat: 0.8 is usual in art, and 0.2 in photos
LEAST_ART = 0.2  # share of the edges: fewer are a photo's outlines, where tracing does not pay

DETAIL = 8  # of the drawings: closeness counts here, and their size does not
NEIGHBOURHOOD = 1.5  # pixels: the standard deviation of the window in which a drawing is judged
PAR = 0.03  # share of the fine detail that a drawing misses where it is as good as the filters
LOSSY_PAR = 0.06  # the same after JPEG, which harms the filters more
LEAST_MISSED = 1e-3  # added to that share, since a drawing can fit the pixels and still be off


def redrawn(
    values: Singles,
    estimate: Singles,
    degradation: Degradation,
    count: int,
    factor: int,
    workers: int | None,
) -> Singles | None:
    """The filters' estimate blended with `count` drawings, `factor` times as large as `values`.

    None if there is nothing to draw. The values are grey or RGB, with any alpha premultiplied.
    """
    if count == 0:
        return None
    art, texture = _art_and_texture(estimate)
    if not art.any():
        return None
    shape, blend = values.shape, magnified(estimate, factor / FACTOR)
    sharp, total = resized(estimate, shape, Resampling.BOX), np.ones(shape[:2], np.float32)
    detail = _energy(sharp - ndimage.uniform_filter(sharp, (3, 3, 1))) + (LEVEL / 4) ** 2
    par = LOSSY_PAR if degradation.compression else PAR

    def residual(large: Singles, kernel: Resampling) -> Singles:
        return degradation.unexplained(values, resized(large, shape, kernel))

    for index in range(count):
        plain = np.where(texture[..., None], np.median(sharp[art], axis=0), sharp)
        try:
            drawn = np.rot90(_drawn(np.rot90(plain, index), factor, workers), -index)
        except InputError:  # too many edges
            break
        if index == 0:
            kernel = KERNELS[np.argmin([abs(residual(drawn, k))[art].mean() for k in KERNELS])]
        rest = residual(drawn, kernel)
        weights: Singles = art * par / (_energy(rest) / detail + LEAST_MISSED)
        total += weights
        shares = resized((weights / total)[..., None], blend.shape, Resampling.BILINEAR)
        blend += shares * (drawn + magnified(rest, factor) - blend)
        # The pixels as averaging would have made them. In turn, they keep and lose their ringing.
        sharp = resized(blend, shape, Resampling.BOX)
        sharp += residual(blend, kernel) if index % 2 else values - resized(blend, shape, kernel)
    return blend


def _art_and_texture(estimate: Singles) -> tuple[Flags, Flags]:
    """The old pixels near edges that have flat colour beside them, and those near other edges."""
    slopes = np.hypot(*np.gradient(estimate, axis=(0, 1))).mean(axis=-1)
    slopes = slopes.reshape(len(slopes) // FACTOR, FACTOR, -1, FACTOR)
    steepest = ndimage.maximum_filter(slopes.max(axis=(1, 3)), BESIDE)
    edges = steepest > EDGE
    flat = (slopes < FLAT * steepest[:, None, :, None]).mean(axis=(1, 3))
    smooth = ndimage.uniform_filter(edges * (flat - FLATNESS), SURROUNDINGS) > 0
    near = ndimage.maximum_filter(edges, SURROUNDINGS)
    art = near & smooth & (smooth[edges].sum() > LEAST_ART * edges.sum())
    return art, near & ~art


def _drawn(values: Singles, factor: int, workers: int | None) -> Singles:
    colors = values.clip(0, 1)
    if values.shape[2] in (2, 4):
        colors[..., :-1] = (colors[..., :-1] / np.maximum(colors[..., -1:], LEVEL)).clip(0, 1)
    drawing = trace(colors, detail=DETAIL, value_range=(0, 1), workers=workers)
    pixels = rasterize(drawing, scale=factor, workers=workers)
    return take_picture(pixels, value_range=(0, 1)).unit()


def _energy(values: Singles) -> Singles:
    return ndimage.gaussian_filter((values**2).mean(axis=-1), NEIGHBOURHOOD)
