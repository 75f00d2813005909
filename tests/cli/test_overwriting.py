"""No file is replaced that the user did not name."""

import shutil
from pathlib import Path

import pytest

import gbpd

QUICK = {
    "vectorize -n 5 --effort 1": "svg svgz pdf eps dxf html npz geojson png jpg webp avif tif",
    "segment -n 5": "png tif npy zarr csv",
    "features -n 5": "csv",
    "upscale --effort 1": "png",
    "encode -b 40 --effort 1": "gbpd",
}


def contents(folder="out"):
    return {path: path.read_bytes() for path in Path(folder).rglob("*") if path.is_file()}


@pytest.mark.parametrize(
    ("command", "format"), [(line, each) for line in QUICK for each in QUICK[line].split()]
)
def test_a_folder_keeps_a_file_that_differs_and_accepts_one_that_does_not(
    run, refuse, command, format
):
    line = f"{command} photo.png -f {format} -o out/"
    run(line)
    first = contents()
    run(line)
    assert contents() == first
    max(first).write_bytes(first[max(first)] + b" ")
    edited = contents()
    assert "--overwrite" in refuse(line) and contents() == edited
    run(f"{line} --overwrite")
    assert contents() == first


def test_the_batch_goes_on_and_says_what_it_wrote(attempt):
    shutil.copy("photo.png", "other.png")
    Path("looks").mkdir()
    Path("looks/photo-overlay.png").write_text("mine")
    status, out, errors = attempt("segment photo.png other.png -n 5 -o out/ --overlay looks/")
    assert status == 1 and len(errors) == 1 and "looks/photo-overlay.png" in errors[0]
    written = [line.partition(":")[0] for line in out.splitlines()]
    assert written == ["out/photo.png", "out/other.png", "looks/other-overlay.png"]
    assert Path("looks/photo-overlay.png").read_text() == "mine"


@pytest.mark.parametrize(("one", "other"), [("Logo", "logo"), ("caf\u00e9", "CAFE\u0301")])
def test_names_that_another_file_system_takes_for_one_collide(run, refuse, one, other):
    shutil.copy("photo.png", f"{one}.png")
    shutil.copy("photo.png", f"{other}.jpg")
    run(f"features {one}.png {other}.jpg -n 5 -o out/")
    assert sorted(path.name for path in contents()) == sorted([f"{one}.csv", f"{other}-2.csv"])
    assert "--overwrite" in refuse(f"features {other}.jpg -n 9 -o out/")
    run(f"features {one}.png -n 5")
    assert f"{other}-2.csv" in run(f"features {other}.jpg -n 5")
    assert "both" in refuse(f"segment photo.png -o {one}.tif --overlay {other}.tif")


def test_links_in_a_folder_are_not_written_through(refuse):
    Path("out").mkdir()
    Path("mine").write_text("mine")
    for target in "../mine", "../absent":
        Path("out/photo.csv").symlink_to(target)
        assert "--overwrite" in refuse("features photo.png -n 5 -o out/")
        Path("out/photo.csv").unlink()
    assert Path("mine").read_text() == "mine"


def test_a_file_that_appears_during_the_work_is_kept(attempt, monkeypatch):
    def intruding(*arguments, **options):
        Path("out/photo.svg").write_text("another run's")
        return to_svg(*arguments, **options)

    to_svg = gbpd.export.to_svg
    monkeypatch.setattr(gbpd.export, "to_svg", intruding)
    assert attempt("vectorize photo.png -n 5 --effort 1 -o out/").status == 1
    assert contents() == {Path("out/photo.svg"): b"another run's"}


def test_overwrite_takes_the_first_name_beside_the_input_but_never_an_input(run):
    Path("photo.csv").write_text("old")
    assert run("features photo.png -n 5 --overwrite").startswith("photo.csv")
    assert run("vectorize photo.png -n 5 --effort 1 -f png --overwrite").startswith("photo-2.png")
