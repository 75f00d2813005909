"""The layouts and formats for editors and machines, on drawings whose true SVGs are known.

Name sections to run only those, as in `python -m benchmarks.artwork formats`. Ghostscript must be
on the path.
"""

import functools
import io
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any
from xml.etree import ElementTree

import numpy as np
import shapely
import svgelements
from scipy.spatial import KDTree

from gbpd import Drawing
from gbpd._values import paper_of
from gbpd.export import to_dxf, to_eps, to_pdf, to_svg
from gbpd.segmentation import metrics, read_image, recolor, trace
from tests.drawings import count_segments, shapes
from tests.machines import draw_eps, draw_pdf, dxf_lines, read_dxf
from tests.support import DATA

from .common import print_table
from .drawings import DRAWINGS, HIGHEST_PSNR, SIDE, SPOILERS, drawn, originals, truth

PENS, SHAPES = ("strokes", "pen"), ("logos", "emoji")
LAYOUTS = "seamless", "stacked", "cutout", "outlines", "centerlines"
POINTS_PER_PIXEL = 8


@functools.cache
def traced(name: str) -> list[tuple[str, Any, Drawing]]:
    """Each true SVG of a set, its large picture, and the drawing of its clean input."""
    larges = {path.read_text(): truth(path) for path in originals(name)}
    return [
        (svg, large, trace(SPOILERS["clean"](large), workers=1)) for svg, large in larges.items()
    ]


def likeness(one: Any, other: Any) -> float:
    return min(metrics.psnr(np.array(one), np.array(other)), HIGHEST_PSNR)


def stacked_rows() -> Iterator[list[object]]:
    def cell(name: str, layout: str) -> str:
        psnrs, ratios = [], []
        for true, large, drawing in traced(name):
            svg = to_svg(drawing, layout)
            psnrs.append(likeness(drawn(svg, large.size), large))
            ratios.append(count_segments(svg) / count_segments(true))
        return f"{np.mean(psnrs):.1f}, {np.median(ratios):.2f}×"

    for name in PENS + SHAPES:
        yield [f"`{name}`", cell(name, "stacked"), cell(name, "seamless")]


def pen_points(svg: str) -> Any:
    """Points along all paths, in the pixels of the input."""
    root = ElementTree.fromstring(svg)
    box = np.array(root.attrib["viewBox"].split()[2:], float)
    root.attrib |= dict(zip(("width", "height"), map(str, SIDE * box / box.max())))
    elements = svgelements.SVG.parse(io.StringIO(ElementTree.tostring(root, "unicode"))).elements()
    paths = (
        abs(svgelements.Path(each)) for each in elements if isinstance(each, svgelements.Shape)
    )
    curves = (each for path in paths for each in path if not isinstance(each, svgelements.Move))
    counts = ((curve, int(POINTS_PER_PIXEL * curve.length(error=1e-3)) + 2) for curve in curves)
    return np.concatenate([curve.npoint(np.linspace(0, 1, count)) for curve, count in counts])


def count_strokes(svg: str) -> int:
    return sum(found.get("d", "m").lower().count("m") for _, found in shapes(svg))


def centerline_rows() -> Iterator[list[object]]:
    for name in PENS:
        chamfers, ratios = [], []
        for true, _, drawing in traced(name):
            svg = to_svg(drawing, "centerlines")
            a, b = pen_points(svg), pen_points(true)
            chamfers.append((KDTree(a).query(b)[0].mean() + KDTree(b).query(a)[0].mean()) / 2)
            ratios.append(count_strokes(svg) / count_strokes(true))
        distances = f"{np.median(chamfers):.3f} ({max(chamfers):.3f})"
        yield [f"`{name}`", distances, f"{np.median(ratios):.2f}× ({max(ratios):.2f}×)"]


