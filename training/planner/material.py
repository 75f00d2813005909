"""Real pictures and fonts from Debian's packages, whose licences docs/tracer.md gives.

`make weights` unpacks them into `training/debian`.
"""

import functools
import io
import re
from pathlib import Path

import numpy as np
import resvg_py
from numpy.random import Generator
from PIL import Image, ImageFont
from skimage import data

from ..art import DEBIAN, ICON_SETS, PHOTOS, icons_of, random_color

LONGEST = 1600  # pixels: a larger picture is shrunk to this, which hides its own compression
PATTERNS = {
    "photos": (
        *("backgrounds/*.jpg", "backgrounds/mate/nature/*.jpg", "wallpapers/*/*/*/2560x1600.jpg"),
        *("palapeli/collection/*.jpg", "libjxl-testdata/*/wesaturate/500px/*srgb8.png"),
        "gimp/*/help/en/images/tutorials/*.jpg",
    ),
    "objects": [
        f"tuxpaint/stamps/{each}/*/*.png" for each in ("animals", "food", "household", "plants")
    ],
    "cartoons": ["games/pysiogame/res/images/art4apps/*/*.jpg"],
    "figures": ["games/renpy/the_question/game/images/*.png"],
    "backdrops": ["games/renpy/the_question/game/images/*.jpg"],
    "clip art": ["openclipart/svg/**/*.svg"],
    "icons": ["icons/oxygen/base/*/*/*.png", "icons/Tango/[1-3]*/*/*.png"],
    "large icons": ["icons/oxygen/base/256x256/*/*.png"],
    "screenshots": (
        *(f"gimp/*/help/en/images/{each}/**/*.png" for each in ("dialogs", "menus")),
        *("doc/kicad/help/en/images/**/*.png", "doc/debian-handbook/html/en-US/images/*.png"),
    ),
    "tiles": ["games/minetest/games/minetest_game/mods/*/textures/*.png"],
    "type": ["fonts/truetype/liberation2/*.ttf"],
    "handwriting": [f"fonts/*/*/{each}*.[ot]tf" for each in ("Breip", "dkg", "Hum", "Kri", "Dan")],
}
LARGEST_SVG = 300_000  # bytes: larger ones are slow to draw


@functools.cache
def paths_of(kind: str) -> list[Path]:
    found = sorted(path for pattern in PATTERNS[kind] for path in DEBIAN.glob(pattern))
    if not found:
        raise FileNotFoundError(f"{DEBIAN} has no {kind}; `make weights` unpacks them")
    return [path for path in found if not path.is_symlink() and path.parent.name != "cartoon"]


def any_path(rng: Generator, kind: str) -> Path:
    return paths_of(kind)[rng.integers(len(paths_of(kind)))]


def any_picture(rng: Generator, kind: str) -> Image.Image:
    return Image.open(any_path(rng, kind)).convert("RGBA")


def any_font(rng: Generator, kind: str, size: float) -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(any_path(rng, kind), size)


def any_photo(rng: Generator) -> Image.Image:
    return _photos()[rng.integers(len(_photos()))]


def any_sprite(rng: Generator) -> Image.Image:
    if rng.random() < 0.25 and (tile := any_picture(rng, "tiles")).size == (16, 16):
        return tile
    return Image.open(io.BytesIO(_sprites()[rng.integers(len(_sprites()))])).convert("RGBA")


def any_icon(rng: Generator, side: int) -> Image.Image:
    """A flat icon or emoji, on nothing."""
    icons = icons_of(rng.choice(ICON_SETS))
    body, size = icons[rng.integers(len(icons))]
    ink = "#000" if rng.random() < 0.5 else random_color(rng)
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    svg = f'<svg {spaces} viewBox="0 0 {size} {size}" color="{ink}">{body}</svg>'
    png = resvg_py.svg_to_bytes(svg, width=side, height=side, skip_system_fonts=True)
    return Image.open(io.BytesIO(bytes(png))).convert("RGBA")


def any_clip_art(rng: Generator, side: int) -> Image.Image:
    """RGBA, of at most this side. Files that resvg refuses or leaves empty are passed over."""
    while True:
        text = any_path(rng, "clip art").read_text("latin-1")
        if len(text) > LARGEST_SVG or "<image" in text or "<filter" in text:
            continue
        try:
            png = resvg_py.svg_to_bytes(text, width=side, height=side, skip_system_fonts=True)
        except ValueError:
            continue
        image = Image.open(io.BytesIO(bytes(png))).convert("RGBA")
        if min(image.size) > side / 6 and np.array(image).std(axis=(0, 1)).max() > 15:
            return image


@functools.cache
def _photos() -> list[Image.Image]:
    photos = [Image.open(path).convert("RGB") for path in paths_of("photos")]
    for photo in photos:
        photo.thumbnail((LONGEST, LONGEST), Image.Resampling.LANCZOS)
    arrays = [data.stereo_motorcycle()[0], *(getattr(data, name)() for name in PHOTOS)]
    return photos + [Image.fromarray(array).convert("RGB") for array in arrays]


@functools.cache
def _sprites() -> list[bytes]:
    """Crossfire keeps its PNG files end to end."""
    archive = (DEBIAN / "games" / "crossfire-client" / "crossfire.clsc").read_bytes()
    return re.findall(rb"\x89PNG.*?IEND....", archive, re.DOTALL)
