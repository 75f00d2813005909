import io
import warnings
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd._images import take_picture
from gbpd.export import decode, describe, encode, rasterize, register_pillow
from gbpd.export._codec.search.layers import layers_of
from gbpd.segmentation import paint, power_slic
from tests.support import photo, psnr, random_diagram


def round_trip(image, max_bytes=200, **options):
    data = encode(image, max_bytes, effort=1, **options)
    assert len(data) <= max_bytes
    return rasterize(decode(data))


def disc(size=64):
    """A red disc on a clear background, anti-aliased."""
    y, x = np.mgrid[:size, :size] + 0.5 - size / 2
    image = np.zeros((size, size, 4), np.uint8)
    image[..., 0] = 220
    image[..., 3] = np.rint(255 * np.clip(size / 3 - np.hypot(x, y) + 0.5, 0, 1))
    return image


def test_budgets_are_used_and_buy_quality():
    image, scores = photo(48, 64), []
    for budget in (32, 100, 400, 2000):
        data = encode(image, budget, effort=1)
        assert 0.97 * budget - 5 <= len(data) <= budget
        scores.append(psnr(rasterize(decode(data)), image))
    assert min(np.diff(scores)) > 1


def test_it_beats_a_larger_webp():
    image, file = photo(), io.BytesIO()
    Image.fromarray(image).save(file, "WEBP", quality=0, method=6)
    assert psnr(round_trip(image, file.tell() * 3 // 4), image) > psnr(Image.open(file), image)


def test_an_image_gets_1000_bytes_by_default():
    assert 950 < len(encode(photo(40, 40), effort=1)) <= 1000


def test_bytes_do_not_depend_on_workers_and_progress_rises_to_one():
    seen = []
    data = encode(photo(), 150, effort=1, workers=1, progress=seen.append)
    assert data == encode(photo(), 150, effort=1, workers=3)
    assert seen == sorted(seen) and seen[-1] == 1 and len(seen) > 10


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (3, 1200), (1200, 3), (2, 2)])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
def test_any_size_and_channels_come_back(shape, channels):
    image = np.random.default_rng(0).integers(0, 256, shape + channels, np.uint8)
    drawn = round_trip(image, 32)
    assert (drawn.shape, drawn.dtype) == (image.shape, np.uint8)


@pytest.mark.parametrize("value", [0, 255, 77])
@pytest.mark.parametrize("shape", [(1, 1), (30, 40), (30, 40, 3), (30, 40, 4)])
def test_plain_pictures_are_exact_and_tiny(value, shape):
    image = np.full(shape, value, np.uint8)
    data = encode(image, effort=1)
    assert len(data) < 32
    drawn = rasterize(decode(data))
    seen = np.s_[..., 3] if shape[2:] == (4,) and value == 0 else ...
    np.testing.assert_array_equal(drawn[seen], image[seen])


def test_black_and_white_stay_so_beside_a_photo():
    image = photo(64, 96)
    image[:, :32], image[:, 64:] = 0, 255
    drawn = round_trip(image, 300)
    assert np.median(drawn[:, :24]) == 0 and np.median(drawn[:, 72:]) == 255


def test_a_disc_on_a_clear_background_is_sharp():
    image = disc()
    drawn = round_trip(image, 60)
    assert psnr(drawn[..., 3], image[..., 3]) > 28
    assert np.abs(drawn[image[..., 3] > 127, :3] - np.array([220, 0, 0])).max() < 12


def test_cells_of_a_few_pixels_draw_as_they_were_fitted():
    assert psnr(round_trip(photo(32, 32), 3000), photo(32, 32)) > 44


def test_no_far_cell_shows_through_a_flat_area():
    flag = np.full((96, 128, 3), 255, np.uint8)
    flag[48:] = 208, 12, 51
    flag[16:80, 16:80][disc()[..., 3] > 127] = 0
    assert np.abs(round_trip(flag, 300).astype(int) - flag)[56:, 90:].max() < 10


def test_values_outside_the_mask_have_no_effect():
    image, mask = photo() / 255, disc(128)[16:-16, :, 3] > 0
    hidden = np.where(mask[..., None], image, np.nan)
    assert encode(hidden, 200, mask=mask, effort=1) == encode(image, 200, mask=mask, effort=1)
    inside, everywhere = round_trip(hidden, mask=mask), round_trip(image)
    assert psnr(inside[mask], photo()[mask]) > psnr(everywhere[mask], photo()[mask]) + 0.5


@pytest.mark.parametrize("function", [encode, power_slic])
def test_weights_given_as_a_mask_earn_a_warning_and_count_in_full(function):
    options = {"max_bytes": 40, "effort": 1} if function is encode else {"n_cells": 4}
    image, weights = photo(12, 16), np.tile(np.repeat([0, 0.1, 1, 1], 4), (12, 1))
    with warnings.catch_warnings(action="error"):
        expected = function(image, mask=weights > 0, **options)
        assert function(image, mask=255 * (weights > 0), **options) == expected
    with pytest.warns(UserWarning, match="importance") as said:
        assert function(image, mask=weights, **options) == expected
    assert said[0].filename == __file__


@pytest.mark.parametrize("shape", [(101, 67), (90, 131, 3)])
def test_bytes_shrink_as_floats_do(shape):
    image = np.random.default_rng(0).integers(0, 256, shape, np.uint8)
    quick, plain = (layers_of(take_picture(each), 100) for each in (image, image / 255))
    np.testing.assert_allclose(quick, plain, atol=1 / 255)


