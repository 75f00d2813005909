"""The shapes of cells in a volume."""

import numpy as np
from numpy.typing import NDArray

from gbpd._locating import label_moments
from gbpd._runtime import Floats

from .columns import Columns, neighbor_counts, placement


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
