from xml.etree import ElementTree

import numpy as np
import pytest

import gbpd
from gbpd.export import to_dxf, to_eps, to_pdf, to_svg
from gbpd.export._artwork.lines.travel import tour
from gbpd.export._artwork.subpaths import polygon_subpath
from gbpd.segmentation import paint, power_slic, trace
from tests.drawings import raster, shapes
from tests.support import draw_svg, photo

INKSCAPE = "{http://www.inkscape.org/namespaces/inkscape}"
ART = """<circle cx="20" cy="20" r="14" fill="#d23"/><circle cx="33" cy="24" r="11" fill="#248"/>
<circle cx="36" cy="24" r="3" fill="#d23"/><path d="M6 50H58" stroke="#248" stroke-width="2"/>"""


@pytest.mark.parametrize("background", [None, "white"])
def test_outlines_close_a_shape_at_the_frame_and_leave_the_paper_open(background):
    drawing = trace(raster('<path d="M0 10 30 14 40 50H0z"/>', background=background))
    svg = to_svg(drawing, "outlines")
    ((_, found),) = shapes(svg)
    assert found["d"].count("m") == found["d"].count("z") == 1
    drawn = draw_svg(svg, 640, 640, None)[..., 3] > 0
    assert drawn[110:490, 0].all() and not drawn[:, -1].any()


def test_outlines_close_the_shape_in_front():
    svg = to_svg(trace(raster(ART, 128)), "outlines", layers=True)
    paths = {each["stroke"]: each["d"] for _, each in shapes(svg)}
    counts = {ink: (data.count("m"), data.count("z")) for ink, data in paths.items()}
    assert counts == {"#248": (2, 2), "#d23": (2, 1)}


def test_centerlines_draw_thin_regions_once_and_wide_ones_round():
    found = shapes(to_svg(trace(raster(ART, 128)), "centerlines"))
    assert all(each["fill"] == "none" for _, each in found)
    assert [each["stroke"] for _, each in found] == ["#d23"] * 2 + ["#248"] * 2
    assert sorted(float(each["stroke-width"]) for _, each in found) == pytest.approx(
        [0.3, 0.3, 0.3, 4], abs=0.05
    )


@pytest.mark.parametrize("layout", ["seamless", "stacked", "cutout", "outlines", "centerlines"])
def test_each_ink_has_one_named_layer(layout):
    root = ElementTree.fromstring(to_svg(trace(raster(ART, 128, None)), layout, layers=True))
    assert [layer.get(f"{INKSCAPE}groupmode") for layer in root] == ["layer"] * 2
    for number, layer in enumerate(root, 1):
        (ink,) = {each.get("stroke") or each.get("fill") for each in layer}
        assert layer.get(f"{INKSCAPE}label") == f"{number} #" + "".join(2 * c for c in ink[1:])


@pytest.mark.parametrize("write", [to_svg, to_pdf, to_eps, to_dxf])
def test_a_layout_that_makes_no_sense_is_refused(write):
    mosaic = paint(power_slic(photo(), 9), photo())
    for subject, layout in (mosaic, "stacked"), (mosaic, "centerlines"), (mosaic.diagram, "cutout"):
        with pytest.raises(gbpd.InputError, match=layout):
            write(subject, layout)
    with pytest.raises(gbpd.InputError, match="2-D"):
        write(gbpd.Diagram([(1, 1, 1)], shape=(2, 2, 2)), "outlines")


def test_seamless_cells_have_no_layers():
    with pytest.raises(gbpd.InputError, match="layers"):
        to_svg(paint(power_slic(photo(), 9), photo()), layers=True)


@pytest.mark.parametrize("count", [1, 2, 300])
def test_a_tour_draws_each_line_once_and_beats_going_to_the_nearest(count):
    rng = np.random.default_rng(count)
    starts = rng.uniform(0, 100, (count, 2)) @ [1, 1j]
    ends = np.column_stack([starts, starts + rng.normal(0, 5, (count, 2)) @ [1, 1j]]).tolist()
    order, drawn = zip(*tour([polygon_subpath(np.array(pair), False) for pair in ends]))
    assert sorted(order) == list(range(count))
    assert all(set(line.curves.points[0, ::3]) == set(ends[n]) for n, line in zip(order, drawn))
    places = [0, *(point for line in drawn for point in line.curves.points[0, ::3])]
    pen, greedy = 0j, 0.0
    while ends:
        pair = min(ends, key=lambda pair: min(abs(end - pen) for end in pair))
        near, far = sorted(pair, key=lambda end: abs(end - pen))
        pen, greedy = far, greedy + abs(near - pen)
        ends.remove(pair)
    assert abs(np.diff(places)[::2]).sum() <= greedy * (0.95 if count > 2 else 1) + 1e-9
