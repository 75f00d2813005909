import itertools

import numpy as np
import pytest
import tifffile
from scipy import ndimage
from scipy.spatial import KDTree
from skimage.measure import euler_number, label, regionprops_table

import gbpd
from gbpd.export import measure_labels
from gbpd.export._tables.objects import rims
from tests.masks import KINDS, posed_mask
from tests.support import data

SAME = ["label", "area", "num_pixels", "extent", "equivalent_diameter_area"]
SAME += ["axis_major_length", "axis_minor_length"]
SAME += [f"intensity_{name}" for name in ("mean", "std", "min", "max", "median")]


def blobs(shape, seed):
    """Scattered labels with gaps between their numbers, in parts and with holes."""
    fields = np.random.default_rng(seed).random((7, *shape))
    fields = ndimage.gaussian_filter(fields, (0, *[1.2] * len(shape)))
    return np.array([0, 0, 0, 3, 4, 90, 70_000])[fields.argmax(axis=0)]


def assert_as_regionprops(table, mask, image, spacing=None):
    names = [*SAME, "centroid", "centroid_weighted"]
    with np.errstate(invalid="ignore"):  # A dark object has no weighted centroid.
        theirs = regionprops_table(mask, image * 1.0, names, spacing=spacing)
    for name, expected in theirs.items():
        if not name.startswith("centroid"):
            assert table[name] == pytest.approx(expected, rel=1e-5, abs=1e-6), name
            continue
        stem, axis, *channel = name.split("-")
        ours = table["-".join([f"{stem}_{'zyx'[int(axis) - mask.ndim]}", *channel])]
        half = (spacing or (1, 1, 1))[int(axis)] / 2
        assert ours - half == pytest.approx(expected, abs=1e-4, nan_ok=True), name


@pytest.mark.parametrize("name", ["nuclei", "nuclei_3d", "tissue"])
def test_real_masks_give_the_counts_and_intensities_of_regionprops(name):
    paths = data("masks", f"{name}_mask.tif"), data("masks", f"{name}.tif")
    mask, image = map(tifffile.imread, paths)
    image = np.moveaxis(image, 0, -1) if name == "tissue" else image
    assert_as_regionprops(measure_labels(*paths), mask, image)


@pytest.mark.parametrize(("shape", "spacing"), [((40, 50), (2, 0.5)), ((9, 14, 17), (3, 1, 0.7))])
def test_unequal_spacing_and_channels_are_as_in_regionprops(shape, spacing):
    mask, image = blobs(shape, 0), np.random.default_rng(0).integers(0, 256, (*shape, 2), np.uint8)
    table = measure_labels(mask, image, spacing=spacing)
    assert_as_regionprops(table, mask, image, spacing)
    assert table["intensity_sum-1"].tolist() == [image[mask == n, 1].sum() for n in table["label"]]


@pytest.mark.parametrize("seed", range(4))
def test_parts_and_holes_are_those_of_the_pixels(seed):
    table = measure_labels(mask := blobs((60, 70), seed), columns=["label", "parts", "holes"])
    for number, parts, holes in zip(*table.values()):
        assert parts == label(mask == number, connectivity=1).max()
        assert parts - holes == euler_number(mask == number, connectivity=1)


@pytest.mark.parametrize("spacing", [(1, 1), (0.3, 0.1), (2, 1, 0.5)])
@pytest.mark.parametrize("reach", [0, 0.1, 1, 2.3, 1e6])
def test_neighbours_are_those_of_all_pairs_of_pixels(spacing, reach):
    rng, shape = np.random.default_rng(1), (7, 12, 15)[-len(spacing) :]
    mask = rng.integers(1, 50, shape) * (rng.random(shape) < 1 / len(shape) ** 2)
    table = measure_labels(mask, None, ["label", "neighbors"], reach=reach, spacing=spacing)
    expected = dict.fromkeys(table["label"], 0)
    for one, other in itertools.permutations(expected, 2):
        steps = abs(np.argwhere(mask == one)[:, None] - np.argwhere(mask == other))
        gap = np.linalg.norm((steps - 1).clip(0) * spacing, axis=-1).min()
        expected[one] += gap <= reach + 1e-12 if reach else steps.sum(axis=-1).min() == 1
    assert table["neighbors"].tolist() == list(expected.values())


def test_the_background_may_be_any_label_or_none():
    mask = np.array([[0, 5, 5], [2, 2, -1]])
    for background, labels in (0, [2, 5]), (5, [0, 2]), (None, [0, 2, 5]):
        table = measure_labels(mask, background=background)
        assert table["label"].tolist() == labels
        assert set(table["neighbors"]) == {len(labels) - 1}


