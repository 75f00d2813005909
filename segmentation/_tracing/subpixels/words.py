"""Words: thin marks of one colour that stand free on a plain ground, with their like beside them.

Dots, dashes and hairlines count as words too.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, dilated, interior
from gbpd._planar import components
from gbpd._rendering import Inks, colors_at
from gbpd._runtime import Flags, Floats, Indices, Integers
from gbpd._survey import Observation

from ..palette import NO_INK, TOLERANCE, Labels, Mixture, centres_of, least_around

PLAIN = 0.96  # A pixel with at least this share of one ink is plain.
LEAST_GROUND = 60  # A plain area of fewer pixels is a letter's counter, or lies within a stroke.
OFF_HUE = 0.12  # A mark that strays from its hue by more of its contrast has several inks.
# A mark may stray by the noise too, but the restorer doubts all fine detail.
MOST_NOISE = 6 * LEVEL
FAINTEST = 3.0  # A mark with less contrast than so many times the noise is left to the palette.
# A word's letters are so many rows and columns apart.
GAPS = (0, 2), (0, 3), (1, 2), (-1, 2), (2, 0), (3, 0)
ALIKE_PEAKS = 1.7  # Of two letters in one word, neither has more times the other's contrast.
DOT = 4.0  # A mark with fewer pixels of ink shows neither its full contrast nor a shape.
FULL = 0.96  # A pixel with a greater share of its word's peak is as good as covered.
BLEED = 4  # Compression spreads a stroke's chroma over so many pixels.
STRAY_CHROMA = 2.0  # A word with fewer pixels of full contrast bleeds no more than its ground does.


class Words(NamedTuple):
    """Each array has an entry for each of their pixels."""

    pixels: Integers
    """Flat indices."""
    numbers: Integers
    """That of the word."""
    grounds: Labels
    under: Floats
    """(n, 4): the ground's colour."""
    offsets: Floats
    """(n, 4): from that to the pixel's."""

    def only(self, is_kept: Flags) -> "Words":
        """Some of the words, which are numbered anew."""
        kept = Words._make(each[is_kept[self.numbers]] for each in self)
        return kept._replace(numbers=(np.cumsum(is_kept) - 1)[kept.numbers])

    def seen_in(self, seen: Observation) -> "Words":
        colors = seen.colors_at(centres_of(self.pixels, seen.shape[1]))
        return self._replace(offsets=colors - self.under)

    def sums(self, values: Floats) -> Floats:
        """The sum over each word of a value, or of a colour, that each pixel has."""
        if values.ndim > 1:
            return np.column_stack([self.sums(each) for each in values.T])
        return np.bincount(self.numbers, values).astype(float)

    def means(self, values: Floats) -> Floats:
        return self.sums(values) / self.sums(np.ones(values.shape))

    def hues(self) -> Floats:
        """(words, 4): the unit vector from the ground towards the ink."""
        sums = self.sums(self.offsets * np.linalg.norm(self.offsets, axis=1, keepdims=True))
        return sums / (np.linalg.norm(sums, axis=1, keepdims=True) + 1e-12)

    def heights(self) -> Floats:
        """How far each pixel lies from the ground, towards its word's ink."""
        return np.vecdot(self.offsets, self.hues()[self.numbers]).clip(0)

    def peaks(self) -> Floats:
        peaks = np.zeros(self.numbers.max(initial=-1) + 1)
        np.maximum.at(peaks, self.numbers, self.heights())
        return peaks

    def are_solid(self, shape: tuple[int, int]) -> Flags:
        """Which of them show their ink in full, since 2 × 2 pixels have about their peak."""
        full = np.zeros(shape, bool)
        full.ravel()[self.pixels] = self.heights() > FULL * self.peaks()[self.numbers]
        full[1:] &= full[:-1]
        full[:, 1:] &= full[:, :-1]
        return self.sums(full.ravel()[self.pixels].astype(float)) > 0


def grounds_of(mixture: Mixture) -> Labels:
    """(H, W): the ink of each wide plain area, and NO_INK elsewhere."""
    plain, blends = mixture.labels.copy(), mixture.blends
    plain.ravel()[blends.pixels[blends.shares[:, 0] < PLAIN]] = NO_INK
    # Where two inks abut without a blend, the rim of the lesser is left out, to part their areas.
    areas, count = ndimage.label((plain != NO_INK) & (dilated(plain) == plain))
    has_core = np.bincount(areas[interior(plain)], minlength=count + 1) > 0
    is_wide = has_core & (np.bincount(areas.ravel()) >= LEAST_GROUND)
    grounds = np.where(is_wide[areas] & (areas > 0), plain, np.int16(NO_INK))
    return np.where(least_around(grounds) == plain, plain, grounds)


