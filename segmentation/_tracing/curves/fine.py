"""The closer fit that fine detail gets, and small lettering above all."""

import numpy as np

from gbpd._planar import Paths, PlanarMap, are_inner, split_evenly
from gbpd._runtime import Flags, Floats

from ..subpixels import Subpixels
from .levels import level_shifts

# These are about the standard deviation of an edge's place, in pixels.
LOOSEST_FINE = 0.1  # Fine detail has no more than this, or the sides of a hairline would cross.
LETTERING = 0.5  # Small lettering has this share of it, since the network knows its shapes.
LOOSEST_LETTERING = 0.05  # It has no more than this, or it would melt.
SPIKE = 1.5  # A chord that is near none of the network's edges lies on a spike, and has this much.

# A chord in small lettering goes this share of the way from the edge that the pixels show to the
# one that the network found. The share is greater if the picture was restored.
LEVELS_WEIGHT = {False: 0.3, True: 0.5}
TIP_TURN = 1.5  # A letter's edge that turns by more radians within a pixel is a stroke's end.
TIP_GAIN = 10.0  # A point there counts so many times more for each further radian.


def are_fine(subpixels: Subpixels, chords: PlanarMap) -> Flags:
    is_inner = are_inner(chords.arcs)
    return is_inner & subpixels.are_fine(chords.arcs["control"])


def denser(subpixels: Subpixels, chords: PlanarMap) -> PlanarMap:
    """The chords, with those in fine detail cut in two."""
    return split_evenly(chords, are_fine(subpixels, chords).astype(np.int64))


def tightened(
    subpixels: Subpixels,
    chords: PlanarMap,
    fine: Flags,
    shifts: Floats,
    variances: Floats,
    is_restored: bool,
    suppleness: float,
) -> tuple[Floats, Floats]:
    """The chords' shifts and their variances, changed in place by what the network found."""
    words = fine & subpixels.are_lettering(chords.arcs["control"])
    levels = level_shifts(subpixels, chords, words)
    shifts[words] += LEVELS_WEIGHT[is_restored] * np.nan_to_num(levels - shifts[words])
    variances[fine] = variances[fine].clip(max=(suppleness * LOOSEST_FINE) ** 2)
    closer = np.minimum(LETTERING**2 * variances[words], LOOSEST_LETTERING**2)
    variances[words] = np.where(np.isnan(levels), SPIKE**2, closer)
    return shifts, variances


def holding_tips(paths: Paths, subpixels: Subpixels) -> Paths:
    """The end of a letter's stroke has few points, and the sides would run past them to a spike."""
    if not (is_letter := subpixels.are_lettering(paths.points)).any():
        return paths
    excess = (paths.turns(1.0) - TIP_TURN).clip(0) * is_letter
    return paths._replace(weights=paths.weights * (1 + TIP_GAIN * excess))
