"""Pictures whose pixels are meant as squares: sprites, enlarged or not, and barcodes."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from .._images import LEVEL, Picture
from .._runtime import Flags, Integers

FEWEST_SQUARES = 16  # An enlarged picture of no more squares a side is pixel art, blends or not.
LARGEST_SPRITE = 128  # pixels a side: a larger picture with hard edges may be a drawing with stairs
LARGEST_BILEVEL_SPRITE = 48  # The same for a picture in two colours.
SPRITE_COLORS = 0.3  # for each pixel, at most: a photo has more
JUDGED = 1 << 18  # So many pixels of a large picture are looked at, in its busiest bands.
BAND = 32  # rows
LARGEST_PALETTE = 4096  # Pixel art has no more colours in those.

STRONG = 0.05  # of the greatest contrast: an edge with less is not asked whether it is smooth
OFF_BLEND = 0.06  # of an edge's contrast: a palette can put a blend so far off its true colour
LEAST_BLEND = 0.03  # A blend has at least this share of either side.
# A picture with this share of blends on its strong edges is anti-aliased. So is a large one with
# half of that, since a small palette hides most blends.
BLENDED = 0.28

# In dither, pixels differ from the next but one less often than from the next. A sprite must pass
# the first of these ratios, and a larger picture the second.
DITHER = 0.8, 1.2
RIPPLE = 8 * LEVEL  # Most steps in pixel art are greater, and in a JPEG smaller.
BUSY = 0.21  # Where pixel art is not flat, over this share of pixels differ from the next.
FEW_CORNERS = 0.2  # for each pixel of edge, as in a barcode. A slanted or round edge has over 0.5.
DENSE_EDGES = 0.6  # pixels of edge for each pixel, as in a QR code with no enlargement


def is_pixel_art(picture: Picture) -> bool:
    """Pixel art has hard edges and is not dithered. It is also small, enlarged or busy."""
    pixels = _visible(picture)
    rows, columns = map(np.flatnonzero, _changes(pixels))
    is_enlarged = min(np.diff(rows[1:]).min(initial=2), np.diff(columns[1:]).min(initial=2)) > 1
    if is_enlarged and max(len(rows), len(columns)) <= FEWEST_SQUARES:
        return True
    if is_enlarged:
        sample = np.ix_(rows[: max(JUDGED // len(columns), BAND)], columns)
    else:
        sample = np.ix_(_busiest_rows(rows, *picture.shape), np.arange(picture.shape[1]))
    values = picture.unit(sample).clip(0, 1)
    if (blended := _blended_share(values)) >= BLENDED:
        return False
    colors, labels = _palette(pixels[sample])
    if is_enlarged or len(colors) > LARGEST_PALETTE:
        return len(colors) <= LARGEST_PALETTE
    if len(colors) <= 2:
        return max(picture.shape) <= LARGEST_BILEVEL_SPRITE or _is_barcode(labels)
    near, far = (sum(map(np.count_nonzero, _differences(labels, step))) for step in (1, 2))
    steps = abs(np.diff(values, axis=1)).max(axis=-1)
    if np.count_nonzero(steps > RIPPLE) < np.count_nonzero(steps) / 2:
        return False
    if max(picture.shape) <= LARGEST_SPRITE:
        return len(colors) <= SPRITE_COLORS * labels.size and far > DITHER[0] * near
    return blended < BLENDED / 2 and far > DITHER[1] * near and _busyness(labels) > BUSY


def _busiest_rows(changes: Integers, height: int, width: int) -> Integers:
    """The rows of the bands in which most rows differ from the one before."""
    bands = np.argsort(-np.bincount(changes // BAND, minlength=-(-height // BAND)), kind="stable")
    chosen = bands[: max(JUDGED // (BAND * width), 1)]
    return np.flatnonzero(np.isin(np.arange(height) // BAND, chosen))


def _differences(labels: Integers, step: int) -> tuple[Flags, Flags]:
    """Which pixels differ from the one so far below, and from the one so far to the right."""
    return labels[step:] != labels[:-step], labels[:, step:] != labels[:, :-step]


def _busyness(labels: Integers) -> float:
    """The share of the pixels that differ from the next, within a few pixels of any that do."""
    down, across = _differences(labels, 1)
    changes = down[:, 1:] / 2 + across[1:] / 2
    return float(changes.sum() / max(ndimage.maximum_filter(changes > 0, 7).sum(), 1))


def _is_barcode(labels: Integers) -> bool:
    corners = np.count_nonzero(np.diff(np.diff(labels, axis=0), axis=1))
    length = sum(map(np.count_nonzero, _differences(labels, 1)))
    modules = math.prod(np.count_nonzero(each) for each in _changes(labels[..., None]))
    is_matrix = length > DENSE_EDGES * modules and corners > FEW_CORNERS * modules
    return bool(corners < FEW_CORNERS * length or is_matrix)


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
    rows, columns = map(np.flatnonzero, _changes(pixels))
    return SquareGrid(*_palette(pixels[rows][:, columns]), rows, columns)


def _visible(picture: Picture) -> NDArray[Any]:
    """The pixels, in which all that are clear or masked are alike."""
    if picture.seen is None:
        return picture.pixels
    black, white = np.array(picture.value_range, picture.pixels.dtype)
    opacity = picture.pixels[..., -1:] if picture.alpha else np.full((*picture.shape, 1), white)
    return np.where(picture.seen[..., None], np.dstack([picture.colors, opacity]), black)


def _changes(pixels: NDArray[Any]) -> tuple[Flags, Flags]:
    """Which rows and which columns differ from the one before."""
    rows = np.append(True, (pixels[1:] != pixels[:-1]).reshape(-1, pixels[0].size).any(axis=1))
    return rows, np.append(True, (pixels[:, 1:] != pixels[:, :-1]).any(axis=0).any(axis=-1))


def _palette(pixels: NDArray[Any]) -> tuple[NDArray[Any], Integers]:
    """The distinct colours, and the number of each pixel's."""
    flat = np.ascontiguousarray(pixels).reshape(-1, pixels.shape[-1])
    _, firsts, labels = np.unique(
        flat.view(f"V{flat.strides[0]}"), return_index=True, return_inverse=True
    )
    return flat[firsts], labels.reshape(pixels.shape[:2])


def _blended_share(values: NDArray[np.float32]) -> float:
    """Of the pixels whose opposite neighbours differ strongly, the share that blends those."""
    strong = blended = 0
    for lines in (values, values.swapaxes(0, 1)):
        steps = lines[2:] - lines[:-2]
        squares = np.einsum("yxc,yxc->yx", steps, steps)
        edge = np.nonzero(squares > (STRONG * np.sqrt(squares.max(initial=0)) + 1e-6) ** 2)
        step, offset = steps[edge], lines[1:-1][edge] - lines[:-2][edge]
        share = np.vecdot(step, offset) / squares[edge]
        miss = np.linalg.norm(offset - share[:, None] * step, axis=-1)
        is_on_line = miss < OFF_BLEND * np.sqrt(squares[edge]) + LEVEL
        strong += len(share)
        blended += int((is_on_line & (abs(share - 0.5) < 0.5 - LEAST_BLEND)).sum())
    return blended / max(strong, 1)
