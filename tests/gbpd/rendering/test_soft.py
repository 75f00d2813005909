import numpy as np
import pytest
from scipy.special import softmax

import gbpd
from gbpd.export import rasterize
from tests.support import pixel_centres, powers, psnr, random_diagram


def soft_mosaic(softness, channels=3, linear=False, frame=(24, 32), k=20):
    rng = np.random.default_rng(0)
    gradients = rng.normal(0, 8, (k, channels, len(frame))) if linear else None
    colors = rng.uniform(0, 255, (k, channels))
    return gbpd.Mosaic(
        random_diagram(0, k, frame), colors, gradients, softness, value_range=(0, 255)
    )


def blend(mosaic, shape, samples=1):
    """The definition, averaged over samples × samples points of each pixel."""
    diagram = mosaic.diagram
    points = pixel_centres(diagram.shape, [side * samples for side in shape])
    shares = softmax(-powers(diagram, points) / mosaic.softness, axis=-1)[..., None]
    colors = np.broadcast_to(mosaic.colors, shares.shape[:-2] + mosaic.colors.shape).copy()
    if mosaic.gradients is not None:
        offsets = points[..., None, :] - diagram.sites
        colors = (colors + np.einsum("kcn,...kn->...kc", mosaic.gradients, offsets)).clip(0, 255)
    if mosaic.alpha:
        colors[..., :-1] *= colors[..., -1:] / 255
    values = (shares * colors).sum(axis=-2)
    if samples == 1:
        return values
    return values.reshape(shape[0], samples, shape[1], samples, -1).mean(axis=(1, 3))


@pytest.mark.parametrize("softness", [1e-9, 0.05, 1, 1e6])
@pytest.mark.parametrize("channels", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("linear", [False, True])
def test_pixel_centres_follow_the_definition(softness, channels, linear):
    mosaic = soft_mosaic(softness, channels, linear)
    for shape in ((24, 32), (37, 9), (1, 1)):
        drawn = rasterize(mosaic, shape, antialias=False)
        if mosaic.alpha:
            drawn[..., :-1] *= drawn[..., -1:] / 255
        np.testing.assert_allclose(drawn, blend(mosaic, shape), atol=0.1)


def test_volumes_blend_too():
    mosaic = soft_mosaic(0.5, linear=True, frame=(6, 9, 11))
    np.testing.assert_allclose(
        rasterize(mosaic, antialias=False), blend(mosaic, (6, 9, 11)), atol=0.1
    )


@pytest.mark.parametrize("softness", [1e-300, 1e-9, 1e-3])
@pytest.mark.parametrize("shape", [(6, 8), (24, 32), (96, 128)])
def test_tiny_softness_is_anti_aliased_like_hard_cells(softness, shape):
    hard = rasterize(soft_mosaic(0), shape)
    assert psnr(rasterize(soft_mosaic(softness), shape), hard) > 38
    assert psnr(rasterize(soft_mosaic(softness), shape, antialias=False), hard) < 32


@pytest.mark.parametrize("softness", [0.01, 0.03, 0.1, 0.3, 1])
def test_pixels_are_near_the_mean_over_their_square(softness):
    mosaic = soft_mosaic(softness)
    assert psnr(rasterize(mosaic), blend(mosaic, (24, 32), samples=8)) > 32


def test_the_picture_does_not_depend_on_workers():
    mosaic = soft_mosaic(0.2)
    np.testing.assert_array_equal(*(rasterize(mosaic, scale=15, workers=n) for n in (1, 3)))
