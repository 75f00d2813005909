"""The photos and paintings that are set into a drawing, as on a poster or a page.

A drawing's ground shows between its marks, and nowhere in a photo. So the candidates are the wide
areas that lack all of the image's large flat colours, and the network says which are photos.
"""

import functools
import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from .._images import LEVEL, Picture
from .._runtime import Flags, Floats, Integers, Singles
from .observation import channels_in_use
from .photos import is_photo, photo_probability

Box = tuple[slice, slice]

JUDGED_SIDE = 700  # pixels: of a longer picture, only some rows and columns are searched
GROUND_SHARE = 0.02  # A ground is one exact colour that this share of the image has in flat places.
MOST_GROUNDS = 6
LIKENESS = 9 * LEVEL  # A pixel so close to a ground shows it, despite any ringing.
CORE = 17  # pixels a side: a photo has squares of this size that show no ground
SMALLEST, LARGEST = 40, 0.9  # an inset's least side in pixels, and its greatest share of the frame
FLAT_SHARE = 0.5  # An area with more flat places is not asked about.
LEAST_PROBABILITY, MOST_PROBABILITY = 0.3, 0.04  # of being a photo: an inset's, and the rest's
BOLD, MARKED_SHARE = 0.25, 0.002  # A photo with less of such contrast around it only has a margin.
FRINGE = 0.3  # An outer line of an inset with less of the contrast that follows it is ringing.
# An inset is its whole bounding box if it reaches this share of each side, or fills this of it.
SQUARE_SIDE, SQUARE_AREA = 0.5, 0.88
ROUNDING = 1.5  # pixels, by which any other outline is smoothed


class Inset(NamedTuple):
    box: Box
    coverage: Singles
    """The share of each pixel in the box that the photo covers."""

    def holds(self, pixels: Integers) -> Flags:
        """Whether it covers each of some (n, 2) pixels, given as column and row."""
        framed = np.pad(self.coverage, 1)
        places = pixels[:, ::-1] - (self.box[0].start, self.box[1].start) + 1
        rows, columns = places.clip(0, np.subtract(framed.shape, 1)).T
        return framed[rows, columns] > 0


def find_insets(picture: Picture) -> list[Inset]:
    """There are none in a photo, though that may have flat areas too."""
    if picture.bands or picture.mask is not None or min(picture.shape) < SMALLEST:
        return []
    stride = math.ceil(max(picture.shape) / JUDGED_SIDE)
    values = channels_in_use(picture, np.s_[::stride, ::stride])
    is_flat = (values[1:, 1:] == values[:-1, :-1]).all(axis=2)
    is_flat = np.pad(ndimage.minimum_filter(is_flat, 3), [(0, 1), (0, 1)])
    grounds = _grounds(values[::2, ::2][is_flat[::2, ::2]], is_flat.size / 4)
    if len(grounds) == 0:
        return []
    numbers, rest = ndimage.label(_wide_areas(values, grounds))[0], values.copy()
    insets: list[Inset] = []
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        own = numbers[box] == number
        is_wide = min(own.shape) * stride >= SMALLEST and own.sum() < LARGEST * numbers.size
        if is_wide and is_flat[box][own].mean() < FLAT_SHARE:
            inset = _outlined(picture, grounds, box, own, stride)
            inside = _channels_like(picture, inset.box, grounds)
            if photo_probability(inside) > LEAST_PROBABILITY:
                insets.append(inset)
                rest[ndimage.maximum_filter(numbers == number, CORE)] = grounds[0]
    if not insets or not is_photo(picture):
        return insets
    has_marks = (_contrasts(rest, grounds) > BOLD).mean() > MARKED_SHARE
    if not has_marks or any(_is_skyline(picture, inset.box, grounds) for inset in insets):
        return []
    return insets if photo_probability(rest) < MOST_PROBABILITY else []


def _is_skyline(picture: Picture, box: Box, grounds: Singles) -> bool:
    """Whether an area runs from side to side and has a ragged edge, as under a blank sky."""
    spans = any(each.stop - each.start >= side for each, side in zip(box, picture.shape))
    covered = _contrasts(_channels_like(picture, box, grounds), grounds) > LIKENESS
    return spans and _side_shares(covered)[0] < SQUARE_SIDE


