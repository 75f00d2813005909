"""PDF. This is the only file that knows pydyf."""

import io
import math
import warnings
from collections.abc import Iterator
from typing import Any

import pydyf

from gbpd import Diagram, Drawing, Mosaic

from .._artwork import (
    CUT_CONTOUR,
    OPAQUE,
    Artwork,
    Paint,
    Ramp,
    Request,
    Shape,
    lay_out,
    stroke_outline,
)
from .operators import (
    SPOT_INKS,
    frame,
    numbers,
    page_matrix,
    page_size,
    path_operators,
    pen_operators,
    rgb,
    warn_of_blur,
)
from .shadings import shading, shading_matrix

LONGEST_PAGE = 14400  # This is Acrobat's limit (ISO 32000-1, C.2). A larger page gets larger units.
TINT = f"<< /FunctionType 2 /Domain [0 1] /N 1 /C0 [0 0 0 0] /C1 [{SPOT_INKS}] >>"
SPOT_COLOR = f"[/Separation /{CUT_CONTOUR} /DeviceCMYK {TINT}]"  # ISO 32000-1, 8.6.6.4


def to_pdf(
    mosaic: Mosaic | Drawing | Diagram,
    layout: str = "seamless",
    tolerance: float | None = None,
    *,
    merge: bool = True,
    width: str | float | None = None,
    layers: bool = False,
    crop: bool = False,
    contour: str | float | None = None,
    min_width: str | float | None = None,
) -> bytes:
    """A mosaic or a drawing as a PDF of one page, with its curves, gradients and opacity.

    Parameters
    ----------
    mosaic, layout, tolerance, merge, width, layers, crop, contour, min_width
        As in `to_svg`. The default width is that of the image's DPI or, if it has none, of 96.

    Returns
    -------
    bytes

    Warns
    -----
    UserWarning
        If the cells are soft, since PDF has no blur, or if the page is over 200 inches long.

    Examples
    --------
    >>> drawing = gbpd.segmentation.trace(np.uint8([[0, 255]]), pixels=True)
    >>> b"/MediaBox [0 0 144 72]" in gbpd.export.to_pdf(drawing, width="2in")
    True
    """
    request = Request(layout, tolerance, merge, width, layers, crop, contour, min_width)
    artwork = lay_out(mosaic, request, "PDF")
    warn_of_blur(artwork, "PDF")
    size = page_size(artwork)
    if max(size.real, size.imag) > LONGEST_PAGE:
        warnings.warn(
            "the page is over 200 inches long, and readers such as Chrome's ignore the larger unit "
            "that this takes, and show it smaller",
            stacklevel=2,
        )
    return PdfPage(artwork).file()


