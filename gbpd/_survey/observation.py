"""An image as evidence of a drawing: at its true scale, without its wear, and with its noise."""

import itertools
from typing import NamedTuple

import numpy as np

from .._images import LEVEL, TO_YCC, Picture, dilated, unmultiplied
from .._networks import COARSEST, Box, Restoration, restore, tile_spans, with_margin
from .._runtime import Flags, Floats, Singles, map_jobs
from .fringes import defringed
from .marks import BLOCK, meant_marks
from .scale import at_true_scale
from .windows import slopes_of

GREY = 2 * LEVEL  # A picture with no more chroma than this is grey.
GLANCE = 16  # Rows that are so far apart are looked at first for any colour.
NEARLY_PURE = 4 * LEVEL  # An ink is never taken for white, black or opaque from further away.

LEAST_NOISE = 0.3 * LEVEL  # Rounding to 8 bits leaves this much in any image.
RELATIVE_NOISE = 0.08  # An edge adds at most this share of its slope to the noise around it.
SHARP = 12**-0.5  # Averaging over each pixel leaves this much blur, in pixels.
TILE = 384  # Squares of about so many pixels a side are restored at once.
MARGIN = 24  # The restorer looks so many pixels beyond a tile.


class Observation(NamedTuple):
    pixels: Singles
    """(H, W, C): luma, then chroma if C > 1, and alpha if C = 4, by which they are multiplied."""
    worn: Singles
    """The same before it was restored. If there was no need, it is the same array."""
    noise: Singles
    """(H, W): the error to be expected in each pixel. White is 1."""
    blur: Singles
    """(H, W): the standard deviation of the profile that edges had there, in pixels."""
    is_bilevel: bool = False
    """Whether it has just two greys, so that its edges are stairs."""
    fringes: Singles | None = None
    """(H, W, 2): the red and the blue that were taken off a screen's subpixel text."""
    is_photo: Flags | None = None
    """(H, W): where thin marks are surely a photo's texture."""

    @classmethod
    def of_sharp(cls, pixels: Singles, noise: float = LEAST_NOISE) -> "Observation":
        """The observation of pixels that need no restoring."""
        fields = (np.broadcast_to(np.float32(each), pixels.shape[:2]) for each in (noise, SHARP))
        return cls(pixels, pixels, next(fields), next(fields))

    @property
    def shape(self) -> tuple[int, int]:
        return self.pixels.shape[0], self.pixels.shape[1]

    @property
    def is_restored(self) -> bool:
        return self.pixels is not self.worn

    @property
    def is_pristine(self) -> bool:
        """Whether it needed no restoring, and has no noise but that of rounding."""
        return not self.is_restored and bool(self.noise[0, 0] <= LEAST_NOISE)

    def as_worn(self) -> "Observation":
        return self._replace(pixels=self.worn)

    def half_restored(self) -> "Observation":
        """The network's errors are not the file's, so the mean of the two is best for a fit."""
        return self._replace(pixels=(self.pixels + self.worn) / 2) if self.is_restored else self

    def colors_at(self, points: Floats) -> Floats:
        """(n, 4), with zeros for the channels that it lacks."""
        colors = np.zeros((len(points), 4))
        colors[:, : self.pixels.shape[2]] = _at(self.pixels, points)
        return colors

    def noise_at(self, points: Floats) -> Floats:
        return _at(self.noise, points)

    def blur_at(self, points: Floats) -> Floats:
        return _at(self.blur, points)

    def rgba(self, colors: Floats) -> Floats:
        """(n, 4) colours back as RGBA from 0 to 1, not multiplied by alpha."""
        rgba = colors @ np.linalg.inv(TO_YCC)
        opacity = rgba[:, 3:].clip(0, 1) if self.pixels.shape[2] == 4 else np.ones((len(rgba), 1))
        rgba = np.hstack([unmultiplied(rgba[:, :3], opacity, LEVEL).clip(0, 1), opacity])
        # Noise hides the difference between pure white or black and what is nearly so.
        pure = rgba[:, :3].mean(axis=1, keepdims=True).round()
        slack = min(2 * float(self.noise[::8, ::8].mean()), NEARLY_PURE)
        snaps = abs(rgba[:, :3] - pure).max(axis=1) < slack
        rgba[snaps, :3] = pure[snaps]
        rgba[rgba[:, 3] > 1 - NEARLY_PURE, 3] = 1
        rgba[rgba[:, 3] < NEARLY_PURE] = 0
        return rgba


