"""What diagrams and drawings share: a planar map, and all that follows from it alone."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._images import UNKNOWN, Origin
from .._runtime import InputError, checks
from .boundaries import Boundaries
from .frozen import Frozen
from .painted import Painted

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from .._images import ImageLike, Picture
    from .._planar import Curves, PlanarMap, RaggedPolygons

TOLERANCE = 0.05  # Polygons may stray by this many pixels, unless the frame is tiny or vast.
FRAME_SHARES = 1e-7, 5e-4  # The default tolerance stays between these shares of the longer side.
NARROW_CELL = 3.0  # A mean cell is fewer pixels wide only if the frame is in some unit of length.
# A default above this share of a narrow cell's width would change its area by a percent.
CELL_SHARE = 2e-3

P = TypeVar("P", bound="Partition")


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
        return with_origin(super()._replace(**changes), self._origin)

    def __len__(self) -> int:
        raise NotImplementedError

    def boundaries(self) -> Boundaries:
        raise NotImplementedError

    def labels(
        self, shape: Sequence[int] | None = None, workers: int | None = None
    ) -> NDArray[np.int32]:
        raise NotImplementedError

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
        require_plane(self, "polygons")
        return outlines_of(self, tolerance).geometries()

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
        from .._planar import cell_regions

        require_plane(self, "areas")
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

        from .._planar import arc_lengths

        require_plane(self, "adjacency")
        cells, lengths = self.boundaries().cells, arc_lengths(self.boundaries()._map)
        inner = cells[:, 1] >= 0
        lower = csr_array((lengths[inner], tuple(cells[inner].T)), shape=(len(self), len(self)))
        return lower + lower.T


def regions_of(geometry: object) -> Any:
    """The partition in an argument that may be a diagram, a mosaic or a drawing."""
    regions = geometry._regions if isinstance(geometry, Painted) else geometry
    if not isinstance(regions, Partition):
        kind = type(geometry).__name__
        raise InputError(f"expected a Diagram, a Mosaic or a Drawing, not {kind}")
    return regions


def origin_of(geometry: Partition | Painted) -> Origin:
    return regions_of(geometry)._origin


def with_origin(regions: P, origin: Origin) -> P:
    """The same regions from another origin. They take over all that has been computed."""
    if all(new is old for new, old in zip(origin, regions._origin)):
        return regions
    other = object.__new__(type(regions))
    vars(other).update(vars(regions), _origin=origin)
    vars(regions).pop("_next_labels", None)
    return other


def picture_under(regions: Partition, image: ImageLike, **options: Any) -> Picture:
    """An image that lies under the regions, within their mask unless it is given another."""
    from .._images import take_picture

    return take_picture(image, frame=regions.shape, origin=regions._origin, **options)


def require_plane(regions: Partition, what: str) -> None:
    if len(regions.shape) != 2:
        raise InputError(f"{what} is for 2-D diagrams only, and this one is a volume")


def outlines_of(regions: Partition, tolerance: float | None) -> RaggedPolygons:
    from .._planar import outline_cells

    corner = complex(*regions.shape[::-1])
    return outline_cells(map_of(regions), len(regions), corner, tolerance_for(regions, tolerance))


def tolerance_for(regions: Partition, tolerance: float | None) -> float:
    """The option, for polygons and lines."""
    if tolerance is not None:
        return checks.positive("tolerance", tolerance)
    least, most = (share * max(regions.shape) for share in FRAME_SHARES)
    width = math.sqrt(math.prod(regions.shape) / len(regions))
    return max(least, min(CELL_SHARE * width if width < NARROW_CELL else TOLERANCE, most))


def map_of(regions: Partition) -> PlanarMap:
    """The boundaries as kernels take them. Never write to it."""
    return regions.boundaries()._map


def curves_of(regions: Partition) -> Curves:
    """The curves that the map's segments number, if they were kept."""
    return regions.boundaries()._curves
