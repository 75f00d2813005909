import numpy as np
import pytest
from PIL import Image, ImageColor

import gbpd
from gbpd._rendering import Ink
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import trace
from gbpd.segmentation._tracing import drawings
from gbpd.segmentation._tracing.palette.thin_inks import diluted
from gbpd.segmentation._tracing.palette.unmixing import new_blends
from gbpd.segmentation._tracing.regions import labelling
from tests.drawings import as_jpeg, finely, raster, shapes
from tests.logo import LOGO
from tests.support import photo, psnr

IMAGE = finely(LOGO, 96)
INKS = [[0x22, 0x44, 0x88], [0xDD, 0x22, 0x33], [0xFF, 0xCC, 0x44], [255, 255, 255]]
STOPS = '<stop offset="0" stop-color="#fc4"/><stop offset="1" stop-color="#d23"/>'


def palette(drawing):
    return np.unique(drawing.colors, axis=0).tolist()


def test_blends_are_not_inks():
    drawing = trace(IMAGE)
    assert (len(drawing), palette(drawing)) == (4, INKS)


def test_ringing_is_neither_an_ink_nor_a_sliver():
    drawing = trace(as_jpeg(IMAGE))
    assert len(drawing) == 4
    np.testing.assert_allclose(palette(drawing), INKS, atol=8)


def test_an_ink_that_only_a_thin_stroke_has():
    body = '<circle cx="20" cy="40" r="12"/><path d="M5 9 58 22" stroke="#d23" stroke-width="2"/>'
    np.testing.assert_allclose(palette(trace(raster(body))), [[0, 0, 0], INKS[1], INKS[3]], atol=4)


def test_a_cap_keeps_true_inks():
    found = palette(trace(IMAGE, 3))
    assert len(found) == 3
    assert all(ink in INKS for ink in found)


@pytest.mark.parametrize(
    "colors", [["white", "#00f", "red"], [[255] * 3, [0, 0, 255], [255, 0, 0]]]
)
def test_fixed_colours_are_used_exactly(colors):
    assert palette(trace(IMAGE, colors)) == [[0, 0, 255], [255, 0, 0], [255, 255, 255]]


@pytest.mark.parametrize("colors", [0, -2, 2.5, "red", [], ["nope"], [[1, 2, 300]], [[1] * 5]])
def test_bad_colours_are_refused(colors):
    with pytest.raises((gbpd.InputError, TypeError), match="colors"):
        trace(IMAGE, colors)


def test_min_area_removes_only_smaller_shapes():
    image = raster('<circle cx="12" cy="12" r="3"/><circle cx="40" cy="40" r="6"/>')
    assert [len(trace(image, min_area=area)) for area in (0, 50, 200)] == [3, 2, 1]


def test_alpha_is_kept():
    body = '<circle cx="20" cy="20" r="14" fill="#d23"/><path d="M34 34h24v24H34z" opacity=".4"/>'
    image = raster(body, background=None)
    svg = to_svg(trace(image))
    assert [tag for tag, _ in sorted(shapes(svg), key=str)] == ["circle", "rect"]
    assert psnr(finely(svg, 64, None)[..., 3], image[..., 3]) > 45


def test_the_ground_can_be_left_clear():
    svg = to_svg(trace(IMAGE, background=False))
    assert psnr(finely(svg, 96, "#0f0"), finely(LOGO, 96, "#0f0")) > 40


def test_masked_pixels_are_clear_whatever_they_hold():
    mask = np.arange(96) < np.full((96, 1), 50)
    drawing = trace(IMAGE, mask=mask)
    assert drawing == trace(np.where(mask[..., None], IMAGE, photo(96, 96)), mask=mask)
    assert psnr(rasterize(drawing)[..., 3], 255 * mask) > 40


@pytest.mark.parametrize(("dtype", "white"), [(np.uint16, 65535), (np.float32, 1)])
def test_colours_keep_the_images_units(dtype, white):
    drawing = trace((IMAGE * (white / 255)).astype(dtype))
    assert rasterize(drawing).dtype == dtype
    np.testing.assert_allclose(np.multiply(palette(drawing), 255 / white), INKS, atol=0.01)


