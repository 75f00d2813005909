import re

import numpy as np
import pytest

import gbpd
from gbpd.export import rasterize, to_svg
from gbpd.segmentation import paint, power_slic
from tests.support import draw_svg, photo


def shaded(image):
    return paint(power_slic(image, 20), image, "linear")


def test_every_stop_has_the_offset_that_svg_requires():
    stops = re.findall("<stop[^>]*>", to_svg(shaded(photo())))
    assert stops
    assert all("offset=" in stop for stop in stops)


def test_two_documents_share_no_id():
    svgs = [to_svg(shaded(image)) for image in (photo(), 255 - photo())]
    one, other = (set(re.findall(r' id="([^"]*)"', svg)) for svg in svgs)
    assert one
    assert one.isdisjoint(other)


@pytest.mark.parametrize("gradients", [None, np.zeros((9, 4, 2))])
def test_a_blur_does_not_fade_the_frame_of_a_picture_with_a_hole(gradients):
    diagram = gbpd.Diagram([(x, y) for x in (8, 24, 40) for y in (8, 24, 40)], shape=(48, 48))
    colors = np.full((9, 4), 255, np.uint8)
    colors[4] = 0
    mosaic = gbpd.Mosaic(diagram, colors, gradients, softness=30)
    alpha = draw_svg(to_svg(mosaic), 192, 192, None)[..., 3]
    assert alpha[0].min() >= 250
    assert alpha[96, 96] == pytest.approx(rasterize(mosaic)[16:32, 16:32, 3].mean(), abs=2)
    assert ((alpha > 60) & (alpha < 200)).mean() > 0.01
