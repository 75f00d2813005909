"""Text, logos and other flat art, drawn again at the new size.

A traced drawing says what lies between the pixels: sharp edges. It is shrunk again and compared
with the picture. Where it explains the pixels better than the network's estimate does, it takes
that estimate's place. Soft shadows, texture and whatever the tracer missed are left to the network.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from gbpd import InputError
from gbpd._images import AUTO, LEVEL, YCC, ImageFile, Picture, cast, take_picture, unmultiplied
from gbpd._networks import Box, with_margin
from gbpd._runtime import Flags, Singles
from gbpd.segmentation import trace

from .._raster import rasterize
from .enlarger import local_energy

DETAIL = 8  # Closeness counts here, and the size of the drawing does not.

# The odds for the drawing are ODDS times these powers of three local energies, in levels². They are
# the drawing's misses of the picture and of the estimate, and the estimate's miss of the picture.
# All four were fitted to the error on drawings other than the benchmark's.
ODDS, POWERS = 77.0, (-1.95, -0.65, 2.0)
LEAST_ENERGY = 0.25  # This is added to each energy, since rounding leaves about as many levels².

# An aliased picture has stairs, and so about 1.5 times the corners that its drawing has. Between
# these two ratios it goes from smooth to aliased.
SMOOTH_CORNERS, ALIASED_CORNERS = 1.05, 1.35
# Stairs leave an edge's place uncertain by this many pixels, and it is softened by as much.
JITTER = 0.165
# Softening has a standard deviation of at most this many new pixels, so large results stay crisp.
SOFTEST = 0.9
REACH = 3  # Softening reads this many new pixels on either side.
# An aliased picture of up to so many pixels is traced again, upside down and with less detail. The
# two drawings err differently, so their mean is closer than either.
SMALL_AREA, SECOND_DETAIL = 1 << 18, 3


class Redrawing(NamedTuple):
    """The pixels of one or two drawings, at the old size and at the new."""

    smalls: list[Picture]
    larges: list[Picture]
    is_photo: Flags
    """The old pixels in which the drawings have only a blank."""
    softness: float
    """The standard deviation of their edges, in new pixels."""

    def shares(self, box: Box, seen: Singles, guess: Singles) -> Singles:
        """(h, w, 1): their share in a box of old pixels, against the network's `guess` of those."""
        drawn = _mean(self.smalls, box, seen.shape[2])
        odds = np.float32(ODDS) * ~self.is_photo[box]
        for miss, power in zip((drawn - seen, drawn - guess, guess - seen), POWERS):
            odds *= (local_energy(miss) / LEVEL**2 + LEAST_ENERGY) ** power
        return (odds / (1 + odds))[..., None]

    def pixels(self, box: Box, channels: int) -> Singles:
        """The drawings' mean in a box of new pixels."""
        around, inside = with_margin(box, REACH)
        values = _mean(self.larges, around, channels)
        return ndimage.gaussian_filter(values, self.softness, radius=REACH, axes=(0, 1))[inside]


def redrawn(
    values: Singles, is_photo: Flags, shape: tuple[int, ...], is_deep: bool, workers: int
) -> Redrawing | None:
    """The drawings of grey or RGB values that are multiplied by any alpha. None if too busy.

    The drawings' pixels have 16 bits if the picture `is_deep`, and else 8.
    """
    span = 0, 65535 if is_deep else 255
    pixels = cast(span[1] * _straight(values), np.min_scalar_type(span[1]))
    if is_photo.any():
        pixels[is_photo] = np.median(pixels[is_photo], axis=0)

    def taken(pixels: NDArray[Any]) -> Picture:
        return take_picture(ImageFile(pixels, AUTO, has_alpha=True), value_range=span)

    picture = taken(pixels)

    def drawn(detail: int, turns: int) -> list[Picture]:
        drawing = trace(taken(np.rot90(pixels, turns)), detail=detail, workers=workers)
        rasters = (rasterize(drawing, size, workers=workers) for size in (picture.shape, shape))
        return [taken(np.rot90(each, turns)) for each in rasters]

    try:
        pairs = [drawn(DETAIL, 0)]
        if (aliasing := _aliasing(picture, pairs[0][0])) == 1 and is_photo.size <= SMALL_AREA:
            pairs.append(drawn(SECOND_DETAIL, 2))
    except InputError:  # There are too many edges.
        return None
    smalls, larges = map(list, zip(*pairs))
    softness = aliasing * JITTER * shape[0] / len(values)
    return Redrawing(smalls, larges, is_photo, min(softness, SOFTEST))


def _straight(values: Singles) -> Singles:
    """Not multiplied by alpha."""
    colors = values.clip(0, 1)
    if values.shape[2] in (2, 4):
        colors[..., :-1] = unmultiplied(colors[..., :-1], colors[..., -1:], LEVEL).clip(max=1)
    return colors


def _aliasing(seen: Picture, drawn: Picture) -> float:
    """How aliased a picture is, from 0 to 1, by its corners: the mixed second differences."""
    # This is the lightness on white. Chroma is left out, since JPEG blurs it.
    tone = np.array([*YCC[:, 0], -1] if seen.channels > 2 else [1, -1], np.float32)
    planes = (_mean([each], (), seen.channels) @ tone[: seen.channels] for each in (seen, drawn))
    corners = (np.diff(np.diff(plane, axis=0), axis=1) for plane in planes)
    found, due = (np.sqrt(np.square(each).sum()) for each in corners)
    return float(np.interp(found / (due + LEVEL), (SMOOTH_CORNERS, ALIASED_CORNERS), (0, 1)))


def _mean(pictures: list[Picture], box: Box, channels: int) -> Singles:
    """The pictures' mean in a box. A drawing of grey and alpha may have come out as RGBA."""
    parts = (each.unit(box) for each in pictures)
    return np.mean([v if v.shape[2] == channels else v[..., [0, -1]] for v in parts], axis=0)
