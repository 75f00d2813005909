"""What a window of the picture says about one ink, as the subpixel network reads it."""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, TO_YCC
from gbpd._networks import Box
from gbpd._rendering import Inks, colors_at
from gbpd._runtime import Indices, Singles
from gbpd._survey import Observation

from ..palette import Labels, Mixture

AROUND = 5  # pixels a side, of the square whose other inks are an ink's ground
WEIGHTS = np.array([1, 0.25, 0.25, 1], np.float32)  # Chroma counts less, as files keep less of it.
FAINTEST = 4 * LEVEL  # An ink with less contrast than this is not told from its ground by colour.
RED_AND_BLUE = np.linalg.inv(TO_YCC)[:, [0, 2]].astype(np.float32)
LEAST, MOST = -0.5, 2.0  # A share may lie outside 0 to 1 by this much, since inks may be wrong.


class Window(NamedTuple):
    """A part of a mixture, with an entry for each pixel."""

    inks: Labels
    shares: Singles
    """Both are (h, w, slots)."""
    points: Singles
    """(h, w, 2): the x and y of the pixels' middles."""
    colors: Singles
    """(h, w, 4): the picture as the file has it."""
    fringes: Singles | None

    def part(self, box: Box) -> "Window":
        return Window._make(None if each is None else each[box] for each in self)

    def share_of(self, ink: int) -> Singles:
        return np.einsum("yxs,yxs->yx", self.shares, self.inks == ink)

    def paint(self, table: Inks, inks: Labels | int) -> Singles:
        """(h, w, 4): the colour that one ink, or one for each pixel, has there."""
        numbers = np.broadcast_to(inks, self.points.shape[:2]).ravel().astype(np.int64)
        colors = colors_at(table, numbers, self.points.reshape(-1, 2).astype(float))
        return colors.reshape(self.colors.shape).astype(np.float32)


def blend_numbers(mixture: Mixture) -> Indices:
    """(H, W): each pixel's row among the blends, or −1."""
    numbers = np.full(mixture.labels.shape, -1, np.int32)
    numbers.ravel()[mixture.blends.pixels] = np.arange(len(mixture.blends.pixels))
    return numbers


def window_of(seen: Observation, mixture: Mixture, numbers: Indices, box: Box) -> Window:
    rows, blends = numbers[box], mixture.blends
    inks = mixture.labels[box][..., None].repeat(blends.inks.shape[1], axis=2)
    shares, colors = np.zeros(inks.shape, np.float32), np.zeros((*rows.shape, 4), np.float32)
    shares[..., 0], colors[..., : seen.worn.shape[2]] = 1, seen.worn[box]
    inks[rows >= 0], shares[rows >= 0] = (
        blends.inks[rows[rows >= 0]],
        blends.shares[rows[rows >= 0]],
    )
    points = np.moveaxis(np.mgrid[box][::-1], 0, -1).astype(np.float32) + 0.5
    return Window(inks, shares, points, colors, None if seen.fringes is None else seen.fringes[box])


def evidence_of(window: Window, table: Inks, ink: int, is_guess: bool = False) -> Singles:
    """(h, w, 5): the ink's share, the same by the file's own pixels, two fringes and a flag.

    The second keeps what restoring and unmixing took for noise. The fringes are how much more of
    the ink a screen's red and blue see, a third of a pixel to the left and to the right. The flag
    says that the ink's strength is only a guess, so that the shapes alone count.
    """
    share, own = window.share_of(ink), window.paint(table, ink)
    drawn = sum(
        shares[..., None] * window.paint(table, inks)
        for inks, shares in zip(*(np.moveaxis(each, -1, 0) for each in window[:2]))
    )
    # Each pixel lacks the ink's colour by the contrast times the share of the other inks.
    lacks = np.dstack([own - drawn, 1 - share])
    lacks = ndimage.uniform_filter(lacks, AROUND, mode="nearest", axes=(0, 1))
    contrast = lacks[..., :4] / (lacks[..., 4:] + np.float32(0.01))
    weighted = contrast * WEIGHTS
    more = np.vecdot(window.colors - drawn, weighted) / (
        np.vecdot(contrast, weighted) + FAINTEST**2
    )
    evidence = np.zeros((*share.shape, 5), np.float32)
    evidence[..., 0], evidence[..., 1] = share, (share + more).clip(LEAST, MOST)
    evidence[..., 4] = is_guess
    if window.fringes is not None:
        steps = contrast @ RED_AND_BLUE
        evidence[..., 2:4] = (window.fringes * steps / (steps**2 + (4 * FAINTEST) ** 2)).clip(-1, 1)
    return evidence
