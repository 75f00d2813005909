import re

import numpy as np
import pytest

import gbpd
from gbpd.export import to_svg
from gbpd.segmentation import trace
from tests.drawings import count_segments, finely, random_body, raster, shapes
from tests.support import psnr


def test_a_drawing_is_written_with_no_more_curves_than_were_fitted():
    drawing = trace(raster('<path d="M8 32C8 4 30 22 42 12S60 30 52 42 8 66 8 32z"/>', 256))
    boundaries = drawing.boundaries()
    fitted = len(np.unique(boundaries.segments[boundaries.segments >= 0]))
    assert 2 * fitted < np.count_nonzero(boundaries.segments >= 0)
    assert count_segments(to_svg(drawing, "outlines")) <= fitted


@pytest.mark.parametrize("layout", ["seamless", "stacked", "cutout", "outlines", "centerlines"])
def test_wrong_or_missing_segments_move_no_edge(layout):

    drawing = trace(raster(random_body(3), 128))
    b, expected = drawing.boundaries(), finely(to_svg(drawing, layout), 128)
    kept = {"curves": b.curves, "elliptic": b.elliptic}
    for fitted in (
        {},
        {"segments": b.segments},
        {"segments": np.zeros(len(b))},
        {"segments": np.roll(b.segments, 3)} | kept,
        {"segments": b.segments, "curves": 0 * b.curves, "elliptic": b.elliptic},
        {"segments": b.segments, "curves": b.curves, "elliptic": ~b.elliptic},
    ):
        other = gbpd.Boundaries(b.vertices, b.arcs, b.controls, b.weights, b.cells, **fitted)
        svg = to_svg(gbpd.Drawing(other, drawing.colors, drawing.shape, dtype=np.uint8), layout)
        assert other == b and psnr(finely(svg, 128), expected) > 45


def test_two_crossed_ellipses_are_not_one():
    body = '<ellipse cx="32" cy="32" rx="29" ry="21"/><ellipse cx="32" cy="32" rx="21" ry="29"/>'
    assert "<ellipse" not in to_svg(trace(raster(body, 200)), tolerance=1)


@pytest.mark.parametrize("layout", ["seamless", "stacked", "cutout", "outlines"])
def test_a_fitted_cubic_is_copied(layout):
    drawing = trace(raster('<path d="M8 52C8 4 30 42 56 12V52z"/>', 256, None))
    b = drawing.boundaries()
    cubics = b.curves[~b.elliptic] @ [1, 1j]
    is_no_quadratic = abs(np.diff(cubics, 3))[:, 0] > 5
    (data,) = re.findall("c([^a-z]*)", shapes(to_svg(drawing, layout))[0][1]["d"])
    written = np.array(re.findall(r"-?\d*\.?\d+", data), float).reshape(-1, 3, 2) @ [1, 1j]
    both_ways = np.vstack([cubics, cubics[:, ::-1]])
    assert len(written) >= is_no_quadratic.sum() > 0
    for points in written:
        assert abs(both_ways[:, 1:] - both_ways[:, :1] - points).max(axis=1).min() < 0.015


def test_a_coarse_tolerance_still_simplifies():
    drawing = trace(raster(random_body(3), 128)).resized((1500, 1500))
    assert count_segments(to_svg(drawing, "outlines", 9)) < count_segments(
        to_svg(drawing, "outlines")
    )
