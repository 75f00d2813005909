"""The faces of a 3-D diagram, as users see them."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import read_only
from .frozen import Frozen


class Mesh(Frozen):
    """The faces of the cells in a volume, from `Diagram.mesh`. Immutable.

    Each face is stored once, with its two cells, and the frame's sides are faces too. A triangle's
    normal, by the right-hand rule, points out of its first cell and into its second. So a cell's
    closed surface is the triangles where it comes first and, reversed, those where it comes second.

    Attributes
    ----------
    vertices : (v, 3) ndarray of float64
        As (x, y, z), in voxels.
    triangles : (t, 3) ndarray of int32
        The vertices of each triangle.
    cells : (t, 2) ndarray of int32
        The cells on its two sides, the higher first; −1 is outside the frame.

    Examples
    --------
    >>> mesh = gbpd.Diagram([(1, 1, 1), (3, 1, 1)], shape=(2, 2, 4)).mesh()
    >>> shared = mesh.triangles[mesh.cells[:, 1] >= 0]
    >>> mesh.vertices[shared][..., 0].tolist()
    [[2.0, 2.0, 2.0], [2.0, 2.0, 2.0]]
    """

    __module__ = "gbpd"
    vertices: NDArray[np.float64]
    triangles: NDArray[np.int32]
    cells: NDArray[np.int32]

    def __init__(self, vertices: ArrayLike, triangles: ArrayLike, cells: ArrayLike) -> None:
        vars(self).update(
            vertices=read_only(np.array(vertices, np.float64, order="C")),
            triangles=read_only(np.array(triangles, np.int32, order="C")),
            cells=read_only(np.array(cells, np.int32, order="C")),
        )

    def _parameters(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("vertices", "triangles", "cells")}

    def __len__(self) -> int:
        return len(self.triangles)

    def __repr__(self) -> str:
        return f"<Mesh of {len(self)} triangles and {len(self.vertices)} vertices>"
