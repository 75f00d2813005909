"""Outlines that are one of SVG's basic shapes: a circle, an ellipse or a rectangle."""

from typing import NamedTuple

import numpy as np

from .elliptic import EllipticArc
from .paths import Curve

ALIKE = 2.0  # grid units by which the centres or radii of one shape's arcs may differ
CORNER_SHIFT = 2**0.5 - 1  # by which a rounded corner moves, for each unit that its radius changes


class BasicShape(NamedTuple):
    tag: str
    lengths: dict[str, float]
    """Its attributes, in grid units."""
    angle: float = 0.0
    """In degrees, about its centre."""


def rectangle(low: complex, high: complex) -> BasicShape:
    size = high - low
    return BasicShape(
        "rect", {"x": low.real, "y": low.imag, "width": size.real, "height": size.imag}
    )


def basic_shape(loop: list[Curve], tolerance: float) -> BasicShape | None:
    """Of one loop, as `Pen.loops` gives it."""
    if loop[-1][-1] != loop[0][0]:
        loop = [*loop, [loop[-1][-1], loop[0][0]]]
    arcs = [curve for curve in loop if isinstance(curve, EllipticArc)]
    if len(arcs) == len(loop):
        return _oval(arcs)
    lines = [curve for curve in loop if len(curve) == 2]
    if len(loop) <= 8 and len(lines) + len(arcs) == len(loop):
        return _rounded_rectangle(lines, arcs, max(tolerance / CORNER_SHIFT, 3 * ALIKE))
    return None


def _oval(arcs: list[EllipticArc]) -> BasicShape | None:
    ovals = [arc.oval() for arc in arcs]
    centre, major, minor, angle = ovals[np.argmax([abs(a.middle - a.start) for a in arcs])]
    if any(abs(np.subtract(oval[:3], (centre, major, minor))).max() > ALIKE for oval in ovals):
        return None
    place = {"cx": centre.real, "cy": centre.imag}
    if major - minor < 1:
        return BasicShape("circle", place | {"r": (major + minor) / 2})
    if angle > 45:
        major, minor, angle = minor, major, angle - 90
    tilted = abs(np.radians(angle) * (major - minor)) > 0.5
    return BasicShape("ellipse", place | {"rx": major, "ry": minor}, angle * tilted)


def _rounded_rectangle(
    lines: list[Curve], arcs: list[EllipticArc], slack: float
) -> BasicShape | None:
    spans = np.array([end - start for start, end in lines])
    upright = spans.real == 0
    if len(lines) != 4 or len(arcs) not in (0, 4) or (spans.real * spans.imag).any():
        return None
    ends = np.array(lines)
    low, high = (complex(extreme(ends.real), extreme(ends.imag)) for extreme in (np.min, np.max))
    shape = rectangle(low, high)
    insets = (np.where(upright, (high - low).imag, (high - low).real) - abs(spans)) / 2
    if upright.sum() != 2 or abs(spans.sum()) > 2 * slack or (insets.any() and not arcs):
        return None
    radius = float(insets.mean())
    for arc in arcs:
        oval = arc.oval()
        corner = min(
            abs(oval.centre - complex(x, y))
            for x in (low.real + radius, high.real - radius)
            for y in (low.imag + radius, high.imag - radius)
        )
        if max(abs(oval.major - radius), abs(oval.minor - radius), corner) > slack:
            return None
    return shape._replace(lengths=shape.lengths | {"rx": radius})
