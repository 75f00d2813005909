"""Small lettering, hairlines and a screen's subpixel text."""

import string

import matplotlib
import numpy as np
import pytest
from PIL import Image, ImageColor, ImageDraw, ImageFont
from scipy import ndimage

from gbpd._images import take_picture
from gbpd._survey import Survey, defringed, fringes
from gbpd.export import rasterize, upscale
from gbpd.segmentation import trace, vectorize
from gbpd.segmentation._tracing.palette import separate
from gbpd.segmentation._tracing.subpixels import Resolver, resolver, subpixels_of
from tests.drawings import as_jpeg, finely, raster
from tests.logo import LOGO
from tests.support import psnr
from tests.wear import on_screen

ZOOM = 4
LINE = "Harbour bakery, est. 1987 (48.25 kg)"
NAVY = "#1a2b4c"
SHRINKERS = {
    "clean": lambda large: np.array(large.reduce(ZOOM)),
    "jpeg": lambda large: as_jpeg(np.array(large.reduce(ZOOM))),
    "screen": on_screen,
}


def typeset(words, size, shape=(30, 200), font="STIXGeneral", ground="white"):
    """ZOOM times as large, with each (text, x, y, ink). The network never saw STIX."""
    large = Image.new("RGB", (ZOOM * shape[1], ZOOM * shape[0]), ground)
    face = ImageFont.truetype(f"{matplotlib.get_data_path()}/fonts/ttf/{font}.ttf", ZOOM * size)
    for text, x, y, ink in words:
        ImageDraw.Draw(large).text((ZOOM * x, ZOOM * y), text, ink, face)
    return large


def traced(large, how="clean"):
    drawing = trace(SHRINKERS[how](large))
    return drawing, np.atleast_3d(rasterize(drawing, scale=ZOOM))


def inks_of(drawing):
    return np.unique(drawing.colors.reshape(len(drawing), -1), axis=0).astype(int)


@pytest.mark.parametrize(("how", "least"), [("clean", 25.5), ("jpeg", 23.5), ("screen", 25.5)])
def test_small_letters_keep_their_shapes_in_one_ink(how, least):
    large = typeset([(LINE, 5.25, 8.5, NAVY)], 11)
    drawing, drawn = traced(large, how)
    ink, paper = inks_of(drawing)
    assert (paper == 255).all()
    assert abs(ink - ImageColor.getrgb(NAVY)).max() < (45 if how == "jpeg" else 25)
    assert psnr(drawn, np.array(large)) > least


@pytest.mark.parametrize("how", SHRINKERS)
@pytest.mark.parametrize("font", ["STIXGeneral", "DejaVuSans"])
@pytest.mark.parametrize("size", [7, 8, 10, 13])
def test_no_digit_becomes_another_and_no_mark_is_added(size, font, how):
    rng, pitch = np.random.default_rng(size), size + 3
    digits = rng.permutation(list(2 * string.digits + 3 * "368"))
    places = rng.uniform(0, 1, (len(digits), 2)) + np.outer(range(len(digits)), [pitch, 0]) + 2

    def line_of(digits):
        words = [(digit, *place, "black") for digit, place in zip(digits, places)]
        return typeset(words, size, (24, pitch * len(places)), font)

    drawn = traced(large := line_of(digits), how)[1].mean(axis=2)
    others = np.array([line_of(len(places) * digit).convert("L") for digit in string.digits], float)
    errors = np.square(others - drawn).sum(axis=1).reshape(10, len(places), -1).sum(axis=2)
    assert "".join(map(str, errors.argmin(axis=0))) == "".join(digits)
    is_far = ndimage.distance_transform_edt(np.array(large.convert("L")) >= 200) > ZOOM
    assert np.count_nonzero(is_far & (drawn < 200)) < 0.5 * ZOOM**2  # half a pixel


def test_each_word_keeps_its_own_colour():
    inks = "#000", "#c22", "#888", "#26c"
    large = typeset(
        [("return", 5 + 45 * n, 8, ink) for n, ink in enumerate(inks)], 12, font="DejaVuSans"
    )
    drawing, drawn = traced(large)
    assert len(inks_of(drawing)) == 1 + len(inks)
    for ink, part in zip(inks, np.hsplit(drawn[:, : ZOOM * 180], len(inks))):
        assert abs(part.min(axis=(0, 1)).astype(int) - ImageColor.getrgb(ink)).max() < 20


@pytest.mark.parametrize(("box", "count"), [("#030", 3), ("#000", 2)])
def test_text_takes_a_shapes_ink_only_if_that_is_its_own(box, count):
    large = typeset([(LINE, 5, 30, "black")], 10, (50, 200), "DejaVuSans")
    ImageDraw.Draw(large).rectangle((40, 20, 300, 90), box)
    drawing, drawn = traced(large)
    assert len(inks_of(drawing)) == count
    assert drawn[ZOOM * 28 :].min(axis=(0, 1)).max() < 20


