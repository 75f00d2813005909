import pickle

import numpy as np
import pytest
from scipy.spatial import ConvexHull, HalfspaceIntersection

import gbpd
from gbpd.segmentation import fit_labels
from tests.hard_volumes import (
    FAMILIES,
    balls,
    check_mesh,
    check_seed,
    distances,
    enclosed_volumes,
    spheres,
    turns,
)
from tests.support import data, powers, random_diagram

CUBES = np.indices((3, 3, 3)).reshape(3, -1).T + 0.5
SHAPE = 20, 24, 28


def ball(radius=17):
    return gbpd.Diagram(*balls([(24.3, 23.1, 25.7)], [radius], [1]), shape=(48, 48, 48))


def counted_volumes(diagram, scale=3):
    labels = diagram.labels(np.multiply(diagram.shape, scale))
    return np.bincount(labels.ravel(), minlength=len(diagram)) / scale**3


@pytest.mark.parametrize("seed", range(5 * len(FAMILIES)))
def test_hard_cells_are_closed_and_fill_the_frame(seed):
    check_seed(seed)


@pytest.mark.parametrize("tolerance", [0.3, 0.1, 0.02])
def test_vertices_lie_on_the_quadrics_and_triangles_near_them(tolerance):
    diagram = random_diagram(1, 15, SHAPE, axis_ratio=2)
    mesh = diagram.mesh(tolerance)
    inner = mesh.cells[:, 1] >= 0
    corners, cells = mesh.vertices[mesh.triangles[inner]], mesh.cells[inner]
    assert distances(diagram, corners.reshape(-1, 3), cells.repeat(3, axis=0)).max() <= 1e-9
    for shares in np.random.default_rng(0).dirichlet([1, 1, 1], 20):
        points = shares @ corners
        assert distances(diagram, points, cells).max() <= tolerance
        # No third cell reaches further over the face than that.
        owners = powers(diagram, points).argmin(axis=1)
        strays = (owners[:, None] != cells).all(axis=1)
        depths = [distances(diagram, points[strays], np.c_[owners, c][strays]) for c in cells.T]
        assert np.min(depths, axis=0).max(initial=0) <= 2 * tolerance


def test_each_cell_is_a_manifold():
    mesh = random_diagram(2, 15, SHAPE, axis_ratio=2).mesh()
    edges = np.sort(np.stack([mesh.triangles, np.roll(mesh.triangles, 1, axis=1)], axis=-1))
    for cell in np.unique(mesh.cells):
        own = edges[(mesh.cells == cell).any(axis=1)].reshape(-1, 2)
        assert set(np.unique(own, axis=0, return_counts=True)[1]) == {2}


@pytest.mark.parametrize("radius", [17, 3])
def test_a_ball_matches_its_closed_forms(radius):
    diagram, volume = ball(radius), 4 / 3 * np.pi * radius**3
    np.testing.assert_allclose(diagram.volumes(), [48**3 - volume, volume], rtol=5e-4)
    areas = diagram.adjacency().toarray()
    np.testing.assert_allclose(areas, 4 * np.pi * radius**2 * (1 - np.eye(2)), rtol=5e-4)


def test_a_ball_that_the_frame_cuts():
    diagram = gbpd.Diagram(*balls([(20, 20, 4)], [10], [1]), shape=(40, 40, 40))
    assert diagram.volumes()[1] == pytest.approx(np.pi * 14**2 * (30 - 14) / 3, rel=1e-4)
    assert diagram.adjacency()[0, 1] == pytest.approx(2 * np.pi * 10 * 14, rel=1e-4)


def test_cells_can_be_hollow_empty_or_in_parts():
    weights = [0, -81, -81 - 25, 1e4]  # a shell from radius 5 to 9, its core, and nothing
    diagram = gbpd.Diagram(np.full((4, 3), 10), spheres([1, 2, 3, 4]), weights, (20, 20, 20))
    expected = 4 / 3 * np.pi * np.array([9**3 - 5**3, 5**3, 0])
    np.testing.assert_allclose(diagram.volumes()[1:], expected, rtol=2e-4)
    assert diagram.adjacency().nnz == 4
    slab = gbpd.Diagram([(10, 5, 5)] * 2, [np.eye(3), np.diag([2, 1, 1])], [0, -9], (10, 10, 20))
    np.testing.assert_allclose(slab.volumes(), [1400, 600])
    assert slab.adjacency()[0, 1] == pytest.approx(200)


