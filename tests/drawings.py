"""Drawings whose true form is known, and their rasters."""

import io
import re
from xml.etree import ElementTree

import numpy as np
from PIL import Image

from tests.support import draw_svg

NUMBERS_OF = {"m": 2, "l": 2, "h": 1, "v": 1, "q": 4, "c": 6, "a": 7}
INKS = "#d23", "#248", "#fc4", "#192", "#000", "#a5d"


def document(body, side=64):
    return f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {side} {side}">{body}</svg>'


def raster(body, size=64, background="white", side=64):
    """Averaged from a larger picture, since resvg places an edge only to a quarter of a pixel."""
    return finely(document(body, side), size, background)


def finely(svg, size, background="white"):
    factor = max(2, 768 // size)
    large = draw_svg(svg, factor * size, factor * size, background)
    return np.array(Image.fromarray(large).reduce(factor))


def as_jpeg(image, quality=75):
    Image.fromarray(image).save(file := io.BytesIO(), "jpeg", quality=quality)
    return np.array(Image.open(file))


def shapes(svg):
    """(tag, attributes) of each painted element."""
    elements = (
        (each.tag.split("}")[1], each.attrib) for each in ElementTree.fromstring(svg).iter()
    )
    return [each for each in elements if each[0] in ("path", "rect", "circle", "ellipse")]


def commands(data):
    """A letter for each segment of relative path data, without the lines that close it."""
    letters = ""
    for letter, text in re.findall(r"([a-y])([^a-z]*)", data):
        count = len(re.findall(r"\d*\.\d+|\d+", text)) // NUMBERS_OF[letter]
        letters += "l" * (count - 1) if letter == "m" else letter * count
    return letters


def random_body(seed):
    """Overlapping discs, boxes, blobs and strokes, some of them thin, tiny or off the frame."""
    rng = np.random.default_rng(seed)

    def element():
        ink, size = rng.choice(INKS), 2 ** rng.uniform(0, 4.5)
        x, y, *rest = rng.uniform(-6, 70, 10).round(rng.integers(3))
        curve = f"M{x} {y}C{' '.join(map(str, rest[:6]))}"
        return rng.choice(
            [
                f'<circle cx="{x}" cy="{y}" r="{size}" fill="{ink}"/>',
                f'<rect x="{x}" y="{y}" width="{size}" height="{abs(rest[0])}" fill="{ink}"/>',
                f'<path d="{curve}L{rest[6]} {rest[7]}" fill="{ink}"/>',
                f'<path d="{curve}" fill="none" stroke="{ink}" stroke-width="{size / 4}"/>',
            ]
        )

    return "".join(element() for _ in range(rng.integers(1, 9)))
