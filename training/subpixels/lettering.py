"""Lines of random characters, as the share of each subpixel that they cover.

No words are used, so that the network cannot learn to expect one character after another.
"""

import functools
import re
import string
from pathlib import Path

import freetype
import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from PIL import Image

from ..art import SIDE, log_uniform

ZOOM = 4  # subpixels along the side of a pixel
FONTS = Path(__file__).parents[1] / "fonts"  # `make weights` fills it, with a folder for a family.
NO_TEXT = r"Symbol|D050|_K\.|Initials|Hairline|Thin"
UNUSUAL = r"(?i)bold|black|light|medium|italic|oblique|demi|cond|narrow|extra"
EVERYDAY = "roboto-unhinted", "open-sans", "liberation2", "dejavu-core", "inter", "urw-base35"
SMALL = 3 * "etaoinsr" + 2 * "hldcum" + 2 * string.ascii_lowercase
SIGNS = "....,,,::;--()[]{}/_=+*<>'\"!?%&@#$éüñç°·"
# Each script has its fonts, its first and last characters, and its share of the lines.
SCRIPTS = (
    (r"Noto(Sans|Serif)-", 0x410, 0x44F, 0.02),
    (r"Noto(Sans|Serif)-", 0x3B1, 0x3C9, 0.01),
    (r"wqy|ipaex", 0x4E00, 0x7FFF, 0.03),
    (r"wqy|ipaex", 0x3041, 0x30FA, 0.015),
    (r"wqy", 0xAC00, 0xD7A3, 0.01),
    (r"Noto(Sans|Naskh)Arabic-", 0xFE8D, 0xFEF4, 0.015),
    (r"Noto(Sans|Serif)Hebrew-", 0x5D0, 0x5EA, 0.005),
    (r"Noto(Sans|Serif)Devanagari-", 0x905, 0x940, 0.01),
    (r"Noto(Sans|Serif)Thai-", 0xE01, 0xE33, 0.005),
)
HINTING = (
    freetype.FT_LOAD_NO_HINTING,
    freetype.FT_LOAD_TARGET_LIGHT,
    freetype.FT_LOAD_TARGET_NORMAL,
    freetype.FT_LOAD_FORCE_AUTOHINT,
)


def random_lettering(rng: Generator, is_on_screen: bool) -> NDArray[np.uint8]:
    """(ZOOM × SIDE) squared. A screen's text is often hinted, with its baselines on the grid."""
    coverage = np.zeros((ZOOM * SIDE,) * 2, np.uint8)
    top = -rng.uniform(0, 6)
    while top < SIDE:
        size = log_uniform(rng, 7, 18) if rng.random() < 0.85 else log_uniform(rng, 16, 40)
        (path, alphabets), chances = _font(rng), [0.3, 0.3, 0.25, 0.15]
        hinting = HINTING[rng.choice(4, p=chances) * is_on_screen]
        size = round(size) if is_on_screen else size
        face, spacing = _face(path), size * rng.uniform(-0.03, 0.2) * (rng.random() < 0.25)
        face.set_char_size(round(64 * size))
        snaps = is_on_screen and rng.random() < 0.5
        for _ in range(rng.integers(1, 5)):
            x, top = rng.uniform(-size, 0.15 * SIDE), top + size * rng.uniform(1.05, 1.5)
            baseline = round(top - 0.3 * size) if is_on_screen else top - 0.3 * size
            while x < SIDE:
                letters = alphabets[rng.integers(len(alphabets))]
                for n in range(rng.integers(1, 10)):
                    capital = n == 0 and rng.random() < 0.3
                    letter = letters[rng.integers(len(letters))]
                    letter = letter.upper()[0] if capital else letter
                    x = round(x) if snaps else x
                    x += _put(coverage, face, letter, hinting, x, baseline) + spacing
                x += 0.3 * size * (rng.random() < 0.8)
    if is_on_screen or rng.random() < 0.9:
        return coverage
    angle = rng.choice([90, 270, rng.uniform(-45, 45), rng.uniform(-5, 5)])
    return np.array(Image.fromarray(coverage).rotate(angle, Image.Resampling.BICUBIC))


def _put(
    coverage: NDArray[np.uint8], face: freetype.Face, letter: str, hinting: int, x: float, y: float
) -> float:
    """Draw a character, and return its advance. FreeType hints an outline before it zooms it."""
    (column, right), (row, down) = (
        divmod(round(64 * ZOOM * x), 64),
        divmod(round(64 * ZOOM * y), 64),
    )
    face.set_transform(freetype.Matrix(ZOOM << 16, 0, 0, ZOOM << 16), freetype.Vector(right, -down))
    face.load_char(letter, hinting | freetype.FT_LOAD_NO_BITMAP | freetype.FT_LOAD_RENDER)
    if (bitmap := face.glyph.bitmap).rows and bitmap.width:
        shape = bitmap.rows, bitmap.pitch
        mask = np.ctypeslib.as_array(bitmap._FT_Bitmap.buffer, shape)[:, : bitmap.width]
        top, left = row - face.glyph.bitmap_top, column + face.glyph.bitmap_left
        mask = mask[max(-top, 0) :, max(-left, 0) :]
        under = coverage[max(top, 0) :, max(left, 0) :][: mask.shape[0], : mask.shape[1]]
        under += np.minimum(mask[: under.shape[0], : under.shape[1]], 255 - under)
    return face.glyph.advance.x / (64 * ZOOM)


def _font(rng: Generator) -> tuple[Path, list[str]]:
    """A font, and alphabets of which each word takes one."""
    chance = rng.random()
    for pattern, first, last, share in SCRIPTS:
        if (chance := chance - share) < 0:
            paths = _paths("*", pattern)
            return paths[rng.integers(len(paths))], ["".join(map(chr, range(first, last + 1)))]
    families = [each.name for each in sorted(FONTS.iterdir())]
    family = f"fonts-{rng.choice(EVERYDAY)}" if rng.random() < 0.25 else rng.choice(families)
    paths = _paths(family, r"Noto(Sans|Serif)(Display)?-" if "noto" in family else "")
    weights = np.array([0.25 ** len(re.findall(UNUSUAL, path.name)) for path in paths])
    capitals, digits = string.ascii_uppercase, 2 * string.digits + ".,"
    alphabets = [capitals, capitals, digits] if rng.random() < 0.1 else [SMALL] * 7 + [capitals]
    path = paths[rng.choice(len(paths), p=weights / weights.sum())]
    return path, [*alphabets, digits, SIGNS + SMALL[::2]]


@functools.cache
def _paths(family: str, pattern: str) -> list[Path]:
    paths = sorted(path for path in FONTS.glob(f"{family}/**/*.[ot]t[fc]") if path.is_file())
    return [p for p in paths if re.search(pattern, p.name) and not re.search(NO_TEXT, p.name)]


@functools.cache
def _face(path: Path) -> freetype.Face:
    return freetype.Face(str(path))
