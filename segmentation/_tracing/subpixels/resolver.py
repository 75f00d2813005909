"""The inks of some pixels' subpixels, as the network finds them, tile by tile and ink by ink."""

import hashlib
import itertools
import math
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL, dilated
from gbpd._networks import ZOOM, Box, subpixel_coverage, tile_spans
from gbpd._rendering import Inks, colors_at, ink_table
from gbpd._runtime import Flags, Floats, Integers, Singles, map_jobs
from gbpd._survey import Observation

from ..palette import NO_INK, Labels, Mixture
from .evidence import Window, blend_numbers, evidence_of, window_of

TILE, MARGIN = 96, 6  # pixels a side that are resolved at once, and how far beyond is looked
PRESENT = 0.1  # An ink can lie only in or beside a pixel of which it has a greater share.
SPARSEST, FREE, LOST = 0.0, 1600, 0.2
MOST_INKS = 8  # Only so many inks of a tile are looked for, since each takes a run of the network.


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

        is_local = np.array([ink.is_local for ink in mixture.inks]) & (
            math.prod(seen.shape) > 128**2
        )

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
        """The ground has what the inks that are sought leave."""
        inks, boxes, is_ground = _sought(window, is_local, wanted)
        own, present = window.inks[wanted], window.shares[wanted]
        ground = _grounds(window, is_ground)[wanted]
        numbers = np.array([ground, *(np.full_like(ground, ink) for ink in inks)])
        coverage = np.zeros((len(numbers), len(ground), ZOOM**2), np.float32)
        for ink, (box, is_near), covered in zip(inks, boxes, coverage[1:]):
            evidence = evidence_of(window.part(box), table, ink, self._is_guess)
            covered[is_near[wanted]] = subpixel_coverage(evidence, is_near[box])
        coverage[0] = (ground != NO_INK)[:, None] * (1 - coverage.sum(axis=0)).clip(0)
        if factor != ZOOM:
            coverage = coverage @ _pooling(factor)
        winners, first, second = _leaders(coverage)
        covered = (
            np.array([(winners == n) @ np.ones(factor**2, np.float32) for n in range(len(numbers))])
            / factor**2
        )
        shares = np.array(
            [(present * (own == each[:, None])) @ np.ones(3, np.float32) for each in numbers]
        )
        numbers[0] = np.where(ground == NO_INK, own[:, 0], ground)
        points = np.tile(window.points[wanted], (len(numbers), 1))
        colors = colors_at(table, numbers.ravel(), points).reshape(*numbers.shape, 4)
        misfits = _misfits(covered, shares, colors)
        # An ink that is neither sought nor the ground would be erased.
        is_lost = (~is_ground[own] & ~np.isin(own, inks) & (present > LOST)).any(axis=1)
        misfits[is_lost] = np.inf
        leads = (first - second) / (first + second + 1e-9)
        return Resolution(np.take_along_axis(numbers.T, winners, axis=1), leads, misfits)


def _sought(
    window: Window, is_local: Flags, wanted: Flags
) -> tuple[list[int], list[tuple[Box, Flags]], Flags]:
    counts = (window.shares > PRESENT) & dilated(wanted, MARGIN // 2)[..., None]
    totals = np.bincount(window.inks[counts], window.shares[counts], len(is_local))
    is_ground = is_local.copy()
    is_ground[totals.argmax()] = True
    totals[is_ground] = 0
    inks, boxes = [], []
    for ink in np.argsort(-totals, kind="stable")[: min(np.count_nonzero(totals), MOST_INKS - 1)]:
        is_near = dilated(window.share_of(ink) > PRESENT) & wanted
        if box := _bounds(is_near, np.s_[0:, 0:], wanted.shape):
            area = is_near[box].size
            if is_near.sum() >= SPARSEST * (area - FREE):
                inks.append(ink)
                boxes.append((box, is_near))
    return inks, boxes, is_ground


def _grounds(window: Window, is_ground: Flags) -> Labels:
    """For each pixel, the ground that has most of it, or else one beside it, or else NO_INK."""
    shares = window.shares * is_ground[window.inks]
    most, grounds = np.float32(PRESENT), np.int16(NO_INK)
    for slot in range(shares.shape[2]):
        grounds = np.where(shares[..., slot] > most, window.inks[..., slot], grounds)
        most = np.maximum(most, shares[..., slot])
    return np.where(grounds == NO_INK, dilated(grounds), grounds)


def _leaders(coverage: Singles) -> tuple[Integers, Singles, Singles]:
    """Along the first axis: where the greatest is, that value, and the next."""
    winners, first = np.zeros(coverage.shape[1:], np.int8), coverage[0]
    second = np.zeros_like(first)
    for n, each in enumerate(coverage[1:], 1):
        np.maximum(winners, (each > first) * np.int8(n), out=winners)
        first, second = np.maximum(first, each), np.maximum(second, np.minimum(first, each))
    return winners, first, second


def _misfits(covered: Singles, shares: Singles, colors: Floats) -> Floats:
    """The arrays are by ink and pixel. Any share that belongs to none of these inks is lost."""
    means = (covered + shares) / 2
    offsets = colors - np.einsum("kn,knc->nc", means, colors)
    contrasts = 2 * np.sqrt(np.einsum("kn,knc,knc->n", means, offsets, offsets))
    errors = np.linalg.norm(np.einsum("kn,knc->nc", covered - shares, offsets), axis=1)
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
