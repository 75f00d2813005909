import numpy as np
import pytest

import gbpd
from gbpd.export import to_svg
from tests.support import draw_svg


@pytest.mark.parametrize(("radius", "drawn"), [(0.3, False), (0.8, True)])
def test_a_piece_is_left_out_only_if_it_lies_within_the_tolerance(radius, drawn):
    matrices = [np.eye(2), 2 * np.eye(2)]
    diagram = gbpd.Diagram([(20.25, 20.25)] * 2, matrices, [0, -(radius**2)], (40, 400))
    svg = to_svg(gbpd.Mosaic(diagram, np.uint8([0, 255])), tolerance=0.4)
    assert (draw_svg(svg, 1600, 160)[81, 81] == 255).all() == drawn
    assert svg.count('d="m') == 2 + drawn  # with the ground
