"""The rows and columns that a picture only repeats."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._images import YCC, Picture
from .._runtime import Flags, Integers, Singles

FEWEST_STEPS = 20  # Rows that differ at fewer places are more likely stripes than an enlargement.
WIDEST_PITCH = 16  # Steps that are always more pixels apart are stripes too.
STRONG_STEP = 0.3  # A step with less of the greatest one between two rows may be ringing.
MOST_COLUMNS = 1024  # Steps between rows are looked for in at most so many columns.
# RGBA times this shows a mark of any lightness.
TONE = np.append(YCC[:, 0], 0.5).astype(np.float32)


def changes_in(pixels: NDArray[Any]) -> tuple[Flags, Flags]:
    """Which rows and which columns of (H, W, C) pixels differ at all from the one before."""
    rows = np.append(True, (pixels[1:] != pixels[:-1]).reshape(-1, pixels[0].size).any(axis=1))
    return rows, np.append(True, (pixels[:, 1:] != pixels[:, :-1]).any(axis=0).any(axis=-1))


def is_blocky(values: Singles) -> bool:
    """Whether each row and each column, but those at the frame, is exactly repeated."""

    def all_repeat(values: Singles) -> bool:
        return all(not (each[1:-1] & each[2:]).any() for each in changes_in(values))

    # A band across the middle settles it for most pictures.
    return all_repeat(values[len(values) // 2 :][:WIDEST_PITCH]) and all_repeat(values)


def without_repeats(values: Singles) -> Singles:
    """(H, W, C) values as they were before any enlargement by nearest neighbours."""
    rows = _original_rows(values)
    columns = _original_rows(values.swapaxes(0, 1)) if len(rows) else rows
    return values[np.ix_(rows, columns)] if len(columns) else values


def _original_rows(values: Singles) -> Integers:
    """One row for each that there was before an enlargement by nearest neighbours, if any."""
    some = values[:, :: math.ceil(values.shape[1] / MOST_COLUMNS)]
    # JPEG smears chroma across the steps of an enlargement, so only luma and alpha are asked.
    tones = some[..., 0] if some.shape[2] == 1 else some @ TONE[: some.shape[2]]
    size, heights = len(tones), abs(np.diff(tones, axis=0)).max(axis=1)
    steps = 1 + np.flatnonzero(heights > STRONG_STEP * heights.max(initial=0))
    if len(steps) >= FEWEST_STEPS and 1 < (gap := np.diff(steps).min()) <= WIDEST_PITCH:
        for count in range(size // (gap + 1) + 1, size // gap + 1):
            # Each step must be the one nearest to a border between two of the old rows.
            borders = np.round(steps * count / size) * size / count
            if abs(borders - steps).max() <= 0.5:
                return ((np.arange(count) + 0.5) * size / count).astype(np.int64)
    return np.empty(0, np.int64)


class SquareGrid(NamedTuple):
    """A picture without its repeated rows and columns."""

    colors: NDArray[Any]
    """The distinct ones, as the picture has them. A mask becomes alpha."""
    labels: Integers
    rows: Integers
    columns: Integers
    """Where each row and each column of `labels` starts in the picture."""


def squares_of(picture: Picture) -> SquareGrid:
    pixels = _visible(picture)
    rows, columns = map(np.flatnonzero, changes_in(pixels))
    return SquareGrid(*_palette(pixels[rows][:, columns]), rows, columns)


def _visible(picture: Picture) -> NDArray[Any]:
    """The pixels, in which all that are clear or masked are alike."""
    if picture.seen is None:
        return picture.pixels
    black, white = np.array(picture.value_range, picture.pixels.dtype)
    opacity = picture.pixels[..., -1:] if picture.alpha else np.full((*picture.shape, 1), white)
    return np.where(picture.seen[..., None], np.dstack([picture.colors, opacity]), black)


def _palette(pixels: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The distinct colours, and the number of each pixel's."""
    flat = np.ascontiguousarray(pixels).reshape(-1, pixels.shape[-1])
    _, firsts, labels = np.unique(
        flat.view(f"V{flat.strides[0]}"), return_index=True, return_inverse=True
    )
    return flat[firsts], labels.reshape(pixels.shape[:2])
