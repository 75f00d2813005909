"""TIFF and GeoTIFF."""

import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd._images import take_picture
from gbpd._images.reading import ChunkedFile, read_file
from gbpd.segmentation import read_image
from tests.gbpd.images.files import assert_same, noise, stored, tiff
from tests.support import data


@pytest.mark.parametrize("name", ["geo_rgb_nodata", "geo_3band_uint16", "geo_6band_uint8"])
def test_geotiffs_read_as_gdal_reads_them(name):
    rasterio = pytest.importorskip("rasterio")
    path = data("formats", f"{name}.tif")
    file = read_file(path)
    with rasterio.open(path) as dataset:
        assert_same(np.ma.getdata(file.pixels), np.moveaxis(dataset.read(), 0, -1))
        assert_same(np.ma.getmaskarray(file.pixels).any(-1), dataset.dataset_mask() == 0)
        assert file.georeference.transform == pytest.approx(dataset.transform[:6])
        assert rasterio.CRS.from_user_input(file.georeference.crs) == dataset.crs


@pytest.mark.parametrize("raster", ["Area", "Point"])
@pytest.mark.parametrize("transform", [(0.1, 0, 7, 0, -0.2, 50), (0.1, 0.03, 7, 0.02, -0.2, 50)])
def test_gdal_transforms_and_internal_masks(tmp_path, transform, raster):
    rasterio = pytest.importorskip("rasterio")
    valid = noise(16, 32) > 50
    layout = {"width": 32, "height": 16, "count": 1, "dtype": "uint8", "crs": "EPSG:4326"}
    with rasterio.open(
        tmp_path / "a.tif", "w", transform=rasterio.Affine(*transform), **layout
    ) as f:
        f.update_tags(AREA_OR_POINT=raster)
        f.write(noise(1, 16, 32))
        f.write_mask(valid)
        f.build_overviews([2])
    file = read_file(tmp_path / "a.tif")
    assert file.georeference.transform == pytest.approx(transform)
    assert file.georeference.crs.endswith("EPSG::4326")
    assert_same(file.pixels.mask, ~valid)


@pytest.mark.parametrize("nodata", ["nan", "-9999", "-3.4028234663852886e+38"])
def test_an_outlandish_nodata_masks_a_pixel_from_any_band(nodata):
    pixels = np.ones((4, 5, 3), np.float32)
    pixels[1, 2, 0] = float(nodata)
    picture = take_picture(tiff(pixels, photometric="rgb", extratags=[(42113, "s", 0, nodata)]))
    assert np.argwhere(~picture.mask).tolist() == [[1, 2]]


def test_tiff_layouts():
    grey, rgb, cmyk = noise(6, 9, dtype=np.uint16), noise(6, 9, 3, dtype=np.uint16), noise(6, 9, 4)
    planar = tiff(np.moveaxis(rgb, -1, 0), photometric="rgb", planarconfig="separate")
    assert_same(read_image(planar), rgb)
    assert_same(read_image(tiff(rgb, byteorder=">", bigtiff=True, tile=(16, 16))), rgb)
    assert_same(read_image(tiff(grey, photometric="miniswhite")), 65535 - grey)
    assert_same(
        read_image(tiff(grey > 9999, photometric="miniswhite")), (grey <= 9999) * np.uint8(255)
    )
    assert_same(read_image(tiff(grey[:1, :1])), grey[:1, :1])
    inks = np.array(Image.frombytes("CMYK", (9, 6), cmyk.tobytes()).convert("RGB"))
    assert np.abs(read_image(tiff(cmyk, photometric="separated")) - inks.astype(int)).max() <= 1


def test_tiff_palettes_keep_the_depth_that_they_use():
    indices, deep, shallow = noise(6, 9), noise(3, 256, dtype=np.uint16), noise(3, 256)
    assert_same(read_image(tiff(indices, colormap=deep)), deep.T[indices])
    assert_same(read_image(tiff(indices, colormap=shallow * np.uint16(257))), shallow.T[indices])


def test_associated_alpha_is_divided_out():
    pixels = np.array([[[100, 50, 0, 102], [0, 0, 0, 0]]], np.uint8)
    found = read_image(tiff(pixels, photometric="rgb", extrasamples=["assocalpha"]))
    assert found.tolist() == [[[250, 125, 0, 102], [0, 0, 0, 0]]]


def test_a_file_knows_what_its_last_axis_is():
    four = noise(6, 9, 4)
    assert take_picture(tiff(four, photometric="rgb", extrasamples=["unassalpha"])).alpha
    infrared = take_picture(tiff(four, photometric="rgb", extrasamples=["unspecified"]))
    assert (infrared.bands, infrared.alpha) == (True, False)
    assert take_picture(tiff(noise(6, 9, 7), planarconfig="contig")).channels == 7
    stack = tiff(four, photometric="minisblack")
    assert take_picture(stack, channel_axis=None).shape == (6, 9, 4)
    assert take_picture(stack, frame=(6, 9, 4)).channels == 1


def test_pages_need_a_choice():
    stack = noise(5, 6, 9)
    with pytest.raises(gbpd.InputError, match=r"5 pages.*page=N.*volume=True"):
        read_image(tiff(stack))
    with pytest.raises(gbpd.InputError, match="no page 5"):
        read_image(tiff(stack), page=5)
    for file in (tiff(stack), stored(np.save, stack)):
        assert_same(read_image(file, page=3), stack[3])
        assert_same(read_image(file, volume=True), stack)


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
def test_pages_that_are_channels_become_bands(flavour):
    stack = noise(5, 2, 6, 9)
    file = tiff(stack, metadata={"axes": "ZCYX"}, **{flavour: True})
    assert_same(read_image(file, volume=True), np.moveaxis(stack, 1, -1))
    assert_same(read_image(file, page=4), np.moveaxis(stack[4], 0, -1))
    assert take_picture(tiff(stack[0], metadata={"axes": "CYX"}, **{flavour: True})).bands


@pytest.mark.parametrize(
    "options",
    [
        {"extratags": [(274, "H", 1, 6)]},
        {"extratags": [(274, "H", 1, 3), (42113, "s", 0, "7")]},
        {"photometric": "miniswhite"},
        {"colormap": noise(3, 256, dtype=np.uint16)},
    ],
)
def test_chunks_mean_what_the_whole_means(tmp_path, options):
    pytest.importorskip("dask")
    (path := tmp_path / "a.tif").write_bytes(tiff(noise(20, 40), tile=(16, 16), **options))
    found, expected = ChunkedFile(path).lazy().pixels.compute(), read_image(path)
    assert_same(np.ma.filled(found, 1), np.ma.filled(expected, 1))


def test_what_chunks_cannot_do_is_refused_by_name(tmp_path):
    pytest.importorskip("dask")
    Image.fromarray(noise(6, 9, 3)).convert("LAB").save(tmp_path / "a.tif")
    with pytest.raises(gbpd.InputError, match="colour space cannot be read in chunks"):
        ChunkedFile(tmp_path / "a.tif").lazy()
