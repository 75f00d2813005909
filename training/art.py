"""Random details of drawings: icons, lettering, shapes and lines, a few of them shaded.

The icons are Emoji One's (CC BY 4.0), Mozilla's Firefox OS emoji and Pictogrammers' Material Design
Icons (both Apache-2.0), and Icons8's Flat Color Icons (MIT). The fonts come with Matplotlib, and
the photos, which are CC0 or in the public domain, with scikit-image.
"""

import functools
import io
import json
import re
import string
from pathlib import Path

import matplotlib
import numpy as np
import resvg_py
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import TextPath
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageOps
from skimage import data

SIDE = 96  # pixels of an example
FINENESS = 5  # pixels of its drawing along each of those
ICON_SETS = "emojione", "fxemoji", "flat-color-icons", "mdi"
DEBIAN = Path(__file__).parent / "debian" / "usr" / "share"  # `make weights` fills it.
FONTS = r"DejaVuSans(Mono)?(-.*)?|DejaVuSerif(-.*)?|STIXGeneral.*|cm(b|r|ss|ti|tt)10"
PHOTOS = (
    *("astronaut", "brick", "camera", "chelsea", "coffee", "coins", "grass", "gravel", "clock"),
    *("hubble_deep_field", "immunohistochemistry", "retina", "rocket"),
)


def log_uniform(rng: Generator, low: float, high: float) -> float:
    return float(np.exp(rng.uniform(np.log(low), np.log(high))))


def premultiplied(image: Image.Image) -> NDArray[np.uint8]:
    return np.array(image.convert("RGBA").convert("RGBa"))


def random_drawing(rng: Generator, outlined: float = 0) -> Image.Image:
    """RGBA, FINENESS times as large as an example. Three in ten have a clear ground.

    `outlined` is the share of the drawings whose icons have dark outlines, as in a cartoon.
    """
    is_cartoon = outlined and rng.random() < outlined
    inks = [random_color(rng) for _ in range(rng.integers(1, 6))]
    ground = rng.choice(["none", "#fff", random_color(rng)], p=[0.3, 0.35, 0.35])
    body = f'<rect width="{SIDE}" height="{SIDE}" fill="{ground}"/>'
    for n in range(rng.integers(1, 5)):
        element = rng.choice([icon_in, _lettering, shape_in, lines_in], p=[0.45, 0.25, 0.2, 0.1])
        ink = rng.choice(inks)
        if rng.random() < 0.12:
            body += _gradient(rng, f"g{n}", ink)
            ink = f"url(#g{n})"
        effects = f'opacity="{rng.uniform(0.15, 0.9):.2f}"' * (rng.random() < 0.06)
        if rng.random() < 0.04:
            body += _shadow(rng, f"s{n}")
            effects += f' filter="url(#s{n})"'
        if is_cartoon and element is icon_in:
            effects += f' stroke="#111" stroke-width="{log_uniform(rng, 0.25, 1.5)}"'
        angle = rng.uniform(-180, 180) * (rng.random() < 0.25)
        turn = f'transform="rotate({angle:.2f} {SIDE / 2} {SIDE / 2})"'
        body += f"<g {effects}><g {turn}>{element(rng, ink)}</g></g>"
    spaces = 'xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink"'
    svg, side = f'<svg {spaces} viewBox="0 0 {SIDE} {SIDE}">{body}</svg>', FINENESS * SIDE
    png = resvg_py.svg_to_bytes(svg_string=svg, width=side, height=side, skip_system_fonts=True)
    return Image.open(io.BytesIO(bytes(png))).convert("RGBA")


def with_photo(rng: Generator, drawing: Image.Image) -> tuple[Image.Image, Image.Image]:
    """The drawing with a detail of a photo over all or part of it, and the mask of that part."""
    photo = _photo(rng.choice(PHOTOS))
    side = min(log_uniform(rng, SIDE, 4 * SIDE), *photo.size)
    left, top = rng.uniform(0, np.subtract(photo.size, side) + 1e-9)
    detail = photo.resize(
        drawing.size, Image.Resampling.BICUBIC, (left, top, left + side, top + side)
    )
    if detail.mode == "L":
        detail = (
            ImageOps.colorize(detail, random_color(rng), random_color(rng))
            if rng.random() < 0.6
            else detail
        )
    elif rng.random() < 0.6:
        detail = Image.merge("RGB", [detail.getchannel(int(n)) for n in rng.permutation(3)])
    mask = Image.new("L", drawing.size, 255 * (rng.random() < 0.5))
    corner = rng.uniform(-0.4, 0.4, 2) * drawing.width
    box = [*corner, *(corner + rng.uniform(0.6, 1.2, 2) * drawing.width)]
    getattr(ImageDraw.Draw(mask), rng.choice(["ellipse", "rectangle"]))(box, 255)
    return Image.composite(detail.convert("RGBA"), drawing, mask), mask


def random_color(rng: Generator) -> str:
    grey, hue = np.full(3, rng.random()), rng.random(3)
    vivid, pale = (1.6 * hue - 0.3).clip(0, 1), 1 - 0.18 * hue
    choices = [0 * grey, 0 * grey + 1, grey, hue, vivid, pale, 0.25 * hue]
    color = choices[rng.choice(7, p=[0.12, 0.08, 0.1, 0.25, 0.3, 0.07, 0.08])]
    return "#" + bytes((255 * color).astype(np.uint8)).hex()


