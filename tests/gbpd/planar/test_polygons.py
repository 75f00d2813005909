import numpy as np
import pytest
import shapely

import gbpd
from gbpd.segmentation import power_slic
from tests.hard_diagrams import (
    TOLERANCES,
    check_geometry,
    check_seed,
    circles,
    discs,
    steel_grains,
)
from tests.support import data, photo, random_diagram

REGRESSIONS = {
    "line pair entered on one branch and left on the other": [5, 46, 85, 178, 745],
    "hole that touches the frame": [437, 3921],
    "centre of an ellipse in line with a chord": [2842],
    "crowd of details as large as the snapping reach": [3135, 4725],
}


@pytest.mark.parametrize("seed", range(1000, 1390))
def test_hard_diagrams(seed):
    check_seed(seed)


@pytest.mark.parametrize("cause", REGRESSIONS)
def test_regressions(cause):
    for seed in REGRESSIONS[cause]:
        check_seed(seed)


@pytest.mark.parametrize("tolerance", TOLERANCES)
def test_a_photo_and_a_flat_image(tolerance):
    check_geometry(power_slic(photo(), 300), tolerance)
    check_geometry(power_slic(np.zeros((60, 80)), 300), tolerance)


def test_steel_grains():
    check_geometry(steel_grains(data("grains", "steel_grain_table.txt")), 0.05)


@pytest.mark.parametrize("tolerance", [1e-4, 0.01, 1, 100])
def test_edges_stay_within_the_tolerance(tolerance):
    disc = gbpd.Diagram(*discs([[50, 50]], [40], [1]), (100, 100)).polygons(tolerance)[1]
    corners = shapely.get_coordinates(disc) - 50
    np.testing.assert_allclose(np.hypot(*corners.T), 40)
    gap = 40 - np.hypot(*(corners[1:] + corners[:-1]).T).min() / 2
    assert tolerance / 10 < gap <= tolerance


@pytest.mark.parametrize("width", [0.03, 1e-5])
def test_rings_thinner_than_the_tolerance_survive(width):
    radii = 49 - width * np.arange(80)
    weights = -np.cumsum(radii**2)
    diagram = gbpd.Diagram(np.full((80, 2), 50), circles(range(1, 81)), weights, (100, 100))
    check_geometry(diagram, 0.05)
    assert shapely.get_num_interior_rings(diagram.polygons()).tolist() == [1] * 79 + [0]


def test_each_kind_of_geometry():
    matrices = [np.diag([2, 1]), np.diag([1, 2]), np.eye(2)]
    diagram = gbpd.Diagram([[5, 5]] * 3, matrices, [0, 1, 1e3], (10, 10))
    whole, parts, empty = diagram.polygons()
    assert (whole.geom_type, parts.geom_type, empty.wkt) == (
        "Polygon",
        "MultiPolygon",
        "POLYGON EMPTY",
    )
    assert len(parts.geoms) == 2


@pytest.mark.parametrize("tolerance", [0, -1, np.nan, "fine", 1e-13])
def test_a_senseless_tolerance_is_refused(tolerance):
    with pytest.raises(gbpd.InputError, match="tolerance"):
        random_diagram(0, 2000).polygons(tolerance)
