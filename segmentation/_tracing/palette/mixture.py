"""An image in terms of inks, and the ways to change that."""

import itertools
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from gbpd._images import dilated
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Flags, Floats, Integers, Singles
from gbpd._survey import Observation

from .patches import TOLERANCE
from .unmixing import (
    MOST_BLENDED,
    NO_INK,
    REACH,
    Anchors,
    Blends,
    Labels,
    new_blends,
    renumbered,
    unmix,
)

TRACE = 0.1  # An ink with no greater share of any pixel is not needed.


class Mixture(NamedTuple):
    """An image in terms of inks."""

    inks: list[Ink]
    labels: Labels
    """(H, W): the ink with the greatest share."""
    blends: Blends
    """The blends of the pixels that are not known to have one ink only."""
    anchors: Anchors = Anchors()
    mottling: float = 0.0
    """How far flat colour wanders."""
    lettering: Labels | None = None
    """(H, W): the ink of the word that each pixel belongs to, or NO_INK."""

    @property
    def known(self) -> Labels:
        """The labels, with NO_INK for the blends."""
        known = self.labels.copy()
        known.ravel()[self.blends.pixels] = NO_INK
        return known


def remixed(
    seen: Observation,
    old: Mixture,
    inks: list[Ink],
    known: Labels,
    anchors: Anchors,
    workers: int | None,
) -> Mixture:
    """A mixture with more inks and anchors, which is unmixed again only around the changes."""
    is_changed = known != old.known
    is_changed.ravel()[anchors.pixels] = True
    is_near, lettering = dilated(is_changed, REACH), old.lettering
    if lettering is not None:  # A word keeps its ink, unless it has a new ground.
        has_new_ground = dilated(is_changed & (known != NO_INK), REACH)
        lettering = np.where(has_new_ground, np.int16(NO_INK), lettering)
        is_near &= lettering == NO_INK
    anchors = Anchors(
        np.append(old.anchors.pixels, anchors.pixels), np.append(old.anchors.inks, anchors.inks)
    )
    new = unmixed(seen, inks, np.where(is_near, known, old.labels), anchors, workers)
    return new._replace(blends=_replaced(old.blends, is_near, new.blends), lettering=lettering)


def _replaced(old: Blends, is_new: Flags, new: Blends) -> Blends:
    stays = ~is_new.ravel()[old.pixels]
    pairs: Iterable[tuple[Any, Any]] = zip(old, new)
    return Blends._make(np.concatenate([before[stays], after]) for before, after in pairs)


def overlaid(
    mixture: Mixture, pixels: Integers, grounds: Labels, inks: Labels, shares: Floats
) -> Mixture:
    """The mixture with lettering in some pixels, each with a share of an ink on a ground."""
    new, leads = new_blends(pixels), shares[:, None] > 0.5
    new.inks[:] = np.where(
        leads, np.transpose([inks, grounds, inks]), np.transpose([grounds, inks, inks])
    )
    new.shares[:, :2] = 0.5 + abs(shares[:, None] - 0.5) * [1, -1]
    labels, lettering = mixture.labels.copy(), np.full_like(mixture.labels, NO_INK)
    labels.ravel()[pixels], lettering.ravel()[pixels] = new.inks[:, 0], inks
    blends = _replaced(mixture.blends, lettering != NO_INK, new)
    return mixture._replace(labels=labels, blends=blends, lettering=lettering)


def without_unused(mixture: Mixture) -> Mixture:
    """A mixture with lettering, less the inks that it has only traces of."""
    blends, lettering = mixture.blends, mixture.lettering
    is_used = np.zeros(len(mixture.inks), bool)
    is_used[mixture.labels] = is_used[blends.inks[blends.shares > TRACE]] = True
    numbers = np.append(np.where(is_used, np.cumsum(is_used) - 1, NO_INK), NO_INK).astype(np.int16)
    inks = np.where(is_used[blends.inks], blends.inks, blends.inks[:, :1])
    return mixture._replace(
        inks=list(itertools.compress(mixture.inks, is_used)),
        labels=numbers[mixture.labels],
        blends=renumbered(blends._replace(inks=inks), numbers),
        lettering=None if lettering is None else numbers[lettering],
    )


def unmixed(
    seen: Observation, inks: list[Ink], known: Labels, anchors: Anchors, workers: int | None
) -> Mixture:
    """The mixture in which each pixel that is not `known` is read as a blend."""
    common = np.flatnonzero([not ink.is_local for ink in inks])
    tolerances = TOLERANCE + seen.noise
    blends = unmix(seen.pixels, ink_table(inks), common, known, anchors, tolerances, workers)
    labels = known.copy()
    labels.ravel()[blends.pixels] = blends.inks[:, 0]
    return Mixture(inks, labels, blends, anchors)


def layered(inks: list[Ink], layers: list[tuple[Labels, Singles]]) -> Mixture:
    """Up to three layers over the ink 0, the lowest first, as each pixel's ink and coverage."""
    labels, is_mixed = np.zeros(layers[0][0].shape, np.int16), np.zeros(layers[0][0].shape, bool)
    for numbers, coverage in layers:
        np.copyto(labels, numbers, where=coverage == 1)
        is_mixed = (coverage < 1) & (is_mixed | (coverage > 0))
    blends = new_blends(np.flatnonzero(is_mixed))
    shares, kinds = np.zeros((2, len(blends.pixels), MOST_BLENDED + 1), np.float32)
    shares[:, 0] = 1
    for n, (numbers, coverage) in enumerate(layers, 1):
        shares *= 1 - coverage[is_mixed, None]
        shares[:, n], kinds[:, n] = coverage[is_mixed], numbers[is_mixed]
    order = np.arange(len(shares))[:, None], np.argsort(-shares, kind="stable")[:, :MOST_BLENDED]
    blends.inks[:], blends.shares[:] = kinds[order], shares[order]
    labels[is_mixed] = blends.inks[:, 0]
    return Mixture(inks, labels, blends)
