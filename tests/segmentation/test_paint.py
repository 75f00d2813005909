import numpy as np
import pytest

import gbpd
from gbpd.export import rasterize
from gbpd.segmentation import paint
from tests.support import photo, pixel_centres, psnr, random_diagram


def test_flat_paint_is_the_mean_of_the_counted_pixels():
    diagram, image = random_diagram(0, 30, (96, 128)), photo()
    mask = np.random.default_rng(0).random((96, 128)) < 0.5
    mosaic, labels = paint(diagram, image, mask=mask), diagram.labels()
    for i in np.unique(labels[mask]):
        np.testing.assert_allclose(mosaic.colors[i], image[mask & (labels == i)].mean(axis=0))


@pytest.mark.parametrize("shape", [(48, 64), (12, 14, 16)])
def test_linear_paint_reproduces_a_ramp(shape):
    along = pixel_centres(shape) @ [1, 0.5, 0.2][: len(shape)]
    image = np.stack([2 * along, 200 - along, 0 * along], axis=-1)
    mosaic = paint(random_diagram(1, 6, shape), image, shading="linear")
    np.testing.assert_allclose(rasterize(mosaic, antialias=False), image, atol=0.02)


def test_gradients_run_one_way_and_beat_flat_paint():
    diagram, image = random_diagram(0, 30, (96, 128)), photo()
    linear = paint(diagram, image, shading="linear")
    assert np.linalg.svd(linear.gradients, compute_uv=False)[:, 1].max() < 1e-9
    assert psnr(rasterize(linear), image) > psnr(rasterize(paint(diagram, image)), image) + 1


@pytest.mark.parametrize("shading", ["flat", "linear"])
def test_colours_under_alpha_0_have_no_effect(shading):
    image = np.zeros((48, 64, 4), np.uint8)
    image[:, :30] = 200, 10, 30, 255
    other = image.copy()
    other[:, 30:, :3] = 77
    mosaic = paint(random_diagram(2), image, shading)
    assert mosaic == paint(random_diagram(2), other, shading)
    drawn = rasterize(mosaic)
    assert (drawn[drawn[..., 3] > 0, :3] == (200, 10, 30)).all()


def test_a_cell_with_no_pixel_takes_the_colour_under_its_site():
    diagram = gbpd.Diagram([[0.5, 0.5], [1.5, 0.5], [1.1, 0.9]], shape=(1, 2))
    assert paint(diagram, np.array([[10, 90]])).colors.tolist() == [10, 90, 90]


def test_the_image_must_fit_the_frame():
    with pytest.raises(gbpd.InputError, match="resized"):
        paint(random_diagram(0), photo())
