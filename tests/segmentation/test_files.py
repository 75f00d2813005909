"""Reading, against libpng, OpenCV, GDAL and LittleCMS, and against arrays that the tests store."""

import io
import os
import struct
import subprocess
import sys
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image, ImageOps

import gbpd
from gbpd.segmentation import read_image
from gbpd.segmentation._files import read_file, read_labels
from gbpd.segmentation._picture import take_picture
from tests.support import ROOT, data, photo, psnr


def noise(*shape, dtype=np.uint8):
    return np.random.default_rng(0).integers(0, np.iinfo(dtype).max, shape, dtype, endpoint=True)


def stored(write, *arguments, **options):
    file = io.BytesIO()
    write(file, *arguments, **options)
    return file.getvalue()


def tiff(array, **options):
    return stored(tifffile.imwrite, array, **options)


def saved(array, format, **options):
    return stored(Image.fromarray(array).save, format, **options)


def assert_same(found, expected):
    np.testing.assert_array_equal(found, expected, strict=True)


def test_pngsuite_reads_as_libpng_reads_it():
    imagecodecs = pytest.importorskip("imagecodecs")
    paths = sorted(data("pngsuite").glob("*.png"))
    assert len(paths) == 161
    for path in paths:
        expected = imagecodecs.png_decode(path.read_bytes())
        np.testing.assert_array_equal(read_image(path), expected, path.name, strict=True)


@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_is_applied_as_pillow_applies_it(orientation):
    pixels, exif = noise(5, 7, 3), Image.Exif()
    exif[274] = orientation
    png = saved(pixels, "PNG", exif=exif)
    expected = np.array(ImageOps.exif_transpose(Image.open(io.BytesIO(png))))
    tagged = tiff(pixels, extratags=[(274, "H", 1, orientation)])
    for source in (png, tagged, Image.open(io.BytesIO(png)), Image.open(io.BytesIO(tagged))):
        assert_same(read_image(source), expected)


def test_the_eight_exif_photos_look_alike():
    first, *others = (read_image(data("exif", f"Landscape_{n}.jpg"))[::8, ::8] for n in range(1, 9))
    assert min(psnr(first, other) for other in others) > 24  # each shows its own digit


@pytest.mark.parametrize(
    "name",
    [
        "alpha.webp",
        "cmyk.jpg",
        "gray16.tif",
        "gray16_big_endian.tif",
        "lossy.webp",
        "lzw.tif",
        "palette.gif",
        "progressive.jpg",
        "rgb.bmp",
        "rgb16.tif",
    ],
)
def test_formats_read_as_opencv_reads_them(name):
    cv2 = pytest.importorskip("cv2")
    found = read_image(data("formats", name))
    expected = cv2.imread(str(data("formats", name)), cv2.IMREAD_UNCHANGED)
    if expected.ndim == 3:
        expected = expected[..., [2, 1, 0, 3][: found.shape[-1]]]
    assert (found.dtype, found.shape) == (expected.dtype, expected.shape)
    assert np.abs(found - expected.astype(float)).max() <= (2 if name == "cmyk.jpg" else 0)


def test_floats_are_neither_scaled_nor_inverted():
    path = data("formats", "float32.tif")
    assert_same(read_image(path), np.array(Image.open(path)))


def test_avif_and_heic():
    imagecodecs, _ = pytest.importorskip("imagecodecs"), pytest.importorskip("pillow_heif")
    avif = data("formats", "photo.avif")
    assert psnr(read_image(avif), imagecodecs.avif_decode(avif.read_bytes())) > 45
    hopper = read_image(data("formats", "rgb.bmp"))
    assert psnr(read_image(data("formats", "small.heic")), hopper) > 25
    assert read_image(data("formats", "phone_display_p3.heic")).shape == (4032, 3024, 3)


