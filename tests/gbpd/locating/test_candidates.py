import numpy as np
import pytest

import gbpd
from gbpd._locating.candidates import candidate_grid
from gbpd._locating.lattice import lattice_over, tiling_of
from tests.support import pixel_centres, powers, random_diagram


@pytest.mark.parametrize("axis_ratio", [1, 5, 1000])
@pytest.mark.parametrize(("margin", "slack"), [(0.0, 0.0), (3.0, 0.0), (0.0, 4.0)])
def test_no_cell_that_comes_close_in_a_tile_is_pruned(axis_ratio, margin, slack):
    diagram = random_diagram(3, 200, (64, 96), axis_ratio)
    tiling = tiling_of(lattice_over(diagram.shape, diagram.shape), (8, 8, 1))
    offsets, members = candidate_grid(diagram._table, tiling, margin, slack)
    inside = np.random.default_rng(0).uniform(0.5 - margin, 7.5 + margin, (200, 2))
    for tile in range(len(offsets) - 1):
        values = powers(diagram, inside + 8 * np.array([tile % 12, tile // 12]))
        close = (values <= values.min(axis=1, keepdims=True) + slack).any(axis=0)
        assert set(np.flatnonzero(close)) <= set(members[offsets[tile] : offsets[tile + 1]])
    assert np.diff(offsets).mean() < len(diagram) / 2


def test_copies_of_a_cell_are_pruned_unless_there_is_slack():
    table = gbpd.Diagram(np.ones((50, 2)), shape=(64, 64))._table
    tiling = tiling_of(lattice_over((64, 64), (64, 64)), (16, 16, 1))
    offsets, members = candidate_grid(table, tiling, 0.5, 0.0)
    assert members[: offsets[-1]].tolist() == [0] * 16
    assert candidate_grid(table, tiling, 0.5, 1.0).offsets[-1] == 50 * 16


def test_a_near_copy_is_not_taken_for_a_copy():
    diagram = gbpd.Diagram([[0.5, 0.5]] * 2, weights=[0, -1e-10], shape=(1, 100_000))
    assert diagram.labels()[0, 0] == 1


@pytest.mark.parametrize("shape", [(40, 50), (9, 20, 21)])
@pytest.mark.parametrize("masked", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_exactly_the_cells_without_a_pixel_are_dropped(shape, masked, seed):
    diagram = random_diagram(seed, 300, shape, 30)
    mask = np.random.default_rng(seed).random(shape) < 0.3 if masked else None
    owners = np.unique(diagram.labels()[mask])
    kept = diagram._without_empty_cells(mask, 2)
    assert len(kept) < len(diagram)
    np.testing.assert_array_equal(kept.sites, diagram.sites[owners])
    first = kept.labels()
    np.testing.assert_array_equal(first, kept.labels())
    first[...] = -1  # it is the caller's own array
    np.testing.assert_array_equal(kept.labels(), powers(kept, pixel_centres(shape)).argmin(-1))


@pytest.mark.parametrize("share", [0.5, 0.999, 1.001, 3])
@pytest.mark.parametrize("seed", range(3))
def test_labels_are_exact_whether_or_not_a_guessed_ceiling_holds(seed, share):
    diagram = random_diagram(seed, 300, (43, 50), 30)
    highest = powers(diagram, pixel_centres(diagram.shape)).min(axis=-1).max()
    diagram = gbpd.Diagram(diagram.sites, diagram.matrices, diagram.weights + 1 - highest, (43, 50))
    kept = diagram._without_empty_cells(None, 1, share)
    np.testing.assert_array_equal(kept.sites, diagram.sites[np.unique(diagram.labels())])
    np.testing.assert_array_equal(kept.labels(), powers(kept, pixel_centres(kept.shape)).argmin(-1))
