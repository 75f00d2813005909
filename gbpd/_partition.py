"""What diagrams and drawings share: a planar map, and all that follows from it alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ._boundaries import Boundaries
from ._frozen import Frozen
from ._runtime import InputError, checks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from ._planar import RaggedPolygons


class Partition(Frozen):
    """Regions that tile a frame: the cells of a diagram, or the shapes of a drawing."""

    shape: tuple[int, ...]

    def __len__(self) -> int:
        raise NotImplementedError

    def boundaries(self) -> Boundaries:
        raise NotImplementedError

    def labels(
        self, shape: Sequence[int] | None = None, workers: int | None = None
    ) -> NDArray[np.int32]:
        raise NotImplementedError

    @staticmethod
    def _of(subject: object) -> Any:
        """The regions of an argument that may be a diagram, a mosaic or a drawing."""
        regions = getattr(subject, "diagram", subject)
        if not isinstance(regions, Partition):
            kind = type(subject).__name__
            raise InputError(f"expected a Diagram, a Mosaic or a Drawing, not {kind}")
        return regions

    def _require_plane(self, what: str) -> None:
        if len(self.shape) != 2:
            raise InputError(f"{what} is for 2-D diagrams only, and this one is a volume")

    def polygons(self, tolerance: float = 0.05) -> NDArray[Any]:
        """The regions as Shapely geometries that tile the frame.

        Each is valid, and neighbours have identical points along their common edge.

        Parameters
        ----------
        tolerance : float, optional
            How far an edge may stray from the true curve, in pixels.

        Returns
        -------
        (k,) ndarray of shapely.Polygon or shapely.MultiPolygon
            An empty cell of a diagram is an empty polygon.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.polygons()[1].bounds
        (2.0, 0.0, 4.0, 2.0)
        """
        self._require_plane("polygons")
        return self._outlines(tolerance).geometries()

    def _outlines(self, tolerance: float) -> RaggedPolygons:
        from ._planar import outline_cells

        tolerance, corner = checks.positive("tolerance", tolerance), complex(*self.shape[::-1])
        return outline_cells(self.boundaries()._map, len(self), corner, tolerance)

    def areas(self) -> NDArray[np.float64]:
        """The area of each region within the frame, integrated along its arcs.

        Returns
        -------
        (k,) ndarray of float64
            In square pixels.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.areas().round(9).tolist()
        [4.0, 4.0]
        """
        from ._planar import cell_regions

        self._require_plane("areas")
        return cell_regions(self.boundaries()._map, len(self)).area

    def adjacency(self) -> csr_array:
        """The length of boundary that each two regions share, integrated along its arcs.

        Returns
        -------
        (k, k) scipy.sparse.csr_array of float64
            Symmetric, in pixels. Regions that touch only at a point have no entry.

        Examples
        --------
        >>> diagram = gbpd.Diagram([(1, 1), (3, 1)], shape=(2, 4))
        >>> diagram.adjacency().toarray().round(9).tolist()
        [[0.0, 2.0], [2.0, 0.0]]
        """
        from scipy.sparse import csr_array

        from ._planar import arc_lengths

        self._require_plane("adjacency")
        cells, lengths = self.boundaries().cells, arc_lengths(self.boundaries()._map)
        inner = cells[:, 1] >= 0
        lower = csr_array((lengths[inner], tuple(cells[inner].T)), shape=(len(self), len(self)))
        return lower + lower.T
