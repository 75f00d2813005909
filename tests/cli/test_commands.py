"""Each command writes what the library gives for the same options."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import tifffile
from PIL import Image

import gbpd
from gbpd import export, segmentation
from gbpd._images import read_file
from gbpd.segmentation import power_slic, read_image
from tests.support import data, draw_svg, photo, psnr

PHOTO = photo(48, 64)


@pytest.mark.parametrize("suffix", ["png", "tif", "TIFF", "npy"])
def test_label_maps(run, suffix):
    assert f"out.{suffix}: " in run(f"segment photo.png -n 300 --compactness 20 -o out.{suffix}")
    found = np.load("out.npy") if suffix == "npy" else np.array(Image.open(f"out.{suffix}"))
    assert (found == power_slic(PHOTO, 300, 20).labels()).all()


@pytest.mark.parametrize(
    ("flags", "fit"),
    [
        ("-m optimal", lambda: segmentation.optimal_power_slic(PHOTO, 20)),
        (
            "-m refined --effort 2",
            lambda: segmentation.refine(power_slic(PHOTO, 20), PHOTO, effort=2),
        ),
        (
            "-m adaptive --effort 1 --kind voronoi",
            lambda: segmentation.approximate(PHOTO, 20, effort=1, kind="voronoi").diagram,
        ),
        (
            "--spacing 1,3 --value-range 0,1000",
            lambda: power_slic(PHOTO, 20, spacing=(1, 3), value_range=(0, 1000)),
        ),
    ],
)
def test_methods_and_their_options(run, flags, fit):
    run(f"segment photo.png -n 20 {flags} -o cells.npz")
    assert gbpd.load("cells.npz").diagram == fit()


def test_vectorize(run):
    mosaic = segmentation.approximate(PHOTO, 30, "linear", effort=1)
    common = "vectorize photo.png -n 30 --effort 1 --shading linear"
    run(common)
    assert Path("photo.svg").read_text() == export.to_svg(mosaic)
    assert psnr(draw_svg(Path("photo.svg").read_text(), 64, 48), PHOTO) > 22
    run(f"{common} --layout cutout --tolerance 0.5 --no-merge -o small.svgz")
    expected = export.to_svg(mosaic, layout="cutout", tolerance=0.5, merge=False)
    assert gzip.decompress(Path("small.svgz").read_bytes()).decode() == expected
    run(f"{common} -o look.html")
    assert "photo.png" in Path("look.html").read_text(encoding="utf-8")


def test_masked_pixels_have_a_value_of_their_own(run):
    mask = np.zeros((48, 64), bool)
    mask[10:40, 5:30] = True
    Image.fromarray(mask).save("mask.png")
    Image.fromarray(np.dstack([0 * PHOTO, mask * np.uint8(255)])).save("alpha.png")
    expected = np.where(mask, power_slic(PHOTO, 20, mask=mask).labels(), -1)
    run("segment photo.png -n 20 --mask alpha.png -o out.npy")
    assert (np.load("out.npy") == expected).all()
    run("segment photo.png -n 20 --mask mask.png -o out.png")
    assert (np.array(Image.open("out.png")) == np.where(mask, expected, 65535)).all()
    assert Image.open("out.png").info["transparency"] == 65535


def test_nan_needs_the_flag_that_the_error_names(run, refuse):
    np.save("holes.npy", np.where(PHOTO[..., 0] > 180, np.nan, PHOTO[..., 0]))
    assert "--nodata nan" in refuse("segment holes.npy")
    run("segment holes.npy --nodata nan -n 20 -o out.npy")
    assert ((np.load("out.npy") < 0) == (PHOTO[..., 0] > 180)).all()


@pytest.mark.parametrize("name", ["geo_rgb_nodata", "geo_3band_uint16", "geo_6band_uint8"])
def test_a_geotiff_keeps_its_place_on_the_earth(run, name):
    rasterio, shapely = pytest.importorskip("rasterio"), pytest.importorskip("shapely")
    path = data("formats", f"{name}.tif")
    run(f"segment {path} -n 40 -o out.tif")
    run(f"segment {path} -n 40 -o out.geojson --no-clip")
    text = Path("out.geojson").read_text()
    with rasterio.open(path) as source, rasterio.open("out.tif") as labels:
        assert (labels.crs, labels.transform) == (source.crs, source.transform)
        assert (labels.dataset_mask() == source.dataset_mask()).all()
        assert shapely.from_geojson(text).bounds == pytest.approx(tuple(source.bounds))
        crs = json.loads(text)["crs"]["properties"]["name"]
        assert rasterio.CRS.from_user_input(crs) == source.crs


def test_pages_volumes_and_bands(run, refuse):
    stack = np.stack([np.roll(PHOTO[..., 0], n, 0) for n in range(6)])
    tifffile.imwrite("stack.tif", stack)
    np.save("stack.npy", stack)
    assert "--page N" in refuse("segment stack.tif") and "--volume" in refuse("segment stack.tif")
    assert "--channel-axis -1 for bands or --volume" in refuse("segment stack.npy")
    assert ".tif" in refuse("segment stack.tif --volume -o out.png")
    assert "2-D" in refuse("vectorize stack.tif --volume")
    for flags, diagram in {
        "stack.tif --page 2": power_slic(stack[2], 20),
        "stack.tif --volume --spacing 4,1,1": power_slic(
            stack, 20, channel_axis=None, spacing=(4, 1, 1)
        ),
        "stack.npy --channel-axis 0": power_slic(stack, 20, channel_axis=0),
    }.items():
        run(f"segment {flags} -n 20 -o out.tif --overlay look.png")
        assert np.array_equal(tifffile.imread("out.tif"), diagram.labels())
        assert Image.open("look.png").size == (64, 48)


def test_a_png_refuses_more_labels_than_it_holds(run, refuse):
    sites = np.argwhere(np.ones((257, 256))) + 0.5
    gbpd.save("many.npz", gbpd.Diagram(sites, shape=(256, 257)))
    assert ".tif" in refuse("render many.npz -o out.png")
    run("render many.npz -o out.tif")
    assert tifffile.imread("out.tif").max() == len(sites) - 1


def test_the_overlay_changes_only_boundary_pixels(run):
    run("segment photo.png -n 12 -o out.npy --overlay look.png")
    labels, changed = np.load("out.npy"), (read_image("look.png") != PHOTO).any(axis=-1)
    edges = (labels[:-1, :-1] != labels[1:, :-1]) | (labels[:-1, :-1] != labels[:-1, 1:])
    assert (changed[:-1, :-1] == edges).all()


def test_from_labels(run):
    labels = power_slic(PHOTO, 20).labels()
    np.savez("grains.npz", grains=np.where(labels == 0, -2, 3 * labels))
    run("segment grains.npz --from-labels -o out.npy")
    assert (np.load("out.npy") == np.where(labels == 0, -1, 3 * labels)).mean() > 0.95


@pytest.mark.parametrize(
    ("flags", "shape"),
    [
        ("", (48, 64)),
        ("--scale 2.5", (120, 160)),
        ("--size 30x70", (70, 30)),
        ("--size x96", (96, 128)),
    ],
)
def test_render(run, flags, shape):
    run("segment photo.png -n 20 -o cells.npz")
    Path("cells.npz").rename("misnamed.jpg")
    mosaic = gbpd.load("misnamed.jpg")
    run(f"render misnamed.jpg {flags} -o out.png")
    assert psnr(read_image("out.png"), export.rasterize(mosaic, shape)) > 60
    run(f"render misnamed.jpg {flags} --labels -o out.npy")
    assert (np.load("out.npy") == mosaic.diagram.labels(shape)).all()
    run(f"render misnamed.jpg {flags} -o out.svg")
    assert psnr(draw_svg(Path("out.svg").read_text(), *shape[::-1]), read_image("out.png")) > 35


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
def test_image_files_keep_depth_and_alpha(run, attempt, channels, dtype):
    colors = np.random.default_rng(0).integers(0, np.iinfo(dtype).max, (20, channels), dtype)
    mosaic = gbpd.Mosaic(power_slic(PHOTO, 20), colors[: len(power_slic(PHOTO, 20))])
    gbpd.save("cells.npz", mosaic)
    expected = export.rasterize(mosaic).squeeze()
    for suffix in ("png", "tif"):
        run(f"render cells.npz -o out.{suffix}")
        np.testing.assert_array_equal(read_image(f"out.{suffix}"), expected, strict=True)
    shown = Image.open("out.png").convert("RGBA")
    if dtype == np.uint16 and channels == 1:
        shown = Image.fromarray((expected >> 8).astype(np.uint8)).convert("RGBA")
    white = Image.new("RGBA", shown.size, "white")
    for suffix in ("jpg", "webp", "avif", "bmp"):
        status, _, notices = attempt(f"render cells.npz -o out.{suffix}")
        dropped = mosaic.alpha and suffix in ("jpg", "bmp")
        assert (status, ["no alpha" in each for each in notices]) == (0, [True] * dropped)
        found = Image.alpha_composite(white, Image.open(f"out.{suffix}").convert("RGBA"))
        assert psnr(found, Image.alpha_composite(white, shown)) > 33


def test_upscale(run):
    run("upscale photo.png --scale 1.5 --effort 1 -o big.png")
    assert (read_image("big.png") == export.upscale(PHOTO, 1.5, effort=1)).all()


@pytest.mark.parametrize(
    ("options", "way"),
    [
        ("", "as exact pixels"),
        ("--no-pixels", "redrawn as shapes"),
        ("--no-pixels --effort 1", "by the network"),
        ("--pixels --scale 0.5", "resampled"),
    ],
)
def test_upscale_says_how_it_enlarged(run, options, way):
    Image.fromarray(np.uint8(255 * np.tri(6)).repeat(2, 0).repeat(2, 1)).save("sprite.png")
    assert way in run(f"upscale sprite.png {options} -o big.png")


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("format", ["png", "jpg", "webp", "avif", "bmp", "tif"])
def test_upscale_keeps_the_size_in_print(run, format, dtype):
    Image.fromarray(PHOTO[..., 0].astype(dtype)).save("a.tif", dpi=(200, 100))
    run(f"upscale a.tif --scale 1.5 --effort 1 -o b.{format}")
    assert read_file(f"b.{format}").dpi == pytest.approx((300, 150), rel=0.01)


def test_features_of_an_image_and_of_stored_cells(run):
    run("segment photo.png -n 20 -o cells.npz")
    run("features photo.png -n 20 -o fitted.csv")
    run("features cells.npz --image photo.png -o stored.csv")
    run("features cells.npz --spacing 3 -o shapes.csv")
    expected = pd.DataFrame(export.features(power_slic(PHOTO, 20), PHOTO))
    found = pd.read_csv("fitted.csv")
    assert list(found) == list(expected)
    numbers = list(expected.select_dtypes("number"))
    np.testing.assert_allclose(found[numbers], expected[numbers], atol=1e-12)
    assert Path("stored.csv").read_text() == Path("fitted.csv").read_text()
    assert pd.read_csv("shapes.csv")["area"].sum() == pytest.approx(9 * 48 * 64)


def test_encode_info_and_decode(run, refuse):
    run("encode photo.png --max-bytes 100 --effort 1")
    content = Path("photo.gbpd").read_bytes()
    assert content == export.encode(PHOTO, 100, effort=1)
    assert "photo-2.png" in run("decode photo.gbpd")
    assert (read_image("photo-2.png") == export.rasterize(export.decode(content))).all()
    assert all(word in run("info photo.gbpd") for word in ("sites", "shapes", "weights", "colors"))
    facts = json.loads(run("info photo.gbpd --json"))
    assert (facts["width"], facts["height"], facts["bytes"]) == (64, 48, len(content))
    Path("cut.gbpd").write_bytes(content[:-3])
    assert "cut.gbpd" in refuse("decode cut.gbpd")
    assert "render" in refuse("segment photo.gbpd")
    assert "--max-bytes" in refuse("encode photo.png --max-bytes 3")


def test_info_on_other_files(run):
    run("segment photo.png -n 12 -o cells.npz")
    saved, image = map(json.loads, run("info --json cells.npz photo.png").splitlines())
    assert (saved["cells"], image["shape"]) == (len(gbpd.load("cells.npz")), [48, 64, 3])
