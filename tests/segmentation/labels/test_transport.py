import numpy as np
import pytest
import scipy.optimize
import scipy.sparse

import gbpd
from gbpd.segmentation import balance, optimal_power_slic, slic_clusters
from tests.support import photo, pixel_centres, powers, random_diagram

pytestmark = pytest.mark.filterwarnings("error")


def counts(diagram, mask=...):
    return np.bincount(diagram.labels()[mask].ravel(), minlength=len(diagram))


def shares(proportions, total):
    ends = np.rint(np.cumsum(proportions) / np.sum(proportions) * total)
    return np.diff(ends, prepend=0).astype(int)


def voronoi(rng, k, shape, spread=1.0):
    return gbpd.Diagram(rng.uniform(0, spread, (k, len(shape))) * shape[::-1], shape=shape)


def assert_optimal(diagram, areas):
    """The cost of the labels is that of the linear program over all pairs of pixel and cell."""
    k = len(diagram)
    costs = (powers(diagram, pixel_centres(diagram.shape)) - diagram.weights).reshape(-1, k)
    n = len(costs)
    each_pixel = scipy.sparse.kron(scipy.sparse.eye(n), np.ones((1, k)))
    each_cell = scipy.sparse.kron(np.ones((1, n)), scipy.sparse.eye(k))
    best = scipy.optimize.linprog(
        costs.ravel(), A_eq=scipy.sparse.vstack([each_pixel, each_cell]), b_eq=[*[1] * n, *areas]
    )
    assert costs[np.arange(n), diagram.labels().ravel()].sum() == pytest.approx(best.fun, rel=1e-9)


@pytest.mark.parametrize("shape", [(14, 19), (1, 60), (5, 6, 7)])
@pytest.mark.parametrize("seed", range(4))
def test_the_labels_solve_the_linear_program(shape, seed):
    diagram = random_diagram(seed, 9, shape)
    areas = shares(np.random.default_rng(seed).exponential(size=9), np.prod(shape))
    balanced = balance(diagram, areas)
    np.testing.assert_array_equal(counts(balanced), areas)
    np.testing.assert_array_equal(balanced.sites, diagram.sites)
    np.testing.assert_array_equal(balanced.matrices, diagram.matrices)
    assert_optimal(balanced, areas)


@pytest.mark.parametrize("seed", range(40))
def test_hard_starts_reach_their_areas_with_no_pixel_tied(seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(1, 20, 3) if seed % 4 == 0 else rng.integers(1, 70, 2))
    k = rng.integers(2, 60)
    cells = random_diagram(seed, k, shape, rng.choice([1, 4, 100]))
    diagram = gbpd.Diagram(
        cells.sites * rng.choice([0.05, 1, 5]),
        cells.matrices * rng.choice([1, 30]) ** rng.uniform(-1, 1, (k, 1, 1)),
        cells.weights * rng.choice([0, 1, 1e9]),
        shape,
    )
    mask = rng.random(shape) < rng.choice([0.1, 1])
    mask.flat[0] = True
    areas = shares(rng.lognormal(0, rng.choice([0.1, 3]), k), mask.sum())
    balanced = balance(diagram, areas, mask=mask)
    np.testing.assert_array_equal(counts(balanced, mask), areas)
    values = np.sort(powers(balanced, pixel_centres(shape)[mask]))
    assert (values[:, 0] < values[:, 1]).all()


def test_areas_that_differ_by_orders_of_magnitude():
    rng = np.random.default_rng(0)
    areas = shares(rng.lognormal(0, 2.5, 200), 200 * 200)
    np.testing.assert_array_equal(counts(balance(voronoi(rng, 200, (200, 200)), areas)), areas)


def test_matrices_that_differ_by_orders_of_magnitude():
    cells, areas = random_diagram(1, 100, (100, 100)), np.full(100, 100)
    gains = 10 ** np.random.default_rng(0).uniform(-3, 3, (100, 1, 1))
    diagram = gbpd.Diagram(cells.sites, gains * cells.matrices, shape=cells.shape)
    np.testing.assert_array_equal(counts(balance(diagram, areas)), areas)


