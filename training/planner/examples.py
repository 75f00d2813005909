"""Scenes as files hold them, each with its subject and the thumbnail that the network sees."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageOps
from PIL.Image import Resampling

from gbpd._images import take_picture
from gbpd._networks import SUBJECTS
from gbpd._survey import Survey

from .. import wear
from ..art import log_uniform
from . import pages, scenes
from .scenes import Scene

# Each kind of scene has its subject, and its weight among the examples.
KINDS = {
    scenes.photograph: ("photo", 20),
    scenes.still_life: ("photo", 4),
    scenes.artwork: ("drawing", 19),
    scenes.cartoon: ("drawing", 2),
    scenes.advert: ("drawing", 9),
    scenes.icon: ("drawing", 6),
    scenes.screenshot: ("drawing", 5),
    pages.diagram: ("drawing", 5),
    pages.engraving: ("drawing", 4),
    pages.sketch: ("pen", 13),
    pages.printed: ("print", 9),
    scenes.pixel_art: ("pixels", 9),
}
HISTORIES = 2  # for each scene, since making it takes longer than spoiling it
PLACES = 48  # along the side of the network's map of photos
SMALLEST_WORN = 100  # pixels: smaller pictures are seldom resampled or dithered


class Example(NamedTuple):
    thumbnail: NDArray[np.uint8]
    photo: NDArray[np.uint8]
    """(PLACES, PLACES): 255 where the picture is a photo."""
    subject: int


def examples_of(seed: int) -> list[Example]:
    rng = np.random.default_rng(seed)
    weights = np.array([weight for _, weight in KINDS.values()])
    kind = list(KINDS)[rng.choice(len(KINDS), p=weights / weights.sum())]
    scene = kind(rng)
    return [_example(rng, scene, KINDS[kind][0]) for _ in range(HISTORIES)]


def _example(rng: Generator, scene: Scene, subject: str) -> Example:
    image, photo = scene
    if min(image.size) > SMALLEST_WORN and rng.random() < 0.3:
        box = tuple(
            (rng.uniform([0, 0, 0.85, 0.85], [0.15, 0.15, 1, 1]) * (image.size * 2)).round()
        )
        image, photo = image.crop(box), photo.crop(box)
    if image.convert("RGBA").getextrema()[3][0] == 255:
        image = image.convert("RGB")
    is_lossy = subject == "pixels" and rng.random() < 0.12
    image = _enlarged(rng, image, is_lossy) if subject == "pixels" else _worn(rng, image, subject)
    survey = Survey(take_picture(image, mask=_mask(rng, image) if rng.random() < 0.06 else None), 1)
    if is_lossy and not survey.is_enlarged:
        subject = "drawing"
    places = np.array(photo.resize((PLACES, PLACES), Resampling.BOX))
    return Example(np.uint8((255 * survey.thumbnail).round()), places, SUBJECTS.index(subject))


def _enlarged(rng: Generator, image: Image.Image, is_lossy: bool) -> Image.Image:
    """By nearest neighbours, mostly by a whole factor."""
    if is_lossy or rng.random() < 0.55:
        factor = log_uniform(rng, 2, max(min(900 / max(image.size), 20), 2.1))
        factor = round(factor) if rng.random() < 0.8 else factor
        image = image.resize([round(side * factor) for side in image.size], Resampling.NEAREST)
    return wear.encoded(rng, image.convert("RGB"), (1, 0, 0, 0))[0] if is_lossy else image


def _worn(rng: Generator, image: Image.Image, subject: str) -> Image.Image:
    is_digital, way = subject == "drawing", rng.random()
    if way < 0.04:
        image = _enlarged(
            rng, ImageOps.contain(image, (min(*image.size, 200),) * 2), rng.random() < 0.2
        )
        return ImageOps.crop(image, int(rng.integers(2) * (min(image.size) > 8)))
    if max(image.size) < SMALLEST_WORN:
        return (
            wear.encoded(rng, image, (1, 0, 0, 0))[0]
            if way < 0.25 and image.mode == "RGB"
            else image
        )
    if is_digital and way < 0.07 and min(image.size) > 320:  # It was drawn without anti-aliasing.
        image = image.resize([side // 2 for side in image.size], Resampling.NEAREST)
        if rng.random() < 0.4:
            return image.convert("L").point(lambda level: 255 * (level > 140)).convert("RGB")
    elif way < 0.35:
        factor = log_uniform(rng, 0.5, min(4, 1600 / max(image.size)))
        size = [max(round(side * factor), 8) for side in image.size]
        image = wear.perhaps(rng, image, {_compressed: 0.3}).resize(
            size, wear.SMOOTH[rng.integers(3)]
        )
    chances = {wear.blurred: 0.05, wear.sharpened: 0.1, wear.mottled: 0.12}
    return wear.perhaps(rng, image, chances | {_compressed: 0.55 if is_digital else 0.8})


def _compressed(rng: Generator, image: Image.Image) -> Image.Image:
    if image.mode == "RGBA" and rng.random() < 0.7:
        return image
    return wear.encoded(rng, image, (0.85, 0.08, 0, 0.07))[0]


def _mask(rng: Generator, image: Image.Image) -> NDArray[np.bool_]:
    """It hides a strip, the corners, or a single pixel."""
    mask = Image.new("1", image.size)
    box = rng.uniform([-0.2, -0.2, 0.8, 0.8], [0.2, 0.2, 1.2, 1.2]) * (image.size * 2)
    getattr(ImageDraw.Draw(mask), rng.choice(["ellipse", "rectangle"]))(list(box), 1)
    mask.putpixel((0, 0), 0)
    return np.array(mask)
