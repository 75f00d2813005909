"""The artwork and its parts. Points are x + iy in pixels, with y downwards."""

import cmath
import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gbpd._planar import Curves

Rgba = tuple[int, ...]
"""RGBA, each from 0 to 255."""

OPAQUE = 255
MITRE_LIMIT = 10  # This is PDF's and PostScript's default, which keeps corners down to 11.5° sharp.
CUT_CONTOUR = "CutContour"  # Printers expect this name for a cut line's layer and spot colour.
MAGENTA = 255, 0, 255, OPAQUE  # The cut line shows in this colour.
CUTTING = "cutout", "outlines"  # In these layouts, inner cuts come first.
MILLIMETRES = {"mm": 1, "cm": 10, "in": 25.4, "pt": 25.4 / 72, "pc": 25.4 / 6, "px": 25.4 / 96}


class Request(NamedTuple):
    """The options that all vector formats share, as `to_svg` describes them."""

    layout: str
    tolerance: float | None
    merge: bool
    width: str | float | None
    layers: bool
    crop: bool
    contour: str | float | None
    min_width: str | float | None


class Ramp(NamedTuple):
    """A gradient between two points."""

    start: complex
    end: complex
    stops: tuple[tuple[float, Rgba], ...]
    across: complex | None = None
    """If given, it is radial: from `start` to the ellipse with this and `end − start` as radii."""


Paint = Rgba | Ramp


class Oval(NamedTuple):
    """A whole ellipse. `angle`, in degrees, is that of the axis that is called `major`."""

    centre: complex
    major: float
    minor: float
    angle: float

    def axes(self) -> tuple[complex, complex]:
        """u and v, where it is centre + u·cos t + v·sin t."""
        heading = cmath.rect(1, math.radians(self.angle))
        return self.major * heading, 1j * self.minor * heading


class Rectangle(NamedTuple):
    """An upright rectangle between two corners, which may be rounded."""

    low: complex
    high: complex
    radius: float = 0.0


class Subpath(NamedTuple):
    """Curves end to end. A closed or filled one goes back to its start by a line, if it must."""

    curves: Curves
    closed: bool
    primitive: Oval | Rectangle | None = None
    """The same outline, for a format that has such shapes."""


class Stroke(NamedTuple):
    paint: Paint
    width: float
    cap: str = "round"
    """It is "round" or "butt"."""
    join: str = "round"
    """It is "round" or "miter". A bevel is two mitres."""


class Shape(NamedTuple):
    """A path that is filled by the nonzero rule, stroked, or both in that order."""

    path: list[Subpath]
    fill: Paint | None = None
    stroke: Stroke | None = None
    depth: int = 0
    """The number of groups that it lies within. Each starts with the shape that the rest lie on."""

    @property
    def paints(self) -> list[Paint]:
        return [paint for paint in (self.fill, self.stroke and self.stroke.paint) if paint]


class Layer(NamedTuple):
    name: str | None
    """None for the only layer of an artwork that is not parted by ink."""
    shapes: list[Shape]


class Grid(NamedTuple):
    """Whole coordinates, `per_pixel` to a pixel, written with the point moved `decimals` left."""

    per_pixel: int
    decimals: int

    @property
    def scale(self) -> float:
        """The pixels in one written unit."""
        return 10**self.decimals / self.per_pixel


class Artwork(NamedTuple):
    frame: complex
    """The corner opposite 0."""
    width: tuple[float, str] | None
    """Its true width as a number and a CSS unit, which may be empty, if one was asked for."""
    layers: list[Layer]
    grid: Grid
    """Rounding to this keeps every curve within the tolerance."""
    tolerance: float
    page: Rgba | None = None
    """The colour beneath all layers, if it is no shape."""
    blur: float = 0.0
    """The σ of a Gaussian over all layers."""
    is_opaque: bool = False
    """Whether the shapes are known to cover the frame."""
    is_crisp: bool = False
    """Whether the shapes are squares of pixels, which are best drawn without anti-aliasing."""
    layout: str = "seamless"
    origin: complex = 0j
    """Where the corner of a cropped or grown frame lies in the picture."""
    cut_line: Shape | None = None
    """It lies above all layers, in one of its own."""

    def shapes(self) -> Iterator[Shape]:
        return (shape for layer in self.layers for shape in layer.shapes)

    @property
    def is_shaded(self) -> bool:
        return any(isinstance(paint, Ramp) for shape in self.shapes() for paint in shape.paints)

    @property
    def is_translucent(self) -> bool:
        paints = {paint for shape in self.shapes() for paint in shape.paints}
        stops = (paint.stops if isinstance(paint, Ramp) else [(0, paint)] for paint in paints)
        return any(color[3] < OPAQUE for each in stops for _, color in each)

    def pixel_in(self, unit: str) -> float:
        """The true size of a pixel. Unless a width says otherwise, there are 96 to an inch."""
        length, given = self.width or (self.frame.real, "px")
        return length / self.frame.real * MILLIMETRES[given or "px"] / MILLIMETRES[unit]


def mean_color(paint: Paint) -> Rgba:
    if not isinstance(paint, Ramp):
        return paint
    offsets, colors = zip(*paint.stops)
    places = np.linspace(0, 1, 33)
    return tuple(round(np.interp(places, offsets, each).mean()) for each in zip(*colors))
