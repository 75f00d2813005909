"""Whole pictures as people bring them: photos, digital art, mixtures of the two, and pixel art."""

import string
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from PIL import Image, ImageDraw, ImageEnhance, ImageFilter, ImageOps
from PIL.Image import Resampling

from ..art import log_uniform, random_color, random_drawing
from .material import any_clip_art, any_font, any_icon, any_photo, any_picture, any_sprite

Size = tuple[int, int]


class Scene(NamedTuple):
    image: Image.Image
    photo: Image.Image
    """255 where the image is a photo, and 0 elsewhere."""


def drawn(image: Image.Image) -> Scene:
    return Scene(image, Image.new("L", image.size))


def random_size(rng: Generator, least: float, most: float) -> Size:
    longer = log_uniform(rng, least, most)
    ratio = 1 if rng.random() < 0.25 else log_uniform(rng, 1, 1.8 if rng.random() < 0.8 else 6)
    width, height = round(longer), max(round(longer / ratio), min(round(longer), 40))
    return (width, height) if rng.random() < 0.7 else (height, width)


def random_words(rng: Generator, letters: int) -> str:
    alphabet = rng.choice(
        [string.ascii_lowercase, string.ascii_uppercase, "0123456789."], p=[0.6, 0.3, 0.1]
    )
    return "".join(rng.choice(list(alphabet + " " * (len(alphabet) // 5)), letters))


def photo_of(rng: Generator, size: Size) -> Image.Image:
    """A part of a photo in other colours, perhaps out of focus, with objects in front."""
    photo = any_photo(rng)
    most = min(np.divide(photo.size, size))
    extent = np.multiply(size, log_uniform(rng, min(max(0.7, most / 4), most), most) * 0.999)
    corner = rng.uniform(0, photo.size - extent)
    photo = photo.resize(size, Resampling.LANCZOS, (*corner, *(corner + extent)), 2)
    if rng.random() < 0.12:
        photo = photo.filter(ImageFilter.GaussianBlur(log_uniform(rng, 1, 10)))
    for _ in range(rng.integers(1, 5) * (rng.random() < 0.35)):
        _paste(rng, photo, _object(rng, min(size) * rng.uniform(0.3, 1)))
    if rng.random() < 0.3:
        photo = Image.merge("RGB", [photo.getchannel(int(n)) for n in rng.permutation(3)])
    gamma = log_uniform(rng, 0.5, 1.7)
    photo = photo.point(lambda level: round(255 * (level / 255) ** gamma))
    photo = ImageOps.autocontrast(photo, rng.uniform(0, 8)) if rng.random() < 0.3 else photo
    return ImageEnhance.Color(photo).enhance(rng.uniform(0.3, 1.4) * (rng.random() > 0.12))


def photograph(rng: Generator) -> Scene:
    """Wallpapers are smooth and empty, so most get the sharp clutter of a street or a crowd."""
    size = random_size(rng, 80, 1200) if rng.random() < 0.5 else random_size(rng, 300, 700)
    scene = Scene(photo_of(rng, size).convert("RGBA"), Image.new("L", size, 255))
    for _ in range(round(log_uniform(rng, 1, 25)) * (rng.random() < 0.55)):
        _lay(rng, scene, _fragment(rng, max(size) * log_uniform(rng, 0.08, 0.6)), 255)
    image = scene.image.convert("RGB")
    if rng.random() < 0.2:  # A blank sky is as light as anything gets.
        sky = np.quantile(image.resize((32, 32)), rng.uniform(0.3, 0.85), axis=(0, 1)) + 9
        tones = (np.array(image) / sky).clip(0, 1) ** rng.uniform(1, 3)
        image = Image.fromarray(np.uint8(tones * (rng.uniform(190, 245) + rng.uniform(-10, 10, 3))))
    if rng.random() < 0.4:
        image = image.filter(
            ImageFilter.UnsharpMask(rng.uniform(0.7, 3), int(rng.integers(50, 200)), 0)
        )
    if rng.random() < 0.08:
        image = ImageOps.expand(image, round(min(size) * rng.uniform(0.01, 0.1)), random_color(rng))
    return Scene(image, Image.new("L", image.size, 255))


def still_life(rng: Generator) -> Scene:
    """An object on white, on nothing, or on a blank wall or sky."""
    thing = _object(rng, log_uniform(rng, 120, 700))
    size = tuple(round(side * rng.uniform(1.05, 1.8)) for side in thing.size)
    image, way = Image.new("RGBA", size), rng.random()
    if way < 0.4:
        image = Image.new("RGBA", size, rng.choice(["#fff", "#f4f4f4", "#000"], p=[0.7, 0.2, 0.1]))
    elif way < 0.85:
        tones = rng.uniform(90, 230) + rng.normal(0, 12, 3) + rng.normal(0, 14, (3, 3, 1))
        wall = np.array(
            Image.fromarray(np.uint8(tones.clip(0, 255))).resize(size, Resampling.BICUBIC)
        )
        wall = wall + rng.normal(0, rng.uniform(0.5, 3), (*size[::-1], 1))
        image = Image.fromarray(np.uint8(wall.clip(0, 255))).convert("RGBA")
    scene = Scene(image, Image.new("L", size, 255 * (0.4 <= way < 0.85)))
    _lay(rng, scene, thing, 255, has_shadow=way < 0.85 and rng.random() < 0.6)
    return scene


def artwork(rng: Generator) -> Scene:
    """Clip art, cartoons, shaded icons and lettering, on nothing or on a ground."""
    size = random_size(rng, 70, 1200)
    scene = drawn(_ground(rng, size, may_be_clear=True))
    count = rng.choice([0, 1, 1, 1, 2, 4])
    for _ in range(count):
        art = _art(rng, max(size) * rng.uniform(0.6, 1.2) / count**0.5)
        _lay(rng, scene, art, 0, has_shadow=rng.random() < 0.1)
    for _ in range(rng.integers(1, 4) * (count == 0 or rng.random() < 0.3)):
        _write(rng, scene)
    return scene


def cartoon(rng: Generator) -> Scene:
    """A frame of an animated film: figures in front of a painted backdrop."""
    size = random_size(rng, 200, 1300)
    scene = drawn(
        ImageOps.fit(
            any_picture(rng, "backdrops"), size, bleed=rng.uniform(0, 0.3), centering=rng.random(2)
        )
    )
    scene.photo.paste(128, (0, 0, *size))
    for _ in range(rng.integers(1, 4)):
        side = min(size) * rng.uniform(0.7, 2)
        figure = (
            _fitted(any_picture(rng, "figures"), side)
            if rng.random() < 0.7
            else _art(rng, side / 2)
        )
        _lay(rng, scene, figure, 0)
    gains = rng.uniform(0.6, 1, 3)[rng.permutation(3)]
    tinted = (
        np.array(scene.image)[..., rng.permutation(3)] * gains
        + rng.uniform(0, 1 - gains.max()) * 255
    )
    return scene._replace(image=Image.fromarray(np.uint8(tinted)))


def advert(rng: Generator) -> Scene:
    """Lettering and art over a photo, or beside photos and objects."""
    size, is_covered = random_size(rng, 240, 1300), rng.random() < 0.3
    image = photo_of(rng, size).convert("RGBA") if is_covered else _ground(rng, size)
    scene = Scene(image, Image.new("L", size, 255 * is_covered))
    for _ in range(0 if is_covered else rng.integers(1, 5)):
        part = tuple(max(round(side * rng.uniform(0.2, 0.8)), 8) for side in size)
        is_object = rng.random() < 0.35
        _lay(
            rng,
            scene,
            _object(rng, max(part)) if is_object else photo_of(rng, part).convert("RGBA"),
            255,
        )
    if rng.random() < 0.3:
        _lay(rng, scene, _art(rng, min(size) * rng.uniform(0.2, 0.5)), 0)
    for _ in range(rng.integers(1, 4)):
        _write(rng, scene, least=min(size) / (13 if is_covered else 40))
    return scene


def icon(rng: Generator) -> Scene:
    way = rng.random()
    if way < 0.5:
        image = any_picture(rng, "icons")
    elif way < 0.7:
        image = any_clip_art(rng, round(log_uniform(rng, 20, 128)))
    else:
        image = _on_the_grid(rng)
    if rng.random() < 0.4:
        image = Image.alpha_composite(_ground(rng, image.size), image)
    return drawn(image)


def screenshot(rng: Generator) -> Scene:
    while min((image := any_picture(rng, "screenshots")).size) < 70:
        pass
    if rng.random() < 0.2:
        image = ImageOps.invert(image.convert("RGB"))
    return drawn(image)


def pixel_art(rng: Generator) -> Scene:
    """A sprite, a sheet or scene of tiles, a picture in few hard colours, or a barcode."""
    way = rng.random()
    if way < 0.3:
        image = any_sprite(rng)
    elif way < 0.6:
        image = _tiled(rng)
    elif way < 0.72:
        image = _fitted(_art(rng, 400), log_uniform(rng, 14, 72), Resampling.NEAREST)
        image.putalpha(image.getchannel("A").point(lambda alpha: 255 * (alpha > 127)))
        image = image.quantize(rng.integers(4, 17), Image.Quantize.FASTOCTREE).convert("RGBA")
    elif way < 0.8:
        size = random_size(rng, 100, 320)
        image = (
            photo_of(rng, size)
            if rng.random() < 0.5
            else cartoon(rng).image.resize(size, Resampling.NEAREST)
        )
        image = (
            ImageEnhance.Color(image)
            .enhance(1.5)
            .filter(ImageFilter.SHARPEN)
            .quantize(rng.integers(6, 30))
            .convert("RGBA")
        )
    else:
        image = _barcode(rng)
    if rng.random() < 0.4:
        image = Image.alpha_composite(Image.new("RGBA", image.size, random_color(rng)), image)
    elif 0.3 < way < 0.6 and rng.random() < 0.4:  # A game draws its squares on a smooth sky.
        image = image.resize([2 * side for side in image.size], Resampling.NEAREST)
        image = Image.alpha_composite(_ramp(rng, image.size), image)
    return drawn(image)


def _tiled(rng: Generator) -> Image.Image:
    pitch, tiles = (
        int(rng.choice([8, 16, 32])),
        [any_sprite(rng) for _ in range(rng.integers(3, 30))],
    )
    tiles = [each.resize((pitch, pitch), Resampling.NEAREST) for each in tiles]
    columns, rows = rng.integers(2, min(420 // pitch, 32), 2)
    image, chances = (
        Image.new("RGBA", (columns * pitch, rows * pitch)),
        rng.dirichlet([0.5] * (len(tiles) + 1)),
    )
    for row in range(rows):
        choices = rng.choice(len(chances), columns, p=chances).repeat(rng.integers(1, 6))
        for column, n in zip(range(columns), choices):
            if n < len(tiles):
                image.paste(tiles[n], (column * pitch, row * pitch))
    return image


def _barcode(rng: Generator) -> Image.Image:
    side = rng.integers(10, 70)
    shape = (side, side) if rng.random() < 0.7 else (1, 3 * side)
    modules = np.broadcast_to(rng.random(shape) < 0.5, (side, shape[1]))
    inks = ("#000", "#fff") if rng.random() < 0.7 else (random_color(rng), "#fff")
    grey = Image.fromarray(np.uint8(255 * np.pad(modules, rng.integers(0, 7), constant_values=1)))
    return ImageOps.colorize(grey, *inks).convert("RGBA")


def _on_the_grid(rng: Generator) -> Image.Image:
    """An icon of level and upright edges, most of which miss the pixels' own."""
    image, ink = Image.new("RGBA", (480, 480)), random_color(rng)
    pen, pitch = ImageDraw.Draw(image), rng.integers(3, 8) * 20
    for corner in rng.integers(1, 16, (rng.integers(2, 7), 2)) * 20:
        box = [*corner, *(corner + rng.integers(2, 12, 2) * 20 - 1)]
        pen.rounded_rectangle(
            box, rng.integers(0, 3) * 15, ink if rng.random() < 0.6 else 0, ink, 20
        )
    if rng.random() < 0.3:
        dots = np.arange(480) % pitch < pitch // 2
        image = Image.new("RGBA", image.size, ink)
        image.putalpha(Image.fromarray(np.uint8(255 * np.outer(dots, dots))))
    side = int(rng.choice([26, 32, 44, 50, 64, 100, 128, 200]))
    return image.resize((side * 8,) * 2, Resampling.NEAREST).reduce(8)


def _ground(rng: Generator, size: Size, may_be_clear: bool = False) -> Image.Image:
    way = rng.random()
    if may_be_clear and way < 0.3:
        return Image.new("RGBA", size)
    if way < 0.82:
        return Image.new("RGBA", size, "#fff" if rng.random() < 0.5 else random_color(rng))
    return _ramp(rng, size)


def _ramp(rng: Generator, size: Size) -> Image.Image:
    ramp = (
        Image.radial_gradient("L")
        if rng.random() < 0.3
        else Image.linear_gradient("L").rotate(rng.uniform(0, 360))
    )
    ramp = ramp.resize(size, Resampling.BILINEAR, (40, 40, 216, 216))
    return ImageOps.colorize(ramp, random_color(rng), random_color(rng)).convert("RGBA")


def _art(rng: Generator, side: float) -> Image.Image:
    way = rng.random()
    if way < 0.6:
        return (any_clip_art if way < 0.38 else any_icon)(rng, max(round(side), 24))
    if way < 0.74:
        return _fitted(random_drawing(rng, outlined=0.4), side)
    return _fitted(any_picture(rng, "cartoons" if way < 0.87 else "large icons"), side)


def _object(rng: Generator, side: float) -> Image.Image:
    while max((thing := any_picture(rng, "objects")).size) < min(side / 2.2, 330):
        pass
    return _fitted(thing.rotate(rng.normal(0, 25), Resampling.BICUBIC, expand=True), side)


def _fragment(rng: Generator, side: float) -> Image.Image:
    """An object, or a piece of a photo in the outline of a wall or of any other thing."""
    side, way = max(round(side), 24), rng.random()
    if way < 0.3:
        return _object(rng, side)
    if way < 0.6:
        outline = any_clip_art(rng, side).getchannel("A")
    else:
        outline = Image.new("L", (side, side))
        corners = np.array([(1, 1), (9, 1), (9, 9), (1, 9)]) * rng.uniform(0.1, 1, 2)
        corners = (corners + rng.normal(0, 0.6, (4, 2))) * side / 10
        ImageDraw.Draw(outline).polygon([*map(tuple, corners)], 255)
    part = ImageOps.fit(
        any_photo(rng).reduce(2), outline.size, Resampling.BICUBIC, rng.uniform(0, 0.3)
    )
    part = ImageEnhance.Brightness(part).enhance(log_uniform(rng, 0.4, 2))
    if way > 0.85:  # It has stripes or rows of windows.
        waves = np.sin(np.indices((side, side)) * rng.uniform(0, 1.3, (2, 1, 1)) + 1) > 0
        part = Image.fromarray(
            np.uint8(part * (1 - rng.uniform(0.3, 0.8) * waves.all(axis=0))[..., None])
        )
    part.putalpha(outline.filter(ImageFilter.GaussianBlur(0.6)))
    return part


def _fitted(
    image: Image.Image, side: float, kernel: Resampling = Resampling.LANCZOS
) -> Image.Image:
    return image.resize([max(round(n * side / max(image.size)), 2) for n in image.size], kernel)


def _paste(rng: Generator, image: Image.Image, part: Image.Image) -> None:
    image.paste(part, _corner(rng, image, part), part)


def _corner(rng: Generator, image: Image.Image, part: Image.Image) -> Size:
    x, y = (rng.random(2) * np.subtract(image.size, part.size)).astype(int).tolist()
    return x, y


def _lay(
    rng: Generator, scene: Scene, part: Image.Image, photo: int, has_shadow: bool = False
) -> None:
    """Put an RGBA part anywhere on the scene."""
    layer = Image.new("RGBA", scene.image.size)
    layer.paste(part, _corner(rng, scene.image, part))
    if has_shadow:
        blur, shadow = max(part.size) * rng.uniform(0.01, 0.05), Image.new("RGBA", layer.size)
        shade = (
            layer.getchannel("A")
            .rotate(0, translate=(blur, 1.5 * blur))
            .point(lambda alpha: alpha // 2)
        )
        shadow.putalpha(shade.filter(ImageFilter.GaussianBlur(blur)))
        scene.image.alpha_composite(shadow)
    scene.image.alpha_composite(layer)
    scene.photo.paste(photo, mask=layer)


def _write(rng: Generator, scene: Scene, least: float = 9) -> None:
    """Add some lines of text that stand out from the middle of the scene."""
    width, height = scene.image.size
    size = log_uniform(rng, max(least, 9), max(min(width, height) / 4, least + 1, 12))
    font = any_font(rng, "type" if rng.random() < 0.85 else "handwriting", size)
    letters = int(min(width / size * rng.uniform(0.4, 1.5), 60)) + 4
    text = "\n".join(
        random_words(rng, letters) for _ in range(rng.integers(1, min(2 + height / size / 5, 7)))
    )
    *_, right, bottom = ImageDraw.Draw(scene.image).textbbox((2, 2), text, font, stroke_width=1)
    cover = Image.new("L", (int(right) + 4, int(bottom) + 4))
    ImageDraw.Draw(cover).text(
        (2, 2), text, 255, font, stroke_width=round(size * rng.choice([0, 0, 0.03]))
    )
    is_dark = np.mean(scene.image.convert("L").resize((8, 8))) < 128
    ink = random_color(rng) if rng.random() < 0.35 else "#fff" if is_dark else "#111"
    part = Image.new("RGBA", cover.size, ink)
    part.putalpha(cover)
    _lay(rng, scene, part, 0, has_shadow=rng.random() < 0.1)
