"""The marks that the restorer takes for wear, though the source's own pixels show none."""

import numpy as np

from .._images import LEVEL, contrasts_of, dilated
from .._runtime import Flags, Singles
from .faults import compare

CALM = 12 * LEVEL  # Where 3 × 3 restored pixels differ by less, there is no edge.
RINGING_REACH = 7  # A block of JPEG rings up to so many pixels from an edge.
LEVEL_SHARE = 0.88  # If more of the calm pixels near edges are exactly level, nothing rings.
# Without noise, an edge of less contrast has no stairs that are worth smoothing.
FAINT = 32 * LEVEL

# No wear makes an edge as steep as this, where there is no grain or ringing.
STEEPEST_WEAR = 11 * LEVEL
GRAIN = 4.0  # Grain adds so many times the usual slope that the network took off nearby.
RINGING = 0.3  # Ringing adds this share of the contrast nearby.
BLOCK = 16  # The usual slope of the grain is taken in squares of so many pixels a side.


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
