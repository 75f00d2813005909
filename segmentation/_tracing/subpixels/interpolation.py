"""Labels on a grid that is finer than the pixels, whose averages are the inks' shares.

Each ink's share is interpolated, and the greatest wins. The result is then averaged back to pixels,
and the shares are corrected by what is missing, as in Irani and Peleg, "Improving Resolution by
Image Registration" (1991). So a stroke that covers no pixel by half still comes out, at its width.
Its crest is added, so that it does not break.
"""

from typing import Any, NamedTuple

import numpy as np

from gbpd._images import interior
from gbpd._runtime import (
    LANES,
    Flags,
    Floats,
    Indices,
    Integers,
    Lanes,
    Planes,
    Singles,
    inline,
    kernel,
    lanes,
    map_spans,
    unsigned,
)

from ..palette import NO_INK, Labels, Mixture

ROUNDS = 6  # The shares are corrected so many times.
RATE = 0.7  # A round adds this much of the share that is missing.
# Beside an edge, a neighbour's share differs by at least this much of what the leading ink lacks.
SHARPNESS = 0.6
SLOTS = 4  # So many inks can meet in one pixel.
PURE = 0.97  # A pixel with this share of its neighbours' ink has no other.
SLACK = 0.03  # A share may be off by this, besides the noise, before it is corrected.
FAINTEST_CREST = 0.08  # A crest has at least this share, and its slope falls by as much in a pixel.
CREST_WIDTH = 1.6  # A crest of so many subpixels stays connected at any angle.
STEEPEST_CREST = 0.5  # One that loses more of its height in a pixel along it is a corner's tip.
PIXELS_PER_JOB = 1 << 13
SET_BITS = np.bitwise_count(np.arange(256))
# A neighbour beyond the frame continues the slope, so that thin strips survive. These matrices take
# three values to the ones that count: inside, at the first pixel, at the last, and at the only one.
CONTINUED = np.array(
    [
        [before, (0, 1, 0), after]
        for after in ((0, 0, 1), (-1, 2, 0))
        for before in ((1, 0, 0), (0, 2, -1))
    ]
)


class Mixed(NamedTuple):
    """A table of inks and shares: a row for each of the mixed `pixels`, then one for each ink."""

    numbers: Indices
    """(H + 2, W + 2): the row of each pixel, with a border of one."""
    pixels: Integers
    inks: Labels
    wanted: Singles


def interpolated_labels(
    mixture: Mixture, noise: Singles, factor: int, workers: int | None
) -> tuple[Labels, Flags]:
    """The ink of each subpixel, `factor` to a side, and the pixels that are shading, not edges."""
    mixed, (places, weights) = _mixed_pixels(mixture), _subpixel_tables(factor)
    slack = SLACK + noise[np.divmod(mixed.pixels, noise.shape[1])].astype(float)

    def run(step: Any, *arguments: Any) -> None:
        map_spans(step, len(mixed.pixels), mixed, *arguments, span=PIXELS_PER_JOB, workers=workers)

    run(_look_around, slack)
    levels, corrected = mixed.wanted.copy(), mixed.wanted.copy()
    won, due = np.zeros(mixed.inks.shape, np.uint16), np.zeros(len(levels), np.uint8)
    for done in range(1 + ROUNDS):
        run(_elect, factor, weights, slack, levels, won, corrected, due, done)
        levels, corrected = corrected, levels
    fine = mixture.labels.repeat(factor, axis=1).repeat(factor, axis=0)
    run(_label_subpixels, factor, places, FAINTEST_CREST + slack, won, fine)
    is_midtone = np.zeros(noise.shape, bool)
    is_midtone.ravel()[mixed.pixels] = slack >= 1
    return fine, is_midtone


def _subpixel_tables(factor: int) -> tuple[Planes, Planes]:
    """A lane for each subpixel: its y and x, and the weights of 3 × 3 pixels in each case."""
    t = (np.arange(factor) + 0.5) / factor
    splines = np.column_stack([(1 - t) ** 2 / 2, 0.5 + t * (1 - t), t * t / 2]) @ CONTINUED
    places, weights = np.zeros((1, 2, LANES), np.float32), np.zeros((16, 9, LANES), np.float32)
    places[0, :, : factor**2] = t.repeat(factor), np.tile(t, factor)
    weights[..., : factor**2] = np.einsum("ayr,bxc->abrcyx", splines, splines).reshape(16, 9, -1)
    return places, weights


