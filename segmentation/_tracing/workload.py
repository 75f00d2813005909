"""Refuse an image that has far too many edges, before the work of finding them all."""

import math

import numpy as np

from gbpd._images import LEVEL, Picture
from gbpd._labelmaps import count_cracks
from gbpd._survey import Survey

from .palette import separate
from .regions import LONGEST_EDGES, find_regions, require_short_edges

TILES, SIDE = 3, 56  # The sample has so many tiles a side, each of so many pixels a side.
STEEP = 8 * LEVEL  # Only neighbours that differ by more can have an edge between them.
DOUBT = 1.5  # The estimate may be so many times too high.
FEWEST_PIXELS = 1 << 20  # A smaller image cannot pass the limit by enough to be refused early.


def require_few_edges_ahead(
    picture: Picture, price: float, min_area: float, workers: int | None
) -> None:
    """The estimate comes from the regions of a sample, which are found only if it is busy."""
    if math.prod(picture.shape) < FEWEST_PIXELS or min(picture.shape) < TILES * SIDE:
        return
    middles = np.outer(picture.shape, np.arange(TILES) + 0.5) / TILES
    index = np.ix_(*(middles[..., None].astype(int) + np.arange(SIDE) - SIDE // 2).reshape(2, -1))
    mask = None if picture.mask is None else picture.mask[index]
    sample = picture.with_pixels(picture.pixels[index], mask)
    scale = math.prod(picture.shape) / math.prod(sample.shape) / DOUBT
    values, seams = sample.unit(), 2 * (TILES - 1) * TILES * SIDE
    steps = sum((abs(np.diff(values, axis=n)).max(axis=2) > STEEP).sum() for n in (0, 1))
    if scale * (steps - seams) > LONGEST_EDGES:
        seen = Survey(sample, workers).observation()
        mixture = separate(seen, price, workers)
        regions = find_regions(seen, mixture, price, min_area, None, workers)
        length = count_cracks(regions.labels) / regions.factor
        require_short_edges(scale * (length - seams), "an estimated ")