def dxf_error(drawing: Drawing) -> float:
    """The larger of the relative errors in the total length and area of all rings."""
    lines = dxf_lines(read_dxf(to_dxf(drawing, width=f"{drawing.shape[1]}mm")))
    found, true = [shapely.LinearRing(each.coords) for each in lines], drawing.polygons(1e-4)
    rings = found, shapely.get_rings(shapely.get_parts(true))
    totals = [
        (shapely.length(each).sum(), shapely.area(shapely.polygons(each)).sum()) for each in rings
    ]
    return float(abs(np.divide(*totals) - 1).max())


def format_rows() -> Iterator[list[object]]:
    for name in "strokes", "emoji", "gradients":
        scores = []
        for _, _, drawing in traced(name)[::2]:
            height, width = drawing.shape
            svg = drawn(to_svg(drawing, "stacked"), (width, height), 8)
            pdf, eps = (
                draw_pdf(to_pdf(drawing, "stacked"), width),
                draw_eps(to_eps(drawing, "stacked"), width),
            )
            scores.append([likeness(pdf[:height], svg), likeness(eps, svg), dxf_error(drawing)])
        *pictures, errors = np.transpose(scores)
        cells = (f"{each.mean():.1f} ({each.min():.1f})" for each in pictures)
        yield [f"`{name}`", *cells, f"{errors.max():.4%}"]


def time_rows() -> Iterator[list[object]]:
    def timed(function: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
        start = time.process_time()
        return function(*arguments, **options), time.process_time() - start

    jobs = [*((to_svg, each) for each in LAYOUTS), (to_pdf, "seamless"), (to_dxf, "cutout")]
    icon = SPOILERS["clean"](truth(originals("pen")[3]))
    page = max(map(read_image, (DRAWINGS / "scans").iterdir()), key=np.size)
    images = {"": icon, "An icon": icon, "A sketch": read_image(DATA / "real/paper/puppy.png")}
    for name, image in (images | {"Half a page": page[: len(page) // 2], "A page": page}).items():
        drawing, seconds = timed(trace, image, workers=1)
        shares = [timed(write, drawing, layout)[1] / seconds for write, layout in jobs]
        if name:  # The first only warms up.
            yield [name, f"{seconds:.2f} s", *(f"{each:.2f}×" for each in shares)]


def finishing_rows() -> Iterator[list[object]]:
    logos = [trace(path) for path in sorted((DATA / "real/logos").glob("*.png"))[::3]]
    errors, times = [], []
    for logo in logos:
        start = time.perf_counter()
        to_svg(recolor(logo, {"black": "#004"}))
        times.append(time.perf_counter() - start)
        document = read_dxf(to_dxf(logo, crop=True, width="106mm", contour="3mm"))
        layers = (entity.dxf.layer for entity in document.modelspace())
        cuts = [line for layer, line in zip(layers, dxf_lines(document)) if layer == "CutContour"]
        art = shapely.union_all(logo.polygons(1e-3)[~paper_of(logo)])
        scale = 100 / (art.bounds[2] - art.bounds[0])
        rings = shapely.get_exterior_ring(shapely.get_parts(art.buffer(3 / scale, quad_segs=64)))
        true = shapely.union_all(shapely.polygons(rings)).area * scale**2
        errors.append(abs(sum(shapely.Polygon(cut).area for cut in cuts) / true - 1))
    yield ["A cut line's area, off Shapely's", f"{np.median(errors):.3%}", f"{max(errors):.3%}"]
    yield ["`recolor` and SVG", *(f"{1e3 * each(times):.0f} ms" for each in (np.median, max))]


SECTIONS = {
    "stacked": (["Set", "`stacked`", "`seamless`"], stacked_rows),
    "centerlines": (["Set", "Chamfer (worst)", "Strokes (most)"], centerline_rows),
    "formats": (["Set", "PDF, dB (worst)", "EPS, dB (worst)", "DXF, worst error"], format_rows),
    "finishing": (["Logos", "Median", "Worst"], finishing_rows),
    "time": (
        ["Over `trace`", "`trace`", *(f"`{each}`" for each in LAYOUTS), "PDF", "DXF"],
        time_rows,
    ),
}

if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    for section in sys.argv[1:] or SECTIONS:
        header, rows = SECTIONS[section]
        print_table(header, rows())
