"""Meshes as files, for ParaView, Blender and mesh generators."""

import os
import re
import tempfile
from contextlib import nullcontext
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from gbpd import Diagram, InputError, Mesh, Mosaic
from gbpd._images import UNKNOWN, Spacing
from gbpd._runtime import Floats, atomic_file, checks, import_extra
from gbpd._values import origin_of, regions_of

FORMATS = ("vtu", "ply", "obj", "stl")
# A mesh's volume is only this accurate, so a mask that hides a smaller share is ignored.
GAPS = 0.01
# meshio puts the time into a comment in these, so no two files would be equal.
DATED = "ply", "obj"
CREDIT = re.compile(rb"Created by meshio[^\r\n]*")


def save_mesh(
    path: str | os.PathLike[str] | BinaryIO,
    mesh: Mesh | Diagram | Mosaic,
    *,
    format: str | None = None,
    spacing: Spacing = None,
    tolerance: float | None = None,
    max_edge: float | None = None,
    clip: bool = True,
    workers: int | None = None,
) -> None:
    """Write a mesh as a .vtu, .ply, .obj or .stl. Needs the `mesh` extra.

    In a .vtu, each triangle has its `first_cell` and `second_cell`. Cells from `fit_labels` add
    `first_source_label` and `second_source_label`.

    Parameters
    ----------
    path : str, path or binary file
        A named file appears whole or not at all.
    mesh : Mesh, Diagram or Mosaic
        The cells of a volume are meshed first.
    format : {"vtu", "ply", "obj", "stl"}, optional
        By default the suffix of the path.
    spacing : float, sequence of float or "file", optional
        A voxel's size along (z, y, x). The coordinates are in its unit.
    tolerance, max_edge, workers
        For cells, as in `Diagram.mesh`.
    clip : bool
        Whether cells end at the mask that they were fitted within. They are then fitted once more,
        with one further cell for all that it hides, which counts as outside.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1, 1), (3, 1, 1)], shape=(2, 2, 4))
    >>> gbpd.export.save_mesh("cells.vtu", diagram.mesh(), spacing=(2.0, 0.5, 0.5))
    """
    if isinstance(path, str | os.PathLike):
        format = format or Path(path).suffix.lower()[1:]
    elif not hasattr(path, "write"):
        raise InputError(f"path must be a path or a binary file, not {type(path).__name__}")
    format = checks.choice("the format, or else the suffix,", format, FORMATS)
    meshio = import_extra("meshio", "mesh", f"writing a .{format}")
    origin = UNKNOWN
    if isinstance(mesh, Diagram | Mosaic):
        diagram = regions_of(mesh)
        origin, options = origin_of(diagram), {"max_edge": max_edge, "workers": workers}
        mask = origin.mask_at(diagram.shape) if clip else None
        is_cut = mask is not None and 1 - mask.mean() > GAPS
        mesh = (
            _cut(diagram, mask, tolerance, options)
            if is_cut
            else diagram.mesh(tolerance, **options)
        )
    points = checks.instance("mesh", mesh, Mesh).vertices * origin.pixel_size(spacing, 3)[::-1]
    data: dict[str, Any] = {"first_cell": [mesh.cells[:, 0]], "second_cell": [mesh.cells[:, 1]]}
    if origin.source_labels is not None and format == "vtu":
        first, second = np.append(origin.source_labels, -1)[mesh.cells.T]
        data |= {"first_source_label": [first], "second_source_label": [second]}
    if format == "stl":  # The normal that meshio gives a triangle with no area would be NaN.
        data["facet_normals"] = [unit_normals(points[mesh.triangles])]
    with tempfile.TemporaryDirectory() as folder:  # Only named files can be written by meshio.
        draft, encoding = (
            Path(folder, f"mesh.{format}"),
            {} if format == "obj" else {"binary": True},
        )
        meshio.Mesh(points, {"triangle": mesh.triangles}, cell_data=data).write(draft, **encoding)
        content = CREDIT.sub(b"Created by gbpd", draft.read_bytes(), count=int(format in DATED))
    with atomic_file(path) if isinstance(path, str | os.PathLike) else nullcontext(path) as file:
        file.write(content)


def _cut(diagram: Diagram, mask: Any, tolerance: float | None, options: dict[str, Any]) -> Mesh:
    """The mesh of cells that are fitted to the labels within a mask, and to one for the rest."""
    from gbpd.segmentation import fit_labels

    labels = np.where(mask, diagram.labels(workers=options["workers"]) + 1, 0)
    fitted = fit_labels(labels, workers=options["workers"])
    whole = fitted.mesh(tolerance, **options)
    cells = np.append(fitted.source_labels, 0)[whole.cells] - 1  # type: ignore[arg-type]
    kept = cells[:, 0] >= 0
    used, triangles = np.unique(whole.triangles[kept], return_inverse=True)
    return Mesh(whole.vertices[used], triangles.reshape(-1, 3), cells[kept])


def unit_normals(corners: Floats) -> Floats:
    """The unit normals of (t, 3, 3) triangles. One with no area gets 0."""
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    lengths = np.linalg.norm(normals, axis=1, keepdims=True)
    return normals / np.where(lengths > 0, lengths, 1)
