"""The XML around the shapes."""

import itertools
import zlib
from functools import partial
from xml.etree import ElementTree

import numpy as np

from .._artwork import (
    CUT_CONTOUR,
    MITRE_LIMIT,
    OPAQUE,
    Artwork,
    Oval,
    Paint,
    Ramp,
    Rectangle,
    Rgba,
    Shape,
    Stroke,
    numeral,
)
from .paths import spell

PREFIX = "@"  # Each id starts with this, until the whole text is known and gives its checksum.
SVG = "http://www.w3.org/2000/svg"
NAMESPACES = {
    "xmlns:inkscape": "http://www.inkscape.org/namespaces/inkscape",
    "xmlns:sodipodi": "http://sodipodi.sourceforge.net/DTD/sodipodi-0.dtd",
}


class Document:
    """An SVG with the frame as its viewBox."""

    def __init__(self, artwork: Artwork) -> None:
        self._artwork, self._grid = artwork, artwork.grid
        self._frame = artwork.frame.real, artwork.frame.imag
        box = "0 0 {} {}".format(*map(_length, self._frame))
        width, height = self._size()
        self._svg = ElementTree.Element("svg", height=height, viewBox=box, width=width, xmlns=SVG)
        self._defs = ElementTree.Element("defs")
        self._gradients: dict[Ramp, str] = {}
        shapes = [*artwork.shapes(), *filter(None, [artwork.cut_line])]
        self._data = iter(spell([shape.path for shape in shapes], self._grid))
        self._numbers = itertools.count(1)

    def _size(self) -> tuple[str, ...]:
        if self._artwork.width is None:
            return tuple(map(_length, self._frame))
        length, unit = self._artwork.width
        sides = length, length * self._frame[1] / self._frame[0]
        return tuple(
            np.format_float_positional(n, 6, fractional=False, trim="-") + unit for n in sides
        )

    def text(self) -> str:
        artwork, scale = self._artwork, self._grid.scale
        groups = [self._blur(artwork.blur, artwork.is_opaque)] if artwork.blur else []
        scaling = {"transform": f"scale({_decimal(scale)})"} if scale != 1 else {}
        parent = root = self._svg
        if origin := artwork.origin:
            root.set("data-origin", f"{_length(origin.real)} {_length(origin.imag)}")
        if artwork.is_crisp:
            root.set("shape-rendering", "crispEdges")
        layers = [(name, self._elements(shapes)) for name, shapes in artwork.layers]
        if len(self._defs):
            root.append(self._defs)
        if artwork.page:  # Browsers read the style, and Inkscape the named view.
            color = _hex(artwork.page)
            root.attrib |= {"style": f"background-color:{color}"} | NAMESPACES
            ElementTree.SubElement(
                root, "sodipodi:namedview", {"pagecolor": color, "inkscape:pageopacity": "1"}
            )
        for attributes in filter(None, [*groups, scaling]):
            parent = ElementTree.SubElement(parent, "g", attributes)
        for label, elements in layers:
            if label is None:
                parent.extend(elements)
            else:
                _add_layer(root, parent, label, {}).extend(elements)
        if artwork.cut_line:
            layer = _add_layer(root, root, CUT_CONTOUR, {"id": CUT_CONTOUR} | scaling)
            layer.append(self._element(artwork.cut_line))
        text = ElementTree.tostring(root, encoding="unicode").replace(" />", "/>")
        # Ids are shared by all SVGs in one web page, so each picture gets its own.
        checksum = np.base_repr(zlib.crc32(text.encode()) % 36**5, 36).lower()
        return text.replace(PREFIX, "g" + checksum.zfill(5))

    def _elements(self, shapes: list[Shape]) -> list[ElementTree.Element]:
        """For an editor, they are in their groups, and have ids."""
        if self._artwork.layout != "stacked":
            return [*map(self._element, shapes)]
        parents = [ElementTree.Element("g")]
        for shape, following in itertools.zip_longest(shapes, shapes[1:]):
            element, number = self._element(shape), next(self._numbers)
            element.set("id", f"s{number}")
            del parents[shape.depth + 1 :]
            if following and following.depth > shape.depth:
                parents.append(ElementTree.SubElement(parents[-1], "g", id=f"g{number}"))
            parents[-1].append(element)
        return list(parents[0])

    def _element(self, shape: Shape) -> ElementTree.Element:
        """Shapes must come in their order, as their data does."""
        data = next(self._data)
        primitive = shape.path[0].primitive if len(shape.path) == 1 else None
        tag, attributes = self._primitive(primitive) if primitive else ("path", {})
        # An element's transform would turn its gradient too.
        is_shaded = any(isinstance(paint, Ramp) for paint in shape.paints)
        if tag == "path" or ("transform" in attributes and is_shaded):
            tag, attributes = "path", {"d": data}
        attributes |= self._painted("fill", shape.fill) if shape.fill else {"fill": "none"}
        return ElementTree.Element(
            tag, attributes | (self._pen(shape.stroke) if shape.stroke else {})
        )

    def _painted(self, key: str, paint: Paint) -> dict[str, str]:
        if isinstance(paint, Ramp):
            return {key: self._gradient(paint)}
        return _paint(key, f"{key}-opacity", paint)

    def _pen(self, stroke: Stroke) -> dict[str, str]:
        width = stroke.width / self._grid.scale
        width = round(width, self._grid.decimals) or float(f"{width:.2g}")
        attributes = self._painted("stroke", stroke.paint) | {"stroke-width": _decimal(width)}
        if stroke.join == "miter":
            attributes["stroke-miterlimit"] = str(MITRE_LIMIT)
        else:
            attributes["stroke-linejoin"] = stroke.join
        return attributes | ({} if stroke.cap == "butt" else {"stroke-linecap": stroke.cap})

    def _primitive(self, primitive: Oval | Rectangle) -> tuple[str, dict[str, str]]:
        scale, angle = self._grid.per_pixel, 0.0
        if isinstance(primitive, Rectangle):
            low, high, radius = np.round(np.multiply(primitive, scale)).tolist()
            tag, size = "rect", high - low
            lengths = {
                "x": low.real,
                "y": low.imag,
                "width": size.real,
                "height": size.imag,
                "rx": radius.real,
            }
        else:
            centre = np.round(primitive.centre * scale)
            rx, ry = round(primitive.major * scale), round(primitive.minor * scale)
            tag, radii = ("circle", {"r": rx}) if rx == ry else ("ellipse", {"rx": rx, "ry": ry})
            lengths = {"cx": centre.real, "cy": centre.imag} | radii
            angle = primitive.angle * (abs(np.radians(primitive.angle) * (rx - ry)) > 0.5)
        texts = {name: numeral(length, self._grid.decimals) for name, length in lengths.items()}
        if angle:
            texts["transform"] = f"rotate({angle:.3f} {texts['cx']} {texts['cy']})"
        return tag, {name: text for name, text in texts.items() if text != "0"}

    def _blur(self, sigma: float, opaque: bool) -> dict[str, str]:
        """The attributes that blur all shapes, without letting the frame's edge fade out."""
        width, height = map(_length, self._frame)
        region = {
            "filterUnits": "userSpaceOnUse",
            "x": "0",
            "y": "0",
            "width": width,
            "height": height,
        }
        settings = {"id": f"{PREFIX}_", "color-interpolation-filters": "sRGB"}
        add = partial(
            ElementTree.SubElement, ElementTree.SubElement(self._defs, "filter", settings | region)
        )
        spread = f"{sigma:.3g}"
        add("feGaussianBlur", {"in": "SourceGraphic"}, stdDeviation=spread, result="blurred")
        if opaque:
            transfer = add("feComponentTransfer", {"in": "blurred"})
            ElementTree.SubElement(transfer, "feFuncA", type="discrete", tableValues="1")
        else:  # The sharp picture makes up for the part of the kernel that lies outside.
            add("feFlood", result="frame")
            add("feGaussianBlur", {"in": "frame"}, stdDeviation=spread, result="inside")
            add("feComposite", {"in": "SourceGraphic"}, in2="inside", operator="out", result="rest")
            add("feComposite", {"in": "blurred"}, in2="rest", operator="arithmetic", k2="1", k3="1")
        return {"filter": f"url(#{PREFIX}_)"}

    def _gradient(self, ramp: Ramp) -> str:
        if ramp not in self._gradients:
            name = PREFIX + np.base_repr(len(self._gradients), 36).lower()
            tag, place = self._place_of(ramp)
            gradient = ElementTree.SubElement(
                self._defs, tag, {"gradientUnits": "userSpaceOnUse", "id": name} | place
            )
            for offset, color in ramp.stops:
                paint = _paint("stop-color", "stop-opacity", color)
                ElementTree.SubElement(gradient, "stop", {"offset": _decimal(offset)} | paint)
            self._gradients[ramp] = f"url(#{name})"
        return self._gradients[ramp]

    def _place_of(self, ramp: Ramp) -> tuple[str, dict[str, str]]:
        def pair(point: complex) -> list[str]:
            """With one more decimal than a path, since a short gradient may fill a long shape."""
            units = np.round(10 * point * self._grid.per_pixel)
            return [numeral(part, self._grid.decimals + 1) for part in (units.real, units.imag)]

        if ramp.across is None:
            ends = pair(ramp.start) + pair(ramp.end)
            return "linearGradient", dict(zip(("x1", "y1", "x2", "y2"), ends))
        matrix = " ".join(pair(ramp.end - ramp.start) + pair(ramp.across) + pair(ramp.start))
        unit_circle = {"cx": "0", "cy": "0", "r": "1"}
        return "radialGradient", unit_circle | {"gradientTransform": f"matrix({matrix})"}


def _add_layer(
    root: ElementTree.Element, parent: ElementTree.Element, label: str, attributes: dict[str, str]
) -> ElementTree.Element:
    root.attrib |= NAMESPACES
    named = {"inkscape:groupmode": "layer", "inkscape:label": label}
    return ElementTree.SubElement(parent, "g", named | attributes)


def _length(pixels: float) -> str:
    return np.format_float_positional(round(pixels, 9), trim="-")


def _paint(color_key: str, opacity_key: str, color: Rgba) -> dict[str, str]:
    opacity = {} if color[3] == OPAQUE else {opacity_key: _decimal(round(color[3] / OPAQUE, 3))}
    return {color_key: _hex(color)} | opacity


def _hex(color: Rgba) -> str:
    digits = bytes(color[:3]).hex()
    return "#" + (digits[::2] if digits[::2] == digits[1::2] else digits)


def _decimal(value: float) -> str:
    return np.format_float_positional(value, trim="-").lstrip("0") or "0"