def _gradient(rng: Generator, name: str, ink: str) -> str:
    kind, (x1, y1, x2, y2) = rng.choice(["linear", "linear", "radial"]), rng.uniform(-30, 130, 4)
    place = f'x1="{x1}" y1="{y1}" x2="{x2}" y2="{y2}" cx="{x1}" cy="{y1}" r="{abs(x2) + 30}"'
    colors = [ink, *(random_color(rng) for _ in range(rng.integers(1, 3)))]
    offsets = np.linspace(0, 1, len(colors))
    stops = "".join(f'<stop offset="{t}" stop-color="{c}"/>' for t, c in zip(offsets, colors))
    tag = f"{kind}Gradient"
    return f'<{tag} id="{name}" gradientUnits="userSpaceOnUse" {place}>{stops}</{tag}>'


def _shadow(rng: Generator, name: str) -> str:
    (dx, dy), sigma, opacity = rng.uniform(-3, 5, 2), rng.uniform(1.5, 6), rng.uniform(0.2, 0.7)
    drop = f'<feDropShadow dx="{dx}" dy="{dy}" stdDeviation="{sigma}" flood-opacity="{opacity}"/>'
    area = f'filterUnits="userSpaceOnUse" x="0" y="0" width="{SIDE}" height="{SIDE}"'
    return f'<filter id="{name}" {area}>{drop}</filter>'


def icon_in(rng: Generator, ink: str) -> str:
    icons = icons_of(rng.choice(ICON_SETS, p=[0.35, 0.25, 0.15, 0.25]))
    body, side = icons[rng.integers(len(icons))]
    if rng.random() < 0.4:
        colors = functools.cache(lambda old: random_color(rng))
        body = re.sub(r'(?<=")#[0-9a-fA-F]{3,6}(?=")', lambda old: colors(old[0]), body)
    size = log_uniform(rng, 32, 600)
    x, y = SIDE / 2 - size * rng.uniform(0.2, 0.8, 2) + rng.uniform(-20, 20, 2)
    body = body.replace("currentColor", ink)
    return f'<g transform="translate({x} {y}) scale({size / side})">{body}</g>'


def _lettering(rng: Generator, ink: str) -> str:
    glyphs, size, body = _glyphs(rng.choice(_fonts())), log_uniform(rng, 9, 130), ""
    top, spacing = rng.uniform(0.1, 0.7) * SIDE + 0.3 * size, rng.uniform(0.03, 0.16)
    for line in range(rng.integers(1, 2 + 40 // size)):
        x = rng.uniform(-0.5 * size, 20)
        while x < SIDE:
            path, width = glyphs[rng.integers(len(glyphs))]
            place = f"translate({x} {top + 1.2 * size * line}) scale({size} {-size})"
            body += f'<path transform="{place}" d="{path}"/>'
            x += size * (width + spacing + 0.3 * (rng.random() < 0.15))
    return f'<g fill="{ink}">{body}</g>'


def shape_in(rng: Generator, ink: str) -> str:
    (x, y), size = rng.uniform(0, SIDE, 2), log_uniform(rng, 6, 150)
    points = " ".join(map(str, rng.normal((x, y), size, (7, 2)).ravel()))
    box = f'x="{x - size}" y="{y - size}" width="{2 * size}" height="{size * rng.uniform(0.5, 3)}"'
    shape = rng.choice(
        [
            f'circle cx="{x}" cy="{y}" r="{size}"',
            f'rect {box} rx="{size * max(rng.uniform(-0.5, 0.5), 0)}"',
            f'polygon points="{points}"',
            f'path d="M{x} {y}C{points.rsplit(" ", 2)[0]}z"',
        ]
    )
    pen = f'stroke="{random_color(rng)}" stroke-width="{log_uniform(rng, 0.7, 8)}"'
    return f'<{shape} fill="{ink}" {pen * (rng.random() < 0.25)}/>'


def lines_in(rng: Generator, ink: str) -> str:
    if rng.random() < 0.35:
        places = np.arange(rng.uniform(0, 8), SIDE, log_uniform(rng, 8, 50))
        path = "".join(f"M{at} 0v{SIDE}M0 {at}h{SIDE}" for at in places)
    else:
        numbers = " ".join(map(str, rng.uniform(-30, SIDE + 30, 6 * rng.integers(1, 4))))
        path = f"M{rng.uniform(0, SIDE)} {rng.uniform(0, SIDE)}{rng.choice(list('CCL'))}{numbers}"
    pen = f'stroke="{ink}" stroke-width="{log_uniform(rng, 0.5, 5)}" stroke-linecap="round"'
    return f'<path d="{path}" fill="none" {pen}/>'


@functools.cache
def icons_of(name: str) -> list[tuple[str, float]]:
    """The body and the side of each icon of a set."""
    folder = Path(__file__).parent / "node_modules" / "@iconify-json" / name
    found = json.loads((folder / "icons.json").read_bytes())
    side = found.get("height", 16)
    return [(icon["body"], icon.get("height", side)) for icon in found["icons"].values()]


@functools.cache
def _fonts() -> list[str]:
    paths = Path(matplotlib.get_data_path(), "fonts", "ttf").glob("*.ttf")
    return sorted(str(path) for path in paths if re.fullmatch(FONTS, path.stem))


@functools.cache
def _glyphs(font: str) -> list[tuple[str, float]]:
    """The path data and the width of each character, in ems."""

    def glyph(character: str) -> tuple[str, float]:
        path = TextPath((0, 0), character, size=1, prop=FontProperties(fname=font))
        letters = {path.MOVETO: "M", path.LINETO: "L", path.CURVE3: "Q", path.CURVE4: "C"}
        steps = (
            letters[code] + " ".join(f"{n:.4f}" for n in numbers) if code in letters else "z"
            for numbers, code in path.iter_segments(simplify=False)
        )
        return "".join(steps), float(path.vertices[:, 0].max())

    return list(map(glyph, string.ascii_letters + string.ascii_lowercase + string.digits + "..,:&"))


@functools.cache
def _photo(name: str) -> Image.Image:
    return Image.fromarray(getattr(data, name)())