def find_words(seen: Observation, inks: Inks, grounds: Labels) -> Words:
    marks, count = ndimage.label(grounds == NO_INK, np.ones((3, 3), bool))
    numbers = marks.ravel()[pixels := np.flatnonzero(marks)] - 1
    # A mark is free if the greatest ink around it is also the least.
    highest, is_free = np.full(count, NO_INK, np.int16), np.ones(count, bool)
    np.maximum.at(highest, numbers, dilated(grounds).ravel()[pixels])
    least = least_around(grounds).ravel()[pixels]
    is_free[numbers[(least != NO_INK) & (least != highest[numbers])]] = False
    is_free &= highest != NO_INK
    pixels, numbers = pixels[is_free[numbers]], numbers[is_free[numbers]]
    letters = _words_at(seen, inks, pixels, (np.cumsum(is_free) - 1)[numbers], highest[is_free])

    slack = TOLERANCE + seen.noise.flat[pixels].clip(max=MOST_NOISE)
    shown = letters.sums(letters.heights() ** 2)
    strays = letters.sums(np.vecdot(letters.offsets, letters.offsets)) - shown
    is_letter = strays < OFF_HUE**2 * shown + letters.sums(slack**2)
    is_letter &= letters.peaks() > FAINTEST * letters.means(slack)
    words = _joined(letters.only(is_letter), seen.shape)
    return (
        _with_bled_chroma(seen, inks, grounds, words)
        if seen.is_restored and is_letter.any()
        else words
    )


def _words_at(
    seen: Observation, inks: Inks, pixels: Integers, numbers: Integers, grounds: Labels
) -> Words:
    """`grounds` has an ink for each word."""
    points = centres_of(pixels, seen.shape[1])
    under = colors_at(inks, grounds[numbers], points)
    return Words(pixels, numbers, grounds[numbers], under, seen.colors_at(points) - under)


def _number_map(words: Words, shape: tuple[int, ...]) -> Indices:
    numbers = np.full(shape, -1, np.int32)
    numbers.ravel()[words.pixels] = words.numbers
    return numbers


def _joined(letters: Words, shape: tuple[int, int]) -> Words:
    """Letters that stand close together, and look alike, become one word."""
    numbers, hues, peaks = _number_map(letters, shape), letters.hues(), letters.peaks()
    rows, columns = (
        np.array(np.divmod(letters.pixels, shape[1]))[:, None] + np.transpose(GAPS)[..., None]
    )
    others = numbers[rows.clip(0, shape[0] - 1), columns.clip(0, shape[1] - 1)]
    meet = (others >= 0) & (others != letters.numbers)
    ones, others = np.broadcast_to(letters.numbers, meet.shape)[meet], others[meet]
    alike = np.linalg.norm(hues[ones] - hues[others], axis=1) < OFF_HUE
    masses, (lesser, greater) = (
        letters.sums(letters.heights()),
        np.sort([peaks[ones], peaks[others]], 0),
    )
    is_dot = np.minimum(masses[ones], masses[others]) < DOT * greater
    alike &= (greater < ALIKE_PEAKS * lesser) | is_dot
    words = components(len(hues), ones[alike], others[alike])
    return letters._replace(numbers=words[letters.numbers])


def _with_bled_chroma(seen: Observation, inks: Inks, grounds: Labels, words: Words) -> Words:
    """Compression spreads a thin stroke's chroma over its ground, but keeps the sum of it."""
    numbers, own = _number_map(words, seen.shape), np.empty(len(words.peaks()), np.int16)
    own[words.numbers] = words.grounds
    around = dilated(numbers, BLEED)
    is_halo = (around >= 0) & (grounds == own[around])
    pixels = np.flatnonzero(is_halo | (numbers >= 0))
    owners = np.where(is_halo, around, numbers).ravel()[pixels].astype(np.int64)
    worn, heights = _words_at(seen.as_worn(), inks, pixels, owners, own), words.heights()
    lacks = (worn.sums(worn.offsets) - words.sums(words.offsets)) * [0, 1, 1, 0]
    shares = heights / (words.sums(heights) + STRAY_CHROMA)[words.numbers]
    return words._replace(offsets=words.offsets + shares[:, None] * lacks[words.numbers])
