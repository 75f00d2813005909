"""Paint the spoilt areas of a drawing anew, with the shaded cells of a power diagram.

Each cell that pays becomes an ink, and its pixels are known to show that ink. So the later stages
fit its outline like any other, and the shapes around it and on top of it keep theirs.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, blurred, box_means, dilated, norms_of
from gbpd._rendering import Ink
from gbpd._runtime import Flags, Floats, Indices, Integers, Singles
from gbpd._survey import Observation, Survey

from ..._fitting import Target, shaded_cells
from ..curves import Proof
from ..palette import NO_INK, TOLERANCE, Anchors, Labels, Mixture, centres_of, remixed
from .areas import Spoilt, find_spoilt

# A cell must remove so much squared error, in a picture of at most so many pixels. In a larger one,
# the price grows with the side.
CELL_PRICE, USUAL_AREA = 800 * LEVEL**2, 256**2
PHOTO_DISCOUNT = 0.6  # A photo's cells cost this share less, since nobody edits them one by one.
PIXELS_PER_CELL, MOST_CELLS = 16, 8000  # These bound the time that a busy photo takes.
EFFORT = 3  # Cells are fitted as `approximate` does at this effort.
MASKING = 15 * LEVEL  # An error counts half among texture that is this strong, which hides it.
TEXTURE_SIDE = 2  # What a blur of so many pixels takes off is texture, and the rest is shading.
MASKING_REACH = 4  # Texture hides errors over a blur of so many pixels.
LEAST_GAIN = 0.5  # A cell must better the old inks under it by this share of its price.
MOTTLED = 3.0  # Following so many times the mottling is no gain, unless it is a photo's.
# A cell gains so many prices for each pixel of the old borders that it takes away, if they are
# invented or are a photo's, since those take many segments.
BORDER_GAIN = 0.03
FLAT = 2 * LEVEL  # A cell whose colour changes by less needs no gradient.
# What cells leave of a texture counts as noise, in squares of so many pixels a side.
ROUGH_SIDE = 9
PURE = 2.0  # A pixel that is off by more than so many times that may be a blend.


class CellPixels(NamedTuple):
    """All but the last have an entry for each pixel that was fitted."""

    pixels: Integers
    """Flat indices."""
    cells: Integers
    errors: Floats
    """The squared distance from the cell's colour."""
    is_border: Flags
    """Whether it may hold some of another cell, so that its error says nothing."""
    paint: Floats
    """(k, 3, 4): each cell's colour at the origin, and its changes across and down."""


def spoilt_in(
    seen: Observation, mixture: Mixture, proof: Proof, price: float, workers: int | None
) -> Spoilt | None:
    return find_spoilt(seen, proof, mixture.mottling, price, _cell_price(seen, price), workers)


def _cell_price(seen: Observation, price: float) -> float:
    return price**2 * CELL_PRICE * math.sqrt(max(1, math.prod(seen.shape) / USUAL_AREA))


def with_cells(
    seen: Observation, mixture: Mixture, proof: Proof, spoilt: Spoilt, survey: Survey, price: float
) -> tuple[Observation, Mixture] | None:
    """The observation with more noise where there is texture, and its new mixture, if cells pay."""
    workers, cell_price = survey.workers, _cell_price(seen, price)
    shares = survey.photo_shares(seen.shape).clip(0, 1) * spoilt.inside
    if seen.is_restored:  # The restorer takes a photo's texture for wear.
        seen = seen._replace(pixels=seen.pixels + shares[..., None] * (seen.worn - seen.pixels))
    photo = shares[spoilt.inside]
    cell_price *= 1 - PHOTO_DISCOUNT * float(photo.mean())
    fit = _fitted(seen, spoilt, cell_price, workers)
    hidden = np.square(spoilt.hidden.ravel()[fit.pixels])
    old = np.square(norms_of(seen.pixels - proof.pixels).ravel()[fit.pixels])
    # From afar, mottled art looks like a photo too, so the texture up close has to agree.
    mottling = mixture.mottling and mixture.mottling * (1 - photo.clip(max=survey.texture))
    saved = np.maximum(old, hidden) - np.maximum(fit.errors, hidden) - (MOTTLED * mottling) ** 2
    is_needless = _borders(proof.labels).ravel()[fit.pixels] * (
        photo + spoilt.steps.ravel()[fit.pixels]
    )
    gains = np.where(fit.is_border, 0, saved) / cell_price
    gains += BORDER_GAIN * is_needless
    if not (pays := (np.bincount(fit.cells, gains) > LEAST_GAIN)[fit.cells]).any():
        return None
    used, cells = np.unique(fit.cells[pays], return_inverse=True)
    fit = CellPixels(
        fit.pixels[pays], cells, fit.errors[pays], fit.is_border[pays], fit.paint[used]
    )

    roughness = _roughness(fit, seen.shape)
    is_pure = fit.errors < (TOLERANCE + PURE * roughness.ravel()[fit.pixels]) ** 2
    known, numbers = mixture.known, (len(mixture.inks) + cells).astype(np.int16)
    is_new = np.zeros(seen.shape, bool)
    is_new.ravel()[fit.pixels] = True
    known[dilated(is_new) & spoilt.rim] = NO_INK
    known.ravel()[fit.pixels] = np.where(is_pure, numbers, NO_INK)
    # One pixel of each cell keeps it from being given away as a speck.
    inner = np.random.default_rng(0).permutation(np.flatnonzero(is_pure & ~fit.is_border))
    inner = inner[np.unique(cells[inner], return_index=True)[1]]
    seen = seen._replace(noise=np.maximum(seen.noise, roughness))
    inks = mixture.inks + _inks_of(fit, seen.shape[1])
    return seen, remixed(
        seen, mixture, inks, known, Anchors(fit.pixels[inner], numbers[inner]), workers
    )


