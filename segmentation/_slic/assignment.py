"""SLIC's assignment phase: k-means in position and colour, each centre within its window.

The loops run block by block, over the few centres whose windows meet a block, with the block's
samples innermost so that they vectorise.

See Achanta et al., "SLIC Superpixels Compared to State-of-the-Art Superpixel Methods" (2012).
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from gbpd._locating import CandidateGrid, Triple, binned, latest
from gbpd._runtime import (
    Floats,
    Indices,
    Singles,
    inline,
    kernel,
    map_jobs,
    subroutine,
    summing_kernel,
    unsigned,
)

from .blocks import LANES, SampleGrid, first_pixel, first_sample, jobs_of
from .samples import ByteImage, SampleFeatures, draw_samples

X, Y, Z, SPACE = range(4)  # A centre is x, y and z in pixels, and then its features.
NOBODY = -1
FEWEST_SHARED = 1500  # A round over fewer blocks is done before another thread has woken up.
OVERSHOOT = 1.6  # Centres move this far along the way to their means, which halves the rounds.


class Metric(NamedTuple):
    """d² = Σ weight · Δposition² + |Δfeatures|², within `reach` pixels along each axis."""

    weights: Triple
    reach: Triple


def iterate(
    image: ByteImage,
    grid: SampleGrid,
    centres: Floats,
    metric: Metric,
    rounds: int,
    workers: int | None,
) -> None:
    """Move centres past their clusters' means, `rounds` times. One with no sample stays."""
    total = math.prod(grid.blocks)
    jobs = jobs_of(grid) if total >= FEWEST_SHARED else [range(total)]
    parts = map_jobs(partial(draw_samples, image, grid), jobs, workers)
    previous = [np.full((len(part.features), LANES), NOBODY, np.int32) for part in parts]
    sums = np.zeros((len(centres), 1 + centres.shape[1]))
    for _ in range(rounds):
        windows = _windows(grid, centres, metric.reach)
        owners = map_jobs(partial(_assign, grid, windows, centres, metric), parts, workers)
        for part, before, after in zip(parts, previous, owners):
            _update_sums(grid, part, before, after, sums)
        _move(centres, sums)
        previous = owners


def label_samples(
    image: ByteImage, grid: SampleGrid, centres: Floats, metric: Metric, workers: int | None
) -> Indices:
    """(D, H, W): each sample's nearest centre, or NOBODY outside the mask or all windows."""
    labels = np.full(grid.counts[::-1], NOBODY, np.int32)
    windows = _windows(grid, centres, metric.reach)

    def label(blocks: range) -> None:
        owners = _assign(grid, windows, centres, metric, draw_samples(image, grid, blocks))
        _scatter(grid, blocks.start, owners, labels)

    map_jobs(label, jobs_of(grid), workers)
    return labels


@inline
def _blocks_near(grid: SampleGrid, axis: int, position: float, reach: float) -> tuple[int, int]:
    """The run of blocks along an axis that have samples within reach of a position."""
    offset, per_pixel = position - grid.first[axis] - 0.5, 1 / grid.stride[axis]
    first = max(np.ceil((offset - reach) * per_pixel), 0.0)
    last = min(np.floor((offset + reach) * per_pixel), grid.counts[axis] - 1.0)
    per_sample = 1 / grid.block[axis]  # A block's side is a power of two, so this is exact.
    return int(first * per_sample), int(last * per_sample + 1)


@kernel
def _windows(grid: SampleGrid, centres: Floats, reach: Triple) -> CandidateGrid:
    """The centres whose windows meet each block."""
    runs = np.empty((len(centres), SPACE, 2), np.uint32)
    for axis in range(SPACE):
        for i in range(len(centres)):
            runs[i, axis, 0], runs[i, axis, 1] = _blocks_near(
                grid, axis, centres[i, axis], reach[axis]
            )
    return binned(runs, grid.blocks)


