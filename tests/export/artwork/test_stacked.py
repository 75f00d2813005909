from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image, ImageDraw

from gbpd.export import rasterize, to_svg
from gbpd.segmentation import trace
from tests.drawings import commands, document, finely, random_body, raster, shapes
from tests.support import draw_svg, psnr


def stacked(body, size=256, background="white", **options):
    """The shapes, which must look like the drawing."""
    image = raster(body, size, background)
    svg = to_svg(trace(image), "stacked", **options)
    assert psnr(finely(svg, size), raster(body, size)) > 40
    return shapes(svg)


def stroked(data, color="#000", width=3, cap="round", join="round"):
    style = f'stroke-width="{width}" stroke-linecap="{cap}" stroke-linejoin="{join}"'
    return f'<path d="{data}" fill="none" stroke="{color}" {style}/>'


@pytest.mark.parametrize("cap", ["round", "butt"])
@pytest.mark.parametrize("join", ["round", "miter", "bevel"])
def test_a_stroke_has_its_width_caps_and_joins(cap, join):
    ((tag, found),) = stacked(stroked("M9 52 22 14 40 46 56 30", cap=cap, join=join))
    assert (tag, found["fill"]) == ("path", "none")
    assert commands(found["d"]) == "l" * (5 if join == "bevel" else 3)  # A bevel is two mitres.
    assert float(found["stroke-width"]) == pytest.approx(12, abs=0.05)
    assert found.get("stroke-linecap", "butt") == cap
    assert found.get("stroke-linejoin", "miter") == join.replace("bevel", "miter")


def test_strokes_that_cross_and_meet_come_apart():
    ring = '<circle cx="32" cy="32" r="24" fill="none" stroke="#000" stroke-width="3"/>'
    found = stacked(ring + stroked("M4 60 60 4M32 32 49 49"))
    assert sorted(tag if tag != "path" else commands(each["d"]) for tag, each in found) == [
        "circle",
        "l",
        "l",
    ]
    assert len({each["stroke-width"] for _, each in found}) == 1


def test_an_outlined_shape_is_one_element():
    style = 'fill="#fc4" stroke="#248" stroke-width="3"'
    ((tag, found),) = stacked(f'<rect x="9" y="12" width="44" height="36" rx="8" {style}/>')
    assert (tag, found["fill"], found["stroke"]) == ("rect", "#fc4", "#248")
    assert float(found["rx"]) == pytest.approx(32, abs=0.3)


def test_translucent_strokes_are_no_darker_where_they_cross():
    body = f'<g opacity=".5">{stroked("M8 8 56 56M8 56 56 8")}</g>'
    assert len(stacked(body, background=None)) == 1


def test_a_bar_and_a_tapered_line_stay_fills():
    found = stacked('<rect x="8" y="8" width="24" height="5"/><path d="M8 40 56 36v5z"/>')
    assert [each["fill"] for _, each in found] == ["#000"] * 2


def test_moving_the_top_shapes_away_leaves_whole_ones():
    below = '<rect x="4" y="4" width="56" height="56" rx="9" fill="#248"/>'
    above = """<circle cx="56" cy="30" r="7" fill="#d23"/><path d="M12 12h20v9H12z" fill="#fc4"/>
    <circle cx="24" cy="44" r="9" fill="#fff"/><circle cx="28" cy="44" r="7" fill="#000"/>"""
    found = stacked(below + above)
    assert (found[0][0], found[0][1]["fill"], len(found)) == ("rect", "#248", 5)


@pytest.mark.parametrize(
    ("below", "tag"),
    [
        ('<circle cx="32" cy="32" r="22"/>', "circle"),
        ('<rect x="6" y="20" width="52" height="22"/>', "rect"),
    ],
)
def test_a_shape_that_others_cut_apart_is_one_again(below, tag):
    bars = '<path d="M19 2h7l3 60h-7zM38 2h7l-3 60h-7z" fill="#d23"/>'
    assert [each[0] for each in stacked(below + bars)] == [tag, "path", "path"]


