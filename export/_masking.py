"""Cells cut at a mask, on their exact arcs."""

import numpy as np

from gbpd import Diagram, Drawing
from gbpd._runtime import Flags
from gbpd._values import boundaries_of, map_of


def cut_at(mask: Flags, whole: Diagram | Drawing, smooth: bool = False) -> Drawing:
    """What a mask leaves of k regions, without their paint. Region k is all that it hides."""
    from gbpd._labelmaps import cut_map

    planar = cut_map(mask, map_of(whole), len(whole), whole.shape, smooth)
    return Drawing(boundaries_of(planar), np.zeros(len(whole) + 1), whole.shape)