@summing_kernel
def _assign(
    grid: SampleGrid,
    windows: CandidateGrid,
    centres: Floats,
    metric: Metric,
    samples: SampleFeatures,
) -> Indices:
    """(blocks, LANES): the nearest centre of each sample whose window holds it."""
    features, single = samples.features, np.float32
    owners, offsets = np.empty((len(features), LANES), np.int32), _lane_offsets(grid)
    least, extra = np.empty(LANES, single), np.zeros(LANES, single)
    (wx, wy, wz), (rx, ry, rz) = _singles(metric.weights), _singles(metric.reach)
    for b in range(len(features)):
        left, top, front = first_pixel(grid, samples.start + b)
        for lane in range(LANES):
            least[lane], owners[b, lane] = np.inf, NOBODY
        start, stop = windows.offsets[samples.start + b], windows.offsets[samples.start + b + 1]
        for slot in range(start, stop):
            i = unsigned(windows.members[unsigned(slot)])
            x, y, z = _singles((centres[i, X] - left, centres[i, Y] - top, centres[i, Z] - front))
            u, v, w = _singles((centres[i, SPACE], centres[i, SPACE + 1], centres[i, SPACE + 2]))
            if features.shape[1] > 3 or grid.counts[2] > 1 or wz > 0:
                for lane in range(LANES):
                    dz = offsets[2, lane] - z
                    extra[lane] = wz * dz * dz if abs(dz) <= rz else np.inf
                _add_further_features(features, b, centres, i, extra)
            for lane in range(LANES):
                dx, dy = offsets[0, lane] - x, offsets[1, lane] - y
                du, dv = features[b, 0, lane] - u, features[b, 1, lane] - v
                dw = features[b, 2, lane] - w
                distance = extra[lane] + wx * dx * dx + wy * dy * dy
                distance += du * du + dv * dv + dw * dw
                within = (abs(dx) <= rx) & (abs(dy) <= ry)
                distance, record = distance if within else single(np.inf), least[lane]
                owners[b, lane] = latest(owners[b, lane], np.int32(i), distance < record)
                least[lane] = distance if distance < record else record
    return owners


@subroutine
def _lane_offsets(grid: SampleGrid) -> Singles:
    """(3, LANES): from a block's first pixel corner to each sample's centre."""
    offsets = np.empty((SPACE, LANES), np.float32)
    for axis in range(len(grid.lanes)):
        for lane in range(grid.lanes.shape[1]):
            offsets[axis, lane] = grid.lanes[axis, lane] * grid.stride[axis] + 0.5
    return offsets


@inline
def _singles(values: Triple) -> tuple[np.float32, np.float32, np.float32]:
    return np.float32(values[0]), np.float32(values[1]), np.float32(values[2])


@inline
def _add_further_features(
    features: Singles, b: int, centres: Floats, i: int, extra: Singles
) -> None:
    """What alpha, or the bands after the third, add to each sample's squared distance."""
    for f in range(3, features.shape[1]):
        value = np.float32(centres[i, SPACE + f])
        for lane in range(LANES):
            gap = features[b, f, lane] - value
            extra[lane] += gap * gap


@kernel
def _update_sums(
    grid: SampleGrid, samples: SampleFeatures, before: Indices, after: Indices, sums: Floats
) -> None:
    """Keep each cluster's count and total, looking only at the samples that changed hands."""
    moved, offsets = np.empty(LANES, np.uint64), _lane_offsets(grid)
    features = samples.features
    for b in range(len(before)):
        (left, top, front), count = first_pixel(grid, samples.start + b), 0
        for lane in range(LANES):  # The loop has no branch, which would be unpredictable.
            moved[unsigned(count)] = lane
            count += before[b, lane] != after[b, lane]
        for slot in range(count):
            lane = moved[slot]
            point = left + offsets[X, lane], top + offsets[Y, lane], front + offsets[Z, lane]
            _tally(point, features, b, lane, -1.0, before[b, lane], sums)
            _tally(point, features, b, lane, 1.0, after[b, lane], sums)


@inline
def _tally(
    point: Triple, features: Singles, b: int, lane: int, sign: float, owner: int, sums: Floats
) -> None:
    if owner == NOBODY:
        return
    i = unsigned(owner)
    u, v, w = features[b, 0, lane], features[b, 1, lane], features[b, 2, lane]
    values = 1.0, point[X], point[Y], point[Z], np.float64(u), np.float64(v), np.float64(w)
    for column in range(len(values)):
        sums[i, column] += sign * values[column]
    for f in range(3, features.shape[1]):
        sums[i, 1 + SPACE + f] += sign * features[b, f, lane]


@kernel
def _move(centres: Floats, sums: Floats) -> None:
    for i in range(len(centres)):
        if sums[i, 0] > 0:
            share = 1 / sums[i, 0]
            for column in range(centres.shape[1]):
                centres[i, column] += OVERSHOOT * (sums[i, 1 + column] * share - centres[i, column])


@kernel
def _scatter(grid: SampleGrid, start: int, owners: Indices, labels: Indices) -> None:
    """Copy owners from their blocks into a label map."""
    (nx, ny, nz), (bx, by, bz) = grid.counts, grid.block
    for b in range(len(owners)):
        left, top, front = first_sample(grid, start + b)
        for z in range(min(bz, nz - front)):
            for y in range(min(by, ny - top)):
                for x in range(min(bx, nx - left)):
                    owner = owners[b, unsigned((z * by + y) * bx + x)]
                    labels[front + z, top + y, unsigned(left + x)] = owner
