"""Where a drawing misses the shading or the texture of its picture."""

import math
from typing import NamedTuple

import numpy as np
from scipy import ndimage

from gbpd._images import LEVEL, blurred, box_means, contrasts_of, dilated, norms_of
from gbpd._networks import tile_spans, with_margin
from gbpd._planar import components
from gbpd._runtime import Flags, Integers, Singles, map_jobs
from gbpd._survey import Observation, steps_of

from ..curves import Proof
from ..palette import Labels

BLUR = 1.5  # Errors are blurred by so many pixels, so that grain and misplaced edges cancel out.
BAND = 128  # So many rows are measured at once, so that they stay in the cache.
MARGIN = math.ceil(3 * BLUR)  # The blur reaches so many rows beyond them.
FLOOR = 2.0 * LEVEL  # A colour may always be off by this.
BIAS = 1.5  # It may also be off by so many times the noise.
RELATIVE = 0.06  # This share of the contrast nearby hides an error too.
MOST_NOISE = 3 * LEVEL  # The restorer doubts all texture, and more noise would excuse losing it.
STEP_ERROR = 40 * LEVEL**2  # Each pixel of an invented step counts as so much squared error.
# An edge is out of focus if a blur of so many pixels, to any degree, explains this share of the
# squared error within so many pixels.
SOFT, SOFTENED, SOFT_REACH = 2.0, 0.55, 7
STRONG = 96 * LEVEL  # An edge with less contrast may be only a step in shading.
GAP = 3  # Faults within twice so many pixels of each other lie in one place.
LEAST_ERROR = 2.0  # A place with less squared error than so many cells cost is left alone.
# A region with this share of faulty pixels is spoilt whole. Those of a step count so many times,
# since only new paint on both sides takes a step away.
SPOILT_SHARE, STEP_WEIGHT = 0.1, 5
# A region with so many faulty pixels, but too few to be spoilt whole, is spoilt in part.
FEWEST_FAULTS = 20
REACH = 12  # That part reaches so many pixels from its faults.
# With more contrast around it, a pixel is a blend of the regions that meet there.
EDGE = 12 * LEVEL


class Spoilt(NamedTuple):
    """All but the last are (H, W)."""

    inside: Flags
    rim: Flags
    """The spoilt pixels that also hold the edge of a region that is kept."""
    steps: Flags
    """The edges that the drawing invented."""
    hidden: Singles
    """The error that the edges nearby hide, or that wear has left beside them."""
    error: float
    """The sum of the squared errors inside."""


def find_spoilt(
    seen: Observation,
    proof: Proof,
    mottling: float,
    price: float,
    cell_price: float,
    workers: int | None,
) -> Spoilt | None:
    """`cell_price` is the squared error that one more cell must remove."""
    _, steps = steps_of(proof.pixels, seen.pixels, workers)
    misfits, hidden, excess = (np.empty(seen.shape, np.float32) for _ in range(3))

    def measure(rows: slice) -> None:
        around, inside = with_margin((rows,), MARGIN)
        drawn = proof.pixels[around]
        misfits[rows] = norms_of(blurred(seen.pixels[around] - drawn, BLUR)[inside])
        hidden[rows] = RELATIVE * contrasts_of(drawn, 2)[inside]
        noise = np.maximum(np.minimum(seen.noise[rows], MOST_NOISE), mottling)
        allowed = price * (FLOOR + BIAS * noise) + hidden[rows]
        excess[rows] = (misfits[rows] ** 2 - allowed**2).clip(0)
        excess[rows] += np.float32(STEP_ERROR) * steps[rows]

    map_jobs(measure, tile_spans(len(steps), BAND), workers)
    if excess.sum() < LEAST_ERROR * cell_price:
        return None
    excess[_soft_edges(proof.pixels, seen.pixels)] = 0
    places, _ = ndimage.label(dilated(excess > 0, GAP))
    matters = np.bincount(places.ravel(), excess.ravel()) > LEAST_ERROR * cell_price
    if not (is_faulty := (excess > 0) & matters[places]).any():
        return None
    regions = _regions_of(proof.labels)
    faults = np.bincount(
        regions[is_faulty], np.where(steps[is_faulty], STEP_WEIGHT, 1), regions.max() + 1
    )
    is_spoilt = (faults > SPOILT_SHARE * np.bincount(regions.ravel()))[regions]
    is_spoilt |= (faults > FEWEST_FAULTS)[regions] & dilated(is_faulty, REACH)
    rim = is_spoilt & dilated(~is_spoilt) & (contrasts_of(proof.pixels, 1) > EDGE)
    inside = is_spoilt & ~rim
    error = np.square(misfits[inside]).sum() + STEP_ERROR * np.count_nonzero(steps[inside])
    return Spoilt(inside, rim, steps, hidden, float(error)) if inside.any() else None


def _soft_edges(drawn: Singles, pixels: Singles) -> Flags:
    """Where a strong edge is in its place, and its smoothed errors are those of a blur."""
    smooth, misses = blurred(drawn, BLUR), blurred(pixels - drawn, BLUR)
    blurring = blurred(smooth, SOFT) - smooth
    shared, own, theirs = (
        box_means(np.einsum("yxc,yxc->yx", *pair), 2 * SOFT_REACH + 1)
        for pair in ((misses, blurring), (misses, misses), (blurring, blurring))
    )
    return (shared * abs(shared) > SOFTENED * own * theirs) & (
        contrasts_of(drawn, SOFT_REACH) > STRONG
    )


def _regions_of(labels: Labels) -> Integers:
    """For each pixel, the number of its connected part of one ink. Runs along rows are joined."""
    starts = np.ones(labels.shape, bool)
    starts[:, 1:] = labels[:, 1:] != labels[:, :-1]
    runs = np.cumsum(starts).reshape(labels.shape) - 1
    touch = (labels[1:] == labels[:-1]) & (starts[1:] | starts[:-1])
    return components(runs[-1, -1] + 1, runs[1:][touch], runs[:-1][touch])[runs]
