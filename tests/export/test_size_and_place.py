"""Results keep the true size and the place on the Earth of their image."""

import io
import json
import pickle
import re
import warnings
from pathlib import Path

import numpy as np
import pypdfium2
import pytest
import shapely
import tifffile
from PIL import Image

import gbpd
from gbpd import export, segmentation
from gbpd.segmentation import paint, power_slic, trace
from tests.drawings import raster
from tests.gbpd.images.files import saved
from tests.machines import dxf_lines, read_dxf
from tests.support import ROOT, photo

rasterio = pytest.importorskip("rasterio")

LOGO = raster('<circle cx="32" cy="16" r="12" fill="#c22"/>', 120)[:60]
LABELS = np.repeat(np.repeat(np.uint16([[7, 3], [3, 900]]), 12, 0), 16, 1)
FITS = {
    "trace": trace,
    "pixels": lambda file: trace(file, pixels=True),
    "recoloured": lambda file: trace(file, 2),
    "ink": segmentation.trace_ink,
    "vectorize": segmentation.vectorize,
    "approximate": lambda file: segmentation.approximate(file, 9, effort=1),
    "paint": lambda file: paint(power_slic(LOGO, 9), file),
    "power_slic": lambda file: paint(power_slic(file, 9), LOGO),
}


def inches(subject, **options):
    """The width and height in each format that has a true size."""
    points = pypdfium2.PdfDocument(export.to_pdf(subject, **options))[0].get_size()
    box = re.search(r"HiResBoundingBox: 0 0 (\S+) (\S+)", export.to_eps(subject, **options))
    drawn = shapely.total_bounds(dxf_lines(read_dxf(export.to_dxf(subject, **options))))[2:]
    return np.array([np.divide(points, 72), np.array(box.groups(), float) / 72, drawn / 25.4])


@pytest.mark.parametrize("fit", FITS.values(), ids=FITS)
def test_print_takes_the_dpi_and_svg_stays_in_pixels(fit):
    result = fit(saved(LOGO, "PNG", dpi=(240, 240)))
    gbpd.save(file := io.BytesIO(), result)
    for each in (
        result,
        gbpd.load(file.getvalue()),
        pickle.loads(pickle.dumps(result)),
        result.resized((120, 240)),
    ):
        np.testing.assert_allclose(inches(each), [(0.5, 0.25)] * 3, 1e-4)
    np.testing.assert_allclose(inches(result, width="50.8mm"), [(2, 1)] * 3, 1e-4)
    assert 'width="120"' in export.to_svg(result)
    assert 'width="12.7mm"' in export.to_svg(result, width="file")


@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF", "BMP"])
@pytest.mark.parametrize("dpi", [(300, 300), (200, 100), (100, 200)])
def test_any_format_may_state_it_and_pixels_need_not_be_square(format, dpi):
    drawing = trace(saved(LOGO, format, dpi=dpi))
    np.testing.assert_allclose(inches(drawing), [np.divide((120, 60), dpi)] * 3, 1e-4)
    width, height = inches(drawing, width="50.8mm")[0]
    assert (width, height) == pytest.approx((2, dpi[0] / dpi[1]))


def test_without_a_dpi_96_pixels_make_an_inch_and_a_stretch_is_kept():
    np.testing.assert_allclose(inches(trace(LOGO)), [(1.25, 0.625)] * 3, 1e-4)
    with pytest.raises(gbpd.InputError, match="resolution; give width"):
        export.to_svg(trace(LOGO), width="file")
    stretched = trace(saved(LOGO, "PNG", dpi=(240, 240))).resized((240, 120))
    np.testing.assert_allclose(inches(stretched), [(0.5, 1)] * 3, 1e-4)


TRANSFORMS = {
    "north up": (30, 0, 5e5, 0, -30, 4e6),
    "degrees": (1e-4, 0, 7, 0, -2e-4, 50),
    "turned and sheared": (2, 0.7, 1000, 0.25, -3, 5000),
    "south up": (1, -2, 0, 2, 1, 9),
}


def geotiff(transform, values=LABELS):
    place = {"crs": "EPSG:32617", "transform": rasterio.Affine(*transform)}
    with rasterio.MemoryFile() as memory:
        with memory.open("GTiff", 32, 24, 1, dtype=values.dtype, **place) as file:
            file.write(values, 1)
        return memory.read()


def assert_measures_fit(collection):
    for cell in collection["features"]:
        shape, row = shapely.from_geojson(json.dumps(cell["geometry"])), cell["properties"]
        measures = row["area"], row["perimeter"], row["area_convex"], row["feret_diameter_min"]
        calipers = shape.length, shape.convex_hull.area, least_width(shape)
        assert measures == pytest.approx((shape.area, *calipers), rel=5e-3, abs=0)
        places = [row[name] for name in row if name.startswith(("centroid", "bbox"))]
        expected = *shape.centroid.coords[0], *shape.bounds
        assert places == pytest.approx(expected, rel=0, abs=1e-3 * shape.length)
        assert "site_x" not in row or shape.contains(shapely.Point(row["site_x"], row["site_y"]))


