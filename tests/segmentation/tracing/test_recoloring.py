import numpy as np
import pytest
import shapely
from PIL import Image

import gbpd
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import recolor, trace, vectorize
from tests.drawings import count_segments, random_body, raster
from tests.support import photo

SHADED = (
    '<linearGradient id="g"><stop stop-color="#111"/><stop offset="1" stop-color="#eee"/>'
    '</linearGradient><path d="M8 8h48v20H8z" fill="url(#g)"/>'
)


def cropped_letters():
    """An H and an L that line two thirds of the frame."""
    ink = np.zeros((30, 56), bool)
    ink[:, :8] = ink[:, 18:26] = ink[12:18, :26] = ink[:, 32:40] = ink[22:, 32:] = True
    return ink


@pytest.mark.parametrize("seed", range(12))
def test_fewer_colours_keep_the_geometry_and_add_no_outline(seed):
    image = raster(random_body(seed) + SHADED * (seed % 2))
    full = trace(image)
    for colors in 2, 3, ["black", "white"]:
        few = trace(image, colors)
        assert len(np.unique(few.colors, axis=0)) <= (colors if np.isscalar(colors) else 2)
        assert set(map(tuple, few.boundaries().controls)) <= set(
            map(tuple, full.boundaries().controls)
        )
        assert shapely.coverage_is_valid(few.polygons())
        left, right = few.boundaries().cells[few.boundaries().cells[:, 1] >= 0].T
        assert (few.colors[left] != few.colors[right]).any(axis=-1).all()
        segments = [count_segments(to_svg(each, "cutout")) for each in (few, full)]
        assert segments[0] <= 1.1 * segments[1]


@pytest.mark.parametrize(("grey", "regions"), [("#aaa", 2), ("#555", 3)])
def test_a_dropped_ink_vanishes_or_turns_solid(grey, regions):
    body = f'<circle cx="18" cy="32" r="13"/><circle cx="47" cy="32" r="11" fill="{grey}"/>'
    assert len(trace(raster(body), 2)) == regions


def test_a_named_colour_keeps_its_alpha():
    image = raster('<circle cx="32" cy="32" r="20" fill="#d23"/>')
    picture = rasterize(trace(image, ["#ff000080", "transparent"]))
    assert (picture[32, 32].tolist(), picture[0, 0, 3]) == ([255, 0, 0, 128], 0)


def test_an_ink_goes_to_the_colour_with_its_alpha():
    body = '<path d="M4 4h24v56H4z"/><path d="M36 4h24v56H36z" opacity=".4"/>'
    picture = rasterize(trace(raster(body, background=None), ["#000", "#00000070"]))
    assert picture[32, [1, 16, 48], 3].tolist() == [0, 255, 0x70]


def test_a_white_cut_out_can_be_made_black():
    image = raster('<circle cx="32" cy="32" r="20" fill="#fff"/>', background=None)
    assert sorted(trace(image, ["black"]).colors.tolist()) == [[0, 0, 0, 0], [0, 0, 0, 255]]


@pytest.mark.parametrize("colors", [None, ["black", "white"], ["black"], 1])
def test_the_paper_behind_cropped_letters_is_removed(colors):
    ink = cropped_letters()
    picture = rasterize(trace(np.uint8(255 * ~ink), colors, background=False))
    assert ((picture[..., -1] > 127) == ink).all()
    assert picture[ink, 0].max() == 0


def test_a_dark_ground_is_removed_though_white_touches_the_frame():
    image = raster('<path d="M20 20h24v44H20z" fill="#fff"/>', background="#248")
    assert rasterize(trace(image, background=False))[[5, 40], 32, 3].tolist() == [0, 255]


@pytest.mark.parametrize("pixels", [False, True])
def test_a_cut_out_has_no_background(pixels):
    image = raster('<rect width="64" height="64" rx="9" fill="#248"/>', background=None)
    found, whole = (trace(image, pixels=pixels, background=each) for each in (False, True))
    assert (rasterize(found) == rasterize(whole)).all()


def test_a_mask_is_not_a_cut_out():
    image, mask = raster('<circle cx="20" cy="32" r="12"/>'), np.tile(np.arange(64) < 44, (64, 1))
    alpha = rasterize(trace(image, mask=mask, background=False))[..., 3]
    assert alpha[32, [2, 20, 60]].tolist() == [0, 255, 0]


