from pathlib import Path

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from gbpd._images import LEVEL, YCC
from gbpd._images.observation import network
from tests.drawings import as_jpeg, finely
from tests.logo import LOGO

WEIGHTS = Path(network.__file__).with_name("weights.npz")


def plain_restore(rgba):
    """In double precision, for sides that are multiples of 8."""
    weights = dict(np.load(WEIGHTS))

    def layer(name, values, border="constant"):
        side = round(np.sqrt(len(weights[name]) / values.shape[2]))
        padded = np.pad(values, [(side // 2,) * 2] * 2 + [(0, 0)], border)
        windows = sliding_window_view(padded, (side, side), (0, 1)).transpose(0, 1, 3, 4, 2)
        matrix = weights[name].astype(float)
        return windows.reshape(*values.shape[:2], -1) @ matrix[:-1] + matrix[-1]

    def block(name, values):
        normed = values / np.sqrt(np.mean(values**2, 2, keepdims=True) + network.NORM_FLOOR)
        return values + layer(f"{name}_2", np.multiply(*np.dsplit(layer(f"{name}_1", normed), 2)))

    def fold(values):
        return np.dstack([values[dy::2, dx::2] for dy, dx in np.ndindex(2, 2)])

    def unfold(values):
        out = np.empty(np.multiply(values.shape, (8, 8, 1)) // 4)
        for (dy, dx), part in zip(np.ndindex(2, 2), np.dsplit(values, 4)):
            out[dy::2, dx::2] = part
        return out

    fine = block("fine_in", layer("head", fold(2 * rgba - 1), "edge"))
    middle = block("middle_in", layer("down_1", fold(fine)))
    coarse = block("coarse_out", block("coarse_in", layer("down_2", fold(middle))))
    middle = block("middle_out", middle + unfold(layer("up_2", coarse)))
    outputs = layer("tail", block("fine_out", fine + unfold(layer("up_1", middle))))

    restored, padded = rgba.copy(), np.pad(rgba, [(10, 10), (10, 10), (0, 0)], "edge")
    for y, x in np.ndindex(rgba.shape[:2]):
        own = outputs[y // 2, x // 2, 2 * (y % 2) + x % 2 : network.FIELDS : 4]
        restored[y, x] += network.COLOR_UNIT * own[-4:]
        for n, (mean, dy, dx) in enumerate(network.TAPS):
            side = network.SIDES[mean]
            square = padded[10 + y + dy - side // 2 :, 10 + x + dx - side // 2 :][:side, :side]
            step = square.mean(axis=(0, 1)) - rgba[y, x]
            if n >= network.FIRST_CHROMA:
                step = np.append(step[:3] - step[:3] @ YCC[:, 0], 0)
            restored[y, x] += network.TAP_UNIT * own[n] * step
    return restored.clip(0, 1), outputs[..., network.FIELDS :]


@pytest.mark.parametrize("is_clear", [False, True])
def test_the_network_is_its_plain_twin(is_clear):
    rgb = as_jpeg(finely(LOGO, 40), 50)[:24] / 255
    alpha = np.linspace(0.2, 1, 40)[:, None] if is_clear else 1
    rgba = np.dstack([rgb, np.ones((24, 40))]) * alpha
    wanted, fields = plain_restore(rgba)
    found = network.restore(np.float32(rgba[..., : 3 + is_clear]))
    np.testing.assert_allclose(found.values, wanted[..., : 3 + is_clear], atol=1e-4)
    np.testing.assert_allclose(found.noise, LEVEL * np.exp(fields[..., 0]), rtol=1e-3)
    np.testing.assert_allclose(found.blur, np.exp(fields[..., 1]), rtol=1e-3)


@pytest.mark.parametrize("shape", [(1, 1, 1), (1, 9, 3), (13, 2, 4), (17, 31, 1)])
def test_any_size_keeps_its_shape(shape):
    found = network.restore(np.random.default_rng(0).random(shape, np.float32))
    assert found.values.shape == shape
    assert found.noise.shape == ((shape[0] + 1) // 2, (shape[1] + 1) // 2)
    assert all(np.isfinite(each).all() for each in found)


def test_the_weights_are_small_and_name_their_recipe():
    assert WEIGHTS.stat().st_size < 1_000_000
    assert "python -m training" in str(np.load(WEIGHTS)["recipe"])
