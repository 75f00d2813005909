import tracemalloc

import numpy as np
import pytest
from PIL import Image, ImageFilter
from scipy import ndimage

import gbpd
from gbpd.export import rasterize, upscale
from gbpd.export._upscaling import drawings, enlarging, tiles
from gbpd.segmentation import vectorize
from tests.export.upscaling.spoiling import compressed, gain, jpeg_file, lanczos, shrunk
from tests.logo import logo
from tests.support import photo, psnr


@pytest.mark.parametrize("scale", [2.5, 4, 7])
def test_art_comes_out_far_better_than_by_lanczos(scale):
    small, large = logo(64, "white"), logo(int(64 * scale), "white")
    assert psnr(upscale(small, scale, effort=3), large) > psnr(lanczos(small, large), large) + 4.5


@pytest.mark.parametrize("effort", [1, 4])
def test_a_photo_comes_out_no_worse_than_by_lanczos(effort):
    large = photo(96, 144)
    small = np.array(Image.fromarray(large).reduce(3))
    assert psnr(upscale(small, 3, effort=effort), large) > psnr(lanczos(small, large), large)


def test_alpha_is_crisp_and_hidden_colours_do_not_bleed():
    small, large = logo(64), logo(192)
    result = upscale(small, 3, effort=2)
    small[small[..., 3] == 0, :3] = 255, 0, 255
    assert (upscale(small, 3, effort=2) == result).all()
    alpha = large[..., 3]
    assert psnr(result[..., 3], alpha) > psnr(lanczos(small[..., 3], alpha), alpha) + 3


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.int16, ">u2", np.float16, np.float64])
@pytest.mark.parametrize("shape", [(1, 1), (1, 9, 1), (6, 4, 2), (6, 4, 3)])
def test_constant_images_keep_their_value_type_and_channels(dtype, shape):
    image = np.full(shape, 77, dtype)
    result = upscale(image, 2, effort=1)
    assert result.shape == (2 * shape[0], 2 * shape[1], *shape[2:])
    assert result.dtype == image.dtype.newbyteorder("=")
    assert np.allclose(result, image.flat[0], rtol=1e-5)


def test_bands_in_their_own_units_keep_their_means():
    bands = np.moveaxis(np.dstack([photo(20, 30)] * 2) * 100.0 - 5000, -1, 0)
    result = upscale(bands, 1.5, channel_axis=0, effort=1)
    assert result.shape == (30, 45, 6)
    assert np.allclose(result.mean(axis=(0, 1)), bands.mean(axis=(1, 2)), atol=30)


def test_holes_in_a_masked_array_do_not_darken_their_surroundings():
    image = np.full((12, 12), 0.8)
    image[4:7, 4:7] = np.nan
    assert np.allclose(upscale(np.ma.masked_invalid(image), 2, effort=1), 0.8, atol=1e-4)


def test_a_scale_of_one_changes_nothing_and_less_shrinks():
    image = photo(20, 30)
    assert (upscale(image, 1) == image).all()
    assert upscale(image, 0.5).shape == (10, 15, 3)


@pytest.mark.parametrize(
    ("scale", "word"), [(0, "scale"), (None, "scale"), (np.nan, "scale"), (100_000, "limit")]
)
def test_bad_scales_are_refused(scale, word):
    with pytest.raises(gbpd.InputError, match=word):
        upscale(photo(20, 30), scale)


@pytest.mark.parametrize("kernel", ["BOX", "BICUBIC", "LANCZOS", "BILINEAR"])
def test_art_is_fitted_through_the_filter_that_shrank_it(kernel):
    large = shrunk(logo(768, "white"), 3)
    small = shrunk(large, 4, kernel)
    result = upscale(small, 4)
    assert gain(result, small, large) > 10
    assert psnr(result, large) > psnr(upscale(small, 4, effort=1), large) + 1