def test_a_counter_is_a_hole_and_no_shape():
    letter = '<path d="M12 12h40v40H12zM24 24v10l14-2z" fill="#fc4"/>'
    ground, plate, found = stacked(
        f'<path d="M0 0h64v64H0z" fill="#eee"/><circle cx="32" cy="32" r="30" fill="#248"/>{letter}'
    )
    assert (ground[0], plate[0], found[1]["d"].count("m")) == ("rect", "circle", 2)


def test_no_seam_shows_between_shapes_that_nothing_completes():
    body = """<path d="M4 4h26C10 20 50 40 34 60H4z" fill="#001"/>
    <path d="M30 4 60 9v44l-26 7C50 40 10 20 30 4z" fill="#400"/>"""
    image = raster('<path d="M8 8h48v48H8z" fill="#001"/>' + body, 256)
    assert draw_svg(to_svg(trace(image), "stacked"), 300, 300)[60:240, 60:240, 1].max() < 8


def test_white_paper_is_the_page_and_not_a_shape():
    svg = to_svg(trace(raster('<circle cx="32" cy="32" r="20"/>')), "stacked")
    assert [tag for tag, _ in shapes(svg)] == ["circle"]
    assert draw_svg(svg, 64, 64, None)[0, 0].tolist() == [255] * 4


def test_primitives_from_ordinary_renderers():
    box = 'x="20.3" y="130.6" width="150" height="100" rx="31"'
    body = f'<circle cx="70.2" cy="66.7" r="52"/><rect {box}/>'
    body += '<ellipse cx="212" cy="90" rx="31" ry="70"/>'
    polygon = Image.new("L", (1024, 1024), 255)
    ImageDraw.Draw(polygon).regular_polygon((280, 270, 200), 32, fill=0)  # as Chromium draws it
    ImageDraw.Draw(polygon).rounded_rectangle((81, 522, 680, 921), 124, 0)
    ImageDraw.Draw(polygon).ellipse((724, 80, 972, 640), 0)
    for image in draw_svg(document(body, 256), 256, 256), polygon.reduce(4):
        tags = sorted(tag for tag, _ in shapes(to_svg(trace(image), "stacked")))
        assert tags == ["circle", "ellipse", "rect"]


@pytest.mark.parametrize("seed", range(24))
def test_any_drawing_looks_the_same_stacked_and_in_layers(seed):
    drawing = trace(raster(random_body(seed), 128, [None, "white", "#cde"][seed % 3]))
    expected = Image.fromarray(rasterize(drawing)).convert("RGBA")
    expected = Image.alpha_composite(Image.new("RGBA", expected.size, "white"), expected)
    for layout, layers in ("stacked", False), ("stacked", True), ("seamless", True):
        drawn = finely(to_svg(drawing, layout, layers=layers), 128)
        assert psnr(drawn, np.array(expected)[..., :3]) > 40


def test_what_lies_on_a_shape_is_in_its_group():
    body = """<circle cx="20" cy="32" r="17" fill="#fc4"/>
    <circle cx="52" cy="32" r="9" fill="#248"/>
    <circle cx="14" cy="28" r="6" fill="#d23"/><circle cx="12" cy="28" r="2"/>
    <circle cx="25" cy="38" r="4" fill="#2a4"/><path d="M34 30h12v4H34z" fill="#888"/>"""
    root = ElementTree.fromstring(to_svg(trace(raster(body, 256)), "stacked"))

    def tree(element):
        return [*map(tree, element)] if len(element) else element.get("fill")

    top = [tree(each) for each in root if each.get("id")]
    assert top == [["#fc4", ["#d23", "#000"], "#2a4"], "#248", "#888"]
    ids = [each.get("id") for each in root.iter() if each.get("id")]
    assert len(set(ids)) == len(ids) == 8 and max(map(len, ids)) == 2
