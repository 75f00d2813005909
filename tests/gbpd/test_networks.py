"""Each network gives what PyTorch gave for the sample that is stored with its weights."""

import re
from pathlib import Path

import numpy as np
import pytest

import gbpd
from gbpd._images import LEVEL, TO_YCC
from gbpd._networks import SUBJECTS, impression_of, photo_field, restore, subpixel_coverage
from gbpd.export._upscaling.enlarger import History, enlarged
from tests.networks import unfold

PACKAGE = Path(gbpd.__file__).parent
WEIGHTS = {
    **{
        name: PACKAGE / "_networks" / f"{name}.npz" for name in ("restorer", "planner", "subpixels")
    },
    "enlarger": PACKAGE / "export" / "_upscaling" / "enlarger.npz",
}


def sample_of(network):
    with np.load(WEIGHTS[network]) as stored:
        return [np.float32(stored[name]) for name in sorted(stored) if name.startswith("sample")]


def probability(log_odds):
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def test_the_restorer():
    (picture,), (change,), (fields,) = sample_of("restorer")
    found = restore(picture)
    assert abs(change).max() > 0.1
    assert found.values == pytest.approx((picture + change).clip(0, 1), abs=0.005)
    assert np.log(found.noise / LEVEL) == pytest.approx(fields[..., 0], abs=0.02)
    assert np.log(found.blur) == pytest.approx(fields[..., 1], abs=0.02)
    assert photo_field(picture) == pytest.approx(probability(fields[..., 2]), abs=0.005)


def test_the_planner():
    (thumbnail,), (subjects,), (photo,) = sample_of("planner")
    found, due = impression_of(thumbnail), subjects[: len(SUBJECTS)]
    odds = np.log([found.subjects[name] for name in SUBJECTS])
    assert odds - odds.mean() == pytest.approx(due - due.mean(), abs=0.02)
    assert found.photo == pytest.approx(probability(photo), abs=0.005)


def test_the_subpixel_network():
    (evidence,), (odds,) = sample_of("subpixels")
    assert np.ptp(odds) > 2
    found = subpixel_coverage(evidence, np.ones(evidence.shape[:2], bool)).reshape(odds.shape)
    assert found == pytest.approx(probability(odds), abs=0.01)


def test_the_enlarger():
    (picture,), (step,), planes = sample_of("enlarger")
    luma, alpha, blue, red = (unfold(plane[0], 4)[..., 0] for plane in planes)
    found = enlarged(picture, History(step * LEVEL, 0), 4, 1) @ TO_YCC
    assert found == pytest.approx(np.dstack([luma, blue, red, alpha]), abs=0.01)


def test_the_weights_are_small_and_name_their_recipes():
    assert sum(path.stat().st_size for path in WEIGHTS.values()) < 3_000_000
    for path in WEIGHTS.values():
        with np.load(path) as stored:
            assert re.match(r"python -m training\S*: seed 0", str(stored["recipe"]))