def least_width(shape):
    along = np.exp(1j * np.linspace(0, np.pi, 4000))[:, None] * (
        shapely.get_coordinates(shape) @ [1, 1j]
    )
    return np.ptp(along.real, axis=1).min()


@pytest.mark.parametrize("transform", TRANSFORMS.values(), ids=TRANSFORMS)
def test_a_map_is_placed_and_measured_in_its_own_coordinates(transform):
    file = geotiff(transform, photo(24, 32)[..., 0])
    placed, plain = power_slic(file, 6), power_slic(segmentation.read_image(file), 6)
    collection = export.to_geojson(placed, tolerance=1e-3)
    assert_measures_fit(collection)
    assert collection["crs"]["properties"]["name"].endswith("32617")
    assert export.to_geojson(plain, image=file) == export.to_geojson(placed, image=file)
    by_hand = export.to_geojson(plain, transform, crs=rasterio.CRS.from_epsg(32617), tolerance=1e-3)
    assert by_hand["crs"]["properties"]["name"] == "EPSG:32617"
    assert_measures_fit(by_hand)
    table, first = export.features(placed), collection["features"][0]["properties"]
    assert (table["map_x"][0], table["map_y"][0]) == pytest.approx(
        (first["centroid_x"], first["centroid_y"])
    )


@pytest.mark.parametrize("fit", [segmentation.trace_labels, segmentation.fit_labels])
def test_a_label_map_may_be_a_file_and_keeps_its_place_and_numbers(fit):
    gbpd.save(file := io.BytesIO(), fit(geotiff(TRANSFORMS["north up"])))
    collection = export.to_geojson(gbpd.load(file.getvalue()))
    assert shapely.from_geojson(json.dumps(collection)).bounds == (5e5, 4e6 - 720, 5e5 + 960, 4e6)
    assert {cell["properties"]["source_label"] for cell in collection["features"]} == {3, 7, 900}


def test_a_spacing_scales_the_geometry_with_its_measures():
    diagram = power_slic(photo(24, 32), 6)
    assert_measures_fit(collection := export.to_geojson(diagram, spacing=(3, 0.5), tolerance=1e-3))
    assert shapely.from_geojson(json.dumps(collection)).bounds == (0, 0, 16, 72)
    with warnings.catch_warnings(action="error"):
        export.to_geojson(diagram, TRANSFORMS["north up"], spacing=30)
    with pytest.warns(UserWarning, match="spacing has no effect"):
        export.to_geojson(diagram, TRANSFORMS["north up"], spacing=0.03)


def test_the_spacing_may_be_the_files():
    tifffile.imwrite(
        file := io.BytesIO(), LABELS, imagej=True, resolution=(2, 4), metadata={"unit": "um"}
    )
    diagram = power_slic(file, 6, spacing="file")
    assert diagram == power_slic(LABELS, 6, spacing=(0.25, 0.5))
    assert export.features(diagram, spacing="file")["area"].sum() == pytest.approx(96)
    with pytest.raises(gbpd.InputError, match="does not state"):
        export.features(power_slic(LABELS, 6), spacing="file")


def test_files_of_release_0_1_keep_their_place_mask_and_spacing():
    samples = Path(ROOT, "tests", "gbpd", "samples")
    collection = export.to_geojson(gbpd.load(samples / "placed-mosaic-v1.npz"))
    assert shapely.from_geojson(json.dumps(collection)).bounds == (500060, 3999820, 500240, 4e6)
    table = export.features(gbpd.load(samples / "calibrated-map-v3.npz"), spacing="file")
    assert table["area"] == pytest.approx([3, 4.5, 4.5])


@pytest.mark.parametrize("names", ["a.png a.pgw", "a.jpg a.JGW", "a.tif a.tifw", "a.tif a.wld"])
def test_a_world_file_places_an_image_as_in_gdal(scratch, names):
    image, world = names.split()
    Image.fromarray(photo(24, 32)).save(image)
    Path(world).write_bytes(b"2.0\r\n0.25\r\n0.5\r\n-3\r\n1000.5\r\n5e3\r\n")
    with rasterio.open(image) as dataset:
        expected = export.to_geojson(power_slic(image, 4), dataset.transform)
    assert export.to_geojson(power_slic(image, 4)) == expected
    Path(world).write_text("2 0 0")
    with pytest.raises(gbpd.FormatError, match=world):
        power_slic(image, 4)
