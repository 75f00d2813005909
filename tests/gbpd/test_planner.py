from pathlib import Path

import numpy as np
import pytest

from gbpd._networks import planner
from gbpd._survey.subject import thumbnail
from tests.networks import PlainUNet, fold, normed


def test_the_network_is_its_plain_twin():
    places = np.random.default_rng(0).random(
        (thumbnail.SIDE,) * 2 + (thumbnail.MEASURES,), np.float32
    )
    network = PlainUNet(Path(planner.__file__).with_name("planner.npz"))
    features = normed(network.features(fold(2 * places - 1)))
    cues = network.layer("cues", features).clip(0).reshape(-1, 64)
    pooled = np.append(cues.mean(axis=0), np.sqrt((cues**2).mean(axis=0) + 1e-4))
    odds = np.exp(network.layer("subjects", pooled[None, None])[0, 0, :5])
    found = planner.impression_of(places)
    np.testing.assert_allclose(list(found.subjects.values()), odds / odds.sum(), atol=1e-4)
    photo = 1 / (1 + np.exp(-network.layer("tail", features)[..., 0]))
    np.testing.assert_allclose(found.photo, photo, atol=1e-4)


@pytest.mark.parametrize("shape", [(1, 1, 1), (3, 700, 3), (130, 97, 4)])
def test_a_flat_picture_of_any_size_has_a_flat_thumbnail(shape):
    places = thumbnail.thumbnail_of(np.ones(shape, np.float32), False)
    np.testing.assert_allclose(places[..., [0, thumbnail.DARKEST, thumbnail.EQUAL]], 1, atol=1e-5)
    assert not places[..., [thumbnail.SLOPE, thumbnail.BEND, thumbnail.EDGES]].any()


def test_a_thumbnail_tells_grain_from_the_grey_that_it_averages_to():
    board = np.float32(np.indices((384, 384, 1)).sum(axis=0) % 2)
    places = thumbnail.thumbnail_of(board, False)
    assert places[..., 0].mean() == pytest.approx(0.5, abs=0.03)
    assert places[1:-1, 1:-1, [thumbnail.EDGES, thumbnail.STAIRS]].min() > 0.99
