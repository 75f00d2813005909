"""From an image to the planar map of its inks."""

import math
from typing import NamedTuple

import numpy as np

from gbpd import InputError
from gbpd._images import LEVEL
from gbpd._planar import (
    OUTSIDE,
    PlanarMap,
    arrange,
    curves,
    end_nodes,
    frame_map,
    line_map,
    relabelled,
    sides_of,
    split_evenly,
)
from gbpd._rendering import Ink
from gbpd._runtime import Floats, Integers, Progress

from .comparison import edge_shifts
from .curves import Paths, fit_curves, paths_of
from .observation import Observation
from .palette import Labels, Mixture, separate
from .regions import (
    Significance,
    colors_at,
    count_cracks,
    cracks,
    smoothed,
    subpixel_labels,
    without_specks,
)

LONGEST_EDGES = 4_000_000  # pixels, of all edges together: about nine pages of small print
FACTORS = {2e6: 4, 1e7: 3, math.inf: 2}  # subpixels a side, up to so many pixels
SHARE_SLACK = 0.03, 4.0  # by which shares may be off; and so many times the noise more
SPECK_ENERGY = 40.0  # squared noise, times pixels: what a region must have to be more than noise
EDGE_ENERGY = 4.0
BLENDED, FEW_BLENDS = 0.8, 0.2  # a blend has a lesser share; an aliased image fewer for each stair
LEAST_AREA = 0.3
FITS = {2e4: 3, 1e5: 2, math.inf: 1}  # of fitting, for edges up to so many pixels long
RELAXATIONS = 2  # of the first contour, towards the image, before any curve is fitted
SPACING = 0.7  # pixels between the points on an edge

# The standard deviation of an edge's place, in pixels, is made of these.
FINEST = 0.035  # that the sharpest edge has
LEAST_NOISE = 1.5 * LEVEL  # over the contrast, as is the image's own noise times the gain
NOISE_GAIN = 3.0
STAIRS = 0.45  # of an image with no anti-aliasing
ROUNDED_CORNERS = 0.15  # for each radian that a first contour turns by within a pixel
JUNCTIONS = 0.1


class Tracing(NamedTuple):
    """A planar map of regions, each with the number of its ink."""

    planar: PlanarMap
    region_inks: Integers
    inks: list[Ink]


class TooManyEdgesError(InputError):
    """The image is too busy for a drawing."""


def trace_image(
    seen: Observation,
    colors: int | Floats | None,
    min_area: float,
    workers: int | None,
    report: Progress,
) -> Tracing:
    """`colors` is the most inks, or (n, 4) fixed ones as `seen` would show them."""
    mixture = separate(seen, colors, workers)
    report(0.2)
    aliased = seen.blur == 0 and _is_aliased(mixture)
    factor = 1 if aliased else _by_size(FACTORS, math.prod(seen.shape))
    inks, labels = mixture.inks, _clean_labels(seen, mixture, factor, min_area, workers)
    del mixture
    rounds, corner = _by_size(FITS, require_few_edges(labels, factor)), complex(*seen.shape[::-1])
    chords, blank = cracks(labels, join_diagonals=True), int(labels[0, 0])
    del labels

    def fitted(paths: Paths | None) -> Tracing:
        if paths is None:
            return Tracing(frame_map(corner, 0), np.array([chords.arcs["left"].max()]), inks)
        return Tracing(
            *arrange(fit_curves(paths, chords.nodes, corner, workers), corner, blank), inks
        )

    if aliased:
        return fitted(
            paths_of(chords, np.zeros(len(chords.arcs)), np.full(len(chords.arcs), STAIRS**2))
        )
    chords = smoothed(chords, factor, round(factor * SPACING))
    for _ in range(RELAXATIONS):
        chords = _relaxed(chords, edge_shifts(seen, chords, inks, workers))
    for done in range(rounds):
        report(0.4 + 0.6 * done / rounds)
        shifts = edge_shifts(seen, chords, inks, workers)
        paths = paths_of(chords, shifts, _variances(seen, chords, inks))
        tracing = fitted(paths and _doubting_corners(paths) if done == 0 else paths)
        if done < rounds - 1:
            chords = _chords_of(tracing)
    return tracing


