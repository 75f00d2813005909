"""Labels on a grid that is finer than the pixels, whose averages are the inks' shares.

Each ink's share is interpolated, and the greatest wins. The result is then averaged back to pixels,
and the shares are corrected by what is missing, as in Irani and Peleg, "Improving Resolution by
Image Registration" (1991). So a stroke that covers no pixel by half still comes out, at its width.
Its crest is added, so that it does not break.
"""

from typing import Any, NamedTuple

import numpy as np

from gbpd._runtime import Flags, Floats, Indices, Integers, Singles, inline, kernel, map_spans

from ..palette import NO_INK, Labels, Mixture

ROUNDS = 6
RATE = 0.7  # of the missing share, by which a round corrects it
SHARPNESS = 0.6  # of what a pixel's leading ink lacks: the least step to a neighbour at an edge
SLOTS = 4  # inks that can meet in one pixel
PURE = 0.97  # share from which on a pixel among its like is not looked into
SLACK = 0.03  # A share may be off by this, besides the noise, before it is corrected.
FAINTEST_CREST = 0.08  # the least share on it, and the least fall of its slope in a pixel
CREST_WIDTH = 1.6  # subpixels: enough to stay connected at any angle
STEEPEST_CREST = 0.5  # of its height, in a pixel along it: one that falls faster is a corner's tip
PIXELS_PER_JOB = 1 << 13


class Mixed(NamedTuple):
    """The pixels that may hold several inks. Arrays have a column for each of those."""

    labels: Labels
    numbers: Indices
    """(H, W): each pixel's row in the arrays below, or −1. Both have a border of one pixel."""
    pixels: Integers
    inks: Labels
    wanted: Singles
    levels: Singles
    """What is interpolated."""
    covered: Singles


def interpolated_labels(
    mixture: Mixture, noise: Singles, factor: int, workers: int | None
) -> tuple[Labels, Flags]:
    """The ink of each subpixel, `factor` to a side, and the pixels that are shading, not edges."""
    mixed = _mixed_pixels(mixture)
    fine = mixture.labels.repeat(factor, axis=1).repeat(factor, axis=0)
    t = (np.arange(factor) + 0.5) / factor
    spline = np.column_stack([(1 - t) ** 2 / 2, 0.5 + t * (1 - t), t * t / 2])  # quadratic
    slack = SLACK + noise[np.divmod(mixed.pixels, noise.shape[1])].astype(float)

    def run(step: Any, *arguments: Any) -> None:
        map_spans(step, len(mixed.pixels), mixed, *arguments, span=PIXELS_PER_JOB, workers=workers)

    run(_excuse_midtones, slack)
    for _ in range(ROUNDS):
        run(_label_subpixels, spline, fine)
        run(_correct, slack)
    run(_label_subpixels, spline, fine)
    run(_label_crests, factor, FAINTEST_CREST + slack, fine)
    is_midtone = np.zeros(noise.shape, bool)
    is_midtone.ravel()[mixed.pixels] = slack >= 1
    return fine, is_midtone


def _mixed_pixels(mixture: Mixture) -> Mixed:
    labels, blends = np.pad(mixture.labels, 1, mode="edge"), mixture.blends
    height, width = mixture.labels.shape
    chosen = np.zeros((height, width), bool)
    chosen.ravel()[blends.pixels[blends.shares[:, 0] < PURE]] = True
    for row, column in np.ndindex(3, 3):
        chosen |= labels[row : row + height, column : column + width] != mixture.labels
    pixels = np.flatnonzero(chosen)
    numbers = np.full((height, width), -1, np.int32)
    numbers.ravel()[pixels] = np.arange(len(pixels))

    inks = np.full((len(pixels), SLOTS), NO_INK, np.int16)
    wanted = np.zeros((len(pixels), SLOTS), np.float32)
    inks[:, 0], wanted[:, 0] = mixture.labels.ravel()[pixels], 1
    at = numbers.ravel()[blends.pixels]
    shares, at, own = blends.shares[at >= 0], at[at >= 0], blends.inks[at >= 0]
    inks[at, 1 : own.shape[1]] = np.where(shares > 0, own, NO_INK)[:, 1:]
    wanted[at, : own.shape[1]] = shares
    numbers = np.pad(numbers, 1, mode="edge")
    mixed = Mixed(labels, numbers, pixels, inks, wanted, wanted.copy(), np.zeros_like(wanted))
    _add_neighbours(mixed)
    return mixed


@inline
def _position(mixed: Mixed, n: int) -> tuple[int, int]:
    return divmod(mixed.pixels[n], mixed.labels.shape[1] - 2)


@inline
def _value(mixed: Mixed, values: Singles, row: int, column: int, ink: int) -> float:
    """One ink's entry for any pixel, counted from the border."""
    n = mixed.numbers[row, column]
    if n < 0:
        return 1.0 * (mixed.labels[row, column] == ink)
    value = 0.0
    for slot in range(SLOTS):
        value += values[n, slot] * (mixed.inks[n, slot] == ink)
    return value


