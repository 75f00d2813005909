"""Random details of photos: scikit-image's, and the wallpapers of three Debian packages.

`make weights` unpacks those into `training/debian`. docs/tracer.md gives their licences.
"""

import functools

import numpy as np
from numpy.random import Generator
from PIL import Image
from PIL.Image import Resampling
from skimage import data

from ..art import DEBIAN, PHOTOS, log_uniform, random_drawing

PATTERNS = "backgrounds/*.jpg", "backgrounds/mate/nature/*.jpg", "wallpapers/*/*/*/2560x1600.jpg"
LONGEST = 1600  # pixels: a wallpaper is shrunk to this, which hides its own compression
TRIES = 4  # Wallpapers are mostly smooth, so the busiest of up to so many details is taken.
# Wallpapers also lack outlines and fabrics, so these shares of the details get some.
COLLAGE_SHARE, WEAVE_SHARE = 0.25, 0.12


def random_photo(rng: Generator, side: int) -> Image.Image:
    """RGB. Another photo may show through the shapes of a drawing."""
    photo = _varied(rng, side)
    if rng.random() < COLLAGE_SHARE:
        shapes = np.array(random_drawing(rng).convert("L"))
        mask = Image.fromarray(abs(shapes - np.median(shapes)) > 20).convert("L")
        mask = mask.rotate(rng.uniform(-30, 30), Resampling.BILINEAR).resize(photo.size)
        photo = Image.composite(_varied(rng, side), photo, mask)
    return photo


def _varied(rng: Generator, side: int) -> Image.Image:
    """It may be turned, and its channels may be exchanged."""
    details = [_detail(rng, side) for _ in range(rng.integers(1, TRIES + 1))]
    photo = max(details, key=lambda each: np.diff(np.float32(each.convert("L"))).std())
    if rng.random() < 0.4:
        photo = Image.merge("RGB", [photo.getchannel(int(n)) for n in rng.permutation(3)])
    if rng.random() < WEAVE_SHARE:
        photo = _woven(rng, photo)
    gamma = log_uniform(rng, 0.6, 1.4)
    return photo.point(lambda level: round(255 * (level / 255) ** gamma))


def _woven(rng: Generator, photo: Image.Image) -> Image.Image:
    """Behind wavy stripes or a net, which must not be taken for noise."""
    y, x = np.indices(photo.size)
    angle, period, cover = rng.uniform(0, np.pi), log_uniform(rng, 7, 30), np.zeros(photo.size)
    for turn in angle + np.array([0, rng.normal(np.pi / 2, 0.15)])[: rng.integers(1, 3)]:
        across = x * np.cos(turn) + y * np.sin(turn)
        across += rng.uniform(0, 8) * np.sin(rng.normal(0, 0.02) * x + rng.normal(0, 0.02) * y)
        depth = period * (rng.uniform(0.1, 0.25) - abs(across / period % 1 - 0.5))
        cover = np.maximum(cover, (0.5 + depth / rng.uniform(1, 2.5)).clip(0, 1))
    color = np.clip(rng.uniform(0, 255) + rng.normal(0, 25, 3), 0, 255).astype(int)
    mask = Image.fromarray(np.uint8(rng.uniform(50, 255) * cover))
    return Image.composite(Image.new("RGB", photo.size, tuple(color)), photo, mask)


def _detail(rng: Generator, side: int) -> Image.Image:
    photo = _photos()[rng.integers(len(_photos()))]
    angle = rng.uniform(-45, 45) * (rng.random() < 0.35)
    room = np.ceil(side * (abs(np.sin(np.radians(angle))) + np.cos(np.radians(angle))))
    size, shortest = int(room) + 4 * bool(angle), min(photo.size)
    extent = log_uniform(rng, min(max(size, shortest / 2.5), shortest), shortest)
    left, top = rng.uniform(0, np.subtract(photo.size, extent).clip(0))
    box = left, top, min(left + extent, photo.width), min(top + extent, photo.height)
    detail = photo.resize((size, size), Resampling.LANCZOS, box, 2.5).rotate(
        angle, Resampling.BICUBIC
    )
    start = (size - side) // 2
    return detail.crop((start, start, start + side, start + side))


@functools.cache
def _photos() -> list[Image.Image]:
    paths = sorted(path for pattern in PATTERNS for path in DEBIAN.glob(pattern))
    if not paths:
        raise FileNotFoundError(f"{DEBIAN} has no photos; `make weights` unpacks them")
    photos = [Image.open(path).convert("RGB") for path in paths]
    for photo in photos:
        photo.thumbnail((LONGEST, LONGEST), Resampling.LANCZOS)
    arrays = [data.stereo_motorcycle()[0], *(getattr(data, name)() for name in PHOTOS)]
    return photos + [Image.fromarray(array).convert("RGB") for array in arrays]
