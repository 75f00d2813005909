"""A diagram for a given label map.

Power is linear in the coefficients of each cell's quadratic, so this is multinomial logistic
regression: the probability of a label at a pixel is proportional to exp(−power / τ). As τ
falls, the loss turns into the count of wrong pixels. Rivals are found afresh among all cells at
each step, so no cell can reappear unnoticed.

The loss is that of Zhang and Sabuncu, "Generalized Cross Entropy Loss for Training Deep Neural
Networks with Noisy Labels" (2018). The steps are from Kingma and Ba, "Adam" (2015).
"""

import math
from typing import NamedTuple

import numpy as np

from gbpd import Diagram
from gbpd._images import ImageLike
from gbpd._labelmaps import NO_LABEL, Labels, ranks, take_label_map
from gbpd._locating import Lattice, bands, centre, label_moments, lattice_over
from gbpd._runtime import Floats, Integers, checks, inline, kernel, map_jobs, read_only
from gbpd._values import with_origin

from .._moment_diagram import moment_diagram
from .edges import CandidateEdges, candidate_edges

# Each effort takes this many steps, and a step reads every pixel.
STEPS = (0, 25, 60, 150, 400, 600, 1000, 1600, 2500)
HOT, COLD = 0.5, 0.04  # τ at first and at last; a region's power rises by 4 towards its edge
# At this many temperatures above the least power, a rival's probability has fallen to 0.25%.
REACH = 6.0
# This is q in the loss (1 − probability^q) / q, which gives up on pixels that are far out of reach.
ROBUSTNESS = 0.5
# A coefficient changes by this much in the first step, and the rate falls linearly to 0.
RATE = 0.25
MOMENTUM = 0.93  # Adam keeps this share of its slopes and of their squares in each step.
EPSILON = 0.01  # Slopes far below this many pixels move a cell only slowly.
# A curvature stays above this share of its first value, which keeps sites near their cells.
FLATTEST = 0.01
BAND_PIXELS = 1 << 15  # This is a job of about a millisecond.


