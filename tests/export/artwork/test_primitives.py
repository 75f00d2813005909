"""Every primitive in every layout and format, against its SVG."""

import shutil
import subprocess

import numpy as np
import pypdfium2
import pytest
import shapely
from PIL import Image

from gbpd.export import to_dxf, to_pdf, to_svg
from gbpd.segmentation import trace
from tests.drawings import finely, raster
from tests.export.test_printing import FORMATS, LAYOUTS, likeness, shaded
from tests.machines import draw_pdf, dxf_lines, read_dxf
from tests.support import psnr

PRIMITIVES = {
    "circle": 'circle cx="32" cy="32" r="22"',
    "ellipse": 'ellipse cx="32" cy="32" rx="26" ry="14"',
    "turned ellipse": 'ellipse cx="32" cy="32" rx="26" ry="14" transform="rotate(30 32 32)"',
    "rectangle": 'rect x="8.3" y="12.4" width="46" height="36"',
    "rounded rectangle": 'rect x="8.3" y="12.4" width="46" height="36" rx="8"',
    "pill": 'rect x="6" y="20" width="52" height="24" rx="12"',
    "blob": 'path d="M10 50C0 0 40 30 50 8A20 30 0 0 1 44 56z"',
}
PAINTS = {"filled": 'fill="#147"', "stroked": 'fill="none" stroke="#147" stroke-width="1.2"'}


@pytest.fixture(
    scope="module",
    params=[(shape, paint) for shape in PRIMITIVES for paint in PAINTS],
    ids=" ".join,
)
def drawing(request):
    shape, paint = request.param
    return trace(raster(f"<{PRIMITIVES[shape]} {PAINTS[paint]}/>", 192))


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("format", FORMATS)
def test_in_print(drawing, layout, format):
    assert likeness(drawing, format, layout) > 36


@pytest.mark.parametrize("layout", LAYOUTS[1:])
@pytest.mark.parametrize("layers", [False, True])
def test_in_dxf(drawing, layout, layers):
    """Each line is closed, and runs along the shape's edge or the middle of its stroke."""
    lines = dxf_lines(read_dxf(to_dxf(drawing, layout, width="192mm", layers=layers)))
    lines = shapely.transform(lines, lambda points: points * [1, -1] + [0, 192])
    inner = [line for line in lines if line.bounds[0] > 1]
    ink = drawing.polygons()[drawing.colors[:, 0].argmin()]
    is_stroke = len(ink.interiors) > 0 and layout in ("stacked", "centerlines")
    assert inner and all(np.allclose(line.coords[0], line.coords[-1]) for line in inner)
    edge = ink.exterior if is_stroke else ink.boundary
    assert shapely.hausdorff_distance(shapely.multilinestrings(inner), edge) < (
        4 if is_stroke else 0.3
    )


def test_each_ink_has_a_colour_index_of_its_own():
    inks = np.uint8(
        [[(0, 0, 0), (255, 255, 255), (250, 0, 0), (251, 1, 0), (3, 3, 3), (0, 0, 255)]]
    )
    for layers in False, True:
        document = read_dxf(to_dxf(trace(inks, pixels=True), width="60mm", layers=layers))
        carriers = document.layers if layers else document.modelspace()
        indices = {tuple(each.rgb): each.dxf.color for each in carriers if each.rgb}
        assert len(set(indices.values())) == 6 and (indices[0, 0, 0], indices[0, 0, 255]) == (7, 5)
        assert (document.header["$EXTMIN"], document.header["$EXTMAX"]) == ((0, 0, 0), (60, 10, 0))


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("layout", ["seamless", "stacked"])
@pytest.mark.parametrize("seed", range(3))
def test_exact_pixels_keep_their_colours_and_have_no_seams(format, layout, seed):
    rng = np.random.default_rng(seed)
    sprite = rng.integers(0, 60, (3 + 40 * seed, 3), np.uint8)[
        rng.integers(0, 3 + 40 * seed, (12, 12))
    ]
    sprite = np.pad(sprite, [(2, 2), (2, 2), (0, 0)], constant_values=255)
    drawing, (write, draw) = trace(sprite, pixels=True), FORMATS[format]
    assert abs(draw(write(drawing, layout), 64)[2::4, 2::4] - sprite.astype(int)).max() <= 1
    page = pypdfium2.PdfDocument(to_pdf(drawing, layout, width="1in"))[0]
    assert np.array(page.render(scale=157 / 72).to_pil().convert("RGB"))[21:-21, 21:-21].max() < 62


def test_translucent_squares_are_not_underlapped():
    sprite = np.uint8([[(255, 0, 0, 255), (0, 0, 255, 128)], [(0, 0, 0, 0), (0, 255, 0, 255)]])
    drawing = trace(sprite, pixels=True)
    assert psnr(draw_pdf(to_pdf(drawing), 16), finely(to_svg(drawing), 16)) > 45


@pytest.mark.parametrize("layout", ["seamless", "stacked"])
def test_inkscape_places_the_gradients_of_a_pdf(layout, scratch):
    drawing = shaded("radial", [(250, 200, 0, 255), (200, 0, 50, 90), (0, 40, 200, 255)])
    pdf = to_pdf(drawing, layout, width="40mm")
    assert b"/Pattern" not in pdf and b"/Shading" in pdf
    if not shutil.which("inkscape"):
        pytest.skip("needs Inkscape")
    (scratch / "a.pdf").write_bytes(pdf)
    subprocess.run(
        ["inkscape", "a.pdf", "-o", "a.png", "-w", "256", "-b", "white", "-y", "1"], check=True
    )
    assert psnr(Image.open("a.png").convert("RGB"), finely(to_svg(drawing, layout), 256)) > 30