def _is_aliased(mixture: Mixture) -> bool:
    """Whether edges have stairs with no blends to soften them."""
    labels = mixture.labels
    across = labels[:, 1:] != labels[:, :-1]
    stairs = np.count_nonzero(across[1:] != across[:-1])
    blends = np.count_nonzero(mixture.blends.shares[:, 0] < BLENDED)
    return bool(stairs > 0 and blends <= FEW_BLENDS * stairs)


def _clean_labels(
    seen: Observation, mixture: Mixture, factor: int, min_area: float, workers: int | None
) -> Labels:
    """The ink of each of factor² subpixels, with no specks."""
    labels, noise = mixture.labels, math.hypot(seen.noise, LEVEL / 2)
    if factor > 1:
        slack = SHARE_SLACK[0] + SHARE_SLACK[1] * seen.noise
        labels = subpixel_labels(mixture, factor, seen.blur, slack, workers)
    area = max(min_area, LEAST_AREA) * factor**2
    least = Significance(
        area, SPECK_ENERGY * (noise * factor) ** 2, EDGE_ENERGY * noise**2 * factor
    )
    return without_specks(labels, mixture.inks, factor, least)


def require_few_edges(labels: Labels, factor: int) -> float:
    """The length of all edges, in pixels, unless that is too much for a drawing."""
    length = count_cracks(labels) / factor
    if length > LONGEST_EDGES:
        raise TooManyEdgesError(
            f"the image has {length:,.0f} pixels of edges, over the {LONGEST_EDGES:,} that a "
            "drawing may have; ask for fewer colors or a larger min_area, or use cells for a photo"
        )
    return length


def _by_size(table: dict[float, int], size: float) -> int:
    return next(value for most, value in table.items() if size <= most)


def _relaxed(chords: PlanarMap, shifts: Floats) -> PlanarMap:
    """With each node moved by the mean shift of its chords, unless it is on the frame."""
    nodes, arcs = chords
    ends, spans = end_nodes(arcs), nodes[arcs["head"]] - nodes[arcs["tail"]]
    moves = np.zeros(len(nodes), complex)
    np.add.at(moves, ends, np.repeat(1j * shifts * spans / (abs(spans) + 1e-9), 2))
    moves[ends[(sides_of(arcs).min(axis=1) == OUTSIDE).repeat(2)]] = 0
    nodes = nodes + moves / np.bincount(ends)
    width, height = chords.nodes.real.max(), chords.nodes.imag.max()
    nodes = nodes.real.clip(0, width) + 1j * nodes.imag.clip(0, height)
    return line_map(nodes, arcs["tail"], arcs["head"], arcs["left"], arcs["right"])


def _chords_of(tracing: Tracing) -> PlanarMap:
    start, control, end, _ = curves(tracing.planar)
    lengths = (abs(control - start) + abs(end - control) + abs(end - start)) / 2
    planar = relabelled(tracing.planar, tracing.region_inks)
    return split_evenly(planar, (lengths / SPACING).astype(np.int64))


def _variances(seen: Observation, chords: PlanarMap, inks: list[Ink]) -> Floats:
    """Of each chord's place, if it were a pixel long."""
    middles = chords.arcs["control"].copy()[:, None].view(float)
    left, right = (colors_at(inks, side, middles) for side in sides_of(chords.arcs).T)
    contrasts = np.square(left - right).sum(axis=1) + LEVEL**2
    return FINEST**2 + (LEAST_NOISE**2 + (NOISE_GAIN * seen.noise) ** 2) / contrasts


def _doubting_corners(paths: Paths) -> Paths:
    """A first contour cuts corners and junctions, so its points count for less there."""
    variances = (ROUNDED_CORNERS * paths.turns(1.0)) ** 2
    variances += JUNCTIONS**2 * (paths.junctions >= 0).any(axis=1)
    return paths._replace(weights=1 / (1 / paths.weights + variances / paths.lengths))
