"""How finely the cells of an image are stored.

λ, the error that a bit must save, times the number of cells, is the squared *noise*: the
error that one more bit in every cell would remove. Colour steps follow it. Sites and shapes get
finer steps as the picture's contrast rises above it,
because moving an edge then costs more.
"""

import math

import numpy as np

from ..format import MOST_PLACES, MOST_WHITE, Header

PLACES = 7  # A site has this many places across a cell of mean size in a typical photo.
DETAIL = 5.6  # This is the detail that suits a typical photo.
TYPICAL_CONTRAST = 20  # A photo's standard deviation is about this many times the noise.
FINENESS_BY_CONTRAST = 0.4  # Fineness grows as this power of the contrast.
FINENESS_RANGE = 0.6, 4.0
COLOR_STEP = 2.5  # Colours are quantised in steps of this many times the noise.
TYPICAL_NOISE = 0.014  # The noise is typically this share of white.
LEAST_WHITE = 8


def fineness_for(deviation: float, noise: float) -> float:
    """How many times finer than a typical photo's the steps of sites and shapes should be."""
    contrast = deviation / noise / TYPICAL_CONTRAST
    return float(np.clip(contrast**FINENESS_BY_CONTRAST, *FINENESS_RANGE))


def places_along(header: Header, cells: float, places: float) -> int:
    """The `grid` with that many places across each of `cells` that fill the frame."""
    longer, shorter = sorted((header.width, header.height), reverse=True)
    return min(math.ceil(places * min(cells, math.sqrt(cells * longer / shorter))), MOST_PLACES)


def with_precision(header: Header, cells: float, fineness: float, noise: float) -> Header:
    return header._replace(
        grid=places_along(header, cells, PLACES * fineness),
        detail=round(DETAIL * fineness),
        white=min(max(round(1 / (COLOR_STEP * noise)), LEAST_WHITE), MOST_WHITE),
    )
