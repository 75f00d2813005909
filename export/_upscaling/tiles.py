"""Cutting a picture into tiles, so that time is linear in its pixels and little is held at once."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gbpd._networks import COARSEST, tile_spans, with_margin
from gbpd._runtime import Floats

TILE = 384  # A tile is at most this many old pixels a side, without its margins.
MARGIN = 24  # A tile reads this many old pixels beyond a cut. The networks hardly look any further.


class Stretch(NamedTuple):
    """A tile's extent along one axis."""

    source: slice
    target: slice
    edges: Floats
    """The edges of the target's pixels, in old pixels from the start of the source."""

    def parts(self, most: int) -> Iterator["Stretch"]:
        """Stretches with the same source, and with at most so many new pixels each."""
        for first in range(0, len(self.edges) - 1, most):
            edges, start = self.edges[first : first + most + 1], self.target.start + first
            yield Stretch(self.source, slice(start, start + len(edges) - 1), edges)


def tiles_of(frame: tuple[int, ...], shape: tuple[int, ...]) -> list[tuple[Stretch, Stretch]]:
    """The rows and columns of each, from the top left. Each new pixel is in one of them."""
    return list(itertools.product(_stretches(frame[0], shape[0]), _stretches(frame[1], shape[1])))


def _stretches(old: int, new: int) -> Iterator[Stretch]:
    edges = np.linspace(0, old, new + 1)
    for span in tile_spans(old, TILE, COARSEST):
        first, stop = span.start * new // old, span.stop * new // old
        (source,), _ = with_margin((span,), MARGIN)
        yield Stretch(source, slice(first, stop), edges[first : stop + 1] - source.start)