def test_deep_heic_keeps_its_bits():
    pillow_heif = pytest.importorskip("pillow_heif")
    ramp = np.tile(np.linspace(0, 65535, 1001).astype(np.uint16)[:, None], (33, 1, 3))
    heic = io.BytesIO()
    pillow_heif.encode("RGB;16", (1001, 33), ramp.tobytes(), heic, quality=-1, chroma=444)
    found = read_image(heic)
    assert found.max() == 65535
    assert np.abs(found - ramp.astype(int)).max() < 100


def adobe_rgb():
    return Image.open(data("formats", "adobe_rgb.jpg")).info["icc_profile"]


def little_cms(pixels, profile, space):
    imagecodecs = pytest.importorskip("imagecodecs")
    srgb = imagecodecs.cms_profile("srgb")
    floats = (pixels / np.iinfo(pixels.dtype).max).astype(np.float32)
    result = imagecodecs.cms_transform(floats, profile, srgb, colorspace=space, outcolorspace="rgb")
    return result.clip(0, 1) * np.iinfo(pixels.dtype).max


@pytest.mark.parametrize(("dtype", "error"), [(np.uint8, 2), (np.uint16, 40)])
@pytest.mark.parametrize("kind", ["adobe", "parametric", "table", "grey"])
def test_profiles_convert_colours_and_leave_alpha(kind, dtype, error):
    imagecodecs = pytest.importorskip("imagecodecs")
    wide = {"whitepoint": (0.3127, 0.329, 1), "primaries": (0.68, 0.32, 0.265, 0.69, 0.15, 0.06)}
    table = (np.linspace(0, 1, 1024) ** 1.5 * 65535).astype(np.uint16)
    profile = {
        "adobe": adobe_rgb,
        "parametric": lambda: imagecodecs.cms_profile("rgb", gamma=1.8, **wide),
        "table": lambda: imagecodecs.cms_profile("rgb", transferfunction=table, **wide),
        "grey": lambda: imagecodecs.cms_profile("gray", gamma=1.0),
    }[kind]()
    n, space, photometric = (1, "gray", "minisblack") if kind == "grey" else (3, "rgb", "rgb")
    pixels = noise(20, 30, n + 1, dtype=dtype)
    found = read_image(tiff(pixels, photometric=photometric, extrasamples=[2], iccprofile=profile))
    expected = little_cms(pixels[..., :n].squeeze(), profile, space)[..., :n]
    assert np.percentile(np.abs(found[..., :n] - expected), 99) <= error
    assert np.abs(pixels[..., :n] - expected).mean() > 2 * error
    assert_same(found[..., n], pixels[..., n])


def test_profile_of_a_jpeg_and_of_a_palette():
    path = data("formats", "adobe_rgb.jpg")
    assert psnr(read_image(path), little_cms(np.array(Image.open(path)), adobe_rgb(), "rgb")) > 50
    indexed = Image.open(path).quantize(16)
    expected = little_cms(np.array(indexed.convert("RGB")), adobe_rgb(), "rgb")
    assert psnr(read_image(stored(indexed.save, "PNG", icc_profile=adobe_rgb())), expected) > 50


def press_profile():
    """A CMYK profile whose table has two nodes a side: any ink is a darker grey than none."""
    lightness = 255 - 60 * np.indices((2,) * 4).sum(axis=0).ravel()
    table = np.column_stack([lightness, np.full((16, 2), 128)]).astype(np.uint8).tobytes()
    identity = (np.eye(3) * 65536).astype(">i4").tobytes()
    ramp = bytes(range(256))
    lut = b"mft1\0\0\0\0\4\3\2\0" + identity + 4 * ramp + table + 3 * ramp
    header = struct.pack(">I4xI12s12x4s88x", 144 + len(lut), 2 << 24, b"prtrCMYKLab ", b"acsp")
    return header + struct.pack(">I4sII", 1, b"A2B0", 144, len(lut)) + lut


