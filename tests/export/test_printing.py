import re
import warnings

import numpy as np
import pytest

import gbpd
from gbpd.export import to_eps, to_pdf, to_svg
from gbpd.segmentation import paint, power_slic, trace
from tests.drawings import finely, random_body, raster
from tests.machines import draw_eps, draw_pdf
from tests.support import photo, psnr

FORMATS = {"pdf": (to_pdf, draw_pdf), "eps": (to_eps, draw_eps)}
LAYOUTS = "seamless", "stacked", "cutout", "outlines", "centerlines"
PEN = '<path d="M8 56 20 30 32 56" fill="none" stroke="#000" stroke-width="3"/>'
ART = f'{PEN}<ellipse cx="40" cy="20" rx="18" ry="9" transform="rotate(20 40 20)" fill="#d23"/>'


def likeness(subject, format, *layout, **options):
    write, draw = FORMATS[format]
    expected = finely(to_svg(subject, *layout, **options), 256)
    return psnr(draw(write(subject, *layout, **options), 256), expected)


def shaded(kind, colors, offsets=(0.2, 0.5, 0.9)):
    """A ring and its surroundings, of which the ring has the gradient."""
    ring = trace(
        raster('<circle cx="32" cy="32" r="24" fill="none" stroke="#000" stroke-width="7"/>')
    )
    gradient = gbpd.Gradient(kind, [(0.015, 0.008, -0.3), (-0.004, 0.02, -0.2)], offsets, colors)
    gradients = [gradient if dark else None for dark in ring.colors[:, 0] < 128]
    return gbpd.Drawing(ring.boundaries(), [(255,) * 4] * 3, ring.shape, gradients, dtype="uint8")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_looks_like_its_svg(format, layout):
    assert likeness(trace(raster(random_body(1) + ART)), format, layout, width=300) > 38


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("shading", ["flat", "linear"])
def test_a_mosaic_looks_like_its_svg(format, shading):
    image = photo(96, 96)
    assert likeness(paint(power_slic(image, 60), image, shading), format) > 42


@pytest.mark.filterwarnings("ignore:EPS has no opacity")
@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("layout", ["seamless", "stacked"])
@pytest.mark.parametrize("kind", ["linear", "radial"])
@pytest.mark.parametrize("alphas", [(255, 255, 255), (128, 128, 128), (255, 30, 160)])
def test_gradients_and_opacity_on_fills_and_strokes(format, layout, kind, alphas):
    drawing = shaded(kind, np.column_stack([[(250, 200, 0), (200, 0, 50), (0, 40, 200)], alphas]))
    assert ('stroke="url' in to_svg(drawing, layout)) == (layout == "stacked")
    assert likeness(drawing, format, layout) > 38


@pytest.mark.parametrize("format", FORMATS)
def test_two_stops_at_one_offset_are_a_hard_edge(format):
    drawing = shaded("linear", [(255, 0, 0, 255), (0, 0, 255, 255)], offsets=[0.4, 0.4])
    assert likeness(drawing, format) > 33  # pdfium places the edge to one of 256 steps.


def test_a_pdf_keeps_what_is_clear_and_what_is_translucent():
    import pypdfium2

    drawing = trace(raster('<path d="M0 0h32v64H0z" fill="#00f" opacity=".5"/>', background=None))
    page = pypdfium2.PdfDocument(to_pdf(drawing))[0]
    alpha = np.array(page.render(fill_color=(0, 0, 0, 0)).to_pil())[24, [10, 40], 3]
    assert alpha.tolist() == pytest.approx([128, 0], abs=2)


@pytest.mark.parametrize(("width", "points"), [(None, 48), ("2in", 144), ("25.4mm", 72), (96, 72)])
def test_true_size(width, points):
    import pypdfium2

    drawing = trace(raster(ART)[:32])
    size = pypdfium2.PdfDocument(to_pdf(drawing, width=width))[0].get_size()
    assert size == pytest.approx((points, points / 2))
    assert f"%%BoundingBox: 0 0 {points} {points // 2}\n" in to_eps(drawing, width=width)


def test_a_banner_gets_larger_units():
    with pytest.warns(UserWarning, match="200 inches"):
        pdf = to_pdf(trace(raster(ART)), width="300in")
    assert b"/UserUnit 2" in pdf and b"/MediaBox [0 0 10800 10800]" in pdf


def test_a_pdf_has_named_layers():
    drawing = trace(raster(ART))
    assert re.findall(rb"/Name \((.*?)\)", to_pdf(drawing, "stacked", layers=True)) in (
        [b"1 #000000", b"2 #dd2233"],
        [b"1 #dd2233", b"2 #000000"],
    )
    assert likeness(drawing, "pdf", "stacked", layers=True) > 38


def test_what_a_format_cannot_hold_gets_a_notice():
    hard = paint(power_slic(photo(), 20), photo())
    soft = gbpd.Mosaic(hard.diagram, hard.colors, softness=1.5, dtype=np.uint8)
    for write, subject, options, missing in [
        (to_pdf, soft, {}, "blur"),
        (to_eps, soft, {}, "blur"),
        (to_eps, hard, {"layout": "cutout", "layers": True}, "layers"),
        (to_eps, shaded("linear", [(0, 0, 0, 9)] * 3), {}, "opacity"),
    ]:
        with pytest.warns(UserWarning, match=missing):
            write(subject, **options)
    with warnings.catch_warnings(action="error"):
        assert max(map(len, to_eps(hard).splitlines())) <= 255
        assert to_pdf(hard) == to_pdf(hard)
