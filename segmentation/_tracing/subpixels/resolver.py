"""The inks of some pixels' subpixels, as the network finds them, tile by tile and ink by ink."""

import hashlib
import itertools
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._networks import ZOOM, Box, subpixel_coverage, tile_spans
from gbpd._rendering import Inks, colors_at, ink_table
from gbpd._runtime import Flags, Floats, Integers, Singles, map_jobs
from gbpd._survey import Observation, dilated

from ..palette import Labels, Mixture
from .evidence import Window, blend_numbers, evidence_of, window_of

TILE, MARGIN = 96, 6  # pixels a side that are resolved at once, and how far beyond is looked
PRESENT = 0.1  # An ink can lie only in or beside a pixel of which it has a greater share.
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

        def resolve(tile: Box) -> None:
            if not (box := _bounds(rows[tile] >= 0, tile, seen.shape)):
                return
            window = window_of(seen, mixture, numbers, box)
            x, y = np.moveaxis(window.points, -1, 0)
            wanted = (rows[box] >= 0) & _is_within(y, tile[0]) & _is_within(x, tile[1])
            corner = tile[0].start, tile[1].start
            parts = window.inks, window.shares, window.points, wanted
            digest = hashlib.sha256(b"".join(each.tobytes() for each in parts)).digest()
            if corner not in self._last or self._last[corner][0] != digest:
                self._last[corner] = digest, self._resolved(window, table, wanted, factor)
            at, part = rows[box][wanted], self._last[corner][1]
            found.inks[at], found.leads[at], found.misfits[at] = part

        spans = (tile_spans(side, TILE) for side in seen.shape)
        map_jobs(resolve, itertools.product(*spans), self._workers)
        return found

    def _resolved(self, window: Window, table: Inks, wanted: Flags, factor: int) -> Resolution:
        """The commonest ink is the ground, which has what the others leave."""
        counts = (window.shares > PRESENT) & dilated(wanted, MARGIN // 2)[..., None]
        totals = np.bincount(window.inks[counts], window.shares[counts])
        inks = np.argsort(-totals, kind="stable")[: min(np.count_nonzero(totals), MOST_INKS)]
        shares = np.array([window.share_of(ink) for ink in inks])
        coverage = np.zeros((len(inks), np.count_nonzero(wanted), ZOOM**2), np.float32)
        for ink, share, covered in zip(inks[1:], shares[1:], coverage[1:]):
            is_near = dilated(share > PRESENT) & wanted
            if box := _bounds(is_near, np.s_[0:, 0:], wanted.shape):
                evidence = evidence_of(window.part(box), table, ink, self._is_guess)
                covered[is_near[wanted]] = subpixel_coverage(evidence)[is_near[box]]
        has_ground = dilated(shares[0] > PRESENT)[wanted, None]
        coverage[0] = has_ground * (1 - coverage.sum(axis=0)).clip(0)
        if factor != ZOOM:
            coverage = np.einsum("kns,st->knt", coverage, _pooling(factor))

        winners, first = coverage.argmax(axis=0), coverage.max(axis=0)
        np.put_along_axis(coverage, winners[None], 0, axis=0)
        second = coverage.max(axis=0)
        leads = (first - second) / (first + second + 1e-9)
        covered = (winners == np.arange(len(inks))[:, None, None]).mean(axis=2, dtype=np.float32)
        points = window.points[wanted].astype(float)
        colors = np.array([colors_at(table, np.full(len(points), ink), points) for ink in inks])
        misfits = _misfits(covered, shares[:, wanted], colors)
        return Resolution(inks.astype(np.int16)[winners], leads, misfits)


def _misfits(covered: Singles, shares: Singles, colors: Floats) -> Floats:
    """The arrays are by ink and pixel. Any share that belongs to none of these inks is lost."""
    means = (covered + shares) / 2
    offsets = colors - np.einsum("kn,knc->nc", means, colors)
    contrasts = 2 * np.sqrt(np.einsum("kn,knc,knc->n", means, offsets, offsets))
    errors = np.linalg.norm(np.einsum("kn,knc->nc", covered - shares, offsets), axis=1)
    return np.maximum(errors / (contrasts + LEVEL), 1 - shares.sum(axis=0))


def _is_within(places: Singles, span: slice) -> Flags:
    return (span.start < places) & (places < span.stop)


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