def test_a_cmyk_profile_replaces_the_plain_formula():
    inks = np.array([[[0, 0, 0, 0], [255, 0, 0, 0]]], np.uint8)
    options = {"photometric": "separated", "iccprofile": press_profile()}
    expected = [[[255] * 3, [189] * 3]]  # the grey whose lightness is 195/255
    np.testing.assert_allclose(read_image(tiff(inks, **options)), expected, atol=2)
    with pytest.warns(UserWarning, match="8 bits"):
        deep = read_image(tiff(inks * np.uint16(257), **options))
    np.testing.assert_allclose(deep / 257, expected, atol=2)


def test_an_srgb_profile_changes_nothing_and_a_damaged_one_warns():
    from PIL import ImageCms

    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    pixels = noise(9, 9, 3, dtype=np.uint16)
    assert_same(read_image(tiff(pixels, iccprofile=srgb)), pixels)
    with pytest.warns(UserWarning, match="damaged colour profile"):
        assert_same(read_image(tiff(pixels, iccprofile=srgb[:150])), pixels)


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


@pytest.mark.parametrize("format", ["GIF", "PNG", "WEBP"])
def test_an_animation_gives_its_first_frame_and_says_so(format):
    frames = [Image.new("RGB", (8, 6), color) for color in ("red", "blue")]
    file = stored(frames[0].save, format, save_all=True, append_images=frames[1:], lossless=True)
    with pytest.warns(UserWarning, match="first frame"):
        assert read_image(file)[0, 0, :3].tolist() == [255, 0, 0]
    assert read_image(file, page=1)[0, 0, :3].tolist() == [0, 0, 255]


@pytest.mark.parametrize(
    "mode", ["1", "L", "LA", "P", "PA", "RGBa", "RGBX", "CMYK", "YCbCr", "HSV"]
)
def test_pil_images_of_every_mode(mode):
    image = Image.fromarray(photo()).convert("RGBA" if mode == "RGBa" else "RGB").convert(mode)
    found = read_image(image)
    plain = {1: "L", 2: "LA", 3: "RGB", 4: "RGBA"}[np.atleast_3d(found).shape[-1]]
    assert_same(found, np.array(image.convert(plain)))
    assert found.flags.writeable


def test_every_kind_of_source(tmp_path):
    pixels = noise(6, 9, 3)
    png, path = saved(pixels, "PNG"), tmp_path / "é 写真.jpg"
    path.write_bytes(png)
    reading, writing = os.pipe()
    os.write(writing, png)
    os.close(writing)
    with path.open("rb") as file, os.fdopen(reading, "rb") as pipe:
        for source in (path, str(path), png, bytearray(png), memoryview(png), file, file, pipe):
            assert_same(read_image(source), pixels)
    for source in (stored(np.save, pixels), stored(np.savez, any_name=pixels)):
        assert_same(read_image(source), pixels)
    with pytest.raises(gbpd.InputError, match="binary"):
        read_image(io.StringIO("text"))


def test_label_maps_keep_their_numbers():
    labels = noise(6, 9) % 5
    indexed = Image.fromarray(labels)
    indexed.putpalette(bytes(range(255, 0, -1)))
    assert (read_labels(stored(indexed.save, "PNG")).pixels == labels).all()
    clear = read_labels(saved(labels.astype(np.uint16), "PNG", transparency=4)).pixels
    assert (clear == np.where(labels == 4, -1, labels.astype(int))).all()
    colored = read_labels(saved(np.dstack([labels, 4 - labels, labels]), "PNG")).pixels
    assert (np.unique(colored, return_inverse=True)[1] == labels).all()


SAMPLES = {
    **{
        format: lambda f=format: saved(photo(), f)
        for format in ("PNG", "JPEG", "GIF", "BMP", "WEBP")
    },
    "TIFF": lambda: tiff(photo(), compression="zlib"),
    "pages": lambda: tiff(noise(5, 16, 16), metadata=None),
    "npy": lambda: stored(np.save, photo()),
    "npz": lambda: stored(np.savez, photo()),
}


