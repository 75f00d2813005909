"""From a fitted diagram to a mosaic: the source's own colours, tidied for drawing."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gbpd import Diagram, Mosaic
from gbpd._images import Picture, unmultiplied
from gbpd._locating import Moments, moments_from
from gbpd._runtime import Floats, map_jobs
from gbpd._values import mosaic_like

from .colors import AffineColors, Sums, paint_for, strip_sums
from .cover import Neighbours, Strip, cover, neighbours, strip_rows
from .regrouping import merging_costs
from .target import CHANNELS, Target, weights_of

SWEEPS = 4  # Each sweep leaves about a third of what seams had blurred into a thin cell's colour.
LEAST_GAIN = 0.02  # A gradient, or a colour of its own, must save a cell this squared RGB error.
NEARLY = 0.02  # An opacity this close to clear or to opaque is taken to be so.


def finished(diagram: Diagram, picture: Picture, shading: str, workers: int | None) -> Mosaic:
    """The mosaic whose anti-aliased picture is as good as closest to the source."""
    height, width = picture.shape
    weights = weights_of(picture)
    strips = map_jobs(
        lambda rows: cover(diagram._table, rows, weights), strip_rows((height, width)), workers
    )
    targets = _exact_targets(picture)
    channels = np.arange(CHANNELS * len(targets))
    sloped = (channels < picture.channels - picture.alpha) & (shading == "linear")
    paint = np.zeros((len(diagram), 3, len(channels)))
    for _ in range(SWEEPS):
        sums = _sums(targets, strips, paint, workers)
        moments = moments_from(sums)
        paint = paint_for(moments, sloped, 0, 1)

    low, high = picture.levels
    least, most = (
        (0, 1) if picture.alpha else ((end - low) / (high - low) for end in picture.contrast)
    )
    penalty = LEAST_GAIN * float(np.mean((most - least) ** 2)) * picture.channels / 3
    flat = moments.mass * (paint[:, 1:] * moments.cross_covariance).sum(axis=(1, 2)) <= penalty
    means = _shared_means(moments, neighbours(strips, len(diagram)), flat, penalty)
    gradients = (paint[:, 1:] * ~flat[:, None, None]).mT[:, : picture.channels]
    # Floats may lie a little beyond black and white, as a sea floor does on a map of heights.
    means = means[:, : picture.channels].clip(np.minimum(least, 0), np.maximum(most, 1))
    if picture.alpha:
        _divide_by_alpha(means, gradients)
    colors = means + np.einsum("kcn,kn->kc", gradients, diagram.sites - moments.centroid)
    slopes = gradients * np.reshape(high - low, (-1, 1)) if shading == "linear" else None
    return mosaic_like(picture, diagram, low + colors * (high - low), slopes)


def _exact_targets(picture: Picture) -> list[Target]:
    """All channels, unrounded, four at a time."""
    values, weights = picture.clipped().unit(), weights_of(picture)
    targets = []
    for first in range(0, picture.channels, CHANNELS):
        group = values[..., first : first + CHANNELS]
        colors = np.zeros((*picture.shape, CHANNELS), np.float32)
        colors[..., : group.shape[2]] = group
        targets.append(Target(colors, weights))
    return targets


def _sums(
    targets: list[Target], strips: list[Strip], paint: AffineColors, workers: int | None
) -> Sums:
    def of_group(target: Target, paint: AffineColors) -> Sums:
        parts = map_jobs(lambda strip: strip_sums(target, strip, paint), strips, workers)
        return sum(parts[1:], parts[0])

    groups = map(of_group, targets, map(np.ascontiguousarray, np.dsplit(paint, len(targets))))
    return np.dstack([sums[..., 3 * (index > 0) :] for index, sums in enumerate(groups)])


def _shared_means(
    moments: Moments, graph: Neighbours, flat: NDArray[np.bool_], penalty: float
) -> Floats:
    """Mean colours, in which flat neighbours have the same one if that costs at most `penalty`."""
    mass, means, leader = moments.mass.copy(), moments.mean.copy(), np.arange(len(flat))

    def root(i: Any) -> Any:
        while (leader[i] != i).any():
            i = leader[i]
        return i

    first, second = graph.cells(), graph.others
    costs = np.where(
        (first < second) & flat[first] & flat[second],
        merging_costs(mass, means, first, second),
        np.inf,
    )
    for pair in np.argsort(costs, kind="stable")[: np.count_nonzero(costs <= penalty)]:
        i, j = sorted([root(first[pair]), root(second[pair])], key=lambda i: -mass[i])
        if i != j and merging_costs(mass, means, i, j) <= penalty:
            leader[j], mass[i] = i, mass[i] + mass[j]
            means[i] += (means[j] - means[i]) * mass[j] / mass[i]
    return means[root(leader)]


def _divide_by_alpha(means: Floats, gradients: Floats) -> None:
    """Undo the multiplication by alpha, in place. Clear cells turn black."""
    opacity = means[:, -1].copy()
    gain = unmultiplied(1.0 * (opacity > NEARLY), opacity)
    means[:] = (means * gain[:, None]).clip(0, 1)
    means[:, -1] = np.where(opacity > 1 - NEARLY, 1, opacity * (opacity > NEARLY))
    gradients *= gain[:, None, None]
