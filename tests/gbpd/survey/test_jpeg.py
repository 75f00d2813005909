import numpy as np
import pytest
from PIL import Image, ImageFilter

from gbpd._images import take_picture
from gbpd._survey import jpeg_table
from tests.export.upscaling.spoiling import compressed, jpeg_file, shrunk, unit
from tests.logo import logo
from tests.support import photo

PHOTO = photo(128, 192)


@pytest.mark.parametrize("quality", [25, 60, 85])
@pytest.mark.parametrize("image", [PHOTO, PHOTO[..., 1]], ids=["colour", "grey"])
@pytest.mark.parametrize(("top", "left"), [(0, 0), (3, 13), (8, 1)])
def test_the_table_is_found_from_the_pixels_of_any_crop(image, quality, top, left):
    table = take_picture(jpeg_file(image, quality=quality)).quantisation
    found = jpeg_table(unit(compressed(image, quality=quality)[top:, left:]), None)
    assert np.allclose(255 * found, table)


@pytest.mark.parametrize("turn", [np.array, np.transpose])
def test_a_file_gives_its_own_table(turn):
    table = np.add.outer(np.arange(8), 5 * np.arange(8)) + 6
    pixels = compressed(PHOTO[..., 1], qtables=[table.ravel().tolist()])
    assert np.allclose(255 * jpeg_table(unit(turn(pixels)), table), turn(table))


def test_a_table_is_not_believed_after_resampling():
    table = take_picture(jpeg_file(PHOTO, quality=50)).quantisation
    assert jpeg_table(unit(shrunk(compressed(PHOTO, quality=50), 2, "LANCZOS")), table) is None


def test_what_never_was_jpeg_is_not_taken_for_it():
    rng = np.random.default_rng(0)
    tiled = np.tile(rng.integers(256, size=(8, 8)), (20, 20))
    soft = np.array(Image.fromarray(logo(64, "white")).filter(ImageFilter.GaussianBlur(0.8)))
    mirrored = np.pad(soft, [(0, 64), (0, 64), (0, 0)], "symmetric")
    for image in PHOTO, logo(128, "white"), rng.integers(256, size=(99, 99)), tiled, mirrored:
        assert jpeg_table(unit(image).astype(np.float32), None) is None
