"""Cells as kernels see them: rows of one table, each with a power function.

`layout` names the columns. A plane cuts a diagram in space along a diagram in the plane, so planar
kernels serve volumes slice by slice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._runtime import inline
from . import layout
from .layout import PLANAR_COLUMNS

Table = NDArray[np.float64]
"""C-ordered, (k, 6) in the plane and (k, 10) in space."""


class Cell(NamedTuple):
    """A planar cell: its site, the entries of its matrix and its weight."""

    x: float
    y: float
    xx: float
    xy: float
    yy: float
    weight: float


@inline
def cell_at(table: Table, i: int) -> Cell:
    """Cell i of a planar diagram."""
    return Cell(
        table[i, layout.X],
        table[i, layout.Y],
        table[i, layout.XX],
        table[i, layout.XY],
        table[i, layout.YY],
        table[i, layout.WEIGHT],
    )


@inline
def is_volume(table: Table) -> bool:
    return table.shape[1] > PLANAR_COLUMNS


@inline
def section(table: Table, i: int, z: float) -> Cell:
    """Cell i in the plane at height z, found by completing the square. In 2-D, z is ignored."""
    cell = cell_at(table, i)
    if not is_volume(table):
        return cell
    dz, xz, yz, zz = (
        z - table[i, layout.Z],
        table[i, layout.XZ],
        table[i, layout.YZ],
        table[i, layout.ZZ],
    )
    determinant = cell.xx * cell.yy - cell.xy * cell.xy
    lean_x = (cell.xy * yz - cell.yy * xz) / determinant
    lean_y = (cell.xy * xz - cell.xx * yz) / determinant
    weight = cell.weight + (zz + xz * lean_x + yz * lean_y) * dz * dz
    return Cell(cell.x + lean_x * dz, cell.y + lean_y * dz, cell.xx, cell.xy, cell.yy, weight)


@inline
def power(cell: Cell, x: float, y: float) -> float:
    """f(p) = (p − s)ᵀA(p − s) + μ."""
    dx, dy = x - cell.x, y - cell.y
    return (cell.xx * dx + 2 * cell.xy * dy) * dx + (cell.yy * dy * dy + cell.weight)


@inline
def gradient(cell: Cell, x: float, y: float) -> tuple[float, float]:
    """∇f(p) = 2A(p − s)."""
    dx, dy = x - cell.x, y - cell.y
    return 2 * (cell.xx * dx + cell.xy * dy), 2 * (cell.xy * dx + cell.yy * dy)
