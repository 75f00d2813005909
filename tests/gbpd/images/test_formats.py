"""Reading, against libpng, OpenCV, GDAL and LittleCMS, and against arrays that the tests store."""

import io
import os
import sys

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageOps

import gbpd
from gbpd._images import take_picture
from gbpd._images.reading import read_file, read_labels
from gbpd.segmentation import read_image
from tests.gbpd.images.files import assert_same, noise, saved, stored, tiff
from tests.support import data, photo, psnr


def test_pngsuite_reads_as_libpng_reads_it():
    paths = sorted(data("pngsuite").glob("*.png"))
    assert len(paths) == 161
    for path in paths:
        expected = imagecodecs.png_decode(path.read_bytes())
        stored = read_file(path, in_srgb=False).pixels
        np.testing.assert_array_equal(stored, expected, path.name, strict=True)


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
    pytest.importorskip("pillow_heif")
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


@pytest.mark.parametrize("compression", ["group3", "group4", "tiff_ccitt", "tiff_lzw", "packbits"])
def test_a_fax_reads_as_pillow_wrote_it(compression):
    page = noise(30, 41) > 200
    assert_same(read_image(saved(page, "TIFF", compression=compression)), page * np.uint8(255))


def test_heic_names_its_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    with pytest.raises(ImportError, match="'heif' extra"):
        read_image(b"\0\0\0\x10ftypheic\0\0\0\0")


@pytest.mark.parametrize("format", ["JPEG", "PNG", "TIFF", "BMP"])
def test_a_picture_knows_the_resolution_of_its_file(format):
    assert take_picture(saved(photo(), format, dpi=(300, 150))).stated.dpi == pytest.approx(
        (300, 150), 1e-3
    )
    assert format == "BMP" or take_picture(saved(photo(), format)).stated.dpi is None


def test_a_jpeg_gives_its_luma_table_and_resolution_upright():
    table, exif = np.arange(1, 65).reshape(8, 8), Image.Exif()
    options = {"qtables": [table.ravel().tolist(), [99] * 64], "exif": exif}
    exif[274] = 1
    plain = take_picture(saved(photo(), "JPEG", **options))
    assert (plain.quantisation.tolist(), plain.stated.dpi) == (table.tolist(), None)
    exif[274] = 6
    turned = take_picture(saved(photo(), "JPEG", dpi=(300, 150), **options))
    assert (turned.quantisation.tolist(), turned.stated.dpi) == (table.T.tolist(), (150, 300))
    assert take_picture(saved(photo(), "PNG")).quantisation is None


@pytest.mark.parametrize("format", ["JPEG", "PNG", "WEBP", "AVIF"])
def test_the_resolution_in_exif_counts_in_any_format(format):
    (exif := Image.Exif()).update({282: 300, 283: 150, 296: 2})
    assert take_picture(saved(photo(), format, exif=exif)).stated.dpi == (300, 150)


def test_a_turned_tiff_that_pillow_decodes_has_its_resolution_turned_too():
    Image.fromarray(photo()).convert("YCbCr").save(
        file := io.BytesIO(), "TIFF", dpi=(204, 98), tiffinfo={274: 6}, compression="tiff_lzw"
    )
    picture = take_picture(file.getvalue())
    assert (picture.shape, picture.stated.dpi) == ((128, 96), (98, 204))
