"""Random fine detail in four inks: lettering, small icons, outlined cartoons and hairlines.

A scene is drawn in black, red, green and blue, so that its channels are the inks' coverage.
"""

import functools
import io
import re

import numpy as np
import resvg_py
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image

from ..art import ICON_SETS, SIDE, icons_of, lines_in, log_uniform, shape_in
from .lettering import ZOOM, random_lettering

INKS = "#000000", "#ff0000", "#00ff00", "#0000ff"  # The first is the ground.
COLOR = r'(?<=")(#[0-9a-fA-F]{3,6}|currentColor)(?=")'
NOT_FLAT = r"opacity|url\(|(fill|stroke)=\"(?!#|none|currentColor)"


def random_scene(rng: Generator, kind: str) -> NDArray[np.float32]:
    """(4, ZOOM × SIDE, ZOOM × SIDE): the share of each subpixel that each ink covers."""
    if kind == "icons":
        return _drawn(rng, _icons(rng))
    if kind == "lines":
        parts = (rng.choice([_hairlines, shape_in, lines_in]) for _ in range(rng.integers(3, 9)))
        return _drawn(rng, "".join(part(rng, rng.choice(INKS[1:])) for part in parts))
    parts = (rng.choice([_hairlines, shape_in]) for _ in range(rng.choice(3, p=[0.7, 0.2, 0.1])))
    scene = _drawn(rng, "".join(part(rng, rng.choice(INKS[2:])) for part in parts))
    letters = random_lettering(rng, kind == "screen") / np.float32(255)
    scene *= 1 - letters
    scene[1] += letters
    return scene


def _drawn(rng: Generator, body: str) -> NDArray[np.float32]:
    """Any other colour in the body becomes one of the inks."""
    inks = functools.cache(lambda old: old if old in INKS else rng.choice(INKS))
    body, side = re.sub(COLOR, lambda old: inks(old[0]), body), ZOOM * SIDE
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    svg = f'<svg {spaces} viewBox="0 0 {SIDE} {SIDE}">{body}</svg>'
    options = {"width": side, "height": side, "background": INKS[0], "skip_system_fonts": True}
    png = resvg_py.svg_to_bytes(svg_string=svg, **options)
    planes = np.moveaxis(np.float32(Image.open(io.BytesIO(bytes(png))))[..., :3], -1, 0) / 255
    return np.concatenate([(1 - planes.sum(axis=0, keepdims=True)).clip(0), planes])


def _icons(rng: Generator) -> str:
    """A sheet of icons of one set and size, some with outlines, and some on the pixels' grid."""
    name, body = rng.choice(ICON_SETS, p=[0.4, 0.25, 0.1, 0.25]), ""
    size = log_uniform(rng, 14, 64) if name == "mdi" else log_uniform(rng, 24, 160)
    start = -size * rng.uniform(0, 0.5, 2)
    if rng.random() < 0.2:
        size, start = 8 * round(size / 8), start.round()
    pen = log_uniform(rng, 0.5, 2.5) * (rng.random() < 0.25)
    for x in np.arange(start[0], SIDE, size):
        for y in np.arange(start[1], SIDE, size):
            icon, side = _flat_icons(name)[rng.integers(len(_flat_icons(name)))]
            icon = icon.replace("currentColor", rng.choice(INKS[1:]))
            stroke = (
                f'stroke="{INKS[1]}" stroke-width="{pen * side / size}" stroke-linejoin="round"'
            )
            place = f'transform="translate({x} {y}) scale({size / side})"'
            body += f'<g {place} fill="{INKS[2]}" {stroke * bool(pen)}>{icon}</g>'
    return body


def _hairlines(rng: Generator, ink: str) -> str:
    """Curves, frames, rules or hatching, perhaps dashed."""
    width, way = log_uniform(rng, 0.35, 2.5), rng.random()
    if way < 0.45:
        numbers = " ".join(map(str, rng.uniform(-10, SIDE + 10, 6 * rng.integers(1, 5))))
        path = f'path d="M{rng.uniform(0, SIDE)} 0{rng.choice(list("CCL"))}{numbers}"'
    elif way < 0.8:
        box, radius = rng.uniform(-10, SIDE, 4), max(rng.uniform(-8, 12), 0)
        if rng.random() < 0.6:
            width, box = 1, np.add(box.round(), [0.5, 0.5, 0, 0])
        path = 'rect x="{}" y="{}" width="{}" height="{}" rx="{}"'.format(*abs(box), radius)
    else:
        places = np.arange(0, rng.uniform(10, SIDE), width + log_uniform(rng, 1, 6))
        lines = "".join(f"M{at} 10q{rng.normal(0, 1)} 30 0 {rng.uniform(50, 70)}" for at in places)
        path = f'path d="{lines}" transform="rotate({rng.uniform(0, 360)} {SIDE / 2} {SIDE / 2})"'
    dashes = f'stroke-dasharray="{log_uniform(rng, 1, 8)} {log_uniform(rng, 1.5, 6)}"'
    pen = f'stroke="{ink}" stroke-width="{width}" {dashes * (rng.random() < 0.15)}'
    return f'<{path} fill="none" {pen}/>'


@functools.cache
def _flat_icons(name: str) -> list[tuple[str, float]]:
    return [icon for icon in icons_of(name) if not re.search(NOT_FLAT, icon[0])]
