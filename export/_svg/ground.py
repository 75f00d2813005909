"""One shape beneath all others.

A drawing's is its background. A mosaic's is for the few pixels where underlaps leave a chink.
"""

import numpy as np
from numpy.typing import NDArray

from gbpd import Boundaries, Diagram

from .fills import OPAQUE, Fills, Ramp, Rgba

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


def without_background(boundaries: Boundaries, fills: Fills) -> tuple[Fills, Rgba | Ramp | None]:
    """The other regions, and the paint that lines most of the frame, if all are opaque."""
    if (fills.groups < 0).any() or (fills.colors[:, 3] < OPAQUE).any():
        return fills, None
    paints = [fills.paint(region) for region in range(len(fills.colors))]
    numbers = {paint: n for n, paint in enumerate(paints)}
    inks = np.array([numbers[paint] for paint in paints])
    ground = int(np.bincount(inks, boundaries._along_frame(len(inks))).argmax())
    kept = np.flatnonzero(inks != ground)
    groups = np.where(inks != ground, np.cumsum(inks != ground) - 1, -1)
    ramps = {int(groups[n]): ramp for n, ramp in fills.ramps.items() if inks[n] != ground}
    return Fills(groups, fills.colors[kept], ramps), paints[ground]
