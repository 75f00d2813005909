"""Blurs and grey morphology with small squares. The border repeats.

They work on whole rows at once, which vectorises, and take a tenth of the time of SciPy's.
"""

import math
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._runtime import Flags, Floats, Singles, inline, kernel, summing_kernel, unsigned

Value = TypeVar("Value", bound=np.generic)

FIXED_POINT = 1 << 13  # Contrasts are found in so many steps to white, in quick 16-bit integers.
TRUNCATION = 3  # A Gaussian is cut off at this many standard deviations.


def blurred(values: Singles, sigma: float) -> Singles:
    """(H, W) or (H, W, C) values under a Gaussian."""
    reach = math.ceil(TRUNCATION * sigma)
    return _smoothed(values, np.exp(-0.5 * (np.arange(-reach, reach + 1) / sigma) ** 2))


def box_means(values: Singles, side: int) -> Singles:
    """Their means over squares of an odd side."""
    return _smoothed(values, np.ones(side))


def _smoothed(values: Singles, taps: Floats) -> Singles:
    lines = np.require(values, np.float32, ["C", "W"]).reshape(len(values), -1)
    out, channels = np.empty_like(lines), math.prod(values.shape[2:])
    line = np.empty(lines.shape[1] + len(taps) * channels, np.float32)
    _correlate(lines, channels, (taps / taps.sum()).astype(np.float32), line, out)
    return out.reshape(values.shape)


def dilated(values: NDArray[Value], rows: int = 1, columns: int | None = None) -> NDArray[Value]:
    """The greatest value within so many rows, and as many columns unless they are given."""
    out, channels = values.copy(), math.prod(values.shape[2:])
    flat, columns = out.reshape(len(out), -1), rows if columns is None else columns
    for lines, reach, unit in (flat, rows, 1), (flat.T, columns, channels):
        done = 0
        while (step := min(done + 1, reach - done)) > 0:
            shift, done = step * unit, done + step
            pairs = np.maximum(lines[shift:], lines[:-shift])
            lines[shift:] = pairs
            np.maximum(lines[:-shift], pairs, out=lines[:-shift])
    return out


def interior(labels: NDArray[np.signedinteger]) -> Flags:
    """The pixels whose eight neighbours all have their label."""
    return np.equal(dilated(labels), -dilated(-labels))


def rises_of(values: NDArray[Value], reach: int = 1) -> NDArray[Value]:
    """The morphological gradient: from the least to the greatest value within `reach`."""
    return np.add(dilated(values, reach), dilated(np.negative(values), reach))


def contrasts_of(pixels: Singles, reach: int) -> Singles:
    """(H, W): how far the colours within `reach` of each of (H, W, C) pixels spread."""
    whole = (pixels * np.float32(FIXED_POINT)).astype(np.int16)
    return norms_of(rises_of(whole, reach)) / np.float32(FIXED_POINT)


def norms_of(colors: NDArray[Any]) -> Singles:
    """The lengths along the last axis."""
    norms = np.empty(colors.shape[:-1], np.float32)
    rows = np.require(colors, np.float32, ["C", "W"]).reshape(-1, colors.shape[-1])
    _find_norms(rows, norms.reshape(-1))
    return norms


@inline
def repeat_ends(line: Singles, rim: int, count: int, channels: int) -> None:
    """Fill the `rim` values on either side of a row's `count` with its first and last pixel."""
    for n in range(rim):
        line[n] = line[rim + n % channels]
        line[rim + count + n] = line[rim + count - channels + n % channels]


@inline
def _add_multiple(weight: float, source: Singles, target: Singles, count: int) -> None:
    for n in range(count):
        target[n] += weight * source[n]


@summing_kernel
def _correlate(lines: Singles, channels: int, taps: Singles, line: Singles, out: Singles) -> None:
    reach, count = len(taps) // 2, lines.shape[1]
    for row in range(len(lines)):
        for n in range(count):
            line[unsigned(reach * channels + n)] = out[row, n] = 0
        for k in range(len(taps)):
            source = lines[min(max(row + k - reach, 0), len(lines) - 1)]
            _add_multiple(taps[k], source, line[reach * channels :], count)
        repeat_ends(line, reach * channels, count, channels)
        for k in range(len(taps)):
            _add_multiple(taps[k], line[k * channels :], out[row], count)


@kernel
def _find_norms(colors: Singles, norms: Singles) -> None:
    for n in range(len(norms)):
        total = np.float32(0)
        for channel in range(colors.shape[1]):
            total += colors[n, channel] * colors[n, channel]
        norms[n] = np.sqrt(total)
