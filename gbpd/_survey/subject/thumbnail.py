"""A picture of any size as a small square of measures, from which its subject can be told.

Shrinking alone would hide grain, stairs and hairlines. So each place also says how the pixels that
it stands for differ from their own neighbours.
"""

import numpy as np

from ..._images import LEVEL, TO_YCC
from ..._runtime import Singles, inline, kernel, unsigned

SIDE = 96  # A thumbnail has so many places a side.
SAMPLES = 6  # At most so many pixels along the side of a place are looked at.
STRONG = 24 * LEVEL  # A greater step between neighbours is an edge.
# These follow the four channels of colour.
DARKEST, LIGHTEST, EQUAL, SLOPE, BEND, EDGES, STAIRS, SIZE, BLOCKY = range(4, 13)
MEASURES = 13
RED, GREEN, BLUE = TO_YCC[:3, 0].tolist()  # These are the channels' weights in luma.


def thumbnail_of(values: Singles, is_blocky: bool) -> Singles:
    """(SIDE, SIDE, MEASURES) from 0 to 1, of grey, RGB or RGBA that is multiplied by alpha."""
    places = np.zeros((SIDE, SIDE, MEASURES), np.float32)
    _measure_places(values, places)
    places[..., :4] = places[..., :4] @ TO_YCC + (0, 0.5, 0.5, 0)
    places[..., SIZE] = np.log2(values.shape[0] * values.shape[1]) / 22
    places[..., BLOCKY] = is_blocky
    return places.clip(0, 1)


@inline
def _rgba(values: Singles, row: int, column: int) -> tuple[float, float, float, float]:
    """The border repeats."""
    r = unsigned(min(max(row, 0), values.shape[0] - 1))
    c = unsigned(min(max(column, 0), values.shape[1] - 1))
    last, opacity = min(values.shape[2], 3) - 1, values[r, c, 3] if values.shape[2] == 4 else 1.0
    return 1.0 * values[r, c, 0], 1.0 * values[r, c, last // 2], 1.0 * values[r, c, last], opacity


@inline
def _tone(values: Singles, row: int, column: int) -> float:
    """The luma over mid-grey, on which both black and white marks show."""
    red, green, blue, opacity = _rgba(values, row, column)
    return RED * red + GREEN * green + BLUE * blue + 0.5 * (1 - opacity)


@inline
def _compressed(step: float) -> float:
    """A step of one level counts for an eighth of one from black to white."""
    return np.log2(np.float32(1 + abs(step) / LEVEL)) / 8


@inline
def _add_pixel(values: Singles, row: int, column: int, place: Singles, weight: float) -> None:
    own = _tone(values, row, column)
    for channel, value in enumerate(_rgba(values, row, column)):
        place[channel] += weight * value
    place[DARKEST], place[LIGHTEST] = min(place[DARKEST], own), max(place[LIGHTEST], own)
    for dy, dx in ((0, 1), (1, 0)):
        before = own - _tone(values, row - dy, column - dx)
        after = _tone(values, row + dy, column + dx) - own
        place[EQUAL] += weight / 2 * (after == 0)
        if before == after == 0:
            continue
        place[SLOPE] += weight / 2 * _compressed(after)
        place[BEND] += weight / 2 * _compressed(after - before)
        if max(abs(before), abs(after)) > STRONG:
            place[EDGES] += weight / 2
            place[STAIRS] += weight / 2 * (before * after <= 0)  # It is no blend of its neighbours.


@kernel
def _measure_places(values: Singles, places: Singles) -> None:
    height, width = values.shape[0] / SIDE, values.shape[1] / SIDE
    rows, columns = min(int(height) + 1, SAMPLES), min(int(width) + 1, SAMPLES)
    for y in range(SIDE):
        for x in range(SIDE):
            places[y, x, DARKEST] = 1
            for down in range(rows):
                row = int((y + (down + 0.5) / rows) * height)
                for across in range(columns):
                    column = int((x + (across + 0.5) / columns) * width)
                    _add_pixel(values, row, column, places[y, x], 1 / (rows * columns))
