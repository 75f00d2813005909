import numpy as np
import pytest
import shapely

import gbpd
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import trace, vectorize
from tests.drawings import count_segments, random_body, raster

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
