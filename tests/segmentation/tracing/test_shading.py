import numpy as np
import pytest
import shapely
from PIL import Image

import gbpd
from gbpd._planar import inlaid
from gbpd._values import boundaries_of, map_of
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import approximate, trace, vectorize
from gbpd.segmentation._tracing.palette.shapes import find_shapes
from tests.drawings import as_jpeg, raster
from tests.paper import lettering
from tests.support import draw_svg, photo, psnr, random_diagram

RAMP = (
    '<linearGradient id="a" x1="0" y1="0" x2="64" y2="{}" gradientUnits="userSpaceOnUse">'
    '<stop stop-color="#f80"/><stop offset=".4" stop-color="#d17"/>'
    '<stop offset="1" stop-color="#35c"/></linearGradient>'
)
BLUR = (
    '<filter id="f" x="-1" y="-1" width="3" height="3"><feGaussianBlur stdDeviation="2"/></filter>'
)
SHADOWED = (
    f'{BLUR}<circle cx="34" cy="35" r="18" opacity=".5" filter="url(#f)"/>'
    '<circle cx="31" cy="31" r="18" fill="#fc4"/>'
)


@pytest.mark.parametrize(
    ("body", "regions"),
    [
        (
            RAMP.format(64)
            + '<circle cx="32" cy="32" r="24" fill="none" stroke="url(#a)" stroke-width="2"/>',
            3,
        ),
        (
            RAMP.format(0) + '<path d="M4 20h56v24H4z" fill="url(#a)"/><path d="M28 12h8v40h-8z"/>',
            4,
        ),
        (
            RAMP.format(0).replace('x1="0"', 'x1="26"').replace('x2="64"', 'x2="38"')
            + '<path d="M26 6h12v52H26z" fill="url(#a)"/>',
            2,
        ),
    ],
    ids=["thin", "cut in two", "steep"],
)
def test_a_shaded_shape_has_one_gradient(body, regions):
    drawing = trace(image := raster(body, 128))
    assert (len(drawing), len(set(drawing.gradients) - {None})) == (regions, 1)
    assert psnr(rasterize(drawing), image) > 35


def test_a_fade_to_clear_keeps_its_hue():
    y, x = np.mgrid[:80, :120]
    alpha = np.interp(x, (20, 100), (255, 0)) * ((abs(y - 40) < 25) & (x >= 10))
    drawing = trace(np.dstack([np.broadcast_to((0, 102, 204), (80, 120, 3)), alpha]).astype("u1"))
    (gradient,) = set(drawing.gradients) - {None}
    np.testing.assert_allclose(gradient.colors[:, :3] - (0, 102, 204), 0, atol=8)


def test_shading_that_no_one_gradient_explains_gets_a_few_facets():
    y, x = (np.mgrid[:160, :160] - 80) / 70
    tones = np.dstack([200 + 40 * x * y, 140 + 50 * x**2 - 30 * y, 90 + 60 * y**2 + 0 * x])
    cover = (70 * (1 - np.hypot(x, y)) + 0.5).clip(0, 1)[..., None]
    image = np.uint8((255 + cover * (tones - 255)).round())
    coarse, fine = trace(image, detail=2), trace(image)
    assert len(coarse) < len(fine) < 40
    assert psnr(rasterize(fine), image) > 42


def test_a_soft_shadow_is_a_few_regions_on_a_flat_ground_or_none_at_low_detail():
    image = raster(SHADOWED, 160)
    drawing = trace(image)
    assert len(drawing) <= 8 and drawing.areas().min() > 20
    assert drawing.gradients[drawing.areas().argmax()] is None
    assert psnr(rasterize(drawing), image) > 40
    assert len(trace(image, detail=2)) == 2


def test_a_photo_makes_a_poster_with_fewer_shapes_at_lower_detail():
    assert len(trace(photo(), detail=1)) < len(trace(photo(), detail=5))


