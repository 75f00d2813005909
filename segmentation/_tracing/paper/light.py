"""Bare paper as it would have looked at each pixel, with its shadows and stains.

A morphological closing takes the strokes off the page. What is left falls into expanses that sharp
edges part. As in Land and McCann's retinex (1971), a soft change is light and a sharp one is ink.
So some expanses are solids, and the paper is interpolated under those.
"""

import math

import numpy as np
from scipy import ndimage

from gbpd._images import blurred, dilated, resampled
from gbpd._runtime import Flags, Floats, Indices, Singles

FINEST_GRID = 1000  # The light is found at no more samples along the longer side.
CLOSING = 15  # A mark that is more samples wide is a solid.
DARK = 0.08  # This is added to a value before a ratio is taken, since black is mostly noise.
SHARP_BEND = 0.13  # A sharp step stands out from its blurred self by this share of its height.
GRAIN = 22.0  # A sharp step also bends so many times more than the calmest fifth of the page does.
RIM = 3  # A solid's blur still shows so many samples around it.
SURROUND = 1 / 8  # An expanse that lines this share of the frame may be a table or a shadow.
SHADED = 0.09  # A solid whose logarithm has a greater deviation was printed with a gradient.
WELL_LIT = 0.6, 0.8  # The paper's own colour is taken between these quantiles of its lightness.


def bare_paper(values: Singles, widest: float, faintest: float, has_surround: bool) -> Singles:
    """Under the dark marks in (H, W, C) values, on a grid that may be coarser than the pixels.

    Strokes are at most `widest` pixels wide. A solid differs from the paper by at least `faintest`,
    as the logarithm of a ratio. With `has_surround`, it is darker and does not line the frame.
    """
    factor = max(1, widest / CLOSING, max(values.shape[:2]) / FINEST_GRID)
    shape = [max(1, round(side / factor)) for side in values.shape[:2]]
    small = blurred(resampled(values, shape), 0.8)
    # The frame is continued outwards, so that a sliver of table along it is no stroke.
    framed = np.pad(small, [(CLOSING, CLOSING), (CLOSING, CLOSING), (0, 0)], "edge")
    closed = -dilated(-dilated(framed, CLOSING // 2), CLOSING // 2)[
        CLOSING:-CLOSING, CLOSING:-CLOSING
    ]
    logs = np.log(closed.clip(0) + DARK)
    # A print's tints are fainter than a shadow, so only a higher derivative tells them apart.
    bends = abs(_detail(logs) if has_surround else _detail(_detail(logs)))
    grain = np.quantile((bends * (closed + DARK))[::3, ::3], 0.2) / (closed + DARK)
    is_sharp = bends > np.maximum(SHARP_BEND * faintest, GRAIN * grain)
    edges = dilated(is_sharp.any(axis=2), 2)
    if edges.any() and not edges.all():
        expanses, weights = ndimage.label(~edges)[0], np.square(closed.min(axis=2) + DARK) * ~edges
        trend = _trend(logs.mean(axis=2), expanses, weights)[..., None]
        logs -= trend
        solids = _solids(logs, expanses, weights, faintest, has_surround)
        known = ~dilated(solids, RIM)
        if not has_surround:
            known |= _relight_solids(logs, known, expanses)
        logs = trend + interpolated(logs, known)
    return blurred(np.exp(logs) - DARK, 1.0)


def paper_color(paper: Singles) -> Singles:
    """(C,), where the light is good."""
    colors = paper[::4, ::4].reshape(-1, paper.shape[2])
    first, last = np.multiply(WELL_LIT, len(colors))
    return np.median(colors[np.argsort(colors.sum(axis=1))[int(first) : math.ceil(last)]], axis=0)


def _detail(values: Singles) -> Singles:
    return values - blurred(values, 3)


def _relight_solids(logs: Singles, is_paper: Flags, expanses: Indices) -> Flags:
    """Replace each flat solid's colour by the paper's, and say where. The light on it is left."""
    tints = logs - interpolated(logs, is_paper)
    solids = expanses * ~is_paper
    means = _means(tints, solids)
    variances = (_means(tints**2, solids) - means**2).max(axis=1)
    inside = (variances < SHADED**2)[solids] & (solids > 0)
    logs[inside] -= means[solids[inside]]
    return inside


def _trend(logs: Singles, expanses: Indices, weights: Singles) -> Singles:
    """The quadratic that best explains the changes within all expanses: a lamp's falloff."""
    y, x = np.indices(logs.shape, np.float32) / max(logs.shape) - 0.5
    terms = np.dstack([x, y, x * x, x * y, y * y, logs])
    some, expanses, weights = terms[::3, ::3], expanses[::3, ::3], weights[::3, ::3].reshape(-1, 1)
    centred = (some - _means(some, expanses)[expanses]).reshape(len(weights), -1)
    moments = centred.T @ (centred * weights) + 1e-6 * (weights.sum() + 1) * np.eye(6)
    return terms[..., :5] @ np.linalg.solve(moments[:5, :5], moments[:5, 5]).astype(np.float32)


def _solids(
    logs: Singles, expanses: Indices, weights: Singles, faintest: float, has_surround: bool
) -> Flags:
    """Where the page differs from the expanses that are like its greatest. Edges are expanse 0."""

    def stands_out(contrasts: Floats | Singles) -> Flags:
        return np.max(contrasts if has_surround else np.abs(contrasts), axis=-1) > faintest

    means, sizes = _means(logs, expanses), np.bincount(expanses.ravel(), weights.ravel())
    is_paper = ~stands_out(means[sizes.argmax()] - means)
    if has_surround:
        frame = np.concatenate([expanses[0], expanses[-1], expanses[:, 0], expanses[:, -1]])
        is_paper |= np.bincount(frame, minlength=len(means)) > SURROUND * len(frame)
    is_paper[0] = False
    return stands_out(interpolated(logs, is_paper[expanses]) - logs)


def _means(values: Singles, expanses: Indices) -> Floats:
    """(k, C) for each expanse, of (H, W, C) values."""
    numbers = expanses.ravel()
    sums = [np.bincount(numbers, plane.ravel()) for plane in np.moveaxis(values, -1, 0)]
    return np.column_stack(sums) / np.bincount(numbers).clip(1)[:, None]


def interpolated(values: Singles, known: Flags | Singles) -> Singles:
    """(H, W, C) values, filled in smoothly as far as they are not known.

    This is the pull-push of Gortler et al., "The Lumigraph" (1996).
    """
    weights = known.astype(np.float32)[..., None]
    if weights.min() >= 1 or not weights.any() or known.size == 1:
        return values
    sums = resampled(np.dstack([values * weights, weights]), [(n + 1) // 2 for n in known.shape])
    means, counts = sums[..., :-1] / sums[..., -1:].clip(1e-20), sums[..., -1]
    coarse = interpolated(means, (2 * counts).clip(0, 1))
    return weights * values + (1 - weights) * resampled(coarse, known.shape)