class PdfPage:
    """The content of a page, and the resources that it names."""

    def __init__(self, artwork: Artwork) -> None:
        self._artwork, self._pdf, size = artwork, pydyf.PDF(), page_size(artwork)
        self._unit = math.ceil(max(size.real, size.imag) / LONGEST_PAGE)
        self._size, self._scale = size / self._unit, artwork.pixel_in("pt") / self._unit
        self._resources = {
            kind: pydyf.Dictionary()
            for kind in ("ExtGState", "Shading", "Properties", "ColorSpace")
        }
        self._shadings: dict[Ramp, str] = {}
        self._opacities: dict[int | Ramp, str] = {}

    def file(self) -> bytes:
        content = self._stored(pydyf.Stream([*self._content()], compress=True))
        entries = {
            "Type": "/Page",
            "Parent": self._pdf.pages.reference,
            "MediaBox": f"[0 0 {numbers(self._size.real, self._size.imag)}]",
            "Contents": content,
            "Resources": pydyf.Dictionary(
                {kind: own for kind, own in self._resources.items() if own}
            ),
        }
        if self._unit > 1:
            entries["UserUnit"] = self._unit
        if self._opacities:
            entries["Group"] = "<< /S /Transparency /CS /DeviceRGB >>"
        if groups := pydyf.Array(self._resources["Properties"].values()):
            views = pydyf.Dictionary({"Order": groups})
            self._pdf.catalog["OCProperties"] = pydyf.Dictionary({"OCGs": groups, "D": views})
        self._pdf.add_page(pydyf.Dictionary(entries))
        self._pdf.write(file := io.BytesIO())
        return file.getvalue()

    def _content(self) -> Iterator[str]:
        yield f"{page_matrix(self._artwork, self._scale)} cm"
        if self._artwork.page:
            yield f"{rgb(self._artwork.page)} rg {frame(self._artwork)} re f"
        paths = iter(path_operators([each.path for each in self._artwork.shapes()], self._artwork))
        for name, shapes in self._artwork.layers:
            if name:
                yield self._layer(name)
            for shape in shapes:
                yield from self._shape(shape, next(paths))
            yield from ["EMC"] * bool(name)
        if (line := self._artwork.cut_line) and line.stroke:
            # It overprints, so that it leaves no white line in the inks beneath it.
            state = self._named("ExtGState", pydyf.Dictionary({"OP": "true", "op": "true"}))
            yield f"{self._layer(CUT_CONTOUR)} q {state} gs"
            yield f"{self._named('ColorSpace', SPOT_COLOR)} CS 1 SCN {pen_operators(line.stroke)}"
            yield f"{path_operators([line.path], self._artwork)[0]} S Q EMC"

    def _layer(self, name: str) -> str:
        """The operator that opens one."""
        group = pydyf.Dictionary({"Type": "/OCG", "Name": pydyf.String(name)})
        return f"/OC {self._named('Properties', self._stored(group))} BDC"

    def _shape(self, shape: Shape, path: str) -> Iterator[str]:
        if isinstance(fill := shape.fill, Ramp):
            yield self._with_opacity(fill, self._shaded(fill, path))
        elif fill:
            yield self._with_opacity(fill, f"{rgb(fill)} rg\n{path} f")
        if not (stroke := shape.stroke):
            return
        if isinstance(paint := stroke.paint, Ramp):
            outline = stroke_outline(shape.path, stroke, self._artwork.tolerance)
            drawn = self._shaded(paint, path_operators([outline], self._artwork)[0])
        else:
            drawn = f"{rgb(paint)} RG {pen_operators(stroke)}\n{path} S"
        yield self._with_opacity(paint, drawn)

    def _shaded(self, ramp: Ramp, path: str) -> str:
        """A gradient through a clip. A pattern would be shorter, but Inkscape misplaces those."""
        if ramp not in self._shadings:
            self._shadings[ramp] = self._named("Shading", shading(ramp))
        return f"q {path} W n\n{shading_matrix(ramp)} cm {self._shadings[ramp]} sh Q"

    def _with_opacity(self, paint: Paint, operators: str) -> str:
        alphas = {color[3] for _, color in paint.stops} if isinstance(paint, Ramp) else {paint[3]}
        if alphas == {OPAQUE}:
            return operators
        key = paint if isinstance(paint, Ramp) and len(alphas) > 1 else alphas.pop()
        if key not in self._opacities:
            if isinstance(key, Ramp):
                state = {"SMask": pydyf.Dictionary({"S": "/Luminosity", "G": self._mask(key)})}
            else:
                state = dict.fromkeys(("ca", "CA"), numbers(key / OPAQUE, digits=4))
            self._opacities[key] = self._named("ExtGState", pydyf.Dictionary(state))
        return f"q {self._opacities[key]} gs {operators} Q"

    def _mask(self, ramp: Ramp) -> bytes:
        """A grey picture of a ramp's opacity, since a shading has none (ISO 32000-1, 11.6.5.2)."""
        entries = {
            "Subtype": "/Form",
            "BBox": f"[{frame(self._artwork)}]",
            "Group": "<< /S /Transparency /CS /DeviceGray >>",
            "Resources": f"<< /Shading << /A {shading(ramp, of_alpha=True)} >> >>",
        }
        return self._stored(pydyf.Stream([f"{shading_matrix(ramp)} cm /A sh"], entries))

    def _stored(self, item: Any) -> bytes:
        self._pdf.add_object(item)
        return item.reference

    def _named(self, kind: str, item: Any) -> str:
        name = f"{kind[0]}{len(self._resources[kind])}"
        self._resources[kind][name] = item
        return f"/{name}"
