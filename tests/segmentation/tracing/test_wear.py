"""Worn images give the drawing back, and `detail` says how much of it."""

import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter, ImageFont
from scipy import ndimage

import gbpd
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import trace, vectorize
from tests.drawings import as_jpeg, count_segments, document, finely, random_body, raster, shapes
from tests.logo import LOGO
from tests.support import data, draw_svg, psnr
from tests.wear import WEAR

TRUE = finely(LOGO, 768)
STENCIL = raster(
    '<rect x="8" y="8" width="48" height="48" rx="7"/><circle cx="25" cy="27" r="8" fill="#fff"/>',
    768,
)


def lettering(text, size, fill="black"):
    page = Image.new("RGB", (20 * size, 2 * size), "white")
    ImageDraw.Draw(page).text((4, 4), text, fill, ImageFont.load_default(size))
    return np.array(page)


@pytest.mark.parametrize("kind", WEAR)
@pytest.mark.parametrize(("true", "regions"), [(TRUE, 4), (STENCIL, 3)], ids=["logo", "stencil"])
def test_wear_adds_no_region_and_few_segments(kind, true, regions):
    drawing = vectorize(WEAR[kind](Image.fromarray(true)))
    assert len(drawing) == regions
    assert count_segments(to_svg(drawing)) <= 2 * count_segments(to_svg(trace(true)))
    picture = rasterize(drawing.resized(true.shape[:2]))
    assert psnr(picture, true) > 34


def test_a_soft_edge_beside_sharp_text_is_one_shape():
    soft = Image.fromarray(raster('<circle cx="32" cy="32" r="22"/>', 140))
    text = lettering("Soft and sharp", 14)[:, :140]
    drawing = trace(np.vstack([soft.filter(ImageFilter.GaussianBlur(3)), text]))
    assert len(np.unique(drawing.labels()[:140])) <= 4
    assert psnr(rasterize(drawing)[140:], text) > 24


@pytest.mark.parametrize("detail", [1, 5])
@pytest.mark.parametrize("spoil", [np.asarray, as_jpeg])
def test_small_marks_of_high_contrast_are_kept(spoil, detail):
    image = lettering("1.5 in: ii, 0.25", 16)
    marks, count = ndimage.label(image[..., 0] < 128, np.ones((3, 3)))
    drawn = rasterize(trace(spoil(image), detail=detail))[..., 0]
    assert ndimage.minimum(drawn, marks, np.arange(count) + 1).max() < 190


@pytest.mark.parametrize(("ground", "ink"), [("#e8e8f0", "#fff"), ("#fff", "#bcd")])
def test_a_pale_grid_is_kept_beside_a_dark_pen(ground, ink):
    grid = "".join(f"M{n}.2 0v64M0 {n}.2h64" for n in range(8, 64, 12))
    body = f'<path d="{grid}" stroke="{ink}" stroke-width=".4"/><path d="M1 1h6v4H1z"/>'
    image = raster(body + '<path d="M58 58h6v6h-6z" fill="#fff"/>', 192, ground)
    assert len(np.unique(trace(image).labels()[42:150:36, 42:150:36])) == 9


def test_each_of_many_inks_is_found():
    inks = np.indices((6, 6, 4)).reshape(3, -1).T * [42, 42, 70]
    places = 2.7 + 5.3 * np.indices((12, 12)).reshape(2, -1).T
    discs = (
        f'<circle cx="{x}" cy="{y}" r="2" fill="#{bytes(ink).hex()}"/>'
        for (x, y), ink in zip(places, inks.tolist())
    )
    drawing = trace(raster("".join(discs), 256))
    assert len(drawing) == len(np.unique(drawing.colors, axis=0)) == len(inks) + 1


@pytest.mark.parametrize("radius", [15, 40, 90])
def test_an_ordinary_renderers_circle_is_a_circle(radius):
    image = draw_svg(document(f'<circle cx="99.4" cy="100.2" r="{radius}"/>', 200), 200, 200)
    assert [tag for tag, _ in shapes(to_svg(trace(image)))] == ["rect", "circle"]


def test_segments_rise_with_detail():
    images = [as_jpeg(raster(random_body(n) + random_body(n + 9), 128), 85) for n in range(3)]
    counts = [
        sum(count_segments(to_svg(trace(image, detail=detail))) for image in images)
        for detail in (1, 3, 5, 7, 9)
    ]
    assert (np.diff(counts) > 0).all()


def test_detail_decides_whether_a_faint_spot_is_kept():
    image = raster('<path d="M4 4h20v20H4z"/><circle cx="44" cy="44" r="5" fill="#f8f8f8"/>')
    plain, full = (trace(image, detail=detail) for detail in (1, 9))
    assert (len(plain), len(full)) == (2, 3)
    assert full.areas().min() == pytest.approx(25 * np.pi, rel=0.02)
    assert full.colors[full.areas().argmin()] == pytest.approx(248, abs=1)


@pytest.mark.parametrize("function", [trace, vectorize])
@pytest.mark.parametrize("detail", [0, 10, 2.5, "high", None])
def test_a_bad_detail_is_refused(function, detail):
    with pytest.raises(gbpd.InputError, match="detail must be a whole number from 1 to 9"):
        function(TRUE, detail=detail)


@pytest.mark.parametrize(
    ("name", "inks"), [("amadeus", 2), ("evident", 3), ("salesforce", 2), ("datadog", 3)]
)
def test_a_real_logo_has_only_its_own_inks(name, inks):
    drawing = vectorize(next(data("real", "logos").glob(f"{name}*")))
    assert len(np.unique(drawing.colors, axis=0)) == inks