@kernel
def _add_neighbours(mixed: Mixed) -> None:
    """Give each pixel's free slots to the inks around it."""
    for n in range(len(mixed.pixels)):
        row, column = _position(mixed, n)
        for around in (1, 3, 5, 7, 0, 2, 6, 8):
            ink, free = mixed.labels[row + around // 3, column + around % 3], -1
            for slot in range(SLOTS - 1, -1, -1):
                free = slot if mixed.inks[n, slot] == NO_INK else free
                ink = NO_INK if mixed.inks[n, slot] == ink else ink
            if free >= 0:
                mixed.inks[n, free] = ink


@kernel
def _excuse_midtones(start: int, stop: int, mixed: Mixed, slack: Floats) -> None:
    """A blend is coverage only if an edge is within a pixel. Elsewhere any share will do.

    Beside an edge or a hairline, some neighbour's share differs by all that the pixel lacks.
    Without this, shading between two inks would come out as a halftone.
    """
    for n in range(start, stop):
        (row, column), own, step = _position(mixed, n), mixed.wanted[n, 0], 0.0
        for k in range(9):
            share = _value(mixed, mixed.wanted, row + k // 3, column + k % 3, mixed.inks[n, 0])
            step = max(step, abs(share - own))
        if step < SHARPNESS * (1 - own):
            slack[n] = 1.0


@inline
def _continued(before: float, own: float, after: float, at: int, size: int) -> tuple[float, float]:
    """The neighbours' values. One beyond the frame continues the slope, so thin strips survive."""
    return 2 * own - after if at == 0 else before, 2 * own - before if at == size - 1 else after


@kernel
def _label_subpixels(start: int, stop: int, mixed: Mixed, spline: Floats, fine: Labels) -> None:
    factor, height, width = len(spline), mixed.labels.shape[0] - 2, mixed.labels.shape[1] - 2
    lines, highest = np.empty((3, factor)), np.empty((factor, factor))
    winners = np.empty((factor, factor), np.int64)
    for n in range(start, stop):
        row, column = _position(mixed, n)
        for slot in range(SLOTS):
            ink, mixed.covered[n, slot] = mixed.inks[n, slot], 0
            if ink == NO_INK:
                continue
            for r in range(3):
                a = _value(mixed, mixed.levels, row + r, column, ink)
                b = _value(mixed, mixed.levels, row + r, column + 1, ink)
                c = _value(mixed, mixed.levels, row + r, column + 2, ink)
                a, c = _continued(a, b, c, column, width)
                for x in range(factor):
                    lines[r, x] = spline[x, 0] * a + spline[x, 1] * b + spline[x, 2] * c
            for x in range(factor):
                lines[0, x], lines[2, x] = _continued(
                    lines[0, x], lines[1, x], lines[2, x], row, height
                )
            for y in range(factor):
                for x in range(factor):
                    level = spline[y, 0] * lines[0, x] + spline[y, 1] * lines[1, x]
                    level += spline[y, 2] * lines[2, x]
                    if slot == 0 or level > highest[y, x]:
                        highest[y, x], winners[y, x] = level, slot
        for y in range(factor):
            for x in range(factor):
                fine[row * factor + y, column * factor + x] = mixed.inks[n, winners[y, x]]
                mixed.covered[n, winners[y, x]] += 1 / factor**2


@kernel
def _correct(start: int, stop: int, mixed: Mixed, slack: Floats) -> None:
    for n in range(start, stop):
        for slot in range(SLOTS):
            missing = mixed.wanted[n, slot] - mixed.covered[n, slot]
            mixed.levels[n, slot] += RATE * (missing - min(max(missing, -slack[n]), slack[n]))


@kernel
def _label_crests(
    start: int, stop: int, mixed: Mixed, factor: int, faintest: Floats, fine: Labels
) -> None:
    """Give each ink the subpixels on the ridges of its interpolated share."""
    around = np.empty((3, 3))
    for n in range(start, stop):
        row, column = _position(mixed, n)
        for slot in range(SLOTS):
            if not faintest[n] < mixed.wanted[n, slot] < PURE:
                continue
            ink = mixed.inks[n, slot]
            for k in range(9):
                r, c = divmod(k, 3)
                around[r, c] = _value(mixed, mixed.wanted, row + r, column + c, ink)
            for k in range(factor * factor):
                y, x = divmod(k, factor)
                gap = _crest_distance(around, (x + 0.5) / factor, (y + 0.5) / factor, faintest[n])
                if gap < 0.5 * CREST_WIDTH / factor:
                    fine[row * factor + y, column * factor + x] = ink


@inline
def _quadratic(a: float, b: float, c: float, t: float) -> tuple[float, float, float]:
    """The value and two derivatives of a quadratic B-spline, at t from 0 to 1 in the pixel of b."""
    bend = a - 2 * b + c
    return 0.5 * (a + b) + t * (b - a + 0.5 * t * bend), b - a + t * bend, bend


@inline
def _crest_distance(around: Floats, x: float, y: float, faintest: float) -> float:
    """The distance from a place in the middle of 3 × 3 shares to a ridge, or infinity.

    As in Steger, "An Unbiased Detector of Curvilinear Structures" (1998).
    """
    a = _quadratic(around[0, 0], around[0, 1], around[0, 2], x)
    b = _quadratic(around[1, 0], around[1, 1], around[1, 2], x)
    c = _quadratic(around[2, 0], around[2, 1], around[2, 2], x)
    height, dy, dyy = _quadratic(a[0], b[0], c[0], y)
    dx, dxy, _ = _quadratic(a[1], b[1], c[1], y)
    dxx = _quadratic(a[2], b[2], c[2], y)[0]
    if min(-dxx - dyy, height) <= faintest:
        return np.inf
    bend = 0.5 * (np.hypot(dxx - dyy, 2 * dxy) - dxx - dyy)
    angle = 0.5 * np.arctan2(-2 * dxy, dyy - dxx)
    across, along = dx * np.cos(angle) + dy * np.sin(angle), dy * np.cos(angle) - dx * np.sin(angle)
    return abs(across) / bend if abs(along) < STEEPEST_CREST * height else np.inf
