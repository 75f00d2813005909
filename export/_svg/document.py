"""The XML around the shapes. This is the only file that knows svgwrite."""

import zlib
from typing import Any, NamedTuple
from xml.etree import ElementTree

import numpy as np
import svgwrite

from gbpd._runtime import checks

from .basic_shapes import BasicShape
from .fills import OPAQUE, Ramp, Rgba
from .paths import number

UNUSED = ("baseProfile", "version", "xmlns:ev", "xmlns:xlink")  # svgwrite adds them to the root
PREFIX = "@"  # of each id, until the whole text is known and gives its checksum


class Units(NamedTuple):
    """Whole coordinates, `per_pixel` to a pixel, written with the point moved `decimals` left."""

    per_pixel: int
    decimals: int

    @property
    def scale(self) -> float:
        """The pixels in one written unit."""
        return 10**self.decimals / self.per_pixel


def size_for(shape: tuple[int, ...], width: str | float | None) -> tuple[str, ...]:
    """The `width` option as SVG's width and height."""
    if width is None:
        return tuple(map(str, shape[::-1]))
    length, unit = checks.length("width", width)
    sides = length, length * shape[0] / shape[1]
    return tuple(np.format_float_positional(n, 6, fractional=False, trim="-") + unit for n in sides)


class Document:
    """An SVG with the frame as its viewBox."""

    def __init__(self, shape: tuple[int, ...], size: tuple[str, ...], units: Units) -> None:
        self._frame, self._units = shape[::-1], units
        self._svg = svgwrite.Drawing(size=size, viewBox=f"0 0 {shape[1]} {shape[0]}", debug=False)
        self._shapes: list[ElementTree.Element] = []
        self._layers = [{"transform": f"scale({_decimal(units.scale)})"}] * (units.scale != 1)
        self._gradients: dict[Ramp, str] = {}

    def add_shape(self, shape: str | BasicShape, paint: Rgba | Ramp) -> None:
        """`shape` is path data, or one of SVG's other shapes. A tilted one takes no gradient."""
        tag, attributes = ("path", {"d": shape}) if isinstance(shape, str) else self._basic(shape)
        if isinstance(paint, Ramp):
            attributes["fill"] = self._gradient(paint)
        else:
            attributes |= _paint("fill", "fill-opacity", paint)
        self._shapes.append(ElementTree.Element(tag, attributes))

    def add_strokes(self, path: str, width: float) -> None:
        pen = {
            "stroke-width": _decimal(width),
            "stroke-linejoin": "round",
            "stroke-linecap": "round",
        }
        self._shapes.append(ElementTree.Element("path", pen, d=path, fill="none", stroke="#000"))

    def keep_edges_hard(self) -> None:
        self._svg["shape-rendering"] = "crispEdges"

    def blur(self, sigma: float, opaque: bool) -> None:
        """Blur all shapes, without letting the frame's edge fade out."""
        settings = {"filterUnits": "userSpaceOnUse", "color_interpolation_filters": "sRGB"}
        blur = self._svg.defs.add(
            self._svg.filter((0, 0), self._frame, id=f"{PREFIX}_", **settings)
        )
        blur.feGaussianBlur(stdDeviation=f"{sigma:.3g}", result="blurred")
        if opaque:
            blur.feComponentTransfer("blurred").feFuncA("discrete", tableValues="1")
        else:  # the sharp picture makes up for the part of the kernel that lies outside
            blur.feFlood(result="frame")
            blur.feGaussianBlur("frame", stdDeviation=f"{sigma:.3g}", result="inside")
            blur.feComposite("SourceGraphic", in2="inside", operator="out", result="rest")
            blur.feComposite("blurred", in2="rest", operator="arithmetic", k2=1, k3=1)
        self._layers.insert(0, {"filter": f"url(#{PREFIX}_)"})

    def text(self) -> str:
        layer = root = self._svg.get_xml()
        for name in UNUSED:
            del root.attrib[name]
        if not self._svg.defs.elements:
            root.remove(root.find("defs"))
        for attributes in self._layers:
            layer = ElementTree.SubElement(layer, "g", attributes)
        layer.extend(self._shapes)
        text = ElementTree.tostring(root, encoding="unicode").replace(" />", "/>")
        # Ids are shared by all SVGs in one web page, so each picture gets its own.
        checksum = np.base_repr(zlib.crc32(text.encode()) % 36**5, 36).lower()
        return text.replace(PREFIX, "g" + checksum.zfill(5))

    def _basic(self, shape: BasicShape) -> tuple[str, dict[str, str]]:
        lengths = {
            name: number(round(n), self._units.decimals) for name, n in shape.lengths.items()
        }
        if shape.angle:
            lengths["transform"] = f"rotate({shape.angle:.3f} {lengths['cx']} {lengths['cy']})"
        return shape.tag, {name: text for name, text in lengths.items() if text != "0"}

    def _gradient(self, ramp: Ramp) -> str:
        if ramp not in self._gradients:
            name = PREFIX + np.base_repr(len(self._gradients), 36).lower()
            gradient = self._svg.defs.add(self._empty_gradient(ramp))
            gradient.update({"id": name, "gradientUnits": "userSpaceOnUse"})
            for offset, color in ramp.stops:
                gradient.add_stop_color(_decimal(offset))
                gradient.elements[-1].update(_paint("stop-color", "stop-opacity", color))
            self._gradients[ramp] = f"url(#{name})"
        return self._gradients[ramp]

    def _empty_gradient(self, ramp: Ramp) -> Any:
        def pair(point: complex) -> tuple[str, ...]:
            units = np.round(point * self._units.per_pixel)
            return tuple(number(part, self._units.decimals) for part in (units.real, units.imag))

        if ramp.across is None:
            return self._svg.linearGradient(pair(ramp.start), pair(ramp.end))
        matrix = " ".join([*pair(ramp.end - ramp.start), *pair(ramp.across), *pair(ramp.start)])
        return self._svg.radialGradient((0, 0), 1, gradientTransform=f"matrix({matrix})")


def _paint(color_key: str, opacity_key: str, color: Rgba) -> dict[str, str]:
    opacity = {} if color[3] == OPAQUE else {opacity_key: _decimal(round(color[3] / OPAQUE, 3))}
    return {color_key: _hex(color)} | opacity


def _hex(color: Rgba) -> str:
    digits = bytes(color[:3]).hex()
    return "#" + (digits[::2] if digits[::2] == digits[1::2] else digits)


def _decimal(value: float) -> str:
    return np.format_float_positional(value, trim="-").lstrip("0") or "0"
