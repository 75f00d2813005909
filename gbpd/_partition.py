"""What diagrams and drawings share: a planar map, and all that follows from it alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Self

import numpy as np
from numpy.typing import NDArray

from ._boundaries import Boundaries
from ._frozen import Frozen
from ._images import UNKNOWN, Origin
from ._runtime import InputError, checks

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from ._images import ImageLike, Picture
    from ._planar import RaggedPolygons

TOLERANCE = 0.05  # pixels, by which polygons may stray unless the frame is tiny or vast
FRAME_SHARES = 1e-7, 5e-4  # of the longer side: the least and the greatest default tolerance
NARROW_CELL = 3.0  # pixels: a mean cell is narrower only if the frame is in some unit of length
CELL_SHARE = 2e-3  # of such a cell's width: a coarser default would change its area by a percent


class Partition(Frozen):
    """Regions that tile a frame: the cells of a diagram, or the shapes of a drawing."""

    shape: tuple[int, ...]
    _origin: Origin = UNKNOWN
    """What they inherit from their image. It moves no edge, so it does not count in comparisons."""

    def __getstate__(self) -> dict[str, Any]:
        origin = self._origin.to_plain()
        return self._parameters() | ({"origin": origin} if origin else {})

    def __setstate__(self, state: dict[str, Any]) -> None:
        origin = Origin.from_plain(state.pop("origin", {}))
        super().__setstate__(state)
        vars(self)["_origin"] = origin

    def _replace(self, **changes: Any) -> Any:
        return super()._replace(**changes)._with_origin(self._origin)

    def _with_origin(self, origin: Origin) -> Self:
        """The same regions from another origin. They take over all that has been computed."""
        if all(new is old for new, old in zip(origin, self._origin)):
            return self
        other = object.__new__(type(self))
        vars(other).update(vars(self), _origin=origin)
        vars(self).pop("_next_labels", None)
        return other

    def _picture(self, image: ImageLike, **options: Any) -> Picture:
        """An image that lies under the regions, within their mask unless it is given another."""
        from ._images import take_picture

        return take_picture(image, frame=self.shape, origin=self._origin, **options)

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

    def polygons(self, tolerance: float | None = None) -> NDArray[Any]:
        """The regions as Shapely geometries that tile the frame.

        Each is valid, and neighbours have identical points along their common edge.

        Parameters
        ----------
        tolerance : float, optional
            How far an edge may stray from the true curve, in pixels. By default 0.05, or less if
            the frame is under 100 pixels long or the mean cell under 3 wide.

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

    def _outlines(self, tolerance: float | None) -> RaggedPolygons:
        from ._planar import outline_cells

        corner = complex(*self.shape[::-1])
        return outline_cells(self.boundaries()._map, len(self), corner, self._tolerance(tolerance))

    def _tolerance(self, tolerance: float | None) -> float:
        """The option, for polygons and lines."""
        if tolerance is not None:
            return checks.positive("tolerance", tolerance)
        least, most = (share * max(self.shape) for share in FRAME_SHARES)
        width = math.sqrt(math.prod(self.shape) / len(self))
        return max(least, min(CELL_SHARE * width if width < NARROW_CELL else TOLERANCE, most))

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
