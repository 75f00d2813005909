from pathlib import Path

import pytest
from PIL import Image

from tests.drawings import finely, shapes
from tests.logo import LOGO
from tests.machines import draw_eps, draw_pdf, read_dxf
from tests.support import psnr


@pytest.fixture(autouse=True)
def logo(folder):
    Image.fromarray(finely(LOGO, 96)).save("logo.png", dpi=(127, 127))


def test_each_format_at_its_true_size(run, attempt):
    run("vectorize logo.png -o logo.npz --method drawing -q")
    run("vectorize logo.png -o logo.pdf --layout stacked --layers --width file -q")
    run("render logo.npz -o logo.eps --width 1in -q")
    assert attempt("render logo.npz -o logo.dxf --layout outlines --width 1in").status == 0
    pdf, eps = Path("logo.pdf").read_bytes(), Path("logo.eps").read_text()
    assert b"/MediaBox [0 0 54.42" in pdf and "BoundingBox: 0 0 72 72" in eps
    assert (
        min(psnr(drawn, finely(LOGO, 96)) for drawn in (draw_pdf(pdf, 96), draw_eps(eps, 96))) > 35
    )
    assert read_dxf(Path("logo.dxf").read_text()).units == 1


def test_cells_are_closed_outlines_in_a_dxf(run):
    run("segment photo.png -n 12 -o cells.dxf -q")
    assert all(each.closed for each in read_dxf(Path("cells.dxf").read_text()).modelspace())


def test_a_layout_for_drawings_makes_a_drawing_of_a_photo(run):
    found = shapes(run("vectorize photo.png --layout centerlines -o - -q"))
    assert found and all(each["fill"] == "none" for _, each in found)


def test_a_notice_says_what_is_lost(attempt):
    status, _, errors = attempt("vectorize logo.png -o logo.eps --layers")
    assert status == 0 and any("EPS has no layers" in line for line in errors)


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("vectorize logo.png -o a.png --layers", "--layers"),
        ("vectorize logo.png -o a.geojson --layout centerlines", "--layout centerlines"),
        ("vectorize photo.png -n 9 --layout stacked", "for drawings"),
        ("segment photo.png -n 9 -o a.pdf --layout centerlines", "for drawings"),
        ("segment photo.png -n 9 -o a.svg --layers", "cutout"),
    ],
)
def test_options_that_make_no_sense_are_refused(refuse, line, said):
    assert said in refuse(line)


def test_a_sticker_in_other_inks(run):
    listed = run("vectorize logo.png -o logo.npz")
    assert "4 colours (#ffffff, #" in listed
    options = "--recolor white=transparent --crop --width 106mm --contour 3mm --min-width 1mm"
    assert "(transparent, #" in run(f"vectorize logo.png {options} -o a.svg")
    run(f"render logo.npz {options} -o b.svg")
    svg = Path("a.svg").read_text()
    assert svg == Path("b.svg").read_text() and 'width="106mm"' in svg and "CutContour" in svg


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("photo.png --colors 2 --contour 3mm", "--contour needs the true size"),
        ("logo.png --contour wide", "expected a length"),
        ("logo.png --recolor red", "pairs of colours"),
        ("logo.png --recolor red=blu", "'blu'"),
        ("logo.png --recolor red=blue -m adaptive", "--recolor is for drawings"),
        ("logo.png --crop -f png", "--crop is for .svg"),
        ("logo.png --min-width 9cm", "thinner than --min-width"),
    ],
)
def test_finishing_that_cannot_work_is_named(refuse, options, message):
    assert message in refuse(f"vectorize {options}")
