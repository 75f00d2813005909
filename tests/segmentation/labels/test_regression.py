import numpy as np
import pytest
from scipy.special import softmax

import gbpd
from gbpd.segmentation import fit_labels
from gbpd.segmentation._labels import regression as regression
from tests.support import data, pixel_centres, powers, random_diagram


def reproduced(labels, **options):
    values = np.unique(labels[labels >= 0])
    diagram = fit_labels(labels, **options)
    assert len(diagram) == len(values)
    return (values[diagram.labels()] == labels)[labels >= 0].mean()


def test_effort_1_is_the_moment_formula():
    labels = np.zeros((6, 10), int)
    labels[:, :4] = 70
    diagram = fit_labels(labels, effort=1)
    np.testing.assert_allclose(diagram.sites, [[7, 3], [2, 3]])
    np.testing.assert_allclose(diagram.matrices[1], np.diag([12 / 16, 12 / 36]), atol=1e-12)
    np.testing.assert_allclose(diagram.weights, -12 / np.pi)


@pytest.mark.parametrize("shape", [(60, 80), (14, 20, 22)])
def test_the_labels_of_a_diagram_are_recovered_despite_gaps_and_unlabelled_pixels(shape):
    labels = 3 * random_diagram(0, 20, shape).labels() + 5
    labels[np.random.default_rng(0).random(shape) < 0.2] = -2
    assert reproduced(labels, effort=1) < 0.96
    assert reproduced(labels) > 0.995


@pytest.mark.parametrize("shape", [(40, 33), (5, 9, 20)])
def test_slopes_and_wrong_pixels_follow_their_definitions(shape, monkeypatch):
    monkeypatch.setattr(regression, "REACH", 1e6)
    monkeypatch.setattr(regression, "BAND_PIXELS", 300)
    diagram, labels = random_diagram(1, 6, shape), random_diagram(2, 6, shape).labels()
    points = pixel_centres(shape).reshape(-1, len(shape))
    chances, own = softmax(-powers(diagram, points) / 0.5, axis=1), np.eye(6)[labels.ravel()]
    pulls = (own - chances) * (own * chances).sum(axis=1, keepdims=True) ** regression.ROBUSTNESS
    lifted = np.column_stack([points, np.ones(len(points))])
    wrong, slopes = regression._loss_gradient(diagram, labels, 0.5, None)
    assert wrong == (diagram.labels() != labels).sum()
    np.testing.assert_allclose(slopes, np.einsum("pi,pa,pb->iab", pulls, lifted, lifted))


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (7, 8), (3, 1, 4)])
@pytest.mark.parametrize("k", [1, 3, 1000])
def test_more_effort_is_never_worse_than_the_formula_even_on_noise(shape, k):
    labels = np.random.default_rng(k).integers(0, k, shape)
    assert reproduced(labels, effort=2) >= reproduced(labels, effort=1)


def test_a_masked_array_hides_labels_and_workers_do_not_matter():
    labels = random_diagram(3, 30, (300, 260)).labels()
    hidden = labels % 3 == 0
    masked = fit_labels(np.ma.array(labels, mask=hidden), effort=2, workers=1)
    assert masked == fit_labels(np.where(hidden, -1, labels), effort=2, workers=3)


def test_a_map_of_grains():
    assert reproduced(np.load(data("grains", "ebsd_grains.npz"))["grains"]) > 0.975


@pytest.mark.parametrize("labels", [[[-1, -1]], [[0.5]], [1, 2], np.empty((0, 3), int)])
def test_bad_labels_are_named(labels):
    with pytest.raises(gbpd.InputError, match="labels"):
        fit_labels(labels)
