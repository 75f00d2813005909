"""The pixels that SLIC looks at: a regular subset, in CIELAB, in blocks that vectorise.

Values are first stretched over 256 levels by the image's own contrast, which makes the result the
same for every dtype and lets a table undo sRGB's curve.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._candidates import Counts, tile_position
from gbpd._compile import inline, summing_kernel
from gbpd._frozen import read_only
from gbpd._lattice import xyz
from gbpd._pool import map_spans

from .._picture import Picture

Singles = NDArray[np.float32]
Bytes = NDArray[np.uint8]

LANES = 64  # samples in a block: 8×8 or 4×4×4
BLOCKS_PER_JOB = 1024  # about a third of a millisecond, which repays waking a thread
VALUES_PER_PIECE = 1 << 18  # stretched at a time, so that they stay in the cache
HALF = 0.5003  # rounds exact halves up even after float32 has nudged them
WHITE = 100.0  # L* of white; alpha and plain bands span as much

# sRGB to CIELAB under D65, by IEC 61966-2-1 and CIE 15. Rows are scaled so that grey is neutral.
_ENCODED = np.arange(256) / 255
LINEAR = np.where(_ENCODED <= 0.04045, _ENCODED / 12.92, ((_ENCODED + 0.055) / 1.055) ** 2.4)
_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
TO_XYZ = (_XYZ / _XYZ.sum(axis=1, keepdims=True)).astype(np.float32)
# A cubic in the fourth root gives the cube root within 2e-4, and unlike a table it vectorises.
KNEE = (6 / 29) ** 3
_T = np.linspace(KNEE**0.25, 1)
CUBE_ROOT = np.polyfit(_T, _T ** (4 / 3), 3).astype(np.float32)


class Levels(NamedTuple):
    """An image as bytes, from which samples are drawn."""

    codes: Bytes
    """(D, H, W, C), C-ordered and read-only."""
    sources: NDArray[np.int64]
    """(F,): the channel behind each feature, F ≥ 3. Grey is three equal channels."""
    tables: Singles
    """(F, 256): each code's feature or, for red, green and blue, its linear light."""
    counted: NDArray[np.bool_]
    """(D, H, W), or empty if all pixels count."""
    bands: bool


class Grid(NamedTuple):
    """Every `stride`-th pixel from `first`, grouped into blocks. All in x, y, z order."""

    first: Counts
    stride: Counts
    counts: Counts
    block: Counts
    blocks: Counts


class Samples(NamedTuple):
    grid: Grid
    features: Singles
    """(blocks, F, LANES), F ≥ 3. A lane that holds no counted pixel starts with NaN."""


