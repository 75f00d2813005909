"""Marks on paper as a camera or a scanner sees them, and the same marks made digitally."""

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFilter, ImageOps
from PIL.Image import Resampling
from scipy import interpolate, ndimage

from ..art import log_uniform, random_color
from .material import any_clip_art, any_font, any_icon
from .scenes import Scene, Size, artwork, drawn, photo_of, random_size, random_words

Plane = NDArray[np.float32]

ZOOM = 2  # Strokes are drawn so many times too large, and averaged.
PENS = np.float32(
    [(25, 25, 30), (60, 60, 65), (35, 45, 140), (190, 35, 45), (25, 125, 80), (95, 60, 35)]
)
PEN_CHANCES = 0.35, 0.22, 0.25, 0.07, 0.05, 0.06


def sketch(rng: Generator) -> Scene:
    """Pen, pencil or chalk, or printed text, on a sheet."""
    size = random_size(rng, 130, 1300)
    sheet, is_chalk = _paper(rng, size), rng.random() < 0.04
    if is_chalk:
        sheet *= rng.uniform(0.15, 0.3, 3).astype(np.float32)
    elif rng.random() < 0.3:
        _cover(sheet, _ruling(rng, size) * rng.uniform(0.12, 0.5), rng.uniform(40, 130, 3))
    elif rng.random() < 0.35:
        _age(rng, sheet, size)
    for n in range(rng.choice([1, 1, 1, 2, 3])):
        is_typed = n == 0 and rng.random() < 0.25
        marks = _text(rng, size, "type") if is_typed else _strokes(rng, size)
        pressure = rng.uniform(0.45, 1.1) + rng.uniform(0.03, 0.2) * _cloud(rng, size, 25)
        pressure *= 1 + rng.uniform(0, 0.25) * _cloud(rng, size, log_uniform(rng, 1, 3))
        pen = np.float32([235] * 3) if is_chalk else PENS[rng.choice(len(PENS), p=PEN_CHANCES)]
        _cover(sheet, marks * pressure.clip(0.2, 1), pen)
    return drawn(_captured(rng, sheet, log_uniform(rng, 0.01, 0.3), may_show_table=True))


