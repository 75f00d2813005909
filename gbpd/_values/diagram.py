"""The diagram: validated parameters, and the door to everything computed from them.

Methods import their kernels when called, so that making or loading a diagram needs no Numba.
"""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._locating import layout
from .._runtime import InputError, checks, read_only
from .boundaries import Boundaries, boundaries_of
from .partition import Partition, require_plane, with_origin

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from .._spatial import Faces
    from .conic import Conic
    from .mesh import Mesh

# Asymmetry up to this share of a matrix's diagonal is rounding, as in a float32 inverse.
ASYMMETRY = 1e-6
# Labels nearly always follow a fit, so up to 4 MB of them wait for that call.
KEPT_PIXELS = 1 << 20


class Diagram(Partition):
    """A generalized balanced power diagram in a frame. Immutable.

    Cell i owns the points x where its power (x − sᵢ)ᵀAᵢ(x − sᵢ) + μᵢ is least; a tie goes to the
    lowest index. A cell can be empty, have holes or come in several parts.

    Parameters
    ----------
    sites : (k, n) array_like
        The sites s as (x, y) or (x, y, z), in pixels. They may lie outside the frame.
    matrices : (k, n, n) array_like, optional
        The symmetric positive definite matrices A. By default the identity.
    weights : (k,) array_like, optional
        The weights μ. A lower weight makes a larger cell. By default 0.
    shape : (H, W) or (D, H, W)
        The frame [0, W] × [0, H]. Pixel (r, c) has its centre at (c + 0.5, r + 0.5).

    Attributes
    ----------
    sites, matrices, weights : ndarray
        Read-only float64 copies of the parameters.
    shape : tuple of int
    source_labels : (k,) ndarray of int64, or None
        From `fit_labels`: each cell's label in the map.

    Examples
    --------
    >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
    >>> diagram
    <Diagram of 2 cells, shape (2, 4)>
    """

    __module__ = "gbpd"
    sites: NDArray[np.float64]
    matrices: NDArray[np.float64]
    weights: NDArray[np.float64]
    shape: tuple[int, ...]

    def __init__(
        self,
        sites: ArrayLike,
        matrices: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        shape: Sequence[int] | None = None,
    ) -> None:
        shape = checks.shape(shape)
        sites = checks.floats("sites", sites)
        n = len(shape)
        if sites.ndim != 2 or sites.shape[1] != n or len(sites) == 0:
            raise InputError(f"sites must have shape (k, {n}) with k ≥ 1, not {sites.shape}")
        k = len(sites)
        checks.within_limit("the diagram", k, "cells")
        weights = np.zeros(k) if weights is None else checks.floats("weights", weights)
        if weights.shape != (k,):
            raise InputError(f"weights must have shape ({k},), not {weights.shape}")
        matrices = np.tile(np.eye(n), (k, 1, 1)) if matrices is None else _definite(matrices, k, n)
        vars(self).update(
            sites=read_only(sites),
            matrices=read_only(matrices),
            weights=read_only(weights),
            shape=shape,
        )

    def _parameters(self) -> dict[str, Any]:
        return {name: vars(self)[name] for name in ("sites", "matrices", "weights", "shape")}

    @property
    def source_labels(self) -> NDArray[np.int64] | None:
        return self._origin.source_labels

    def __len__(self) -> int:
        return len(self.sites)

    def __repr__(self) -> str:
        return f"<Diagram of {len(self)} cell{'s' * (len(self) > 1)}, shape {self.shape}>"

    def _repr_png_(self) -> bytes:
        """What Jupyter shows."""
        from .._rendering import notebook_png

        return notebook_png(self._preview)

    def _preview(self, side: int) -> NDArray[np.uint8]:
        from .._rendering import preview_cells

        return preview_cells(self._table, self.shape, side)

    @functools.cached_property
    def _table(self) -> NDArray[np.float64]:
        """The parameters as kernels take them (see `_locating.layout`). Never write to it."""
        s, a = self.sites, self.matrices
        columns = [s[:, 0], s[:, 1], a[:, 0, 0], a[:, 0, 1], a[:, 1, 1], self.weights]
        if len(self.shape) == 3:
            columns += [s[:, 2], a[:, 0, 2], a[:, 1, 2], a[:, 2, 2]]
        return np.column_stack(columns)

    @classmethod
    def _from_table(cls, table: NDArray[np.float64], shape: Sequence[int]) -> Diagram:
        """The inverse of `_table`."""
        n = len(shape)
        sites, matrices = layout.SITE_COLUMNS[:n], [row[:n] for row in layout.MATRIX_COLUMNS[:n]]
        return cls(table[:, sites], table[:, matrices], table[:, layout.WEIGHT], shape)

    def _select(self, keep: NDArray[np.bool_]) -> Diagram:
        """Some of the cells, at least one. They need no second validation."""
        chosen, table = Diagram.__new__(Diagram), self._table.compress(keep, axis=0)
        for name in ("sites", "matrices", "weights"):
            vars(chosen)[name] = read_only(vars(self)[name].compress(keep, axis=0))
        vars(chosen).update(shape=self.shape, _table=table)
        return chosen

    def _without_empty_cells(
        self, mask: NDArray[np.bool_] | None, workers: int | None, ceiling: float = np.inf
    ) -> Diagram:
        """The cells that own a pixel centre of the frame, or of a mask over it."""
        from .._locating import lattice_over, occupied_cells, renumber

        lattice = lattice_over(self.shape, self.shape)
        keep = mask is None and math.prod(self.shape) <= KEPT_PIXELS
        labels = np.empty(lattice.counts[::-1], np.int32) if keep else None
        seen = occupied_cells(self._table, lattice, mask, workers, labels, ceiling)
        diagram = self if seen.all() else self._select(seen)
        if labels is not None:
            renumber(labels.ravel(), seen)
            vars(diagram)["_next_labels"] = labels.reshape(self.shape)
        return diagram

    def _require_volume(self, what: str) -> None:
        if len(self.shape) != 3:
            raise InputError(f"{what} is for 3-D diagrams only, and this one is 2-D")

    def labels(
        self, shape: Sequence[int] | None = None, workers: int | None = None
    ) -> NDArray[np.int32]:
        """The owner of each pixel centre.

        Parameters
        ----------
        shape : (H, W) or (D, H, W), optional
            A grid of any resolution, stretched over the frame. By default the frame's own.
        workers : int, optional
            Threads to use. By default the usable cores.

        Returns
        -------
        ndarray of int32, with that shape

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.labels((1, 6)).tolist()
        [[0, 0, 0, 1, 1, 1]]
        """
        from .._locating import label_lattice, lattice_over
        from .._runtime import worker_count

        shape = self.shape if shape is None else checks.shape(shape, len(self.shape))
        checks.within_limit("the label map", math.prod(shape), "pixels")
        workers = worker_count(workers)
        if shape == self.shape and (found := vars(self).pop("_next_labels", None)) is not None:
            # `_without_empty_cells` left these labels, and they are handed over only once.
            return found
        return label_lattice(self._table, lattice_over(self.shape, shape), workers).reshape(shape)

    def locate(self, points: ArrayLike, *, workers: int | None = None) -> NDArray[np.int32]:
        """The owner of each point, inside the frame or not.

        Parameters
        ----------
        points : (..., n) array_like
            Points as (x, y) or (x, y, z), in pixels.
        workers : int, optional
            Threads to use. By default the usable cores.

        Returns
        -------
        (...) ndarray of int32

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.locate([(0.5, 0.5), (100, 0)]).tolist()
        [0, 1]
        """
        from .._locating import locate_points

        points, n = checks.floats("points", points), len(self.shape)
        if points.shape == (0,):
            points = points.reshape(0, n)
        if points.shape[-1:] != (n,):
            raise InputError(f"points must have shape (..., {n}), not {points.shape}")
        owners = locate_points(self._table, points.reshape(-1, n), workers)
        return owners.reshape(points.shape[:-1])[()]

    def bisector(self, i: int, j: int) -> Conic:
        """The conic on which cells i and j have equal power, whether or not they meet on it.

        Parameters
        ----------
        i, j : int

        Returns
        -------
        Conic
            With the coefficients of fᵢ − fⱼ.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.bisector(0, 1)
        <Conic, line: 4x - 8 = 0>
        """
        from .conic import conic_between

        require_plane(self, "bisector")
        last = len(self) - 1
        pair = [checks.integer("i", i, 0, last), checks.integer("j", j, 0, last)]
        return conic_between(self.sites[pair], self.matrices[pair], self.weights[pair])

    def boundaries(self) -> Boundaries:
        """The planar map: vertices, exact conic arcs, and the two cells of each arc.

        It is traced from the conics on the first call, and kept. Whatever is thinner than about
        10⁻¹² of the frame's longer side counts as having no width.

        Returns
        -------
        Boundaries

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.boundaries()
        <Boundaries of 7 arcs and 6 vertices>
        """
        require_plane(self, "boundaries")
        return self._boundaries

    @functools.cached_property
    def _boundaries(self) -> Boundaries:
        from .._planar import trace_cells

        return boundaries_of(trace_cells(self._table, complex(*self.shape[::-1])))

    def adjacency(self) -> csr_array:
        """The length of boundary, or in a volume the area of face, that each two cells share.

        Returns
        -------
        (k, k) scipy.sparse.csr_array of float64
            Symmetric, in pixels or their squares. Cells that touch only at a point, or in a volume
            along a line, have no entry.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1, 1), (3, 1, 1)], shape=(2, 2, 4))
        >>> diagram.adjacency().toarray().round(9).tolist()
        [[0.0, 4.0], [4.0, 0.0]]
        """
        if len(self.shape) == 3:
            return self._measures[1].adjacency(len(self))
        return super().adjacency()

    def mesh(
        self,
        tolerance: float | None = None,
        *,
        max_edge: float | None = None,
        workers: int | None = None,
    ) -> Mesh:
        """The faces of the cells of a 3-D diagram, as triangles that close round each cell.

        Vertices lie on the bisecting quadrics. Triple lines, corners and the frame's edges are
        sharp. No two triangles cross, so a mesh generator can fill the cells with tetrahedra. A
        part of a cell that is thinner than the tolerance may be missing.

        Parameters
        ----------
        tolerance : float, optional
            How far a triangle may stray from its quadric, in voxels. By default 0.1, kept between
            1/10,000 and 1/200 of the longest side.
        max_edge : float, optional
            The longest side that a triangle may have, in voxels: the size of an element.
        workers : int, optional
            Threads to use. By default the usable cores.

        Returns
        -------
        Mesh

        Raises
        ------
        InputError
            If it would have over about 10 million triangles before the needless ones are removed.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1, 1), (3, 1, 1)], shape=(2, 2, 4))
        >>> diagram.mesh()
        <Mesh of 22 triangles and 12 vertices>
        """
        from .._runtime import worker_count
        from .._spatial import Fineness, mesh_cells, usual_tolerance
        from .mesh import Mesh

        self._require_volume("mesh")
        longest = np.inf if max_edge is None else checks.positive("max_edge", max_edge)
        tolerance = usual_tolerance(self._frame) if tolerance is None else tolerance
        fineness = Fineness(checks.positive("tolerance", tolerance), longest)
        workers = worker_count(workers)
        vertices, triangles, cells = mesh_cells(self._table, self._frame, fineness, workers)
        return Mesh(vertices, triangles, np.maximum(cells, -1))

    def volumes(self) -> NDArray[np.float64]:
        """The volume of each cell of a 3-D diagram within the frame, with its faces curved.

        It is measured on the first call of this or of `adjacency`, and kept.

        Returns
        -------
        (k,) ndarray of float64
            In cubic voxels.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1, 1), (3, 1, 1)], shape=(2, 2, 4))
        >>> diagram.volumes().round(9).tolist()
        [8.0, 8.0]
        """
        self._require_volume("volumes")
        return self._measures[0].copy()

    @property
    def _frame(self) -> NDArray[np.float64]:
        """The corner opposite the origin."""
        return np.array(self.shape[::-1], float)

    @functools.cached_property
    def _measures(self) -> tuple[NDArray[np.float64], Faces]:
        from .._spatial import measure_cells

        return measure_cells(self._table, self._frame, np.ones(3), None)

    def resized(self, shape: Sequence[int]) -> Diagram:
        """The same picture stretched over another frame. Each point keeps its powers.

        Parameters
        ----------
        shape : (H, W) or (D, H, W)

        Returns
        -------
        Diagram

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.resized((20, 40)).sites.tolist()
        [[10.0, 10.0], [30.0, 10.0]]
        """
        shape = checks.shape(shape, len(self.shape))
        stretch = np.divide(shape, self.shape)[::-1]
        matrices = self.matrices / np.outer(stretch, stretch)
        diagram = Diagram(self.sites * stretch, matrices, self.weights, shape)
        return with_origin(diagram, self._origin.resized(self.shape, shape))


def _definite(value: ArrayLike, k: int, n: int) -> NDArray[np.float64]:
    """Validate k symmetric positive definite matrices, and make their symmetry exact."""
    given = checks.floats("matrices", value)
    if given.shape != (k, n, n):
        raise InputError(f"matrices must have shape {(k, n, n)}, not {given.shape}")
    a = given.copy()
    for row, column in itertools.combinations(range(n), 2):
        upper, lower = given[:, row, column], given[:, column, row]
        lopsided = abs(upper - lower) > ASYMMETRY * abs(a[:, row, row] + a[:, column, column])
        if lopsided.any():
            raise InputError(f"matrices[{lopsided.argmax()}] is not symmetric")
        a[:, row, column] = a[:, column, row] = 0.5 * (upper + lower)
    # Sylvester's criterion: all leading minors are positive.
    definite = (a[:, 0, 0] > 0) & (a[:, 0, 0] * a[:, 1, 1] > a[:, 0, 1] ** 2)
    if n == 3:
        definite &= np.linalg.det(a) > 0
    if not definite.all():
        raise InputError(f"matrices[{np.argmin(definite)}] is not positive definite")
    return a
