"""The shapes of cells in a volume."""

import contextlib

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram
from gbpd._locating import label_moments
from gbpd._runtime import Floats

from .columns import Columns, neighbor_counts, placement, ratio

MESHED_CELLS = 1000  # more are all but sure to need too many triangles, which takes time to learn
MESHED_TRIANGLES = 1_000_000  # before decimation: about five seconds


def face_shapes(
    diagram: Diagram, labels: NDArray[np.int32], counted: Floats, steps: Floats, workers: int | None
) -> Columns:
    """Measures of the curved faces or, if a mesh would be large, of labels and `counted` sizes."""
    from gbpd._spatial import MeshSizeError, cell_sums, measure_cells, voxel_faces

    k, table, faces = len(diagram), diagram._table, None
    if k <= MESHED_CELLS:
        with contextlib.suppress(MeshSizeError):
            volume, faces = measure_cells(table, diagram._frame, steps, workers, MESHED_TRIANGLES)
    if faces is None:
        volume, faces = counted, voxel_faces(table, labels, steps, workers)
    area = cell_sums(faces.cells, faces.areas, k).sum(axis=0)
    return {
        "surface_area": area,
        "sphericity": np.minimum(ratio(np.cbrt(36 * np.pi * volume**2), area), 1),
        "faces": np.bincount(faces.cells[faces.cells >= 0], minlength=k),
    }


def voxel_shapes(labels: NDArray[np.int32], k: int, steps: Floats) -> Columns:
    from scipy.ndimage import find_objects

    moments = label_moments(labels, k)
    present = np.where(moments.mass > 0, 1, np.nan)[:, None]
    variances = np.linalg.eigvalsh(moments.covariance * np.outer(steps, steps))
    lengths = np.sqrt(20 * np.maximum(variances, 0)) * present  # of a solid ellipsoid
    nowhere = (slice(np.nan, np.nan),) * 3
    boxes = [(box or nowhere)[::-1] for box in find_objects(labels + 1, k)]
    low = np.array([[side.start for side in box] for box in boxes], float)
    high = np.array([[side.stop for side in box] for box in boxes], float)
    faces = []
    for axis in range(3):
        layers = np.moveaxis(labels, axis, 0)
        differ = layers[1:] != layers[:-1]
        faces.append([layers[1:][differ], layers[:-1][differ]])
    ones, others = np.concatenate(faces, axis=1)
    return {
        "area": moments.mass * steps.prod(),
        **placement(moments.centroid * present * steps, low * steps, high * steps),
        "axis_major_length": lengths[:, -1],
        "axis_minor_length": lengths[:, 0],
        "neighbors": neighbor_counts(ones, others, k),
        "touches_frame": ((low == 0) | (high == labels.shape[::-1])).any(axis=1),
    }
