import io
import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest

import gbpd
from tests.support import random_diagram

SAMPLES = Path(__file__).parent / "samples"
DIAGRAM = gbpd.Diagram([[1, 2], [5, 3.5]], [[[2, 0.5], [0.5, 1]], np.eye(2)], [0, -1.25], (4, 6))
MOSAIC = gbpd.Mosaic(DIAGRAM, [[10, 255], [200.5, 0]], np.ones((2, 2, 2)), 0.5, dtype=np.uint8)


def stored(subject):
    gbpd.save(file := io.BytesIO(), subject)
    return file.getvalue()


def altered(**entries):
    arrays = dict(np.load(io.BytesIO(stored(MOSAIC)))) | entries
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def test_version_1_files_open_whole():
    assert gbpd.load(SAMPLES / "diagram-v1.npz") == DIAGRAM
    assert gbpd.load(SAMPLES / "mosaic-v1.npz") == MOSAIC


@pytest.mark.parametrize("shape", [(5, 7), (3, 5, 7)])
@pytest.mark.parametrize("colors", [None, np.ones(4, bool), np.ones((4, 6), np.float16)])
def test_round_trip(tmp_path, shape, colors):
    diagram = random_diagram(0, 4, shape)
    subject = diagram if colors is None else gbpd.Mosaic(diagram, colors)
    gbpd.save(tmp_path / "cells", subject)
    assert gbpd.load(tmp_path / "cells") == subject


def test_damage_is_refused_or_harmless():
    whole = stored(MOSAIC)
    for length in range(0, len(whole), 7):
        with pytest.raises(gbpd.FormatError):
            gbpd.load(whole[:length])
    for at in range(0, len(whole), 3):
        try:
            loaded = gbpd.load(whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :])
        except gbpd.FormatError:
            continue
        assert loaded == MOSAIC


@pytest.mark.parametrize(
    ("entries", "message"),
    [
        ({"gbpd_version": 5}, "version 5"),
        ({"weights": np.zeros(1000)}, "weights"),
        ({"sites": np.array([[None, None]] * 2)}, "type object"),
        ({"matrices": np.zeros((2, 2, 2))}, "positive definite"),
    ],
)
def test_wrong_contents_are_named(entries, message):
    with pytest.raises(gbpd.FormatError, match=message):
        gbpd.load(altered(**entries))


@pytest.mark.parametrize("name", ["sites", "colors", "shape"])
def test_an_entry_that_claims_gigabytes_is_not_unpacked(name):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(stored(MOSAIC))) as old, zipfile.ZipFile(file, "w") as new:
        for member in old.namelist():
            with new.open(member, "w") as entry:
                if member == f"{name}.npy":
                    header = {"descr": "<f8", "fortran_order": False, "shape": (10**10, 2)}
                    np.lib.format.write_array_header_1_0(entry, header)
                else:
                    entry.write(old.read(member))
    with pytest.raises(gbpd.FormatError, match=r"GBPD_MAX_CELLS|does not fit"):
        gbpd.load(file.getvalue())


def test_pickles_of_the_first_release_load():
    samples = Path(__file__).parent / "samples"
    diagram, mosaic, boundaries, conic, info = pickle.loads((samples / "0.1.pickle").read_bytes())
    assert diagram == gbpd.load(samples / "diagram-v1.npz")
    assert mosaic == gbpd.load(samples / "mosaic-v1.npz")
    pair = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    assert (boundaries, conic) == (pair.boundaries(), pair.bisector(0, 1))
    assert isinstance(info, gbpd.export.FileInfo) and info.cells == 2


def test_pickles_of_drawings_and_meshes_of_release_0_1_load():
    drawing, traced, mesh, info = pickle.loads((SAMPLES / "0.1-drawings.pickle").read_bytes())
    assert drawing == gbpd.load(SAMPLES / "drawing-v3.npz")
    assert traced == gbpd.load(SAMPLES / "label-map-v3.npz")
    assert (len(mesh), np.ptp(mesh.vertices, axis=0).tolist()) == (22, [4, 2, 2])
    assert info.bits["header"] + info.cell_bits.sum() == pytest.approx(8 * info.n_bytes)


def test_every_kind_is_written_in_the_newest_version():
    for subject in DIAGRAM, MOSAIC, gbpd.load(SAMPLES / "drawing-v2.npz"):
        assert np.load(io.BytesIO(stored(subject)))["gbpd_version"] == 4


@pytest.mark.parametrize("name", sorted(path.name for path in SAMPLES.glob("*.npz")))
def test_an_entry_of_any_wrong_form_is_refused_or_harmless(name):
    arrays = dict(np.load(SAMPLES / name))
    for entry, array in arrays.items():
        if not isinstance(array, np.ndarray):
            continue
        forms = [
            np.array(0.5),
            np.array(1),
            np.array("x"),
            array[None],
            array[..., None],
            array.ravel(),
        ]
        if array.dtype.kind in "if":
            forms += [array * 0 - 2, array + 0.5, array * np.nan, array + 1j, array.ravel()[:0]]
            forms += [array.astype(np.int64) + 2**40]
        for form in forms:
            np.savez(file := io.BytesIO(), **arrays | {entry: form})
            try:
                loaded = gbpd.load(file.getvalue())
            except gbpd.FormatError:
                continue
            layout = {gbpd.Diagram: "outlines", gbpd.Mosaic: "cutout"}.get(type(loaded), "stacked")
            assert gbpd.export.to_svg(loaded, layout).startswith("<svg")


@pytest.mark.parametrize("entry", ["coverage.tif", "spacing.json", "dpi.json"])
@pytest.mark.parametrize("content", [b"", b"[1]", b"[0, 1]", b'"text"', b"{}", b"II*\0\x08"])
def test_a_damaged_origin_is_refused(entry, content):
    with zipfile.ZipFile(file := io.BytesIO(stored(MOSAIC)), "a") as archive:
        archive.writestr(entry, content)
    with pytest.raises(gbpd.FormatError):
        gbpd.load(file.getvalue())
