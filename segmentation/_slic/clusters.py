"""SLIC on an image in memory: a few rounds on sparse samples, and a last one on dense samples."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import Picture
from gbpd._locating import PIXEL_VARIANCE, Counts, Moments, label_moments
from gbpd._runtime import Indices

from .assignment import Metric, iterate, label_samples
from .blocks import SampleGrid, grid_over
from .samples import byte_image, features_at
from .seeds import Seeds

ROUNDS = 4  # With overshoot, these come as far as the paper's ten.
SPARSE = 16  # At least this many samples place a cell's centre.
DENSE = 100  # At least this many samples give a cell's moments. More gain under 0.02 dB.
# A window reaches this share of the seeds' step. The paper has 1, but this makes rounder cells.
REACH = 0.92


class Clusters(NamedTuple):
    """The owners of the samples of a grid."""

    labels: Indices
    """2-D or 3-D, with −1 outside the mask or all windows."""
    grid: SampleGrid


def cluster(
    picture: Picture,
    seeds: Seeds,
    compactness: float,
    samples_per_cell: float,
    workers: int | None,
    origin: Counts = (0, 0, 0),
) -> Clusters:
    """Run SLIC. `origin` is where the picture lies in a larger one, in x, y, z."""
    n, image = len(picture.shape), byte_image(picture)
    scale, reach = np.zeros(3), np.ones(3)
    scale[:n] = np.multiply(picture.spacing[::-1], compactness / seeds.h)
    reach[:n] = REACH * seeds.steps[::-1]
    metric = Metric._make(tuple(each.tolist()) for each in (scale**2, reach))
    points = np.full((len(seeds.positions), 3), 0.5)
    points[:, :n] = seeds.positions[:, ::-1]
    centres = np.hstack([points, features_at(image, points)])

    sparse = grid_over(picture.shape, _strides(seeds, SPARSE), origin)
    iterate(image, sparse, centres, metric, ROUNDS, workers)
    dense = grid_over(picture.shape, _strides(seeds, samples_per_cell), origin)
    labels = label_samples(image, dense, centres, metric, workers)
    return Clusters(labels if n == 3 else labels[0], dense)


def _strides(seeds: Seeds, samples_per_cell: float) -> tuple[int, ...]:
    across = samples_per_cell ** (1 / len(seeds.steps))
    return tuple(max(1, int(step / across)) for step in seeds.steps.tolist())


def cluster_moments(
    picture: Picture,
    seeds: Seeds,
    compactness: float,
    workers: int | None,
    origin: Counts = (0, 0, 0),
) -> Moments:
    """The moments of each seed's cluster, in pixels."""
    # Samples could miss a small island of a mask.
    density = DENSE if picture.mask is None else math.inf
    labels, grid = cluster(picture, seeds, compactness, density, workers, origin)
    moments = label_moments(labels, len(seeds.positions))
    if max(grid.stride) == 1:
        return moments
    stride, first = np.array(grid.stride[: labels.ndim]), np.array(grid.first[: labels.ndim])
    # This is the covariance of the pixels that one sample stands for.
    spread: NDArray[np.float64] = np.diag(stride**2 - 1) * PIXEL_VARIANCE
    return moments._replace(
        mass=moments.mass * stride.prod(),
        centroid=(moments.centroid - 0.5) * stride + first + 0.5,
        covariance=moments.covariance * np.outer(stride, stride) + spread,
    )
