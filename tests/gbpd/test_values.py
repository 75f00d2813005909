import copy
import pickle

import numpy as np
import pytest

import gbpd
from gbpd._images.units import cast
from tests.support import random_diagram


@pytest.mark.parametrize(
    ("change", "culprit"),
    [
        ({"sites": []}, "sites"),
        ({"sites": [[1, 2, 3]]}, "sites"),
        ({"sites": [[np.nan, 0]]}, "sites"),
        ({"sites": [["a", "b"]]}, "sites"),
        ({"matrices": [[[1, 2], [2, 1]]]}, "positive definite"),
        ({"matrices": [[[-1, 0], [0, -1]]]}, "positive definite"),
        ({"matrices": [[[1, 0.5], [0, 1]]]}, "symmetric"),
        ({"matrices": np.eye(2)}, "matrices"),
        ({"weights": [1, 2]}, "weights"),
        ({"weights": [np.inf]}, "weights"),
        ({"shape": None}, "shape"),
        ({"shape": (0, 4)}, "shape"),
        ({"shape": (2.5, 4)}, "shape"),
    ],
)
def test_a_bad_diagram_names_its_fault(change, culprit):
    with pytest.raises(gbpd.InputError, match=culprit):
        gbpd.Diagram(**{"sites": [[1, 1]], "shape": (4, 4)} | change)


@pytest.mark.parametrize(
    "change",
    [
        {"colors": [1, 2]},
        {"colors": [[np.nan]]},
        {"gradients": [[1, 2]]},
        {"softness": -1},
        {"dtype": "U3"},
        {"value_range": (1, 1)},
        {"alpha": True},
    ],
)
def test_a_bad_mosaic_names_its_fault(change):
    with pytest.raises(gbpd.InputError, match=next(iter(change))):
        gbpd.Mosaic(random_diagram(0, 1), **{"colors": [[1, 2, 3]]} | change)


def test_a_diagram_is_immutable_and_owns_its_data():
    sites = np.ones((1, 2))
    diagram = gbpd.Diagram(sites, shape=(4, 4))
    sites[:] = 7
    assert diagram.sites.tolist() == [[1, 1]]
    with pytest.raises(ValueError, match="read-only"):
        diagram.weights[0] = 1
    with pytest.raises(AttributeError, match="immutable"):
        diagram.shape = (5, 5)


def test_copies_are_equal_and_stay_read_only():
    mosaic = gbpd.Mosaic(random_diagram(0, 3), np.eye(3, dtype=np.uint8), np.ones((3, 3, 2)), 0.5)
    for twin in (pickle.loads(pickle.dumps(mosaic)), copy.deepcopy(mosaic)):
        assert twin == mosaic
        assert hash(twin) == hash(mosaic)
        assert not twin.diagram.sites.flags.writeable
    assert mosaic != mosaic.resized((5, 5))
    assert repr(mosaic) == "<Mosaic of 3 soft linear cells, shape (48, 64, 3), uint8>"


@pytest.mark.parametrize(
    ("colors", "expected"),
    [
        (np.array([0, 3], np.uint8), (0, 255)),
        ([0.0, 0.01], (0, 1)),
        ([-0.02, 1.05], (0, 1)),
        ([10, 200], (0, 255)),
        (np.array([0, 40_000], np.uint16), (0, 65535)),
        (np.array([291, 694], np.uint16), (291, 694)),
        ([-3.0, 3.0], (-3, 3)),
        ([-5.0, -5.0], (-5, 0)),
    ],
)
def test_black_and_white_follow_the_data(colors, expected):
    assert gbpd.Mosaic(random_diagram(0, 2), colors).value_range == expected


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int64, np.uint64])
def test_casting_saturates(dtype):
    low, middle, high = cast(np.array([-1e30, 1.6, 1e30]), np.dtype(dtype)).tolist()
    assert (low, middle) == (np.iinfo(dtype).min, 2)
    assert high == pytest.approx(np.iinfo(dtype).max, rel=1e-12)


def test_limits_refuse_and_can_be_raised(monkeypatch):
    diagram = random_diagram(0)
    with pytest.raises(gbpd.InputError, match="GBPD_MAX_PIXELS"):
        diagram.labels((10**6, 10**6))
    monkeypatch.setenv("GBPD_MAX_PIXELS", "100")
    with pytest.raises(gbpd.InputError, match="limit of 100"):
        diagram.labels()
    monkeypatch.setattr(gbpd.limits, "max_pixels", 10_000)
    assert diagram.labels().shape == diagram.shape
