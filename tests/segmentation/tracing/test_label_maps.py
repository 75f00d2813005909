import io
import pickle

import numpy as np
import pytest
import scipy.io
import shapely
from scipy import ndimage
from skimage.measure import label as connected

import gbpd
from gbpd._labelmaps import intake, straightness
from gbpd.export import boundary_features, features, rasterize, to_geojson, to_svg
from gbpd.segmentation import merge_cells, power_slic, trace_labels
from tests.masks import KINDS, posed_mask
from tests.support import data, draw_svg, photo, random_diagram


def random_map(seed):
    """From noise to broad patches, with some that have no label."""
    rng = np.random.default_rng(seed)
    shape, blur = rng.integers(1, 50, 2), rng.choice([0, 0.6, 1, 2, 4])
    fields = ndimage.gaussian_filter(rng.normal(size=(rng.integers(2, 6), *shape)), (0, blur, blur))
    labels = fields.argmax(axis=0) - seed % 2
    labels[0, 0] = 0
    return labels


def pieces_of(labels):
    """Numbered in the order of their first pixels."""
    return connected(np.maximum(labels, -1), background=-2, connectivity=1) - 1


def check_drawing(drawing, labels):
    """Assert that each piece is one valid polygon, with the area that its arcs enclose."""
    pieces, polygons = pieces_of(labels), drawing.polygons(0.002)
    firsts = np.unique(pieces, return_index=True)[1]
    np.testing.assert_array_equal(drawing.source_labels, np.maximum(labels.flat[firsts], -1))
    assert (shapely.get_type_id(polygons) == shapely.GeometryType.POLYGON).all()
    assert shapely.is_valid(polygons).all() and shapely.coverage_is_valid(polygons)
    np.testing.assert_allclose(shapely.area(polygons), drawing.areas(), rtol=0.01)
    assert drawing.areas().sum() == pytest.approx(labels.size)


@pytest.mark.parametrize("seed", range(40))
def test_each_piece_and_each_pixel_centre_is_kept(seed):
    labels = random_map(seed)
    drawing = trace_labels(labels, detail=5 + seed % 5)
    check_drawing(drawing, labels)
    np.testing.assert_array_equal(drawing.labels(), pieces_of(labels))


@pytest.mark.parametrize("seed", range(12))
def test_low_detail_keeps_each_piece(seed):
    labels = random_map(seed)
    check_drawing(trace_labels(labels, detail=1 + seed % 4), labels)


def test_low_detail_smooths_a_ragged_disc():
    y, x = np.mgrid[:70, :70]
    ragged = np.hypot(x - 35, y - 35) + np.random.default_rng(0).normal(0, 0.4, x.shape) < 25
    exact, smooth = (trace_labels(ragged, detail=n, min_area=9).adjacency()[0, 1] for n in (5, 1))
    assert smooth < exact and smooth == pytest.approx(50 * np.pi, rel=0.03)


@pytest.mark.parametrize("kind", KINDS)
def test_perimeters_and_diameters(kind):
    errors = []
    for seed in range(20):
        mask, perimeter, diameter = posed_mask(kind, seed)
        table = features(trace_labels(mask))
        shape = table["source_label"].argmax()
        found = table["perimeter"][shape], table["feret_diameter_max"][shape]
        errors.append([found[0] / perimeter - 1, found[1] - diameter])
    assert (np.abs(errors).mean(axis=0) < [0.005, 0.3]).all()


@pytest.mark.parametrize("size", [(1, 1), (2, 2), (1, 30), (2, 9), (6, 6), (7, 20), (30, 30)])
def test_an_upright_rectangle_is_exact(size):
    table = features(trace_labels(np.pad(np.ones(size, int), 5)))
    assert (table["area"][1], table["perimeter"][1]) == pytest.approx(
        (np.prod(size), 2 * sum(size)), rel=1e-3
    )


