"""Every kind of array through every public function that takes an image."""

import json

import numpy as np
import pytest

import gbpd
from gbpd import export, segmentation
from gbpd.segmentation import paint, power_slic
from tests.support import draw_svg, photo, psnr, random_diagram

SHAPE = (48, 64)
PHOTO = photo(*SHAPE)
GREY = PHOTO[..., 1].copy()
CELLS = 24


def start_for(image, channel_axis=-1, **options):
    """Cells that do not depend on the pixels."""
    frame = image.shape[1:] if channel_axis == 0 else image.shape[:2]
    return power_slic(np.zeros(frame), CELLS)


def encoded(image, **options):
    return export.decode(export.encode(image, 80, effort=1, **options))


# Each gives a label map.
SEGMENTERS = {
    "slic_clusters": lambda image, n=CELLS, **o: segmentation.slic_clusters(image, n, **o),
    "power_slic": lambda image, n=CELLS, **o: power_slic(image, n, **o).labels(),
    "optimal": lambda image, n=CELLS, **o: segmentation.optimal_power_slic(image, n, **o).labels(),
    "superpixels": lambda image, n=CELLS, **o: segmentation.superpixels(
        image, n, **({"channel_axis": -1 if np.ndim(image) == 3 else None} | o)
    ),
    "refine": lambda image, n=CELLS, **o: segmentation.refine(
        start_for(image, **o), image, **o
    ).labels(),
    "approximate": lambda image, n=CELLS, **o: segmentation.approximate(
        image, n, effort=1, **o
    ).diagram.labels(),
}
# Each gives a picture in the image's units.
PAINTERS = {
    "paint": lambda image, **o: export.rasterize(paint(start_for(image, **o), image, **o)),
    "paint linear": lambda image, **o: export.rasterize(
        paint(start_for(image, **o), image, "linear", **o)
    ),
    "approximate": lambda image, **o: export.rasterize(
        segmentation.approximate(image, CELLS, "linear", effort=1, **o)
    ),
    "upscale": lambda image, **o: export.upscale(image, 2, effort=1, **o),
}
OTHERS = {
    "encode": lambda image, **o: export.rasterize(encoded(image, **o)),
    "features": lambda image, **o: np.column_stack(
        [
            each
            for name, each in export.features(start_for(image, **o), image, **o).items()
            if "mean" in name
        ]
    ),
}
FUNCTIONS = SEGMENTERS | {f"{name} picture": f for name, f in PAINTERS.items()} | OTHERS
MASKABLE = {name: function for name, function in FUNCTIONS.items() if "upscale" not in name}
TYPES = {
    "uint16": (lambda image: image * np.uint16(257), 257),
    "int64": (lambda image: image.astype(np.int64), 1),
    "float 0-1": (lambda image: image / 255, 1 / 255),
    "float 0-255": (lambda image: image.astype(np.float32), 1),
}


def each_of(functions):
    return pytest.mark.parametrize("function", functions.values(), ids=functions)


def read_only(image):
    return np.frombuffer(image.tobytes(), image.dtype).reshape(image.shape)


@each_of(SEGMENTERS)
@pytest.mark.parametrize("kind", TYPES)
def test_the_type_does_not_change_the_cells(function, kind):
    assert (function(TYPES[kind][0](PHOTO)) == function(PHOTO)).mean() >= 0.99


@each_of(PAINTERS)
@pytest.mark.parametrize("kind", TYPES)
def test_pictures_keep_their_type_and_units(function, kind):
    convert, unit = TYPES[kind]
    found = function(convert(PHOTO))
    assert found.dtype == convert(PHOTO).dtype
    assert psnr(found / unit, function(PHOTO)) > 40


@pytest.mark.parametrize("kind", TYPES)
def test_the_type_does_not_change_the_file(kind):
    assert psnr(OTHERS["encode"](TYPES[kind][0](PHOTO)), OTHERS["encode"](PHOTO)) > 40


@each_of(SEGMENTERS)
def test_grey_is_grey_in_any_form(function):
    expected = function(GREY)
    for form in (GREY[..., None], np.dstack([GREY] * 3)):
        assert (function(form) == expected).mean() >= 0.99


