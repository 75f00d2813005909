"""The ink of each subpixel: the network's where the detail is fine, and otherwise interpolated.

The network is held to the pixels. Where it would add a mark that they lack, or lose one that they
show, the interpolation stands.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import box_means, dilated, interior
from gbpd._runtime import Flags, Points
from gbpd._survey import Observation

from ..palette import NO_INK, Labels, Mixture
from .interpolation import interpolated_labels
from .resolver import Resolver

THIN_SHARE = 0.2  # An ink with a lesser share of a pixel may be only noise there.
REACH = 2  # An ink is thin where it fills no 3 × 3 pixels whose middle is within so many pixels.
# Detail is fine where a square of this side has so many thin pixels. Fewer are a corner's tip,
# which the curves place better.
SQUARE, FEWEST_THIN = 7, 8
ICON = 96**2  # In a worn picture of no more pixels, every edge is fine detail.
MOST_MISFIT = 0.7  # The network may change a pixel's colour by this share of its inks' contrast.
FULL_LEAD = 255


class Subpixels(NamedTuple):
    labels: Labels
    """The ink of each."""
    leads: NDArray[np.uint8]
    """By how much that leads the next, up to FULL_LEAD. It is 0 where it was interpolated."""
    factor: int
    """How many lie along the side of a pixel."""
    is_word: Flags
    """For each pixel."""

    def are_fine(self, points: Points) -> Flags:
        """Which of some points, in pixels, lie in detail that the network found."""
        return _at(self.leads, self.factor * points) > 0

    def are_lettering(self, points: Points) -> Flags:
        return _at(self.is_word, points)


def _at(plane: NDArray[Any], points: Points) -> NDArray[Any]:
    rows, columns = points.imag.clip(0, len(plane) - 1), points.real.clip(0, plane.shape[1] - 1)
    return plane[rows.astype(int), columns.astype(int)]


def subpixels_of(
    seen: Observation,
    mixture: Mixture,
    factor: int,
    resolver: Resolver | None,
    workers: int | None,
) -> Subpixels:
    labels, is_midtone = interpolated_labels(mixture, seen.noise, factor, workers)
    words = mixture.lettering
    is_word = np.zeros_like(is_midtone) if words is None else dilated(words != NO_INK)
    pixels = np.flatnonzero(_is_fine(seen, mixture, is_midtone) if resolver else False)
    found = Subpixels(labels, np.zeros(labels.shape, np.uint8), factor, is_word)
    if not resolver or not len(pixels):
        return found
    inks, leads, misfits = resolver(seen, mixture, pixels, factor)
    anchored = np.full(mixture.labels.size, NO_INK, np.int16)
    anchored[mixture.anchors.pixels] = mixture.anchors.inks
    holds = (anchored[pixels] == NO_INK) | (inks == anchored[pixels, None]).any(axis=1)
    holds &= misfits < MOST_MISFIT
    (height, width), (rows, columns) = seen.shape, np.divmod(pixels[holds], seen.shape[1])
    at, blocks = np.s_[rows, :, columns], (height, factor, width, factor)
    labels.reshape(blocks)[at] = inks[holds].reshape(-1, factor, factor)
    found.leads.reshape(blocks)[at] = 1 + (FULL_LEAD - 1) * leads[holds].reshape(-1, factor, factor)
    return found


def _is_fine(seen: Observation, mixture: Mixture, is_midtone: Flags) -> Flags:
    labels, blends = mixture.labels, mixture.blends
    is_core = interior(labels)
    cores = np.pad(np.where(is_core, labels, NO_INK), REACH, mode="edge")
    rows, columns = np.divmod(blends.pixels, labels.shape[1])
    # The cells of a photo and the facets of shading are no strokes, however thin they are.
    may_be_thin = np.array([ink.is_flat and not ink.is_local for ink in mixture.inks])
    lacks = (blends.shares > THIN_SHARE) & may_be_thin[blends.inks]
    thin, slots = np.nonzero(lacks)
    at, inks = (rows * cores.shape[1] + columns)[thin], blends.inks[thin, slots]
    is_coreless = np.ones(len(thin), bool)
    for dy, dx in np.ndindex(2 * REACH + 1, 2 * REACH + 1):
        is_coreless &= cores.ravel()[dy * cores.shape[1] + dx :].take(at) != inks
    is_thin, inside = np.zeros(labels.shape, bool), np.s_[REACH:-REACH, REACH:-REACH]
    is_thin.ravel()[blends.pixels[thin[is_coreless]]] = True
    is_thin &= ~is_midtone
    # A sliver along the frame is a broad shape that was cut off, so it does not count.
    counts = np.zeros(labels.shape, np.float32)
    counts[inside] = is_thin[inside] * SQUARE**2
    is_thin &= box_means(counts, SQUARE) > FEWEST_THIN - 0.5
    if seen.is_restored and math.prod(seen.shape) <= ICON:
        is_thin |= ~is_core & ~is_midtone
    return dilated(is_thin if seen.is_photo is None else is_thin & ~seen.is_photo)
