"""From contours to a valid map of curves, which are fitted and compared with the image in turn."""

import math
from typing import NamedTuple

import numpy as np

from gbpd._images import LEVEL
from gbpd._planar import (
    Curves,
    Paths,
    PlanarMap,
    are_inner,
    arrange,
    conics,
    end_nodes,
    fit_curves,
    frame_map,
    line_map,
    relabelled,
    split_evenly,
)
from gbpd._rendering import Inks, colors_at
from gbpd._runtime import Floats, Integers, Progress
from gbpd._survey import Observation

from ..regions import SPACING, contours_of
from ..subpixels import Subpixels
from .comparison import edge_shifts
from .fine import are_fine, denser, holding_tips, tightened
from .paths import paths_of

# Edges of up to so many pixels get so many rounds of fitting. A third pays only in a worn image or
# at a high detail.
ROUNDS = {2e4: 3, 1e5: 2, math.inf: 1}
OVERSHOOT = 1.1  # A comparison finds too small a shift. Over several rounds, this makes up.
# The standard deviation of an edge's place, in pixels, is made of these.
FINEST = 0.035  # Even a clean edge of full contrast is this uncertain.
USUAL_SIDE = 256  # On a side of more pixels, the square of FINEST grows: nobody looks so close.
ROUNDING = 4 * LEVEL  # This is added to the noise, and the sum is divided by the contrast.
NOISE_GAIN = 1.8  # The noise counts so many times, since neighbouring pixels err alike.
LOOSEST = 1.5  # An edge has at most this much, or one between two shadings could cross others.
STAIRS = 0.45  # An edge with no anti-aliasing has this much.
ROUNDED_CORNERS = 0.15  # A contour has this much for each radian that it turns by within a pixel.
JUNCTIONS = 0.1  # A contour also has this much beside a junction.
ROUGHEST = 0.22  # An edge that strays by more pixels is taken to be ragged by design.
SMOOTH_TURN, SMOOTH_REACH = 0.7, 8  # Turning by fewer radians in so many pixels, it has no corner.
# Where the noise is as expected, this share of such points stray by under so many deviations.
# A restored image's noise is known better, so less is allowed for it.
JITTER_SHARE, USUAL_JITTER = 0.85, {False: 0.8, True: 0.65}


class EdgeDraft(NamedTuple):
    """The contours of the regions, which one comparison with the image has moved into place."""

    chords: PlanarMap
    subpixels: Subpixels
    rounds: int
    """How often curves are to be fitted."""


def draft_of(
    seen: Observation, subpixels: Subpixels, inks: Inks, price: float, workers: int | None
) -> EdgeDraft:
    chords = denser(subpixels, contours_of(subpixels))
    rounds = next(n for most, n in ROUNDS.items() if len(chords.arcs) * SPACING <= most)
    draft = EdgeDraft(
        chords, subpixels, min(rounds, 2) if seen.is_pristine and price >= 1 else rounds
    )
    if seen.is_bilevel:
        return draft
    shifts, _ = _compared(seen.half_restored(), draft, inks, 1.0, workers)
    return draft._replace(chords=_relaxed(chords, shifts))


def fit_edges(
    seen: Observation,
    draft: EdgeDraft,
    inks: Inks,
    price: float,
    workers: int | None,
    report: Progress,
    suppleness: float,
) -> tuple[PlanarMap, Integers, Curves | None]:
    """The map, each region's ink, and the curves. Errors count for 1 / `price`² of their size."""
    (chords, subpixels, rounds), corner = draft, complex(*seen.shape[::-1])
    price = max(price, math.sqrt(price))  # Far below the noise, curves would only follow it.

    def fitted(paths: Paths | None) -> tuple[PlanarMap, Integers, Curves | None]:
        if paths is None:
            return frame_map(corner, 0), np.array([chords.arcs["left"].max()]), None
        paths = paths._replace(suppleness=suppleness)
        loose, curves = fit_curves(paths, chords.nodes, corner, workers)
        return *arrange(loose, corner, int(subpixels.labels[0, 0])), curves

    if seen.is_bilevel:
        variances = np.full(len(chords.arcs), STAIRS**2 * math.sqrt(price))
        return fitted(paths_of(chords, np.zeros(len(chords.arcs)), variances))
    seen = seen.half_restored()
    for done in range(rounds):
        report(done / rounds)
        shifts, variances = _compared(
            seen, draft._replace(chords=chords), inks, suppleness, workers
        )
        if paths := paths_of(chords, shifts, variances):
            if done == 0:
                caution = price * _roughness(paths, USUAL_JITTER[seen.is_restored])
            paths = paths._replace(weights=paths.weights / caution**2)
            paths = holding_tips(paths if done else _doubting_corners(paths, subpixels), subpixels)
        planar, region_inks, curves = fitted(paths)
        if done < rounds - 1:
            chords = denser(subpixels, chords_of(relabelled(planar, region_inks)))
    return planar, region_inks, curves


