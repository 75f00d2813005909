"""The areas of faces, estimated from a label map where a mesh would take too long.

The voxel faces across one axis sample a surface's shadow along it, whose area is |n| of the true
one for that component n of the unit normal. Weighted by |n| once more, the three axes add up to 1.
"""

import numpy as np

from .._locating import Table
from .._runtime import Floats, Indices, Integers, kernel, map_jobs
from .bisectors import bisector_at
from .measures import Faces, faces_of
from .surface import side_number
from .vectors import dot

VOXELS_PER_JOB = 1 << 17  # This many take about 10 ms and 12 MB.
# In a voxel's longest side. Less leaves stairs in a mask's normals, and more rounds its edges.
NORMAL_BLUR = 1.0


def voxel_faces(table: Table, labels: Indices, steps: Floats, workers: int | None) -> Faces:
    """The faces that the (D, H, W) labels show, where a voxel measures `steps` along x, y and z.

    A voxel that is labelled −1 has none.
    """

    def job(start: int) -> Faces:
        stop = min(start + VOXELS_PER_JOB, labels.size)
        cells, areas = np.empty((6 * (stop - start), 2), np.int32), np.empty(6 * (stop - start))
        count = _weigh_span(start, stop, table, labels.ravel(), labels.shape, steps, cells, areas)
        return faces_of(cells[:count], areas[:count])

    pieces = map_jobs(job, range(0, labels.size, VOXELS_PER_JOB), workers)
    return faces_of(*map(np.concatenate, zip(*pieces)))


def mask_areas(labels: Indices, k: int, steps: Floats) -> Floats:
    """The area along which each cell borders on −1, whose normals are those of the blurred mask."""
    from scipy import ndimage

    is_hidden, areas, sizes = labels < 0, np.zeros(k), steps[::-1]
    blurs = np.minimum(NORMAL_BLUR * sizes.max() / sizes, labels.shape)
    blurred = ndimage.gaussian_filter(is_hidden.astype(np.float32), blurs, mode="nearest")
    last = np.subtract(labels.shape, 1)[:, None]

    def slopes_at(voxels: Integers) -> Floats:
        shifted = (
            [blurred[tuple((voxels + way * step).clip(0, last))] for way in (1, -1)]
            for step in np.eye(3, dtype=int)[..., None]
        )
        return np.array([ahead - behind for ahead, behind in shifted]) / sizes[:, None]

    for axis in range(3):
        near = np.array(np.nonzero(np.diff(is_hidden, axis=axis)))
        far = near + np.eye(3, dtype=int)[axis, :, None]
        normals = slopes_at(near) + slopes_at(far)
        lengths = np.linalg.norm(normals, axis=0)
        shares = np.divide(abs(normals[axis]), lengths, np.ones(len(lengths)), where=lengths > 0)
        owners = np.maximum(labels[tuple(near)], labels[tuple(far)])
        areas += np.bincount(owners, shares, k) * (sizes.prod() / sizes[axis])
    return areas


@kernel
def _weigh_span(
    start: int,
    stop: int,
    table: Table,
    labels: Indices,
    shape: tuple[int, ...],
    steps: Floats,
    cells: Indices,
    areas: Floats,
) -> int:
    (depth, height, width), count = shape, 0
    for voxel in range(start, stop):
        line, x = divmod(voxel, width)
        z, y = divmod(line, height)
        axes = (x, width, 1), (y, height, width), (z, depth, width * height)
        for axis, (index, length, stride) in enumerate(axes):
            for way in (-1, 1):
                i, inside = labels[voxel], 0 <= index + way < length
                j = labels[voxel + way * stride] if inside else side_number(axis, way > 0)
                if j >= i or i < 0 or (inside and j < 0):
                    continue
                cells[count, 0], cells[count, 1] = i, j
                areas[count] = steps[0] * steps[1] * steps[2] / steps[axis]
                if inside:
                    dx, dy, dz = way * (axis == 0), way * (axis == 1), way * (axis == 2)
                    centre = x + (1 + dx) / 2, y + (1 + dy) / 2, z + (1 + dz) / 2
                    gx, gy, gz = bisector_at(table, i, j, centre).slope
                    normal = gx / steps[0], gy / steps[1], gz / steps[2]
                    if dot(normal, normal) > 0:
                        areas[count] *= abs(normal[axis]) / np.sqrt(dot(normal, normal))
                count += 1
    return count