def _mixed_pixels(mixture: Mixture) -> Mixed:
    labels, blends = mixture.labels, mixture.blends
    is_mixed = ~interior(labels)
    is_mixed.ravel()[blends.pixels[blends.shares[:, 0] < PURE]] = True
    pixels = np.flatnonzero(is_mixed)
    numbers = labels + np.int32(len(pixels))
    numbers.ravel()[pixels] = np.arange(len(pixels))
    inks = np.full((len(pixels) + len(mixture.inks), SLOTS), NO_INK, np.int16)
    wanted = np.zeros(inks.shape, np.float32)
    inks[:, 0], wanted[:, 0] = np.append(labels.ravel()[pixels], np.arange(len(mixture.inks))), 1
    counts = is_mixed.ravel()[blends.pixels]
    shares, own = blends.shares.compress(counts, 0), blends.inks.compress(counts, 0)
    rows = numbers.ravel()[blends.pixels[counts]]
    inks[rows, 1 : own.shape[1]] = np.where(shares > 0, own, NO_INK)[:, 1:]
    wanted[rows, : own.shape[1]] = shares
    return Mixed(np.pad(numbers, 1, mode="edge"), pixels, inks, wanted)


@inline
def _position(mixed: Mixed, n: int) -> tuple[int, int]:
    return divmod(mixed.pixels[n], mixed.numbers.shape[1] - 2)


@inline
def _value(mixed: Mixed, values: Singles, row: int, column: int, ink: int) -> Any:
    """One ink's entry for any pixel, counted from the border."""
    n, value = unsigned(mixed.numbers[unsigned(row), unsigned(column)]), np.float32(0)
    for slot in range(SLOTS):
        value += values[n, slot] * np.float32(mixed.inks[n, slot] == ink)
    return value


@kernel
def _look_around(start: int, stop: int, mixed: Mixed, slack: Floats) -> None:
    """Give each pixel's free slots to the inks around it, and any share to one far from an edge.

    Beside an edge or a hairline, some neighbour's share differs by all that the pixel lacks.
    Without that test, shading between two inks would come out as a halftone.
    """
    for n in range(start, stop):
        (row, column), own, step = _position(mixed, n), mixed.wanted[n, 0], 0.0
        for around in (1, 3, 5, 7, 0, 2, 6, 8):
            r, c = row + around // 3, column + around % 3
            step = max(step, abs(_value(mixed, mixed.wanted, r, c, mixed.inks[n, 0]) - own))
            ink, free = mixed.inks[mixed.numbers[r, c], 0], -1
            for slot in range(SLOTS - 1, -1, -1):
                free = slot if mixed.inks[n, slot] == NO_INK else free
                ink = NO_INK if mixed.inks[n, slot] == ink else ink
            if free >= 0:
                mixed.inks[n, free] = ink
        if step < SHARPNESS * (1 - own):
            slack[n] = 1.0