@each_of(SEGMENTERS)
def test_faint_and_negative_data_is_segmented_by_its_own_contrast(function):
    expected = function(GREY * np.uint16(257))
    for faint in (GREY + np.uint16(300), GREY - np.int16(1000), GREY * 1e-6 - 5):
        assert (function(faint) == expected).mean() >= 0.99


@each_of(FUNCTIONS)
def test_layout_does_not_matter_and_inputs_are_not_changed(function):
    image = PHOTO / np.float32(255)
    expected = function(read_only(image))
    strided = np.repeat(image[::-1], 2, axis=1)[::-1, ::2]
    for form in (np.asfortranarray(image), strided, image.astype(">f4"), image.copy()):
        np.testing.assert_allclose(function(form), expected, atol=1e-6)
        assert (form == image).all()


@each_of(FUNCTIONS)
@pytest.mark.parametrize("dtype", [bool, np.int8, np.float16, np.uint64])
def test_rare_types(function, dtype):
    found = function((GREY > 110).astype(dtype))
    assert np.isfinite(found).all()
    assert found.min() < found.max()


def islands():
    mask = np.zeros(SHAPE, bool)
    mask[4:40, 3:30] = mask[42:46, 55:59] = True
    return mask


@each_of(MASKABLE)
def test_values_outside_the_mask_have_no_effect(function):
    mask, image = islands(), PHOTO / 255
    holed = np.where(mask[..., None], image, np.nan)
    expected = function(image, mask=mask)
    np.testing.assert_array_equal(function(holed, mask=mask), expected)
    np.testing.assert_array_equal(function(np.ma.masked_invalid(holed)), expected)
    with pytest.raises(gbpd.InputError, match=r"NaN.*mask"):
        function(holed)


@pytest.mark.parametrize("name", ["slic_clusters", "power_slic", "optimal", "superpixels"])
def test_cells_are_spent_inside_the_mask_and_on_its_islands(name):
    labels = SEGMENTERS[name](PHOTO, mask=islands())
    assert len(np.unique(labels[islands()])) >= 0.9 * CELLS
    assert not np.isin(labels[42:46, 55:59], labels[4:40, 3:30]).any()


@each_of({name: f for name, f in FUNCTIONS.items() if name not in ("superpixels", "features")})
def test_colours_under_clear_pixels_have_no_effect(function):
    alpha = islands()[..., None] * np.uint8(255)
    hidden = np.where(alpha, PHOTO, 255 - PHOTO)
    found, expected = function(np.dstack([hidden, alpha])), function(np.dstack([PHOTO, alpha]))
    if found.ndim == 3:
        found, expected = (each * (each[..., 3:] > 0) for each in (found, expected))
    np.testing.assert_array_equal(found, expected)


@each_of({name: f for name, f in FUNCTIONS.items() if name != "encode"})
@pytest.mark.parametrize("bands", [2, 7])
def test_any_number_of_bands_on_any_axis(function, bands):
    image = np.dstack([np.roll(GREY, 3 * n, 1) for n in range(bands)])
    found = function(image, channel_axis=-1)
    assert found.min() < found.max()
    np.testing.assert_array_equal(function(np.moveaxis(image, -1, 0), channel_axis=0), found)


TINY = {
    "1x1": PHOTO[:1, :1],
    "1x9": PHOTO[:1, :9],
    "9x1 grey": GREY[:9, :1],
    "constant": np.full((7, 9, 3), 77, np.uint8),
    "constant float": np.full((7, 9), -3.5),
    "clear": np.zeros((7, 9, 4), np.uint8),
}


@each_of(PAINTERS | OTHERS)
@pytest.mark.parametrize("image", TINY.values(), ids=TINY)
def test_tiny_and_constant_images_are_drawn(function, image):
    assert function(image).size


@each_of(SEGMENTERS)
@pytest.mark.parametrize("n", [1, 1000])
@pytest.mark.parametrize("image", TINY.values(), ids=TINY)
def test_tiny_and_constant_images_are_segmented(function, image, n):
    assert function(image, n).shape == image.shape[:2]


