"""Give back the marks whose edges a drawing lacks: points, hairlines and pale strokes.

A mark is the ridge of the error beside a lost edge. It takes an ink that could have made it, or
else gets one of its own. Its pixels become anchors, so that no later stage gives it away again.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, contrasts_of, dilated, norms_of
from gbpd._rendering import Ink
from gbpd._runtime import Flags, Floats, Integers, Singles
from gbpd._survey import Observation, compare

from ..curves import Proof
from ..palette import NO_INK, TOLERANCE, Anchors, Labels, Mixture, remixed

FAINTEST = 5 * LEVEL  # Without noise, a lost edge counts if it is as steep as this.
CLEAR = 3.0  # It must be steeper by so many times the noise.
# One this steep always counts, since the restorer's doubt about a thin mark passes for noise.
PLAINLY_SEEN = 15 * LEVEL
RELATIVE = 0.07  # This share of the contrast that is drawn nearby hides a lost edge too.
CREST = 0.6  # A pixel with less of the greatest error among 3 × 3 is only a mark's fringe.
LEAST_ERROR = 0.8  # Each pixel of a mark is off by this share of the faintest edge that counts.
# A mark's squared error must exceed this, and that of so many pixels of the noise, up to a limit.
MARK_PRICE, NOISY_PIXELS, MOST_NOISE = 300 * LEVEL**2, 20, 8 * LEVEL
THINNEST = 0.5  # An ink may have made a mark by covering at least this share of its pixels.
ALIKE = 0.25  # An ink that misses a mark by more of the mark's contrast is not its own.
EIGHT = np.ones((3, 3), bool)


class LostMarks(NamedTuple):
    """Each has an entry for each of their pixels."""

    pixels: Integers
    """Flat indices."""
    numbers: Integers
    """That of the mark. Those with more error come first."""
    errors: Singles
    """The distance from the colour that was drawn."""


def with_marks(
    seen: Observation, mixture: Mixture, proof: Proof, price: float, workers: int | None
) -> Mixture | None:
    """The mixture with the marks, if any were lost."""
    if not (marks := _lost_marks(seen, proof.pixels, price, workers)):
        return None
    inks, numbers = _with_inks_for(marks, seen.pixels, proof.pixels, mixture)
    known, is_marked = mixture.known, np.zeros(seen.shape, bool)
    is_marked.ravel()[marks.pixels] = True
    is_off = norms_of(seen.pixels - proof.pixels) > TOLERANCE + seen.noise
    known[is_marked | (dilated(is_marked) & is_off)] = NO_INK
    anchors = Anchors(marks.pixels, numbers[marks.numbers])
    return remixed(seen, mixture, inks, known, anchors, workers)


def _lost_marks(
    seen: Observation, drawn: Singles, price: float, workers: int | None
) -> LostMarks | None:
    found = compare(seen.pixels, drawn, workers)
    least = price * np.minimum(FAINTEST + CLEAR * seen.noise, PLAINLY_SEEN)
    if len(found.lost(least)) == 0:
        return None
    contrasts = contrasts_of(drawn, 2)
    contrasts[:2] = contrasts[-2:] = contrasts[:, :2] = contrasts[:, -2:] = (
        1  # A crop is an edge too.
    )
    least += price * RELATIVE * contrasts
    is_lost, misses = np.zeros(seen.shape, bool), seen.pixels - drawn
    is_lost.ravel()[found.lost(least)] = True
    errors = norms_of(misses)
    is_marked = dilated(is_lost) & (
        errors > np.maximum(CREST * dilated(errors), LEAST_ERROR * least)
    )
    pixels = np.flatnonzero(is_marked)
    numbers = _connected(is_marked, np.einsum("yxc->yx", misses) > 0)
    errors, noise = errors.ravel()[pixels], seen.noise.flat[pixels].clip(max=MOST_NOISE)
    sizes, noises = np.bincount(numbers, errors**2), np.bincount(numbers, noise**2)
    pays = sizes > price**2 * (MARK_PRICE + NOISY_PIXELS * noises / np.bincount(numbers))
    ranks, kept = np.argsort(np.argsort(-sizes * pays, kind="stable")), pays[numbers]
    return LostMarks(pixels[kept], ranks[numbers[kept]], errors[kept]) if kept.any() else None


def _connected(is_marked: Flags, is_lighter: Flags) -> Integers:
    """For each marked pixel, the number of its mark. A light one and a dark one may touch."""
    light, count = ndimage.label(is_marked & is_lighter, EIGHT)
    dark, _ = ndimage.label(is_marked & ~is_lighter, EIGHT)
    return np.where(is_lighter[is_marked], light[is_marked], count + dark[is_marked]) - 1


def _with_inks_for(
    marks: LostMarks, pixels: Singles, drawn: Singles, mixture: Mixture
) -> tuple[list[Ink], Labels]:
    """The inks with any new ones, and the number of each mark's."""
    colors, grounds = (_core_colors(marks, each) for each in (pixels, drawn))
    inks, numbers = list(mixture.inks), np.full(len(colors), NO_INK, np.int16)
    if mixture.lettering is not None:  # A mark in a word has the word's ink, unless it is a gap.
        np.maximum.at(numbers, marks.numbers, mixture.lettering.ravel()[marks.pixels])
        own = np.array([ink.colors[0] for ink in inks])[numbers]
        numbers[np.vecdot(colors - grounds, own - grounds) <= 0] = NO_INK
    flats = [n for n, ink in enumerate(inks) if ink.is_flat and not ink.is_local]
    palette = np.array([inks[n].colors[0] for n in flats]).reshape(-1, 4)
    for mark in np.flatnonzero(numbers == NO_INK):
        color, ground = colors[mark], grounds[mark]
        step, steps = color - ground, palette - ground
        shares = (steps @ step / (np.vecdot(steps, steps) + 1e-12)).clip(THINNEST, 1)
        misses = np.linalg.norm(shares[:, None] * steps - step, axis=1) / np.linalg.norm(step)
        if misses.min(initial=ALIKE) < ALIKE:
            numbers[mark] = flats[misses.argmin()]
        else:
            numbers[mark], palette = len(inks), np.vstack([palette, color])
            flats.append(len(inks))
            inks.append(Ink(color[None], is_local=True))
    return inks, numbers


def _core_colors(marks: LostMarks, picture: Singles) -> Floats:
    """(n, 4): each mark's mean colour in a picture, in which its strongest pixels count most."""
    values, weights = (
        picture.reshape(-1, picture.shape[2])[marks.pixels],
        marks.errors.astype(float) ** 4,
    )
    sums = np.column_stack([np.bincount(marks.numbers, weights * each) for each in values.T])
    return np.pad(
        sums / np.bincount(marks.numbers, weights)[:, None], [(0, 0), (0, 4 - values.shape[1])]
    )