@pytest.mark.parametrize("shape", [(4, 5), (3, 4, 5)])
def test_an_empty_mask_has_all_columns_and_no_rows(shape):
    table, one = (measure_labels(np.full(shape, n), np.ones(shape), reach=2) for n in (0, 1))
    assert list(table) == list(one) and {len(column) for column in table.values()} == {0}


def test_pixels_without_data_are_left_out():
    image = np.ma.masked_equal([[1, np.nan, 3, 9, np.nan]], 9)
    table = measure_labels([[1, 1, 1, 1, 2]], image, ["intensity_median", "intensity_sum"])
    assert np.array_equal(list(table.values()), [[2, np.nan], [4, np.nan]], equal_nan=True)


def test_only_what_is_asked_for_is_computed(monkeypatch):
    monkeypatch.setattr(rims, "rough_outlines", None)
    mask = blobs((20, 30), 0)
    table = measure_labels(mask, np.ones((2, 20, 30)), ["intensity_max", "centroid", "label"])
    assert list(table) == [
        "intensity_max-0",
        "intensity_max-1",
        "centroid_x",
        "centroid_y",
        "label",
    ]
    with pytest.raises(gbpd.InputError, match="no column 'volume'"):
        measure_labels(mask, columns=["volume"])


@pytest.mark.parametrize("kind", KINDS)
def test_outlines_measure_known_shapes(kind):
    for mask, perimeter, feret in (posed_mask(kind, seed) for seed in range(8)):
        table = measure_labels(mask)
        assert table["perimeter"] == pytest.approx([perimeter], rel=0.02)
        assert table["feret_diameter_max"] == pytest.approx([feret], abs=1)


def grains(seed):
    sites = np.random.default_rng(seed).uniform(0, (200, 80), (60, 2))
    distances, labels = KDTree(sites).query(np.dstack(np.mgrid[:200, :80]))
    return (labels + 1) * (distances < 11)


def test_bands_and_turns_do_not_change_an_outline(monkeypatch):
    mask, names = grains(0), ["perimeter", "solidity", "mean_curvature"]
    mask[:, :3] = 99
    whole, turned = (measure_labels(each, None, names) for each in (mask, mask[::-1, ::-1]))
    monkeypatch.setattr(rims, "RUNS_A_BAND", 100)
    banded = measure_labels(mask, None, names)
    for name in names:
        assert turned[name] == pytest.approx(whole[name], abs=1e-4)
        assert banded[name] == pytest.approx(whole[name], rel=0.01, abs=0.01)


@pytest.mark.parametrize(("radius", "depth"), [(6, 1), (7.3, 1), (20, 1), (8, 2), (15, 3)])
def test_balls(radius, depth):
    for shift in np.random.default_rng(0).random((3, 3)):
        z, y, x = np.mgrid[-23:24, -23:24, -23:24] + shift[:, None, None, None]
        ball = (depth * z) ** 2 + y**2 + x**2 < radius**2
        table = measure_labels(ball, spacing=(depth, 1, 1))
        assert table["volume"] == pytest.approx([4 / 3 * np.pi * radius**3], rel=0.02)
        assert table["surface_area"] == pytest.approx([4 * np.pi * radius**2], rel=0.025)
        assert table["axis_intermediate_length"] == pytest.approx([2 * radius], rel=0.02)
        assert 2 * radius <= table["feret_diameter_max"][0] <= 2 * radius + depth


def test_time_is_the_first_axis_of_whichever_has_one_more():
    masks = np.array([blobs((20, 30), seed) for seed in range(3)])
    images = np.arange(3)[:, None, None] * np.ones(masks.shape)
    for pair in (masks, images), (masks[0], images), (masks, np.stack([images] * 2, axis=1)):
        table = measure_labels(*pair, ["intensity_mean", "area"], time=True)
        frames, means = list(table.values())[:2]
        assert frames.tolist() == means.tolist() == sorted([0, 1, 2] * 4)
    assert set(measure_labels(masks, images[2], time=True)["intensity_mean"]) == {2}


def test_unclear_shapes_are_refused():
    with pytest.raises(gbpd.InputError, match="channel_axis"):
        measure_labels(np.ones((4, 4), int), np.ones((4, 4, 4)))
    with pytest.raises(gbpd.InputError, match=r"\(4, 5\), but the mask \(5, 4\)"):
        measure_labels(np.ones((5, 4), int), np.ones((4, 5)))
