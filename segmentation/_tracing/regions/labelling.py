"""From the inks' shares of each pixel to the contours of regions."""

import math
from typing import NamedTuple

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

LONGEST_EDGES = 4_000_000  # pixels, of all edges together: about nine pages of small print
FACTORS = {2e6: 4, 1e7: 3, math.inf: 2}  # subpixels a side, for images of up to so many pixels
SPACING = 0.7  # pixels between the points on an edge


class Contours(NamedTuple):
    chords: PlanarMap
    """Straight arcs of a pixel or less, with an ink on either side."""
    length: float
    """The length of all edges, in pixels."""
    first_ink: int
    """That of the top left corner."""
    subpixels: Subpixels | None
    """Those that the chords lie between, unless the image is bilevel."""


class TooManyEdgesError(InputError):
    """The image is too busy for a drawing."""


def find_regions(
    seen: Observation,
    mixture: Mixture,
    price: float,
    min_area: float,
    resolver: Resolver | None,
    workers: int | None,
) -> Contours:
    """The contours of a bilevel image are the stairs of its pixels."""
    labels, factor, subpixels = mixture.labels, 1, None
    if not seen.is_bilevel:
        factor = next(n for most, n in FACTORS.items() if math.prod(seen.shape) <= most)
        subpixels = subpixels_of(seen, mixture, factor, resolver, workers)
        labels = subpixels.labels
    labels = without_specks(labels, ink_table(mixture.inks), mixture.anchors, seen, price, min_area)
    length, chords = require_few_edges(labels, factor), cracks(labels, join_diagonals=True)
    if not seen.is_bilevel:
        chords = smoothed(chords, factor, round(factor * SPACING))
    return Contours(
        chords, length, int(labels[0, 0]), subpixels and subpixels._replace(labels=labels)
    )


def require_few_edges(labels: Labels, factor: int) -> float:
    """The length of all edges, in pixels, unless that is too much for a drawing."""
    require_short_edges(length := count_cracks(labels) / factor)
    return length


def require_short_edges(length: float, qualifier: str = "") -> None:
    if length > LONGEST_EDGES:
        fault = (
            f"the image has {qualifier}{length:,.0f} pixels of edges, over the {LONGEST_EDGES:,} "
            "that a drawing may have; "
        )
        advice = "ask for less ", Option("detail"), " or a larger ", Option("min_area")
        raise TooManyEdgesError(Message(fault, *advice, ", or use cells for a photo"))
