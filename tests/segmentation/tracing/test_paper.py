import numpy as np
import pytest
import shapely
from PIL import Image
from scipy import ndimage

import gbpd
from gbpd._images import dilated, take_picture
from gbpd._survey import Survey
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import read_image, trace_ink, vectorize
from gbpd.segmentation._tracing.paper import sketches
from tests import paper
from tests.drawings import as_jpeg, count_segments, finely, random_body, raster
from tests.logo import LOGO
from tests.paper import BLACK, BLUE, GREEN, RED, SHAPE, f_measure, lettering, photographed, wave
from tests.support import data, draw_svg, psnr

MARKS = np.maximum(wave(60), lettering("a good sketch 80 B", 180))


def subject_of(image):
    return Survey(take_picture(image), 1).subjects[0]


def ink_of(drawing):
    return rasterize(drawing)[..., -1] > 127


def inks_of(drawing):
    return np.unique(drawing.colors, axis=0)


def regions_of(coverage):
    """Those that a drawing of it has, with the paper."""
    return ndimage.label(coverage > 0.5, np.ones((3, 3)))[1] + ndimage.label(coverage <= 0.5)[1]


@pytest.mark.parametrize("light", [paper.lamp, paper.hand_shadow, paper.stains])
def test_the_light_is_not_the_drawing(light):
    image = photographed([(MARKS, BLACK)], light)
    drawing = trace_ink(image)
    assert len(inks_of(drawing)) == 2
    assert len(drawing) == regions_of(MARKS)
    assert f_measure(ink_of(trace_ink(image, background=False)), MARKS > 0.5) > 91
    assert vectorize(image) == drawing


def test_chalk_on_a_blackboard():
    image = photographed([(MARKS, (235, 235, 225))], paper=(40, 62, 50))
    drawing = vectorize(image, background=False)
    assert f_measure(ink_of(drawing), MARKS > 0.5) > 91
    assert inks_of(drawing)[-1, :3].min() > 150


@pytest.mark.parametrize(("width", "grain"), [(4, 0.6), (7, 0.8), (14, 1.0)])
def test_a_grainy_stroke_of_varying_pressure_is_one_solid_shape(width, grain):
    tones = (0.65 + 0.12 * paper.cloud(3, 20)) * (1 + 0.22 * paper.cloud(4, grain))
    drawing = trace_ink(photographed([(wave(150, width) * tones.clip(0, 1), BLACK)], blur=0.4))
    assert len(drawing) == 2


def test_a_faint_stroke_stays_whole_beside_a_bold_one():
    drawing = trace_ink(photographed([(wave(80), BLACK), (0.3 * wave(200), BLACK)]))
    assert (len(drawing), len(inks_of(drawing))) == (3, 2)


def test_the_points_of_small_print_stay():
    text = lettering("3.14  27.05  i.e.  8.60  1.99  40.00", 140, 15)
    drawing = trace_ink(photographed([(text, BLACK)], blur=0.5), background=False)
    marks, count = ndimage.label(text > 0.4, np.ones((3, 3)))
    assert np.unique(marks[rasterize(drawing)[..., -1] > 40]).tolist() == list(range(count + 1))


def test_writing_that_shows_through_is_left_out():
    back = 0.25 * ndimage.gaussian_filter(lettering("from the other side", 110)[:, ::-1], 2)
    assert len(trace_ink(photographed([(back, BLACK), (MARKS, BLACK)]))) == regions_of(MARKS)


def test_a_filled_shape_among_strokes_is_not_hollow():
    disc = paper.drawn(lambda pen, zoom: pen.circle((340 * zoom, 140 * zoom), 38 * zoom, 255))
    marks = np.maximum(MARKS, disc * (0.85 + 0.05 * paper.cloud(6, 2)))
    assert ink_of(trace_ink(photographed([(marks, BLACK)]), background=False))[disc == 1].all()


def test_each_pen_is_one_ink_also_where_they_cross():
    pressure = (0.8 + 0.1 * paper.cloud(3, 15)).clip(0.5, 1)
    pens = dict(zip((BLACK, RED, GREEN, BLUE), map(wave, (50, 150, 250), [4] * 3)))
    pens[BLUE] = paper.drawn(lambda pen, z: pen.line([60 * z, 9 * z, 330 * z, 290 * z], 255, 4 * z))
    image = photographed([(coverage * pressure, color) for color, coverage in pens.items()])
    drawing = trace_ink(image)
    assert len(inks_of(drawing)) == 5
    picture = rasterize(drawing).astype(float)
    for color, coverage in pens.items():
        nearest = np.linalg.norm(picture[coverage == 1, None] - list(pens), axis=2).argmin(axis=1)
        assert (nearest == list(pens).index(color)).mean() > 0.9
    assert len(inks_of(trace_ink(image, 1))) == len(inks_of(vectorize(image, 2))) == 2
    assert len(inks_of(trace_ink(image, 3))) == 4