def test_voronoi_cells_match_half_space_intersections():
    sites = np.random.default_rng(0).random((60, 3)) * SHAPE[::-1]
    walls = np.c_[np.vstack([-np.eye(3), np.eye(3)]), [0, 0, 0, *np.negative(SHAPE[::-1])]]
    expected = []
    for i, site in enumerate(sites):
        others = np.delete(sites, i, axis=0)
        planes = np.c_[2 * (others - site), site @ site - (others**2).sum(axis=1)]
        corners = HalfspaceIntersection(np.vstack([planes, walls]), site).intersections
        expected.append(ConvexHull(corners).volume)
    diagram = gbpd.Diagram(sites, shape=SHAPE)
    np.testing.assert_allclose(enclosed_volumes(diagram.mesh(), 60), expected, rtol=1e-9)
    np.testing.assert_allclose(diagram.volumes(), expected, rtol=1e-9)


@pytest.mark.parametrize("side", [3, 10, 30])
def test_a_grid_is_27_cubes(side):
    diagram = gbpd.Diagram(CUBES * side / 3, shape=(side,) * 3)
    mesh = diagram.mesh()
    assert (len(mesh.vertices), len(mesh)) == (64, 216)
    np.testing.assert_allclose(enclosed_volumes(mesh, 27), side**3 / 27)
    np.testing.assert_allclose(diagram.adjacency().data, [side**2 / 9] * 2 * 54)


@pytest.mark.parametrize("seed", range(3))
def test_cells_that_touch_along_a_turned_line_are_no_neighbours(seed):
    (turn,) = turns(np.random.default_rng(seed), 1)
    diagram = gbpd.Diagram((CUBES - 1.5) @ turn * 4 + 15, shape=(30, 30, 30))
    assert diagram.adjacency().nnz == 2 * 54


def test_a_cell_that_wins_only_ties_parts_no_neighbours():
    sites = [(4, 2, 2), (2, 2, 2), (6, 2, 2), (2, 2, 2), (-2, 2, 2)]
    diagram = gbpd.Diagram(sites, weights=[4, 0, 0, 0, 0], shape=(4, 4, 8))
    np.testing.assert_allclose(diagram.volumes(), [0, 64, 64, 0, 0])
    assert set(diagram.mesh().cells.flat) == {-1, 1, 2}


def test_a_far_cell_costs_the_others_no_precision():
    diagram = gbpd.Diagram([(1, 1, 1), (2.2, 1, 1), (1e50, 0, 0)], shape=(2, 2, 4))
    np.testing.assert_allclose(diagram.volumes(), [6.4, 9.6, 0])


def test_curved_cells_match_counted_voxels():
    diagram = random_diagram(3, 30, SHAPE)
    counted = counted_volumes(diagram, 6)
    np.testing.assert_allclose(diagram.volumes(), counted, rtol=1e-3, atol=0.3)
    np.testing.assert_allclose(enclosed_volumes(diagram.mesh(), 30), counted, rtol=0.02, atol=1.5)


def test_aluminium_grains_match_counted_voxels():
    diagram = fit_labels(np.load(data("grains", "aluminium_3d.npz"))["grains"], effort=1)
    mesh, counted = diagram.mesh(), counted_volumes(diagram)
    check_mesh(diagram, mesh)
    assert (abs(enclosed_volumes(mesh, 105) - counted) <= np.maximum(0.02 * counted, 5)).all()


def test_a_mesh_is_a_value_that_ignores_workers():
    diagram = random_diagram(4, 30, SHAPE)
    mesh = diagram.mesh(workers=1)
    assert mesh == diagram.mesh(workers=3) == pickle.loads(pickle.dumps(mesh))
    with pytest.raises(ValueError, match="read-only"):
        mesh.vertices[0] = 0
    diagram.volumes()[:] = 0
    assert diagram.volumes().sum() == pytest.approx(np.prod(SHAPE))


@pytest.mark.parametrize("method", ["mesh", "volumes"])
def test_a_plane_is_refused(method):
    with pytest.raises(gbpd.InputError, match=f"{method} is for 3-D"):
        getattr(random_diagram(0), method)()


@pytest.mark.parametrize("tolerance", [0, -1, np.nan, np.inf, "fine"])
def test_a_bad_tolerance_is_refused(tolerance):
    with pytest.raises(gbpd.InputError, match="tolerance must be"):
        ball().mesh(tolerance)


def test_a_huge_mesh_is_refused():
    crowd = gbpd.Diagram(np.random.default_rng(0).random((200_000, 3)), shape=(1, 1, 1))
    for diagram, tolerance in (ball(), 1e-6), (ball(), 5e-324), (crowd, 0.1):
        with pytest.raises(gbpd.InputError, match="10,000,000 triangles"):
            diagram.mesh(tolerance)
