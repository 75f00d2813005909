"""The inks that only thin strokes have: colours that no blend of the others comes close to."""

import numpy as np

from gbpd._images import dilated, interior
from gbpd._rendering import Ink, Inks, colors_at, ink_table
from gbpd._runtime import Floats, Singles

from .unmixing import NO_INK, Blends, Labels, least_around

UNEXPLAINED = 1.5  # A pixel must be off by so many tolerances to call for a new ink.
# A new ink must remove so many squared tolerances for each pixel on an edge, since some of those
# are always off. Only so many pixels count, so that a small mark pays on a busy page too.
PRICE, MOST_EDGE_PIXELS = 0.3, 20_000
# A pixel counts so many times if more than so many of 3 × 3 are off, since a fringe is one wide.
CROWD_WEIGHT, CROWD = 20, 4
SAMPLES = 1500  # Inks are judged on at most so many of the unexplained pixels.
CANDIDATES = 100  # The colours of so many of those pixels are tried as inks.
UNSEEN = 1.1  # An ink that no pixel shows must explain so many times more than one that some do.
FAINT_SHARE = 0.27  # An ink that covers less of every pixel on a line is not that line's ink.
GROUND_REACH = 3  # So many pixels from a thin line, its ground is plain.
FADING = 0.5  # JPEG may take this share of a thin stroke's chroma.
LIKENESS = 0.08  # A faded or diluted ink may also be off by this share of its contrast.
WEAKEST = 0.3  # A line with less of a stronger ink is meant to be pale, as a chart's grid is.
IN_TURNS = 0.4  # This share of a diluted ink's pixels must lie beside one of the stronger ink.


def thin_inks(
    pixels: Singles,
    inks: list[Ink],
    known: Labels,
    blends: Blends,
    tolerances: Singles,
    price: float,
) -> list[Ink]:
    """Greedily, each time the pixel's colour that explains most in blends with the present inks."""
    rows, columns = np.divmod(blends.pixels, pixels.shape[1])
    points = np.column_stack([columns, rows]) + 0.5
    tolerance = tolerances[rows, columns].astype(float)
    table = ink_table(inks)
    errors = _errors(blends, table, known, tolerance)
    off = np.flatnonzero(errors > (UNEXPLAINED * tolerance) ** 2)
    if len(off) == 0:
        return []
    chosen = np.random.default_rng(0).permutation(off)[:SAMPLES]
    around = (pixels.shape[1] * np.arange(-1, 2)[:, None] + np.arange(-1, 2)).ravel()
    company = np.isin(blends.pixels[chosen, None] + around, blends.pixels[off]).sum(axis=1)
    weights = np.where(company > CROWD, CROWD_WEIGHT, 1) * len(off) / len(chosen)
    points, tolerance, errors = points[chosen], tolerance[chosen], errors[chosen]
    colors = np.zeros((len(chosen), 4))
    colors[:, : pixels.shape[2]] = pixels[rows[chosen], columns[chosen]]
    partners = [colors_at(table, each, points) for each in blends.inks[chosen, :2].T]

    candidates = colors[np.argsort(-errors * (1 + blends.extreme[chosen]), kind="stable")]
    candidates = candidates[np.unique(np.geomspace(1, len(chosen), CANDIDATES).astype(int)) - 1]
    left, off_hue = np.min([_blend_errors(colors, each, candidates) for each in partners], axis=0)
    off_hue[off_hue < (UNEXPLAINED * tolerance) ** 2] = 0
    # An outline between two fills may show its ink in no pixel. It is most often black.
    black = np.array([0, 0, 0, pixels.shape[2] == 4], float)
    sides = dilated(known, GROUND_REACH), least_around(known, GROUND_REACH)
    one, other = (
        colors_at(table, each.flat[blends.pixels[chosen]].clip(0), points) for each in sides
    )
    outlined = _outline_blends(colors, one, other, black)[0]
    outlined[(one == other).all(axis=1)] = np.inf  # A pale line on one ground is meant to be so.
    candidates, doubts = np.vstack([candidates, black]), np.append(np.ones(len(left)), UNSEEN)
    left, off_hue = np.vstack([left, outlined]), np.vstack([off_hue, outlined])
    found: list[Ink] = []
    least = price**2 * PRICE * min(len(blends.pixels), MOST_EDGE_PIXELS)
    for _ in candidates:
        explained = left < np.maximum(tolerance**2, 0.1 * errors)
        gains = np.where(explained, errors - left, 0).clip(0) * weights / tolerance**2
        totals = gains.sum(axis=1) / doubts
        best = totals.argmax()
        if totals[best] < least:
            break
        found.append(Ink(candidates[best, None]))
        errors = np.where(left[best] < 0.25 * errors, off_hue[best], errors)
    return found


