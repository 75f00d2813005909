"""Encapsulated PostScript, version 3.0."""

import itertools
import math
import warnings
from collections.abc import Iterator

from gbpd import Diagram, Drawing, Mosaic

from .._artwork import CUT_CONTOUR, OPAQUE, Artwork, Paint, Ramp, Request, Rgba, lay_out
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

FADE_STEPS = 8  # So many steps between two stops keep within one level of the true product.
OPERATORS = {
    "m": "moveto",
    "l": "lineto",
    "c": "curveto",
    "h": "closepath",
    "w": "setlinewidth",
    "J": "setlinecap",
    "j": "setlinejoin",
    "rg": "setrgbcolor",
}


def to_eps(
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
) -> str:
    """A mosaic or a drawing as Encapsulated PostScript, with its curves and gradients.

    Parameters
    ----------
    mosaic, layout, tolerance, merge, width, layers, crop, contour, min_width
        As in `to_svg`. The default width is that of the image's DPI or, if it has none, of 96.

    Returns
    -------
    str

    Warns
    -----
    UserWarning
        Of what EPS cannot hold: layers, the blur of soft cells, and opacity. A translucent colour
        is written as it looks on white.

    Examples
    --------
    >>> drawing = gbpd.segmentation.trace(np.uint8([[0, 255]]), pixels=True)
    >>> gbpd.export.to_eps(drawing, width="2in").splitlines()[:2]
    ['%!PS-Adobe-3.0 EPSF-3.0', '%%BoundingBox: 0 0 144 72']
    """
    request = Request(layout, tolerance, merge, width, layers, crop, contour, min_width)
    artwork = lay_out(mosaic, request, "EPS")
    warn_of_blur(artwork, "EPS")
    if layers:
        warnings.warn("EPS has no layers, so the inks only follow one another", stacklevel=2)
    if artwork.is_translucent:
        warnings.warn("EPS has no opacity, so colours are mixed with white", stacklevel=2)
    return "\n".join([*_header(artwork), *_body(artwork), "%%EOF", ""])


def _header(artwork: Artwork) -> Iterator[str]:
    size = page_size(artwork)
    width, height = (math.ceil(round(side, 6)) for side in (size.real, size.imag))
    yield "%!PS-Adobe-3.0 EPSF-3.0"
    yield f"%%BoundingBox: 0 0 {width} {height}"
    yield f"%%HiResBoundingBox: 0 0 {numbers(size.real, size.imag)}"
    yield f"%%LanguageLevel: {3 if artwork.is_shaded else 2}"
    if artwork.cut_line:
        yield f"%%DocumentCustomColors: ({CUT_CONTOUR})"
        yield f"%%CMYKCustomColor: {SPOT_INKS} ({CUT_CONTOUR})"
    yield "%%EndComments"


def _body(artwork: Artwork) -> Iterator[str]:
    yield f"save {len(OPERATORS)} dict begin"
    yield from (f"/{short} /{name} load def" for short, name in OPERATORS.items())
    yield f"[{page_matrix(artwork, artwork.pixel_in('pt'))}] concat {frame(artwork)} rectclip"
    if artwork.page:
        yield f"{rgb(artwork.page)} rg {frame(artwork)} rectfill"
    shapes = list(artwork.shapes())
    for shape, path in zip(shapes, path_operators([each.path for each in shapes], artwork)):
        if shape.fill:
            yield f"{path}\n{_painted(shape.fill, 'fill', '')}"
        if stroke := shape.stroke:
            painted = _painted(stroke.paint, "stroke", "strokepath ")
            yield f"{pen_operators(stroke)}\n{path}\n{painted}"
    if (line := artwork.cut_line) and line.stroke:
        yield f"[/Separation ({CUT_CONTOUR}) /DeviceCMYK {{0 exch 0 0}}] setcolorspace 1 setcolor"
        yield f"true setoverprint {pen_operators(line.stroke)}"
        yield f"{path_operators([line.path], artwork)[0]}\nstroke"
    yield "end restore showpage"


def _painted(paint: Paint, operator: str, outlining: str) -> str:
    """What paints the current path. `outlining` turns that into the area that a gradient fills."""
    if not isinstance(paint, Ramp):
        return f"{rgb(_on_white(paint))} rg {operator}"
    ramp = paint._replace(stops=tuple(_stops_on_white(paint)))
    clip = f"gsave {outlining}clip [{shading_matrix(ramp)}] concat"
    return f"{clip}\n{shading(ramp)}\nshfill grestore newpath"


def _on_white(color: Rgba) -> Rgba:
    return (*(round(255 - (255 - level) * color[3] / OPAQUE) for level in color[:3]), OPAQUE)


def _stops_on_white(ramp: Ramp) -> Iterator[tuple[float, Rgba]]:
    """Where colour and opacity both change, their product is not linear, and takes more stops."""
    for (start, one), (stop, other) in itertools.pairwise(ramp.stops):
        steps = FADE_STEPS if one[3] != other[3] and one[:3] != other[:3] else 1
        for t in (step / steps for step in range(steps)):
            color = tuple(round(a + t * (b - a)) for a, b in zip(one, other))
            yield start + t * (stop - start), _on_white(color)
    yield ramp.stops[-1][0], _on_white(ramp.stops[-1][1])
