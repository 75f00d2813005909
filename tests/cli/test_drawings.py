from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd.segmentation._tracing.regions import labelling
from tests.drawings import finely, shapes
from tests.logo import LOGO
from tests.paper import BLUE, RED, lettering, photographed, wave
from tests.support import photo


@pytest.fixture(autouse=True)
def inputs(folder):
    Image.fromarray(finely(LOGO, 96)).save("logo.png", dpi=(300, 300))
    Image.fromarray(np.eye(4, dtype=bool).repeat(4, 0).repeat(4, 1)).save("sprite.png")


def fills(name):
    return {attributes["fill"] for _, attributes in shapes(Path(name).read_text())}


@pytest.mark.parametrize(
    ("name", "said"),
    [("logo", "a drawing of 4"), ("sprite", "exact pixels"), ("photo", "--method drawing")],
)
def test_auto_says_what_it_chose(attempt, name, said):
    status, out, errors = attempt(f"vectorize {name}.png -o out.svg")
    assert status == 0
    assert said in out + "".join(errors)


def test_colours_and_the_ground(run):
    run("vectorize logo.png --colors 'white,rgb(200, 0, 0),navy' -o fixed.svg")
    run("vectorize logo.png --no-background -o clear.svg")
    assert fills("fixed.svg") == {"#fff", "#c80000", "#000080"}
    assert fills("clear.svg") == {"#d23", "#248", "#fc4"}


@pytest.mark.parametrize(("width", "written"), [("2in", "2in"), ("file", "8.128mm")])
def test_width(run, width, written):
    run(f"vectorize logo.png --width {width} -o out.svg")
    assert f'width="{written}"' in Path("out.svg").read_text()


def test_a_saved_drawing_renders_and_measures(run):
    run("vectorize logo.png -m drawing -o logo.npz")
    run("render logo.npz --scale 3 -o large.png")
    for name in ("a.svg", "a.html", "a.geojson"):
        run(f"render logo.npz -o {name}")
    assert Image.open("large.png").size == (288, 288)
    assert len(run("features logo.npz -o -").splitlines()) == 1 + 4
    assert "regions" in run("info logo.npz")


def test_the_format_does_not_choose_the_method(run):
    lines = (run(f"vectorize logo.png -f {each}") for each in ("svg", "npz", "geojson", "png"))
    assert len({line.partition(": ")[2].rpartition(", ")[0] for line in lines}) == 1
    assert isinstance(gbpd.load("logo.npz"), gbpd.Drawing)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--colors 0", "--colors"),
        ("--colors red,blurple", "blurple"),
        ("--width wide", "--width"),
        ("--width file", "resolution"),
        ("--detail 0", "--detail"),
        ("--detail fine", "--detail"),
        ("--detail 3 -m adaptive", "drawings"),
        ("--min-area -1", "--min-area"),
        ("--colors 3 -n 50", "drawings"),
        ("-m drawing -n 50", "--cells"),
        ("-m pixels --colors 3", "pixels"),
    ],
)
def test_bad_options(refuse, options, cause):
    assert cause in refuse(f"vectorize sprite.png {options} -o out.svg")


def test_too_many_edges_names_the_flags(refuse, monkeypatch):
    monkeypatch.setattr(labelling, "LONGEST_EDGES", 100)
    message = refuse("vectorize photo.png -m drawing -o out.svg")
    assert "--detail" in message
    assert "--min-area" in message


def test_a_sketch_goes_the_way_of_ink_by_itself(run):
    Image.fromarray(photographed([(wave(80), RED), (wave(200), BLUE)])).save("sketch.png")
    run("vectorize sketch.png -o auto.svg")
    run("vectorize sketch.png --method ink -o ink.svg")
    run("vectorize sketch.png --method ink --colors 1 --no-background -o one.svg")
    assert Path("auto.svg").read_text() == Path("ink.svg").read_text()
    assert (len(fills("ink.svg")), len(fills("one.svg"))) == (3, 1)


def test_a_threshold_cuts_any_image(run):
    run("vectorize photo.png --threshold 0.4 --colors black,white -o out.svg")
    assert fills("out.svg") == {"#000", "#fff"}


@pytest.mark.parametrize(
    ("options", "said"),
    [
        ("--threshold 128", "from 0 (black) to 1 (white)"),
        ("--threshold nan", "from 0 (black) to 1 (white)"),
        ("--threshold 0", "nothing is darker than --threshold 0"),
        ("--threshold 0.5 --method pixels", "does not apply"),
    ],
)
def test_a_threshold_that_cannot_work(attempt, options, said):
    status, _, errors = attempt(f"vectorize logo.png {options} -o out.svg")
    assert status and said in "".join(errors)
    assert not Path("out.svg").exists()


def test_the_message_says_what_went_where(run):
    page = np.uint8(255 - 255 * lettering("Open 10 to 6", 140, 22, (180, 240)))[..., None].repeat(
        3, 2
    )
    page[10:106, 20:148] = photo()
    Image.fromarray(page).save("poster.png")
    Image.fromarray(photographed([(wave(80), RED)])).save("sketch.png")
    assert "a drawing of" in run("vectorize poster.png --effort 1")
    assert "ink on paper" in run("vectorize sketch.png")
    assert "a drawing of 1 region" in run("vectorize logo.png --min-area 9000")
