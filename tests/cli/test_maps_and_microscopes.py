"""What a result keeps of its source: place, nodata, voxel size, white and labels."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely
import tifffile

import gbpd
from gbpd.segmentation import read_image
from tests.support import photo

rasterio = pytest.importorskip("rasterio")

VALID = np.hypot(*np.ogrid[-12:12, -16:16]) > 6
TURNED = rasterio.Affine(2, 0.5, 1000, 0.25, -2, 5000)


def write_map(dtype="u1", nodata=0, transform=TURNED, point=False, **options):
    """Values that lie right beside a nodata value of 0."""
    bands = (1 + 90 * (np.moveaxis(photo(24, 32), -1, 0) > 120)).astype(dtype)
    options |= {"dtype": bands.dtype, "nodata": nodata, "crs": "EPSG:32617", "transform": transform}
    with rasterio.open("map.tif", "w", "GTiff", 32, 24, 3, **options) as file:
        file.update_tags(AREA_OR_POINT="Point" if point else "Area")
        file.write(bands if nodata is None else np.where(VALID, bands, nodata))
        if nodata is None:
            file.write_mask(VALID)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"nodata": None, "point": True},
        {"dtype": "f4", "nodata": np.nan, "transform": rasterio.Affine(2, 0, 9, 0, -3, 70)},
        {"dtype": "i2", "nodata": -9, "transform": rasterio.Affine(2, 0, 9, 0, -3, 7), "point": 1},
    ],
)
def test_pictures_keep_their_place_and_nodata(run, options):
    write_map(**options)
    run("upscale map.tif --scale 3 --effort 1 -o upscaled.tif")
    run("segment map.tif -n 12 -o cells.npz")
    run("render cells.npz --scale 3 -o drawn.tif")
    run("render cells.npz --scale 3 --labels -o labels.tif")
    for name in ("upscaled", "drawn", "labels"):
        with rasterio.open("map.tif") as source, rasterio.open(f"{name}.tif") as result:
            assert result.crs == source.crs
            assert result.transform.almost_equals(source.transform * rasterio.Affine.scale(1 / 3))
            assert ((result.dataset_mask() > 0) == VALID.repeat(3, 0).repeat(3, 1)).all()
            assert name == "labels" or repr(result.nodata) == repr(source.nodata)
    assert isinstance(gbpd.load("cells.npz"), gbpd.Mosaic)


def test_cells_end_where_a_map_has_no_data(run, refuse):
    write_map(tiled=True, blockxsize=16, blockysize=16)
    assert "--clip" in refuse("vectorize map.tif --clip -o out.svg")
    run("segment map.tif -n 9 -o cells.npz")
    for line in ("features map.tif -n 9", "features cells.npz", "render cells.npz"):
        for flag, pixels in ("", VALID.sum()), ("--clip", VALID.sum()), ("--no-clip", VALID.size):
            run(f"{line} {flag} -o out.geojson")
            area = shapely.from_geojson(Path("out.geojson").read_text()).area
            assert area == pytest.approx(abs(TURNED.determinant) * pixels)
    run("features map.tif -n 9 --clip --spacing file -o out.csv")
    pixel = np.hypot(TURNED.a, TURNED.d) * np.hypot(TURNED.b, TURNED.e)
    assert pd.read_csv("out.csv")["area"].sum() == pytest.approx(pixel * VALID.sum())


def test_chunks_give_the_labels_of_the_whole(run):
    zarr = pytest.importorskip("zarr")
    write_map(nodata=None, tiled=True, blockxsize=16, blockysize=16, interleave="band")
    run("segment map.tif -n 9 -o out.zarr")
    run("segment map.tif -n 9 -o out.npy")
    assert (zarr.open("out.zarr")[:] == np.load("out.npy")).all()


def test_a_stated_size_is_used_or_remarked_on(run, attempt, refuse):
    about = {"axes": "TYX", "PhysicalSizeX": 0.5, "PhysicalSizeY": 3}
    tifffile.imwrite("film.ome.tif", np.zeros((2, 8, 10), "u1"), metadata=about)
    assert "--spacing file" in attempt("features film.ome.tif --page 1 -o a.csv").errors[0]
    run("features film.ome.tif --page 1 -n 4 --spacing file -o a.csv")
    assert pd.read_csv("a.csv")["area"].sum() == pytest.approx(120)
    assert "does not state" in refuse("features photo.png --spacing file")
    facts = json.loads(run("info --json film.ome.tif"))
    assert (facts["images"], facts["shape"], facts["spacing"]) == (2, [8, 10], [3, 0.5])


def test_twelve_bit_white_stays_white(run):
    tifffile.imwrite("a.tif", np.full((8, 8), 4095, "u2"), extratags=[(281, "H", 1, 4095)])
    run("upscale a.tif --effort 1 -o b.tif")
    run("segment b.tif -n 2 -o c.npz")
    run("render c.npz -o c.png")
    assert (read_image("b.tif").min(), read_image("c.png").min()) == (4095, 65535)


@pytest.mark.parametrize("numbers", [np.uint64([0, 9, 2**60 + 1]), np.float32([0, 70, 4])])
def test_cells_keep_the_numbers_of_their_labels(run, numbers):
    tifffile.imwrite("grains.tif", np.tile(numbers.repeat(6), (6, 1)))
    expected = sorted(map(int, numbers[1:]))
    run("segment grains.tif --from-labels --nodata 0 --clip -o out.csv")
    run("segment grains.tif --from-labels --nodata 0 --clip -o out.geojson")
    assert pd.read_csv("out.csv")["source_label"].tolist() == expected
    cells = json.loads(Path("out.geojson").read_text())["features"]
    assert [cell["properties"]["source_label"] for cell in cells] == expected