def _fitted(
    seen: Observation, spoilt: Spoilt, cell_price: float, workers: int | None
) -> CellPixels:
    (box,) = ndimage.find_objects(spoilt.inside.view(np.uint8))
    inside, values = spoilt.inside[box], seen.pixels[box]
    texture = norms_of(values - blurred(values, TEXTURE_SIDE))
    weights = inside / (1 + blurred(texture * inside, MASKING_REACH) / MASKING)
    colors = np.pad(values, [(0, 0), (0, 0), (0, 4 - values.shape[2])])
    # Cells halve the error before they stop paying, so no more than this can pay.
    count = 2 + int(min(inside.sum() / PIXELS_PER_CELL, 2 * spoilt.error / cell_price, MOST_CELLS))
    owners, paint = shaded_cells(Target(colors, weights), count, cell_price, EFFORT, workers)
    paint[:, 0] -= box[1].start * paint[:, 1] + box[0].start * paint[:, 2]
    pixels, cells = np.flatnonzero(spoilt.inside), owners[inside].astype(np.int64)
    x, y = centres_of(pixels, seen.shape[1]).T[..., None]
    misses = paint[cells, 0] + x * paint[cells, 1] + y * paint[cells, 2] - colors[inside]
    return CellPixels(pixels, cells, np.vecdot(misses, misses), _borders(owners)[inside], paint)


def _borders(labels: Labels | Indices) -> Flags:
    """The pixels that differ from the one above or from the one on the left."""
    found = np.zeros(labels.shape, bool)
    found[1:] = labels[1:] != labels[:-1]
    found[:, 1:] |= labels[:, 1:] != labels[:, :-1]
    return found


def _roughness(fit: CellPixels, shape: tuple[int, int]) -> Singles:
    """(H, W): the usual error of the cells around each pixel."""
    sums, inner = np.zeros((2, *shape), np.float32), fit.pixels[~fit.is_border]
    sums[0].ravel()[inner], sums[1].ravel()[inner] = fit.errors[~fit.is_border], 1
    errors, shares = (box_means(each, ROUGH_SIDE) for each in sums)
    return np.sqrt(errors.clip(0) / shares.clip(2 / ROUGH_SIDE))


def _inks_of(fit: CellPixels, width: int) -> list[Ink]:
    """A gradient changes along one direction, so it is each paint's first singular vector."""
    ways, rates, hues = np.linalg.svd(fit.paint[:, 1:], full_matrices=False)
    ways, changes = ways[:, :, 0], rates[:, :1] * hues[:, 0]
    points = centres_of(fit.pixels, width)
    along = np.vecdot(ways[fit.cells], points)
    lows, highs = np.full(len(ways), np.inf), np.full(len(ways), -np.inf)
    np.minimum.at(lows, fit.cells, along - 1)
    np.maximum.at(highs, fit.cells, along + 1)
    # The rest of the paint is taken as it is in the middle of the cell.
    sums = np.column_stack([np.bincount(fit.cells, each) for each in points.T])
    middles = sums / np.bincount(fit.cells)[:, None]
    colors = fit.paint[:, 0] + np.einsum("kt,ktc->kc", middles, fit.paint[:, 1:])
    inks = []
    for way, change, low, high, middle, color in zip(ways, changes, lows, highs, middles, colors):
        stops = color + np.outer(np.subtract((low, high), way @ middle), change)
        if np.linalg.norm(stops[1] - stops[0]) < FLAT:
            inks.append(Ink(color[None], is_local=True))
        else:
            matrix = np.array([[*way, -low], [0, 0, 0]]) / (high - low)
            inks.append(Ink(stops, np.array([0.0, 1.0]), matrix, is_local=True))
    return inks
