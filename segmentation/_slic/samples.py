"""What SLIC compares: the CIELAB colours of samples, or their bands.

Values are first stretched over 256 levels by the image's own contrast, which makes the result the
same for every dtype and lets a table undo sRGB's curve.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import Picture
from gbpd._runtime import Lanes, Planes, Singles, inline, kernel, lanes, read_only, unsigned

from .blocks import LANES, SampleGrid, first_pixel, first_sample

Bytes = NDArray[np.uint8]

VALUES_PER_PIECE = 1 << 18  # This many are stretched at a time, so that they stay in the cache.
HALF = 0.5003  # This rounds exact halves up even after float32 has nudged them.
VECTORS = LANES // lanes.LANES  # This many vectors hold one feature of a block.
WHITE = 100.0  # This is the L* of white. Alpha and plain bands span as much.

# sRGB to CIELAB under D65, by IEC 61966-2-1 and CIE 15. Rows are scaled so that grey is neutral.
_ENCODED = np.arange(256) / 255
LINEAR = np.where(_ENCODED <= 0.04045, _ENCODED / 12.92, ((_ENCODED + 0.055) / 1.055) ** 2.4)
_XYZ = np.array([[0.4124, 0.3576, 0.1805], [0.2126, 0.7152, 0.0722], [0.0193, 0.1192, 0.9505]])
TO_XYZ = (_XYZ / _XYZ.sum(axis=1, keepdims=True)).astype(np.float32)
# A cubic in the fourth root gives the cube root within 3e-4, and unlike a table it vectorises.
KNEE = (6 / 29) ** 3
_T = np.linspace(KNEE**0.25, 1)
CUBE_ROOT = np.polyfit(_T, _T ** (4 / 3), 3).astype(np.float32)


class ByteImage(NamedTuple):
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


class SampleFeatures(NamedTuple):
    """The features of a run of a grid's blocks."""

    start: int
    features: Singles
    """(blocks, F, LANES). A lane that holds no counted pixel starts with NaN."""


def byte_image(picture: Picture) -> ByteImage:
    """Stretch an image between black and white, as its `contrast` gives them."""
    low, high = picture.contrast
    pixels, gain = picture.pixels, 255 / (high - low)
    table = np.tile(np.arange(256, dtype=np.uint8), (picture.channels, 1))
    if pixels.dtype == np.uint8 and not picture.alpha:  # The tables can do the stretching.
        codes, table = np.ascontiguousarray(pixels), _rounded((table.T - low) * gain).T
    else:
        codes = np.empty(pixels.shape, np.uint8)
        stride = math.ceil(VALUES_PER_PIECE / pixels[0].size)
        for start in range(0, len(pixels), stride):
            piece = slice(start, start + stride)
            codes[piece] = _stretched(picture, piece, low, gain)
    shape, channels = (1, *picture.shape)[-3:], picture.channels
    if picture.bands:
        sources = np.arange(max(3, channels)) % channels
        tables = table[sources] * (WHITE / 255 / math.sqrt(channels))
        tables[channels:] = 0
    else:
        sources = np.array(
            ([0, 1, 2] if channels >= 3 else [0, 0, 0]) + [channels - 1] * picture.alpha
        )
        tables = np.vstack([LINEAR[table[sources[:3]]], table[sources[3:]] * (WHITE / 255)])
    counted = np.empty((0, 0, 0), bool) if picture.mask is None else picture.mask.reshape(shape)
    codes = read_only(codes.reshape(*shape, -1))
    return ByteImage(codes, sources, tables.astype(np.float32, order="C"), counted, picture.bands)


def _stretched(picture: Picture, piece: slice, low: Any, gain: Any) -> Bytes:
    pixels = picture.pixels[piece]
    if picture.mask is not None:
        pixels = np.where(picture.mask[piece][..., None], pixels, 0)
    precision = np.result_type(pixels.dtype, np.float32)
    values = (pixels.astype(precision) - np.asarray(low, precision)) * np.asarray(gain, precision)
    if picture.alpha:
        clear, opaque = picture.value_range
        values[..., -1] = 255
        values *= np.clip((pixels[..., -1:] - clear) / (opaque - clear), 0, 1)
    return _rounded(values)


def _rounded(values: NDArray[np.floating]) -> Bytes:
    return np.clip(values + HALF, 0, 255).astype(np.uint8)


