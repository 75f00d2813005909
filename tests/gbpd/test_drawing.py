import io
import json
import pickle
from pathlib import Path

import numpy as np
import pytest
import shapely

import gbpd
from gbpd import export
from gbpd.segmentation import trace
from tests.drawings import finely, shapes
from tests.support import pixel_centres, psnr

SAMPLES = Path(__file__).parent / "samples"
ROOT_HALF = np.sqrt(0.5)
# A quarter of a disc of radius 12, shaded, in the corner of a frame of 16 × 16.
BOUNDARIES = gbpd.Boundaries(
    vertices=[[0, 0], [12, 0], [16, 0], [16, 16], [0, 16], [0, 12]],
    arcs=[[1, 5], [0, 1], [1, 2], [2, 3], [3, 4], [4, 5], [5, 0]],
    controls=[[12, 12], [6, 0], [14, 0], [16, 8], [8, 16], [0, 14], [0, 6]],
    weights=[ROOT_HALF, 1, 1, 1, 1, 1, 1],
    cells=[[1, 0], [1, -1], [0, -1], [0, -1], [0, -1], [0, -1], [1, -1]],
)
GRADIENT = gbpd.Gradient("radial", np.eye(2, 3) / 12, [0, 1], [[250, 200, 0], [200, 0, 50]])
COLORS = [[20, 40, 90], [220, 70, 30]]
DRAWING = gbpd.Drawing(BOUNDARIES, COLORS, (16, 16), [None, GRADIENT], dtype=np.uint8)


def stored(**changes):
    gbpd.save(file := io.BytesIO(), DRAWING)
    np.savez(changed := io.BytesIO(), **dict(np.load(io.BytesIO(file.getvalue()))) | changes)
    return changed.getvalue()


def test_measures_are_exact():
    assert DRAWING.areas() == pytest.approx([256 - 36 * np.pi, 36 * np.pi])
    assert DRAWING.adjacency().max() == pytest.approx(6 * np.pi)
    assert export.features(DRAWING)["area"] == pytest.approx(DRAWING.areas())
    assert DRAWING.resized((32, 48)).areas() == pytest.approx(6 * DRAWING.areas())


def test_rasters_agree_with_a_point_by_point_picture():
    radii = np.linalg.norm(pixel_centres((16, 16), (640, 640)), axis=-1)
    assert (DRAWING.labels((640, 640)) == (radii < 12)).mean() > 0.999
    shaded = GRADIENT.colors[0] + radii[..., None] / 12 * np.diff(GRADIENT.colors, axis=0)
    picture = np.where(radii[..., None] < 12, shaded, COLORS[0])
    expected = picture.reshape(32, 20, 32, 20, 3).mean(axis=(1, 3))
    assert abs(export.rasterize(DRAWING, scale=2) - expected).max() < 3


@pytest.mark.parametrize("layout", ["seamless", "cutout"])
def test_svg_agrees_with_the_raster(layout):
    svg = export.to_svg(DRAWING, layout=layout)
    assert len(shapes(svg)) == 2
    assert psnr(finely(svg, 64), export.rasterize(DRAWING, scale=4)) > 40


def test_outlines_geojson_and_the_page():
    assert 'fill="none"' in export.to_svg(DRAWING, layout="outlines")
    features = export.to_geojson(DRAWING, tolerance=0.001)["features"]
    areas = [shapely.from_geojson(json.dumps(each)).area for each in features]
    assert areas == pytest.approx(DRAWING.areas(), rel=1e-3)
    assert "radialGradient" in export.to_html(DRAWING)


def test_a_physical_width():
    svg = export.to_svg(DRAWING.resized((8, 16)), width="50mm")
    assert 'width="50mm"' in svg
    assert 'height="25mm"' in svg


@pytest.mark.parametrize("width", ["wide", "-3mm", "0", '5mm" onload="x', "1e999mm", "50%"])
def test_a_bad_width_is_refused(width):
    with pytest.raises(gbpd.InputError, match="width"):
        export.to_svg(DRAWING, width=width)


def test_version_2_files_open_whole():
    assert gbpd.load(SAMPLES / "drawing-v2.npz") == DRAWING


def test_version_3_files_and_pickles_remember_their_segments():
    loaded = gbpd.load(SAMPLES / "drawing-v3.npz")
    gbpd.save(file := io.BytesIO(), loaded)
    for each in (
        loaded,
        gbpd.load(file.getvalue()),
        pickle.loads(pickle.dumps(loaded.resized((16, 16)))),
    ):
        assert each == DRAWING
        assert each.boundaries().segments.tolist() == [0] + [-1] * 6
    with pytest.raises(gbpd.FormatError, match="shapes"):
        gbpd.load(stored(gbpd_version=3, segments=[0]))


