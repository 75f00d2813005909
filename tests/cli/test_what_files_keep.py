"""What the command's image files keep of their source, and what they must not."""

from pathlib import Path

import imagecodecs
import numpy as np
import pytest
import tifffile
from PIL import ExifTags, Image, PngImagePlugin

from gbpd._images import read_file
from gbpd.segmentation import read_image
from tests.gbpd.images.test_color import press_profile
from tests.support import photo, psnr

TAGS = ExifTags.Base
WIDE = imagecodecs.cms_profile(
    "rgb", gamma=2.2, whitepoint=(0.3127, 0.329, 1), primaries=(0.64, 0.33, 0.21, 0.71, 0.15, 0.06)
)
PHOTO, MASK = photo(48, 64), np.tile(np.arange(64) < 40, (48, 1))
TAKEN = "2020:05:06 07:08:09"
CREDIT = {
    TAGS.Artist: "Zoë 画".encode(),
    TAGS.Copyright: b"CC BY 4.0",
    TAGS.DateTimeOriginal: TAKEN.encode(),
}
XMP = """<x:xmpmeta xmlns:x="adobe:ns:meta/">
<r:RDF xmlns:r="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<r:Description xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:xmp="http://ns.adobe.com/xap/1.0/"
xmlns:exif="http://ns.adobe.com/exif/1.0/"
xmp:CreateDate="2020-05-06T07:08:09Z" exif:GPSLatitude="SECRET">
<dc:creator><r:Seq><r:li>Zoë 画</r:li></r:Seq></dc:creator>
<dc:rights><r:Alt><r:li>CC BY 4.0</r:li></r:Alt></dc:rights></r:Description></r:RDF></x:xmpmeta>"""


def exif():
    tags = Image.Exif()
    tags.update(
        {TAGS.Artist: CREDIT[TAGS.Artist], TAGS.Copyright: "CC BY 4.0", TAGS.Orientation: 6}
    )
    tags[ExifTags.IFD.Exif] = {TAGS.DateTimeOriginal: TAKEN, TAGS.BodySerialNumber: "SECRET"}
    tags[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSMapDatum: "SECRET"}
    return tags.tobytes()


def as_stored(name):
    return read_file(name, in_srgb=False)


@pytest.mark.parametrize("source", ["jpg", "png", "webp", "tif", "heic"])
@pytest.mark.parametrize("result", ["png", "jpg", "webp", "avif", "tif"])
def test_upscale_keeps_the_colour_space_and_the_credit_but_not_the_position(run, source, result):
    image = Image.new("RGB", (16, 24), (20, 200, 40))
    if source == "heic":
        image = pytest.importorskip("pillow_heif").from_pillow(image)
    image.save(f"a.{source}", icc_profile=WIDE, exif=exif())
    # Pillow writes only ASCII into a TIFF.
    credit = CREDIT | ({TAGS.Artist: b"Zo?? ???"} if source == "tif" else {})
    run(f"upscale a.{source} -o b.{result}")
    large, small = as_stored(f"b.{result}"), as_stored(f"a.{source}")
    assert (
        large.metadata == (WIDE, False, credit)
        and b"SECRET" not in Path(f"b.{result}").read_bytes()
    )
    assert (
        large.pixels.shape == (32, 48, 3)
        and abs(large.pixels[9, 9] - small.pixels[4, 4].astype(int)).max() < 3
    )


def test_the_credit_may_be_in_xmp_or_in_a_pngs_keywords(run):
    words = PngImagePlugin.PngInfo()
    for word, text in {
        "Author": "Zoë 画",
        "Copyright": "CC BY 4.0",
        "Creation Time": TAKEN,
    }.items():
        words.add_text(word, text)
    Image.fromarray(PHOTO).save("a.png", pnginfo=words)
    Image.fromarray(PHOTO).save("a.jpg", xmp=XMP.encode())
    for name in "a.png", "a.jpg":
        run(f"upscale {name} --effort 1 -o b.png")
        assert (
            as_stored("b.png").metadata.credit == CREDIT
            and b"SECRET" not in Path("b.png").read_bytes()
        )
        assert Image.open("b.png").info["Author"] == "Zoë 画"


def test_a_deep_png_keeps_them_too(run):
    tags = [(TAGS.Artist, "s", 0, "A. Painter", True)]
    tifffile.imwrite(
        "a.tif", PHOTO * np.uint16(257), iccprofile=WIDE, resolution=(300, 300), extratags=tags
    )
    run("upscale a.tif --effort 1")
    large = as_stored("a-upscaled.png")
    assert (large.pixels.dtype, large.dpi) == (np.uint16, (600, 600))
    assert large.metadata == (WIDE, False, {TAGS.Artist: b"A. Painter"})


