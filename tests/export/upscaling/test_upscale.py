import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd.export import upscale
from tests.logo import logo
from tests.support import photo, psnr


def lanczos(image, like):
    return np.array(Image.fromarray(image).resize(like.shape[1::-1], Image.Resampling.LANCZOS))


@pytest.mark.parametrize("scale", [2.5, 4])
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
