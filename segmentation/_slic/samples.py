"""The pixels that SLIC looks at: a regular subset, in CIELAB, in blocks that vectorise.

Values are first stretched over 256 levels by the image's own contrast, which makes the result the
same for every dtype and lets tables do the colour conversion.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._candidates import Counts, tile_position
from gbpd._compile import inline, kernel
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
ROOT_STEPS = 8191  # keeps the table of cube roots within 32 kB
TO_XYZ = (_XYZ / _XYZ.sum(axis=1, keepdims=True) * ROOT_STEPS).astype(np.float32)
_T = np.arange(ROOT_STEPS + 1) / ROOT_STEPS
ROOTS = np.where(_T > (6 / 29) ** 3, np.cbrt(_T), _T * 841 / 108 + 4 / 29).astype(np.float32)


class Levels(NamedTuple):
    """An image as bytes, from which samples are drawn."""

    codes: Bytes
    """(D, H, W, C), C-ordered and read-only."""
    table: Singles
    """(256,): for each code its linear light or, for bands, its feature."""
    counted: NDArray[np.bool_]
    """(D, H, W), or empty if all pixels count."""
    alpha: bool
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
    values = table * (WHITE / 255 / math.sqrt(picture.channels)) if picture.bands else LINEAR[table]
    shape = (1, *picture.shape)[-3:]
    counted = np.empty((0, 0, 0), bool) if picture.mask is None else picture.mask.reshape(shape)
    codes = read_only(codes.reshape(*shape, -1))
    return Levels(codes, values.astype(np.float32), counted, picture.alpha, picture.bands)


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
    width = max(3, levels.codes.shape[3]) if levels.bands else 3 + levels.alpha
    features = np.empty((math.prod(grid.blocks), width, LANES), np.float32)
    arguments = levels, grid, features
    map_spans(_fill_blocks, len(features), *arguments, span=BLOCKS_PER_JOB, workers=workers)
    return Samples(grid, features)


@kernel
def _fill_blocks(start: int, stop: int, levels: Levels, grid: Grid, features: Singles) -> None:
    _, height, width, channels = levels.codes.shape
    codes, counted = levels.codes.reshape(-1), levels.counted.reshape(-1)
    (fx, fy, fz), (sx, sy, sz), (nx, ny, nz), (bx, by, bz), blocks = grid
    for b in range(start, stop):
        column, row, layer = tile_position(blocks, b)
        left, top, front = column * bx, row * by, layer * bz
        for lane in range(LANES):
            features[b, 0, lane] = np.nan
        for f in range(1, features.shape[1]):
            for lane in range(LANES):
                features[b, f, lane] = 0
        for z in range(min(bz, nz - front)):
            for y in range(min(by, ny - top)):
                line = ((fz + (front + z) * sz) * height + fy + (top + y) * sy) * width
                for x in range(min(bx, nx - left)):
                    pixel = line + fx + (left + x) * sx
                    if len(counted) == 0 or counted[pixel]:
                        lane = (z * by + y) * bx + x
                        _convert(levels, codes, pixel * channels, features, b, lane)


@inline
def _convert(levels: Levels, codes: Bytes, at: int, features: Singles, b: int, lane: int) -> None:
    """Write the features of the pixel whose channels begin at `codes[at]`."""
    channels, table = levels.codes.shape[3], levels.table
    if levels.bands:
        for channel in range(channels):
            features[b, channel, lane] = table[codes[at + channel]]
        return
    step = 1 if channels >= 3 else 0  # grey is three equal channels
    red = table[codes[np.uint64(at)]]
    green, blue = table[codes[np.uint64(at + step)]], table[codes[np.uint64(at + 2 * step)]]
    x, y, z = _root(0, red, green, blue), _root(1, red, green, blue), _root(2, red, green, blue)
    features[b, 0, lane] = np.float32(116) * y - np.float32(16)
    features[b, 1, lane] = np.float32(500) * (x - y)
    features[b, 2, lane] = np.float32(200) * (y - z)
    if levels.alpha:
        features[b, 3, lane] = codes[at + channels - 1] * (WHITE / 255)


@inline
def _root(row: int, red: float, green: float, blue: float) -> float:
    """CIELAB's f of X, Y or Z."""
    scaled = TO_XYZ[row, 0] * red + TO_XYZ[row, 1] * green + TO_XYZ[row, 2] * blue
    return ROOTS[np.uint32(scaled + np.float32(0.5))]


@kernel
def centres_at(levels: Levels, positions: NDArray[np.float64], width: int) -> NDArray[np.float64]:
    """Centres at (k, n) positions in the array's order: x, y, z and the features found there."""
    _, rows, columns, channels = levels.codes.shape
    codes, features = levels.codes.reshape(-1), np.zeros((1, width, 1), np.float32)
    centres = np.empty((len(positions), 3 + width))
    for i in range(len(positions)):
        x, y = positions[i, -1], positions[i, -2]
        z = positions[i, 0] if positions.shape[1] == 3 else 0.5
        pixel = (int(z) * rows + int(y)) * columns + int(x)
        _convert(levels, codes, pixel * channels, features, np.int64(0), np.int64(0))
        centres[i, 0], centres[i, 1], centres[i, 2] = x, y, z
        for f in range(width):
            centres[i, 3 + f] = features[0, f, 0]
    return centres