def _errors(blends: Blends, inks: Inks, known: Labels, tolerances: Floats) -> Floats:
    """The squared error of each blend, in which a pale line does not pass for a dark hairline.

    The share of a true hairline rises and falls as it crosses the pixels. So where nearly all
    ridges of an ink are faint, they are unexplained.
    """
    ridges = np.flatnonzero(blends.extreme & (blends.shares[:, 1] > 0))
    places = np.column_stack(np.divmod(blends.pixels[ridges], known.shape[1]))
    # A ridge has its leading ink, the ground, on both sides.
    sides = places + GROUND_REACH * np.array([[(0, 1), (1, 0)], [(0, -1), (-1, 0)]])[:, :, None]
    rows, columns = np.moveaxis(sides + GROUND_REACH, -1, 0)
    grounds = np.pad(known, GROUND_REACH, constant_values=NO_INK)[rows, columns]
    is_ridge = (grounds == blends.inks[ridges, 0]).all(axis=0).any(axis=0)
    ridges, points = ridges[is_ridge], places[is_ridge, ::-1] + 0.5
    (ground, ink), shares = blends.inks[ridges, :2].T, blends.shares[ridges, 1]
    steps = colors_at(inks, ink, points) - colors_at(inks, ground, points)
    heights = shares**2 * np.vecdot(steps, steps)
    is_faint = (shares < FAINT_SHARE) & (heights > (UNEXPLAINED * tolerances[ridges]) ** 2)
    faint, bold = (
        np.bincount(ink, each, len(inks.colors)) for each in (is_faint, shares >= FAINT_SHARE)
    )
    errors = blends.errors.astype(float)
    errors[ridges] += heights * (is_faint & (faint > 2 * bold)[ink])
    return errors


def diluted(inks: list[Ink], first_thin: int, labels: Labels, blends: Blends) -> list[int]:
    """The thin inks that are only a stronger ink's line, where it covers less of its pixels.

    Such an ink is a blend of that one with the fills on either side, and the two take turns along
    the line. Of several that are nearly alike, the first stays.
    """
    colors, found = np.array([ink.mean_color for ink in inks]), list[int]()
    cores = np.where(interior(labels), labels, np.int16(NO_INK))
    sides = np.array([dilated(cores, GROUND_REACH), least_around(cores, GROUND_REACH)])
    for thin in np.setdiff1d(range(first_thin, len(inks)), cores)[::-1].tolist():
        pairs, counts = np.unique(
            sides[:, (labels == thin) & (sides[0] != NO_INK)], axis=1, return_counts=True
        )
        if len(counts) == 0:
            continue
        fills = colors[pairs[:, counts.argmax()]]
        errors, shares = _outline_blends(colors[thin], fills[0], fills[1], colors)
        contrast = np.linalg.norm(fills - colors[thin], axis=1).max()
        is_stronger = (errors < (LIKENESS * contrast) ** 2) & (shares > WEAKEST)
        is_stronger[[thin, *found, *pairs[:, counts.argmax()]]] = False
        shows = np.zeros(labels.shape, bool)
        shows.ravel()[blends.pixels] = (
            np.vecdot(blends.shares, is_stronger[blends.inks]) > FAINT_SHARE
        )
        if dilated(shows)[labels == thin].mean() >= IN_TURNS:
            found.append(thin)
    return found


def unfaded(thin: Ink, inks: list[Ink]) -> int | None:
    """The ink that looks like `thin` once JPEG has mixed its chroma with that of some ground."""
    colors = np.array([ink.colors[0] for ink in inks])
    # Both are indexed by ink and ground.
    steps, offsets = colors - colors[:, None], (thin.colors - colors)[:, None]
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


def _outline_blends(
    colors: Floats, ones: Floats, others: Floats, inks: Floats
) -> tuple[Floats, Floats]:
    """The squared distances of colours from the blends of two fills with the ink of their outline.

    Also the shares of that ink. The arguments are broadcast against each other.
    """
    sides, offsets = np.stack([ones - inks, others - inks], axis=-1), (colors - inks)[..., None]
    fills = np.linalg.solve(sides.mT @ sides + 1e-6 * np.eye(2), sides.mT @ offsets).clip(0)
    errors, shares = np.square(offsets - sides @ fills).sum(axis=(1, 2)), 1 - fills.sum(axis=(1, 2))
    return np.where(shares > 0, errors, np.inf), shares
