import numpy as np
import pytest
from skimage.color import rgb2lab

import gbpd
from gbpd._images import take_picture
from gbpd._locating.moments import MomentSums
from gbpd.segmentation import metrics, power_slic, slic_clusters
from gbpd.segmentation._slic.assignment import Metric, label_samples
from gbpd.segmentation._slic.blocks import grid_over
from gbpd.segmentation._slic.samples import byte_image, features_at
from gbpd.segmentation._slic.seeds import grid_seeds
from tests.support import photo, pixel_centres


def with_z(points):
    return np.pad(
        points.reshape(-1, points.shape[-1]),
        [(0, 0), (0, 3 - points.shape[-1])],
        constant_values=0.5,
    )


def test_features_are_cielab():
    image = np.random.default_rng(0).integers(0, 256, (40, 50, 3), np.uint8)
    features = features_at(byte_image(take_picture(image)), with_z(pixel_centres((40, 50))))
    np.testing.assert_allclose(features, rgb2lab(image).reshape(-1, 3), atol=0.25)


@pytest.mark.parametrize("shape", [(37, 45, 3), (2, 150, 7), (9, 11, 13, 1)])
def test_assignment_matches_trying_every_centre(shape):
    rng = np.random.default_rng(1)
    mask = rng.random(shape[:-1]) < 0.9
    image = byte_image(take_picture(rng.random(shape), channel_axis=-1, mask=mask))
    points = with_z(pixel_centres(shape[:-1]))
    samples = np.hstack([points, features_at(image, points)])
    centres = samples[rng.choice(len(samples), 20, replace=False)] + rng.normal(0, 0.3, (20, 1))
    metric = Metric((3.0, 2.0, 5.0), (7.0, 6.0, 4.0))
    gaps = samples[:, None] - centres
    distances = gaps[..., :3] ** 2 @ metric.weights + (gaps[..., 3:] ** 2).sum(axis=-1)
    distances[(abs(gaps[..., :3]) > metric.reach).any(axis=-1) | ~mask.reshape(-1, 1)] = np.inf
    expected = np.where(np.isfinite(distances).any(axis=1), distances.argmin(axis=1), -1)
    grid = grid_over(shape[:-1], (1,) * (len(shape) - 1), (0, 0, 0))
    np.testing.assert_array_equal(label_samples(image, grid, centres, metric, 1).ravel(), expected)


@pytest.mark.parametrize("shape", [(20, 30), (7, 8, 9)])
def test_moments_match_numpy(shape):
    rng, n = np.random.default_rng(2), len(shape)
    labels, values, weights = rng.integers(-1, 3, shape), rng.random((*shape, 2)), rng.random(shape)
    sums = MomentSums(3, n, 2)
    for start in range(0, shape[0], 4):
        sums.add(*(each[start : start + 4] for each in (labels, values, weights)), start)
    moments, both = sums.moments(), np.concatenate([pixel_centres(shape), values], axis=-1)
    for i in range(3):
        own, mass = both[labels == i], weights[labels == i]
        covariance = np.cov(own.T, aweights=mass, ddof=0)
        mean = np.average(own, axis=0, weights=mass)
        expected = mass.sum(), mean[:n], covariance[:n, :n], mean[n:], covariance[:n, n:]
        for actual, wanted in zip(moments, expected):
            np.testing.assert_allclose(actual[i], wanted, atol=1e-10)


def test_cells_follow_the_papers_formulas():
    image = photo()
    clusters, diagram = slic_clusters(image, 60), power_slic(image, 60)
    assert clusters.max() + 1 == len(diagram)
    for i in range(len(diagram)):
        points = pixel_centres(clusters.shape)[clusters == i]
        covariance = np.cov(points.T, ddof=0) + np.eye(2) / 12
        np.testing.assert_allclose(diagram.sites[i], points.mean(axis=0))
        np.testing.assert_allclose(diagram.matrices[i], np.linalg.inv(covariance), atol=1e-9)
        area = -diagram.weights[i] * np.pi * np.sqrt(np.linalg.det(covariance))
        assert area == pytest.approx(len(points))


