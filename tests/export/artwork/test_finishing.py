"""Cropping, the cut line, the least width and the order of cuts, as read back from the files."""

import itertools
import re
from xml.etree import ElementTree

import numpy as np
import pytest
import shapely
from PIL import Image

import gbpd
from gbpd.export import to_dxf, to_eps, to_pdf, to_svg
from gbpd.segmentation import paint, power_slic, trace
from tests.drawings import commands, finely, random_body, raster, shapes
from tests.machines import draw_eps, draw_pdf, dxf_lines, read_dxf
from tests.support import draw_svg, photo, psnr

LAYOUTS = "seamless", "stacked", "cutout", "outlines", "centerlines"
BADGE = """<path d="M14 20h22v20H14zm6 6v8h10v-8z" fill="#248"/>
<circle cx="44" cy="30" r="6" fill="#d23"/>"""


@pytest.fixture(scope="module")
def badge():
    return trace(raster(BADGE, 256))


def entities(drawing, layout="outlines", **options):
    """Each entity's layer and line, in millimetres."""
    document = read_dxf(to_dxf(drawing, layout, **options))
    return list(zip((each.dxf.layer for each in document.modelspace()), dxf_lines(document)))


def parts(drawing, min_width):
    """The closed cuts of a drawing of 256 pixels, in its 64 units with y downwards."""
    found = entities(drawing, width="64mm", min_width=f"{min_width}mm")
    return [shapely.Polygon(np.array(line.coords) * [1, -1] + [0, 64]) for _, line in found]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_crop_is_the_artwork_at_the_given_width(badge, layout):
    root = ElementTree.fromstring(to_svg(badge, layout, crop=True, width="72mm"))
    assert np.array(root.get("viewBox").split(), float) == pytest.approx([0, 0, 144, 80], abs=0.1)
    assert (root.get("width"), float(root.get("height")[:-2])) == (
        "72mm",
        pytest.approx(40, abs=0.1),
    )
    if layout in ("cutout", "outlines"):
        lines = [line for _, line in entities(badge, layout, crop=True, width="72mm")]
        assert shapely.total_bounds(lines) == pytest.approx([0, 0, 72, 40], abs=0.1)


@pytest.mark.parametrize("layout", LAYOUTS[:3])
@pytest.mark.parametrize("background", [None, "white", "#fc4"])
def test_a_crop_keeps_the_picture(layout, background):
    shaded = """<linearGradient id="g"><stop stop-color="#248"/><stop offset="1" stop-color="#8c4"/>
    </linearGradient><path d="M14 20h36v20H30z" fill="url(#g)"/><circle cx="18" cy="36" r="4"/>"""
    drawing = trace(raster(shaded, 256, background))
    expected = finely(to_svg(drawing), 256)[80:160, 56:200]
    assert psnr(draw_svg(to_svg(drawing, layout, crop=True), 144, 80), expected) > 32
    assert psnr(draw_pdf(to_pdf(drawing, layout, crop=True), 144)[:80, :144], expected) > 32


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.filterwarnings("ignore:DXF has no")
@pytest.mark.parametrize("distance", [0.4, 3, 20])
def test_the_cut_line_is_the_buffer_of_the_artwork(seed, distance):
    drawing = trace(raster(random_body(seed), 128, None))
    found = entities(drawing, crop=True, width="106mm", contour=f"{distance}mm")
    cuts = [shapely.Polygon(line) for layer, line in found if layer == "CutContour"]
    art = shapely.union_all(drawing.polygons(1e-3)[drawing.colors[:, -1] > 0])
    scale = (106 - 2 * distance) / (art.bounds[2] - art.bounds[0])
    spread = shapely.transform(art, lambda points: points * scale)
    for _ in range(4):  # In one wide step, GEOS can skip a concave corner of so fine a polygon.
        spread = spread.buffer(distance / 4, quad_segs=32)
    expected = shapely.union_all([shapely.Polygon(p.exterior) for p in shapely.get_parts(spread)])
    assert shapely.area(cuts).sum() == pytest.approx(expected.area, rel=0.001)
    assert shapely.total_bounds(cuts)[::2] == pytest.approx([0, 106], abs=0.04)
    assert len(cuts) == shapely.get_num_geometries(expected)
    assert [layer for layer, _ in found[-len(cuts) :]] == ["CutContour"] * len(cuts)


