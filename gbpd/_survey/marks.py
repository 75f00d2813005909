"""The marks that the restorer takes for wear, though the source's own pixels show none."""

import numpy as np

from .._images import LEVEL, contrasts_of, dilated
from .._runtime import Flags, Singles
from .faults import compare

CALM = 12 * LEVEL  # Where 3 × 3 restored pixels differ by less, there is no edge.
RINGING_REACH = 7  # pixels from an edge, as far as a block of JPEG reaches
LEVEL_SHARE = 0.88  # of the calm pixels so near edges: if more were exactly level, nothing rings
FAINT = (
    32 * LEVEL
)  # Without noise, an edge of less contrast has no stairs that are worth smoothing.

# No wear makes an edge as steep as the sum of the first of these, so many times the usual slope
# that the network took off around it, and this share of the contrast nearby, which may ring.
STEEPEST_WEAR, GRAIN, RINGING = 11 * LEVEL, 4.0, 0.3
BLOCK = 16  # pixels along the side of a square in which that usual slope is taken


def meant_marks(worn: Singles, restored: Singles) -> Flags:
    """(H, W): the pixels to leave as they were, of two pictures in luma and chroma."""
    before, after = contrasts_of(worn, 1), contrasts_of(restored, 1)
    around = dilated(after, RINGING_REACH - 1)
    beside_edges = before[(after < CALM) & (around > CALM)]
    is_clean = np.count_nonzero(beside_edges == 0) > LEVEL_SHARE * len(beside_edges)
    found, is_lost = compare(worn, restored, 1), np.zeros(worn.shape[:2], bool)
    if not is_clean and len(found.lost(STEEPEST_WEAR + RINGING * around)) == 0:
        return is_lost
    grain = _block_medians(found.slopes * (1 - found.kept).clip(0, 1))
    is_lost.ravel()[
        found.lost(STEEPEST_WEAR + GRAIN * grain + RINGING * around * (not is_clean))
    ] = True
    return dilated(is_lost, 2) | (is_clean & (before < FAINT) & (grain < LEVEL / 2))


def _block_medians(values: Singles) -> Singles:
    height, width = values.shape
    whole = np.pad(values, [(0, -height % BLOCK), (0, -width % BLOCK)], "reflect")
    medians = np.median(whole.reshape(len(whole) // BLOCK, BLOCK, -1, BLOCK), axis=(1, 3))
    return medians.repeat(BLOCK, 0).repeat(BLOCK, 1)[:height, :width]
