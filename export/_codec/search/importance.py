"""The `importance` option: a weight for each pixel's squared error."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gbpd import InputError
from gbpd._images import Picture, as_array
from gbpd._runtime import Singles

# Weights are raised to this share of the greatest, or their squares would underflow.
LEAST_WEIGHT = 1e-9


class WeightedPicture(NamedTuple):
    """What a search tries to match."""

    picture: Picture
    weights: Singles | None = None
    """(H, W), or None if all pixels that count weigh the same. They are 0 outside the picture's
    mask, and inside it positive with a mean of 1."""

    def counted(self) -> int:
        """The number of pixels that count."""
        height, width = self.picture.shape
        return height * width if self.picture.mask is None else int(self.picture.mask.sum())

    def effective_area(self) -> float:
        """The number of equal weights with the entropy of these, which is their perplexity.

        Cells crowd into about this many pixels, so it sets how fine their sites and canvas must be.
        """
        if self.weights is None:
            return self.counted()
        weights = self.weights[self.weights > 0]
        return len(weights) / math.exp(np.mean(weights * np.log(weights), dtype=np.float64))


def weighted(picture: Picture, importance: ArrayLike | None = None) -> WeightedPicture:
    """Validate the option. A weight of 0 takes its pixel out of the mask."""
    if importance is None:
        return WeightedPicture(picture)
    given = _checked(importance, picture.shape)
    if picture.mask is not None:
        given = np.where(picture.mask, given, 0)
    counted = given > 0
    if not counted.any():
        inside = "" if picture.mask is None else " inside the mask"
        raise InputError(f"importance is 0 everywhere{inside}; some pixel must have a weight")
    if not counted.all():  # The values of black and white still follow from the whole picture.
        picture = dataclasses.replace(picture, mask=counted, stated_range=picture.value_range)
    weights = np.empty(picture.shape, np.float32)
    np.divide(given, given.max(), out=weights, dtype=np.result_type(given, np.float64))
    if weights.min(where=counted, initial=1) == 1:
        return WeightedPicture(picture)
    np.maximum(weights, LEAST_WEIGHT, out=weights, where=counted)
    weights /= np.float32(weights.mean(where=counted, dtype=np.float64))
    return WeightedPicture(picture, weights)


def _checked(importance: ArrayLike, shape: tuple[int, ...]) -> NDArray[Any]:
    try:
        given = np.ma.filled(as_array(importance), 0)
    except InputError as error:
        raise InputError(f"importance cannot be read: {error}") from None
    if given.shape != shape:
        raise InputError(
            f"importance must have the image's height and width, {shape}, not {given.shape}"
        )
    least, greatest = given.min(), given.max()
    if not (np.isfinite(least) and np.isfinite(greatest)):
        raise InputError("importance must be finite, but holds NaN or infinity")
    if least < 0:
        raise InputError(f"importance must not be negative, but holds {least:g}")
    return given