@pytest.mark.parametrize("n", [1, 1000])
@pytest.mark.parametrize("image", TINY.values(), ids=TINY)
def test_tiny_and_constant_images_go_through_every_export(image, n, tmp_path):
    height, width = image.shape[:2]
    for mosaic in (
        paint(power_slic(image, n), image),
        segmentation.approximate(image, n, effort=1),
    ):
        diagram = mosaic.diagram
        assert export.rasterize(mosaic).shape == image.shape
        for layout in ("seamless", "cutout", "outlines"):
            assert draw_svg(export.to_svg(mosaic, layout=layout), width, height).size
        assert "<svg" in export.to_html(mosaic, image)
        collection = json.loads(json.dumps(export.to_geojson(mosaic), allow_nan=False))
        assert len(collection["features"]) == len(diagram)
        assert export.features(diagram, image)["area"].sum() == pytest.approx(height * width)
        assert export.decode(export.encode(mosaic)).diagram.shape == (height, width)
        assert segmentation.fit_labels(diagram.labels()).shape == (height, width)
        gbpd.save(tmp_path / "cells.npz", mosaic)
        assert gbpd.load(tmp_path / "cells.npz") == mosaic


@each_of(MASKABLE)
@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"mask": np.ones((3, 3), bool)}, "mask"),
        ({"mask": np.zeros(SHAPE, bool)}, "mask"),
        ({"channel_axis": 5}, "channel_axis"),
    ],
)
def test_senseless_options_are_named(function, options, word):
    with pytest.raises(gbpd.InputError, match=word):
        function(PHOTO, **options)


@pytest.mark.parametrize(
    "function",
    [
        power_slic,
        segmentation.slic_clusters,
        segmentation.optimal_power_slic,
        segmentation.superpixels,
        segmentation.approximate,
        segmentation.fit_labels,
        export.encode,
        lambda image: export.upscale(image, 2),
    ],
)
@pytest.mark.parametrize("image", [np.zeros((0, 5)), np.zeros(5), np.zeros((5, 5), complex), None])
def test_what_is_no_image_is_refused(function, image):
    with pytest.raises(gbpd.InputError):
        function(image)


def test_volumes():
    volume = np.stack([np.roll(GREY, n, 0) for n in range(8)])
    options = {"channel_axis": None, "spacing": (3, 1, 1)}
    diagram = power_slic(volume, CELLS, **options)
    labels = diagram.labels()
    assert labels[2, 5, 9] == diagram.locate([9.5, 5.5, 2.5])
    assert segmentation.superpixels(volume, CELLS, **options).shape == volume.shape
    assert (segmentation.fit_labels(labels).labels() == labels).mean() > 0.9
    areas = np.roll(np.bincount(labels.ravel()), 1)
    assert (np.bincount(segmentation.balance(diagram, areas).labels().ravel()) == areas).all()
    assert psnr(export.rasterize(paint(diagram, volume)), volume) > psnr(volume.mean(), volume)
    sizes = export.features(diagram, volume, spacing=(3, 1, 1))["area"]
    assert sizes.sum() == pytest.approx(3 * volume.size)


@pytest.mark.parametrize(
    "function",
    [
        lambda mosaic: mosaic.diagram.boundaries(),
        lambda mosaic: mosaic.diagram.polygons(),
        lambda mosaic: segmentation.refine(mosaic.diagram, export.rasterize(mosaic)),
        lambda mosaic: segmentation.approximate(export.rasterize(mosaic), channel_axis=None),
        lambda mosaic: export.upscale(export.rasterize(mosaic), 2, channel_axis=None),
        export.to_svg,
        export.to_html,
        export.to_geojson,
        export.encode,
    ],
)
def test_what_needs_a_plane_says_so(function):
    mosaic = gbpd.Mosaic(random_diagram(0, 9, (6, 7, 8)), np.arange(9.0))
    with pytest.raises(gbpd.InputError, match="2-D"):
        function(mosaic)
