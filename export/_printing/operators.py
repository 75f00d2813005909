"""Paths and pens in the operators of PDF (ISO 32000-1, 8.4 and 8.5), which an EPS defines too."""

import warnings
from collections.abc import Iterator

import numpy as np

from .._artwork import OPAQUE, Artwork, Rgba, Stroke, Subpath, cubics

CAPS = {"butt": 0, "round": 1}
JOINS = {"miter": 0, "round": 1}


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


def path_operators(path: list[Subpath], artwork: Artwork) -> Iterator[str]:
    # Raising a curve's degree takes its controls off the grid, so they get one more decimal.
    decimals = len(str(artwork.grid.per_pixel - 1)) + 1

    def spelt(point: complex) -> str:
        return " ".join(
            f"{part:.{decimals}f}".rstrip("0").rstrip(".") for part in (point.real, point.imag)
        )

    for subpath in path:
        yield f"{spelt(subpath.curves[0][0])} m"
        for curve in subpath.curves:
            for _, *points in cubics(curve, artwork.tolerance / 4):
                yield " ".join([*map(spelt, points), "l" if len(points) == 1 else "c"])
        yield from ["h"] * subpath.closed


def pen_operators(stroke: Stroke) -> str:
    return f"{numbers(stroke.width, digits=4)} w {CAPS[stroke.cap]} J {JOINS[stroke.join]} j"


def warn_of_blur(artwork: Artwork, format: str) -> None:
    if artwork.blur:
        warnings.warn(f"{format} has no blur, so these soft cells have hard edges", stacklevel=3)
