import numpy as np
import pytest
from scipy import ndimage

from gbpd._survey import compare, faults, steps_of


def plain_slopes(values):
    smooth = np.concatenate([faults.SMOOTHING[:0:-1], faults.SMOOTHING])
    steep = np.concatenate([np.negative(faults.DERIVATIVE[::-1]), [0], faults.DERIVATIVE])
    weights = np.sqrt([1, faults.CHROMA, faults.CHROMA, 1])[: values.shape[2]]
    kernels = np.outer(smooth, steep), np.outer(steep, smooth)
    return np.dstack(
        [weights * ndimage.correlate(values, k[..., None], mode="nearest") for k in kernels]
    )


@pytest.mark.parametrize("shape", [(1, 1, 1), (2, 9, 3), (70, 3, 4), (31, 40, 1)])
def test_the_comparison_is_its_plain_twin(shape):
    one, other = np.random.default_rng(0).random((2, *shape), np.float32)
    found, (own, theirs) = compare(one, other, 2), map(plain_slopes, (one, other))
    np.testing.assert_allclose(found.slopes, np.linalg.norm(own, axis=2), atol=1e-5)
    np.testing.assert_allclose(found.kept * found.slopes**2, np.vecdot(own, theirs), atol=1e-5)


def step(at, blur=0.0):
    return ndimage.gaussian_filter(np.float32(np.arange(40) >= at), blur)[None, :, None].repeat(
        9, 0
    )


def test_a_sharp_step_has_the_slope_of_its_height():
    assert compare(0.3 * step(20), step(20), 1).slopes.max() == pytest.approx(0.3)


def test_an_edge_that_is_sharpened_or_moved_a_little_is_kept_and_any_other_lost():
    for other, is_kept in (
        (step(20), True),
        (step(21), True),
        (step(26), False),
        (1 - step(20), False),
    ):
        found = compare(step(20, 1.5), other, 1)
        assert len(found.lost(0.1)) == (0 if is_kept else len(found.edges(0.1)) or -1)


def test_a_band_in_a_ramp_is_invented_and_a_true_step_is_not():
    ramp = np.linspace(0, 0.1, 40, dtype=np.float32)[None, :, None].repeat(9, 0)
    every, invented = steps_of(0.1 * step(10) + step(30), ramp + step(30), 1)
    assert every[:, [10, 30]].all() and invented[:, 10].all() and not invented[:, 14:].any()