def test_version_3_files_of_label_maps_open_whole():
    loaded = gbpd.load(SAMPLES / "label-map-v3.npz")
    assert loaded.source_labels[loaded.labels()].tolist() == [[7, 7, -1], [7, 2**40, 2**40]]
    assert loaded.areas() == pytest.approx([3, 1, 2])


def test_a_pickle_without_segments_loads():
    state = {name: each for name, each in BOUNDARIES.__getstate__().items() if name != "segments"}
    (boundaries := object.__new__(gbpd.Boundaries)).__setstate__(state)
    assert boundaries == BOUNDARIES and (boundaries.segments == -1).all()


def test_round_trips():
    assert gbpd.load(stored()) == DRAWING
    assert pickle.loads(pickle.dumps(DRAWING)) == DRAWING


def test_a_changed_entry_is_refused_or_still_draws():
    for name, array in np.load(io.BytesIO(stored())).items():
        if array.dtype.kind in "if" and array.ndim:
            for wrong in (array[:-1], array + 50, -array, array * 0, array[::-1]):
                try:
                    loaded = gbpd.load(stored(**{name: wrong}))
                except gbpd.FormatError:
                    continue
                assert export.rasterize(loaded).shape[:2] == loaded.shape
                assert shapes(export.to_svg(loaded))


@pytest.mark.parametrize(
    "changes", [{"colors": COLORS[:1]}, {"shape": (9, 9)}, {"gradients": [GRADIENT]}]
)
def test_parts_that_do_not_fit_are_refused(changes):
    with pytest.raises(gbpd.InputError):
        gbpd.Drawing(**{"boundaries": BOUNDARIES, "colors": COLORS, "shape": (16, 16)} | changes)


def test_two_stops_at_one_offset_are_a_hard_edge():
    frame = trace(np.zeros((2, 4000), np.uint8)).boundaries()
    stripes = gbpd.Gradient("linear", [(1 / 4000, 0, 0), (0, 0, 0)], [0.3, 0.3], [0, 255])
    drawn = export.rasterize(gbpd.Drawing(frame, [0], (2, 4000), [stripes], dtype="uint8"))
    assert (drawn == 255 * (np.arange(4000) >= 1200)).all()


@pytest.mark.parametrize("flaw", ["inside out", "cross"])
def test_load_refuses_a_map_that_is_not_planar(flaw):
    image = np.zeros((40, 40), np.uint8)
    image[8:20, 8:32], image[23:32, 8:32] = 255, 128
    gbpd.save(file := io.BytesIO(), trace(image))
    entries = dict(np.load(io.BytesIO(file.getvalue())))
    if flaw == "cross":
        entries["controls"][abs(entries["controls"][:, 1] - 20) < 0.5, 1] += 12
    else:
        entries["arcs"] = entries["arcs"][:, ::-1]
    np.savez(file := io.BytesIO(), **entries)
    with pytest.raises(gbpd.FormatError, match=flaw):
        gbpd.load(file.getvalue())


def test_version_4_files_and_pickles_keep_their_curves():
    loaded = gbpd.load(SAMPLES / "drawing-v4.npz")
    curves = loaded.boundaries().curves
    assert sorted(loaded.boundaries().elliptic) == [False] * (len(curves) - 1) + [True]
    gbpd.save(file := io.BytesIO(), loaded)
    for each in gbpd.load(file.getvalue()), pickle.loads(pickle.dumps(loaded)):
        assert each == loaded and np.array_equal(each.boundaries().curves, curves)
    assert loaded.resized((128, 192)).boundaries().curves == pytest.approx(curves * [3, 2])
    assert '<circle cx="20" cy="20"' in gbpd.export.to_svg(loaded)


@pytest.mark.parametrize(
    "entries",
    [
        {"curves": np.zeros((1, 4, 2))},
        {"curves": np.full((1, 4, 2), np.nan), "elliptic": [True]},
        {"curves": np.zeros((1, 4, 2)), "elliptic": [True], "segments": np.ones(7, int)},
    ],
)
def test_curves_of_any_wrong_form_are_refused(entries):
    with pytest.raises(gbpd.FormatError, match="boundaries"):
        gbpd.load(stored(**entries))
