import numpy as np
import pytest

import gbpd
from gbpd.export import features
from gbpd.export._tables import solids
from tests.hard_volumes import balls
from tests.support import random_diagram


@pytest.fixture(params=[None, "MESHED_CELLS", "MESHED_TRIANGLES"])
def accuracy(request, monkeypatch):
    """Of the mesh, and of the voxels that stand in for it over either limit."""
    if request.param is None:
        return 1e-4
    monkeypatch.setattr(solids, request.param, 1)
    return 1e-2


def test_boxes_have_six_faces(accuracy):
    sites = np.vstack([np.indices((3, 3, 3)).reshape(3, -1).T * 4 + 2, [99, 99, 99]])
    table = features(gbpd.Diagram(sites, shape=(12, 12, 12)), spacing=(3, 2, 1))
    area = 2 * (4 * 8 + 8 * 12 + 12 * 4)
    assert table["faces"].tolist() == [6] * 27 + [0]
    np.testing.assert_allclose(table["surface_area"], [area] * 27 + [0])
    sphericity = np.cbrt(36 * np.pi * 384**2) / area
    np.testing.assert_allclose(table["sphericity"], [sphericity] * 27 + [np.nan])


def test_a_ball_in_long_voxels_is_round(accuracy):
    diagram = gbpd.Diagram(*balls([(24.3, 23.1, 25.7)], [17], [1]), shape=(48, 48, 48))
    table = features(diagram.resized((24, 48, 96)), spacing=(2, 1, 0.5))
    area = 4 * np.pi * 17**2
    assert table["faces"].tolist() == [7, 1]
    np.testing.assert_allclose(table["surface_area"], [area + 6 * 48**2, area], rtol=accuracy)
    assert table["sphericity"][1] == pytest.approx(1, rel=accuracy)


def test_inner_cells_agree_with_adjacency():
    diagram = random_diagram(0, 100, (16, 16, 16), axis_ratio=1.5)
    table, shared, cells = features(diagram), diagram.adjacency(), diagram.mesh().cells
    inner = np.setdiff1d(cells, cells[cells[:, 1] < 0])
    assert len(inner)
    np.testing.assert_allclose(table["surface_area"][inner], shared.sum(axis=1)[inner])
    np.testing.assert_array_equal(table["faces"][inner], np.diff(shared.indptr)[inner])