def test_shapes_part_at_a_faint_step_and_not_on_a_steep_ramp():
    row = np.concatenate([np.arange(0, 200, 10), np.full(12, 230), np.full(12, 238)]) / 255
    pixels = np.tile(row, (10, 1)).astype(np.float32)[..., None]
    shapes = find_shapes(pixels, np.full((10, 44), 3 / 255, np.float32), np.ones((10, 44), bool))
    assert np.diff(shapes.offsets).tolist() == [200, 120, 120]


def poster(seed=0, ground=(255, 255, 255), ink=(0, 0, 0), is_round=False):
    """Text under a photo, and where the two are."""
    rng = np.random.default_rng(seed)
    (top, left), (height, width) = rng.integers(0, 30, 2), rng.integers(70, 100, 2) * (1, 2)
    text = lettering("Open 10 to 6, hall B", 140, 22, (180, 240))[..., None]
    image, box = (
        ground + text * np.subtract(ink, ground),
        np.s_[top : top + height, left : left + width],
    )
    y, x = np.mgrid[-1 : 1 : height * 1j, -1 : 1 : width * 1j]
    cover = (height / 2 * (1 - np.hypot(x, y))).clip(0, 1)[..., None] if is_round else 1
    image[box] += cover * (photo(height, width) - image[box])
    return image.round().astype(np.uint8), box, np.s_[135:]


def test_a_poster_has_traced_text_and_a_photo_of_cells():
    image, box, text = poster()
    drawing = vectorize(image, effort=1)
    picture, alone = rasterize(drawing), rasterize(approximate(image[box], effort=1))
    assert isinstance(drawing, gbpd.Drawing)
    assert psnr(picture[text], image[text]) > 33
    assert psnr(picture[box], image[box]) > psnr(alone, image[box]) - 2


@pytest.mark.parametrize("seed", range(6))
def test_a_mixed_drawing_is_a_valid_coverage_that_its_svg_shows(seed):
    colors = ((20, 40, 70), (255, 220, 130)) if seed % 2 else ()
    image = poster(seed, *colors, is_round=seed % 3 == 1)[0]
    image = {2: as_jpeg(image, 90), 4: np.array(Image.fromarray(image).convert("L"))}.get(
        seed, image
    )
    drawing = vectorize(image, effort=1)
    polygons = drawing.polygons()
    assert len(drawing) > 150 and shapely.coverage_is_valid(polygons)
    assert shapely.area(polygons).sum() == pytest.approx(180 * 240)
    assert psnr(rasterize(drawing), image) > 27
    assert (
        psnr(draw_svg(to_svg(drawing), 960, 720), np.atleast_3d(rasterize(drawing, scale=4))) > 38
    )


@pytest.mark.parametrize("seed", range(10))
def test_an_inlay_shows_in_the_windows_alone(seed):
    ground, inlay = random_diagram(seed, 6), random_diagram(seed + 100, 25)
    is_window = np.arange(6) % 2 == 0
    planar, labels = inlaid(map_of(ground), is_window, map_of(inlay), 64 + 48j)
    true = np.where(is_window[ground.labels()], 6 + inlay.labels(), ground.labels())
    drawing = gbpd.Drawing(boundaries_of(planar), labels.astype(np.uint8), (48, 64))
    # A centre that is very close to an arc may be on either side of its chords.
    assert (rasterize(drawing, antialias=False) != true).sum() <= 3


@pytest.mark.parametrize("seed", range(4))
def test_a_steep_gradient_far_from_the_origin_is_in_its_place_in_the_svg(seed):
    x, y = np.random.default_rng(seed).uniform(0.05, 0.15, 2) * (1, -1)
    shading = gbpd.Gradient("linear", [(x, y, 0.5 - 1160 * (x + y)), (0, 0, 0)], [0, 1], [0, 255])
    image = np.full((1200, 1200), 255, np.uint8)
    image[1140:1180, 1140:1180] = 0
    square = trace(image, pixels=True)
    drawing = square._replace(gradients=[None if grey else shading for grey in square.colors])
    found = draw_svg(to_svg(drawing), 1200, 1200)[1145:1175, 1145:1175, 0]
    assert psnr(found, rasterize(drawing)[1145:1175, 1145:1175]) > 42
