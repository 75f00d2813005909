"""The area that a stroke covers, for a format that can shade only areas."""

import math

import shapely

from ..artwork import MITRE_LIMIT, Stroke, Subpath
from ..subpaths import Subpaths, polygon_subpath

CAPS = {"butt": "flat", "round": "round"}
JOINS = {"miter": "mitre", "round": "round"}


def stroke_outline(path: list[Subpath], stroke: Stroke, accuracy: float) -> list[Subpath]:
    """Polygons within about `accuracy` of the stroke's edge, to fill by the nonzero rule."""
    radius = stroke.width / 2
    areas = shapely.buffer(
        Subpaths.of(path).lines(accuracy / 2),
        radius,
        quad_segs=math.ceil(math.sqrt(radius / accuracy)) + 1,
        cap_style=CAPS[stroke.cap],
        join_style=JOINS[stroke.join],
        mitre_limit=MITRE_LIMIT,
    )
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(areas)))
    return [polygon_subpath(shapely.get_coordinates(ring)[:-1] @ [1, 1j]) for ring in rings]
