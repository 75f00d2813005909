import io

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

import gbpd
from gbpd._images import take_picture
from gbpd._survey import is_photo
from gbpd._survey.pixel_art import is_pixel_art
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import approximate, trace, vectorize
from tests.drawings import as_jpeg, finely, raster
from tests.logo import LOGO
from tests.support import data, draw_svg, photo
from tests.wear import WEAR


def sprite(seed, colors=6, side=16):
    rng = np.random.default_rng(seed)
    palette = rng.integers(0, 256, (colors, 4), np.uint8)
    palette[:, 3], palette[0] = 255, 0
    return palette[rng.integers(0, colors, (side, side))]


def enlarged(image, factor):
    return image.repeat(factor, axis=0).repeat(factor, axis=1)


@pytest.mark.parametrize("factor", [1, 3, 8])
@pytest.mark.parametrize("seed", range(3))
def test_pixel_art_is_exact(seed, factor):
    image = enlarged(sprite(seed), factor)
    drawing = vectorize(image)
    assert (rasterize(drawing) == image).all()
    assert (draw_svg(to_svg(drawing), 384, 384, None) == enlarged(sprite(seed), 24)).all()
    assert shapely.is_valid(drawing.polygons()).all()


def test_real_sprites_are_exact():
    for path in data("drawings", "sprites").glob("*.png"):
        image = np.array(Image.open(path).convert("RGBA"))
        assert (rasterize(vectorize(image)) == image * (image[..., 3:] > 0)).all()


@pytest.mark.parametrize("shape", [(1, 150), (57, 57)], ids=["bars", "matrix"])
def test_barcodes_are_exact(shape):
    modules = np.random.default_rng(0).integers(0, 2, shape, np.uint8) * 255
    image = np.pad(np.broadcast_to(modules, (57, shape[1])), 4, constant_values=255)
    assert (rasterize(vectorize(image)) == image).all()


@pytest.mark.parametrize("size", [32, 64, 200])
def test_a_logo_is_a_drawing(size):
    assert vectorize(image := finely(LOGO, size)) == trace(image)


def test_a_logo_is_still_a_drawing_after_jpeg_or_in_one_bit():
    image = finely(LOGO, 200)
    for spoilt in (as_jpeg(image), image[..., 2] > 200):
        assert vectorize(spoilt) == trace(spoilt)


def test_a_photo_gets_the_cells_of_approximate():
    assert vectorize(photo(), effort=1) == approximate(photo(), effort=1)


def test_a_shape_with_a_soft_shadow_is_a_drawing_of_few_regions():
    blur = '<filter id="f" x="-1" y="-1" width="3" height="3"><feGaussianBlur stdDeviation="3"/>'
    shadow = '</filter><path d="M18 20h34v34H18z" filter="url(#f)"/>'
    image = raster(blur + shadow + '<path d="M12 12h34v34H12z" fill="#fc4"/>', 128)
    found = vectorize(image)
    assert isinstance(found, gbpd.Drawing)
    assert len(found) < 30
    assert abs(rasterize(found)[26:90, 26:90] - [255, 204, 68]).max() <= 1


@pytest.mark.parametrize("kind", WEAR)
def test_a_worn_logo_is_a_drawing(kind):
    assert not is_photo(take_picture(worn := WEAR[kind](Image.fromarray(finely(LOGO, 600)))))
    assert not is_pixel_art(take_picture(worn))


@pytest.mark.parametrize("size", [24, 64])
@pytest.mark.parametrize("contrast", [1, 0.1])
@pytest.mark.parametrize("factor", [1, 4])
def test_a_smooth_icon_is_not_pixel_art(size, contrast, factor):
    image = np.uint8(255.5 - contrast * (255 - finely(LOGO, size)))
    assert not is_pixel_art(take_picture(enlarged(image, factor)))


@pytest.mark.parametrize("side", [160, 900])
def test_a_large_scene_of_pixel_art_is_exact(side):
    rng = np.random.default_rng(0)
    tiles = np.array([enlarged(sprite(seed, 4, 8), 2)[1:, 1:] for seed in range(5)])
    tiles[:, 7], count = tiles[:, 0], side // 15
    image = tiles[rng.integers(0, 5, (count, count))].swapaxes(1, 2).reshape(15 * count, -1, 4)
    assert is_pixel_art(take_picture(image))


def test_a_small_logo_on_a_large_ruled_page_is_not_a_barcode():
    page = np.full((3000, 2000, 3), 255, np.uint8)
    page[100::150, 100:1900] = 0
    page[2860:2924, 50:114] = finely(LOGO, 64)
    assert not is_pixel_art(take_picture(page))


def test_every_photo_gets_cells():
    paths = sorted(data("bsds500", "images", "val").glob("*.jpg"))
    assert len(paths) == 100
    assert [path.name for path in paths if not is_photo(take_picture(path))] == []


def test_real_art_is_told_from_photos_and_from_pixel_art():
    names = "hen", "maze", "map", "elephant", "panda", "city", "chart", "feather", "tank"
    pictures = {name: take_picture(next(data("real", "art").glob(f"{name}.*"))) for name in names}
    assert [name for name, picture in pictures.items() if is_pixel_art(picture)] == ["tank"]
    assert [name for name in names[:-1] if is_photo(pictures[name])] == []


def test_options_for_drawings_rule_out_cells():
    assert isinstance(vectorize(photo(32, 32), 4), gbpd.Drawing)


def test_exact_pixels_take_no_palette():
    with pytest.raises(gbpd.InputError, match="do not apply"):
        trace(sprite(0), 3, pixels=True)


@pytest.mark.parametrize("bird", [20, 60], ids=["strong", "faint"])
def test_a_smooth_photo_is_not_taken_for_a_drawing(bird):
    shape = raster('<path d="M20 20l12 10 14-8-10 20z"/>', 320) / 255
    sky = np.linspace(90, 130, 320)[:, None, None] * [0.6, 1, 1.3]
    grain = np.random.default_rng(0).normal(0, 2, shape.shape)
    assert is_photo(take_picture(np.uint8(bird + (sky - bird) * shape + grain)))


@pytest.mark.parametrize("width", [0.3, 3])
def test_a_grainy_page_is_not_taken_for_a_photo(width):
    pen = f'<path d="M4 30C30 0 20 60 60 20" fill="none" stroke="#000" stroke-width="{width}"/>'
    page = 40 + 0.7 * raster(pen, 400) + np.random.default_rng(0).normal(0, 4, (400, 400, 1))
    assert not is_photo(take_picture(as_jpeg(np.uint8(page))))


@pytest.mark.parametrize("size", [24, 48, 96, 400])
def test_a_rough_jpeg_of_a_logo_is_not_taken_for_a_photo(size):
    assert not is_photo(take_picture(as_jpeg(finely(LOGO, size), 45)))


def test_a_small_jpeg_of_aliased_art_is_no_pixel_art():
    image = Image.new("L", (128, 128), 255)
    for inset, grey in (9, 0), (30, 255), (45, 0):
        ImageDraw.Draw(image).rounded_rectangle((inset, inset, 125 - inset, 120 - inset), 9, grey)
    image.save(file := io.BytesIO(), "jpeg", quality=80)
    assert not is_pixel_art(take_picture(file.getvalue()))
