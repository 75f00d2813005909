import io
import sys

import numpy as np
import pytest

import gbpd
from gbpd.export import save_mesh
from tests.support import random_diagram

meshio = pytest.importorskip("meshio")


@pytest.fixture(scope="module")
def mesh():
    return random_diagram(0, 6, (8, 10, 12)).mesh()


# meshio's reader overflows while it asks whether an STL is binary.
@pytest.mark.filterwarnings("ignore:overflow")
@pytest.mark.parametrize("format", ["vtu", "ply", "obj", "STL"])
def test_a_file_holds_the_triangles_in_units_of_the_spacing(mesh, format, scratch):
    save_mesh(f"cells.{format}", mesh, spacing=(3, 2, 1))
    read = meshio.read(f"cells.{format}")
    corners = read.points[read.cells_dict["triangle"]]
    np.testing.assert_allclose(corners, mesh.vertices[mesh.triangles] * (1, 2, 3), rtol=1e-6)


@pytest.mark.parametrize("format", ["vtu", "ply", "obj", "stl"])
def test_a_file_is_the_same_each_time(mesh, format):
    for file in (files := (io.BytesIO(), io.BytesIO())):
        save_mesh(file, mesh, format=format)
    assert files[0].getvalue() == files[1].getvalue()


def test_a_vtu_holds_the_cells(mesh, scratch):
    save_mesh(scratch / "cells.vtu", mesh)
    data = meshio.read("cells.vtu").cell_data
    np.testing.assert_array_equal(data["first_cell"] + data["second_cell"], mesh.cells.T)


def test_bad_requests_leave_no_file(mesh, scratch, monkeypatch):
    with pytest.raises(gbpd.InputError, match="suffix"):
        save_mesh("cells.svg", mesh)
    with pytest.raises(gbpd.InputError, match="must be a Mesh"):
        save_mesh("cells.vtu", mesh.vertices)
    with pytest.raises(gbpd.InputError, match="3-D"):
        save_mesh("cells.vtu", random_diagram(0))
    with pytest.raises(gbpd.InputError, match="spacing"):
        save_mesh("cells.vtu", mesh, spacing=(1, 2))
    monkeypatch.setitem(sys.modules, "meshio", None)
    with pytest.raises(gbpd.InputError, match="'mesh' extra"):
        save_mesh("cells.vtu", mesh)
    assert not list(scratch.iterdir())
