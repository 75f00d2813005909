"""The layers of a network, on (H, W, channels) arrays. A layer has a multiple of LANES outputs.

Most of the work is in windows of 3 × 3. Those use Winograd's F(2 × 2, 3 × 3), which takes 16
products for 2 × 2 pixels in place of 36, as in Lavin and Gray, "Fast Algorithms for Convolutional
Neural Networks" (2016).
"""

import functools
import math
import threading

import numpy as np

from .._runtime import LANES, Planes, Singles, inline, kernel, lanes, new_planes, unsigned
from .tiles import extended

ABREAST = 6  # Summing so many pixels or tiles at once fills the registers of AVX2.
# So many tiles are transformed at once, so that their weights stay in the cache.
BATCH = 4 * ABREAST
NORM_FLOOR = 0.01  # This is added to the mean square by which features are scaled.
# This matrix transforms a window.
G = np.array([[2, 0, 0], [1, 1, 1], [1, -1, 1], [0, 0, 2]], np.float32) / 2


def direct_weights(matrix: Singles) -> Planes:
    """A matrix of the inputs, and then the bias, by the outputs, with a row for LANES outputs."""
    weights = new_planes(matrix.shape[1] // LANES, len(matrix))
    weights[:] = matrix.reshape(len(matrix), -1, LANES).swapaxes(0, 1)
    return weights


def winograd_weights(matrix: Singles) -> Planes:
    """The same for a window of 3 × 3, as 16 layers of 1 × 1 in turn."""
    windows = matrix[:-1].reshape(3, 3, -1, matrix.shape[1])
    transformed = np.einsum("ai,bj,ijco->cabo", G, G, windows)
    biases = np.zeros((1, *transformed.shape[1:]), np.float32)
    biases[0, 1, 1] = matrix[-1]  # Only this one of the 16 products reaches all four pixels.
    return direct_weights(np.vstack([transformed, biases]).reshape(len(transformed) + 1, -1))


def convolved(values: Singles, weights: Planes) -> Singles:
    """The convolution of values with `direct_weights`. The border repeats."""
    height, width, channels = values.shape
    rim, spare = math.isqrt(weights.shape[1] // channels) // 2, -width % ABREAST
    if rim or spare:
        values = extended(values, rim, columns=ABREAST)
    out = np.empty((height * (width + spare), len(weights), LANES), np.float32)
    _convolve(np.ascontiguousarray(values), weights, 2 * rim + 1, out)
    return out.reshape(height, width + spare, -1)[:, :width]


def framed(height: int, width: int, channels: int) -> Singles:
    """An unfilled array for so many pixels, with even sides and room for a border."""
    return np.empty((height + height % 2 + 2, width + width % 2 + 2, channels), np.float32)


def inside(padded: Singles, shape: tuple[int, ...]) -> Singles:
    """The pixels of a `framed` array, without its border."""
    return padded[1 : shape[0] + 1, 1 : shape[1] + 1]


def convolved_3x3(padded: Singles, shape: tuple[int, ...], weights: Planes, gated: bool) -> Singles:
    """Convolve one `framed` array into another. The first has a `shape`, and gets zeros round it.

    If it is `gated`, the result is the first half of the outputs times the second.
    """
    rows, columns, channels = padded.shape
    padded[0] = padded[shape[0] + 1 :] = padded[:, 0] = padded[:, shape[1] + 1 :] = 0
    vectors = len(weights) // 16
    out = np.empty((rows * columns, vectors // (1 + gated), LANES), np.float32)
    scratch = _scratch(channels // LANES, vectors, threading.get_ident())
    _winograd(padded.reshape(rows * columns, -1, LANES), columns, weights, *scratch, out)
    return out.reshape(rows, columns, -1)


@functools.lru_cache(maxsize=64)
def _scratch(inputs: int, outputs: int, thread: int) -> tuple[Planes, Planes]:
    """Room for a batch of tiles and of their products, which each thread keeps for itself."""
    return new_planes(16 * BATCH, inputs), new_planes(16 * BATCH, outputs)


def normed(values: Singles) -> Singles:
    """The values in a `framed` array, with each pixel's features scaled to about unit size."""
    height, width, channels = values.shape
    out = framed(height, width, channels)
    shape = -1, channels // LANES, LANES
    _norm(values.reshape(shape), out.reshape(shape), width, out.shape[1])
    return out


@kernel
def _norm(values: Planes, out: Planes, width: int, columns: int) -> None:
    vectors = values.shape[1]
    for row in range(len(values) // width):
        for column in range(width):
            at, squares = row * width + column, lanes.spread(0.0)
            for vector in range(vectors):
                value = lanes.load(values, at, vector)
                squares = lanes.fma(value, value, squares)
            scale = 1 / np.sqrt(lanes.total(squares) / (vectors * LANES) + NORM_FLOOR)
            for vector in range(vectors):
                value = scale * lanes.load(values, at, vector)
                lanes.store(out, (row + 1) * columns + column + 1, vector, value)


@kernel
def _convolve(padded: Singles, weights: Planes, side: int, out: Planes) -> None:
    channels, columns = padded.shape[2], padded.shape[1] - side + 1
    inputs, stride = padded.ravel(), padded.shape[1] * channels
    for first in range(0, len(out), ABREAST):
        start = first // columns * stride + first % columns * channels
        for row in range(len(weights)):
            _multiply(inputs, start, channels, stride, side, weights, row, out, first, row)


@kernel
def _winograd(
    padded: Planes, columns: int, weights: Planes, tiles: Planes, products: Planes, out: Planes
) -> None:
    """`tiles` and `products` hold a batch's entries for each of the 16 places in turn."""
    inputs, channels, vectors = tiles.ravel(), tiles.shape[1] * LANES, products.shape[1]
    count = (columns // 2 - 1) * (len(padded) // columns // 2 - 1)
    for first in range(0, count, BATCH):
        size = min(BATCH, count - first)
        for n in range(size):
            corner = _corner(first + n, columns)
            for vector in range(tiles.shape[1]):
                _transform_tile(padded, corner, columns, vector, tiles, n)
        for row in range(len(weights)):
            place, vector = row // vectors * BATCH, row % vectors
            for n in range(place, place + size, ABREAST):
                _multiply(inputs, n * channels, channels, 0, 1, weights, row, products, n, vector)
        for n in range(size):
            for vector in range(vectors):
                _transform_back(products, n, vector)
            _put_tile(products, n, out, _corner(first + n, columns) + columns + 1, columns)


@inline
def _corner(tile: int, columns: int) -> int:
    """The first of the 4 × 4 pixels that a tile reads."""
    row, column = divmod(tile, columns // 2 - 1)
    return 2 * (row * columns + column)


@inline
def _multiply(
    inputs: Singles,
    start: int,
    channels: int,
    stride: int,
    side: int,
    weights: Planes,
    row: int,
    out: Planes,
    first: int,
    vector: int,
) -> None:
    """One vector of outputs for ABREAST windows, whose rows are `stride` inputs apart."""
    span = side * channels
    a = b = c = d = e = f = lanes.load(weights, row, side * span)
    for dy in range(side):
        for k in range(span):
            weight, at = lanes.load(weights, row, dy * span + k), start + dy * stride + k
            a = lanes.fma(inputs[unsigned(at)], weight, a)
            b = lanes.fma(inputs[unsigned(at + channels)], weight, b)
            c = lanes.fma(inputs[unsigned(at + 2 * channels)], weight, c)
            d = lanes.fma(inputs[unsigned(at + 3 * channels)], weight, d)
            e = lanes.fma(inputs[unsigned(at + 4 * channels)], weight, e)
            f = lanes.fma(inputs[unsigned(at + 5 * channels)], weight, f)
    for n, total in enumerate((a, b, c, d, e, f)):
        lanes.store(out, first + n, vector, total)


@inline
def _transform_tile(
    padded: Planes, corner: int, columns: int, vector: int, tiles: Planes, n: int
) -> None:
    """Bᵀ d B for 4 × 4 pixels d: first along their rows, and then in place along their columns."""
    for y in range(4):
        _apply_b(padded, corner + y * columns, 1, vector, tiles, n + 4 * y * BATCH, BATCH)
    for at in range(n, n + 4 * BATCH, BATCH):
        _apply_b(tiles, at, 4 * BATCH, vector, tiles, at, 4 * BATCH)


@inline
def _apply_b(
    source: Planes, at: int, step: int, vector: int, target: Planes, to: int, pitch: int
) -> None:
    a, b = lanes.load(source, at, vector), lanes.load(source, at + step, vector)
    c, d = lanes.load(source, at + 2 * step, vector), lanes.load(source, at + 3 * step, vector)
    lanes.store(target, to, vector, a - c)
    lanes.store(target, to + pitch, vector, b + c)
    lanes.store(target, to + 2 * pitch, vector, c - b)
    lanes.store(target, to + 3 * pitch, vector, b - d)


@inline
def _transform_back(products: Planes, n: int, vector: int) -> None:
    """Aᵀ m A for 4 × 4 products m, in place: first along their columns, and then along two rows."""
    for at in range(n, n + 4 * BATCH, BATCH):
        _apply_a(products, at, 4 * BATCH, vector)
    for at in (n, n + 4 * BATCH):
        _apply_a(products, at, BATCH, vector)


@inline
def _apply_a(products: Planes, at: int, step: int, vector: int) -> None:
    a, b = lanes.load(products, at, vector), lanes.load(products, at + step, vector)
    c, d = lanes.load(products, at + 2 * step, vector), lanes.load(products, at + 3 * step, vector)
    lanes.store(products, at, vector, a + b + c)
    lanes.store(products, at + step, vector, b - c - d)


@inline
def _put_tile(products: Planes, n: int, out: Planes, first: int, columns: int) -> None:
    """Its 2 × 2 pixels. They are gated if `out` has only half as many channels."""
    vectors = out.shape[1]
    for y in range(2):
        for x in range(2):
            at = n + (4 * y + x) * BATCH
            for vector in range(vectors):
                value = lanes.load(products, at, vector)
                if vectors < products.shape[1]:
                    value = value * lanes.load(products, at, vectors + vector)
                lanes.store(out, first + y * columns + x, vector, value)
