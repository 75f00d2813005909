import json

import numpy as np
import pandas
import pyogrio
import pytest
import rasterio
import shapely
import tifffile
from PIL import Image

MASK = np.zeros((20, 30), np.uint16)
MASK[2:8, 3:9], MASK[10:18, 12:22], MASK[1:4, 25:28] = 7, 300, 300


def table():
    return pandas.read_csv("out.csv")


@pytest.fixture(autouse=True)
def mask(folder):
    tifffile.imwrite("mask.tif", MASK)


def test_channels_and_the_unit_come_from_the_image(run):
    about = {"axes": "CYX", "Channel": {"Name": ["DAPI", "GFP"]}}
    about |= {"PhysicalSizeX": 0.5, "PhysicalSizeY": 0.5}
    tifffile.imwrite("cells.ome.tif", np.array([MASK, 2 * MASK]), metadata=about)
    assert "2 objects, measured in um" in run("measure mask.tif --image cells.ome.tif -o out.csv")
    found = table()[["label", "area", "intensity_mean-GFP", "unit"]].to_numpy().tolist()
    assert found == [[7, 9, 14, "um"], [300, 22.25, 600, "um"]]
    assert "in pixels" in run("measure mask.tif --image cells.ome.tif --spacing 1 -o out.csv")


def test_plain_pages_are_channels_and_imagej_names_them(run, attempt):
    pages, options = np.array([MASK] * 5), {"imagej": True}
    tifffile.imwrite("pages.tif", pages, photometric="minisblack")
    tifffile.imwrite("ij.tif", pages, metadata={"axes": "CYX", "Labels": [*"abcde"]}, **options)
    tifffile.imwrite("deep.tif", pages, metadata={"axes": "ZYX"}, **options)
    for name, last in ("pages", "4"), ("ij", "e"), ("deep", "4"):
        axis = "--channel-axis 0" * (name == "deep")
        run(f"measure mask.tif --image {name}.tif {axis} --columns intensity_max -o out.csv")
        assert table()[f"intensity_max-{last}"].tolist() == [7, 300] and table().shape == (2, 6)
    (error,) = attempt("measure mask.tif --image deep.tif").errors
    assert "mask.tif" in error and "deep.tif" in error and "--channel-axis" in error


@pytest.mark.parametrize("name", ["mask", "series", "pages"])
def test_a_time_series_has_a_column_of_frames(run, name):
    masks, about = np.array([MASK] * 5), {"imagej": True, "metadata": {"axes": "TYX"}}
    tifffile.imwrite("series.tif", masks, **about)
    tifffile.imwrite("pages.tif", masks, photometric="minisblack")
    tifffile.imwrite("film.tif", masks * 0 + np.arange(5, dtype="u2")[:, None, None], **about)
    run(f"measure {name}.tif --image film.tif -o out.csv")
    assert (
        table()["frame"].tolist() == table()["intensity_mean"].tolist() == sorted([*range(5)] * 2)
    )


def test_a_batch_finds_its_images_and_writes_one_table(attempt, folder):
    (folder / "images").mkdir()
    for name, ending in (
        ("a", "_mask"),
        ("=b", "_cp_masks"),
        ("c", ""),
        ("d", "_mask"),
        ("e", "_seg"),
    ):
        Image.fromarray(MASK).save(f"{name}{ending}.png")
    for level, name in enumerate(["A.tif", "=b.png", "c.ome.tif", "e.tif", "e.png"]):
        Image.new("L", (30, 20), level).save(f"images/{name}")
    masks = "a_mask.png =b_cp_masks.png c.png d_mask.png e_seg.png"
    status, _, (missing, twice) = attempt(f"measure {masks} --image images -o out.csv")
    assert status == 1 and "d_mask.png" in missing and "images/d.*" in missing
    assert "e_seg.png" in twice and "images/e.png or images/e.tif" in twice
    found = table()[["file", "intensity_mean"]].to_numpy()[::2].tolist()
    assert found == [["a_mask.png", 0], ["./=b_cp_masks.png", 1], ["c.png", 2]]


def test_a_geojson_has_what_qupath_reads(run, folder):
    tifffile.imwrite("image.tif", np.where(MASK == 7, np.nan, MASK))
    run("measure mask.tif --image image.tif --spacing 2 -o out.geojson")
    small, large = json.loads((folder / "out.geojson").read_text())["features"]
    assert shapely.geometry.shape(small["geometry"]).bounds == (3, 2, 9, 8)
    assert large["geometry"]["type"] == "MultiPolygon"
    own = small["properties"]
    assert (own["objectType"], own["name"], len(own["color"])) == ("detection", "7", 3)
    assert own["measurements"]["area"] == 144 and "intensity_mean" not in own["measurements"]
    assert {type(each) for each in large["properties"]["measurements"].values()} == {float}


@pytest.mark.parametrize("command", ["measure", "features --from-labels --nodata 0"])
def test_a_geopackage_is_on_the_map(run, command):
    place = {"crs": "EPSG:32617", "transform": rasterio.Affine(30, 0, 5e5, 0, -30, 4e6)}
    with rasterio.open("map.tif", "w", "GTiff", 30, 20, 1, dtype="uint16", **place) as file:
        file.write(MASK, 1)
    run(f"{command} map.tif -o out.gpkg")
    about = pyogrio.read_info("out.gpkg")
    assert about["crs"] == "EPSG:32617" and "perimeter" in about["fields"]
    assert about["total_bounds"] == pytest.approx((500_090, 3_999_460, 500_840, 3_999_970))


def test_a_volume_has_a_table_and_no_outlines(run, attempt):
    tifffile.imwrite("deep.tif", np.array([MASK] * 5), photometric="minisblack")
    run("measure deep.tif --spacing 2,1,1 -o out.csv")
    assert table()["volume"].tolist() == [360, 890]
    assert "2-D masks only" in attempt("measure deep.tif -o out.geojson").errors[0]


def test_a_mask_keeps_its_numbers_or_is_refused(run, attempt):
    for name, mode in (
        ("rgb.png", "RGB"),
        ("rgba.png", "RGBA"),
        ("indexed.png", "P"),
        ("a.jpg", "L"),
    ):
        Image.fromarray(np.uint8(MASK // 7)).convert(mode).save(name)
    run("measure rgb.png rgba.png indexed.png -o out.csv")
    assert table()["label"].tolist() == [1, 42] * 3
    assert "JPEG" in attempt("measure a.jpg").errors[0]