def _at(field: Singles, points: Floats) -> Floats:
    """Its values in the pixels that hold (n, 2) points."""
    rows, columns = (points[:, 1 - n].clip(0, field.shape[n] - 1).astype(np.intp) for n in (0, 1))
    if not field.flags.c_contiguous:  # It is one number that was broadcast, or a view.
        return field[rows, columns].astype(float)
    pixels = field.reshape(-1, *field.shape[2:])
    return pixels.take(rows * field.shape[1] + columns, axis=0).astype(float)


def observe(values: Singles, workers: int | None) -> Observation:
    """The observation of grey, RGB or RGBA. It is smaller than a blurred picture."""
    values, fringes = defringed(values)
    small, is_worn = at_true_scale(values, workers)
    seen = restored(small, workers) if is_worn else Observation.of_sharp(luma_and_chroma(small))
    return seen._replace(fringes=fringes) if small is values else seen


def channels_in_use(picture: Picture) -> Singles:
    """Grey, RGB or RGBA, multiplied by alpha: the least of those that holds the picture."""
    values = picture.unit()
    values.clip(0, 1, out=values)
    opacity = values[..., -1] if picture.alpha else picture.mask
    colors = values[..., : picture.channels - picture.alpha]
    if opacity is not None and opacity.min() < 1:
        rgb = np.broadcast_to(colors, (*opacity.shape, 3))
        return values if picture.channels == 4 else np.dstack([rgb, opacity])
    # A few rows settle it for most colour pictures.
    if _is_grey(colors[::GLANCE]) and _is_grey(colors):
        return np.einsum("yxc->yx", colors)[..., None] / np.float32(colors.shape[2])
    return np.ascontiguousarray(colors)


def _is_grey(colors: Singles) -> bool:
    first, *others = np.moveaxis(colors, -1, 0)
    return all(abs(plane - first).max() <= GREY for plane in others)


def luma_and_chroma(values: Singles) -> Singles:
    channels = values.shape[2]
    return values if channels == 1 else values @ TO_YCC[:channels, :channels].astype(np.float32)


def is_bilevel(values: Singles) -> bool:
    return values.shape[2] == 1 and not ((values > values.min()) & (values < values.max())).any()


def restored(values: Singles, workers: int | None) -> Observation:
    """The observation of a worn picture, which is restored tile by tile."""
    plain = Observation.of_sharp(values)
    pixels, noise, blur = values.copy(), plain.noise.copy(), plain.blur.copy()

    def restore_tile(tile: Box) -> None:
        around, inside = with_margin(tile, MARGIN)
        if (values[around] == values[around][0, 0]).all():
            return
        found = restore(values[around])
        before, after = map(luma_and_chroma, (values[around], found.values))
        doubts, is_meant = _noise_of(found), meant_marks(before, after)[inside]
        pixels[tile] = np.where(is_meant[..., None], values[tile], found.values[inside])
        noise[tile] = np.where(is_meant, -dilated(-doubts, BLOCK // 2)[inside], doubts[inside])
        blur[tile] = found.blur.repeat(2, 0).repeat(2, 1)[inside].clip(SHARP)

    spans = (tile_spans(side, TILE, COARSEST) for side in noise.shape)
    map_jobs(restore_tile, itertools.product(*spans), workers)
    return Observation(luma_and_chroma(pixels), luma_and_chroma(values), noise, blur)


def _noise_of(found: Restoration) -> Singles:
    """Each pixel's noise. The network doubts how strong a faint line is, but not that it exists."""
    height, width, _ = found.values.shape
    noise, least = (
        each.repeat(2, 0).repeat(2, 1)[:height, :width]
        for each in (found.noise, -dilated(-found.noise))
    )
    contrast = dilated(slopes_of(found.values))
    return np.minimum(noise, least + RELATIVE_NOISE * contrast).clip(LEAST_NOISE)