def printed(rng: Generator) -> Scene:
    """Flat art on a sheet, in plainly uneven light."""
    size, way = random_size(rng, 200, 1000), rng.random()
    art = Image.new("RGBA", size, "#fff" if rng.random() < 0.85 else random_color(rng))
    part = (
        artwork(rng).image
        if way < 0.25
        else (any_clip_art if way < 0.5 else any_icon)(rng, min(size))
    )
    part = ImageOps.contain(
        part.convert("RGBA"), [round(side * rng.uniform(0.75, 1)) for side in size]
    )
    art.alpha_composite(part, ((size[0] - part.width) // 2, (size[1] - part.height) // 2))
    sheet = _paper(rng, size) * (0.07 + 0.93 / 255 * np.float32(art)[..., :3])
    sheet *= rng.uniform(0.8, 1)
    return drawn(_captured(rng, sheet, log_uniform(rng, 0.031, 0.15), may_show_table=False))


def engraving(rng: Generator) -> Scene:
    """A scan of a photo's tones as hatching, or of a map or a stamp in a few printed inks."""
    size = random_size(rng, 220, 1000)
    sheet, large = _paper(rng, size), (ZOOM * size[0], ZOOM * size[1])
    if rng.random() < 0.3:
        art = np.float32(
            Image.alpha_composite(
                Image.new("RGBA", size, "#fff"), ImageOps.fit(any_clip_art(rng, max(size)), size)
            )
        )
        sheet *= 0.15 + 0.85 / 255 * art[..., :3]
        _cover(sheet, np.maximum(_strokes(rng, size), _text(rng, size, "type")), PENS[0])
        return drawn(_captured(rng, sheet, 0.01, may_show_table=False))
    tones = np.float32(ImageOps.equalize(photo_of(rng, size).convert("L")).resize(large)) / 255
    y, x = np.indices(tones.shape, np.float32)
    bent, marks = (
        4 * _cloud(rng, large, 40) + 0.7 * _cloud(rng, large, 5),
        np.zeros(tones.shape, bool),
    )
    for darkest in rng.uniform(0.6, 1.1), rng.uniform(0.2, 0.6):
        angle, pitch = rng.uniform(0, np.pi), ZOOM * log_uniform(rng, 1.8, 7)
        marks |= (x * np.cos(angle) + y * np.sin(angle) + bent) / pitch % 1 < 0.8 * (
            darkest - tones
        )
    ridges = ndimage.uniform_filter(tones, 11) - ndimage.uniform_filter(tones, 3)
    marks |= ridges > np.quantile(ridges[::5, ::5], rng.uniform(0.8, 0.95))
    cover = np.array(Image.fromarray(np.float32(marks)).reduce(ZOOM))
    if rng.random() < 0.5:
        cut = round(size[1] * rng.uniform(0.5, 0.9))
        cover[cut:] = _text(rng, size, "type")[: size[1] - cut]
    _cover(sheet, (cover * rng.uniform(0.9, 1.5)).clip(0, 1), PENS[rng.choice([0, 0, 1, 5])])
    return drawn(_captured(rng, sheet, 0.02, may_show_table=False))


def diagram(rng: Generator) -> Scene:
    """Lines, grids, pale bands and text that no paper ever held."""
    size = random_size(rng, 200, 1300)
    ground = Image.new("RGB", size, "#fff" if rng.random() < 0.5 else random_color(rng))
    for corner in rng.random((rng.integers(0, 5), 2)) * size:
        ImageDraw.Draw(ground, "RGBA").rectangle(
            [*corner, *(corner + rng.random(2) * size / 2)], random_color(rng) + "50"
        )
    sheet = np.array(ground, np.float32)
    if rng.random() < 0.4:
        _cover(sheet, _ruling(rng, size) * rng.uniform(0.1, 0.5), PENS[1])
    for _ in range(rng.integers(1, 5)):
        marks = (
            _text(rng, size, "type") if rng.random() < 0.4 else _strokes(rng, size, is_steady=True)
        )
        _cover(sheet, marks, PENS[0] if rng.random() < 0.5 else rng.uniform(0, 230, 3))
    return drawn(Image.fromarray(np.uint8(sheet.round())))


def _cover(sheet: Plane, coverage: Plane, color: Plane) -> None:
    sheet += coverage[..., None] * (np.float32(color) - sheet)


def _cloud(rng: Generator, size: Size, scale: float) -> Plane:
    """Smooth noise with a deviation of about 1, whose lumps are so many pixels wide."""
    coarse = rng.standard_normal([int(side / scale) + 2 for side in size[::-1]], np.float32)
    return np.array(Image.fromarray(coarse).resize(size, Resampling.BICUBIC))


def _paper(rng: Generator, size: Size) -> Plane:
    color = rng.uniform(215, 250) - rng.uniform(0, 45) * (rng.random() < 0.5) * np.float32(
        [0, 0.3, 1]
    )
    fibres = 1 + log_uniform(rng, 0.003, 0.045) * _cloud(rng, size, log_uniform(rng, 1, 4))
    sheet = np.float32(fibres[..., None] * color)
    if rng.random() < 0.25:
        stains = (_cloud(rng, size, max(size) / rng.uniform(3, 15)) - 0.7).clip(0, 1)
        _cover(sheet, rng.uniform(0.05, 0.4) * stains, np.float32([140, 110, 70]))
    return sheet


def _age(rng: Generator, sheet: Plane, size: Size) -> None:
    """Brown the paper, and give it tide marks and writing that shows through."""
    sheet *= np.float32([0.93, 0.8, 0.55]) ** rng.uniform(0, 1.5)
    sheet *= 1 + rng.uniform(0, 0.07) * _cloud(rng, size, log_uniform(rng, 2, 12))[..., None]
    tide = _cloud(rng, size, max(size) / 3) + 0.15 * _cloud(rng, size, 15) - rng.uniform(0, 2)
    _cover(sheet, rng.uniform(0.2, 0.6) * (log_uniform(rng, 1, 15) * tide).clip(0, 1), PENS[5])
    back = ndimage.gaussian_filter(_text(rng, size, "handwriting")[:, ::-1], rng.uniform(1, 3))
    _cover(sheet, rng.uniform(0, 0.5) * back, PENS[5])


def _ruling(rng: Generator, size: Size) -> Plane:
    y, x = np.indices(size[::-1], np.float32)
    pitch, slope = (
        max(size) / log_uniform(rng, 8, 60) + 5,
        rng.normal(0, 0.02) * (rng.random() < 0.7),
    )
    lines = [y + slope * x, x - slope * y][: rng.integers(1, 3)]
    return np.max([(1.1 - abs(each % pitch - 2)).clip(0, 1) for each in lines], axis=0)


def _text(rng: Generator, size: Size, kind: str) -> Plane:
    height = max(log_uniform(rng, max(size) / 70, max(size) / (11 if kind == "type" else 5)), 10)
    font, image = any_font(rng, kind, min(height, size[1] * 0.8)), Image.new("L", size)
    fullness = rng.uniform(0.3, 1)
    for top in np.arange(0, size[1] - 0.7 * font.size, font.size * rng.uniform(1.2, 2.2)):
        if top == 0 or rng.random() < fullness:
            words = random_words(rng, int(2 * size[0] / height * rng.uniform(fullness / 2, 1)) + 2)
            ImageDraw.Draw(image).text((size[0] * rng.uniform(0.02, 0.1), top), words, 255, font)
    return np.float32(image) / 255


def _strokes(rng: Generator, size: Size, is_steady: bool = False) -> Plane:
    """Handwriting, the outlines of some clip art, or boxes and curves."""
    way, large = rng.random(), np.multiply(size, ZOOM)
    width = max(
        round(ZOOM * max(size) * log_uniform(rng, 0.0012, 0.02 if max(size) < 400 else 0.008)), 2
    )
    image = Image.new("L", tuple(large))
    if way < 0.3 and not is_steady:
        return _text(rng, size, "handwriting")
    if way < 0.55:
        art = ImageOps.pad(any_clip_art(rng, max(size)), size)
        art = Image.alpha_composite(Image.new("RGBA", size, "#fff"), art).convert("L")
        outlines = art.filter(ImageFilter.FIND_EDGES).point(lambda level: min(4 * level, 255))
        return np.pad(np.float32(outlines)[1:-1, 1:-1], 1) / 255
    count = round(log_uniform(rng, 1, 40))
    for centre in rng.uniform(0.2, 0.8, (count, 2)) * large:
        reach = large.min() * rng.uniform(0.1, 0.35) / count**0.25
        points = centre + reach * rng.normal(size=(rng.integers(3, 12), 2))
        if rng.random() < 0.5:
            box = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)]) * rng.random(2)
            points = centre + reach * (box + rng.normal(0, 0.04 * (not is_steady), box.shape))
        else:
            points = interpolate.CubicSpline(range(len(points)), points)(
                np.arange(0, len(points) - 1, 0.05)
            )
        ImageDraw.Draw(image).line([*map(tuple, points)], 255, width, "curve")
    marks = np.float32(image.reduce(ZOOM)) / 255
    return (
        marks
        if is_steady or rng.random() < 0.5
        else np.maximum(marks, _text(rng, size, "handwriting") * (_cloud(rng, size, 90) > 0.5))
    )