def test_other_types_come_back_as_8_bits():
    assert psnr(round_trip(photo().astype(np.uint16) * 257), photo()) > 24
    assert psnr(round_trip(photo() - 1000.0, value_range=(-1000, -745)), photo()) > 24


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (np.zeros((4, 4)), {"max_bytes": 31}, "at least 32"),
        (np.zeros((4, 4)), {"effort": 0}, "effort"),
        (np.zeros((4, 4)), {"workers": 0}, "workers"),
        (np.zeros((4, 4, 6)), {"channel_axis": -1}, "6 bands"),
        (np.zeros((4, 4, 6)), {"channel_axis": None}, "volume"),
        (random_diagram(0), {}, "no colours"),
        (gbpd.Mosaic(random_diagram(0, 2), [0, 1]), {"value_range": (0, 1)}, "for images"),
    ],
)
def test_bad_requests_are_named(image, options, message):
    with pytest.raises(gbpd.InputError, match=message):
        encode(image, **options)


def test_a_power_slic_mosaic_takes_seven_bytes_a_cell():
    image = photo(300, 451)
    mosaic = paint(power_slic(image, 500), image)
    data = encode(mosaic)
    assert len(data) <= 7 * len(mosaic) == 7 * len(decode(data))
    assert psnr(rasterize(decode(data)), image) > psnr(rasterize(mosaic), image) - 0.1


@pytest.mark.parametrize("softness", [0, 1e-30, 0.01, 0.5, 1e30])
@pytest.mark.parametrize("channels", [(), (2,), (3,), (4,)])
@pytest.mark.parametrize("linear", [False, True])
def test_any_mosaic_is_stored(softness, channels, linear):
    rng = np.random.default_rng(1)
    gradients = rng.normal(0, 1, (30, *channels, 2)) if linear else None
    colors = rng.uniform(80, 255, (30, *channels))
    mosaic = gbpd.Mosaic(random_diagram(1), colors, gradients, softness, dtype=np.uint8)
    stored = decode(encode(mosaic))
    assert (len(stored), stored.gradients is not None) == (30, linear)
    assert psnr(rasterize(stored), rasterize(mosaic)) > 37


def test_a_power_diagram_with_large_weights_is_stored():
    rng = np.random.default_rng(2)
    diagram = gbpd.Diagram(rng.uniform(0, 200, (40, 2)), None, rng.normal(1e6, 900, 40), (200, 200))
    mosaic = gbpd.Mosaic(diagram, rng.integers(0, 256, 40, np.uint8))
    assert psnr(rasterize(decode(encode(mosaic))), rasterize(mosaic)) > 37


def test_a_mosaic_beyond_the_format_earns_a_warning():
    diagram = gbpd.Diagram([[-1e9, 0], [1e9 + 40, 0]], shape=(8, 64))
    with pytest.warns(UserWarning, match="gbpd.save"):
        encode(gbpd.Mosaic(diagram, np.uint8([0, 255])))


def test_a_mosaic_keeps_its_cells_if_the_budget_allows():
    mosaic = paint(power_slic(photo(), 100), photo())
    roomy, tight = encode(mosaic, 700), encode(mosaic, 120, effort=1)
    assert len(roomy) <= 700 and describe(roomy).cells == len(mosaic)
    assert len(tight) <= 120 and psnr(rasterize(decode(tight)), rasterize(mosaic)) > 23


@pytest.mark.parametrize("mode", ["L", "LA", "RGB", "RGBA"])
def test_pillow_saves_and_opens(mode, tmp_path):
    register_pillow()
    path = tmp_path / "disc.gbpd"
    Image.fromarray(disc()[:50]).convert(mode).save(path, max_bytes=50, effort=1)
    data = path.read_bytes()
    with Image.open(path) as image:
        assert (image.format, image.mode, image.size) == ("GBPD", mode, (64, 50))
        np.testing.assert_array_equal(image, rasterize(decode(data)))
    assert len(data) <= 50
    with pytest.raises(OSError, match="cut short"):
        Image.open(io.BytesIO(data[:-1]))


def test_pillow_saves_the_pixels_unturned(tmp_path):
    register_pillow()
    image, exif = Image.fromarray(disc()[:50]), Image.Exif()
    exif[274] = 8
    image.info["exif"] = exif.tobytes()
    image.save(tmp_path / "a.gbpd", max_bytes=40, effort=1)
    assert Image.open(tmp_path / "a.gbpd").size == image.size


def same_cells(one, other):
    pairs = zip(*((each.diagram._table, each.colors, each.softness) for each in (one, other)))
    return all(np.allclose(a, b) for a, b in pairs)


@pytest.mark.parametrize("budget", [32, 60, 300])
@pytest.mark.parametrize("channels", [1, 2, 3, 4, "saturated", "upright"])
def test_a_decoded_file_is_stored_again_as_it_was(channels, budget):
    image = np.dstack([photo(), photo()[::-1, :, 0]])
    if channels == "saturated":  # Its colours lie beyond the gamut, and are clipped.
        image = np.where(photo() > [140, 100, 90], 255, 0).astype(np.uint8)
    else:
        image = image.swapaxes(0, 1) if channels == "upright" else image[..., :channels]
    data = encode(image, budget, effort=1)
    gbpd.save(file := io.BytesIO(), decode(data))
    for again in encode(gbpd.load(file.getvalue())), encode(decode(data), budget):
        assert len(again) <= len(data) and same_cells(decode(again), decode(data))


@pytest.mark.parametrize("path", sorted(Path(__file__).with_name("samples").glob("*.gbpd")))
def test_the_samples_of_the_format_do_not_grow(path):
    again = encode(mosaic := decode(path.read_bytes()))
    assert len(again) <= path.stat().st_size and same_cells(decode(again), mosaic)
