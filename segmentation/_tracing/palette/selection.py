"""Choose the inks, and say what each pixel consists of."""

import itertools
import math

import numpy as np

from gbpd._images import LEVEL
from gbpd._rendering import Ink
from gbpd._runtime import Flags, Indices, Integers, Singles
from gbpd._survey import Observation

from .grouping import group_patches
from .mixture import Mixture, unmixed
from .patches import TOLERANCE, Patches, find_patches
from .shading import reshaded
from .swatches import swatch_of
from .thin_inks import diluted, thin_inks, unfaded
from .unmixing import (
    NO_INK,
    Anchors,
    Labels,
    new_blends,
    renumbered,
)

PLAIN_SHARE = 0.01  # A plain patch has at least this share of the image.
PLAIN_ERROR = 0.3 * LEVEL  # Its usual error, beyond the noise, is less than this.
MOST_COMMON = 48  # Only so many of the patches' inks, the widest, are looked for far from those.
GROUND_SHARE = 0.4  # A patch that lines more of the frame is the ground.


def separate(seen: Observation, price: float, workers: int | None) -> Mixture:
    if seen.is_bilevel:
        return _bilevel(seen.pixels[..., 0])
    pixels = seen.pixels
    tolerances = TOLERANCE + seen.noise
    patches = find_patches(pixels, tolerances, workers)
    inks, owners, mottling = group_patches(seen, patches, price)
    if not inks:
        median = np.median(pixels.reshape(-1, pixels.shape[2]), axis=0)
        inks = [Ink(np.append(median, [0, 0, 0])[None, :4].astype(float))]

    inks[MOST_COMMON:] = [ink._replace(is_local=True) for ink in inks[MOST_COMMON:]]
    is_plain = _take_plain(seen, patches, inks, owners)
    known = np.append(owners, NO_INK).astype(np.int16)[patches.labels]
    may_be_shaded = ~np.append(is_plain, False)[patches.labels]
    if seen.is_photo is not None:  # Cells will take the place of any facets there.
        may_be_shaded &= ~seen.is_photo
    del patches

    def mixture(inks: list[Ink]) -> Mixture:
        return unmixed(seen, inks, known, Anchors(), workers)._replace(mottling=mottling)

    found = mixture(inks)
    if facets := reshaded(seen, inks, found.labels, may_be_shaded, tolerances, mottling, price):
        inks, known = _repainted(inks, known, facets)
        found = mixture(inks)
    thin = thin_inks(pixels, inks, known, found.blends, tolerances, price)
    if not thin:
        return found
    found = mixture(inks + thin)
    if needless := diluted(found.inks, len(inks), found.labels, found.blends):
        found = mixture([ink for n, ink in enumerate(found.inks) if n not in needless])
    return _without_faded(found, len(inks)) if seen.is_restored else found


def _take_plain(seen: Observation, patches: Patches, inks: list[Ink], owners: Integers) -> Flags:
    """Which patches are wide and of one colour, and so lie outside any shading.

    One that lines the frame is the ground. It gets a flat ink if it shared a shadow's gradient.
    """
    is_wide = np.diff(patches.offsets) >= PLAIN_SHARE * math.prod(seen.shape)
    is_plain, labels = is_wide & (owners != NO_INK), patches.labels
    frame = np.concatenate([labels[0], labels[-1], labels[:, 0], labels[:, -1]])
    for patch in np.flatnonzero(is_plain).tolist():
        swatch, ink = swatch_of(seen, patches, [patch]), inks[owners[patch]]
        if not ink.is_flat and np.mean(frame == patch) > GROUND_SHARE:
            ink = swatch.flat_ink()
        slack = PLAIN_ERROR + 2 * swatch.noise.mean()
        is_plain[patch] = ink.is_flat and np.median(swatch.errors(ink)) < slack**2
        if is_plain[patch] and ink is not inks[owners[patch]]:
            owners[patch] = len(inks)
            inks.append(ink)
    return is_plain


def _repainted(
    inks: list[Ink], known: Labels, facets: list[tuple[Indices, Ink]]
) -> tuple[list[Ink], Labels]:
    """The inks with those of the facets, less any that no longer show, and the new labels."""
    inks = inks + list({id(ink): ink for _, ink in facets}.values())
    numbers = {id(ink): number for number, ink in enumerate(inks)}
    for members, ink in facets:
        known.ravel()[members] = numbers[id(ink)]
    shows = np.bincount(known.ravel() + 1, minlength=len(inks) + 1)[1:] > 0
    renumbering = np.append(np.cumsum(shows) - 1, NO_INK).astype(np.int16)
    return list(itertools.compress(inks, shows)), renumbering[known]


def _without_faded(mixture: Mixture, first_thin: int) -> Mixture:
    """Merge each thin ink that is a faded other one. Unmixing with it kept darker inks out."""
    inks, numbers = mixture.inks[:first_thin], list(range(first_thin))
    for ink in mixture.inks[first_thin:]:
        true = unfaded(ink, inks)
        numbers.append(len(inks) if true is None else true)
        if true is None:
            inks.append(ink)
    blends = renumbered(mixture.blends, np.array(numbers, np.int16))
    mixture.labels.ravel()[blends.pixels] = blends.inks[:, 0]
    return mixture._replace(inks=inks, blends=blends)


def _bilevel(greys: Singles) -> Mixture:
    dark, light = greys.min(), greys.max()
    ground, ink = (dark, light) if greys.mean() < (dark + light) / 2 else (light, dark)
    inks = [Ink(np.array([[grey, 0, 0, 0]], float)) for grey in (ground, ink)]
    return Mixture(inks, (greys != ground).astype(np.int16), new_blends(np.empty(0, np.int64)))
