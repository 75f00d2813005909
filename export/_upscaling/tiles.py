"""Enlarging tile by tile, so that time is linear in pixels and little is held at once."""

import itertools
import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from gbpd._runtime import Floats, Singles, map_jobs

TILE = 320  # pixels: the longest side, without margins
FADE = 4  # pixels on either side of a cut, in which one tile gives way to the next
MARGIN = 24  # pixels that a tile reads beyond a cut: the fade, a JPEG block and the filters' reach


class Stretch(NamedTuple):
    """A tile's extent along one axis."""

    source: slice
    target: slice
    edges: Floats
    """Of the target's pixels, in old pixels from the start of the source."""
    weights: Singles
    """Of the target's pixels. Those of neighbouring tiles add up to 1."""


def strips(
    enlarge: Callable[[Stretch, Stretch], Singles],
    frame: tuple[int, ...],
    shape: tuple[int, ...],
    workers: int | None,
) -> Iterator[tuple[slice, Singles]]:
    """Runs of finished rows, from the top. `enlarge(rows, columns)` makes one tile's new pixels."""
    downward, across = map(_stretches, frame, shape)
    stops = [rows.target.start for rows in downward[1:]] + [shape[0]]
    unfinished = np.zeros((0, 1, 1), np.float32)
    for rows, stop in zip(downward, stops):
        tiles = map_jobs(partial(enlarge, rows), across, workers)
        strip = np.zeros((len(rows.weights), shape[1], tiles[0].shape[2]), np.float32)
        for columns in across:
            strip[:, columns.target] += tiles.pop(0) * columns.weights[:, None]
        strip *= rows.weights[:, None, None]
        strip[: len(unfinished)] += unfinished
        finished, unfinished = np.split(strip, [stop - rows.target.start])
        yield slice(rows.target.start, stop), finished


def _stretches(old: int, new: int) -> list[Stretch]:
    cuts = np.linspace(0, old, math.ceil(old / TILE) + 1).astype(int).tolist()
    edges = np.linspace(0, old, new + 1)
    centres = (edges[:-1] + edges[1:]) / 2
    stretches = []
    for start, stop in itertools.pairwise([-FADE, *cuts[1:-1], old + FADE]):
        weights = np.minimum(centres - start, stop - centres) / (2 * FADE) + 0.5
        first, last = np.flatnonzero(weights > 0)[[0, -1]]
        source, target = slice(max(start - MARGIN, 0), stop + MARGIN), slice(first, last + 1)
        shares = weights[target].clip(max=1).astype(np.float32)
        stretches.append(Stretch(source, target, edges[first : last + 2] - source.start, shares))
    return stretches