@pytest.mark.parametrize("n_cells", [1, 2, 7, 101, 500, 2000])
def test_a_photo_gets_nearly_all_its_cells_and_each_owns_a_pixel(n_cells):
    diagram = power_slic(photo(300, 451), n_cells)
    assert 0.98 * n_cells <= len(diagram) <= n_cells
    assert len(np.unique(diagram.labels())) == len(diagram)


def test_cells_follow_the_picture():
    image = photo(300, 451)
    blind = power_slic(np.zeros_like(image), 300).labels()
    assert metrics.psnr(image, power_slic(image, 300).labels()) > metrics.psnr(image, blind) + 1


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (900, 1), (5, 7), (3, 200), (2, 3, 40)])
@pytest.mark.parametrize("n_cells", [1, 4, 33, 10**4])
def test_seeds_and_cells_in_awkward_frames(shape, n_cells):
    wanted = min(n_cells, np.prod(shape))
    assert len(grid_seeds(shape, (1.0,) * len(shape), n_cells).positions) == wanted
    diagram = power_slic(np.zeros(shape), n_cells, channel_axis=None)
    assert 0.7 * wanted <= len(np.unique(diagram.labels())) == len(diagram) <= wanted
    clusters = slic_clusters(np.zeros(shape), n_cells, channel_axis=None)
    np.testing.assert_array_equal(np.unique(clusters), np.arange(clusters.max() + 1))


def test_the_result_does_not_depend_on_workers():
    image = photo(300, 451)
    assert power_slic(image, 900, workers=1) == power_slic(image, 900, workers=3)


@pytest.mark.parametrize(
    "convert",
    [
        lambda a: a.astype(np.uint16) * 257,
        lambda a: a.astype(np.uint16) + 300,
        lambda a: a.astype(np.int64) - 500,
        lambda a: a / 255,
        lambda a: np.dstack([a, np.full(a.shape[:2], 255)]).astype(np.uint16),
        lambda a: a.astype(np.float32) / 255,
        lambda a: np.asfortranarray(a.astype(">f8")),
        lambda a: np.dstack([a, np.full(a.shape[:2], 255, np.uint8)]),
    ],
)
def test_one_picture_gives_one_diagram_in_any_type(convert):
    assert power_slic(convert(photo()), 80) == power_slic(photo(), 80)


def test_grey_is_three_equal_channels():
    grey = photo()[..., 1]
    assert (
        power_slic(grey, 80)
        == power_slic(grey[..., None], 80)
        == power_slic(np.dstack([grey] * 3), 80)
    )


def test_cells_are_spent_inside_the_mask_and_on_every_island():
    image, mask = photo(200, 300) / 255, np.zeros((200, 300), bool)
    mask[20:180, 20:120] = mask[5, 290] = mask[190:193, 200:202] = True
    diagram = power_slic(image, 50, mask=mask)
    labels = diagram.labels()
    assert 49 <= len(diagram) == len(np.unique(labels[mask]))
    for island in (labels[5, 290], labels[191, 200]):
        assert island not in labels[20:180, 20:120]
    image[~mask] = np.nan
    assert (
        power_slic(image, 50, mask=mask) == diagram == power_slic(np.ma.masked_invalid(image), 50)
    )
    np.testing.assert_array_equal(slic_clusters(image, 50, mask=mask) >= 0, mask)
    with pytest.raises(gbpd.InputError, match=r"NaN.*mask"):
        power_slic(image)


def test_cells_are_round_in_the_units_of_spacing():
    diagram = power_slic(np.zeros((12, 60, 60)), 125, channel_axis=None, spacing=(5, 1, 1))
    across, _, deep = np.median(np.einsum("kii->ki", diagram.matrices), axis=0) ** -0.5
    assert across / deep == pytest.approx(5, rel=0.3)


@pytest.mark.parametrize(
    "option",
    [
        {"n_cells": 0},
        {"n_cells": 2.5},
        {"compactness": 0},
        {"compactness": np.nan},
        {"mask": np.ones((3, 3))},
        {"mask": np.zeros((96, 128))},
        {"channel_axis": 5},
        {"spacing": (1, -1)},
        {"value_range": (5, 1)},
        {"workers": 0},
        {"progress": 3},
    ],
)
def test_a_senseless_option_is_named(option):
    with pytest.raises(gbpd.InputError, match=next(iter(option))):
        power_slic(photo(), **option)