@pytest.mark.parametrize("result", ["png", "jpg", "webp", "bmp", "tif", "npy"])
@pytest.mark.parametrize("source", ["wide", "grey", "gamma", "cmyk"])
def test_any_format_shows_the_colours_of_the_source(run, source, result):
    image, linear = Image.fromarray(PHOTO), PngImagePlugin.PngInfo()
    linear.add(b"gAMA", (100_000).to_bytes(4))
    mode, options = {
        "wide": ("RGB", {"format": "png", "icc_profile": WIDE}),
        "grey": ("L", {"format": "png", "icc_profile": imagecodecs.cms_profile("gray", gamma=1.5)}),
        "gamma": ("RGB", {"format": "png", "pnginfo": linear}),
        "cmyk": ("CMYK", {"format": "jpeg", "icc_profile": press_profile()}),
    }[source]
    image.convert(mode).save("a", **options)
    run(f"upscale a --scale 1 -q -o b.{result}")
    assert psnr(np.atleast_3d(read_image(f"b.{result}")), np.atleast_3d(read_image("a"))) > 38
    assert as_stored(f"b.{result}").metadata.is_cmyk == (
        source == "cmyk" and result in ("jpg", "tif")
    )


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
@pytest.mark.parametrize("axes", ["YX", "CYX"])
def test_a_microscopes_pixel_size_reaches_every_raster(run, flavour, axes):
    pixels = np.moveaxis(PHOTO[..., :2], -1, 0)[0 if axes == "YX" else ...] * np.uint16(9)
    about = {"axes": axes, "unit": "um", "PhysicalSizeX": 0.5, "PhysicalSizeY": 0.25}
    tifffile.imwrite("a.tif", pixels, resolution=(2, 4), metadata=about, **{flavour: True})
    run("upscale a.tif --effort 1")
    run("segment a.tif -n 9 -q")
    run("segment a.tif -n 9 -q -o cells.npz")
    run("render cells.npz --scale 4")
    for name, scale in {"a-upscaled.tif": 2, "a-labels.tif": 1, "cells.tif": 4}.items():
        file = read_file(name)
        assert (file.spacing, file.unit) == (pytest.approx((0.25 / scale, 0.5 / scale)), "um")
    assert read_image("a-upscaled.tif").shape == (96, 128, 2)[: len(axes)]
    run("upscale a.tif --effort 1 -o b.png")
    assert read_file("b.png").dpi == (101_600, 203_200)


def test_a_volume_keeps_its_numbers_and_its_voxels_size(run):
    labels = np.repeat(np.uint16([[[0, 500, 70]]]), 6, 2).repeat(5, 1).repeat(4, 0)
    about = {"axes": "ZYX", "unit": "nm", "spacing": 3}
    tifffile.imwrite("a.tif", labels, imagej=True, resolution=(2, 2), metadata=about)
    line = "segment a.tif --volume --from-labels --nodata 0 --spacing file"
    run(line)
    file = read_file("a-labels.tif", volume=True)
    assert (file.spacing, file.unit) == ((3, 0.5, 0.5), "nm")
    assert (file.pixels.filled(0) == labels).all()
    run(f"{line} -o a.zarr")
    assert (read_image("a.zarr", volume=True).clip(0) == labels).all()


@pytest.mark.parametrize(
    "pixels", [PHOTO.astype("f4"), np.dstack([PHOTO, PHOTO]), PHOTO - np.int16(99)]
)
def test_the_default_format_loses_no_type_or_band(run, pixels):
    np.save("a.npy", pixels)
    assert "a-upscaled.tif" in run("upscale a.npy --channel-axis -1 --effort 1")
    large = read_image("a-upscaled.tif")
    assert (large.dtype, large.shape[-1]) == (pixels.dtype, pixels.shape[-1])
    assert "photo-upscaled.png" in run("upscale photo.png --effort 1")


def test_the_default_label_map_holds_any_number(run):
    np.save("a.npy", np.repeat([[3, 2**40]], 6, 1).repeat(6, 0))
    run("segment a.npy --from-labels")
    assert (read_image("a-labels.tif") == np.load("a.npy")).all()


@pytest.mark.parametrize("format", ["png", "webp", "jpg", "tif", "npy"])
@pytest.mark.parametrize(
    "command",
    ["vectorize --effort 1 -n 9 -o", "upscale --effort 1 -o", "segment -n 9 -o - -f csv --overlay"],
)
def test_no_raster_shows_what_a_mask_hides(run, command, format):
    Image.fromarray(MASK).save("mask.png")
    Image.fromarray(np.where(MASK[..., None], PHOTO, 255 - PHOTO)).save("other.png")
    for name in "photo", "other":
        run(f"{command} {name}-out.{format} {name}.png --mask mask.png -q")
    assert Path(f"photo-out.{format}").read_bytes() == Path(f"other-out.{format}").read_bytes()
    if format in ("png", "webp", "tif") and "overlay" not in command:
        alpha = read_image(f"photo-out.{format}")[..., 3]
        assert (alpha[:: len(alpha) // 48, :: len(alpha) // 48] == 255 * MASK).all()