def test_a_cut_line_joins_what_it_reaches_and_has_few_curves(badge):
    for distance, loops in ("0.5mm", 2), ("2mm", 1):
        tag, line = shapes(to_svg(badge, width="64mm", contour=distance))[-1]
        assert (tag, line["fill"], line["d"].count("m")) == ("path", "none", loops)
        assert len(commands(line["d"])) <= 12


def test_the_frame_grows_to_hold_the_cut_line(badge):
    svg = to_svg(badge, contour=60)
    box = np.array(ElementTree.fromstring(svg).get("viewBox").split(), float)
    assert box == pytest.approx([0, 0, 264, 256], abs=0.1)
    assert draw_svg(svg, 264, 256, None)[[0, -1], [0, -1], 3].min() > 200


def test_the_cut_line_has_its_layer_and_spot_colour(badge):
    options = {"crop": True, "width": "42mm", "contour": "3mm"}
    assert 'inkscape:label="CutContour"' in to_svg(badge, **options)
    pdf, eps = to_pdf(badge, **options), to_eps(badge, **options)
    assert b"/Separation /CutContour" in pdf and b"(CutContour)" in pdf
    assert "%%DocumentCustomColors: (CutContour)" in eps
    for drawn in draw_pdf(pdf, 336), draw_eps(eps, 336):
        red, green, _ = drawn[40:160, :2].reshape(-1, 3).T.astype(int)
        assert (red - green).max() > 60


def test_cells_get_a_cut_line_round_what_their_mask_leaves():
    y, x = np.indices(photo().shape[:2])
    mosaic = paint(power_slic(photo(), 30, mask=np.hypot(x - 30, y - 28) < 20), photo())
    layer, line = entities(mosaic, "cutout", crop=True, width="50mm", contour="5mm")[-1]
    assert (layer, shapely.Polygon(line).area) == ("CutContour", pytest.approx(625 * np.pi, 0.03))
    assert draw_svg(to_svg(mosaic, crop=True, contour=5), 50, 50, None)[
        [25, 2], [25, 2], 3
    ].tolist() == [255, 0]


def test_the_dpi_gives_a_length_its_size(scratch):
    Image.fromarray(raster(BADGE, 256)).save("badge.png", dpi=(254, 254))
    root = ElementTree.fromstring(to_svg(trace("badge.png"), crop=True, contour="1mm"))
    assert float(root.get("width")[:-2]) == pytest.approx(16.4, abs=0.02)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"contour": "3mm"}, "contour needs the true size.*width"),
        ({"min_width": "1mm"}, "min_width needs the true size"),
        ({"contour": "-3mm", "width": "9cm"}, "contour must be a length"),
        ({"min_width": "thin"}, "min_width must be a length"),
        ({"contour": "5mm", "width": "1cm"}, "leaves nothing"),
        ({"min_width": "20mm", "width": "64mm"}, "thinner than min_width"),
        ({"min_width": 1e8}, "thinner than min_width"),
        ({"min_width": 1e4, "layout": "centerlines"}, "shorter than min_width"),
    ],
)
def test_lengths_that_cannot_work_are_named(badge, options, message):
    with pytest.raises(gbpd.InputError, match=message):
        to_svg(badge, **options)


def test_blank_paper_and_cells_are_refused():
    with pytest.raises(gbpd.InputError, match="blank"):
        to_svg(trace(np.zeros((9, 9), np.uint8)), crop=True)
    with pytest.raises(gbpd.InputError, match="for drawings"):
        to_svg(paint(power_slic(photo(), 9), photo()), min_width=2)


