"""Hot pixels, and the contrast that fits see."""

import numpy as np
import pytest

from gbpd._images import take_picture
from gbpd.segmentation import approximate, power_slic, refine
from tests.support import photo

FAINT = photo()[..., 0].astype(np.uint16) + 3000


def spoiled(image, values):
    image = image.copy()
    image.flat[np.random.default_rng(0).choice(image.size, len(values), replace=False)] = values
    return image


@pytest.mark.parametrize("dtype", ["u2", "i4", "f4", ">f8"])
@pytest.mark.parametrize("values", [[65535], [0, 0], [0, *range(5000, 60000, 3000)]])
def test_hot_and_dead_pixels_are_left_out(values, dtype):
    for image, axis in (
        (FAINT, None),
        (FAINT.reshape(6, 16, -1), None),
        (FAINT.reshape(96, -1, 2), -1),
    ):
        picture = take_picture(spoiled(image.astype(dtype), values), channel_axis=axis)
        low, high = picture.contrast
        assert (np.min(low), np.max(high)) == (FAINT.min(), FAINT.max())


def test_what_is_not_hot_is_kept():
    bead, line, dot = FAINT.copy(), FAINT.copy(), np.zeros_like(FAINT)
    bead[10:13, 10:13] = line[5] = dot[3, 3] = 60000
    for image in (bead, line, dot, spoiled(FAINT, range(3200, 8000, 250))):
        assert take_picture(image).contrast == (image.min(), image.max())


def test_chunks_leave_out_the_same(monkeypatch):
    da = pytest.importorskip("dask.array")
    monkeypatch.setattr("gbpd.segmentation._slic.chunks.CHUNK_PIXELS", 64**2)
    lazy = da.from_array(spoiled(FAINT, [65535] * 5), chunks=32)
    assert power_slic(lazy, 30) == power_slic(lazy, 30, value_range=(FAINT.min(), FAINT.max()))


def test_values_beyond_a_stated_range_have_no_effect():
    image, ends = FAINT.astype(np.float32), (3100, 3180)
    start = power_slic(image, 20, value_range=ends)
    for fit in (
        lambda image: refine(start, image, effort=1, value_range=ends),
        lambda image: approximate(image, 20, effort=1, value_range=ends),
    ):
        assert fit(image) == fit(image.clip(*ends))
