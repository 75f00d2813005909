import numpy as np
import pytest

import gbpd
from tests.support import pixel_centres, powers, random_diagram


def assert_least_power(diagram, points, owners):
    values = powers(diagram, points)
    chosen = np.take_along_axis(values, owners[..., None], axis=-1)[..., 0]
    np.testing.assert_allclose(chosen, values.min(axis=-1), rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("frame", [(48, 64), (1, 1), (1, 300), (130, 3), (19, 21, 37)])
@pytest.mark.parametrize("axis_ratio", [1, 4, 1000])
@pytest.mark.parametrize("k", [1, 2, 60])
def test_labels_and_locate_find_the_least_power(frame, axis_ratio, k):
    diagram = random_diagram(k, k, frame, axis_ratio)
    for shape in (frame, tuple(side * 3 // 2 + 1 for side in frame)):
        labels, points = diagram.labels(shape), pixel_centres(frame, shape)
        assert (labels.shape, labels.dtype) == (shape, np.int32)
        assert_least_power(diagram, points, labels)
        np.testing.assert_array_equal(diagram.locate(points), labels)


def test_huge_nested_and_empty_cells():
    matrices = np.eye(2) * np.array([1e-9, 1, 4, 1])[:, None, None]
    sites = [[-1e4, 0], [50, 50], [50, 50], [10, 10]]
    diagram = gbpd.Diagram(sites, matrices, [0, -900, -1200, 1e9], (100, 100))
    labels = diagram.labels()
    assert [labels[50, x] for x in (0, 25, 50)] == [0, 1, 2]
    np.testing.assert_array_equal(labels, powers(diagram, pixel_centres((100, 100))).argmin(-1))


def test_ties_go_to_the_lowest_index():
    diagram = gbpd.Diagram([[2.5, 0.5], [0.5, 0.5], [0.5, 0.5]], shape=(1, 3))
    assert diagram.labels().tolist() == [[1, 0, 0]]
    assert diagram.locate([1.5, 7]) == 0


def test_points_far_outside_the_frame_and_no_points():
    diagram = random_diagram(0)
    points = np.random.default_rng(0).standard_cauchy((20_000, 2)) ** 3
    assert_least_power(diagram, points, diagram.locate(points))
    assert diagram.locate([]).shape == (0,)


def test_labels_do_not_depend_on_workers():
    diagram = random_diagram(1, 200, (300, 200))
    np.testing.assert_array_equal(diagram.labels(workers=1), diagram.labels(workers=5))


def test_resizing_keeps_the_picture():
    diagram = random_diagram(2)
    np.testing.assert_array_equal(diagram.resized((31, 200)).labels(), diagram.labels((31, 200)))
