import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageFilter

from gbpd import _networks as networks
from gbpd._images import LEVEL, YCC, take_picture
from gbpd._survey import Survey, observation, scale
from tests.drawings import as_jpeg, finely
from tests.logo import LOGO
from tests.support import psnr
from tests.wear import WEAR


def observed(image, workers=None):
    return Survey(take_picture(image), workers).observation()


def rgb(seen):
    return 255 * seen.pixels @ np.linalg.inv(YCC)


def test_a_pristine_render_is_left_as_it_is():
    seen = observed(image := finely(LOGO, 128))
    np.testing.assert_allclose(rgb(seen), image, atol=1e-3)
    assert seen.noise.max() < LEVEL


@pytest.mark.parametrize("kind", WEAR)
def test_wear_is_taken_off(kind):
    true = Image.fromarray(finely(LOGO, 384))
    picture = take_picture(WEAR[kind](true))
    seen = observed(picture)
    size = np.array(seen.shape[::-1])
    wanted = true.resize(tuple(3 * size), Image.Resampling.BICUBIC).reduce(3)
    worn = Image.fromarray(picture.pixels).resize(tuple(size), Image.Resampling.LANCZOS)
    assert psnr(rgb(seen), wanted) > psnr(worn, wanted) + 2


def test_tiles_give_what_the_whole_picture_does_on_any_number_of_threads(monkeypatch):
    image = as_jpeg(finely(LOGO, 150), 60)
    whole = 255 * networks.restore(np.float32(image / 255)).values
    monkeypatch.setattr(observation, "TILE", 56)
    one, three = observed(image, workers=1), observed(image, workers=3)
    assert psnr(rgb(one), whole) > 55
    assert (one.pixels == three.pixels).all()


def test_noise_is_measured_where_it_is():
    image = finely(LOGO, 192)
    grain = np.random.default_rng(0).normal(0, 8, image.shape)
    seen = observed(np.hstack([image, np.uint8((image + grain).clip(0, 255)), as_jpeg(image, 40)]))
    clean, grainy, _ = (np.median(each) for each in np.array_split(seen.noise, 3, axis=1))
    assert grainy > 1.5 * clean


@pytest.mark.parametrize("sigma", [1.2, 2.5, 5])
def test_a_blurred_image_is_shrunk_in_proportion(sigma):
    seen = observed(Image.fromarray(finely(LOGO, 600)).filter(ImageFilter.GaussianBlur(sigma)))
    assert sigma * seen.shape[0] / 600 == pytest.approx(scale.WORKING_BLUR, rel=0.35)


@pytest.mark.parametrize("side", [192, 251, 480, 700])
def test_an_enlargement_by_nearest_neighbours_is_undone(side):
    image = finely(LOGO, 96)
    large = Image.fromarray(image).resize((side, side), Image.Resampling.NEAREST)
    np.testing.assert_allclose(rgb(observed(large)), image, atol=1e-3)
    assert psnr(rgb(observed(as_jpeg(np.array(large), 90))), image) > 32


@pytest.mark.parametrize(("side", "grey"), [(600, 0), (601, 205)])
def test_a_huge_image_is_halved_unless_it_has_small_print(monkeypatch, side, grey):
    monkeypatch.setattr(scale, "AMPLE_PIXELS", 400**2)
    image = Image.new("L", (4 * side, 4 * side), 255)
    ImageDraw.Draw(image).ellipse((300, 300, 1900, 1700), 40)
    image = image.reduce(4)
    half = observed(np.array(image)).pixels[..., 0]
    assert half.shape == ((side + 1) // 2,) * 2
    assert half.mean() == pytest.approx(np.mean(image) / 255, abs=1e-4)
    ImageDraw.Draw(image).text((400, 540), "small print", grey, font_size=12)
    assert observed(np.array(image)).shape == (side, side)


@pytest.mark.parametrize("quality", [40, 90])
def test_a_few_windows_show_about_the_wear_that_all_do(quality):
    values = np.float32(as_jpeg(finely(LOGO, 192), quality) / 255)
    whole, early = scale.wear_of(values), scale.wear_of(values, lambda _: True)
    assert early != whole and early.is_visible and whole.is_visible
    assert early == pytest.approx(whole, rel=0.5)
