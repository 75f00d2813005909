"""GeoTIFFs that GDAL writes must read as GDAL reads them, whole and in chunks."""

import pickle

import numpy as np
import pytest

import gbpd
from gbpd._images import ChunkedFile, read_file, read_labels
from tests.gbpd.images.files import assert_same, noise, tiff
from tests.support import photo, psnr

rasterio = pytest.importorskip("rasterio")
pytest.importorskip("dask")
pytestmark = pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")

SHAPE = 37, 53
PLACE = [(33550, "d", 3, (2, 3, 0)), (33922, "d", 6, (1, 2, 0, 500, 900, 0))]
SYSTEMS = ["EPSG:4326", "EPSG:32617", "EPSG:2263", "EPSG:4807", "+proj=laea +lat_0=5 +lon_0=7"]


def random_geotiff(path, seed):
    """Write a file, and return its options. Some whole tiles, and a few pixels, are absent."""
    rng = np.random.default_rng(seed)

    def one_of(*choices):
        return choices[rng.integers(len(choices))]

    dtype = np.dtype(one_of("u1", "u1", "u1", "u2", "u2", "i1", "i2", "u4", "i4", "f4", "f4", "f8"))
    validity = one_of(None, "nodata", "nodata", "mask", "sidecar", "both", "alpha")
    dtype = np.dtype(one_of("u1", "u2")) if validity == "alpha" else dtype
    count = one_of(2, 4) if validity == "alpha" else one_of(1, 1, 2, 3, 3, 4, 6)
    options = {
        "interleave": one_of("pixel", "band"),
        "compress": one_of("none", "deflate", "lzw", "zstd", "packbits", "lerc", "lerc_deflate"),
        "photometric": one_of("rgb", "minisblack") if count == 3 else "minisblack",
        "sparse_ok": one_of(True, False),
        "endianness": one_of("little", "big"),
        "bigtiff": one_of("no", "yes"),
        "blockysize": 16,
        **one_of({}, {"tiled": True, "blockxsize": 16}),
    }
    bits = {"u1": one_of(8, 8, 8, 1, 2, 4), "u2": one_of(16, 10, 12, 14)}.get(dtype.str[1:])
    if "lerc" in options["compress"]:
        bits = None
        if dtype.kind == "f":  # GDAL itself loses the floats that are NaN with their bytes swapped
            options["endianness"] = "little"
    elif bits == 8 and validity in (None, "mask") and count in (1, 3):
        options["compress"] = "jpeg"
    elif bits:
        options["nbits"] = bits
    elif options["compress"] in ("deflate", "lzw", "zstd"):
        options["predictor"] = one_of(1, 3 if dtype.kind == "f" else 2)
    white = 2**bits - 1 if bits else 255 if dtype == "u1" else 100
    values = (rng.random((count, *SHAPE)) * white).astype(dtype)
    valid = rng.random(SHAPE) > 0.02
    valid[:16] = False
    if validity == "alpha":
        values[-1] = valid * white
        options |= {"alpha": "yes", "photometric": "rgb" if count == 4 else "minisblack"}
    if validity in ("nodata", "both"):
        floats = (np.nan, -9999.9, float(np.finfo("f4").min))
        options["nodata"] = one_of(*floats) if dtype.kind == "f" else one_of(0, white)
        values[:, ~valid] = options["nodata"]
    if validity == "both":
        valid[:8] = not np.isnan(options["nodata"])  # the mask overrules any number
    transform = rasterio.Affine(0.25, one_of(0, 0.1), 10, one_of(0, -0.05), one_of(-0.5, 0.5), 40)
    options |= {"crs": one_of(*SYSTEMS), "transform": transform}
    with (
        rasterio.Env(GDAL_TIFF_INTERNAL_MASK=validity != "sidecar"),
        rasterio.open(path, "w", "GTiff", *SHAPE[::-1], count, dtype=dtype, **options) as file,
    ):
        file.update_tags(AREA_OR_POINT=one_of("Area", "Point"))
        file.write(values)
        if validity in ("mask", "sidecar", "both"):
            file.write_mask(valid)
        if one_of(True, False):
            file.build_overviews([2])
    return options


