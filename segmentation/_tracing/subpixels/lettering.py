"""The true ink of words, whose strokes may cover no whole pixel.

A pixel shows only the product of an ink's contrast and its coverage. The network finds the coverage
from the shapes alone, and the contrast follows. Words that may have the same ink then share it.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gbpd._images import TO_YCC
from gbpd._networks import ZOOM
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Floats, Integers
from gbpd._survey import Observation

from ..palette import NO_INK, TOLERANCE, Labels, Mixture, overlaid, without_unused
from .resolver import Resolver
from .words import DOT, Words, find_words, grounds_of

FIRST_GUESS = 1.1  # The network is first told that a word's contrast is so many times its peak.
CONTRASTS = 0.9, 2.0  # A word's contrast lies between these multiples of its peak.
MISFIT = 0.3  # A word whose coverage misses its heights by a greater share has several tones.
OFF_CONTRAST = 0.07  # The logarithm of any word's contrast may be off by this.
BY_SIZE = 1.0  # It may also be off by this over the root of the area that its ink covers.
SOLID_SIZE = 1e4  # A word that shows its ink in full is as sure of it as one of so many pixels.
# Its colour may be off its hue by this share of its contrast, plus so many times as far as its
# pixels are.
OFF_HUE, BY_STRAYS = 0.03, 2.0
FADINGS = 0.0, 0.15, 0.3, 0.45  # A worn word may still lack these shares of its chroma.


class InkEstimates(NamedTuple):
    """What is known of each word's ink."""

    grounds: Floats
    colors: Floats
    """Both are (words, 4)."""
    sizes: Floats
    """The area that it covers, in pixels, which says how sure the colour is."""
    off_hue: Floats
    """How far from the line through both colours it may lie."""

    def part(self, chosen: Integers | list[int]) -> "InkEstimates":
        return InkEstimates._make(each[chosen] for each in self)

    def reaches(self) -> Floats:
        """A colour that is further from each one than this misses it."""
        gains = np.exp(OFF_CONTRAST + BY_SIZE / np.sqrt(1 + self.sizes))
        return (gains - 1) * np.linalg.norm(
            self.colors - self.grounds, axis=1
        ) + gains * self.off_hue

    def misses(self, color: Floats, sizes: Floats) -> Floats:
        """How far each is from a colour, where 1 is too far for words of these sizes."""
        steps, other = self.colors - self.grounds, color - self.grounds
        contrasts = np.linalg.norm(steps, axis=1) + 1e-9
        gains = (np.vecdot(other, steps) / contrasts**2).clip(1e-6)
        off_contrast = abs(np.log(gains)) / (OFF_CONTRAST + BY_SIZE / np.sqrt(1 + sizes))
        off_hue = np.linalg.norm(other / gains[:, None] - steps, axis=1) / self.off_hue
        return np.maximum(off_contrast, off_hue)


def with_true_lettering(seen: Observation, mixture: Mixture, workers: int | None) -> Mixture:
    """The mixture in which each word is one ink on its ground."""
    grounds = grounds_of(mixture)
    words = find_words(seen, ink_table(mixture.inks), grounds)
    if seen.is_photo is not None:
        words = words.only(words.means(seen.is_photo.flat[words.pixels].astype(float)) < 0.5)
    if not len(words.pixels):
        return mixture
    solid, peaks = np.unique(grounds[grounds != NO_INK]), words.peaks()

    def inked(words: Words, contrasts: Floats) -> tuple[Mixture, Labels]:
        estimates, fadings = (
            _estimates(seen, words, contrasts),
            FADINGS if seen.is_restored else [0],
        )
        inks, numbers = _shared_inks(estimates, mixture.inks, solid, fadings)
        own = numbers[words.numbers]
        steps = np.array([ink.colors[0] for ink in inks])[own] - words.under
        shares = (np.vecdot(words.offsets, steps) / (np.vecdot(steps, steps) + 1e-12)).clip(0, 1)
        return overlaid(mixture._replace(inks=inks), words.pixels, words.grounds, own, shares), own

    guess, own = inked(words, FIRST_GUESS * peaks)
    found = Resolver(workers, is_guess=True)(seen, guess, words.pixels, ZOOM)
    covered = (found.inks == own[:, None]).mean(axis=1)
    heights = words.seen_in(seen.half_restored()).heights()  # The restorer fades the smallest text.
    contrasts = words.sums(heights * covered) / (words.sums(covered**2) + 1e-9)
    contrasts = contrasts.clip(*np.outer(CONTRASTS, peaks))
    contrasts = np.where(words.are_solid(seen.shape), peaks, contrasts)
    misfits = words.sums((heights - contrasts[words.numbers] * covered) ** 2)
    allowed = words.sums((MISFIT * heights) ** 2 + (TOLERANCE + seen.noise.flat[words.pixels]) ** 2)
    fits = (misfits < allowed) | (words.sums(heights) < DOT * peaks)
    return without_unused(inked(words.only(fits), contrasts[fits])[0]) if fits.any() else mixture


def _estimates(seen: Observation, words: Words, contrasts: Floats) -> InkEstimates:
    grounds, hues = words.means(words.under), words.hues()
    rgba = (grounds + contrasts[:, None] * hues) @ np.linalg.inv(TO_YCC)
    colors = rgba.clip(0, rgba[:, 3:].clip(0, 1) if seen.pixels.shape[2] == 4 else 1) @ TO_YCC
    sizes = words.sums(words.heights()) / contrasts + SOLID_SIZE * words.are_solid(seen.shape)
    worn = words.seen_in(seen.as_worn()).offsets
    strays = words.means(np.vecdot(worn, worn) - np.vecdot(worn, hues[words.numbers]) ** 2)
    noise = (TOLERANCE + BY_STRAYS * np.sqrt(abs(strays))) * (1 + np.sqrt(2 * DOT / (1 + sizes)))
    return InkEstimates(grounds, colors, sizes, OFF_HUE * contrasts + noise)


def _shared_inks(
    found: InkEstimates, inks: list[Ink], solid: Labels, fadings: Sequence[float]
) -> tuple[list[Ink], Labels]:
    """The inks with any new ones, and each word's. The largest word gathers its like first.

    Together they know their colour better, and take that of a `solid` area only if it is the same.
    """
    inks, numbers = list(inks), np.full(len(found.sizes), NO_INK, np.int16)
    flats = [int(ink) for ink in solid if inks[ink].is_flat]
    palette = np.array([inks[ink].colors[0] for ink in flats]).reshape(-1, 4)
    reaches, planes = found.reaches(), found.colors.T.copy()
    for word in np.argsort(-found.sizes, kind="stable").tolist():
        if numbers[word] != NO_INK:
            continue
        color = found.colors[word]
        for _ in range(2):
            is_near = np.square(planes - color[:, None]).sum(axis=0) < reaches**2
            near = np.flatnonzero(is_near & (numbers == NO_INK))
            members = np.union1d(near[found.part(near).misses(color, found.sizes[near]) < 1], word)
            color = np.average(found.colors[members], 0, found.sizes[members])
        leader = found.part([word])._replace(colors=color[None])
        chroma, size = (palette - leader.grounds) * [0, 1, 1, 0], found.sizes[members].sum()
        misses = np.min([leader.misses(palette - each * chroma, size) for each in fadings], axis=0)
        if misses.min(initial=1) < 1:
            numbers[members] = flats[misses.argmin()]
        else:
            numbers[members] = len(inks)
            inks.append(Ink(color[None]))
    return inks, numbers
