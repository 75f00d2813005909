"""An order of cuts in which no part is freed before its holes are cut.

A line that sweeps down the page leaves a hole before it leaves whatever surrounds that. This holds
too where the surrounding edge is cut as several lines, since one of them reaches further.
"""

import numpy as np
import shapely

from gbpd._runtime import Integers

from ..artwork import Shape, Subpath
from ..subpaths import Subpaths

# This share of its size delays a line, so of two that end level the smaller comes first.
TIE = 0.01


def cutting_order(subpaths: list[Subpath], accuracy: float) -> Integers:
    left, top, right, bottom = shapely.bounds(Subpaths.of(subpaths).lines(accuracy)).T
    return np.argsort(bottom + TIE * (right - left + bottom - top), kind="stable")


def inner_first(shapes: list[Shape], accuracy: float) -> list[Shape]:
    """The shapes, and the subpaths of each, in the cutting order as far as they can keep to it."""
    owned = [(n, subpath) for n, shape in enumerate(shapes) for subpath in shape.path]
    paths: dict[int, list[Subpath]] = {}
    for at in cutting_order([subpath for _, subpath in owned], accuracy).tolist() if owned else []:
        n, subpath = owned[at]
        paths[n] = paths.pop(n, [])
        paths[n].append(subpath)
    return [shapes[n]._replace(path=path) for n, path in paths.items()]