def draw_samples(image: ByteImage, grid: SampleGrid, blocks: range) -> SampleFeatures:
    """The features of an image in some blocks of a grid."""
    features = np.empty((len(blocks), len(image.sources), LANES), np.float32)
    _fill_blocks(image, grid, blocks.start, features)
    if not image.bands:
        _to_lab(features.reshape(len(blocks), -1, lanes.LANES))
    return SampleFeatures(blocks.start, features)


def features_at(image: ByteImage, points: NDArray[np.float64]) -> Singles:
    """(m, F): the features under (m, 3) points in x, y, z."""
    x, y, z = points.T.astype(int)
    _, height, width, channels = image.codes.shape
    starts = np.resize(((z * height + y) * width + x) * channels, (-(-len(x) // LANES), LANES))
    codes = image.codes.reshape(-1)
    features = np.stack([t.take(codes[starts + c]) for t, c in zip(image.tables, image.sources)], 1)
    if not image.bands:
        _to_lab(features.reshape(len(features), -1, lanes.LANES))
    return features.transpose(0, 2, 1).reshape(starts.size, -1)[: len(points)]


@kernel
def _fill_blocks(image: ByteImage, grid: SampleGrid, start: int, features: Singles) -> None:
    """Look up each sample's codes in the tables."""
    depth, height, width, channels = image.codes.shape
    codes, counted = image.codes.reshape(-1), image.counted.reshape(-1)
    (sx, sy, sz), (nx, ny, nz), (bx, by, bz) = grid.stride, grid.counts, grid.block
    steps, pixels = np.empty(LANES, np.int64), np.empty(LANES, np.uint64)
    for lane in range(LANES):
        dx, dy, dz = grid.lanes[0, lane], grid.lanes[1, lane], grid.lanes[2, lane]
        steps[lane] = (dz * sz * height + dy * sy) * width + dx * sx
    for b in range(len(features)):
        x, y, z = first_pixel(grid, start + b)
        first, last = (z * height + y) * width + x, depth * height * width - 1
        for lane in range(LANES):
            pixels[lane] = min(first + steps[lane], last)
        for f in range(features.shape[1]):
            channel = unsigned(image.sources[f])
            for lane in range(LANES):
                code = codes[pixels[lane] * unsigned(channels) + channel]
                features[b, f, lane] = image.tables[f, code]
        x, y, z = first_sample(grid, start + b)
        if len(counted) or x + bx > nx or y + by > ny or z + bz > nz:
            for lane in range(LANES):
                dx, dy, dz = grid.lanes[0, lane], grid.lanes[1, lane], grid.lanes[2, lane]
                beyond = x + dx >= nx or y + dy >= ny or z + dz >= nz
                if beyond or (len(counted) and not counted[pixels[lane]]):
                    features[b, 0, lane] = np.nan


@kernel
def _to_lab(features: Planes) -> None:
    """Turn the first three features of each block from linear light to CIELAB. NaN stays NaN."""
    for b in range(len(features)):
        for first in range(VECTORS):
            second, third = first + VECTORS, first + 2 * VECTORS
            red, green = lanes.load(features, b, first), lanes.load(features, b, second)
            rgb = red, green, lanes.load(features, b, third)
            x, y, z = _root(0, rgb), _root(1, rgb), _root(2, rgb)
            lanes.store(features, b, first, lanes.fma(116, y, -16))
            lanes.store(features, b, second, 500 * (x - y))
            lanes.store(features, b, third, 200 * (y - z))


@inline
def _root(row: int, rgb: tuple[Lanes, Lanes, Lanes]) -> Lanes:
    """CIELAB's f of X, Y or Z: a cube root, which below the knee goes on along its tangent."""
    t = lanes.fma(
        TO_XYZ[row, 0], rgb[0], lanes.fma(TO_XYZ[row, 1], rgb[1], TO_XYZ[row, 2] * rgb[2])
    )
    above = lanes.greater(t, KNEE)
    s = lanes.sqrt(lanes.sqrt(above))
    root = lanes.fma(lanes.fma(CUBE_ROOT[0], s, CUBE_ROOT[1]), s, CUBE_ROOT[2])
    return lanes.fma(t - above, 841 / 108, lanes.fma(root, s, CUBE_ROOT[3]))
