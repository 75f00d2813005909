import pickle

import numpy as np
import pytest
import shapely
import sympy

import gbpd
from gbpd._planar import link_rings
from gbpd._planar.cells import insertion as insertion
from gbpd._planar.cells import patches as patches
from gbpd._values import map_of
from tests.hard_diagrams import circles, discs, hard_diagram, turned
from tests.support import pixel_centres, powers, random_diagram


def points_at(boundaries, t):
    p, q = boundaries.vertices[boundaries.arcs.T]
    pull = 2 * t * (1 - t) * boundaries.weights[:, None]
    return ((1 - t) ** 2 * p + pull * boundaries.controls + t**2 * q) / ((1 - t) ** 2 + pull + t**2)


@pytest.mark.parametrize("k", [2, 30, 400])
@pytest.mark.parametrize("axis_ratio", [1, 4, 1000])
def test_arcs_lie_where_their_two_cells_share_the_least_power(k, axis_ratio):
    diagram = random_diagram(k, k, axis_ratio=axis_ratio)
    boundaries = diagram.boundaries()
    left, right = boundaries.cells.T
    for t in (0, 0.2, 0.5, 0.9, 1):
        values = powers(diagram, points_at(boundaries, t))
        excess = values - values.min(axis=1, keepdims=True)
        assert excess[np.arange(len(left)), left].max() < 1e-9
        assert excess[np.arange(len(left)), right][right >= 0].max(initial=0) < 1e-9
    tangents = points_at(boundaries, 0.501) - points_at(boundaries, 0.499)
    leftward = tangents[:, ::-1] * (-1, 1) / np.hypot(*tangents.T)[:, None]
    np.testing.assert_array_equal(
        diagram.locate(points_at(boundaries, 0.5) + 1e-8 * leftward), left
    )


@pytest.mark.parametrize("seed", range(130))
def test_arcs_are_tame_and_close_around_every_cell(seed):
    boundaries = hard_diagram(seed).boundaries()
    (tails, heads), (left, right) = boundaries.arcs.T, boundaries.cells.T
    leaving = [*zip(left, tails), *zip(right, heads)]
    assert sorted(leaving) == sorted([*zip(left, heads), *zip(right, tails)])
    assert (left > right).all()
    assert ((boundaries.weights >= 0.7) & (boundaries.weights <= 2)).all()
    rise = boundaries.controls - boundaries.vertices[tails]
    fall = boundaries.vertices[heads] - boundaries.controls
    assert ((rise * fall).sum(axis=1) >= -1e-3 * ((rise + fall) ** 2).sum(axis=1)).all()


