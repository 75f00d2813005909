"""Pairs of what the tracer knows of an ink, and where that ink truly lies.

A scene is coloured, worn, restored and unmixed by the tracer's own code, with inks that are often a
little wrong, as those of thin strokes are.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageColor
from scipy import ndimage

from gbpd._images import TO_YCC
from gbpd._rendering import Ink, ink_table
from gbpd._survey import Observation
from gbpd._survey.observation import luma_and_chroma, restored
from gbpd.segmentation._tracing.palette import NO_INK, Anchors, unmixed
from gbpd.segmentation._tracing.subpixels.evidence import blend_numbers, evidence_of, window_of

from ..art import SIDE, log_uniform, premultiplied, random_color
from ..wear import SMOOTH, encoded, saved, worn
from .lettering import ZOOM
from .scenes import random_scene

KINDS = {"print": 0.45, "screen": 0.16, "icons": 0.3, "lines": 0.09}
HISTORIES = 2  # for each scene
LEAST_CONTRAST = 0.12  # between any two inks
LCD_FILTERS = [8, 77, 86, 77, 8], [0, 85, 86, 85, 0], [16, 64, 96, 64, 16], [28, 57, 86, 57, 28]

Array = NDArray[np.float32]


class Example(NamedTuple):
    evidence: NDArray[np.float16]
    """(SIDE, SIDE, 5)"""
    coverage: NDArray[np.uint8]
    """(SIDE, SIDE, ZOOM²)"""


def examples_of(seed: int) -> list[Example]:
    rng = np.random.default_rng(seed)
    kind = rng.choice(list(KINDS), p=list(KINDS.values()))
    scene = random_scene(rng, kind)
    shares = np.array([Image.fromarray(plane).reduce(ZOOM) for plane in scene])
    return [_example(rng, scene, shares, kind) for _ in range(HISTORIES)]


def _example(rng: Generator, scene: Array, shares: Array, kind: str) -> Example:
    is_text, colors = kind in ("print", "screen"), _colors(rng)
    large = np.tensordot(scene, colors[:, : 3 + (colors[0, 3] == 0)], (0, 0))
    is_lcd = large.shape[2] == 3 and rng.random() < {"screen": 0.45, "print": 0.08}.get(kind, 0)
    seen = _on_screen(rng, large) if is_lcd else _observed(rng, large)

    edges = (shares * (1 - shares)).sum(axis=(1, 2))[1:] + 1e-6
    ink = 1 if is_text and rng.random() < 0.93 else 1 + rng.choice(3, p=edges / edges.sum())
    ink = 0 if rng.random() < (0.02 if is_text else 0.12) else ink
    gains = np.exp(rng.normal(0, 0.025, (4, 1)))
    is_guess = ink > 0 and rng.random() < {"icons": 0.06}.get(kind, 0.22)
    if is_guess or (ink and rng.random() < 0.02):
        gains[ink] = log_uniform(rng, 0.6, 1.35)
    guesses = (colors[0] + gains * (colors - colors[0])) @ TO_YCC
    guesses[:, seen.pixels.shape[2] :] = 0
    inks = [Ink(guess[None], is_local=not each.any()) for guess, each in zip(guesses, shares)]

    # The tracer knows a pixel's ink if it lies in a flat patch.
    is_pure = ndimage.minimum_filter(shares, (1, 3, 3), mode="nearest") > 0.97
    is_pure &= (abs(np.log(gains)) < 0.1)[..., None] | (np.arange(4) == 0)[:, None, None]
    known = np.where(is_pure.any(axis=0), is_pure.argmax(axis=0), NO_INK).astype(np.int16)
    mixture = unmixed(seen, inks, known, Anchors(), 1)
    table = ink_table(inks)
    window = window_of(seen, mixture, table, blend_numbers(mixture), np.s_[0:SIDE, 0:SIDE])
    evidence = evidence_of(window, table, ink, is_guess)
    blocks = scene[ink].reshape(SIDE, ZOOM, SIDE, ZOOM).swapaxes(1, 2).reshape(SIDE, SIDE, -1)
    return Example(evidence.astype(np.float16), (255 * blocks + 0.5).astype(np.uint8))


def _colors(rng: Generator) -> Array:
    """(4, 4): RGBA multiplied by alpha. The ground may be clear."""
    while True:
        colors = (
            np.float32([ImageColor.getcolor(random_color(rng), "RGBA") for _ in range(4)]) / 255
        )
        colors[0] = [colors[0], np.ones(4), np.zeros(4)][rng.choice(3, p=[0.45, 0.45, 0.1])]
        steps = (colors[:, None] - colors) @ TO_YCC
        is_legible = abs(steps[0, 1, [0, 3]]).max() > 0.35 or rng.random() < 0.15
        if is_legible and np.sort(np.linalg.norm(steps, axis=2))[:, 1].min() > LEAST_CONTRAST:
            return colors


def _observed(rng: Generator, large: Array) -> Observation:
    """The picture, shrunk by averaging or by a filter, and perhaps compressed or worn."""
    mode, way = "RGB" if large.shape[2] == 3 else "RGBa", rng.random()
    drawing = Image.frombytes(mode, large.shape[:2], (255 * large + 0.5).clip(0, 255).astype("u1"))
    drawing = drawing.convert(mode.upper())
    small = drawing.reduce(ZOOM)
    if rng.random() < 0.2:
        small = drawing.resize((SIDE, SIDE), SMOOTH[rng.choice(4, p=[0.45, 0.35, 0.1, 0.1])])
    if way < 0.3:
        small = encoded(rng, small, (0.9, 0.1, 0, 0))[0]
    elif way < 0.41:
        small = worn(rng, drawing)
    elif way < 0.45:
        small = drawing.resize((SIDE, SIDE), Image.Resampling.NEAREST)
    elif way < 0.47:
        small = saved(rng, small)
    values = premultiplied(small)[..., : large.shape[2]] / np.float32(255)
    is_restored = rng.random() < (0.93 if way < 0.47 else 0.12)
    return restored(values, 1) if is_restored else Observation.of_sharp(luma_and_chroma(values))


def _on_screen(rng: Generator, large: Array) -> Observation:
    """Subpixel text, whose fringes have been set apart, though not exactly."""
    thirds = large.reshape(SIDE, ZOOM, -1, 3).mean(axis=1).repeat(3, axis=1)
    thirds = thirds.reshape(SIDE, -1, ZOOM, 3).mean(axis=2)
    weights = np.float32(LCD_FILTERS[rng.choice(4, p=[0.45, 0.2, 0.15, 0.2])]) / 256
    thirds = ndimage.correlate1d(thirds, weights, axis=1, mode="nearest").reshape(SIDE, SIDE, 3, 3)
    side = rng.uniform(0, 0.33) ** 2 * 3
    plain = np.einsum("yxtc,t->yxc", thirds, np.float32([side, 1 - 2 * side, side]))
    fringes = (np.einsum("yxcc->yxc", thirds) - plain)[..., ::2] * rng.uniform(0.8, 1.05)
    plain, fringes = (np.float32(x + rng.normal(0, 0.004, x.shape)) for x in (plain, fringes))
    seen = (
        restored(plain, 1) if rng.random() < 0.2 else Observation.of_sharp(luma_and_chroma(plain))
    )
    return seen._replace(fringes=fringes)
