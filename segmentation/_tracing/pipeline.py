"""From an image to the planar map of its inks."""

import math
from typing import NamedTuple

import numpy as np

from gbpd import InputError
from gbpd._planar import OUTSIDE, PlanarMap, arrange, curves, frame_map, relabelled, split_evenly
from gbpd._rendering import Ink
from gbpd._runtime import Floats, Integers, Progress

from .comparison import compare
from .curves import fit_curves, paths_of
from .observation import LEVEL, Observation
from .palette import Labels, separate
from .regions import (
    Significance,
    colors_at,
    count_cracks,
    cracks,
    smoothed,
    subpixel_labels,
    without_specks,
)

LONGEST_EDGES = 4_000_000  # pixels, of all edges together: five pages of small print
FACTORS = {2e6: 4, 1e7: 3, math.inf: 2}  # subpixels a side, up to so many pixels
SHARE_SLACK = 0.03, 8.0  # by which shares may be off; and so many times the noise more
SPECK_ENERGY = 40.0  # squared noise, times pixels: what a region must have to be more than noise
EDGE_ENERGY = 4.0
LEAST_AREA = 0.3
ROUNDS = {2e4: 3, 1e5: 2, math.inf: 1}  # of fitting, for edges up to so many pixels long
SPACING = 0.7  # pixels between the points on an edge

# The standard deviation of an edge's place, in pixels, is made of these.
FINEST = 0.04  # that the sharpest edge has
LEAST_NOISE = 1.5 * LEVEL  # over the contrast, as is the image's own noise times the gain
NOISE_GAIN = 6.0
STAIRS = 0.45  # of an image with no anti-aliasing
ROUNDED_CORNERS = 0.15  # for each radian that a first contour turns by within a pixel
JUNCTIONS = 0.1


class Tracing(NamedTuple):
    """A planar map of regions, each with the number of its ink."""

    planar: PlanarMap
    region_inks: Integers
    inks: list[Ink]


def trace_edges(
    seen: Observation,
    colors: int | Floats | None,
    min_area: float,
    workers: int | None,
    report: Progress,
) -> Tracing:
    """Of an anti-aliased image."""
    mixture = separate(seen, colors, workers)
    report(0.2)
    inks, noise = mixture.inks, math.hypot(seen.noise, LEVEL / 2)
    factor = _by_size(FACTORS, math.prod(seen.shape))
    slack = SHARE_SLACK[0] + SHARE_SLACK[1] * seen.noise
    labels = subpixel_labels(mixture, factor, seen.blur, slack, workers)
    least = Significance(
        max(min_area, LEAST_AREA) * factor**2,
        SPECK_ENERGY * (noise * factor) ** 2,
        EDGE_ENERGY * noise**2 * factor,
    )
    labels = without_specks(labels, inks, factor, least)
    length = require_few_edges(labels, factor)
    rounds = _by_size(ROUNDS, length)
    chords = smoothed(cracks(labels, join_diagonals=True), factor, factor)
    blank = int(labels[0, 0])
    del labels
    for done in range(rounds):
        report(0.4 + 0.6 * done / rounds)
        comparison = compare(seen, chords, inks, workers)
        variances = FINEST**2 + (LEAST_NOISE**2 + (NOISE_GAIN * seen.noise) ** 2) / _contrasts(
            chords, inks
        )
        tracing = _fitted(
            chords, comparison.shifts, variances, done == 0, inks, blank, seen.shape, workers
        )
        if done < rounds - 1:
            chords = _chords_of(tracing)
    return tracing


def trace_stairs(labels: Labels, inks: list[Ink], min_area: float, workers: int | None) -> Tracing:
    """Of an image in which each pixel has one ink."""
    if min_area > 1:
        labels = without_specks(labels, inks, 1, Significance(min_area, 0, 0))
    require_few_edges(labels, 1)
    chords = cracks(labels, join_diagonals=True)
    shifts, variances = np.zeros(len(chords.arcs)), np.full(len(chords.arcs), STAIRS**2)
    return _fitted(chords, shifts, variances, False, inks, int(labels[0, 0]), labels.shape, workers)


def require_few_edges(labels: Labels, factor: int) -> float:
    """The length of all edges, in pixels, unless that is too much for a drawing."""
    length = count_cracks(labels) / factor
    if length > LONGEST_EDGES:
        raise InputError(
            f"the image has {length:,.0f} pixels of edges, over the {LONGEST_EDGES:,} that a drawing "
            "may have; ask for fewer colors or a larger min_area, or use cells for a photo"
        )
    return length


def _by_size(table: dict[float, int], size: float) -> int:
    return next(value for most, value in table.items() if size <= most)


def _contrasts(chords: PlanarMap, inks: list[Ink]) -> Floats:
    """The squared difference in colour across each chord."""
    middles = chords.arcs["control"].copy()[:, None].view(float)
    left, right = (colors_at(inks, chords.arcs[side], middles) for side in ("left", "right"))
    return np.square(left - right).sum(axis=1) + LEVEL**2


def _chords_of(tracing: Tracing) -> PlanarMap:
    start, control, end, _ = curves(tracing.planar)
    lengths = (abs(control - start) + abs(end - control) + abs(end - start)) / 2
    planar = relabelled(tracing.planar, tracing.region_inks)
    return split_evenly(planar, (lengths / SPACING).astype(np.int64))


def _fitted(
    chords: PlanarMap,
    shifts: Floats,
    variances: Floats,
    rounded: bool,
    inks: list[Ink],
    blank: int,
    shape: tuple[int, ...],
    workers: int | None,
) -> Tracing:
    corner = complex(*shape[::-1])
    if (np.minimum(chords.arcs["left"], chords.arcs["right"]) == OUTSIDE).all():
        return Tracing(frame_map(corner, 0), np.array([chords.arcs["left"].max()]), inks)
    paths = paths_of(chords, shifts, variances)
    if rounded:
        doubt = (ROUNDED_CORNERS * paths.turns(1.0)) ** 2 + JUNCTIONS**2 * (
            paths.junctions >= 0
        ).any(axis=1)
        paths = paths._replace(weights=1 / (1 / paths.weights + doubt / paths.lengths))
    return Tracing(*arrange(fit_curves(paths, chords.nodes, corner, workers), corner, blank), inks)
