"""The XML around the paths. This is the only file that knows svgwrite."""

from typing import Any
from xml.etree import ElementTree

import numpy as np
import svgwrite

from .fills import OPAQUE, Ramp, Rgba
from .paths import number

UNUSED = ("baseProfile", "version", "xmlns:ev", "xmlns:xlink")  # svgwrite adds them to the root


class Document:
    """An SVG with the frame as its viewBox, whose paths count in units of `unit` pixels."""

    def __init__(self, shape: tuple[int, ...], unit: float, blur: float = 0.0, opaque: bool = True):
        self._height, self._width = shape
        self._unit = unit
        size = self._width, self._height
        self._svg = svgwrite.Drawing(size=size, viewBox=f"0 0 {size[0]} {size[1]}", debug=False)
        self._layer = self._svg
        if blur:
            self._layer = self._layer.add(self._svg.g(filter=self._blur(blur, opaque)))
        if unit != 1:
            self._layer = self._layer.add(self._svg.g(transform=f"scale({_decimal(unit)})"))

    def add_shape(self, path: str, paint: Rgba | Ramp) -> None:
        shape = self._layer.add(self._svg.path(path))
        if isinstance(paint, Ramp):
            shape["fill"] = self._gradient(paint)
        else:
            shape.update(_paint("fill", "fill-opacity", paint))

    def add_strokes(self, path: str, width: float) -> None:
        pen = {
            "stroke_width": _decimal(width),
            "stroke_linejoin": "round",
            "stroke_linecap": "round",
        }
        self._layer.add(self._svg.path(path, fill="none", stroke="#000", **pen))

    def text(self) -> str:
        root = self._svg.get_xml()
        for name in UNUSED:
            del root.attrib[name]
        if not self._svg.defs.elements:
            root.remove(root.find("defs"))
        return ElementTree.tostring(root, encoding="unicode").replace(" />", "/>")

    def _gradient(self, ramp: Ramp) -> str:
        decimals = 2 if self._unit == 1 else 0
        start, end = (np.round(point / self._unit * 10**decimals) for point in ramp[:2])
        ends = ((number(p.real, decimals), number(p.imag, decimals)) for p in (start, end))
        name = "g" + np.base_repr(len(self._svg.defs.elements), 36).lower()
        gradient = self._svg.linearGradient(*ends, id=name, gradientUnits="userSpaceOnUse")
        for offset, color in ramp.stops:
            gradient.add_stop_color(_decimal(offset) if offset else None)
            gradient.elements[-1].update(_paint("stop-color", "stop-opacity", color))
        self._svg.defs.add(gradient)
        return f"url(#{name})"

    def _blur(self, sigma: float, opaque: bool) -> str:
        size = self._width, self._height
        settings = {"filterUnits": "userSpaceOnUse", "color_interpolation_filters": "sRGB"}
        blur = self._svg.defs.add(self._svg.filter((0, 0), size, id="soft", **settings))
        blur.feGaussianBlur(stdDeviation=f"{sigma:.3g}", result="blurred")
        if opaque:  # or the frame's edge would fade out
            blur.feComponentTransfer("blurred").feFuncA("discrete", tableValues="1")
        return "url(#soft)"


def _paint(color_key: str, opacity_key: str, color: Rgba) -> dict[str, Any]:
    opacity = {} if color[3] == OPAQUE else {opacity_key: _decimal(round(color[3] / OPAQUE, 3))}
    return {color_key: _hex(color)} | opacity


def _hex(color: Rgba) -> str:
    digits = bytes(color[:3]).hex()
    return "#" + (digits[::2] if digits[::2] == digits[1::2] else digits)


def _decimal(value: float) -> str:
    return np.format_float_positional(value, trim="-").lstrip("0") or "0"
