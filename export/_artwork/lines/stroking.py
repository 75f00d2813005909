"""The area that a stroke covers, for a format that can shade only areas."""

import itertools
import math

import numpy as np
import shapely

from gbpd._runtime import Points

from ..artwork import MITRE_LIMIT, Curve, Stroke, Subpath
from ..cubics import cubic_point, cubics

CAPS = {"butt": "flat", "round": "round"}
JOINS = {"miter": "mitre", "round": "round"}


def stroke_outline(path: list[Subpath], stroke: Stroke, accuracy: float) -> list[Subpath]:
    """Polygons within about `accuracy` of the stroke's edge, to fill by the nonzero rule."""
    radius, lines = stroke.width / 2, []
    for subpath in path:
        parts = [each for curve in subpath.curves for each in cubics(curve, accuracy / 4)]
        points = np.concatenate(
            [[parts[0][0]], *(_flattened(each, accuracy / 2) for each in parts)]
        )
        points = np.append(points, points[:1]) if subpath.closed else points
        lines.append(shapely.linestrings(points.real, points.imag))
    areas = shapely.buffer(
        lines,
        radius,
        quad_segs=math.ceil(math.sqrt(radius / accuracy)) + 1,
        cap_style=CAPS[stroke.cap],
        join_style=JOINS[stroke.join],
        mitre_limit=MITRE_LIMIT,
    )
    rings = shapely.get_rings(shapely.orient_polygons(shapely.get_parts(areas)))
    corners = ((shapely.get_coordinates(ring)[:-1] @ [1, 1j]).tolist() for ring in rings)
    return [Subpath([*itertools.pairwise(each)], True) for each in corners]


def _flattened(curve: Curve, accuracy: float) -> Points:
    """Points along a line or a cubic after its start, as many as Wang's formula asks for."""
    if len(curve) == 2:
        return np.array(curve[1:])
    count = math.ceil(math.sqrt(0.75 * abs(np.diff(curve, 2)).max() / accuracy)) or 1
    return cubic_point(curve, np.arange(1, count + 1) / count)