def test_an_empty_result_gets_a_notice():
    with pytest.warns(UserWarning, match="empty"):
        drawing = vectorize(np.full((20, 20), 200, np.uint8), background=False)
    assert isinstance(drawing, gbpd.Drawing)


FLAG = '<path d="M8 8h24v40H8z" fill="#c81010"/><path d="M32 8h24v40H32z" fill="#103080"/>'


@pytest.mark.parametrize(
    ("colors", "regions", "expected"),
    [
        ({}, 3, ["ffffffff", "c81010ff", "103080ff"]),
        ({"red": "#004", "white": "transparent"}, 3, ["00000000", "000044ff", "103080ff"]),
        ({"red": "navy", "navy": "red"}, 3, ["ffffffff", "000080ff", "ff0000ff"]),
        ({(200, 0, 0): (16, 48, 128)}, 2, ["ffffffff", "103080ff", "103080ff"]),
        ({"transparent": "black", "blue": "#0f08"}, 3, ["ffffffff", "c81010ff", "00ff0088"]),
    ],
)
def test_inks_are_changed_merged_and_cleared(colors, regions, expected):
    changed = recolor(trace(raster(FLAG)), colors)
    picture = np.array(Image.fromarray(rasterize(changed)).convert("RGBA"))
    assert [bytes(pixel).hex() for pixel in picture[30, [2, 20, 44]]] == expected
    assert len(changed) == regions


def test_recolouring_keeps_the_curves_and_the_other_gradients():
    drawing = trace(raster(SHADED + '<circle cx="32" cy="46" r="9" fill="red"/>', background=None))
    changed = recolor(drawing, {"red": "blue", "transparent": "#ff0"})
    assert np.array_equal(changed.boundaries().curves, drawing.boundaries().curves)
    assert set(changed.gradients) == set(drawing.gradients) and any(drawing.gradients)
    assert rasterize(changed)[[2, 46], 32].tolist() == [[255, 255, 0, 255], [0, 0, 255, 255]]
    assert not any(recolor(drawing, {"grey": "black"}).gradients)


def test_a_grey_drawing_of_floats_takes_a_colour():
    drawing = trace(raster('<circle cx="32" cy="32" r="9"/>')[..., 0] / 255)
    assert rasterize(recolor(drawing, {0: "red"}))[32, 32].tolist() == [1, 0, 0]


@pytest.mark.parametrize(
    ("colors", "message"),
    [
        ({"red": "blu"}, "'blu'"),
        (["red"], "mapping"),
        ({"red": "#000", "#c00": "#fff"}, "'red' and '#c00' both mean.*#c81010"),
    ],
)
def test_changes_that_cannot_work_are_named(colors, message):
    with pytest.raises(gbpd.InputError, match=message):
        recolor(trace(raster(FLAG)), colors)


def test_detail_smooths_a_poster_and_keeps_its_palette():
    plain, usual = (trace(photo(), 3, detail=detail) for detail in (1, 5))
    assert np.array_equal(*(np.unique(each.colors, axis=0) for each in (plain, usual)))
    assert count_segments(to_svg(plain)) < count_segments(to_svg(usual))


def test_a_stencil_takes_its_tones_by_lightness_however_dim_the_photo():
    dim = np.uint8(photo() * [0.45, 0.3, 0.4])
    lightness, stencil = dim @ [0.299, 0.587, 0.114], rasterize(trace(dim, ["white", "black"]))
    is_light = stencil[..., 0] > 127
    assert 0.2 < is_light.mean() < 0.8
    assert (is_light == (lightness > np.quantile(lightness, 1 - is_light.mean()))).mean() > 0.85


def test_a_poster_spends_its_tones_on_hues_before_it_does_on_mild_shading():
    grey = photo().mean(axis=2, keepdims=True)
    is_left = np.indices(grey.shape)[1] < grey.shape[1] // 2
    tints = np.where(is_left, [30, -15, 0], [-30, 15, 0])
    tinted = np.uint8((128 + 30 * (grey - grey.mean()) / grey.std() + tints).clip(0, 255))
    red, green, _ = np.moveaxis(rasterize(trace(tinted, 2)).astype(int), 2, 0)
    assert ((red - green > 20) == is_left[..., 0]).mean() > 0.95


def test_a_poster_is_clear_beyond_its_mask():
    mask = np.indices(photo().shape[:2])[1] < 40
    alpha = rasterize(trace(photo(), 3, mask=mask))[..., 3]
    assert (alpha[:, :39] == 255).all() and (alpha[:, 41:] == 0).all()
