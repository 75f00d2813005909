"""SLIC's assignment phase: k-means in position and colour, each centre within its window.

The loops run block by block, over the few centres whose windows meet a block, with the block's
samples innermost so that they vectorise.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._candidates import CandidateGrid, Indices, Triple, tile_position
from gbpd._compile import inline, kernel, summing_kernel
from gbpd._pool import map_spans

from .samples import BLOCKS_PER_JOB, LANES, Grid, Samples, Singles

Floats = NDArray[np.float64]

SPACE = 3  # a centre is x, y, z in pixels, and then its features
NOBODY = -1


class Metric(NamedTuple):
    """d² = Σ (scale · Δposition)² + |Δfeatures|², within `reach` pixels along each axis."""

    scale: Triple
    reach: Triple


def iterate(
    samples: Samples, centres: Floats, metric: Metric, rounds: int, workers: int | None
) -> None:
    """Move centres to the means of their clusters, `rounds` times. One with no sample stays."""
    previous = np.full((len(samples.features), LANES), NOBODY, np.int32)
    sums = np.zeros((len(centres), centres.shape[1] + 1))
    for _ in range(rounds):
        owners = assign(samples, centres, metric, workers)
        _recentre(samples, lane_offsets(samples.grid), previous, owners, sums, centres)
        previous = owners


def assign(samples: Samples, centres: Floats, metric: Metric, workers: int | None) -> Indices:
    """(blocks, LANES): each sample's nearest centre, or NOBODY if it lies in no window."""
    owners = np.empty((len(samples.features), LANES), np.int32)
    windows = _windows(samples.grid, centres, metric.reach)
    arguments = samples, lane_offsets(samples.grid), windows, centres, metric, owners
    map_spans(_assign_blocks, len(owners), *arguments, span=BLOCKS_PER_JOB, workers=workers)
    return owners


def unblock(owners: Indices, grid: Grid) -> Indices:
    """The samples' owners as a (D, H, W) label map."""
    blocks, block, (nx, ny, nz) = grid.blocks[::-1], grid.block[::-1], grid.counts
    padded = owners.reshape(blocks + block).transpose(0, 3, 1, 4, 2, 5)
    return padded.reshape(np.multiply(blocks, block))[:nz, :ny, :nx]


@kernel
def lane_offsets(grid: Grid) -> Singles:
    """(3, LANES): how far each sample lies from the first of its block, in pixels."""
    offsets = np.empty((SPACE, LANES), np.float32)
    for lane in range(LANES):
        for axis in range(SPACE):
            offsets[axis, lane] = tile_position(grid.block, lane)[axis] * grid.stride[axis]
    return offsets


@inline
def _corner(grid: Grid, b: int) -> Triple:
    """The position of a block's first sample."""
    column, row, layer = tile_position(grid.blocks, b)
    return (
        grid.first[0] + 0.5 + column * grid.block[0] * grid.stride[0],
        grid.first[1] + 0.5 + row * grid.block[1] * grid.stride[1],
        grid.first[2] + 0.5 + layer * grid.block[2] * grid.stride[2],
    )


@inline
def _blocks_near(grid: Grid, axis: int, position: float, reach: float) -> tuple[int, int]:
    """The run of blocks along an axis that have samples within reach of a position."""
    offset, per_pixel = position - grid.first[axis] - 0.5, 1 / grid.stride[axis]
    first = max(np.ceil((offset - reach) * per_pixel), 0.0)
    last = min(np.floor((offset + reach) * per_pixel), grid.counts[axis] - 1.0)
    per_sample = 1 / grid.block[axis]  # a power of two, so exact
    return int(first * per_sample), int(last * per_sample + 1)


@kernel
def _windows(grid: Grid, centres: Floats, reach: Triple) -> CandidateGrid:
    """The centres whose windows meet each block, by a counting sort."""
    nx, ny, nz = grid.blocks
    offsets, members = np.zeros(nx * ny * nz + 2, np.int64), np.empty(0, np.int32)
    runs = np.empty((len(centres), SPACE, 2), np.uint32)
    for axis in range(SPACE):
        for i in range(len(centres)):
            runs[i, axis, 0], runs[i, axis, 1] = _blocks_near(
                grid, axis, centres[i, axis], reach[axis]
            )
    for filling in range(2):
        for i in range(len(centres)):
            for layer in range(runs[i, 2, 0], runs[i, 2, 1]):
                for row in range(runs[i, 1, 0], runs[i, 1, 1]):
                    for column in range(runs[i, 0, 0], runs[i, 0, 1]):
                        end = np.uint64((layer * ny + row) * nx + column + 2 - filling)
                        if filling:
                            members[np.uint64(offsets[end])] = i
                        offsets[end] += 1
        if not filling:
            for b in range(1, len(offsets)):
                offsets[b] += offsets[b - 1]
            members = np.empty(offsets[-1], np.int32)
    return CandidateGrid(offsets, members)