def grid_over(shape: tuple[int, ...], strides: tuple[int, ...], origin: Counts) -> Grid:
    """Samples of an image whose corner lies at `origin` in a larger one, in step with that one."""
    sides, stride = xyz(shape), xyz(strides)
    first = [min((s // 2 - o) % s, side - 1) for s, o, side in zip(stride, origin, sides)]
    counts = [-((f - side) // s) for f, s, side in zip(first, stride, sides)]
    block = [1, 1, 1]
    while math.prod(block) < LANES:  # double the shortest side that has samples left to take in
        axis = min(range(3), key=lambda axis: (block[axis] >= counts[axis], block[axis]))
        block[axis] *= 2
    blocks = [-(-count // side) for count, side in zip(counts, block)]
    return Grid._make(map(tuple, (first, stride, counts, block, blocks)))


def levels_of(picture: Picture) -> Levels:
    """Stretch an image between black and white: its stated range, or else its own span."""
    low, high = picture.stated_range or picture.span
    gain = 255 / (high - low) if high > low else 0.0
    pixels, table = picture.pixels, np.arange(256)
    if pixels.dtype == np.uint8 and not picture.alpha:  # the table can do the stretching
        codes, table = np.ascontiguousarray(pixels), _rounded((table - low) * gain)
    else:
        codes = np.empty(pixels.shape, np.uint8)
        stride = math.ceil(VALUES_PER_PIECE / pixels[0].size)
        for start in range(0, len(pixels), stride):
            piece = slice(start, start + stride)
            codes[piece] = _stretched(picture, piece, low, gain)
    shape, channels = (1, *picture.shape)[-3:], picture.channels
    if picture.bands:
        sources = np.arange(max(3, channels)) % channels
        tables = np.tile(table * (WHITE / 255 / math.sqrt(channels)), (len(sources), 1))
        tables[channels:] = 0
    else:
        sources = np.array(
            ([0, 1, 2] if channels >= 3 else [0, 0, 0]) + [channels - 1] * picture.alpha
        )
        tables = np.array([LINEAR[table]] * 3 + [table * (WHITE / 255)] * picture.alpha)
    counted = np.empty((0, 0, 0), bool) if picture.mask is None else picture.mask.reshape(shape)
    codes = read_only(codes.reshape(*shape, -1))
    return Levels(codes, sources, tables.astype(np.float32), counted, picture.bands)


def _stretched(picture: Picture, piece: slice, low: float, gain: float) -> Bytes:
    pixels = picture.pixels[piece]
    if picture.mask is not None:
        pixels = np.where(picture.mask[piece][..., None], pixels, 0)
    values = (pixels.astype(np.result_type(pixels.dtype, np.float32)) - low) * gain
    if picture.alpha:
        clear, opaque = picture.value_range
        values[..., -1] = 255
        values *= np.clip((pixels[..., -1:] - clear) / (opaque - clear), 0, 1)
    return _rounded(values)


def _rounded(values: NDArray[np.floating]) -> Bytes:
    return np.clip(values + HALF, 0, 255).astype(np.uint8)


def draw_samples(levels: Levels, grid: Grid, workers: int | None) -> Samples:
    """The features of an image at the points of a grid."""
    features = np.empty((math.prod(grid.blocks), len(levels.sources), LANES), np.float32)
    arguments = levels, grid, features
    map_spans(_fill_blocks, len(features), *arguments, span=BLOCKS_PER_JOB, workers=workers)
    return Samples(grid, features)


@summing_kernel
def _fill_blocks(start: int, stop: int, levels: Levels, grid: Grid, features: Singles) -> None:
    _, height, width, _ = levels.codes.shape
    codes, counted = levels.codes.reshape(-1), levels.counted.reshape(-1)
    (fx, fy, fz), (sx, sy, sz), (nx, ny, nz), (bx, by, bz), blocks = grid
    lanes, steps, pixels = (
        np.empty((LANES, 3), np.int64),
        np.empty(LANES, np.int64),
        np.empty(LANES, np.uint64),
    )
    for lane in range(LANES):
        x, y, z = lanes[lane, 0], lanes[lane, 1], lanes[lane, 2] = tile_position(grid.block, lane)
        steps[lane] = (z * sz * height + y * sy) * width + x * sx
    for b in range(start, stop):
        column, row, layer = tile_position(blocks, b)
        left, top, front = column * bx, row * by, layer * bz
        corner = ((fz + front * sz) * height + fy + top * sy) * width + fx + left * sx
        for lane in range(LANES):
            pixels[lane] = min(corner + steps[lane], len(levels.codes) * height * width - 1)
        _convert(levels, codes, pixels, features, b)
        if len(counted) or left + bx > nx or top + by > ny or front + bz > nz:
            for lane in range(LANES):
                x, y, z = left + lanes[lane, 0], top + lanes[lane, 1], front + lanes[lane, 2]
                if x >= nx or y >= ny or z >= nz or (len(counted) and not counted[pixels[lane]]):
                    features[b, 0, lane] = np.nan


def features_at(levels: Levels, points: NDArray[np.float64]) -> Singles:
    """(m, F): the features under (m, 3) points in x, y, z."""
    pixels = np.ravel_multi_index(tuple(points.T[::-1].astype(int)), levels.codes.shape[:3])
    features = np.empty((1, len(levels.sources), len(points)), np.float32)
    _fill_one_block(levels, pixels.astype(np.uint64), features)
    return features[0].T


@summing_kernel
def _fill_one_block(levels: Levels, pixels: NDArray[np.uint64], features: Singles) -> None:
    _convert(levels, levels.codes.reshape(-1), pixels, features, np.int64(0))


@inline
def _convert(
    levels: Levels, codes: Bytes, pixels: NDArray[np.uint64], features: Singles, b: int
) -> None:
    """Write the features of some pixels to block b."""
    channels = np.uint64(levels.codes.shape[3])
    for f in range(features.shape[1]):
        channel = np.uint64(levels.sources[f])
        for lane in range(len(pixels)):
            features[b, f, lane] = levels.tables[f, codes[pixels[lane] * channels + channel]]
    if not levels.bands:
        for lane in range(len(pixels)):
            rgb = features[b, 0, lane], features[b, 1, lane], features[b, 2, lane]
            x, y, z = _root(0, rgb), _root(1, rgb), _root(2, rgb)
            features[b, 0, lane] = np.float32(116) * y - np.float32(16)
            features[b, 1, lane] = np.float32(500) * (x - y)
            features[b, 2, lane] = np.float32(200) * (y - z)


@inline
def _root(row: int, rgb: tuple[np.float32, np.float32, np.float32]) -> np.float32:
    """CIELAB's f of X, Y or Z: a cube root with a straight foot."""
    t = TO_XYZ[row, 0] * rgb[0] + TO_XYZ[row, 1] * rgb[1] + TO_XYZ[row, 2] * rgb[2]
    s = np.sqrt(np.sqrt(t))
    root = ((CUBE_ROOT[0] * s + CUBE_ROOT[1]) * s + CUBE_ROOT[2]) * s + CUBE_ROOT[3]
    foot = t * np.float32(841 / 108) + np.float32(4 / 29)
    return root if t > np.float32(KNEE) else foot
