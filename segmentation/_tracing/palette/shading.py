"""Paint anew the shapes that the inks of the patches explain badly, or only in many pieces.

Each such shape gets as few `facets` as pay. They replace its old inks if they cost less in all,
counting the squared error and a price for each ink.
"""

import math

import numpy as np

from gbpd._images import LEVEL, norms_of
from gbpd._rendering import Ink, colors_at, ink_table
from gbpd._runtime import Flags, Floats, Indices, Singles
from gbpd._survey import Observation

from .facets import Facet, facet_of, halved
from .gradients import with_few_stops
from .shapes import Shapes, find_shapes
from .swatches import centres_of
from .unmixing import Labels

# An ink must remove so much squared error, in an image of the usual area or less.
INK_PRICE = 2500 * LEVEL**2
USUAL_AREA = 256**2  # In an image of more pixels the price grows with the area, as all errors do.
BIAS = 2.0  # So many times the noise is no error, since it does not average out over a shape.
DOUBT = 4.5  # Facets must gain so many times that, since wear leaves flat colour uneven too.
MOST_PRICES = 250  # The price rises until all error is worth so many, which bounds the time.
MOST_FACETS = 40  # So many are fitted, whether they are kept or not.
STOP_PRICE = 0.06  # A gradient's stop costs this share of an ink's price.
SHARED_PRICE = 0.5  # An ink that is there already may add so much of its price in error.
# Each further old ink costs so many prices, since patches' borders take many segments.
RAGGED = 2.5
SAMPLES = 60_000  # The old inks are judged on so many pixels of all shapes.
SHOWS = 0.02  # An old ink counts if it has this share of a shape.


def reshaded(
    seen: Observation,
    inks: list[Ink],
    labels: Labels,
    among: Flags,
    tolerances: Singles,
    mottling: float,
    price: float,
) -> list[tuple[Indices, Ink]]:
    """Some of the pixels `among` those given, each with a better ink than their `labels` name."""
    shapes = find_shapes(seen.pixels, tolerances, among)
    if len(shapes.members) == 0:
        return []
    seen = seen.half_restored()
    errors, counts, noises = _old_costs(seen, shapes, inks, labels, mottling)
    price = price**2 * INK_PRICE * max(1, math.prod(seen.shape) / USUAL_AREA)
    price = max(price, float((errors - noises).clip(0).sum()) / MOST_PRICES)
    costs, found = errors + RAGGED * price * (counts - 1) - DOUBT * noises, list[Facet]()
    left = MOST_FACETS
    for s in np.argsort(-costs, kind="stable"):
        if costs[s] < price or left <= 0:
            break
        members = shapes.members[shapes.offsets[s] : shapes.offsets[s + 1]]
        facets = _facets(seen, members, price, noises[s] / len(members), left)
        left -= len(facets)
        cost = sum(facet.error for facet in facets) + price * (len(facets) - SHARED_PRICE)
        if cost < costs[s]:
            found += facets
    return _painted(found, price)


def _old_costs(
    seen: Observation, shapes: Shapes, inks: list[Ink], labels: Labels, mottling: float
) -> tuple[Floats, Floats, Floats]:
    """For each shape, its squared error, its number of inks, and the error that noise excuses."""
    count, stride = len(shapes.offsets) - 1, math.ceil(len(shapes.members) / SAMPLES)
    chosen = np.arange(0, len(shapes.members), stride)
    owners, members = np.searchsorted(shapes.offsets, chosen, "right") - 1, shapes.members[chosen]
    points, numbers = centres_of(members, seen.shape[1]), labels.ravel()[members].astype(np.int64)
    misses = colors_at(ink_table(inks), numbers, points) - seen.colors_at(points)
    errors = np.einsum("nc,nc->n", misses, misses)
    pairs, sizes = np.unique(owners * len(inks) + numbers, return_counts=True)
    shows = stride * sizes > SHOWS * np.diff(shapes.offsets)[pairs // len(inks)]
    changes = (each.reshape(labels.size, -1).take(members, 0) for each in (seen.pixels, seen.worn))
    doubts, wears = (
        stride * np.bincount(owners, each**2, count)
        for each in (seen.noise_at(points), norms_of(np.subtract(*changes)))
    )
    # The network doubts any shading, but its result can be off only if it had something to change.
    noises = np.maximum(np.minimum(doubts, wears), mottling**2 * np.diff(shapes.offsets))
    return (
        stride * np.bincount(owners, errors, count).astype(float),
        np.bincount(pairs // len(inks), shows, count).astype(float),
        BIAS**2 * noises,
    )


def _facets(
    seen: Observation, members: Indices, price: float, noise: float, most: int
) -> list[Facet]:
    """The facet with the greatest error is cut first. `noise` is a squared error for each pixel."""
    waiting, done = [facet_of(seen, members, price + noise * len(members))], list[Facet]()
    while waiting and len(waiting) + len(done) < most:
        waiting.sort(key=lambda facet: facet.error)
        facet = waiting.pop()
        halves = halved(seen, facet, price + noise * len(facet.members) / 2)
        waiting += halves
        done += [] if halves else [facet]
    return done + waiting


def _painted(facets: list[Facet], price: float) -> list[tuple[Indices, Ink]]:
    """Each facet with few stops, or in a larger one's ink if that does nearly as well."""
    inks: list[Ink] = []
    painted = []
    for facet in sorted(facets, key=lambda facet: -len(facet.members)):
        ink = min(inks, key=facet.swatch.error, default=None)
        if ink is None or facet._replace(ink=ink).error > facet.error + SHARED_PRICE * price:
            ink, gain = facet.ink, STOP_PRICE * price / len(facet.members)
            inks.append(ink := ink if ink.is_flat else with_few_stops(facet.swatch, ink, gain))
        painted.append((facet.members, ink))
    return painted
