from pathlib import Path

import numpy as np
import pytest

from gbpd._images import TO_YCC
from gbpd.export._upscaling import enlarger
from gbpd.export._upscaling.enlarger import History, enlarged
from tests.export.upscaling.spoiling import unit
from tests.networks import PlainUNet, normed, unfold, windows_of
from tests.support import photo

WEIGHTS = Path(enlarger.__file__).with_name("enlarger.npz")
VALUES, STEP = unit(photo(20, 28)), 0.1


def plain_enlarged(rgba):
    network = PlainUNet(WEIGHTS)
    told = np.full(rgba.shape[:2], np.log1p(STEP / enlarger.STEP_UNIT))
    features = network.features(np.dstack([2 * rgba - 1, told]))
    shared, extra = np.dsplit(network.layer("tail", normed(features)), 2)
    planes = []
    for plane, is_chroma in zip(np.dsplit(rgba @ TO_YCC, 4), (0, 1, 1, 0)):
        found = (windows_of(plane, 7, "edge") - plane) @ network.weights["filters"][:-1]
        detail = found[..., :-16] * (shared + is_chroma * extra) @ network.weights["patterns"][:-1]
        planes.append(unfold(plane + found[..., -16:] + detail, 4))
    return np.dstack(planes) @ np.linalg.inv(TO_YCC)


@pytest.mark.parametrize("factor", [2, 4])
@pytest.mark.parametrize("channels", [[0], [0, 3], [0, 1, 2], [0, 1, 2, 3]])
def test_the_network_is_its_plain_twin(channels, factor):
    colors = VALUES if 1 in channels else VALUES[..., [0, 0, 0]]
    alpha = np.linspace(0.2, 1, 28)[:, None] if 3 in channels else 1
    rgba = np.dstack([colors, np.ones((20, 28))]) * alpha
    fine = plain_enlarged(rgba)[..., channels]
    wanted = fine.reshape(20 * factor, 4 // factor, 28 * factor, 4 // factor, -1).mean(axis=(1, 3))
    found = enlarged(np.float32(rgba[..., channels]), History(STEP, 0), factor, 1)
    np.testing.assert_allclose(found, wanted, atol=1e-4)


@pytest.mark.parametrize("turn", [np.rot90, np.fliplr])
def test_all_orientations_together_favour_none(turn):
    expected = turn(enlarged(VALUES, History(0, 0), 4, 8))
    assert np.allclose(enlarged(turn(VALUES), History(0, 0), 4, 8), expected, atol=1e-4)


@pytest.mark.parametrize("step", [0, STEP])
def test_flat_colour_stays_flat_beside_a_picture(step):
    values = np.hstack([np.full_like(VALUES, 0.6), VALUES])
    assert np.allclose(enlarged(values, History(step, 0), 4, 1)[:, : 4 * 25], 0.6, atol=1e-4)
