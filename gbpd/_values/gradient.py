"""The paint of a smoothly shaded region."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._runtime import InputError, checks, read_only
from .frozen import Frozen

KINDS = ("linear", "radial")


class Gradient(Frozen):
    """A linear or radial gradient, as SVG has them. Immutable.

    With ``u, v = matrix @ (x, y, 1)``, the point (x, y) has the colour at the offset u if the
    gradient is linear, and at √(u² + v²) if it is radial. Between stops each channel changes
    linearly, and beyond the first and last it stays as it is.

    Parameters
    ----------
    kind : {"linear", "radial"}
    matrix : (2, 3) array_like
    offsets : (n,) array_like
        Of two or more stops, rising within 0 to 1.
    colors : (n,) or (n, C) array_like
        At the stops, in the drawing's units. They are not multiplied by alpha.

    Attributes
    ----------
    kind, matrix, offsets, colors
        As above. The arrays are read-only float64 copies.

    Examples
    --------
    >>> gbpd.Gradient("linear", [(0.01, 0, 0), (0, 0, 0)], [0, 1], [0, 255])  # over 100 pixels
    <Gradient, linear with 2 stops>
    """

    __module__ = "gbpd"
    kind: str
    matrix: NDArray[np.float64]
    offsets: NDArray[np.float64]
    colors: NDArray[np.float64]

    def __init__(self, kind: str, matrix: ArrayLike, offsets: ArrayLike, colors: ArrayLike) -> None:
        kind, matrix = checks.choice("kind", kind, KINDS), checks.floats("matrix", matrix)
        offsets, colors = checks.floats("offsets", offsets), checks.floats("colors", colors)
        if matrix.shape != (2, 3):
            raise InputError(f"matrix must have shape (2, 3), not {matrix.shape}")
        if not (np.linalg.det(matrix[:, :2]) if kind == "radial" else matrix[0, :2].any()):
            raise InputError("matrix must give the gradient a direction, or if radial a centre")
        if offsets.ndim != 1 or len(offsets) < 2 or (np.diff([0, *offsets, 1]) < 0).any():
            raise InputError("offsets must be two or more numbers that rise within 0 to 1")
        if colors.ndim not in (1, 2) or len(colors) != len(offsets):
            raise InputError(f"colors must have one row for each offset, not shape {colors.shape}")
        vars(self).update(
            kind=kind,
            matrix=read_only(matrix),
            offsets=read_only(offsets),
            colors=read_only(colors),
        )

    def _parameters(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("kind", "matrix", "offsets", "colors")}

    def __repr__(self) -> str:
        return f"<Gradient, {self.kind} with {len(self.offsets)} stops>"
