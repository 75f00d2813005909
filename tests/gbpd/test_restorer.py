from pathlib import Path

import numpy as np
import pytest

from gbpd._images import LEVEL, YCC
from gbpd._networks import restorer
from tests.drawings import as_jpeg, finely
from tests.logo import LOGO
from tests.networks import PlainUNet, fold

WEIGHTS = Path(restorer.__file__).with_name("restorer.npz")


def plain_restore(rgba):
    """In double precision, for sides that are multiples of 8."""
    network = PlainUNet(WEIGHTS)
    outputs = network.layer("tail", network.features(fold(2 * rgba - 1)))

    restored, padded = rgba.copy(), np.pad(rgba, [(10, 10), (10, 10), (0, 0)], "edge")
    for y, x in np.ndindex(rgba.shape[:2]):
        own = outputs[y // 2, x // 2, 2 * (y % 2) + x % 2 : restorer.FIELDS : 4]
        restored[y, x] += restorer.COLOR_UNIT * own[-4:]
        for n, (mean, dy, dx) in enumerate(restorer.TAPS):
            side = restorer.SIDES[mean]
            square = padded[10 + y + dy - side // 2 :, 10 + x + dx - side // 2 :][:side, :side]
            step = square.mean(axis=(0, 1)) - rgba[y, x]
            if n >= restorer.FIRST_CHROMA:
                step = np.append(step[:3] - step[:3] @ YCC[:, 0], 0)
            restored[y, x] += restorer.TAP_UNIT * own[n] * step
    return restored.clip(0, 1), outputs[..., restorer.FIELDS :]


@pytest.mark.parametrize("is_clear", [False, True])
def test_the_network_is_its_plain_twin(is_clear):
    rgb = as_jpeg(finely(LOGO, 40), 50)[:24] / 255
    alpha = np.linspace(0.2, 1, 40)[:, None] if is_clear else 1
    rgba = np.dstack([rgb, np.ones((24, 40))]) * alpha
    wanted, fields = plain_restore(rgba)
    found = restorer.restore(np.float32(rgba[..., : 3 + is_clear]))
    np.testing.assert_allclose(found.values, wanted[..., : 3 + is_clear], atol=1e-4)
    np.testing.assert_allclose(found.noise, LEVEL * np.exp(fields[..., 0]), rtol=1e-3)
    np.testing.assert_allclose(found.blur, np.exp(fields[..., 1]), rtol=1e-3)
    photo = restorer.photo_field(np.float32(rgba[..., : 3 + is_clear]))
    np.testing.assert_allclose(photo, 1 / (1 + np.exp(-fields[..., 2].clip(-9, 9))), rtol=1e-3)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 9, 3), (13, 2, 4), (17, 31, 1)])
def test_any_size_keeps_its_shape(shape):
    found = restorer.restore(np.random.default_rng(0).random(shape, np.float32))
    assert found.values.shape == shape
    assert found.noise.shape == ((shape[0] + 1) // 2, (shape[1] + 1) // 2)
    assert all(np.isfinite(each).all() for each in found)