def test_three_grains_meet_at_their_true_angles():
    errors = []
    for turn, x, y in np.random.default_rng(0).random((12, 3)):
        sites = complex(40 + x, 40 + y) + 20 * np.exp(2j * np.pi * (turn + np.arange(3) / 3))
        diagram = gbpd.Diagram(np.column_stack([sites.real, sites.imag]), shape=(80, 80))
        table = boundary_features(trace_labels(diagram.labels()))
        inner = np.hypot(table["start_x"] - 40, table["start_y"] - 40) < 4
        errors += [*np.where(inner, table["start_angle_first"], table["end_angle_first"])]
    assert np.median(abs(np.degrees(errors) - 120)) < 1


@pytest.mark.parametrize("seed", range(20))
def test_straight_segments_are_those_that_are_balanced(seed):
    """A word is a line's stairs just if any two of its parts of one length differ by a step."""
    rng = np.random.default_rng(seed)
    rises = np.diff(np.floor(np.cumsum(rng.random() + rng.normal(0, 0.05, 41)))).clip(0, 1)

    def is_balanced(word):
        sums = np.append(0, np.cumsum(word))
        return all(np.ptp(sums[n:] - sums[:-n]) <= 1 for n in range(1, len(sums)))

    walk = straightness.Walk(0j * rises, 1j**rises, np.arange(40) == 0)
    for way, start in (1, 0), (-1, 39):
        expected = max(n for n in range(41) if is_balanced(rises[::way][:n]))
        assert straightness._straight_length(walk, 0, 40, start, way) == expected


@pytest.mark.parametrize("seed", range(8))
def test_min_area_leaves_no_smaller_piece_and_takes_nothing_from_larger_ones(seed):
    labels = random_map(seed)
    drawing, pieces = trace_labels(labels, min_area=10), pieces_of(labels)
    regions = drawing.labels()
    assert (
        len(drawing) == 1 or (np.bincount(regions.ravel())[drawing.source_labels >= 0] >= 10).all()
    )
    stays = (np.bincount(pieces.ravel())[pieces] >= 10) | (labels < 0)
    np.testing.assert_array_equal(drawing.source_labels[regions][stays], labels[stays])


def test_a_small_piece_joins_its_longest_neighbour():
    labels = np.repeat([[1] * 4 + [2] * 8], 9, axis=0)
    labels[4, 2:5] = 3
    drawing = trace_labels(labels, min_area=4)
    assert drawing.source_labels[drawing.labels()][4, 2:5].tolist() == [1, 1, 1]


def test_any_numbers_are_labels_and_the_rest_is_clear():
    huge = np.array([[2**63 - 1, 2**63 - 2, 0]], np.uint64)
    assert trace_labels(huge).source_labels.tolist() == huge[0].tolist()
    assert trace_labels([[True, False]]).source_labels.tolist() == [1, 0]
    gaps = np.ma.masked_equal([[4, np.nan, -2, -3.5, 0.5, 255]], 0.5)
    drawing = trace_labels(gaps)
    assert drawing.source_labels.tolist() == [4, -1, 255]
    assert rasterize(drawing)[0, :, 3].tolist() == [255, 0, 0, 0, 0, 255]
    assert [each["id"] for each in to_geojson(drawing)["features"]] == [0, 2]
    assert not features(drawing)["neighbors"].any()


def test_labels_survive_storage_and_resizing_and_ignore_workers():
    drawing = trace_labels(labels := 1000 * random_diagram(0).labels(), workers=1)
    gbpd.save(file := io.BytesIO(), drawing)
    assert drawing == gbpd.load(file.getvalue()) == pickle.loads(pickle.dumps(drawing))
    assert drawing == trace_labels(labels, workers=3) != drawing._replace(source_labels=None)
    np.testing.assert_array_equal(drawing.resized((9, 9)).source_labels, drawing.source_labels)
    assert gbpd.segmentation.trace(np.zeros((2, 2), np.uint8)).source_labels is None


def test_the_svg_shows_the_drawing():
    drawing = trace_labels(random_diagram(0).labels())
    errors = abs(draw_svg(to_svg(drawing), 256, 192) - 1.0 * rasterize(drawing, scale=4))
    assert errors.mean() < 1.5