@pytest.mark.parametrize("kind", SAMPLES)
def test_truncated_files_are_refused(kind):
    whole = SAMPLES[kind]()
    for length in [0, 1, 5, 9, 20, *np.linspace(40, 0.85 * len(whole), 20, dtype=int)]:
        with pytest.raises(gbpd.FormatError):
            read_image(whole[:length], volume=True)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("kind", SAMPLES)
def test_damaged_headers_give_an_array_or_an_input_error(kind, monkeypatch):
    monkeypatch.setattr(gbpd.limits, "max_pixels", 10**6)
    rng, whole, refused = np.random.default_rng(0), np.frombuffer(SAMPLES[kind](), np.uint8), 0
    for _ in range(60):
        damaged = whole.copy()
        damaged[rng.integers(0, 200, 3)] = rng.integers(0, 256, 3)
        try:
            assert read_image(damaged.tobytes(), volume=True).ndim >= 2
        except gbpd.InputError:
            refused += 1
    assert refused


def png_claiming(side):
    png = bytearray(saved(noise(2, 2), "PNG"))
    png[16:24] = struct.pack(">II", side, side)
    png[29:33] = struct.pack(">I", zlib.crc32(png[12:29]))
    return bytes(png)


def test_a_tiff_that_lists_too_few_strips_is_not_padded():
    file = io.BytesIO(tiff(noise(8, 8), metadata=None, compression="zlib", rowsperstrip=4))
    with tifffile.TiffFile(file) as opened:
        opened.pages[0].tags["ImageLength"].overwrite(1000)
    with pytest.raises(gbpd.FormatError, match="missing"):
        read_image(file)


def test_tiny_files_that_claim_huge_sizes_are_refused():
    file = io.BytesIO(tiff(noise(2, 2), metadata=None))
    with tifffile.TiffFile(file) as opened:
        for tag in ("ImageWidth", "ImageLength"):
            opened.pages[0].tags[tag].overwrite(100_000)
    header = {"descr": "|u1", "fortran_order": False, "shape": (1000, 1000, 10**6)}
    npy = stored(np.lib.format.write_array_header_1_0, header)
    for claim in (png_claiming(100_000), file.getvalue(), npy):
        with pytest.raises(gbpd.InputError, match=r"over the limit.*GBPD_MAX_PIXELS"):
            read_image(claim)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("format", ["PNG", "JPEG", "TIFF"])
def test_the_limit_of_pillow_neither_applies_nor_changes(format, monkeypatch):
    monkeypatch.setattr(Image, "MAX_IMAGE_PIXELS", 10)
    assert read_image(saved(noise(9, 9), format)).shape == (9, 9)
    assert Image.MAX_IMAGE_PIXELS == 10


def test_with_no_extras_lzw_reads_and_the_rest_name_their_extra(tmp_path):
    pytest.importorskip("imagecodecs")
    np.save(tmp_path / "pixels.npy", noise(6, 9, 3))
    tifffile.imwrite(tmp_path / "8.tif", noise(6, 9, 3), compression="lzw")
    tifffile.imwrite(tmp_path / "16.tif", noise(6, 9, 3, dtype=np.uint16), compression="lzw")
    np.save(tmp_path / "grey.npy", grey := noise(6, 9, dtype=np.uint16))
    tifffile.imwrite(tmp_path / "white.tif", ~grey, compression="lzw", photometric="miniswhite")
    (tmp_path / "a.heic").write_bytes(b"\0\0\0\x10ftypheic\0\0\0\0")
    script = """
import sys
sys.modules.update(imagecodecs=None, pillow_heif=None)
from gbpd.segmentation import read_image
assert (read_image("8.tif") == read_image("pixels.npy")).all()
assert (read_image("white.tif") == read_image("grey.npy")).all()
for name in ("16.tif", "a.heic"):
    try:
        read_image(name)
    except ImportError as error:
        print(error)
"""
    environment = os.environ | {"PYTHONPATH": str(ROOT)}
    printed = subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, env=environment)
    assert b"'codecs' extra" in printed
    assert b"'heif' extra" in printed
