"""The quick filters, against SciPy's."""

import numpy as np
import pytest
from scipy import ndimage

from gbpd._images import blurred, box_means, contrasts_of, dilated, norms_of

pytestmark = pytest.mark.parametrize("shape", [(1, 1, 1), (2, 40, 3), (37, 3, 4), (30, 41, 1)])


def values_of(shape):
    return np.random.default_rng(0).uniform(-1, 1.5, shape).astype(np.float32)


def test_blurs_repeat_the_border(shape):
    values, options = values_of(shape), {"mode": "nearest", "axes": (0, 1)}
    smooth = ndimage.gaussian_filter(values, 2, truncate=3, **options)
    assert blurred(values, 2) == pytest.approx(smooth, abs=1e-5)
    assert blurred(values[..., 0], 2) == pytest.approx(smooth[..., 0], abs=1e-5)
    means = ndimage.uniform_filter(values, 9, **options)
    assert box_means(values, 9) == pytest.approx(means, abs=1e-5)


@pytest.mark.parametrize("reach", [1, 2, 7])
def test_morphology_keeps_the_channels_apart(shape, reach):
    values, side = values_of(shape), 2 * reach + 1
    assert (dilated(values, reach, 1) == ndimage.maximum_filter(values, (side, 3, 1))).all()
    rises = ndimage.morphological_gradient(values, (side, side, 1))
    assert norms_of(rises) == pytest.approx(np.linalg.norm(rises, axis=2), abs=1e-5)
    assert contrasts_of(values, reach) == pytest.approx(norms_of(rises), abs=1e-3)
