"""Noisy points, in order along the paths that curves are to be fitted to."""

from typing import NamedTuple

import numpy as np

from ..._runtime import Flags, Floats, Integers, Points
from ..bezier import cross
from ..trails import shifted

NO_JUNCTION = -1


class Paths(NamedTuple):
    """Path p has the points `offsets[p]:offsets[p + 1]`, each of which stands for a chord."""

    offsets: Integers
    closed: Flags
    points: Points
    lengths: Floats
    weights: Floats
    """1 over the variance of each point's distance from the true edge."""
    sides: Integers
    """(n, 2): the labels on the left and on the right."""
    junctions: Integers
    """(n, 2): the node of the map before and after each point, if it is a junction."""
    suppleness: float = 1.0
    """How many times more evidence a corner needs than in a drawing made with instruments."""

    def reordered(self, order: Integers) -> "Paths":
        of_points = "points", "lengths", "weights", "sides", "junctions"
        return self._replace(**{name: getattr(self, name)[order] for name in of_points})

    def turns(self, reach: float) -> Floats:
        """The angle between the chords from each point to those about `reach` pixels either way."""
        stride = max(1, round(reach / np.median(self.lengths[:: 1 + len(self.lengths) // 1000])))
        before, after = (
            self.points[shifted(self.offsets, self.closed, n)] for n in (-stride, stride)
        )
        return abs(np.angle((after - self.points) * np.conj(self.points - before)))

    def jitters(self) -> Floats:
        """How far each point lies beside the cubic through four of its neighbours."""
        near, far = (
            sum(self.points[shifted(self.offsets, self.closed, n)] for n in (-stride, stride))
            for stride in (2, 4)
        )
        before, after = (self.points[shifted(self.offsets, self.closed, n)] for n in (-2, 2))
        heading = (after - before) / (abs(after - before) + 1e-12)
        return abs(cross(heading, self.points - (4 * near - far) / 6))