@pytest.mark.parametrize(
    ("labels", "options", "words"),
    [
        (np.zeros((3, 4, 5), int), {}, "2-D only"),
        ([[0.5, 1]], {}, "whole numbers"),
        ([[np.inf, 1]], {}, "whole numbers"),
        ([[-1, -2]], {}, "no labelled pixel"),
        ([1, 2], {}, "shape"),
        (np.array([[2**63]], np.uint64), {}, "less than"),
        (np.indices((9, 9)).sum(axis=0), {}, "144 pixels of edges"),
        ([[1]], {"detail": 0}, "detail"),
        ([[1]], {"min_area": -1}, "min_area"),
    ],
)
def test_bad_input_is_refused(labels, options, words, monkeypatch):
    monkeypatch.setattr(intake, "MOST_CRACKS", 100)
    with pytest.raises(gbpd.InputError, match=words):
        trace_labels(labels, **options)


def test_real_maps_are_kept_whole():
    import tifffile

    truths = scipy.io.loadmat(data("bsds500", "groundTruth", "val", "14037.mat"))["groundTruth"]
    for labels in (
        np.load(data("grains", "ebsd_grains_min10.npz"))["grains"],
        tifffile.imread(data("masks", "nlcd.tif"))[500:650, 500:650].astype(int),
        truths[0, 3]["Segmentation"][0, 0].astype(int),
    ):
        drawing = trace_labels(labels)
        check_drawing(drawing, labels)
        np.testing.assert_array_equal(drawing.labels(), pieces_of(labels))


@pytest.mark.parametrize("degrees", [0, 1.5, 4.5, 28.5, 33, 58.5, 237])
def test_hexagons_meet_at_equal_angles(degrees):
    i, j = np.mgrid[-14:15, -14:15].reshape(2, -1)
    sites = 12 * 3**0.5 * (i + j * np.exp(1j * np.pi / 3)) * np.exp(1j * np.radians(degrees))
    sites += 80 + 80j + np.random.default_rng(round(degrees / 1.5)).random(2) @ [9, 9j]
    y, x = np.mgrid[:160, :160] + 0.5
    table = boundary_features(trace_labels(abs((x + 1j * y)[..., None] - sites).argmin(axis=-1)))
    for end in "start", "end":
        is_inner = np.maximum(abs(table[f"{end}_x"] - 80), abs(table[f"{end}_y"] - 80)) < 66
        for side in "first", "second":
            assert abs(np.degrees(table[f"{end}_angle_{side}"][is_inner]) - 120).max() < 20


@pytest.mark.parametrize("kind", KINDS)
def test_curvature_does_not_change_when_a_mask_is_turned(kind):
    for mask, *_ in (posed_mask(kind, seed) for seed in range(6)):
        one, other = (features(trace_labels(each)) for each in (mask, mask[::-1, ::-1]))
        assert one["mean_curvature"][1] == pytest.approx(other["mean_curvature"][1], 0.02, 1e-4)


@pytest.mark.parametrize("is_masked", [False, True])
def test_merged_cells_keep_their_exact_arcs(is_masked):
    image, inside = photo(), np.hypot(*np.mgrid[-48:48, -64:64]) < 45
    diagram = power_slic(image, 40, mask=inside if is_masked else None)
    groups = np.random.default_rng(0).integers(-1, 3, len(diagram)) * 5
    merged, areas = merge_cells(diagram, groups), features(diagram)["area"]
    for group in 0, 5, 10:
        found = merged.areas()[merged.source_labels == group].sum()
        assert found == pytest.approx(areas[groups == group].sum(), rel=1e-6)
    assert {each.geom_type for each in merged.polygons()} == {"Polygon"}
    whole = merge_cells(diagram, np.full(len(diagram), 3))
    assert sorted(whole.source_labels) == [-1, 3][not is_masked :]
    with pytest.raises(gbpd.InputError, match="one number for each"):
        merge_cells(diagram, [1, 2])
