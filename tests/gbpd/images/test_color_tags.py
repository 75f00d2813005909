"""PNG, HEIC and AVIF that state their colours without a profile, against Chromium."""

import base64
import io
import struct

import imagecodecs
import numpy as np
import pytest
from PIL import PngImagePlugin

from gbpd.export import decode, encode, rasterize, to_svg
from gbpd.segmentation import read_image, vectorize
from tests.export.viewing.test_browser import browser as browser
from tests.export.viewing.test_browser import screenshot
from tests.gbpd.images.files import assert_same, noise, saved
from tests.support import data, draw_svg

COLORS = 40 + noise(16, 16, 3) // 2
P3 = 0.3127, 0.329, 0.68, 0.32, 0.265, 0.69, 0.15, 0.06


def fixed(*numbers):
    return struct.pack(f">{len(numbers)}I", *(round(1e5 * each) for each in numbers))


def png(pixels, **chunks):
    info = PngImagePlugin.PngInfo()
    for name, content in chunks.items():
        info.add(name.encode(), content)
    return saved(pixels, "PNG", pnginfo=info)


def shown(browser, file, shape):
    page = browser.new_page(viewport={"width": shape[1], "height": shape[0]})
    source = f"data:image/png;base64,{base64.b64encode(file).decode()}"
    page.set_content(f'<body style="margin:0;overflow:hidden"><img src="{source}">')
    return screenshot(page).astype(int)


CHUNKS = {
    "linear": {"gAMA": fixed(1)},
    "Macintosh": {"gAMA": fixed(1 / 1.8)},
    "usual gamma": {"gAMA": fixed(0.45455)},
    "no gamma": {"gAMA": fixed(0)},
    "wide": {"gAMA": fixed(1 / 1.8), "cHRM": fixed(*P3)},
    "primaries alone": {"cHRM": fixed(*P3)},
    "sRGB first": {"gAMA": fixed(1), "sRGB": b"\0"},
    "Display P3": {"cICP": bytes([12, 13, 0, 1])},
    "BT.2020": {"cICP": bytes([9, 8, 0, 1])},
    "video": {"cICP": bytes([1, 1, 0, 1])},
    "code points first": {"gAMA": fixed(1), "cICP": bytes([1, 13, 0, 1])},
}


@pytest.mark.parametrize("chunks", CHUNKS.values(), ids=CHUNKS)
@pytest.mark.parametrize("kind", ["RGB", "grey", "deep"])
def test_a_png_has_the_colours_that_chromium_shows(browser, chunks, kind):
    grey = COLORS[..., 0]
    file = png({"RGB": COLORS, "grey": grey, "deep": grey * np.uint16(257)}[kind], **chunks)
    found = np.atleast_3d(read_image(file)) / (257 if kind == "deep" else 1)
    assert abs(found - shown(browser, file, (16, 16))).max() <= 2


def test_the_opaque_pictures_of_pngsuite_look_as_in_chromium(browser):
    paths = sorted(data("pngsuite").glob("[bcg]*[0-3][cgp]??.png"))
    assert len(paths) > 30
    for path in paths:
        found = np.atleast_3d(read_image(path))
        found = found * (255 / np.iinfo(found.dtype).max)
        assert abs(found - shown(browser, path.read_bytes(), found.shape)).mean() < 1.5, path.name


def test_chromaticities_that_span_nothing_leave_the_gamma():
    expected = read_image(png(COLORS, gAMA=fixed(1)))
    assert_same(read_image(png(COLORS, gAMA=fixed(1), cHRM=bytes(32))), expected)


@pytest.mark.parametrize("code_points", [(12, 13), (9, 8), (1, 13), (9, 16), (9, 18)])
@pytest.mark.parametrize("format", ["HEIC", "AVIF"])
def test_code_points_mean_the_same_in_every_format(format, code_points):
    pixels, (primaries, transfer) = np.tile(np.uint8([150, 110, 90]), (64, 64, 1)), code_points
    if format == "AVIF":
        file = bytes(imagecodecs.avif_encode(pixels, 95, primaries=primaries, transfer=transfer))
    else:
        options = {"color_primaries": primaries, "transfer_characteristics": transfer}
        encoder = pytest.importorskip("pillow_heif").encode
        encoder("RGB", (64, 64), pixels.tobytes(), file := io.BytesIO(), quality=-1, **options)
    expected = read_image(png(pixels, cICP=bytes([*code_points, 0, 1])))
    assert (expected == pixels).all() == (code_points == (1, 13))
    assert abs(read_image(file).astype(int) - expected).max() <= 6


@pytest.mark.parametrize("transfer", [16, 18])
def test_hdr_looks_much_as_in_chromium_and_keeps_its_highlights(browser, transfer):
    ramp = np.tile(np.arange(0, 256, 17, dtype=np.uint8)[:, None], (4, 1, 3))
    found = read_image(file := png(ramp, cICP=bytes([9, transfer, 0, 1])))
    assert abs(found - shown(browser, file, (4, 16))).mean() < 6
    assert (np.diff(found[0, 1:, 0].astype(int)) > 0).all()


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_dark_png_of_16_bits_stays_dark(channels):
    pixels = np.full((40, 40, channels), 3 * 257, np.uint16)
    pixels[10:30, 10:30] = 12 * 257
    if channels % 2 == 0:
        pixels[..., -1] = 65535
    file = bytes(imagecodecs.png_encode(pixels))
    for picture in draw_svg(to_svg(vectorize(file)), 40, 40), rasterize(decode(encode(file, 99))):
        assert np.atleast_3d(picture)[[2, 20], [2, 20], 0] == pytest.approx([3, 12], abs=2)


def test_a_png_keeps_an_alpha_however_faint():
    file = bytes(imagecodecs.png_encode(np.full((8, 8, 4), 3000, np.uint16)))
    assert vectorize(file).alpha


@pytest.mark.parametrize("code_points", [(1, 1), (1, 13), (2, 2), (6, 6), (12, 13), (9, 8)])
def test_an_avif_has_the_colours_that_chromium_shows(browser, code_points):
    pixels, (primaries, transfer) = np.tile(np.uint8([110, 80, 60]), (16, 16, 1)), code_points
    file = bytes(imagecodecs.avif_encode(pixels, 95, primaries=primaries, transfer=transfer))
    assert abs(read_image(file) - shown(browser, file, (16, 16))).max() <= 3