@summing_kernel
def _assign_blocks(
    start: int,
    stop: int,
    samples: Samples,
    offsets: Singles,
    windows: CandidateGrid,
    centres: Floats,
    metric: Metric,
    owners: Indices,
) -> None:
    features, single = samples.features, np.float32
    least, extra = np.empty(LANES, single), np.zeros(LANES, single)
    wx, wy, wz = (
        single(metric.scale[0] ** 2),
        single(metric.scale[1] ** 2),
        single(metric.scale[2] ** 2),
    )
    rx, ry, rz = single(metric.reach[0]), single(metric.reach[1]), single(metric.reach[2])
    for b in range(start, stop):
        left, top, front = _corner(samples.grid, b)
        for lane in range(LANES):
            least[lane], owners[b, lane] = np.inf, NOBODY
        for slot in range(windows.offsets[b], windows.offsets[b + 1]):
            i = windows.members[slot]
            x, y, z = (
                single(centres[i, 0] - left),
                single(centres[i, 1] - top),
                single(centres[i, 2] - front),
            )
            u, v, w = single(centres[i, 3]), single(centres[i, 4]), single(centres[i, 5])
            if features.shape[1] > 3:
                _further_features(features, b, centres, i, extra)
            for lane in range(LANES):
                dx, dy, dz = offsets[0, lane] - x, offsets[1, lane] - y, offsets[2, lane] - z
                du, dv, dw = (
                    features[b, 0, lane] - u,
                    features[b, 1, lane] - v,
                    features[b, 2, lane] - w,
                )
                distance = extra[lane] + wx * dx * dx + wy * dy * dy + wz * dz * dz
                distance += du * du + dv * dv + dw * dw
                record, owner = least[lane], owners[b, lane]
                wins = (distance < record) & (abs(dx) <= rx) & (abs(dy) <= ry) & (abs(dz) <= rz)
                least[lane], owners[b, lane] = distance if wins else record, i if wins else owner


@inline
def _further_features(features: Singles, b: int, centres: Floats, i: int, extra: Singles) -> None:
    """What alpha, or the bands after the third, add to each sample's squared distance."""
    for lane in range(LANES):
        extra[lane] = 0
    for f in range(3, features.shape[1]):
        value = np.float32(centres[i, SPACE + f])
        for lane in range(LANES):
            gap = features[b, f, lane] - value
            extra[lane] += gap * gap


@kernel
def _recentre(
    samples: Samples,
    offsets: Singles,
    before: Indices,
    after: Indices,
    sums: Floats,
    centres: Floats,
) -> None:
    """Update the clusters' sums by the samples that changed hands, and take their means."""
    features, width = samples.features, centres.shape[1]
    moved = np.empty(LANES, np.uint64)
    for b in range(len(features)):
        corner, count = _corner(samples.grid, b), 0
        for lane in range(LANES):  # without a branch, which would be unpredictable
            moved[np.uint64(count)] = lane
            count += before[b, lane] != after[b, lane]
        for slot in range(count):
            lane = moved[slot]
            if before[b, lane] != NOBODY:
                _tally(features, offsets, b, lane, corner, -1.0, sums, np.uint64(before[b, lane]))
            if after[b, lane] != NOBODY:
                _tally(features, offsets, b, lane, corner, 1.0, sums, np.uint64(after[b, lane]))
    for i in range(len(centres)):
        if sums[i, 0] > 0:
            share = 1 / sums[i, 0]
            for column in range(width):
                centres[i, column] = sums[i, 1 + column] * share


@inline
def _tally(
    features: Singles,
    offsets: Singles,
    b: int,
    lane: int,
    corner: Triple,
    sign: float,
    sums: Floats,
    i: int,
) -> None:
    sums[i, 0] += sign
    for axis in range(SPACE):
        sums[i, 1 + axis] += sign * (corner[axis] + offsets[axis, lane])
        sums[i, 1 + SPACE + axis] += sign * features[b, axis, lane]
    for f in range(3, features.shape[1]):
        sums[i, 1 + SPACE + f] += sign * features[b, f, lane]