def fit_labels(
    labels: ImageLike,
    *,
    effort: int = 5,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Diagram:
    """Fit a diagram to a label map, such as another tool's superpixels or a map of grains.

    Parameters
    ----------
    labels : (H, W) or (D, H, W) array_like of int, or an image file
        There may be gaps between labels. Pixels that are negative, NaN or hidden by a masked array
        have no label and may go to any cell. They are the diagram's mask, at which its files and
        tables end.
    effort : int, optional
        1 is the paper's formula, from each region's area, centroid and covariance. Up to 9,
        higher efforts take longer to reproduce more pixels, and never fewer than 1 does.
    workers : int, optional
        Threads to use. By default the usable cores. The result does not depend on it.
    progress : callable, optional
        Called with the share of the work done, from 0 to 1.

    Returns
    -------
    Diagram
        Cell i stands for the i-th smallest label that is not negative, which is `source_labels[i]`.
        A cell can be empty.

    Examples
    --------
    >>> gbpd.segmentation.fit_labels([[3, 3, 3, 7], [3, 3, 7, 7]]).labels().tolist()
    [[0, 0, 0, 1], [0, 0, 1, 1]]
    """
    steps, report = STEPS[checks.effort(effort) - 1], checks.progress(progress)
    given, origin = take_label_map(labels)
    regions, is_labelled = np.full(given.shape, NO_LABEL, np.int32), given != NO_LABEL
    regions[is_labelled] = ranks(given[is_labelled])
    k = int(regions.max()) + 1
    checks.within_limit("labels", k, "cells")
    diagram = moment_diagram(label_moments(regions, k), regions.shape)
    if steps:
        diagram = _descend(diagram, regions, steps, workers, report)
    report(1.0)
    numbers = np.empty(k, np.int64)
    numbers[regions[is_labelled]] = given[is_labelled]
    mask = None if is_labelled.all() else is_labelled
    return with_origin(diagram, origin._replace(mask=mask, source_labels=read_only(numbers)))


def _descend(
    start: Diagram, regions: Labels, steps: int, workers: int | None, report: checks.Progress
) -> Diagram:
    """The best diagram that Adam meets on its way down the cooling loss.

    Each cell is a form Θ, with power ũᵀΘũ at ũ = (u, 1). The coordinates u are those in which its
    region has unit covariance, so that one learning rate suits regions of any size and shape.
    """
    k, n = start.sites.shape
    frames = _frames(start)
    forms = np.tile(np.eye(n + 1), (k, 1, 1))
    forms[:, n, n] = start.weights
    adam = _Adam(np.zeros_like(forms), np.zeros((k, 1, 1)))
    diagram, best, fewest = start, start, math.inf
    for step in range(steps):
        done = step / steps
        wrong, slopes = _loss_gradient(diagram, regions, HOT * (COLD / HOT) ** done, workers)
        if wrong < fewest:
            best, fewest = diagram, wrong
        if wrong == 0:
            break
        forms -= RATE * (1 - done) * adam.direction(frames @ slopes @ frames.mT)
        _keep_definite(forms)
        diagram = _diagram(forms, frames, start)
        report(done)
    return best


class _Adam(NamedTuple):
    """Running means of slopes and their squares, with one scale a cell."""

    mean: Floats
    square: Floats

    def direction(self, slopes: Floats) -> Floats:
        square = np.mean(slopes**2, axis=(1, 2), keepdims=True)
        self.mean[:] += (1 - MOMENTUM) * (slopes - self.mean)
        self.square[:] += (1 - MOMENTUM) * (square - self.square)
        return self.mean / np.sqrt(self.square + EPSILON**2)


def _frames(start: Diagram) -> Floats:
    """(k, n + 1, n + 1): the affine maps from pixels to each cell's own coordinates."""
    k, n = start.sites.shape
    frames = np.tile(np.eye(n + 1), (k, 1, 1))
    frames[:, :n, :n] = np.linalg.cholesky(start.matrices).mT
    frames[:, :n, n:] = -frames[:, :n, :n] @ start.sites[..., None]
    return frames


def _keep_definite(forms: Floats) -> None:
    """Raise the curvatures that have fallen below FLATTEST."""
    curvatures, axes = np.linalg.eigh(forms[:, :-1, :-1])
    forms[:, :-1, :-1] = axes * np.maximum(curvatures, FLATTEST)[:, None] @ axes.mT


def _diagram(forms: Floats, frames: Floats, start: Diagram) -> Diagram:
    """The cells that forms stand for, found by completing the square."""
    scaling, curvature, slope = frames[:, :-1, :-1], forms[:, :-1, :-1], forms[:, :-1, -1:]
    offsets = np.linalg.solve(curvature @ scaling, -slope)
    weights = forms[:, -1, -1] + (slope.mT @ scaling @ offsets)[:, 0, 0]
    matrices = scaling.mT @ curvature @ scaling
    return Diagram(start.sites + offsets[..., 0], matrices, weights, start.shape)


def _loss_gradient(
    diagram: Diagram, regions: Labels, temperature: float, workers: int | None
) -> tuple[int, Floats]:
    """The number of wrong pixels, and the slope of the loss along each cell's form, in pixels."""
    (k, n), table = diagram.sites.shape, diagram._table
    lattice, slacks = lattice_over(diagram.shape, diagram.shape), np.full(k, REACH * temperature)
    layers = regions.reshape(lattice.counts[::-1])

    def in_band(job: tuple[Lattice, tuple[slice, slice]]) -> tuple[int, Floats]:
        band, index = job
        edges = candidate_edges(table, band, layers[index], slacks)
        slopes = np.zeros((k, n + 1, n + 1))
        return _add_slopes(edges, edges.offsets(), band, temperature, slopes), slopes

    wrong, slopes = zip(*map_jobs(in_band, bands(lattice, k, BAND_PIXELS), workers))
    return sum(wrong), np.sum(slopes, axis=0)


@inline
def _add_point(slopes: Floats, i: int, pull: float, band: Lattice, pixel: int) -> None:
    """Add pull · x̃x̃ᵀ for the homogeneous coordinates x̃ of a pixel."""
    line, column = divmod(pixel, band.counts[0])
    layer, row = divmod(line, band.counts[1])
    n = slopes.shape[1] - 1
    z = centre(band, 2, layer) if n == 3 else 1.0
    point = centre(band, 0, column), centre(band, 1, row), z, 1.0
    for a in range(n + 1):
        for b in range(n + 1):
            slopes[i, a, b] += pull * point[a] * point[b]


@kernel
def _add_slopes(
    edges: CandidateEdges, offsets: Integers, band: Lattice, temperature: float, slopes: Floats
) -> int:
    """Sum the slopes of the loss over contested pixels, and count those that are lost.

    The gaps are overwritten, with odds.
    """
    wrong = 0
    for pixel in range(len(offsets) - 1):
        own, stop = offsets[pixel], offsets[pixel + 1]
        winner = own
        for edge in range(own + 1, stop):
            if (edges.gaps[edge], edges.cells[edge]) < (edges.gaps[winner], edges.cells[winner]):
                winner = edge
        wrong += winner != own
        least, total = edges.gaps[winner], 0.0
        for edge in range(own, stop):
            edges.gaps[edge] = math.exp((least - edges.gaps[edge]) / temperature)
            total += edges.gaps[edge]
        damping = (edges.gaps[own] / total) ** ROBUSTNESS
        for edge in range(own, stop):
            pull = damping * ((edge == own) - edges.gaps[edge] / total)
            _add_point(slopes, edges.cells[edge], pull, band, edges.pixels[own])
    return wrong
