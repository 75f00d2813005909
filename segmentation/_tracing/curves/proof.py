"""A drawing as pixels, for comparison with the picture that it was traced from."""

from typing import NamedTuple

import numpy as np

from gbpd._planar import PlanarMap
from gbpd._rendering import Inks, render_map
from gbpd._runtime import Indices, Singles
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
