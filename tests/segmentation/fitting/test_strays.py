import numpy as np
import pytest
from skimage.measure import label

import gbpd
from gbpd.segmentation._fitting.strays import shed_strays
from tests.support import random_diagram


def shed_once(diagram, weights):
    table = diagram._table.copy()
    shed_strays(table, diagram.labels(), weights)
    return gbpd.Diagram._from_table(table, diagram.shape)


@pytest.mark.parametrize("shape", [(48, 64), (1, 200), (200, 1)])
@pytest.mark.parametrize("seed", range(3))
def test_just_the_cells_in_several_pieces_change(seed, shape):
    diagram = random_diagram(seed, 40, shape, axis_ratio=10)
    split = [label(diagram.labels() == i, connectivity=1).max() > 1 for i in range(40)]
    shed = shed_once(diagram, np.ones(shape, np.float32))
    assert (shed._table != diagram._table).any(axis=1).tolist() == split


@pytest.mark.parametrize(("hidden", "kept"), [(0, 0), (25, -1)])
def test_the_piece_with_most_weight_stays(hidden, kept):
    """A narrow band parts a wide cell in two."""
    matrices = [np.eye(2) / 2000, np.diag([1 / 400, 1 / 2000])]
    diagram = gbpd.Diagram([(20, 2), (32, 2)], matrices, [0, 0], (4, 50))
    weights = np.ones((4, 50), np.float32)
    weights[:, :hidden] = 0
    assert diagram.labels()[0, [0, 32, -1]].tolist() == [0, 1, 0]
    labels = shed_once(diagram, weights).labels()
    assert labels[0, kept] == 0
    assert labels[0, 25 if hidden else -1] == 1
