"""The diagram of clusters with given moments.

From Fiedler and Alpers, "Power-SLIC: Fast Superpixel Segmentations by Diagrams".
"""

import math
from collections.abc import Sequence

import numpy as np

from gbpd import Diagram
from gbpd._locating import PIXEL_VARIANCE, Moments
from gbpd._runtime import Floats

# This is the ball's area or volume, by the number of axes.
UNIT_BALL = {2: math.pi, 3: 4 / 3 * math.pi}


def moment_diagram(moments: Moments, shape: Sequence[int]) -> Diagram:
    """The paper's cells for clusters: s the centroid, A = Σ⁻¹, and {f ≤ 0} as large as the cluster.

    Pixels count as unit squares, so a cluster that is a point or a line has a valid cell too.
    """
    n = len(shape)
    matrices, determinants = _invert(moments.covariance + PIXEL_VARIANCE * np.eye(n))
    weights = -((moments.mass / (UNIT_BALL[n] * np.sqrt(determinants))) ** (2 / n))
    return Diagram(moments.centroid, matrices, weights, shape)


def _invert(matrices: Floats) -> tuple[Floats, Floats]:
    """Inverses and determinants of symmetric matrices. LAPACK takes ten times as long on 2×2."""
    if matrices.shape[1] == 3:
        return np.linalg.inv(matrices).astype(float), np.linalg.det(matrices)
    a, b, c = matrices[:, 0, 0], matrices[:, 0, 1], matrices[:, 1, 1]
    determinants = a * c - b * b
    inverses = np.stack([c, -b, -b, a])
    inverses /= determinants
    return inverses.T.reshape(-1, 2, 2), determinants
