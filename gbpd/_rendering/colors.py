"""Colours as kernels see them: always four numbers, so that they stay in registers."""

import numpy as np

from .._runtime import Singles, inline, unsigned

Color = tuple[float, float, float, float]

BLACK = (0.0, 0.0, 0.0, 0.0)


@inline
def plus(a: Color, t: float, b: Color) -> Color:
    """a + t·b."""
    return a[0] + t * b[0], a[1] + t * b[1], a[2] + t * b[2], a[3] + t * b[3]


@inline
def minus(a: Color, b: Color) -> Color:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2], a[3] - b[3]


@inline
def inner(a: Color, b: Color) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2] + a[3] * b[3]


@inline
def squared_distance(a: Color, b: Color) -> float:
    return inner(minus(a, b), minus(a, b))


@inline
def color_at(pixels: Singles, row: int, column: int) -> Color:
    """A pixel of an array with 1, 3 or 4 channels. The missing ones are 0."""
    r, c, channels = unsigned(row), unsigned(column), pixels.shape[2]
    return (
        np.float64(pixels[r, c, 0]),
        np.float64(pixels[r, c, 1]) if channels > 1 else 0.0,
        np.float64(pixels[r, c, 2]) if channels > 1 else 0.0,
        np.float64(pixels[r, c, 3]) if channels > 3 else 0.0,
    )


@inline
def put_color(pixels: Singles, row: int, column: int, color: Color) -> None:
    r, c = unsigned(row), unsigned(column)
    pixels[r, c, 0] = color[0]
    if pixels.shape[2] > 1:
        pixels[r, c, 1], pixels[r, c, 2] = color[1], color[2]
    if pixels.shape[2] > 3:
        pixels[r, c, 3] = color[3]
