"""Paths and pens in the operators of PDF (ISO 32000-1, 8.4 and 8.5), which an EPS defines too."""

import warnings

import numpy as np

from gbpd._planar import STRAIGHT, as_cubics

from .._artwork import OPAQUE, Artwork, Rgba, Stroke, Subpath, Subpaths, numerals

CAPS = {"butt": 0, "round": 1}
JOINS = {"miter": 0, "round": 1}
SPOT_INKS = "0 1 0 0"  # The cut line's colour shows in so much cyan, magenta, yellow and black.


def numbers(*values: float, digits: int = 7) -> str:
    """Numbers with so many significant digits, and without exponents, which PDF does not have."""
    return " ".join(
        np.format_float_positional(round(value, 20) + 0.0, digits, fractional=False, trim="-")
        for value in values
    )


def rgb(color: Rgba) -> str:
    return numbers(*(level / OPAQUE for level in color[:3]), digits=4)


def page_size(artwork: Artwork) -> complex:
    """The page's width + i·height, in points."""
    return artwork.frame * artwork.pixel_in("pt")


def page_matrix(artwork: Artwork, scale: float) -> str:
    """The matrix from pixels to a page, on which y runs upwards."""
    return numbers(scale, 0, 0, -scale, 0, scale * artwork.frame.imag)


def frame(artwork: Artwork) -> str:
    return f"0 0 {numbers(artwork.frame.real, artwork.frame.imag)}"


def path_operators(paths: list[list[Subpath]], artwork: Artwork) -> list[str]:
    """The operators that construct each path, a line of text for each."""
    runs = Subpaths.of([subpath for path in paths for subpath in path])
    runs = runs.with_curves(*as_cubics(runs.curves, artwork.tolerance / 4))
    # Raising a curve's degree takes its controls off the grid, so they get one more decimal.
    decimals, is_line = len(str(artwork.grid.per_pixel - 1)) + 1, runs.curves.kinds == STRAIGHT
    # Each curve has a row of words: a move to its start, its other points, a letter and a closing.
    words, used = np.empty((len(is_line), 11), object), np.ones((len(is_line), 11), bool)
    units = np.ascontiguousarray(runs.curves.points * 10**decimals).view(float).round()
    words[:, [0, 1, 3, 4, 5, 6, 7, 8]] = numerals(units, decimals)
    words[:, 2], words[:, 9], words[:, 10] = "m\n", np.where(is_line, "l\n", "c\n"), "h\n"
    used[:, :3] = used[is_line, 3:7] = used[:, 10] = False
    used[runs.offsets[:-1], :3], used[runs.offsets[1:] - 1, 10] = True, runs.closed
    whole = runs._replace(offsets=runs.offsets[np.cumsum([0, *map(len, paths)])])
    return [text.replace("\n ", "\n").rstrip() for text in whole.texts(words, used)]


def pen_operators(stroke: Stroke) -> str:
    return f"{numbers(stroke.width, digits=4)} w {CAPS[stroke.cap]} J {JOINS[stroke.join]} j"


def warn_of_blur(artwork: Artwork, format: str) -> None:
    if artwork.blur:
        warnings.warn(f"{format} has no blur, so these soft cells have hard edges", stacklevel=3)
