"""The inks that only thin strokes have: colours that no blend of the others comes close to."""

import numpy as np

from gbpd._rendering import Ink
from gbpd._runtime import Floats, Singles

from .unmixing import Blends

UNEXPLAINED = 2.0  # tolerances by which a pixel must be off to call for a new ink
LEAST_GAIN = 150.0  # squared tolerances that a new ink must remove, in all
LEAST_PIXELS = 3  # that it must explain: one or two are where several inks meet
SAMPLES = 1500  # of the unexplained pixels, on which inks are judged
CANDIDATES = 100  # of those, whose colours are tried
MOST_THIN_INKS = 16
OTHER_HUE = 0.02  # of a pixel's squared error: if a new ink's hue leaves more, it needs another
FADING = 0.5  # the share of a thin stroke's chroma that JPEG may take
LIKENESS = 0.08  # of an ink's contrast in luma: how far its faded form may be off besides


def thin_inks(pixels: Singles, inks: list[Ink], blends: Blends, tolerance: float) -> list[Ink]:
    """Greedily, each time the pixel's colour that explains most in blends with the present inks."""
    off = np.flatnonzero(blends.errors > (UNEXPLAINED * tolerance) ** 2)
    if len(off) < LEAST_PIXELS:
        return []
    chosen = np.random.default_rng(0).permutation(off)[:SAMPLES]
    rows, columns = np.divmod(blends.pixels[chosen], pixels.shape[1])
    colors, errors = np.zeros((len(chosen), 4)), blends.errors[chosen].astype(float)
    colors[:, : pixels.shape[2]] = pixels[rows, columns]
    points = np.column_stack([columns, rows]) + 0.5
    present = np.array([ink.at(points) for ink in inks])
    partners = present[blends.inks[chosen, :2].T, np.arange(len(chosen))]

    candidates = colors[np.argsort(-errors * (1 + blends.extreme[chosen]), kind="stable")]
    candidates = candidates[np.unique(np.geomspace(1, len(chosen), CANDIDATES).astype(int)) - 1]
    left, off_hue = np.min([_blend_errors(colors, each, candidates) for each in partners], axis=0)
    off_hue[off_hue < np.maximum((UNEXPLAINED * tolerance) ** 2, OTHER_HUE * errors)] = 0
    found: list[Ink] = []
    while len(found) < MOST_THIN_INKS:
        explained = left < np.maximum(tolerance**2, 0.1 * errors)
        gains = np.where(explained, errors - left, 0).clip(0)
        totals = gains.sum(axis=1) * (np.count_nonzero(gains, axis=1) >= LEAST_PIXELS)
        best = totals.argmax()
        if totals[best] * len(off) / len(chosen) < LEAST_GAIN * tolerance**2:
            break
        found.append(Ink(candidates[best, None]))
        errors = np.where(left[best] < 0.25 * errors, off_hue[best], errors)
    return found


def unfaded(thin: Ink, inks: list[Ink]) -> int | None:
    """The ink that looks like `thin` once JPEG has mixed its chroma with that of some ground."""
    colors = np.array([ink.colors[0] for ink in inks])
    steps, offsets = colors - colors[:, None], (thin.colors - colors)[:, None]  # by ink and ground
    chroma = steps * [0, 1, 1, 0]
    faded = (np.vecdot(offsets, chroma) / (np.vecdot(chroma, chroma) + 1e-12)).clip(0, FADING)
    misses = np.linalg.norm(offsets - faded[..., None] * chroma, axis=-1)
    misses = (misses / (abs(steps[..., 0]) + 1e-12)).min(axis=1)
    misses[[not ink.is_flat for ink in inks]] = np.inf
    return int(misses.argmin()) if misses.min() < LIKENESS else None


def _blend_errors(colors: Floats, partners: Floats, candidates: Floats) -> Floats:
    """(2, candidates, n): each colour's squared distance from a segment, and from its whole ray.

    The segment runs from the colour's partner to the candidate.
    """
    steps, offsets = candidates[:, None] - partners, colors - partners
    along, lengths = np.einsum("knc,nc->kn", steps, offsets), np.einsum("knc,knc->kn", steps, steps)
    reach = (along / (lengths + 1e-12)).clip(0)
    shares = np.array([np.minimum(reach, 1), reach])
    return np.square(offsets).sum(axis=1) - shares * (2 * along - shares * lengths)