def _compared(
    seen: Observation, draft: EdgeDraft, inks: Inks, suppleness: float, workers: int | None
) -> tuple[Floats, Floats]:
    """How far to its left each chord should move, and the variance of that."""
    chords, subpixels, rounds = draft
    (shifts, misfits), fine = edge_shifts(seen, chords, inks, workers), are_fine(subpixels, chords)
    shifts *= OVERSHOOT if rounds > 1 else 1
    variances = _variances(seen, chords, inks, misfits * ~fine)
    return tightened(subpixels, chords, fine, shifts, variances, seen.is_restored, suppleness)


def _relaxed(chords: PlanarMap, shifts: Floats) -> PlanarMap:
    """The map with each node moved by the mean shift of its chords, unless it is on the frame."""
    nodes, arcs = chords
    ends, spans = end_nodes(arcs), nodes[arcs["head"]] - nodes[arcs["tail"]]
    moves = np.zeros(len(nodes), complex)
    np.add.at(moves, ends, np.repeat(1j * shifts * spans / (abs(spans) + 1e-9), 2))
    moves[ends[(~are_inner(arcs)).repeat(2)]] = 0
    nodes = nodes + moves / np.bincount(ends)
    width, height = chords.nodes.real.max(), chords.nodes.imag.max()
    nodes = nodes.real.clip(0, width) + 1j * nodes.imag.clip(0, height)
    return line_map(nodes, arcs["tail"], arcs["head"], arcs["left"], arcs["right"])


def chords_of(planar: PlanarMap) -> PlanarMap:
    start, control, end, _ = conics(planar)
    lengths = (abs(control - start) + abs(end - control) + abs(end - start)) / 2
    return split_evenly(planar, (lengths / SPACING).astype(np.int64))


def _variances(seen: Observation, chords: PlanarMap, inks: Inks, misfits: Floats) -> Floats:
    """The variance of each chord's place, if it were a pixel long."""
    middles = chords.arcs["control"].copy()[:, None].view(float)
    left, right = (colors_at(inks, chords.arcs[side], middles) for side in ("left", "right"))
    contrasts = np.einsum("nc,nc->n", *[left - right] * 2) + LEVEL**2
    noise = ROUNDING**2 + (NOISE_GAIN * seen.noise_at(middles)) ** 2 + misfits
    least = FINEST**2 * max(1, max(seen.shape) / USUAL_SIDE)
    return least + (noise / contrasts).clip(max=LOOSEST**2)


def _roughness(paths: Paths, usual: float) -> float:
    """How many times more the points stray than the noise accounts for, as on edges with stairs."""
    deviations = np.sqrt(paths.lengths / paths.weights)
    is_smooth = np.maximum(paths.turns(SMOOTH_REACH / 3), paths.turns(SMOOTH_REACH)) < SMOOTH_TURN
    if is_smooth.mean() < 1 - JITTER_SHARE:  # Small lettering is all corners.
        return 1.0
    roughness = np.quantile((paths.jitters() / deviations)[is_smooth], JITTER_SHARE) / usual
    return float(max(1.0, min(roughness, ROUGHEST / np.median(deviations))))


def _doubting_corners(paths: Paths, subpixels: Subpixels) -> Paths:
    """An interpolated contour cuts corners and junctions, so its points count for less there."""
    variances = (ROUNDED_CORNERS * paths.turns(1.0)) ** 2
    variances += JUNCTIONS**2 * (paths.junctions >= 0).any(axis=1)
    variances[subpixels.are_fine(paths.points)] = 0
    return paths._replace(weights=1 / (1 / paths.weights + variances / paths.lengths))