@pytest.mark.parametrize("slope", [0, 0.08])
def test_ruling_is_an_ink_of_its_own_and_the_first_to_go(slope):
    y, x = np.indices(SHAPE)
    rules = (1.2 - abs((y + slope * x) % 24 - 12.3)).clip(0, 1)
    image = photographed([(rules, (130, 160, 205)), (MARKS, BLACK)])
    whole = trace_ink(image, background=False)
    assert len(inks_of(whole)) == 3
    assert (rasterize(whole)[rules > 0.8, 3] > 80).mean() > 0.9
    assert f_measure(ink_of(trace_ink(image, 1, background=False)), MARKS > 0.5) > 90


@pytest.mark.parametrize(
    ("colors", "pen", "ground"),
    [(["black", "white"], 0, 255), (["white", "#333", "#f00"], 51, 255), (["black"], 0, None)],
)
def test_named_colours_on_paper_that_is_darker_than_mid_grey(colors, pen, ground):
    picture = rasterize(trace_ink(photographed([(MARKS, BLACK)]) // 2, colors))
    assert np.median(picture[MARKS == 1]) == pen
    assert np.median(picture[MARKS == 0]) == pytest.approx(ground or 108, abs=0 if ground else 12)


@pytest.mark.parametrize("threshold", [0.2, 0.5, 0.8])
def test_a_threshold_is_a_plain_cut_between_the_pixels(threshold):
    y, x = np.indices((90, 90)) + 0.5
    cone = np.hypot(x - 45.3, y - 44.6) / 40
    drawing = trace_ink(cone.clip(0, 1), threshold=threshold)
    assert len(drawing) == 2
    assert np.sqrt(drawing.areas().min() / np.pi) == pytest.approx(40 * threshold, abs=0.05)


@pytest.mark.parametrize("threshold", [-0.1, 128, np.nan, "0.5"])
def test_a_bad_threshold_is_refused(threshold):
    with pytest.raises(gbpd.InputError, match=r"threshold must be .* from 0 to 1"):
        trace_ink(MARKS, threshold=threshold)


def test_a_threshold_that_leaves_no_ink_is_refused():
    with pytest.raises(gbpd.InputError, match="nothing is darker"):
        trace_ink(1 - MARKS / 2, threshold=0.3)


def test_bare_paper_gets_a_notice():
    with pytest.warns(UserWarning, match="no marks"):
        assert len(trace_ink(photographed([(0 * MARKS, BLACK)]))) == 1


@pytest.mark.parametrize("light", [paper.lamp, lambda shape: paper.hand_shadow(shape, 6)])
def test_a_printed_logo_keeps_its_solid_colours(light):
    shapes = '<circle cx="20" cy="22" r="13" fill="#d23"/><path d="M36 10h20v22H36z" fill="#248"/>'
    true = raster(shapes + '<path d="M8 56 24 40 40 56z" fill="#fc4"/>', 400)
    drawing = trace_ink(photographed([(np.ones((400, 400)), true)], light))
    assert (len(drawing), any(drawing.gradients)) == (4, False)
    picture = rasterize(drawing).astype(float)
    assert psnr(picture * 255 / picture[0, 0], true) > 33


def test_what_is_masked_is_clear_and_leaves_no_rim():
    image, mask = photographed([(MARKS, BLACK)]), np.indices(SHAPE)[0] < 130
    image[~mask] = 0
    drawing = trace_ink(image, mask=mask)
    assert len(drawing) == 3
    assert ((rasterize(drawing)[..., 3] > 127) == mask).all()


@pytest.mark.parametrize("color", [BLUE, (255, 255, 255)])
def test_a_signature_on_nothing_stays_so(color):
    image = np.dstack([np.broadcast_to(color, (*SHAPE, 3)), 255 * MARKS]).astype(np.uint8)
    drawing = trace_ink(image)
    assert f_measure(ink_of(drawing), MARKS > 0.5) > 93
    assert inks_of(drawing)[-1, :3] == pytest.approx(color, abs=40)


def test_the_type_of_the_pixels_and_the_workers_change_nothing():
    image = photographed([(MARKS, BLUE)])
    drawing = trace_ink(image, workers=1)
    assert trace_ink(image, workers=3) == drawing
    assert psnr(rasterize(trace_ink(image * np.uint16(257))) / 257, rasterize(drawing)) > 45


@pytest.mark.filterwarnings("ignore:no marks")
@pytest.mark.parametrize("seed", range(12))
def test_any_image_gives_a_valid_coverage(seed):
    rng = np.random.default_rng(seed)
    height, width = 2 ** rng.uniform(0, 6.5, 2)
    image = raster(random_body(seed), 96)[: int(height), : int(width)]
    image = (image + rng.normal(0, 2 ** rng.uniform(-1, 5), image.shape)).clip(0, 255)
    threshold = None if seed % 3 or image.max() < 200 else 1
    polygons = trace_ink(image, threshold=threshold, channel_axis=-1).polygons()
    assert shapely.coverage_is_valid(polygons)
    assert shapely.area(polygons).sum() == pytest.approx(image[..., 0].size)


def test_less_detail_takes_fewer_segments():
    image = photographed([(MARKS, BLACK)])
    counts = [count_segments(to_svg(trace_ink(image, detail=detail))) for detail in (1, 5, 9)]
    assert counts[0] < counts[1] < counts[2]


def test_digital_art_is_not_taken_for_paper():
    text = np.uint8(255 - 255 * np.maximum(MARKS, lettering("small print, 1234567890", 250, 13)))
    shaded = np.uint8(text * np.linspace(1, 0.7, SHAPE[1]))
    for image in (text, as_jpeg(text), shaded, as_jpeg(finely(LOGO, 300))):
        assert subject_of(image) == "drawing"


@pytest.mark.parametrize(("name", "height"), [("biomejs", 61), ("modx", 70)])
def test_ringing_is_not_grain_in_a_logo_with_no_empty_space(name, height):
    large = draw_svg(data("drawings", "logos", f"{name}.svg").read_text(), 1024, 4 * height)
    logo = as_jpeg(np.array(Image.fromarray(large).reduce(4)))
    assert subject_of(logo) == "drawing"


def test_real_pages_are_recognised_unless_their_paper_is_pure_white():
    for path in data("real", "paper").iterdir():
        assert subject_of(path) == "paper" or np.median(read_image(path)) > 250, path.name


def count_corners(drawing):
    """The inner vertices from which the arcs do not leave in opposite directions."""
    boundaries = drawing.boundaries()
    inner, vertices = boundaries.cells.min(axis=1) >= 0, boundaries.vertices @ [1, 1j]
    ends, sums = boundaries.arcs[inner], np.zeros_like(vertices)
    np.add.at(sums, ends, np.sign((boundaries.controls[inner] @ [1, 1j])[:, None] - vertices[ends]))
    return np.count_nonzero(abs(sums) > 0.1)


def test_a_pen_gets_fewer_corners_than_a_drawing_would(monkeypatch):
    supple = count_corners(trace_ink(path := data("real", "paper", "puppy.png")))
    monkeypatch.setattr(sketches, "SUPPLENESS", 1.0)
    assert supple < 0.9 * count_corners(trace_ink(path))


def test_a_real_pen_line_is_one_stroke():
    """The other two regions are the paper in it and around it."""
    assert len(vectorize(data("real", "paper", "cloud.png"))) == 3


@pytest.mark.parametrize("name", ["DIBCO2009_H04", "DIBCO2011_P08"])
def test_stained_and_faded_pages(name):
    true = np.array(Image.open(data("dibco", f"{name}_target.png")).convert("L")) > 127
    drawing = trace_ink(read_image(data("dibco", f"{name}_source.png")), background=False)
    assert f_measure(ink_of(drawing), true if true.mean() < 0.5 else ~true) > 80


@pytest.mark.parametrize(("rows", "columns"), [(1, 1), (2, 0), (5, 3), (0, 12)])
def test_dilation_equals_scipys(rows, columns):
    values = np.random.default_rng(0).random((11, 30))
    true = ndimage.maximum_filter(values, (2 * rows + 1, 2 * columns + 1))
    assert (dilated(values, rows, columns) == true).all()
