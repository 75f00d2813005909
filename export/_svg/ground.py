"""One shape beneath all opaque ones, for the few pixels where underlaps leave a chink."""

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram

INSET = 1.0  # pixels from anything translucent, so that the ground never shows past an edge
SLACK = 0.4  # of the inset: how far each of flattening and simplifying may stray


def ground_rings(diagram: Diagram, translucent: NDArray[np.bool_]) -> list[NDArray[np.complex128]]:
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