@pytest.mark.parametrize(("large", "least"), [(logo(256, "white"), 5), (photo(256, 384), 0.1)])
def test_jpeg_gains_as_an_array_and_as_a_file(large, least):
    small = compressed(shrunk(large, 4))
    for image in (
        small,
        np.array(Image.fromarray(small).convert("RGBA")),
        jpeg_file(shrunk(large, 4)),
    ):
        assert gain(upscale(image, 4, effort=3)[..., :3], small, large) > least


def test_noise_is_not_sharpened():
    large = photo(256, 384)
    noise = np.random.default_rng(0).normal(0, 8, (64, 96, 3))
    small = (shrunk(large, 4) + noise).round().clip(0, 255).astype(np.uint8)
    assert gain(upscale(small, 4), small, large) > 0


def test_a_logo_beside_a_photo_is_drawn_and_the_photo_is_not():
    large = np.hstack([logo(256, "white"), photo(256, 384)])
    drawn, plain = (upscale(shrunk(large, 4), 4, effort=effort) for effort in (3, 1))
    assert psnr(drawn[:, :240], large[:, :240]) > psnr(plain[:, :240], large[:, :240]) + 1
    assert psnr(drawn[:, 320:], plain[:, 320:]) > 55


def test_a_photo_is_not_traced(monkeypatch):
    monkeypatch.setattr(drawings, "trace", lambda *_, **__: pytest.fail("traced"))
    assert upscale(photo(), 2).shape == (192, 256, 3)


def test_a_wrong_drawing_counts_for_little(monkeypatch):
    small, trace = logo(64, "white"), drawings.trace
    monkeypatch.setattr(
        drawings, "trace", lambda image, **o: trace(np.roll(image.pixels, 2, 1), **o)
    )
    assert psnr(upscale(small, 4, effort=2), upscale(small, 4, effort=1)) > 40


def test_art_with_too_many_edges_is_left_to_the_network(monkeypatch):
    def refuse(*_, **__):
        raise gbpd.InputError("too many edges")

    monkeypatch.setattr(drawings, "trace", refuse)
    small = logo(64, "white")
    assert psnr(upscale(small, 4, effort=3), upscale(small, 4, effort=1)) > 70


@pytest.mark.parametrize("scale", [1.01, 2, 2.7, 5])
@pytest.mark.parametrize("spoil", [np.array, compressed])
def test_tiles_leave_no_seams(monkeypatch, scale, spoil):
    image = spoil(photo(70, 100))
    whole = upscale(image, scale, effort=1).astype(int)
    monkeypatch.setattr(tiles, "TILE", 37)
    assert abs(upscale(image, scale, effort=1) - whole).max() <= 1


def test_tiles_of_art_agree_whatever_the_workers(monkeypatch):
    small, large, done = logo(96, "white"), logo(192, "white"), []
    monkeypatch.setattr(tiles, "TILE", 48)
    result = upscale(small, 2, effort=3, workers=1, progress=done.append)
    assert (upscale(small, 2, effort=3, workers=3) == result).all()
    assert gain(result, small, large) > 8
    assert done == sorted(done)
    assert done[-1] == 1


@pytest.mark.parametrize("channels", [[0], [0, 3], [0, 1, 2, 3]])
def test_art_is_drawn_in_any_channels(channels):
    art = logo(256, None if 3 in channels else "white")
    small, large = shrunk(art, 4)[..., channels], art[..., channels[-1]]
    drawn, plain = (upscale(small, 4, effort=effort)[..., -1] for effort in (3, 1))
    assert psnr(drawn, large) > psnr(plain, large)


@pytest.mark.parametrize("hot", [1e4, 1e30])
def test_a_hot_pixel_harms_only_its_surroundings(hot):
    image = logo(64, "white") / np.float32(255)
    expected = upscale(image, 2, effort=2)
    image[2, 2] = hot
    result = upscale(image, 2, effort=2)
    assert np.isfinite(result).all()
    assert psnr(255 * result[40:], 255 * expected[40:]) > 35


def test_art_is_traced_once_however_many_tiles_it_has(monkeypatch):
    shapes, trace = [], drawings.trace
    monkeypatch.setattr(tiles, "TILE", 32)
    monkeypatch.setattr(
        drawings, "trace", lambda x, **o: shapes.append(x.pixels.shape) or trace(x, **o)
    )
    upscale(logo(96, "white"), 2, effort=7)
    assert shapes == [(96, 96, 3)]


