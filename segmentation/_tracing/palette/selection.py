"""Choose the inks, and say what each pixel consists of."""

from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._rendering import Ink, ink_table
from gbpd._runtime import Floats, Integers, Singles

from ..observation import Observation
from .denoising import denoised
from .grouping import group_patches
from .patches import NO_PATCH, find_patches
from .thin_inks import thin_inks, unfaded
from .unmixing import NO_INK, Blends, Labels, new_blends, renumbered, unmix

PATCH_TOLERANCE = 3 * LEVEL  # by which a pixel of a patch may be off, besides the noise
PATCH_NOISE = 0.4  # times the noise, which is measured at edges: more would merge pale panels
BLEND_TOLERANCE = 3 * LEVEL  # by which a blend may be off
BLEND_NOISE = 3.0  # times the noise: chroma is further off than luma, which it is measured on
INK_NOISE = 1.0  # the same for a missing ink, which many pixels show


class Mixture(NamedTuple):
    """An image in terms of inks."""

    inks: list[Ink]
    labels: Labels
    """(H, W): the ink with the greatest share."""
    blends: Blends
    """Of the pixels that are not known to have one ink only."""


def separate(seen: Observation, colors: int | Floats | None, workers: int | None) -> Mixture:
    """`colors` is the most inks, or (n, 4) fixed ones. Either rules out gradients."""
    if colors is None and (bilevel := _bilevel(seen.pixels)):
        return bilevel
    pixels = denoised(seen.pixels, seen.noise, workers) if seen.is_lossy else seen.pixels
    patches = find_patches(pixels, PATCH_TOLERANCE + PATCH_NOISE * seen.noise, workers)
    inks, areas, owners = group_patches(pixels, patches, seen.noise, seen.is_lossy, colors is None)
    tolerance = BLEND_TOLERANCE + BLEND_NOISE * seen.noise
    if not inks:
        median = np.median(pixels.reshape(-1, pixels.shape[2]), axis=0)
        inks, areas = [Ink(np.append(median, [0, 0, 0])[None, :4].astype(float))], np.ones(1)

    def mixture(inks: list[Ink], owners: Integers) -> Mixture:
        labels = np.append(owners, NO_INK).astype(np.int16)[patches.labels]
        blends = unmix(pixels, ink_table(inks), labels, tolerance, workers)
        labels.ravel()[blends.pixels] = blends.inks[:, 0]
        return Mixture(inks, labels, blends)

    if isinstance(colors, np.ndarray):
        palette = colors
    else:
        found = mixture(inks, owners)
        if thin := thin_inks(pixels, inks, found.blends, BLEND_TOLERANCE + INK_NOISE * seen.noise):
            found = mixture(inks + thin, owners)
            if seen.is_lossy:
                found = _without_faded(found, len(inks))
        if colors is None:
            return found
        palette = np.concatenate([ink.colors for ink in found.inks])
        clear = (abs(palette).max(axis=1) < LEVEL) & (pixels.shape[2] == 4)
        areas = np.bincount(found.labels.ravel(), minlength=len(palette)).astype(float)
        palette = np.vstack([palette[clear], reduced(palette[~clear], areas[~clear], colors)])
    nearest = nearest_colors(np.concatenate([ink.colors for ink in inks]), palette)
    return mixture([Ink(color[None]) for color in palette], np.append(nearest, NO_PATCH)[owners])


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
    return Mixture(inks, mixture.labels, blends)


def _bilevel(pixels: Singles) -> Mixture | None:
    """A short cut for pages of just two greys."""
    dark, light = pixels.min(), pixels.max()
    if pixels.shape[2] > 1 or dark == light or ((pixels != dark) & (pixels != light)).any():
        return None
    ground, ink = (dark, light) if pixels.mean() < (dark + light) / 2 else (light, dark)
    inks = [Ink(np.array([[grey, 0, 0, 0]], float)) for grey in (ground, ink)]
    return Mixture(
        inks, (pixels[..., 0] == ink).astype(np.int16), new_blends(np.empty(0, np.int64))
    )


def nearest_colors(colors: Floats, palette: Floats) -> Integers:
    return np.square(colors[:, None] - palette).sum(axis=-1).argmin(axis=1)


def reduced(colors: Floats, areas: Floats, most: int) -> Floats:
    """Drop the colour that is missed least, again and again. The rest stay true inks."""
    areas = areas.copy()
    while len(colors) > most:
        gaps = np.square(colors[:, None] - colors).sum(axis=-1)
        np.fill_diagonal(gaps, np.inf)
        lost = np.argmin((areas + 1e-9) * gaps.min(axis=1))
        areas[gaps[lost].argmin()] += areas[lost]
        colors, areas = np.delete(colors, lost, axis=0), np.delete(areas, lost, axis=0)
    return colors