@pytest.mark.parametrize("width", [0.6, 1])
@pytest.mark.parametrize("ground", ["white", None])
def test_a_hairline_round_a_shape_is_unbroken(width, ground):
    path = "M12 30C8 8 50 4 54 24S44 60 30 54 14 44 12 30z"
    body = f'<path d="{path}" fill="#7de" stroke="#000" stroke-width="{width}"/>'
    drawn = rasterize(trace(raster(body, background=ground)), scale=2 * ZOOM)
    is_line = (drawn[..., :3].max(axis=2) < 190) & (drawn[..., 3:] > 127).all(axis=2)
    assert ndimage.label(is_line, np.ones((3, 3)))[1] == 1
    assert ndimage.label(~is_line)[1] == 2


@pytest.mark.parametrize("order", [np.s_[:], np.s_[::-1]], ids=["RGB", "BGR"])
@pytest.mark.parametrize(("ink", "ground"), [("#000", "#fff"), ("#fc4", "#223"), ("#c22", "#eee")])
def test_fringes_come_off_subpixel_text(ink, ground, order):
    large = typeset([(LINE, 5, 8, ink)], 11, font="DejaVuSans", ground=ground)
    screen, plain = on_screen(large)[..., order], SHRINKERS["clean"](large)[..., order]
    found = 255 * defringed(np.float32(screen / 255)).values
    assert psnr(found, plain) > psnr(screen, plain) + 4


@pytest.mark.parametrize("outline", ["none", "#f80", "#08f"])
def test_other_edges_are_not_taken_for_fringes(outline):
    logo = finely(LOGO, 64)
    bars = "".join(f"M{x} 5h4v50h-4z" for x in range(4, 60, 8))
    for image in (
        raster(f'<path d="{bars}" stroke="{outline}"/>'),
        logo,
        ndimage.gaussian_filter(logo, 1.5, axes=(0, 1)),
    ):
        values = np.float32(image / 255)
        assert defringed(values).values is values


def test_bands_leave_no_seams_in_subpixel_text(monkeypatch):
    large = typeset([(LINE, 5, y, NAVY) for y in range(2, 80, 13)], 11, (84, 200))
    values = np.float32(on_screen(large) / 255)
    whole = defringed(values)
    monkeypatch.setattr(fringes, "BAND", 20)
    assert abs(whole.fringes).max() > 0.1
    assert defringed(values).values == pytest.approx(whole.values, abs=0.01)


def mixture_of(image):
    seen = Survey(take_picture(image), 1).observation()
    return seen, separate(seen, 1, 1)


@pytest.mark.parametrize("coverage", [0, 1])
def test_a_network_that_errs_is_held_to_the_pixels(monkeypatch, coverage):
    seen, mixture = mixture_of(image := SHRINKERS["clean"](typeset([(LINE, 5, 8, "black")], 10)))
    monkeypatch.setattr(
        resolver, "subpixel_coverage", lambda _, wanted: np.full((wanted.sum(), 16), coverage)
    )
    held, plain = (subpixels_of(seen, mixture, ZOOM, each, 1) for each in (Resolver(1), None))
    found, due = (
        np.array(Image.fromarray(np.float32(x.labels > 0)).reduce(ZOOM)) for x in (held, plain)
    )
    shares = (255 - image[..., 0]) / 255
    assert held.leads.any()
    assert (abs(found - shares) < 0.7)[found != due].all()


def test_the_network_is_spent_only_on_fine_detail_and_only_once(monkeypatch):
    calls, network = [], resolver.subpixel_coverage
    monkeypatch.setattr(resolver, "subpixel_coverage", lambda *x: calls.append(x) or network(*x))
    trace(raster('<path d="M8 8 56 20 30 56z"/><circle cx="50" cy="48" r="7" fill="red"/>', 256))
    assert not calls
    seen, mixture = mixture_of(SHRINKERS["clean"](typeset([(LINE, 5, 8, "black")], 10)))
    first, count = subpixels_of(seen, mixture, ZOOM, shared := Resolver(1), 1), len(calls)
    assert (subpixels_of(seen, mixture, ZOOM, shared, 1).labels == first.labels).all()
    assert len(calls) == count > 0


@pytest.mark.parametrize("factor", [2, 3])
def test_the_coarser_subpixels_of_a_large_picture_hold_as_much_ink(factor):
    seen, mixture = mixture_of(
        SHRINKERS["clean"](typeset([(LINE, 5, 8, "black")], 12, font="DejaVuSans"))
    )
    coarse, fine = (subpixels_of(seen, mixture, n, Resolver(1), 1) for n in (factor, ZOOM))
    assert np.mean(coarse.labels > 0) == pytest.approx(np.mean(fine.labels > 0), rel=0.1)


def test_lettering_does_not_depend_on_the_workers():
    image = SHRINKERS["jpeg"](typeset([(LINE, 5, 8, NAVY)], 11))
    assert vectorize(image, workers=1) == vectorize(image, workers=3)


@pytest.mark.parametrize("how", ["clean", "screen"])
def test_small_letters_are_enlarged_far_better_than_by_lanczos(how):
    large = typeset([(LINE, 5, 8, NAVY)], 10, font="DejaVuSans")
    small = SHRINKERS[how](large)
    plain = Image.fromarray(small).resize(large.size, Image.Resampling.LANCZOS)
    assert psnr(upscale(small, ZOOM), np.array(large)) > psnr(np.array(plain), np.array(large)) + 6
