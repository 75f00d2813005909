"""Drawings whose true form is known, and their rasters."""

import io
import re
from functools import partial
from xml.etree import ElementTree

import numpy as np
from PIL import Image
from scipy import ndimage

from tests.support import draw_svg

NUMBER, FLAG = r"[\s,]*[-+]?(?>\d*\.\d+|\d+\.?)(?:e[-+]?\d+)?", r"[\s,]*[01]"
COUNTS = {"h": 1, "v": 1, "m": 2, "l": 2, "t": 2, "q": 4, "s": 4, "c": 6}
ARGUMENTS = {letter: NUMBER * n for letter, n in COUNTS.items()}
ARGUMENTS["a"] = NUMBER * 3 + FLAG * 2 + NUMBER * 2
SHAPES = "path", "polygon", "polyline", "line", "rect", "circle", "ellipse"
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
    return [each for each in elements if each[0] in SHAPES]


def commands(data):
    """A small letter for each segment of path data, without the lines that close it."""
    letters = ""
    for letter, text in re.findall(r"([achlmqstv])([^achlmqstvz]*)", data.lower()):
        count = len(re.findall(ARGUMENTS[letter], text))
        letters += "l" * (count - 1) if letter == "m" else letter * count
    return letters


def count_segments(svg):
    """Lines and curves. A rectangle, a circle or an ellipse has four."""

    def count(tag, attributes):
        data = attributes.get("d") or "m" + attributes.get("points", "")
        return len(commands(data)) if tag[0] == "p" else 1 if tag == "line" else 4

    return sum(count(*shape) for shape in shapes(svg))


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


def edge_faults(source, drawn):
    """The share of a picture's edges that a drawing lost, and of the drawing's that it invented.

    Both are RGB in levels. An edge of the picture is as steep as a step of 20 levels and stands out
    from the grain, and it is lost if under 40% of its slope is left. A step of 4 levels is invented
    if the picture has under half of it, at a scale so coarse that sharpening does not count.
    """
    lost = _unmatched(source, drawn, 1, 0.4, lambda slopes: max(20, 4 * np.quantile(slopes, 0.25)))
    return lost, _unmatched(drawn, source, 2, 0.5, lambda _: 4)


def _unmatched(picture, other, sigma, share, least_of):
    def gradients(rgb):
        smooth = partial(ndimage.gaussian_filter, np.float32(rgb), sigma, axes=(0, 1))
        return np.dstack([smooth(order=(1, 0)), smooth(order=(0, 1))]) * sigma / (0.38 * np.sqrt(3))

    own, theirs = gradients(picture), gradients(other)
    slopes = np.linalg.norm(own, axis=2)
    on_edge = (slopes > least_of(slopes)) & (
        slopes >= np.sqrt(0.8) * ndimage.maximum_filter(slopes, 3)
    )
    kept = np.vecdot(own[on_edge], theirs[on_edge]) / slopes[on_edge] ** 2
    return float(np.mean(kept < share)) if len(kept) else 0.0