@kernel
def _elect(
    start: int,
    stop: int,
    mixed: Mixed,
    factor: int,
    weights: Planes,
    slack: Floats,
    levels: Singles,
    won: Any,
    corrected: Singles,
    due: Any,
    done: int,
) -> None:
    """Interpolate the levels, set a bit for each subpixel that a slot wins, and correct them.

    A pixel is `due` in the round after a level around it has changed. Others would win the same.
    """
    bottom, right = mixed.numbers.shape[0] - 3, mixed.numbers.shape[1] - 3
    for n in range(start, stop):
        if due[n] < done:
            continue
        (row, column), highest = _position(mixed, n), lanes.spread(-np.inf)
        case = 4 * ((row == 0) + 2 * (row == bottom)) + (column == 0) + 2 * (column == right)
        for slot in range(SLOTS):
            ink, level = mixed.inks[n, slot], lanes.spread(0.0)
            if ink != NO_INK:
                for k in range(9):
                    value = _value(mixed, levels, row + k // 3, column + k % 3, ink)
                    level = lanes.fma(value, lanes.load(weights, case, k), level)
                won[n, slot], highest = lanes.below(highest, level), lanes.greater(highest, level)
        free, has_changed = (1 << factor * factor) - 1, False
        for slot in range(SLOTS - 1, -1, -1):
            bits = won[n, slot] & free
            won[n, slot], free = bits, free - bits
            covered = (SET_BITS[unsigned(bits & 255)] + SET_BITS[unsigned(bits >> 8)]) / factor**2
            missing = mixed.wanted[n, slot] - covered
            excess = missing - min(max(missing, -slack[n]), slack[n])
            corrected[n, slot] = levels[n, slot] + RATE * excess
            has_changed |= excess != 0
        for k in range(9 if has_changed else 0):
            due[unsigned(mixed.numbers[unsigned(row + k // 3), unsigned(column + k % 3)])] = (
                done + 1
            )


@kernel
def _label_subpixels(
    start: int,
    stop: int,
    mixed: Mixed,
    factor: int,
    places: Planes,
    faintest: Floats,
    won: Any,
    fine: Labels,
) -> None:
    """Give each ink the subpixels that it won, and those on the ridges of its share."""
    for n in range(start, stop):
        (row, column), crests = _position(mixed, n), 0
        for slot in range(SLOTS):
            ink, bits = mixed.inks[n, slot], won[n, slot] & ~crests
            if faintest[n] < mixed.wanted[n, slot] < PURE:
                crest = _crest(mixed, row, column, ink, places, factor, faintest[n])
                bits, crests = bits | crest, crests | crest
            for y in range(factor if bits else 0):
                for x in range(factor):
                    at = unsigned(row * factor + y), unsigned(column * factor + x)
                    fine[at] = ink if bits >> y * factor + x & 1 else fine[at]


@inline
def _quadratic(a: Lanes, b: Lanes, c: Lanes, t: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """The value and two derivatives of a quadratic B-spline, at t from 0 to 1 in the pixel of b."""
    bend = a - 2 * b + c
    return 0.5 * (a + b) + t * (b - a + 0.5 * t * bend), b - a + t * bend, bend


@inline
def _along_row(mixed: Mixed, row: int, column: int, ink: int, x: Lanes) -> tuple[Lanes, ...]:
    a = lanes.spread(_value(mixed, mixed.wanted, row, column, ink))
    b = lanes.spread(_value(mixed, mixed.wanted, row, column + 1, ink))
    return _quadratic(a, b, lanes.spread(_value(mixed, mixed.wanted, row, column + 2, ink)), x)


@inline
def _crest(
    mixed: Mixed, row: int, column: int, ink: int, places: Planes, factor: int, faintest: float
) -> int:
    """A bit for each subpixel that lies on a ridge of an ink's interpolated share.

    As in Steger, "An Unbiased Detector of Curvilinear Structures" (1998).
    """
    y, x = lanes.load(places, 0, 0), lanes.load(places, 0, 1)
    a, b = _along_row(mixed, row, column, ink, x), _along_row(mixed, row + 1, column, ink, x)
    c = _along_row(mixed, row + 2, column, ink, x)
    height, dy, dyy = _quadratic(a[0], b[0], c[0], y)
    dx, dxy, _ = _quadratic(a[1], b[1], c[1], y)
    dxx = _quadratic(a[2], b[2], c[2], y)[0]
    # The squared slope is split between the Hessian's two axes by the cosine of twice their angle.
    cosine, sine, slope = dyy - dxx + 1e-9, -2 * dxy, dx * dx + dy * dy
    gap = lanes.sqrt(cosine * cosine + sine * sine)
    across = 0.5 * (slope + (cosine * (dx * dx - dy * dy) + 2 * sine * dx * dy) / gap)
    reach, fall = 0.25 * CREST_WIDTH / factor * (gap - dxx - dyy), STEEPEST_CREST * height
    is_ridge = lanes.below(faintest, lanes.lesser(0 - dxx - dyy, height))
    return is_ridge & lanes.below(across, reach * reach) & lanes.below(slope - across, fall * fall)