def _grounds(flat_colors: Singles, pixels: float) -> Singles:
    """(k, C), the commonest first."""
    codes = (flat_colors / LEVEL).round().astype(np.int64) @ 256 ** np.arange(flat_colors.shape[1])
    _, firsts, counts = np.unique(codes, return_index=True, return_counts=True)
    order = np.argsort(-counts, kind="stable")[:MOST_GROUNDS]
    return flat_colors[firsts[order[counts[order] > GROUND_SHARE * pixels]]]


def _contrasts(values: Singles, grounds: Singles) -> Singles:
    """(H, W): how far each pixel is from the nearest ground, in the channel that differs most."""
    planes = np.moveaxis(values, -1, 0).copy()
    return functools.reduce(
        np.minimum, (abs(planes - each[:, None, None]).max(0) for each in grounds)
    )


def _wide_areas(values: Singles, grounds: Singles) -> Flags:
    """Around their cores, and without holes. Thin marks that touch them are left out."""
    lacks = _contrasts(values, grounds) > LIKENESS
    cores = ndimage.maximum_filter(ndimage.minimum_filter(lacks, CORE), CORE)
    if not cores.any():
        return cores
    bodies = ndimage.maximum_filter(ndimage.minimum_filter(lacks, 5), 5)
    parts, count = ndimage.label(bodies)
    return ndimage.binary_fill_holes((np.bincount(parts[cores], minlength=count + 1) > 0)[parts])


def _channels_like(picture: Picture, box: Box, grounds: Singles) -> Singles:
    """A part of the picture, with as many channels as the grounds have."""
    values, channels = channels_in_use(picture, box), grounds.shape[1]
    if values.shape[2] < channels:
        rgb = np.broadcast_to(values, (*values.shape[:2], 3))
        values = np.dstack([rgb, np.ones_like(values[..., 0])])
    return values[..., :channels]


def _side_shares(covered: Flags) -> Floats:
    """How much of each side of its box an area reaches, from the least."""
    sides = covered[1], covered[-2], covered[:, 1], covered[:, -2]
    return np.sort([side.mean() for side in sides])


def _without_fringes(contrasts: Singles, most: int) -> tuple[int, int]:
    """The span of some lines, less at `most` so many at either end."""
    ends = contrasts, contrasts[::-1]
    first, last = (int(np.argmax(each > FRINGE * each[most])) for each in ends)
    return first, len(contrasts) - last


def _outlined(picture: Picture, grounds: Singles, box: Box, own: Flags, stride: int) -> Inset:
    """An area that was found on every `stride`-th pixel, on all of them."""
    top, left = (max((each.start - 1) * stride + 1, 0) for each in box)
    around = np.s_[top : box[0].stop * stride, left : box[1].stop * stride]
    contrasts = _contrasts(_channels_like(picture, around, grounds), grounds)
    lacks = contrasts > LIKENESS
    (y0, y1), (x0, x1) = (_without_fringes(contrasts.mean(axis=n), stride + 2) for n in (1, 0))
    tight = lacks[y0:y1, x0:x1]
    if _side_shares(tight)[1] > SQUARE_SIDE or own.mean() > SQUARE_AREA:
        box = np.s_[top + y0 : top + y1, left + x0 : left + x1]
        return Inset(box, np.ones(tight.shape, np.float32))
    rows, columns = (
        ((np.arange(n) + start + stride // 2) // stride - each.start).clip(0, side - 1)
        for n, start, each, side in zip(lacks.shape, (top, left), box, own.shape)
    )
    coarse = own[np.ix_(rows, columns)]
    near = ndimage.maximum_filter(coarse, 2 * stride + 3)
    inside = ndimage.minimum_filter(coarse, 2 * stride + 1, mode="constant") | (lacks & near)
    smooth = ndimage.gaussian_filter(inside.astype(np.float32), ROUNDING, mode="constant")
    return Inset(around, (0.5 + (smooth - 0.5) * ROUNDING * math.sqrt(2 * math.pi)).clip(0, 1))
