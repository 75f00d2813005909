"""Numbers on a grid as the shortest text that SVG, PDF and PostScript all read."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

MOST_DECIMALS = 32  # More than any grid has, so a number and its decimals make one key.


def numeral(units: float, decimals: int) -> str:
    """Grid units as text, with the point moved `decimals` places left and no needless zero."""
    whole = int(units)
    if decimals == 0 or whole == 0:
        return str(whole)
    return "-" * (whole < 0) + f"{abs(whole) / 10**decimals:.{decimals}f}".strip("0").rstrip(".")


def numerals(units: NDArray[Any], decimals: NDArray[np.int64] | int) -> NDArray[Any]:
    """An array of `numeral`s, each different one of which is spelt once."""
    keys, places = np.unique(units.astype(np.int64) * MOST_DECIMALS + decimals, return_inverse=True)
    spelt = [numeral(*divmod(key, MOST_DECIMALS)) for key in keys.tolist()]
    return np.array(spelt, object)[places]
