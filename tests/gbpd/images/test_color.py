"""Colour profiles."""

import io
import struct
import warnings

import imagecodecs
import numpy as np
import pytest
from PIL import Image, ImageCms

from gbpd.export import upscale
from gbpd.segmentation import read_image
from tests.gbpd.images.files import assert_same, noise, stored, tiff
from tests.support import data, psnr


def adobe_rgb():
    with Image.open(data("formats", "adobe_rgb.jpg")) as image:
        return image.info["icc_profile"]


def little_cms(pixels, profile, space):
    srgb = imagecodecs.cms_profile("srgb")
    floats = (pixels / np.iinfo(pixels.dtype).max).astype(np.float32)
    result = imagecodecs.cms_transform(floats, profile, srgb, colorspace=space, outcolorspace="rgb")
    return result.clip(0, 1) * np.iinfo(pixels.dtype).max


@pytest.mark.parametrize(("dtype", "error"), [(np.uint8, 2), (np.uint16, 40)])
@pytest.mark.parametrize("kind", ["adobe", "parametric", "table", "grey"])
def test_profiles_convert_colours_and_leave_alpha(kind, dtype, error):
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


def grey_table(lightness):
    """A profile's lookup table, with two nodes a side, that gives greys of a lightness."""
    table = np.column_stack([lightness.ravel(), np.full((lightness.size, 2), 128)]).astype(np.uint8)
    identity, ramp = (np.eye(3) * 65536).astype(">i4").tobytes(), bytes(range(256))
    head = b"mft1" + bytes([0, 0, 0, 0, lightness.ndim, 3, 2, 0])
    return head + identity + lightness.ndim * ramp + table.tobytes() + 3 * ramp


def profile_of(kind, tags):
    start = 132 + 12 * len(tags)
    entries, contents = b"", b""
    for name, tag in tags.items():
        entries += struct.pack(">4sII", name, start + len(contents), len(tag))
        contents += tag
    header = struct.pack(">I4xI12s12x4s88x", start + len(contents), 2 << 24, kind, b"acsp")
    return header + struct.pack(">I", len(tags)) + entries + contents


def press_profile():
    """A CMYK profile in which any ink is a darker grey than none."""
    lightness = 255 - 60 * np.indices((2,) * 4).sum(axis=0)
    return profile_of(b"prtrCMYKLab ", {b"A2B0": grey_table(lightness)})


def test_a_cmyk_profile_replaces_the_plain_formula():
    inks = np.array([[[0, 0, 0, 0], [255, 0, 0, 0]]], np.uint8)
    options = {"photometric": "separated", "iccprofile": press_profile()}
    expected = [[[255] * 3, [189] * 3]]  # the grey whose lightness is 195/255
    np.testing.assert_allclose(read_image(tiff(inks, **options)), expected, atol=2)
    deep = read_image(tiff(inks * np.uint16(257), **options))
    np.testing.assert_allclose(deep / 257, expected, atol=2)


def test_a_profile_with_curves_but_no_matrix_is_applied_by_its_table():
    curves = dict.fromkeys([b"rTRC", b"gTRC", b"bTRC"], b"curv" + bytes(8))
    table = grey_table(85 * np.indices((2,) * 3).sum(axis=0))
    profile = profile_of(b"scnrRGB Lab ", curves | {b"A2B0": table})
    pixels = np.array([[[255, 0, 0], [0, 255, 255]]], np.uint8)
    options = {"photometric": "rgb", "iccprofile": profile}
    expected = [[[78] * 3, [162] * 3]]  # the greys whose lightnesses are a third and two thirds
    np.testing.assert_allclose(read_image(tiff(pixels, **options)), expected, atol=2)
    deep = read_image(tiff(pixels * np.uint16(257), **options))
    np.testing.assert_allclose(deep / 257, expected, atol=2)


def test_an_srgb_profile_changes_nothing_and_a_damaged_one_warns():
    from PIL import ImageCms

    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    pixels = noise(9, 9, 3, dtype=np.uint16)
    assert_same(read_image(tiff(pixels, iccprofile=srgb)), pixels)
    with pytest.warns(UserWarning, match="damaged colour profile"):
        assert_same(read_image(tiff(pixels, iccprofile=srgb[:150])), pixels)


@pytest.mark.parametrize("mode", ["RGB", "RGBA", "P"])
def test_upscale_says_when_it_clips_a_wide_gamut(mode):
    def file(color, profile):
        Image.new("RGB", (8, 8), color).convert(mode).save(
            saved := io.BytesIO(), "png", icc_profile=profile
        )
        return saved.getvalue()

    with pytest.warns(UserWarning, match="gamut"):
        upscale(file((0, 255, 0), adobe_rgb()), 2)
    srgb = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    with warnings.catch_warnings(action="error"):
        upscale(file((102, 153, 102), adobe_rgb()), 2)
        upscale(file((0, 255, 0), srgb), 2)