def _captured(rng: Generator, sheet: Plane, unevenness: float, may_show_table: bool) -> Image.Image:
    """The sheet after light, a lens and a sensor. A scanner may clip the paper to white."""
    size = sheet.shape[1], sheet.shape[0]
    if may_show_table and rng.random() < 0.2:
        outline = Image.new("L", size, 255)
        corners = (
            np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * 0.92 + 0.04 + rng.normal(0, 0.06, (4, 2))
        )
        ImageDraw.Draw(outline).polygon([*map(tuple, corners * size)], 0)
        table = np.float32(
            photo_of(rng, size).filter(ImageFilter.GaussianBlur(2))
        ) * 0.3 + rng.uniform(0, 110, 3)
        _cover(sheet, np.float32(outline) / 255, table)
    light = np.exp(unevenness * _cloud(rng, size, max(size) * rng.uniform(0.6, 2)))
    if unevenness > 0.03 and rng.random() < 0.2:
        light *= 1 - rng.uniform(0.1, 0.4) * (4 * _cloud(rng, size, max(size))).clip(0, 1)
    exposure = rng.triangular(0.45, 1.1, 1.2) if unevenness > 0.03 else rng.uniform(0.9, 1.2)
    sheet = (
        sheet * (exposure * light / light.max())[..., None] * np.float32(rng.normal(1, 0.025, 3))
    )
    sheet = ndimage.gaussian_filter(
        sheet, log_uniform(rng, 0.35, 1.6 if unevenness > 0.02 else 0.8), axes=(0, 1)
    )
    grains = [_cloud(rng, size, log_uniform(rng, 1, 2)) for _ in range(rng.choice([1, 3]))]
    sheet += log_uniform(rng, 0.5, 5) * np.dstack(grains)
    image = Image.fromarray(np.uint8(sheet.round().clip(0, 255)))
    return image.convert("L").convert("RGB") if rng.random() < 0.15 else image