@pytest.mark.parametrize("seed", range(80))
def test_pixels_validity_and_place(tmp_path, seed):
    options = random_geotiff(path := tmp_path / "a.tif", seed)
    file = read_file(path)
    pixels = np.ma.atleast_3d(file.pixels)
    with rasterio.open(path) as dataset:
        expected, absent = np.moveaxis(dataset.read(), 0, -1), dataset.dataset_mask() == 0
        assert file.georeference.transform == pytest.approx(dataset.transform[:6])
        assert rasterio.CRS.from_user_input(file.georeference.crs) == dataset.crs
    bits = options.get("nbits", 8)
    if bits < 8:
        expected = expected * np.uint8(255 // (2**bits - 1))
    assert file.white == (2**bits - 1 if 8 < bits < 16 else None)
    assert pixels.dtype == expected.dtype
    slack = 3 * (options["compress"] == "jpeg")  # decoders round in their own ways
    np.testing.assert_allclose(pixels.data.astype(float), expected, rtol=0, atol=slack)
    hidden = pixels.data[..., -1] == 0 if "alpha" in options else np.ma.getmaskarray(pixels)[..., 0]
    assert_same(hidden, absent)

    chunked = ChunkedFile(path)
    if "alpha" in options and file.white:
        with pytest.raises(gbpd.InputError, match=r"alpha .* in chunks"):
            chunked.lazy()
        return
    lazy = chunked.lazy()
    assert lazy[1:3] == file[1:3]
    for index in (..., np.s_[5:31, 17:50], np.s_[20, ::-3]):
        found = pickle.loads(pickle.dumps(lazy.pixels[index])).compute(scheduler="sync")
        assert_same(np.ma.getdata(found), np.ma.getdata(file.pixels[index]))
        assert_same(np.ma.getmaskarray(found), np.ma.getmaskarray(file.pixels[index]))


@pytest.mark.parametrize(
    "layout", [{"photometric": "ycbcr"}, {"photometric": "minisblack"}, {"interleave": "band"}]
)
def test_a_photo_in_jpeg_tiles(tmp_path, layout):
    layout |= {"compress": "jpeg", "tiled": True, "blockxsize": 32, "blockysize": 32}
    with rasterio.open(tmp_path / "a.tif", "w", "GTiff", 128, 96, 3, dtype="uint8", **layout) as f:
        f.write(np.moveaxis(photo(), -1, 0))
    with rasterio.open(tmp_path / "a.tif") as f:  # decoders enlarge the chroma in their own ways
        assert psnr(read_file(tmp_path / "a.tif").pixels, np.moveaxis(f.read(), 0, -1)) > 40


def gdal_opens(content):
    return rasterio.MemoryFile(content).open()


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("nodata", ["-3.4e38", "-3.40282e+38", "0.1", "-9999", "-inf", "1e300"])
def test_floats_near_the_nodata_value(nodata, dtype):
    with np.errstate(over="ignore"):
        near = np.array(float(nodata) * (1 + np.array([0, 1e-7, 1e-5])), dtype)
    content = tiff(
        np.append(near, [np.finfo("f4").min, 0, 1]).astype(dtype)[None],
        extratags=[(42113, "s", 0, nodata)],
    )
    assert_same(read_file(content).pixels.mask, gdal_opens(content).dataset_mask() == 0)


def keys(values):
    directory = [1, 1, 0, len(values), *(x for k, v in values.items() for x in (k, 0, 1, v))]
    return 34735, "H", len(directory), directory


@pytest.mark.parametrize(
    ("more", "is_code"),
    [
        ({3072: 32617, 3076: 9001}, True),
        ({3072: 2263, 3076: 9003}, True),
        ({3072: 32617, 3076: 9002}, False),
        ({3072: 2263, 3076: 9001}, False),
    ],
)
def test_a_code_names_the_crs_only_if_no_key_overrides_it(more, is_code):
    content = tiff(noise(4, 4), extratags=[*PLACE, keys({1024: 1, 1025: 1} | more)])
    crs = read_file(content).georeference.crs
    assert crs.startswith("urn:") == is_code
    assert rasterio.CRS.from_user_input(crs).units_factor == gdal_opens(content).crs.units_factor


def test_a_negative_scale_is_north_up():
    content = tiff(noise(4, 4), extratags=[(33550, "d", 3, (2, -3, 0)), PLACE[1]])
    assert read_file(content).georeference.transform == gdal_opens(content).transform[:6]


@pytest.mark.parametrize("raster", [1, 2])
def test_control_points_give_an_affine_map_or_a_warning(raster):
    def placed(points):
        tags = [(33922, "d", 6 * len(points), np.ravel(points)), keys({1024: 2, 1025: raster})]
        return tiff(noise(40, 40), extratags=tags)

    points = [(x, y, 0, 7 + x / 8 + y / 64, 50 - y / 4, 0) for x in (0, 40) for y in (0, 40)]
    place = read_file(placed(points)).georeference
    expected = rasterio.transform.from_gcps(gdal_opens(placed(points)).gcps[0])
    assert place.transform == pytest.approx(expected[:6])
    larger = expected * rasterio.Affine.scale(1 / 2, 1 / 3)
    assert place.scaled(2, 3).transform == pytest.approx(larger[:6])
    with pytest.warns(UserWarning, match="misses its control points"):
        assert read_file(placed([*points, (20, 20, 0, 12, 45, 0)])).georeference.transform
    with pytest.warns(UserWarning, match="coordinates are pixels"):
        assert read_file(placed(points[:2])).georeference.transform is None


def test_labels_are_the_stored_numbers_at_any_depth(tmp_path):
    labels, path = noise(1, 8, 8) % 16, tmp_path / "a.tif"
    with rasterio.open(path, "w", "GTiff", 8, 8, 1, dtype="uint8", nbits=4, nodata=15) as file:
        file.write(labels)
    assert (read_labels(path).pixels == np.where(labels == 15, -1, labels.astype(int))[0]).all()
