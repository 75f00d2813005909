"""Cut a shape into facets, each with one gradient, where one gradient will not do for all of it.

A facet is cut in two for as long as that pays. The cut is a conic, so it takes few segments. It is
found as in k-means: each side gets an ink, and the cut moves to where the two do equally well.
"""

from typing import NamedTuple

import numpy as np

from gbpd._rendering import Ink
from gbpd._runtime import Floats, Indices
from gbpd._survey import Observation

from .gradients import linear_gradient, radial_gradient, rough_gradient
from .swatches import Swatch, centres_of, sample

ROUNDS = 3  # Inks are fitted and the cut is moved so many times.
NEWTON_STEPS = 4  # The logistic regression that places a cut takes so many steps.
# These penalties on the regression's terms favour straight cuts.
RIDGES = np.array([1e-5, 1e-4, 1e-4, 1e-3, 1e-3, 1e-3])
FEWEST_SAMPLES = 12  # Either side of a cut needs so many samples.
SMALLEST = 24  # A facet has at least so many pixels.
LOOKAHEAD = 5.0  # A facet whose error is worth more inks is cut even if only later cuts can pay.
RADIAL_GAIN = 0.25  # A more complex ink must beat a simpler one by this share of an ink's price.


class Facet(NamedTuple):
    members: Indices
    """Its pixels, as flat indices."""
    swatch: Swatch
    ink: Ink

    @property
    def error(self) -> float:
        return self.swatch.error(self.ink) * len(self.members)


class Cut(NamedTuple):
    """The zero set of a quadratic in the offset from `origin`, over `scale`."""

    origin: Floats
    scale: float
    coefficients: Floats = np.zeros(6)

    def terms(self, points: Floats) -> Floats:
        x, y = ((points - self.origin) / self.scale).T
        return np.column_stack([np.ones_like(x), x, y, x * x, x * y, y * y])


def facet_of(seen: Observation, members: Indices, price: float) -> Facet:
    """A facet with the simplest ink that none betters by a share of `price` in squared error."""
    swatch = sample(seen, members)
    facet = Facet(members, swatch, swatch.flat_ink())
    for search in linear_gradient, radial_gradient:
        if facet.error > RADIAL_GAIN * price:
            shaded = facet._replace(ink=search(swatch))
            facet = shaded if shaded.error < facet.error - RADIAL_GAIN * price else facet
    return facet


def halved(seen: Observation, facet: Facet, price: float) -> list[Facet]:
    """The two halves, or none if they do not pay."""
    if facet.error < price or len(facet.members) < 2 * SMALLEST:
        return []
    cut = _best_cut(facet.swatch)
    side = cut.terms(centres_of(facet.members, seen.shape[1])) @ cut.coefficients > 0
    if min(side.sum(), (~side).sum()) < SMALLEST:
        return []
    halves = [facet_of(seen, facet.members[each], price) for each in (side, ~side)]
    gain = facet.error - sum(half.error for half in halves)
    return halves if gain > price or facet.error > LOOKAHEAD * price else []


def _best_cut(swatch: Swatch) -> Cut:
    origin = swatch.points.mean(axis=0)
    cut = Cut(origin, float(np.sqrt(swatch.points.var(axis=0).sum())))
    terms = cut.terms(swatch.points)
    axes = np.linalg.eigh(np.cov(swatch.points.T))[1]
    across = terms[:, 1:3] @ axes @ [[1, 0, 1, 1], [0, 1, 1, -1]]
    least = np.inf
    for side in (across > 0).T:
        for _ in range(ROUNDS):
            if min(side.sum(), (~side).sum()) < FEWEST_SAMPLES:
                break
            one, other = (swatch.errors(rough_gradient(swatch.part(s))) for s in (side, ~side))
            coefficients = _separating(terms, other - one)
            side = terms @ coefficients > 0
            if (total := np.where(side, one, other).sum()) < least:
                least, cut = total, cut._replace(coefficients=coefficients)
    return cut


def _separating(terms: Floats, gains: Floats) -> Floats:
    """Coefficients for the terms whose sum has the sign of the gains, where those are large."""
    weights, coefficients = abs(gains) ** 0.7, np.zeros(terms.shape[1])
    weights /= weights.sum() + 1e-30
    for _ in range(NEWTON_STEPS):
        chances = 0.5 + 0.5 * np.tanh(terms @ coefficients / 2)
        slope = terms.T @ (weights * ((gains > 0) - chances)) - RIDGES * coefficients
        curvature = (terms.T * (weights * chances * (1 - chances))) @ terms + np.diag(RIDGES)
        coefficients += np.linalg.solve(curvature, slope)
    return coefficients
