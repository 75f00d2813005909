"""Keep the exact pixels of a crisp pattern that curves have spoilt, such as a small QR code.

A pattern is an island of just two colours on plain ground. Curves through the stairs of an aliased
shape leave nearly all of its pixels on their own side, but those round a pattern's squares do not.
"""

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, contrasts_of, dilated, norms_of
from gbpd._planar import PlanarMap, dissolved, inlaid, sides_of
from gbpd._rendering import Ink
from gbpd._runtime import Integers, Singles
from gbpd._survey import Observation

from ..curves import Proof
from ..palette import Labels
from ..pixel_art import squares_map

FLIPPED = 0.6  # A pixel that is off by more of the contrast lies on the wrong side of an edge.
SPOILT_SHARE = 0.01  # A spoilt pattern has a greater share of its edges' pixels on the wrong side.
FEWEST_FLIPPED = 12  # It also has more such pixels than this.
FAINTEST = 64 * LEVEL  # A pattern has at least this contrast.
MOST_PATTERNS = 1000


def with_squares(
    seen: Observation, proof: Proof, planar: PlanarMap, region_inks: Integers, inks: list[Ink]
) -> tuple[PlanarMap, Integers, list[Ink]] | None:
    """The map, its regions' inks and the inks, if any pattern was spoilt."""
    errors = norms_of(seen.worn - proof.pixels)
    if np.count_nonzero(errors > FLIPPED * FAINTEST) < 4:
        return None
    inks = list(inks)
    if ((labels := _patterns(seen, proof, errors, inks)) < 0).all():
        return None
    height, width = seen.shape
    squares, numbers = squares_map(labels + 1, np.arange(width + 1), np.arange(height + 1))
    planar, parts = inlaid(squares, numbers == 0, planar, complex(width, height))
    part_inks = np.append(numbers - 1, region_inks)[parts]
    return *dissolved(planar, sides_of(planar.arcs), part_inks), inks


def _patterns(seen: Observation, proof: Proof, errors: Singles, inks: list[Ink]) -> Labels:
    """Each pixel's ink if it lies in a spoilt pattern, or else −1. New inks are appended."""
    contrasts, labels = contrasts_of(seen.worn, 1), np.full(seen.shape, -1, np.int16)
    is_edge = contrasts > FAINTEST
    is_flipped = is_edge & (errors > FLIPPED * contrasts)
    is_square = is_flipped.copy()  # One block of 2 × 2 flipped pixels spoils a pattern too.
    is_square[1:] &= is_flipped[:-1]
    is_square[:, 1:] &= is_square[:, :-1]
    is_square[0] = is_square[:, 0] = False
    if np.count_nonzero(is_flipped) <= FEWEST_FLIPPED and not is_square.any():
        return labels
    islands, count = ndimage.label(dilated(contrasts > 0))
    edges, flips, squares = (
        np.bincount(islands[each], minlength=count + 1) for each in (is_edge, is_flipped, is_square)
    )
    is_spoilt = (flips > np.maximum(SPOILT_SHARE * edges, FEWEST_FLIPPED)) | (squares > 0)
    spoilt = np.flatnonzero(is_spoilt)
    boxes = ndimage.find_objects(islands) if len(spoilt) else []
    for number in spoilt[:MOST_PATTERNS].tolist():
        box = boxes[number - 1]
        inside = ndimage.binary_fill_holes(islands[box] == number)
        colors = seen.worn[box][inside]
        is_marked = (colors != colors[0]).any(axis=1)
        grounds = proof.labels[box][inside][~is_marked & (contrasts[box][inside] == 0)]
        if len(grounds) and (colors[is_marked] == (color := colors[is_marked][0])).all():
            ground = np.bincount(grounds).argmax()
            labels[box][inside] = np.where(is_marked, len(inks), ground)
            inks.append(Ink(np.append(color, [0, 0, 0])[None, :4].astype(float), is_local=True))
    return labels
