"""Meshes as files, for ParaView, Blender and mesh generators."""

import os
import re
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gbpd import InputError, Mesh
from gbpd._runtime import Floats, atomic_file, checks, import_extra

FORMATS = ("vtu", "ply", "obj", "stl")
# meshio puts the time into a comment in these, so no two files would be equal.
DATED = "ply", "obj"
CREDIT = re.compile(rb"Created by meshio[^\r\n]*")


def save_mesh(
    path: str | os.PathLike[str] | BinaryIO,
    mesh: Mesh,
    *,
    format: str | None = None,
    spacing: Sequence[float] | float | None = None,
) -> None:
    """Write a mesh as a .vtu, .ply, .obj or .stl. Needs the `mesh` extra.

    In a .vtu, each triangle has its `first_cell` and `second_cell`.

    Parameters
    ----------
    path : str, path or binary file
        A named file appears whole or not at all.
    mesh : Mesh
    format : {"vtu", "ply", "obj", "stl"}, optional
        By default the suffix of the path.
    spacing : float or sequence of float, optional
        A voxel's size along (z, y, x). The coordinates are in its unit.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1, 1), (3, 1, 1)], shape=(2, 2, 4))
    >>> gbpd.export.save_mesh("cells.vtu", diagram.mesh(), spacing=(2.0, 0.5, 0.5))
    """
    if isinstance(path, str | os.PathLike):
        with atomic_file(path) as file:
            save_mesh(file, mesh, format=format or Path(path).suffix.lower()[1:], spacing=spacing)
        return
    if not hasattr(path, "write"):
        raise InputError(f"path must be a path or a binary file, not {type(path).__name__}")
    format = checks.choice("the format, or else the suffix,", format, FORMATS)
    points = checks.instance("mesh", mesh, Mesh).vertices * checks.spacing(spacing, 3)[::-1]
    meshio = import_extra("meshio", "mesh", f"writing a .{format}")
    data: dict[str, Any] = {"first_cell": [mesh.cells[:, 0]], "second_cell": [mesh.cells[:, 1]]}
    if format == "stl":  # meshio's own normal of a triangle with no area would be NaN
        data["facet_normals"] = [unit_normals(points[mesh.triangles])]
    options = {} if format == "obj" else {"binary": True}
    with tempfile.TemporaryDirectory() as folder:  # meshio writes only to named files
        draft = Path(folder, f"mesh.{format}")
        meshio.Mesh(points, {"triangle": mesh.triangles}, cell_data=data).write(draft, **options)
        path.write(CREDIT.sub(b"Created by gbpd", draft.read_bytes(), count=int(format in DATED)))


def unit_normals(corners: Floats) -> Floats:
    """The unit normals of (t, 3, 3) triangles. One with no area gets 0."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return normals / np.where(lengths > 0, lengths, 1)
