import io

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw

import gbpd
from gbpd._images import take_picture
from gbpd._survey import Survey
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import approximate, trace, trace_ink, vectorize
from gbpd.segmentation._tracing import choose
from gbpd.segmentation._tracing.plan import Attempt, follow
from gbpd.segmentation._tracing.regions import labelling
from tests import paper
from tests.drawings import as_jpeg, finely, raster
from tests.logo import LOGO
from tests.support import data, draw_svg, photo, psnr
from tests.wear import WEAR


def subject_of(image, **options):
    return Survey(take_picture(image, **options), 1).subjects[0]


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
    assert subject_of(WEAR[kind](Image.fromarray(finely(LOGO, 600)))) == "drawing"


def test_dithered_emoji_are_not_pixel_art():
    for path in data("drawings", "emoji").glob("*.svg"):
        large = Image.fromarray(draw_svg(path.read_text(), 1024, 1024))
        assert subject_of(WEAR["paletted"](large)) == "drawing", path.name


@pytest.mark.parametrize("size", [24, 64])
@pytest.mark.parametrize("contrast", [1, 0.1])
@pytest.mark.parametrize("factor", [1, 4])
def test_a_smooth_icon_is_not_pixel_art(size, contrast, factor):
    image = np.uint8(255.5 - contrast * (255 - finely(LOGO, size)))
    assert subject_of(enlarged(image, factor)) != "pixels"


@pytest.mark.parametrize("side", [160, 900])
def test_a_large_scene_of_pixel_art_is_exact(side):
    rng = np.random.default_rng(0)
    tiles = np.array([enlarged(sprite(seed, 4, 8), 2)[1:, 1:] for seed in range(5)])
    tiles[:, 7], count = tiles[:, 0], side // 15
    image = tiles[rng.integers(0, 5, (count, count))].swapaxes(1, 2).reshape(15 * count, -1, 4)
    assert subject_of(image) == "pixels"


def test_a_small_logo_on_a_large_ruled_page_is_not_a_barcode():
    page = np.full((3000, 2000, 3), 255, np.uint8)
    page[100::150, 100:1900] = 0
    page[2860:2924, 50:114] = finely(LOGO, 64)
    assert subject_of(page) != "pixels"


def is_as_close_as_cells(image):
    ours, cells = (psnr(rasterize(way(image, effort=1)), image) for way in (vectorize, approximate))
    return ours > cells - 1


def test_nearly_every_photo_gets_cells_and_the_rest_lose_nothing():
    paths = sorted(data("bsds500", "images", "val").glob("*.jpg"))
    others = [path for path in paths if subject_of(path) != "photo"]
    assert len(paths) == 100 and len(others) <= 2
    assert all(is_as_close_as_cells(np.array(Image.open(path))) for path in others)


def test_real_art_is_told_from_photos_and_from_pixel_art():
    names = "hen", "maze", "map", "elephant", "panda", "city", "chart", "feather", "tank"
    pictures = {name: take_picture(next(data("real", "art").glob(f"{name}.*"))) for name in names}
    assert [name for name, picture in pictures.items() if subject_of(picture) == "pixels"] == [
        "tank"
    ]
    assert [name for name in names[:-1] if subject_of(pictures[name]) == "photo"] == []


def test_options_for_drawings_rule_out_cells():
    assert isinstance(vectorize(photo(32, 32), 4), gbpd.Drawing)


def test_exact_pixels_take_no_palette():
    with pytest.raises(gbpd.InputError, match="do not apply"):
        trace(sprite(0), 3, pixels=True)


@pytest.mark.parametrize("bird", [20, 60], ids=["strong", "faint"])
def test_a_smooth_photo_keeps_its_shading(bird):
    shape = raster('<path d="M20 20l12 10 14-8-10 20z"/>', 320) / 255
    sky = np.linspace(90, 130, 320)[:, None, None] * [0.6, 1, 1.3]
    grain = np.random.default_rng(0).normal(0, 2, shape.shape)
    assert is_as_close_as_cells(np.uint8(bird + (sky - bird) * shape + grain))