@pytest.mark.parametrize(("kind", "placing"), [("linear", 'x2="1" y2=".6"'), ("radial", 'cx=".4"')])
def test_a_shaded_shape_is_one_region_with_one_gradient(kind, placing):
    paint = f'<{kind}Gradient id="g" {placing}>{STOPS}</{kind}Gradient>'
    body = paint + '<circle cx="32" cy="32" r="26" fill="url(#g)"/>'
    drawing = trace(raster(body, 128))
    assert len(drawing) == 2
    assert [each.kind for each in drawing.gradients if each] == [kind]
    assert psnr(finely(to_svg(drawing), 256), raster(body, 256)) > 42
    assert psnr(rasterize(drawing, scale=2), raster(body, 256)) > 42


def test_a_photo_is_posterised():
    drawing = trace(photo(), 6)
    assert len(palette(drawing)) <= 6
    assert psnr(rasterize(drawing), photo()) > 22


def test_too_many_edges_are_refused_with_the_remedies(monkeypatch):
    monkeypatch.setattr(labelling, "LONGEST_EDGES", 100)
    with pytest.raises(gbpd.InputError, match=r"detail.*min_area"):
        trace(IMAGE)


def test_far_too_many_edges_are_refused_from_a_sample(monkeypatch):
    monkeypatch.setattr(drawings, "separate", lambda *_: pytest.fail("all of it was traced"))
    noise = np.random.default_rng(0).integers(2, size=(3000, 3000), dtype=np.uint8) * 255
    with pytest.raises(gbpd.InputError, match=r"estimated .* edges"):
        trace(noise)


def test_bands_and_volumes_are_refused():
    with pytest.raises(gbpd.InputError, match="bands"):
        trace(np.zeros((8, 8, 6)), channel_axis=-1)
    with pytest.raises(gbpd.InputError, match="2-D"):
        trace(np.zeros((8, 8, 8)), channel_axis=None)


@pytest.mark.parametrize("quality", [80, 95])
@pytest.mark.parametrize("ink", ["#0b63ce", "#d7263d", "#2e7d32", "#e07a00"])
def test_thin_strokes_keep_their_color_after_jpeg(ink, quality):
    blocks = f'<path d="M4 4h24v20H4z" fill="{ink}"/><path d="M36 4h24v20H36z" fill="#222"/>'
    strokes = f'<path d="M6 34l6 24 6-24m8 0v24m8-24c30 4-10 20 24 24" fill="none" stroke="{ink}"/>'
    drawing = trace(as_jpeg(raster(blocks + strokes, 128), quality))
    assert len(np.unique(drawing.colors, axis=0)) == 3
    found = drawing.colors[np.unique(drawing.labels()[64:])]
    wanted = np.array([ImageColor.getrgb(ink), (255, 255, 255)])
    assert abs(found[:, None] - wanted).max(axis=2).min(axis=1).max() < 8


def test_opaque_strokes_stay_opaque_after_resampling():
    large = raster('<path d="M8 8h48v6H14v42H8z"/><path d="M24 24h5v30h-5z"/>', 256, None)
    drawing = trace(Image.fromarray(large).resize((64, 64), Image.Resampling.LANCZOS))
    assert set(drawing.colors[:, 3]) == {0, 255}


def test_thin_strokes_of_like_luma_keep_their_hues_after_jpeg():
    body = '<path d="M16 4h4v56h-4z" fill="#d23"/><path d="M41 4h4v56h-4z" fill="#84c"/>'
    picture = rasterize(trace(as_jpeg(raster(body), 60))).astype(int)
    red, purple = picture[32, 18], picture[32, 43]
    assert red[0] > red[2] + 100
    assert purple[2] > purple[0] + 30


def test_a_pale_panel_survives_the_ringing_of_lines_on_it():
    lines = "".join(f'<path d="M16 {y}l32 3v1l-32-3z"/>' for y in range(22, 40, 4))
    image = raster(f'<circle cx="32" cy="32" r="28" fill="#f4f4f4"/>{lines}', 128)
    picture = rasterize(trace(as_jpeg(image)))
    assert (picture[2, 2] == 255).all()
    assert abs(picture[24, 64].astype(int) - 244).max() <= 2


def test_thin_inks_that_are_nearly_alike_do_not_all_give_way_to_each_other():
    shades = np.array([1, 0.3, 0.31, 0.32])
    labels = np.zeros((9, 30), np.int16)
    labels[4] = 1 + np.arange(30) % 3
    blends = new_blends(np.flatnonzero(labels))
    blends.inks[:], blends.shares[:, 0] = labels[4, :, None], 1
    inks = [Ink(np.array([[shade, 0, 0, 0]])) for shade in shades]
    assert sorted(diluted(inks, 1, labels, blends)) == [2, 3]