def test_a_pixel_crosses_the_gap_between_islands():
    mask = np.zeros((20, 2000), bool)
    mask[:, :20] = mask[:, -20:] = True
    diagram = gbpd.Diagram([[5, 5.1], [12.3, 14], [1985.2, 7], [1993, 11.7]], shape=mask.shape)
    areas = [200, 199, 201, 200]
    np.testing.assert_array_equal(counts(balance(diagram, areas, mask=mask), mask), areas)


def test_a_balanced_diagram_is_left_alone():
    diagram = gbpd.Diagram([[2.5, 0.5], [0.5, 0.5]], shape=(1, 3))
    assert balance(diagram, [2, 1]) == diagram


@pytest.mark.parametrize(("wanted", "closest"), [(43, 40), (47, 50), (1, 0), (99, 100)])
def test_a_tied_column_goes_to_the_cell_that_needs_more_of_it(wanted, closest):
    diagram = gbpd.Diagram([[2, 5], [8, 5]], shape=(10, 10))
    with pytest.warns(UserWarning, match="tied"):
        assert counts(balance(diagram, [wanted, 100 - wanted]))[0] == closest


def test_a_regular_grid_is_exact_where_it_can_be_and_close_elsewhere():
    shape, rng = (60, 60), np.random.default_rng(1)
    grid = gbpd.Diagram(pixel_centres(shape, (6, 6)).reshape(-1, 2), shape=shape)
    reachable = counts(gbpd.Diagram(grid.sites, None, rng.normal(0, 20, 36), shape))
    np.testing.assert_array_equal(counts(balance(grid, reachable)), reachable)
    areas = shares(rng.uniform(1, 2, 36), 3600)
    with pytest.warns(UserWarning, match="tied"):
        assert np.abs(counts(balance(grid, areas)) - areas).mean() < 5  # half a row of a cell


def test_equal_cells_cannot_share():
    with pytest.warns(UserWarning, match="tied"):
        balanced = balance(gbpd.Diagram([[3, 3]] * 3, shape=(6, 6)), [10, 20, 6])
    assert counts(balanced).tolist() == [0, 36, 0]


def test_the_weights_do_not_depend_on_workers():
    diagram, areas = random_diagram(0, 50, (900, 1000)), np.full(50, 18_000)
    assert balance(diagram, areas, workers=1) == balance(diagram, areas, workers=3)


@pytest.mark.parametrize(
    ("areas", "message"),
    [([7, -1], "negative"), ([2, 3], "add up to 5"), ([2.5, 3.5], "whole"), ([6], "shape")],
)
def test_bad_areas_are_explained(areas, message):
    with pytest.raises(gbpd.InputError, match=message):
        balance(random_diagram(0, 2, (2, 3)), areas)


@pytest.mark.parametrize("masked", [False, True])
def test_optimal_cells_have_the_areas_of_their_clusters(masked):
    image, done = photo(), []
    mask = image[..., 0] > (140 if masked else -1)
    clusters = slic_clusters(image, 80, mask=mask)
    diagram = optimal_power_slic(image, 80, mask=mask, progress=done.append)
    np.testing.assert_array_equal(counts(diagram, mask), np.bincount(clusters[mask]))
    assert done == sorted(done) and done[-1] == 1


def test_optimal_power_slic_solves_the_linear_program():
    image = photo(18, 24)
    assert_optimal(optimal_power_slic(image, 8), np.bincount(slic_clusters(image, 8).ravel()))


@pytest.mark.parametrize("shape", [(1, 1), (1, 9), (12, 17), (6, 7, 8)])
@pytest.mark.parametrize("n_cells", [1, 5, 1000])
def test_optimal_power_slic_on_constant_images(shape, n_cells):
    diagram = optimal_power_slic(np.zeros(shape), n_cells, channel_axis=None)
    clusters = slic_clusters(np.zeros(shape), n_cells, channel_axis=None)
    np.testing.assert_array_equal(counts(diagram), np.bincount(clusters.ravel()))