@pytest.mark.parametrize("width", [0.3, 3])
def test_a_grainy_page_is_not_taken_for_a_photo(width):
    pen = f'<path d="M4 30C30 0 20 60 60 20" fill="none" stroke="#000" stroke-width="{width}"/>'
    page = 40 + 0.7 * raster(pen, 400) + np.random.default_rng(0).normal(0, 4, (400, 400, 1))
    assert subject_of(as_jpeg(np.uint8(page))) != "photo"


@pytest.mark.parametrize("size", [24, 48, 96, 400])
def test_a_rough_jpeg_of_a_logo_is_not_taken_for_a_photo(size):
    assert subject_of(as_jpeg(finely(LOGO, size), 45)) != "photo"


def test_a_small_jpeg_of_aliased_art_is_no_pixel_art():
    image = Image.new("L", (128, 128), 255)
    for inset, grey in (9, 0), (30, 255), (45, 0):
        ImageDraw.Draw(image).rounded_rectangle((inset, inset, 125 - inset, 120 - inset), 9, grey)
    image.save(file := io.BytesIO(), "jpeg", quality=80)
    assert subject_of(file.getvalue()) != "pixels"


def test_a_method_overrules_the_guess():
    image = paper.photographed([(paper.wave(60), paper.BLUE), (paper.wave(160), paper.RED)])[
        :200, :160
    ]
    assert vectorize(image, method="drawing") == trace(image)
    assert vectorize(image, 1, method="ink") == trace_ink(image, 1)
    assert vectorize(image, method="adaptive", effort=1) == approximate(image, effort=1)
    assert vectorize(image[:40, :40], method="pixels") == trace(image[:40, :40], pixels=True)


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ({"method": "cells"}, "method must be"),
        ({"method": "adaptive", "colors": 3}, "do not apply"),
    ],
)
def test_a_method_that_cannot_work_is_refused(options, said):
    with pytest.raises(gbpd.InputError, match=said):
        vectorize(photo(32, 32), **options)


def test_a_drawing_with_too_many_edges_does_not_become_cells(monkeypatch):
    monkeypatch.setattr(labelling, "LONGEST_EDGES", 100)
    with pytest.raises(gbpd.InputError, match="pixels of edges"):
        vectorize(finely(LOGO, 128))


@pytest.mark.parametrize("kind", ["paper", "photo", "drawing"])
def test_a_turn_a_crop_or_a_hidden_pixel_changes_no_subject(kind):
    marks = np.maximum(paper.wave(60), paper.lettering("a good sketch 80 B", 180))
    image = {
        "paper": paper.photographed([(marks, paper.BLACK)]),
        "photo": photo(240, 320),
        "drawing": as_jpeg(finely(LOGO, 300)),
    }[kind]
    mask = np.ones(image.shape[:2], bool)
    mask[0, 0] = False
    variants = [np.rot90(image[:, ::step], turns) for step in (1, -1) for turns in range(4)]
    variants += [image[3:, 5:], np.dstack([image, 255 * np.uint8(mask)])]
    assert {*map(subject_of, variants), subject_of(image, mask=mask)} == {kind}


def test_a_plan_that_loses_much_gives_way_to_the_next():
    image, reports = finely(LOGO, 96), []
    blank, whole = trace(0 * image + 255), trace(image)
    plans = [
        Attempt("paper", lambda _: blank),
        Attempt("drawing", lambda _: whole),
        Attempt("photo", pytest.fail),
    ]
    found = follow(plans, Survey(take_picture(image), 1), reports.append)
    assert found == (whole, "drawing", {"paper", "drawing"})
    assert reports == [1]


def test_the_table_around_a_sheet_stays_a_table():
    image = paper.photographed([(paper.lettering("a good sketch", 130), paper.BLACK)])
    image[:, :70] = image[-50:] = (70, 45, 30)
    geometry = choose(take_picture(as_jpeg(image, 92))).geometry
    assert rasterize(geometry)[:, :60].mean(axis=2).max() < 100