@pytest.mark.parametrize("scale", [1.5, 3, 9])
def test_bands_of_the_result_leave_no_seams(monkeypatch, scale):
    small = compressed(shrunk(logo(192, "white"), 4, "NEAREST"))
    whole = upscale(small, scale)
    monkeypatch.setattr(enlarging, "BAND_VALUES", 1)
    assert (upscale(small, scale) == whole).all()


def test_aliasing_is_undone():
    large = shrunk(logo(768, "white"), 2)
    small = compressed(shrunk(large, 4, "NEAREST"), quality=80)
    assert gain(upscale(small, 4), small, large) > 3
    assert gain(upscale(small, 4, effort=1), small, large) > 2


@pytest.mark.parametrize("kernel", ["BOX", "BICUBIC", "LANCZOS"])
@pytest.mark.parametrize("blur", [3, 6, 15])
@pytest.mark.parametrize("sharp", [photo(192, 256), logo(256, "white")], ids=["photo", "art"])
def test_a_smooth_picture_is_no_worse_than_by_lanczos(sharp, blur, kernel):
    large = np.array(Image.fromarray(sharp).filter(ImageFilter.GaussianBlur(blur)))
    small = shrunk(large, 4, kernel)
    assert gain(upscale(small, 4), small, large) >= 0


def test_a_fine_net_is_not_taken_for_dither():
    y, x = np.indices((192, 192))
    net = np.maximum(*(np.cos((x * a + y * b) / 1.8) for a, b in ((0.9, 0.4), (-0.4, 0.9)))) > 0.7
    large = np.where(net[..., None], 200, photo(192, 192) // 3).astype(np.uint8)
    small = shrunk(large, 4)
    assert gain(upscale(small, 4), small, large) > 0


@pytest.mark.parametrize("scale", [2, 3.5, 8])
def test_pixel_art_gets_exact_squares(scale):
    rng = np.random.default_rng(0)
    palette = np.uint8([(0, 0, 0, 0), (200, 30, 30, 255), (20, 90, 200, 255), (250, 220, 9, 128)])
    sprite = palette[rng.integers(4, size=(8, 8)).repeat(2, 0).repeat(3, 1)]
    result = upscale(sprite, scale)
    assert abs(result.astype(int) - rasterize(vectorize(sprite), scale=scale)).max() <= 1
    assert scale % 1 or (result == sprite.repeat(scale, 0).repeat(scale, 1)).all()


def test_the_guess_of_pixel_art_can_be_overruled():
    picture, stairs = photo(24, 32), np.uint8(255 * np.tri(6)).repeat(2, 0).repeat(2, 1)
    for image, pixels in (picture, True), (stairs, None):
        assert (upscale(image, 3, pixels=pixels) == image.repeat(3, 0).repeat(3, 1)).all()
    assert len(np.unique(upscale(stairs, 3, pixels=False))) > 2


@pytest.mark.parametrize("small", [logo(64, "white"), photo(48, 64)], ids=["art", "photo"])
def test_memory_stays_within_a_few_times_the_result(small):
    upscale(small, 2)
    tracemalloc.start()
    large = upscale(small, 32, workers=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * large.nbytes


def test_a_cartoon_that_was_saved_twice_loses_its_ripples():
    large = logo(512, "white")
    coarse = Image.fromarray(compressed(shrunk(large, 6, "NEAREST"), quality=40))
    small = coarse.resize((128, 128)).filter(ImageFilter.UnsharpMask(2, 150, 0))
    small = compressed(np.array(small), quality=60)
    is_flat = ~ndimage.morphological_gradient(large, (13, 13, 1)).any(axis=2)
    errors = [
        abs(each - 1.0 * large)[is_flat].mean()
        for each in (upscale(small, 4), lanczos(small, large))
    ]
    assert errors[0] < 0.6 * errors[1]
