"""What a window of the picture says about one ink, as the subpixel network reads it."""

from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL, TO_YCC, box_means
from gbpd._networks import Box
from gbpd._rendering import Inks, colors_at
from gbpd._runtime import Flags, Floats, Indices, Singles
from gbpd._survey import Observation

from ..palette import MOST_BLENDED, Labels, Mixture

AROUND = 5  # An ink's ground is the other inks in a square of so many pixels a side.
WEIGHTS = np.array([1, 0.25, 0.25, 1], np.float32)  # Chroma counts less, as files keep less of it.
FAINTEST = 4 * LEVEL  # An ink with less contrast than this is not told from its ground by colour.
RED_AND_BLUE = np.linalg.inv(TO_YCC)[:, [0, 2]].astype(np.float32)
LEAST, MOST = -0.5, 2.0  # A share may lie outside 0 to 1 by this much, since inks may be wrong.


class Window(NamedTuple):
    """A part of a mixture, with an entry for each pixel."""

    inks: Labels
    shares: Singles
    """Both are (h, w, slots)."""
    points: Floats
    """(h, w, 2): the x and y of the pixels' middles."""
    colors: Singles
    """(h, w, 4): the picture as the file has it."""
    drawn: Singles
    """The same as the inks and their shares would draw it."""
    fringes: Singles | None

    def part(self, box: Box | Flags) -> "Window":
        return Window._make(None if each is None else each[box] for each in self)

    def share_of(self, ink: int | Labels) -> Singles:
        first, second, third = np.moveaxis(self.shares * (self.inks == ink), -1, 0)
        return first + second + third


def blend_numbers(mixture: Mixture) -> Indices:
    """(H, W): each pixel's row among the blends, or −1."""
    numbers = np.full(mixture.labels.shape, -1, np.int32)
    numbers.ravel()[mixture.blends.pixels] = np.arange(len(mixture.blends.pixels))
    return numbers


def window_of(
    seen: Observation, mixture: Mixture, table: Inks, numbers: Indices, box: Box
) -> Window:
    labels, blends, shape = mixture.labels[box], mixture.blends, numbers[box].shape
    mixed = np.flatnonzero(numbers[box] >= 0)
    rows, points = numbers[box].ravel()[mixed], np.empty((*shape, 2))
    points[..., 1], points[..., 0] = (each + 0.5 for each in np.ogrid[box])
    inks = labels.reshape(-1, 1).repeat(MOST_BLENDED, axis=1)
    shares, colors = np.zeros(inks.shape, np.float32), np.zeros((*shape, 4), np.float32)
    shares[:, 0], colors[..., : seen.worn.shape[2]] = 1, seen.worn[box]
    inks[mixed], shares[mixed] = blends.inks.take(rows, axis=0), blends.shares.take(rows, axis=0)
    drawn = colors_at(table, labels.ravel(), points.reshape(-1, 2)).astype(np.float32)
    places = points.reshape(-1, 2).take(mixed, axis=0).repeat(MOST_BLENDED, axis=0)
    blended = colors_at(table, inks[mixed].ravel(), places).reshape(-1, MOST_BLENDED, 4)
    drawn[mixed] = np.einsum("ns,nsc->nc", shares[mixed], blended)
    slots = *shape, MOST_BLENDED
    fringes = None if seen.fringes is None else seen.fringes[box]
    return Window(
        inks.reshape(slots),
        shares.reshape(slots),
        points,
        colors,
        drawn.reshape(colors.shape),
        fringes,
    )


def evidence_of(window: Window, table: Inks, ink: int, is_guess: bool = False) -> Singles:
    """(h, w, 5): the ink's share, the same by the file's own pixels, two fringes and a flag.

    The second keeps what restoring and unmixing took for noise. The fringes are how much more of
    the ink a screen's red and blue see, a third of a pixel to the left and to the right. The flag
    says that the ink's strength is only a guess, so that the shapes alone count.
    """
    share, drawn = window.share_of(ink), window.drawn
    own = colors_at(table, np.full(share.size, ink), window.points.reshape(-1, 2))
    # Each pixel lacks the ink's colour by the contrast times the share of the other inks.
    lacks = box_means(own.astype(np.float32).reshape(drawn.shape) - drawn, AROUND)
    contrast = lacks / (box_means(1 - share, AROUND) + np.float32(0.01))[..., None]
    more = ((window.colors - drawn) * contrast) @ WEIGHTS / (contrast**2 @ WEIGHTS + FAINTEST**2)
    evidence = np.zeros((*share.shape, 5), np.float32)
    evidence[..., 0], evidence[..., 1] = share, (share + more).clip(LEAST, MOST)
    evidence[..., 4] = is_guess
    if window.fringes is not None:
        steps = contrast @ RED_AND_BLUE
        evidence[..., 2:4] = (window.fringes * steps / (steps**2 + (4 * FAINTEST) ** 2)).clip(-1, 1)
    return evidence