def test_thin_parts_and_gaps_go_and_corners_stay():
    body = """<path d="M4 6h16v16H4zM28 6h12v16H28zM41 6h12v16H41zM20 13h8v1h-8zM9 22h1v7H9z"/>
    <path d="M6 40 46 50.7 6 61.4z"/><circle cx="56" cy="40" r=".7"/>
    <circle cx="14" cy="50" r=".7" fill="#fff"/>"""
    found = sorted(parts(trace(raster(body, 256)), 2), key=lambda part: part.area)
    triangle = shapely.Polygon([(6, 40), (46, 50.7), (6, 61.4)])
    expected = [shapely.box(4, 6, 20, 22), shapely.box(28, 6, 53, 22), triangle]
    assert len(found) == 3 and shapely.hausdorff_distance(found, expected).max() < 0.12


def test_a_thin_margin_of_paper_stays():
    (part,) = parts(trace(raster('<path d="M.5 .5h30v30H.5z"/>', 256)), 2)
    assert part.bounds == pytest.approx((0.5, 0.5, 30.5, 30.5), abs=0.03)


def test_a_thin_line_is_shared_by_the_inks_beside_it():
    halves = '<path d="M0 0h32v64H0z" fill="#d23"/><path d="M32 0h32v32H32z" fill="#248"/>'
    lines = '<path d="M31 0h2v64h-2zM32 31h32v2H32z"/>'
    svg = to_svg(trace(raster(halves + lines, 256)), min_width=12)
    wrong = abs(finely(svg, 256) - raster(halves, 256).astype(int)).max(axis=2) > 128
    assert (
        '"#000"' not in svg and not np.delete(np.delete(wrong, [127, 128], 0), [127, 128], 1).any()
    )


@pytest.mark.parametrize("seed", range(8))
def test_no_island_or_whisker_is_left_thin(seed):
    drawing = trace(raster(random_body(seed), 256), ["black", "white"])
    lines = [line for _, line in entities(drawing, "cutout", width="64mm", min_width="2.5mm")]
    for face in shapely.get_parts(shapely.polygonize([shapely.unary_union(lines, grid_size=1e-4)])):
        if face.distance(shapely.box(0, 0, 64, 64).exterior) > 0.01:
            assert face.difference(face.buffer(-1.2).buffer(9)).area < 1e-3


def test_centerlines_close_their_gaps_and_lose_their_crumbs():
    data = "M6 10h20m1.5 0h20M6 30h30M6 32h30M50 50h.8"
    drawing = trace(raster(f'<path d="{data}" stroke="#000" stroke-width=".6"/>', 512))
    options = {"layout": "centerlines", "width": "64mm"}
    lengths = sorted(line.length for _, line in entities(drawing, **options, min_width="2.5mm"))
    assert len(entities(drawing, **options)) == 5
    assert lengths == pytest.approx([30, 30, 41.5], abs=0.3)


@pytest.mark.parametrize("layout", ["outlines", "cutout"])
@pytest.mark.parametrize("layers", [False, True])
def test_no_cut_lies_within_an_earlier_one(layout, layers):
    rings = zip((30, 24, 18, 12, 6), itertools.cycle(["#248", "#fff", "#d23"]))
    body = "".join(f'<circle cx="32" cy="32" r="{r}" fill="{ink}"/>' for r, ink in rings)
    drawing = trace(raster(body + '<path d="M29 29h6v3h-6z"/>', 256))
    lines = [line for _, line in entities(drawing, layout, layers=layers)]
    for earlier, later in itertools.combinations(lines, 2):
        assert not shapely.Polygon(earlier).buffer(-0.1).intersects(later)
    radii = [float(r) for r in re.findall(r"a(\d+\.?\d*) ", to_svg(drawing, layout))]
    assert len(radii) >= 5 and (np.diff(radii) > -0.1).all()
