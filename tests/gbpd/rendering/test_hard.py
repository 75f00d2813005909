import numpy as np
import pytest

import gbpd
from gbpd.export import rasterize
from gbpd.segmentation import paint
from tests.support import pixel_centres, psnr, random_diagram


def random_mosaic(seed, channels=3, **options):
    diagram = random_diagram(seed, **options)
    colors = np.random.default_rng(seed).integers(0, 256, (len(diagram), channels))
    return gbpd.Mosaic(diagram, colors.astype(float))


def supersampled(diagram, colors, shape, n=32):
    fine = colors[diagram.labels((shape[0] * n, shape[1] * n))]
    return fine.reshape(shape[0], n, shape[1], n, -1).mean(axis=(1, 3))


@pytest.mark.parametrize("shape", [(48, 64), (13, 9), (30, 100)])
@pytest.mark.parametrize("axis_ratio", [1, 4, 100])
def test_pixels_are_means_over_their_squares(shape, axis_ratio):
    mosaic = random_mosaic(0, axis_ratio=axis_ratio)
    assert psnr(rasterize(mosaic, shape), supersampled(mosaic.diagram, mosaic.colors, shape)) > 40


def test_a_straight_edge_is_exact():
    mosaic = gbpd.Mosaic(gbpd.Diagram([[0, 0], [2.6, 0]], shape=(1, 3)), [1.0, 0.0])
    np.testing.assert_allclose(rasterize(mosaic), [[1, 0.3, 0]])


def test_alpha_is_premultiplied_while_blending():
    mosaic = random_mosaic(1, channels=4)

    def premultiplied(colors):
        return np.concatenate([colors[..., :3] * colors[..., 3:] / 255, colors[..., 3:]], axis=-1)

    expected = supersampled(mosaic.diagram, premultiplied(mosaic.colors), (48, 64))
    assert psnr(premultiplied(rasterize(mosaic)), expected) > 48


@pytest.mark.parametrize("frame", [(48, 64), (9, 20, 30)])
def test_without_antialiasing_the_owner_paints(frame):
    flat = random_mosaic(2, shape=frame)
    gradients = np.random.default_rng(0).normal(0, 9, (*flat.colors.shape, len(frame)))
    shape = tuple(2 * side for side in frame)
    labels = flat.diagram.labels(shape)
    offsets = pixel_centres(frame, shape) - flat.diagram.sites[labels]
    expected = flat.colors[labels] + np.einsum("...cn,...n->...c", gradients[labels], offsets)
    drawn = rasterize(gbpd.Mosaic(flat.diagram, flat.colors, gradients), scale=2, antialias=False)
    np.testing.assert_allclose(drawn, expected.clip(0, 255), atol=1e-9)


@pytest.mark.parametrize("dtype", [bool, np.uint8, np.uint16, np.int64, np.float16, np.float64])
@pytest.mark.parametrize("channels", [(), (1,), (3,), (7,)])
def test_a_constant_image_comes_back_as_it_was(dtype, channels):
    image = np.ones((48, 64, *channels), dtype)
    drawn = rasterize(paint(random_diagram(3), image))
    assert (drawn.dtype, drawn.shape) == (image.dtype, image.shape)
    np.testing.assert_allclose(drawn, image, rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "message"),
    [({"scale": 1e5}, "limit"), ({"scale": 0}, "scale"), ({"scale": 2, "shape": (4, 4)}, "both")],
)
def test_senseless_sizes_are_refused(options, message):
    with pytest.raises(gbpd.InputError, match=message):
        rasterize(random_mosaic(0), **options)
