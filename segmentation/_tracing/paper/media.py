"""Whether a pen or a printer made the marks on a sheet. Much of a print is flat colour."""

import numpy as np

from gbpd._images import blurred, resampled, rises_of
from gbpd._runtime import Singles

from .light import DARK, bare_paper
from .pages import FAINTEST_FILL, FAINTEST_TINT
from .widths import measure_strokes

JUDGED_SIDE = 360  # A picture of more pixels a side is shrunk to this.
# A stroke wider than this share of the longer side is a marker's, or a printed shape.
THIN = 0.0135
MARKED = 0.12  # A mark takes at least this share of the light.
FLAT = 0.03  # In flat colour, 3 × 3 pixels differ by less than this share of the light.
# At least so much of a print's marks is flat colour, if its strokes are thin and if they are wide.
SOLID = 0.45, 0.29


def is_print(values: Singles) -> bool:
    """Of (H, W, C) values. Among thin strokes, a table under the sheet is no mark."""
    strokes, side = measure_strokes(values), max(values.shape[:2])
    is_wide = strokes.width > THIN * side or strokes.depth < MARKED / 2
    small = resampled(
        values, [max(1, round(n * min(1, JUDGED_SIDE / side))) for n in values.shape[:2]]
    )
    paper = bare_paper(
        small, 0, FAINTEST_TINT if is_wide else FAINTEST_FILL, has_surround=not is_wide
    )
    depths = blurred((paper - small) / (np.maximum(paper, small) + DARK), 0.7)
    is_flat = rises_of(depths).max(axis=2)[abs(depths).max(axis=2) > MARKED] < FLAT
    return bool(is_flat.sum() > SOLID[is_wide] * len(is_flat))
