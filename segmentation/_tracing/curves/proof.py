"""A drawing as pixels, for comparison with the picture that it was traced from."""

from typing import NamedTuple

import numpy as np

from gbpd._planar import PlanarMap
from gbpd._rendering import Inks, ink_at, minus, plus, put_color, render_map
from gbpd._runtime import Indices, Singles, kernel, map_spans, unsigned
from gbpd._survey import Observation

from ..palette import Labels


class Proof(NamedTuple):
    pixels: Singles
    """With the size and the channels of the observation."""
    labels: Labels
    """(H, W): the ink that covers most of each pixel."""

    def error(self, seen: Observation) -> float:
        """The sum of the squared errors."""
        return float(np.square(self.pixels - seen.pixels).sum())


def proof_of(seen: Observation, chords: PlanarMap, inks: Inks, workers: int | None) -> Proof:
    """The proof of a map of straight arcs between inks."""
    proof = Proof(np.empty_like(seen.pixels), np.empty(seen.shape, np.int16))

    def take(rows: slice, colors: Singles, leading: Indices) -> None:
        proof.pixels[rows], proof.labels[rows] = colors, leading

    render_map(chords, inks, seen.shape, seen.shape, take, True, workers, seen.pixels.shape[2])
    return proof


def draft_of(seen: Observation, labels: Labels, inks: Inks, workers: int | None) -> Proof:
    """The proof of the inks of subpixels, before any curve is fitted."""
    proof = Proof(np.empty_like(seen.pixels), np.empty(seen.shape, np.int16))
    map_spans(_average_rows, len(proof.labels), labels, inks, proof, span=64, workers=workers)
    return proof


@kernel
def _average_rows(start: int, stop: int, labels: Labels, inks: Inks, out: Proof) -> None:
    factor = len(labels) // len(out.labels)
    for row in range(start, stop):
        for column in range(out.labels.shape[1]):
            top, left, x, y = row * factor, column * factor, column + 0.5, row + 0.5
            middle = labels[top + factor // 2, left + factor // 2]
            out.labels[row, column] = middle
            color = own = ink_at(inks, middle, x, y)
            for r in range(top, top + factor):
                for c in range(left, left + factor):
                    ink = labels[unsigned(r), unsigned(c)]
                    if ink != middle:
                        color = plus(color, 1 / factor**2, minus(ink_at(inks, ink, x, y), own))
            put_color(out.pixels, row, column, color)
