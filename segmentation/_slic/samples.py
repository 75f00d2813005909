"""What SLIC compares: the CIELAB colours of samples, or their bands.

Values are first stretched over 256 levels by the image's own contrast, which makes the result the
same for every dtype and lets a table undo sRGB's curve.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gbpd._images import Picture
from gbpd._runtime import Singles, inline, read_only, summing_kernel, unsigned

from .blocks import LANES, SampleGrid, first_pixel, first_sample

Bytes = NDArray[np.uint8]

VALUES_PER_PIECE = 1 << 18  # stretched at a time, so that they stay in the cache
HALF = 0.5003  # rounds exact halves up even after float32 has nudged them
WHITE = 100.0  # L* of white; alpha and plain bands span as much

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
    gain = 255 / (high - low) if high > low else 0.0
    pixels, table = picture.pixels, np.arange(256, dtype=np.uint8)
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
    return ByteImage(codes, sources, tables.astype(np.float32), counted, picture.bands)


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


def draw_samples(image: ByteImage, grid: SampleGrid, blocks: range) -> SampleFeatures:
    """The features of an image in some blocks of a grid."""
    features = np.empty((len(blocks), len(image.sources), LANES), np.float32)
    _fill_blocks(image, grid, blocks.start, features)
    return SampleFeatures(blocks.start, features)


@summing_kernel
def _fill_blocks(image: ByteImage, grid: SampleGrid, start: int, features: Singles) -> None:
    depth, height, width, _ = image.codes.shape
    codes, counted = image.codes.reshape(-1), image.counted.reshape(-1)
    (sx, sy, sz), (nx, ny, nz), (bx, by, bz), lanes = (
        grid.stride,
        grid.counts,
        grid.block,
        grid.lanes,
    )
    steps, pixels = np.empty(LANES, np.int64), np.empty(LANES, np.uint64)
    for lane in range(LANES):
        steps[lane] = (lanes[2, lane] * sz * height + lanes[1, lane] * sy) * width + lanes[
            0, lane
        ] * sx
    for b in range(len(features)):
        x, y, z = first_pixel(grid, start + b)
        for lane in range(LANES):
            pixels[lane] = min(
                (z * height + y) * width + x + steps[lane], depth * height * width - 1
            )
        _convert(image, codes, pixels, features, b)
        x, y, z = first_sample(grid, start + b)
        if len(counted) or x + bx > nx or y + by > ny or z + bz > nz:
            for lane in range(LANES):
                beyond = (
                    x + lanes[0, lane] >= nx or y + lanes[1, lane] >= ny or z + lanes[2, lane] >= nz
                )
                if beyond or (len(counted) and not counted[pixels[lane]]):
                    features[b, 0, lane] = np.nan


def features_at(image: ByteImage, points: NDArray[np.float64]) -> Singles:
    """(m, F): the features under (m, 3) points in x, y, z."""
    pixels = np.ravel_multi_index(tuple(points.T[::-1].astype(int)), image.codes.shape[:3])
    features = np.empty((1, len(image.sources), len(points)), np.float32)
    _fill_one_block(image, pixels.astype(np.uint64), features)
    return features[0].T


@summing_kernel
def _fill_one_block(image: ByteImage, pixels: NDArray[np.uint64], features: Singles) -> None:
    _convert(image, image.codes.reshape(-1), pixels, features, 0)


@inline
def _convert(
    image: ByteImage, codes: Bytes, pixels: NDArray[np.uint64], features: Singles, b: int
) -> None:
    """Write the features of some pixels to block b."""
    channels = unsigned(image.codes.shape[3])
    for f in range(features.shape[1]):
        channel = unsigned(image.sources[f])
        for lane in range(len(pixels)):
            features[b, f, lane] = image.tables[f, codes[pixels[lane] * channels + channel]]
    if not image.bands:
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
