import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw, ImageFilter, ImageFont

from gbpd.export import rasterize, to_svg
from gbpd.segmentation import trace
from tests.drawings import as_jpeg, commands, finely, random_body, raster, shapes
from tests.support import draw_svg, psnr


def only_shape(image, **options):
    ground, shape = shapes(to_svg(trace(image, **options)))
    assert ground[0] == "rect"
    return shape


@pytest.mark.parametrize(
    ("tag", "numbers"),
    [
        ("circle", {"cx": 30.3, "cy": 33.6, "r": 21.2}),
        ("ellipse", {"cx": 31.4, "cy": 30.2, "rx": 25.1, "ry": 12.7}),
        ("rect", {"x": 10.3, "y": 14.6, "width": 38.2, "height": 26.5}),
        ("rect", {"x": 8.5, "y": 9.25, "width": 46, "height": 40, "rx": 9}),
    ],
)
def test_a_basic_shape_comes_back_as_itself(tag, numbers):
    attributes = " ".join(f'{name}="{value}"' for name, value in numbers.items())
    found_tag, found = only_shape(raster(f'<{tag} {attributes} fill="#d23"/>'))
    assert (found_tag, found["fill"]) == (tag, "#d23")
    assert {name: float(found[name]) for name in numbers} == pytest.approx(numbers, abs=0.1)


@pytest.mark.parametrize(("spoil", "tolerance"), [(np.asarray, 0.15), (as_jpeg, 0.5)])
def test_a_polygon_has_its_own_corners_and_no_others(spoil, tolerance):
    corners = np.array([[8.2, 10.4], [55.6, 6.1], [35.3, 30.8], [57.1, 56.5], [12.9, 50.2]])
    body = f'<path d="M{" ".join(map(str, corners.ravel()))}z" fill="#248"/>'
    drawing = trace(spoil(raster(body)))
    assert commands(shapes(to_svg(drawing))[1][1]["d"]) == "llll"
    gaps = np.linalg.norm(drawing.boundaries().vertices - corners[:, None], axis=-1)
    assert gaps.min(axis=1).max() < tolerance


def test_level_sides_are_exactly_level():
    _, found = only_shape(raster('<path d="M8.3 8.6h20v27.2h27.5v19.1H8.3z"/>'))
    assert sorted(set(commands(found["d"]))) == ["h", "v"]


def test_a_smooth_outline_has_no_kinks():
    blob = '<path d="M8 32C8 4 30 22 42 12S60 30 52 42 8 66 8 32z"/>'
    boundaries = trace(raster(blob, 128)).boundaries()
    inner = (boundaries.cells >= 0).all(axis=1)
    ends, controls = boundaries.arcs[inner], boundaries.controls[inner]
    tangents = (controls[:, None] - boundaries.vertices[ends]) @ [1, 1j]
    one, other = tangents.ravel()[np.argsort(ends.ravel())].reshape(-1, 2).T
    assert np.degrees(abs(np.angle(-one / other))).max() < 0.5


def test_a_covered_shape_is_written_whole():
    body = '<circle cx="28" cy="28" r="20" fill="#d23"/><path d="M30 33 60 38 41 60z" fill="#248"/>'
    assert [tag for tag, _ in shapes(to_svg(trace(raster(body))))] == ["rect", "circle", "path"]


@pytest.mark.parametrize("width", [0.4, 0.6, 1.0, 1.5])
def test_a_hairline_stays_in_one_piece_and_keeps_its_ink(width):
    stroke = f'<path d="M5 9Q60 5 52 58" fill="none" stroke="#000" stroke-width="{width}"/>'
    image = raster(stroke + '<circle cx="16" cy="46" r="8"/>')
    drawing = trace(image)
    assert len(drawing) == 3
    assert 255 - rasterize(drawing).mean() == pytest.approx(255 - image.mean(), rel=0.03)


def test_small_text_is_sharp_and_its_counters_are_open():
    page = Image.new("L", (768, 128), 255)
    ImageDraw.Draw(page).text((10, 10), "abdegopq 68 B", 0, ImageFont.load_default(88))
    drawing = trace(page.reduce(4))
    assert np.count_nonzero(drawing.colors > 128) == 1 + 8 + 3 + 2
    assert psnr(draw_svg(to_svg(drawing), 768, 128)[..., 0], page) > 27


def test_a_disc_of_one_bit_loses_its_stairs():
    y, x = np.mgrid[:200, :200] + 0.5
    drawing = trace(np.hypot(x - 100.3, y - 99.6) > 80)
    tag, found = shapes(to_svg(drawing))[1]
    assert tag == "circle" or len(commands(found["d"])) <= 12
    outline = min(drawing.polygons(), key=lambda polygon: len(polygon.interiors)).length
    assert outline == pytest.approx(160 * np.pi, rel=0.003)


def test_a_rectangle_of_one_bit_keeps_its_corners():
    image = np.pad(np.zeros((26, 38), bool), [(10, 28), (13, 13)], constant_values=True)
    box = {"x": "13", "y": "10", "width": "38", "height": "26", "fill": "#000"}
    assert only_shape(image) == ("rect", box)


def test_a_blurred_drawing_comes_back_sharp():
    body = '<circle cx="30" cy="33" r="20" fill="#248"/>'
    drawing = trace(Image.fromarray(raster(body, 256)).filter(ImageFilter.GaussianBlur(2.5)))
    assert len(drawing) == 2
    assert psnr(rasterize(drawing), raster(body, 256)) > 38


@pytest.mark.parametrize("seed", range(40))
def test_any_drawing_is_a_valid_coverage_that_looks_like_its_image(seed):
    clean = raster(random_body(seed))
    image = [clean, as_jpeg(clean, 60), clean[..., 1] > 128, clean][seed % 4]
    drawing = trace(image)
    polygons = drawing.polygons()
    assert shapely.is_valid(polygons).all()
    assert shapely.coverage_is_valid(polygons)
    assert shapely.area(polygons).sum() == pytest.approx(64 * 64)
    assert drawing.areas().sum() == pytest.approx(64 * 64)
    if seed % 4 != 2:
        assert psnr(rasterize(drawing), clean) > min(psnr(image, clean) - 5, 31)
        for layout, least in (("seamless", 40), ("cutout", 36)):
            assert psnr(finely(to_svg(drawing, layout=layout), 64), rasterize(drawing)) > least


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 1), (2, 2), (3, 5), (24, 24, 3), (9, 9, 4)])
def test_noise_of_any_size_gives_a_valid_coverage(shape):
    drawing = trace(np.random.default_rng(0).integers(0, 256, shape, np.uint8))
    assert shapely.coverage_is_valid(drawing.polygons())
    assert drawing.areas().sum() == pytest.approx(shape[0] * shape[1])
    assert rasterize(drawing).shape == shape


def test_threads_do_not_change_the_drawing():
    image = raster(random_body(3) + random_body(5), 256)
    assert trace(image, workers=1) == trace(image, workers=3)


@pytest.mark.parametrize("seed", range(4))
def test_wear_leaves_no_bevel_in_a_corner(seed):
    corners = np.array([[8.2, 10.4], [55.6, 6.1], [35.3, 30.8], [57.1, 56.5], [12.9, 50.2]])
    corners += np.random.default_rng(seed).random(2)
    body = f'<path d="M{" ".join(map(str, corners.ravel()))}z" fill="#248"/>'
    curves = trace(as_jpeg(raster(body))).boundaries().curves
    assert np.linalg.norm(curves[:, -1] - curves[:, 0], axis=1).min() > 3
