import numpy as np
import pytest

from benchmarks import fit_filters
from gbpd._images.observation.degradation import Degradation
from gbpd.export._upscaling import filters
from gbpd.export._upscaling.filters import FilterBank, filtered
from tests.export.upscaling.spoiling import unit
from tests.support import photo

PLAIN = Degradation(0.1, 0.01, None)
VALUES = unit(photo(10, 13))


def test_the_bank_filters_each_patch_on_its_own(monkeypatch):
    monkeypatch.setattr(filters, "PATCHES_PER_PASS", 40)
    bank, grey = filters._fitted_bank(), VALUES[..., 1]
    padded, expected = np.pad(grey, 3, "edge"), np.empty((40, 52))
    for y, x in np.ndindex(grey.shape):
        patch = padded[y : y + 7, x : x + 7].reshape(1, -1) - grey[y, x]
        gains = bank.layers(filters.features_of(patch, PLAIN))[-1]
        matrix = bank.linear + bank.filters * gains @ bank.patterns
        expected[4 * y : 4 * y + 4, 4 * x : 4 * x + 4] = grey[y, x] + (patch @ matrix).reshape(4, 4)
    for channels in 1, 3, 7:
        found = filtered(np.dstack([grey] * channels), PLAIN, 1)
        assert np.allclose(found, expected[..., None], atol=1e-5)


@pytest.mark.parametrize("turn", [np.rot90, np.fliplr])
def test_all_orientations_together_favour_none(turn):
    expected = turn(filtered(VALUES, PLAIN, 8))
    assert np.allclose(filtered(turn(VALUES), PLAIN, 8), expected, atol=1e-5)


def test_the_gradient_for_fitting_matches_finite_differences():
    rng = np.random.default_rng(0)
    bank = FilterBank(*(matrix.astype(float) for matrix in filters._fitted_bank()))
    widths = len(bank.edges), *bank.linear.shape
    batch = fit_filters.Examples(*(rng.normal(size=(5, width)) for width in widths))

    def loss(bank):
        details = bank.detail(batch.patches, bank.layers(batch.features)[-1])
        return np.square(details - batch.details).sum() / 2

    for name, slope in fit_filters.gradient(bank, batch)._asdict().items():
        step = 1e-8 * rng.normal(size=slope.shape)
        moved = bank._replace(**{name: getattr(bank, name) + step})
        assert loss(moved) - loss(bank) == pytest.approx((slope * step).sum(), rel=1e-3)