@pytest.mark.parametrize("n", [1, 2, 32])
def test_a_grid_has_four_way_vertices_and_no_seams(n):
    sites = pixel_centres((64, 64), (n, n)).reshape(-1, 2)
    diagram = gbpd.Diagram(sites, shape=(64, 64))
    boundaries = diagram.boundaries()
    assert (len(boundaries.vertices), len(boundaries)) == ((n + 1) ** 2, 2 * n * (n + 1))
    assert diagram.adjacency().nnz == 4 * n * (n - 1)
    np.testing.assert_allclose(diagram.areas(), (64 / n) ** 2, rtol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_patches_and_room_do_not_change_the_map(seed, monkeypatch):
    patched = random_diagram(seed, 400)
    adjacency = patched.adjacency()
    monkeypatch.setattr(patches, "CROWDED", 400)
    monkeypatch.setattr(insertion, "ROOM_PER_CELL", 1)
    whole = random_diagram(seed, 400)
    assert abs(whole.adjacency() - adjacency).max() < 1e-10
    assert len(patched.boundaries()) < 1.02 * len(whole.boundaries())


@pytest.mark.parametrize("frame", [1, 100, 100_000])
@pytest.mark.parametrize("ratio", [1, 3, 1000])
def test_an_ellipse_has_its_area_and_perimeter(frame, ratio):
    major, minor = 0.3 * frame, 0.3 * frame / ratio
    ground = np.eye(2) / major**2
    matrices = [ground, ground + turned([0.7], major, minor)[0]]
    diagram = gbpd.Diagram([[frame / 2] * 2] * 2, matrices, [0, -1], (frame, frame))
    perimeter = 4 * major * sympy.elliptic_e(1 - sympy.Rational(1, ratio**2))
    assert diagram.areas()[1] == pytest.approx(np.pi * major * minor, rel=1e-9)
    assert diagram.adjacency()[0, 1] == pytest.approx(float(perimeter), rel=1e-9)
    assert len(diagram.boundaries()) == 8


@pytest.mark.parametrize(
    ("sites", "diagonals", "weights"),
    [
        ([[2, 0], [2, 1]], [[2, 1], [1, 1]], [0, 2]),  # a parabola
        ([[2, 0], [2, 0]], [[2, 1], [1, 2]], [1, 0]),  # a hyperbola
        ([[2, 0], [2, 0]], [[2, 1], [1, 2]], [2.0**-20, 0]),  # nearly a line pair
    ],
)
def test_areas_and_lengths_match_sympy(sites, diagonals, weights):
    diagram = gbpd.Diagram(sites, [np.diag(each) for each in diagonals], weights, (4, 4))
    x, y = sympy.symbols("x y")
    curve = max(sympy.solve(diagram.bisector(0, 1).to_sympy(), y), key=lambda c: c.subs(x, 2))
    ends = [0, 2] if curve.subs(x, 0) >= 0 else [min(sympy.solve(curve, x)), 2]
    area = 2 * sympy.Integral(curve, (x, *ends)).evalf(15)
    length = 2 * sympy.Integral(sympy.sqrt(1 + curve.diff(x) ** 2), (x, *ends)).evalf(15)
    assert diagram.areas()[diagram.locate([2, 1e-9])] == pytest.approx(float(area), rel=1e-11)
    assert diagram.adjacency()[0, 1] == pytest.approx(float(length), rel=1e-11)


def test_voronoi_cells_match_shapely():
    sites = np.random.default_rng(0).uniform(-5, 70, (300, 2))
    diagram, frame = gbpd.Diagram(sites, shape=(48, 64)), shapely.box(0, 0, 64, 48)
    cells = shapely.voronoi_polygons(shapely.multipoints(sites), extend_to=frame, ordered=True)
    cells = shapely.intersection(cells.geoms, frame)
    np.testing.assert_allclose(diagram.areas(), shapely.area(cells), rtol=1e-9)
    assert shapely.area(shapely.symmetric_difference(cells, diagram.polygons())).max() < 1e-9


@pytest.mark.parametrize("angle", [0, 0.3, np.pi / 4, 2])
def test_tangent_cells_are_not_neighbours(angle):
    along = np.array([np.cos(angle), np.sin(angle)])
    apart = discs([50 - 10 * along, 50 + 20 * along], [10, 20], [1, 1])
    assert gbpd.Diagram(*apart, (100, 100)).adjacency()[1, 2] == 0
    nested = discs([[50, 50], 50 + 20 * along], [30, 10], [1, 6])
    diagram = gbpd.Diagram(*nested, (100, 100))
    assert diagram.adjacency()[0, 2] == 0
    assert diagram.adjacency()[1, 2] > 0


def test_a_cell_of_no_width_is_empty():
    diagram = gbpd.Diagram([[2, 5], [5, 5], [8, 5]], weights=[0, 9, 0], shape=(10, 10))
    np.testing.assert_allclose(diagram.adjacency().toarray(), [[0, 0, 10], [0, 0, 0], [10, 0, 0]])


def test_a_line_pair_whose_centre_is_on_the_frame():
    matrices = [[[2, -1], [-1, 3]], [[2, 1], [1, 3]]]
    diagram = gbpd.Diagram([[64, 20]] * 2, matrices, shape=(48, 64))
    np.testing.assert_allclose(diagram.areas(), [64 * 20, 64 * 28])


def test_the_first_of_repeated_cells_owns_their_place():
    once = random_diagram(0, 5)
    areas = gbpd.Diagram._from_table(np.tile(once._table, (4000, 1)), once.shape).areas()
    np.testing.assert_allclose(areas[:5], once.areas())
    assert not areas[5:].any()


@pytest.mark.parametrize("scale", [1e-100, 1e-10, 1e40])
def test_the_scale_of_the_powers_does_not_matter(scale):
    diagram = random_diagram(3)
    scaled = diagram._replace(matrices=diagram.matrices * scale, weights=diagram.weights * scale)
    np.testing.assert_allclose(scaled.areas(), diagram.areas(), rtol=1e-10)


def test_rings_of_groups_enclose_their_cells():
    diagram = random_diagram(1, 60, axis_ratio=1)._replace(matrices=circles(np.full(60, 0.02)))
    boundaries, groups = diagram.boundaries(), np.arange(60) % 4 - 1
    rings = link_rings(map_of(diagram), groups)
    ends = boundaries.arcs[rings.arcs]
    ends[rings.backward] = ends[rings.backward, ::-1]
    for ring in np.split(ends, rings.ring_offsets[1:-1]):
        np.testing.assert_array_equal(ring[:, 0], np.roll(ring[:, 1], 1))
    swept = np.linalg.det(boundaries.vertices[ends]) / 2
    areas = np.add.reduceat(swept, rings.ring_offsets[rings.region_offsets[:-1]])
    np.testing.assert_allclose(areas, np.bincount(groups + 1, diagram.areas())[1:])


def test_boundaries_are_an_immutable_value():
    diagram = random_diagram(0)
    boundaries = diagram.boundaries()
    assert boundaries is diagram.boundaries()
    assert pickle.loads(pickle.dumps(boundaries)) == boundaries
    with pytest.raises(ValueError, match="read-only"):
        boundaries.vertices[0] = 0


@pytest.mark.parametrize("method", ["boundaries", "polygons", "areas"])
def test_volumes_are_refused(method):
    with pytest.raises(gbpd.InputError, match=f"{method} is for 2-D"):
        getattr(random_diagram(0, 5, (4, 4, 4)), method)()
