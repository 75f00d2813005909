import io

import numpy as np
import pytest
from PIL import Image

import gbpd
from gbpd.export import plot, rasterize
from gbpd.segmentation import paint, power_slic
from tests.support import photo, powers, psnr, random_diagram

Figure = pytest.importorskip("matplotlib.figure").Figure


def test_everything_is_drawn_where_the_diagram_has_it():
    diagram = power_slic(photo(), 20)
    ax = plot(diagram, photo(), Figure().subplots(), sites=True, ellipses=True)
    arcs, ellipses, sites = ax.collections
    assert (ax.get_xlim(), ax.get_ylim()) == ((0, 128), (96, 0))
    assert [list(image.get_extent()) for image in ax.images] == [[0, 128, 96, 0]]
    least = np.sort(powers(diagram, np.concatenate(arcs.get_segments())), axis=1)
    np.testing.assert_allclose(least[:, 0], least[:, 1], atol=1e-6)
    for i, ellipse in enumerate(ellipses.get_segments()):
        np.testing.assert_allclose(powers(diagram, ellipse)[:, i] - diagram.weights[i], 4)
    np.testing.assert_array_equal(sites.get_offsets(), diagram.sites)


@pytest.mark.parametrize("channels", [1, 2, 3, 4])
def test_a_mosaic_shows_its_paint(channels):
    mosaic = gbpd.Mosaic(random_diagram(0), np.full((30, channels), 0.4))
    (image,) = plot(mosaic, ax=Figure().subplots(), boundaries=False).images
    assert (image.get_array() == 102).all()


def test_notebooks_get_a_picture():
    mosaic = paint(power_slic(photo(), 20), photo())
    assert psnr(Image.open(io.BytesIO(mosaic._repr_png_())), rasterize(mosaic, scale=4)) > 55
    volume = random_diagram(0, 30, (10, 20, 40))
    assert Image.open(io.BytesIO(volume._repr_png_())).size == (512, 256)
