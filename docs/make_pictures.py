"""Draw the pictures of the README and the docs again: `make pictures`.

The photo is "Chelsea" by Stefan van der Walt (CC0), which scikit-image ships. The badge is our
own. SVGs are drawn by resvg, so the pictures show what the files hold.
"""

import io
import tempfile
from pathlib import Path

import numpy as np
import resvg_py
from PIL import Image
from skimage import data

from gbpd.export import to_svg
from gbpd.segmentation import approximate, paint, power_slic, refine, trace
from tests.app import chromium, served

IMAGES = Path(__file__).parent / "images"
PHOTO = data.chelsea()[:, 80:380]
SIDE = 450  # pixels, of one panel
EYE = (50, 75, 80)  # left, top and side of the detail, in the photo's pixels
BADGE = IMAGES / "badge.svg"
BADGE_SIDE, SAIL = 150, (60, 22, 50)


def drawn(svg: str, side: int = SIDE, ground: str | None = "white") -> Image.Image:
    png = resvg_py.svg_to_bytes(svg_string=svg, width=side, height=side, background=ground)
    return Image.open(io.BytesIO(bytes(png))).convert("RGBA")


def detail(svg: str, size: int, left: int, top: int, side: int) -> Image.Image:
    zoom = SIDE / side
    corner = round(left * zoom), round(top * zoom)
    whole = drawn(svg, round(size * zoom))
    return whole.crop((*corner, corner[0] + SIDE, corner[1] + SIDE))


def worn(image: Image.Image) -> Image.Image:
    """Dithered to the 216 colours of an old GIF."""
    return image.convert("RGB").convert("P", palette=Image.Palette.WEB).convert("RGB")


def save_row(name: str, *panels: Image.Image) -> None:
    gap = [(0, 0), (0, 8), (0, 0)]
    row = np.hstack([np.pad(panel.convert("RGB"), gap, constant_values=255) for panel in panels])
    Image.fromarray(row[:, :-8]).save(IMAGES / name, quality=88, subsampling=0)


def save_screenshot(picture: Image.Image) -> None:
    with tempfile.TemporaryDirectory() as folder:
        picture.save(path := Path(folder, "badge.png"))
        with served(path) as (_, address), chromium() as browser:
            page = browser.new_page(viewport={"width": 1180, "height": 760})
            page.goto(address)
            page.wait_for_function("() => document.querySelectorAll('[data-glimpse][src]')[3]")
            page.screenshot(path=IMAGES / "app.png")


if __name__ == "__main__":
    badge = worn(drawn(BADGE.read_text(), 8 * BADGE_SIDE).reduce(8))
    save_screenshot(badge)
    drawing = trace(badge)
    save_row(
        "drawing.png",
        badge.resize((SIDE, SIDE), Image.Resampling.NEAREST),
        drawn(to_svg(drawing)),
        drawn(to_svg(drawing, "outlines")),
        detail(to_svg(drawing), BADGE_SIDE, *SAIL),
    )

    photo = Image.fromarray(PHOTO).resize((SIDE, SIDE), Image.Resampling.LANCZOS).convert("RGBA")
    outlines = to_svg(refine(power_slic(PHOTO, 300), PHOTO), "outlines").replace("#000", "#fff")
    svg = to_svg(approximate(PHOTO, 1000, "linear"))
    save_row(
        "overview.jpg",
        photo,
        Image.alpha_composite(photo, drawn(outlines, ground=None)),
        drawn(svg),
        detail(svg, len(PHOTO), *EYE),
    )

    even = power_slic(PHOTO, 500)
    mosaics = paint(even, PHOTO), paint(refine(even, PHOTO), PHOTO), approximate(PHOTO, 500)
    save_row("methods.jpg", *(drawn(to_svg(mosaic)) for mosaic in mosaics))
