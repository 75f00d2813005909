"""The inks of some pixels' subpixels, as the network finds them, tile by tile and ink by ink."""

import hashlib
import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import LEVEL, dilated, norms_of
from gbpd._networks import ZOOM, Box, subpixel_coverage, tile_spans
from gbpd._rendering import Inks, colors_at, ink_table
from gbpd._runtime import Flags, Floats, Integers, Singles, map_jobs
from gbpd._survey import Observation

from ..palette import NO_INK, Labels, Mixture
from .evidence import Window, blend_numbers, evidence_of, window_of

TILE = 96  # Squares of about so many pixels a side are resolved at once.
MARGIN = 6  # The network looks so many pixels beyond those that it resolves.
PRESENT = 0.1  # An ink can lie only in or beside a pixel of which it has a greater share.
MOST_SOUGHT = 7  # Only so many inks of a tile are sought, since each takes a run of the network.
ICON = 128**2  # In a picture of more pixels, local inks such as cells are too many to be sought.


class Resolution(NamedTuple):
    """Each has a row for each pixel."""

    inks: Labels
    """The leading ink of each subpixel."""
    leads: Singles
    """By how much it leads the next, from 0 to 1."""
    misfits: Floats
    """How far the pixel's colour would change, as a share of the contrast of its inks."""


