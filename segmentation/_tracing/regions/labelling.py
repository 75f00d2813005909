"""From the inks' shares of each pixel to the contours of regions."""

import math

import numpy as np

from gbpd import InputError
from gbpd._labelmaps import count_cracks, cracks
from gbpd._planar import PlanarMap
from gbpd._rendering import ink_table
from gbpd._runtime import Message, Option
from gbpd._survey import Observation

from ..palette import Labels, Mixture
from ..subpixels import Resolver, Subpixels, subpixels_of
from .contours import smoothed
from .specks import without_specks

# All edges together may have so many pixels: about nine pages of small print.
LONGEST_EDGES = 4_000_000
# Images of up to so many pixels get so many subpixels a side.
FACTORS = {2e6: 4, 1e7: 3, math.inf: 2}
SPACING = 0.7  # The points on an edge are about so many pixels apart.


class TooManyEdgesError(InputError):
    """The image is too busy for a drawing."""


def find_regions(
    seen: Observation,
    mixture: Mixture,
    price: float,
    min_area: float,
    resolver: Resolver | None,
    workers: int | None,
) -> Subpixels:
    """The ink of each subpixel, without specks. A bilevel image has only its own pixels."""
    if seen.is_bilevel:
        blank = np.zeros(seen.shape, np.uint8)
        found = Subpixels(mixture.labels, blank, 1, blank.view(bool))
    else:
        factor = next(n for most, n in FACTORS.items() if math.prod(seen.shape) <= most)
        found = subpixels_of(seen, mixture, factor, resolver, workers)
    inks = ink_table(mixture.inks)
    labels = without_specks(found.labels, inks, mixture.anchors, seen, price, min_area)
    return found._replace(labels=labels)


def contours_of(regions: Subpixels) -> PlanarMap:
    """Straight arcs of a pixel or less, between inks. Whole pixels keep their stairs."""
    require_few_edges(regions.labels, regions.factor)
    chords, factor = cracks(regions.labels, join_diagonals=True), regions.factor
    return chords if factor == 1 else smoothed(chords, factor, round(factor * SPACING))


def require_few_edges(labels: Labels, factor: int) -> None:
    if 2 * labels.size > LONGEST_EDGES * factor:
        require_short_edges(count_cracks(labels) / factor)


def require_short_edges(length: float, qualifier: str = "") -> None:
    if length > LONGEST_EDGES:
        fault = (
            f"the image has {qualifier}{length:,.0f} pixels of edges, over the {LONGEST_EDGES:,} "
            "that a drawing may have; "
        )
        advice = "ask for less ", Option("detail"), " or a larger ", Option("min_area")
        raise TooManyEdgesError(Message(fault, *advice, ", or use cells for a photo"))
