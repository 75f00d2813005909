import numpy as np
import pytest
from PIL import Image
from scipy import fft

from gbpd._images import take_picture
from gbpd._images.observation.blocks import map_spectra, sample_spectra
from gbpd._images.observation.degradation import estimate_degradation
from gbpd._images.observation.jpeg import find_compression
from tests.export.upscaling.spoiling import compressed, jpeg_file, shrunk, unit
from tests.logo import logo
from tests.support import photo, psnr

PHOTO = photo(128, 192)


def test_spectra_are_those_of_scipy_and_transform_back():
    plane = np.random.default_rng(0).random((21, 30), np.float32)
    first = fft.dctn(plane[3:11, 5:13], norm="ortho")
    assert np.allclose(sample_spectra(plane, (3, 13))[0], first, atol=1e-5)
    assert np.allclose(map_spectra(np.negative, plane, (3, 13)), -plane, atol=1e-5)


@pytest.mark.parametrize("quality", [25, 60, 85])
@pytest.mark.parametrize("image", [PHOTO, PHOTO[..., 1]], ids=["colour", "grey"])
def test_the_table_is_found_from_the_pixels(image, quality):
    table = take_picture(jpeg_file(image, quality=quality)).quantisation
    found = find_compression(unit(compressed(image, quality=quality)), None)
    assert np.allclose(255 * found.steps[0], table)


@pytest.mark.parametrize("subsampling", [1, 2])
@pytest.mark.parametrize(("top", "left"), [(0, 0), (3, 13), (8, 1)])
def test_the_grid_of_a_crop_is_found(top, left, subsampling):
    image = compressed(PHOTO, subsampling=2 * subsampling - 2)[top:, left:]
    found = find_compression(unit(image), None)
    assert found.subsampling == subsampling
    assert not (np.add(found.origin, (top, left)) % (8 * subsampling)).any()


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_file_gives_its_own_table(turn):
    table = np.add.outer(np.arange(8), 5 * np.arange(8)) + 6
    pixels = compressed(PHOTO[..., 1], qtables=[table.ravel().tolist()])
    assert np.allclose(255 * find_compression(unit(turn(pixels)), table).steps[0], turn(table))


def test_what_never_was_jpeg_is_not_taken_for_it():
    rng = np.random.default_rng(0)
    tiled = np.tile(rng.integers(256, size=(8, 8)), (20, 20))
    for image in PHOTO, logo(128, "white"), rng.integers(256, size=(99, 99)), tiled:
        assert find_compression(unit(image).astype(np.float32), None) is None


@pytest.mark.parametrize("image", [PHOTO, logo(96, "white")], ids=["photo", "art"])
def test_restoring_comes_closer_to_the_original_which_explains_the_file(image):
    lossy = unit(compressed(image))
    found = find_compression(lossy, None)
    assert psnr(255 * found.restored(lossy), image) > psnr(255 * lossy, image) + 0.4
    assert found.unexplained(lossy, unit(image)).std() < 0.5 * (lossy - unit(image)).std()


def test_softer_filters_give_more_blur():
    kernels = "NEAREST", "BOX", "BICUBIC", "BILINEAR"
    blurs = [estimate_degradation(unit(shrunk(photo(300, 450), 3, k))).blur for k in kernels]
    assert (np.diff(blurs) > 0).all()


@pytest.mark.parametrize("noise", [0.01, 0.04])
def test_noise_is_measured(noise):
    smooth = np.array(Image.fromarray(photo(16, 24)).resize((192, 128)))
    values = unit(smooth) + noise * np.random.default_rng(0).standard_normal(smooth.shape, "f4")
    assert estimate_degradation(values).noise == pytest.approx(noise, rel=0.2)
