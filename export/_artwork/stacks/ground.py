"""One shape beneath all others.

A drawing's is its background. A mosaic's is for the few pixels where underlaps leave a chink.
"""

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram, Drawing
from gbpd._runtime import Flags

from ..artwork import Rectangle, Shape
from ..fills import Fills
from ..primitives import subpath_of

INSET = 1.0  # The ground keeps so many pixels from anything translucent, so that it never shows.
SLACK = 0.4  # Flattening and simplifying may each stray by this share of the inset.


def ground_rings(
    diagram: Diagram | Drawing, translucent: NDArray[np.bool_]
) -> list[NDArray[np.complex128]]:
    """The closed rings of the frame without the given cells and a margin around them."""
    height, width = diagram.shape
    if not translucent.any():
        return [np.array([0, width, width + 1j * height, 1j * height, 0])]
    import shapely

    cells = np.asarray(diagram.polygons(SLACK * INSET), object)[translucent]
    avoided = shapely.coverage_union_all(cells).buffer(INSET, join_style="mitre")
    ground = shapely.box(0, 0, width, height).difference(avoided.simplify(SLACK * INSET))
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(ground)))
    return [shapely.get_coordinates(ring) @ np.array([1, 1j]) for ring in rings]


def ground_regions(fills: Fills, paper: Flags) -> Flags:
    """The regions that the ground stands for: a drawing's paper, if all of it is opaque."""
    return paper[fills.groups >= 0] & fills.is_solid


def ground_shapes(
    shape: tuple[int, ...], fills: Fills, is_ground: NDArray[np.bool_]
) -> list[Shape]:
    """The whole frame in the paint of the ground, if there is one."""
    frame = subpath_of(Rectangle(0j, complex(*shape[::-1])))
    return [Shape([frame], fills.paint(int(is_ground.argmax())))] if is_ground.any() else []
