"""A bank of fitted filters that enlarges four times: the detail that geometry cannot draw.

Each filter reads the 7 × 7 pixels around one, and adds its own pattern to the 4 × 4 that replace
it. Its gain depends on the edges in that patch and on the picture's degradation. This follows
Romano, Isidoro and Milanfar, "RAISR" (2017), but in place of their hash table, which picks one
filter, a small perceptron blends them, as in Li et al., "LAPAR" (2020). All channels share the
gains, so any bands will do and edges get no coloured fringes.

`benchmarks/fit_filters.py` makes `filters.npz`.
"""

import functools
from importlib import resources
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gbpd._images import LEVEL, Degradation
from gbpd._runtime import Integers, Singles

FACTOR = 4
REACH = 3  # pixels from the centre of a patch to its side
TAPS = (2 * REACH + 1) ** 2
CONTRAST_FLOOR = 2 * LEVEL  # keeps rounding errors from being stretched into edges
MOST_BLUR = 0.5  # nepers to undo: a softer picture is more often so by nature, and would get halos
PATCHES_PER_PASS = 2048  # which stay in the processor's cache


class FilterBank(NamedTuple):
    """Matrices that multiply rows from the right."""

    edges: Singles
    """From features to responses, whose sizes count and whose signs do not."""
    mixing: Singles
    gating: Singles
    """From the rectified mixtures to each filter's gain."""
    filters: Singles
    """(TAPS, n)"""
    patterns: Singles
    """(n, FACTOR²)"""
    linear: Singles
    """(TAPS, FACTOR²): plain interpolation, to which the filters add."""

    def layers(self, features: Singles) -> tuple[Singles, Singles, Singles]:
        """The perceptron's responses, mixtures and gains."""
        responses = features @ self.edges
        mixtures = np.maximum(abs(responses) @ self.mixing, 0)
        return responses, mixtures, mixtures @ self.gating

    def detail(self, patches: Singles, gains: Singles) -> Singles:
        """By how much the new pixels differ from the one that they replace."""
        return (patches @ self.filters * gains) @ self.patterns + patches @ self.linear


def filtered(values: Singles, degradation: Degradation, orientations: int) -> Singles:
    """(H, W, C) values enlarged FACTOR times, as the mean over up to 8 orientations."""
    height, width, channels = values.shape
    degradation = degradation._replace(blur=min(degradation.blur, MOST_BLUR))
    bank, windows = _fitted_bank(), windows_of(values)
    large = np.empty((height, FACTOR, width, FACTOR, channels), np.float32)
    rows = max(PATCHES_PER_PASS // width, 1)
    for top in range(0, height, rows):
        patches = patches_of(windows[:, top : top + rows])
        features = features_of(principal(patches, patches), degradation)
        detail = np.zeros((*patches.shape[:2], FACTOR**2), np.float32)
        for way in range(orientations):
            turned = oriented(bank, way)
            detail += turned.detail(patches, turned.layers(features)[-1]) / orientations
        blocks = detail.reshape(channels, -1, width, FACTOR, FACTOR).transpose(1, 3, 2, 4, 0)
        large[top : top + rows] = blocks + values[top : top + rows, None, :, None]
    return large.reshape(FACTOR * height, FACTOR * width, channels)


def windows_of(values: Singles) -> Singles:
    """(C, H, W, side, side): a view of the square around each pixel."""
    planes = np.pad(np.moveaxis(values, -1, 0), [(0, 0), (REACH, REACH), (REACH, REACH)], "edge")
    return sliding_window_view(planes, (2 * REACH + 1,) * 2, (1, 2))


def patches_of(windows: Singles) -> Singles:
    """(C, n, TAPS): each window less its centre, so that flat areas stay exactly flat."""
    patches = windows.reshape(len(windows), -1, TAPS)
    return patches - patches[..., TAPS // 2, None]


def principal(values: Singles, patches: Singles) -> Singles:
    """(C, n, m) values as (n, m), along the colour in which each patch varies most.

    That takes one step of the power method, from the strongest channel. Grey keeps its size.
    """
    strongest = np.einsum("cnt,cnt->cn", patches, patches).argmax(axis=0)
    axes = np.einsum("cnt,nt->cn", patches, patches[strongest, np.arange(len(strongest))])
    axes /= np.sqrt(len(axes)) * np.hypot.reduce(axes) + np.finfo(np.float32).tiny
    return np.einsum("cnm,cn->nm", values, axes)


def features_of(patches: Singles, degradation: Degradation) -> Singles:
    """For (n, TAPS) patches: each at unit contrast, that contrast, the degradation and a 1."""
    centred = patches - patches.mean(axis=1, keepdims=True)
    contrast = np.hypot(centred.std(axis=1, keepdims=True), CONTRAST_FLOOR)
    shared = np.tile(np.append(degradation.features(), np.float32(1)), (len(patches), 1))
    return np.hstack([centred / contrast, np.log(contrast.clip(max=1) / CONTRAST_FLOOR), shared])


def oriented(bank: FilterBank, way: int) -> FilterBank:
    """The bank turned and mirrored in one of eight ways, of which the first few differ most."""
    taps, outputs = (square_symmetry(side, way) for side in (2 * REACH + 1, FACTOR))
    return bank._replace(
        edges=np.vstack([bank.edges[taps], bank.edges[TAPS:]]),
        filters=bank.filters[taps],
        patterns=bank.patterns[:, outputs],
        linear=bank.linear[taps][:, outputs],
    )


def square_symmetry(side: int, way: int) -> Integers:
    """The permutation of a square's pixels that turns and mirrors it in one of eight ways."""
    square = np.rot90(np.arange(side**2).reshape(side, side), (0, 2, 1, 3)[way % 4])
    return (square.T if way >= 4 else square).ravel()


@functools.cache
def _fitted_bank() -> FilterBank:
    with (resources.files(__package__) / "filters.npz").open("rb") as file, np.load(file) as arrays:
        return FilterBank(*(arrays[name].astype(np.float32) for name in FilterBank._fields))
