"""The shapes of cells in a volume.

Faces are measured on a mesh while that is small. Beyond that they are estimated from the faces of
voxels, each weighted by the normal of its quadric, or of the blurred mask. That misses faces
smaller than a voxel.
"""

import contextlib
import math

import numpy as np

from gbpd import Diagram
from gbpd._images import Origin
from gbpd._runtime import Flags, Floats, Indices, checks

from .columns import Columns, ellipsoid_axes, neighbor_counts, placement, sphericity
from .runs import ObjectRuns

# More cells are all but sure to need too many triangles, which takes time to learn.
MESHED_CELLS = 1000
MESHED_TRIANGLES = 1_000_000  # So many triangles before decimation take about five seconds.
# A frame with fewer voxels in a mean cell is in some unit of length, and not in voxels.
FEWEST_VOXELS = 27
GRID_VOXELS = 1 << 22  # A frame that is not meshed is counted in so many voxels.


def solid_shapes(
    diagram: Diagram, labels: Indices | None, inside: Flags | None, steps: Floats, workers: int
) -> tuple[Columns, Columns]:
    """The columns that count voxels, and those of faces. An image brings its `labels`."""
    if labels is None and (grid := _grid_for(diagram, inside)) != diagram.shape:
        diagram, steps = diagram.resized(grid), steps * np.divide(diagram.shape, grid)[::-1]
    labels = diagram.labels(workers=workers) if labels is None else labels
    is_cut = np.zeros(len(diagram), bool)
    if (inside := Origin(inside).mask_at(labels.shape)) is not None:
        is_cut[labels[~inside]] = True
        labels = np.where(inside, labels, np.int32(-1))
    counted = _voxel_shapes(labels, len(diagram), steps)
    return counted, _face_shapes(diagram, labels, is_cut, counted["area"], steps, workers)


def _grid_for(diagram: Diagram, inside: Flags | None) -> tuple[int, ...]:
    """The voxels to count, which are the frame's own unless those are far too few or too many."""
    voxels = math.prod(diagram.shape)
    is_coarse = inside is None and voxels < min(FEWEST_VOXELS * len(diagram), GRID_VOXELS)
    if not is_coarse and voxels <= checks.limit("pixels"):
        return diagram.shape
    scale = math.cbrt(min(GRID_VOXELS, checks.limit("pixels")) / voxels)
    return tuple(max(1, math.floor(side * scale)) for side in diagram.shape)


def _face_shapes(
    diagram: Diagram, labels: Indices, is_cut: Flags, counted: Floats, steps: Floats, workers: int
) -> Columns:
    """Measures of the curved faces, or of the labels if a cell is cut or a mesh would be large."""
    from gbpd._spatial import (
        Faces,
        MeshSizeError,
        cell_sums,
        mask_areas,
        measure_cells,
        voxel_faces,
    )

    k, table = len(diagram), diagram._table

    def totals(faces: Faces) -> list[Floats]:
        count = np.bincount(faces.cells[faces.cells >= 0], minlength=k).astype(float)
        return [cell_sums(faces.cells, faces.areas, k).sum(axis=0), count]

    found, is_meshed = np.zeros((3, k)), np.zeros(k, bool)
    if k <= MESHED_CELLS and not is_cut.all():
        with contextlib.suppress(MeshSizeError):
            volume, faces = measure_cells(table, diagram._frame, steps, workers, MESHED_TRIANGLES)
            found, is_meshed = np.array([volume, *totals(faces)]), ~is_cut
    if not is_meshed.all():
        area, count = totals(voxel_faces(table, labels, steps, workers))
        area = area + (mask_areas(labels, k, steps) if is_cut.any() else 0)
        found = np.where(is_meshed, found, [counted, area, count])
    volume, area, count = found
    return {
        "surface_area": area,
        "sphericity": sphericity(volume, area),
        "faces": count.astype(np.int64),
    }


def _voxel_shapes(labels: Indices, k: int, steps: Floats) -> Columns:
    runs = ObjectRuns(labels)
    (centroids, covariance), (low, high) = runs.moments(), runs.boxes
    lengths = ellipsoid_axes(covariance * np.outer(steps, steps))
    found = {
        "area": runs.counts * steps.prod(),
        **placement(centroids * steps, low * steps, high * steps),
        "axis_major_length": lengths[:, -1],
        "axis_minor_length": lengths[:, 0],
        "neighbors": neighbor_counts(*runs.neighbors(0, steps), len(runs)),
        "touches_frame": runs.touch_frame(),
    }
    columns = {}
    for name, column in found.items():
        is_size = name == "area" or column.dtype.kind != "f"
        columns[name] = np.full(k, 0 if is_size else np.nan, column.dtype)
        columns[name][runs.labels] = column
    return columns