class Resolver:
    """It remembers its last result in each tile, since mending changes only a few of them."""

    def __init__(self, workers: int | None, is_guess: bool = False) -> None:
        """`is_guess` says that the inks' strengths may be wrong."""
        self._workers, self._is_guess = workers, is_guess
        self._last: dict[tuple[int, int], tuple[bytes, Resolution]] = {}

    def __call__(
        self, seen: Observation, mixture: Mixture, pixels: Integers, factor: int
    ) -> Resolution:
        """The pixels are flat indices, and each has `factor` subpixels along a side."""
        numbers, table = blend_numbers(mixture), ink_table(mixture.inks)
        inks = np.empty((len(pixels), factor**2), np.int16)
        found = Resolution(inks, np.empty_like(inks, np.float32), np.empty(len(pixels)))
        rows = np.full(seen.shape, -1, np.int32)
        rows.ravel()[pixels] = np.arange(len(pixels))

        is_local = np.array([ink.is_local for ink in mixture.inks]) & (rows.size > ICON)
        if mixture.lettering is not None:  # The ink of a word is sought wherever it came from.
            is_local[mixture.lettering[mixture.lettering != NO_INK]] = False

        def resolve(tile: Box) -> None:
            if not (box := _bounds(rows[tile] >= 0, tile, seen.shape)):
                return
            y, x = np.ogrid[box]
            wanted = (rows[box] >= 0) & _is_within(y, tile[0]) & _is_within(x, tile[1])
            corner, mixed = (tile[0].start, tile[1].start), numbers[box] >= 0
            shares = mixture.blends.shares.take(numbers[box][mixed], axis=0)
            parts = x, y, wanted, mixed, shares, mixture.labels[box]
            digest = hashlib.sha256(b"".join(each.tobytes() for each in parts)).digest()
            if corner not in self._last or self._last[corner][0] != digest:
                window = window_of(seen, mixture, table, numbers, box)
                self._last[corner] = digest, self._resolved(window, table, is_local, wanted, factor)
            at, part = rows[box][wanted], self._last[corner][1]
            found.inks[at], found.leads[at], found.misfits[at] = part

        spans = (tile_spans(side, TILE) for side in seen.shape)
        map_jobs(resolve, itertools.product(*spans), self._workers)
        return found

    def _resolved(
        self, window: Window, table: Inks, is_local: Flags, wanted: Flags, factor: int
    ) -> Resolution:
        """The commonest ink is a ground, as are the local ones. Grounds get what the rest leave."""
        counts = (window.shares > PRESENT) & dilated(wanted, MARGIN // 2)[..., None]
        totals = np.bincount(window.inks[counts], window.shares[counts], len(is_local))
        is_ground = is_local | (np.arange(len(totals)) == totals.argmax())
        totals[is_ground] = 0
        sought = np.argsort(-totals, kind="stable")[: min(np.count_nonzero(totals), MOST_SOUGHT)]
        grounds = _grounds(window, is_ground)[wanted]
        coverage = np.zeros((1 + len(sought), len(grounds), ZOOM**2), np.float32)
        for ink, covered in zip(sought, coverage[1:]):
            is_near = dilated(window.share_of(ink) > PRESENT) & wanted
            if box := _bounds(is_near, np.s_[0:, 0:], wanted.shape):
                evidence = evidence_of(window.part(box), table, ink, self._is_guess)
                covered[is_near[wanted]] = subpixel_coverage(evidence, is_near[box])
        coverage[0] = (grounds != NO_INK)[:, None] * (1 - coverage.sum(axis=0)).clip(0)
        winners, leads = _leaders(coverage if factor == ZOOM else coverage @ _pooling(factor))
        inks = np.array(
            [
                np.where(grounds == NO_INK, np.int16(is_ground.argmax()), grounds),
                *(np.full_like(grounds, ink) for ink in sought),
            ]
        )
        misfits = _misfits(window.part(wanted), table, inks, winners)
        return Resolution(np.take_along_axis(inks.T, winners, axis=1), leads, misfits)


def _grounds(window: Window, is_ground: Flags) -> Labels:
    """For each pixel, the ground that has most of it, or else one beside it, or else NO_INK."""
    shares = window.shares * is_ground[window.inks]
    most = np.full(shares.shape[:2], PRESENT, np.float32)
    grounds = np.full(shares.shape[:2], NO_INK, np.int16)
    for slot in range(shares.shape[2]):
        grounds = np.where(shares[..., slot] > most, window.inks[..., slot], grounds)
        most = np.maximum(most, shares[..., slot])
    return np.where(grounds == NO_INK, dilated(grounds), grounds)


def _leaders(coverage: Singles) -> tuple[NDArray[np.int8], Singles]:
    """Along the first axis, the place of the greatest, and its lead over the next from 0 to 1."""
    winners, first = np.zeros(coverage.shape[1:], np.int8), coverage[0]
    second = np.zeros_like(first)
    for n, each in enumerate(coverage[1:], 1):
        np.maximum(winners, (each > first) * np.int8(n), out=winners)
        first, second = np.maximum(first, each), np.maximum(second, np.minimum(first, each))
    return winners, (first - second) / (first + second + np.float32(1e-9))


def _misfits(pixels: Window, table: Inks, inks: Labels, winners: NDArray[np.int8]) -> Floats:
    """`inks` is by rank and pixel. Any share that belongs to none of them is lost."""
    covered = np.array([(winners == n).mean(axis=1, dtype=np.float32) for n in range(len(inks))])
    shares = np.array([pixels.share_of(each[:, None]) for each in inks])
    points = np.tile(pixels.points, (len(inks), 1))
    colors = colors_at(table, inks.ravel(), points).reshape(*inks.shape, 4)
    means = (covered + shares) / 2
    offsets = colors - np.einsum("kn,knc->nc", means, colors)
    contrasts = 2 * np.sqrt(np.einsum("kn,knc,knc->n", means, offsets, offsets))
    errors = norms_of(np.einsum("kn,knc->nc", covered - shares, offsets))
    return np.maximum(errors / (contrasts + LEVEL), 1 - shares.sum(axis=0))


def _is_within(places: Integers, span: slice) -> Flags:
    return (span.start <= places) & (places < span.stop)


def _bounds(flags: Flags, place: Box, shape: tuple[int, ...]) -> Box | None:
    """The box around any flags that are set, with a margin. They lie at a place within a shape."""
    if not flags.any():
        return None
    lines = (np.flatnonzero(flags.any(axis=1 - n)) + place[n].start for n in (0, 1))
    rows, columns = (
        slice(max(each[0] - MARGIN, 0), min(each[-1] + 1 + MARGIN, size))
        for each, size in zip(lines, shape)
    )
    return rows, columns


def _pooling(factor: int) -> Singles:
    """(ZOOM², factor²): the means that take the network's subpixels to coarser ones."""
    means = np.eye(factor).repeat(ZOOM, axis=0).reshape(ZOOM, factor, factor).sum(axis=1) / ZOOM
    return np.kron(means, means).astype(np.float32)
