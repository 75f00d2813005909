"""The tracer's compiled steps, each beside a slow and plain twin."""

import itertools

import numpy as np
import pytest
from scipy import linalg

from gbpd._planar.fitting import breaks
from gbpd._planar.fitting.paths import NO_JUNCTION, Paths
from gbpd._planar.fitting.segments import ARC, COSTS, LINE
from gbpd._rendering import Ink, ink_table
from gbpd.segmentation._tracing.palette import unmixing
from gbpd.segmentation._tracing.palette.unmixing import NO_INK, unmix

DEVIATION = 0.05


def random_path(rng):
    """Noisy points a pixel apart on three lines and arcs, with corners between them."""
    turns = [np.full(rng.integers(8, 16), rng.choice([0, 0.08, -0.08])) for _ in range(3)]
    for piece, side in zip(turns, (1, -1, 1)):
        piece[0] = side * rng.uniform(0.4, 0.7)
    points = np.cumsum(np.exp(1j * np.cumsum(np.concatenate(turns))))
    return points + rng.normal(0, DEVIATION, (len(points), 2)) @ [1, 1j]


def piece_cost(points, kind):
    if len(points) < breaks.FEWEST_POINTS[kind]:
        return np.inf
    centred = points - points.mean()
    terms = np.column_stack([centred.real, centred.imag])
    if kind == LINE:
        return COSTS[LINE] + linalg.svdvals(terms)[-1] ** 2 / DEVIATION**2
    # Taubin's circle is the least eigenvector, under a unit mean square of the gradient.
    squares = abs(centred) ** 2
    terms = np.column_stack([terms, squares - squares.mean()])
    error = linalg.eigvalsh(terms.T @ terms, np.diag([1, 1, 4 * squares.mean()]))[0]
    is_tight = abs(points - points[0]).max() < breaks.TIGHT
    return COSTS[ARC] + error / DEVIATION**2 + breaks.TIGHT_COST * is_tight


@pytest.mark.parametrize("seed", range(10))
def test_breaks_cost_no_more_than_the_best_of_all_cuts(seed):
    points = random_path(np.random.default_rng(seed))
    n, least = len(points), [0.0]
    for stop in range(1, n + 1):
        ways = itertools.product(range(stop), (LINE, ARC))
        least.append(min(least[i] + piece_cost(points[i:stop], kind) for i, kind in ways))

    ends = np.full((n, 2), NO_JUNCTION)
    weights = np.full(n, DEVIATION**-2)
    paths = Paths(np.array([0, n]), np.array([False]), points, np.ones(n), weights, 0 * ends, ends)
    kinds = breaks.find_breaks(paths, 1)[1]
    starts = np.flatnonzero(kinds != breaks.NO_BREAK)
    pieces = zip(np.split(points, starts[1:]), kinds[starts])
    assert sum(itertools.starmap(piece_cost, pieces)) == pytest.approx(least[n], rel=1e-3)


def cheapest_blend(color, inks, distances, tolerance):
    """The share of each ink, from all sets of up to three that hold at most one far ink."""
    costs = unmixing.NEAR_COST + unmixing.DISTANCE_COST * distances
    is_far = ~(costs < unmixing.FAR_COST)
    costs[is_far] = unmixing.LONE_COST if (~is_far).sum() == 1 else unmixing.FAR_COST
    options = []
    for count in 1, 2, 3:
        for chosen in map(list, itertools.combinations(np.argsort(is_far), count)):
            first, steps = inks[chosen[0]], inks[chosen[1:]] - inks[chosen[0]]
            rest = np.linalg.lstsq(steps.T, color - first)[0]
            if is_far[chosen].sum() > 1 or (count == 3 and min(*rest, 1 - rest.sum()) < 0):
                continue
            drawn = first + rest.clip(-unmixing.OVERSHOOT, 1 + unmixing.OVERSHOOT) @ steps
            shares = np.zeros(len(inks))
            shares[chosen] = 1 - rest.clip(0, 1).sum(), *rest.clip(0, 1)
            thinness = {1: 0, 2: shares[chosen[0]] * is_far[chosen[-1]], 3: 1}[count]
            cost = np.square(color - drawn).sum() / tolerance**2 + costs[chosen].sum()
            options.append((cost + unmixing.THINNESS_COST * thinness, shares))
    return min(options, key=lambda option: option[0])[1]


@pytest.mark.parametrize("seed", range(5))
def test_each_pixel_gets_the_cheapest_blend(seed):
    """The unknown pixels are too far apart to see each other, and each lies on a slope."""
    rng = np.random.default_rng(seed)
    inks, pitch, tolerance = rng.random((5, 4)), 2 * unmixing.REACH + 1, 0.02
    known = np.hstack(
        [rng.choice(rng.choice(5, rng.integers(1, 4)), (pitch, pitch)) for _ in range(40)]
    ).astype(np.int16)
    middles = np.s_[unmixing.REACH, unmixing.REACH :: pitch]
    known[middles] = NO_INK
    colors = rng.dirichlet([0.3] * 5, 40) @ inks + rng.normal(0, 0.01, (40, 4))
    slope = 0.1 * (np.arange(pitch) - unmixing.REACH)[:, None, None]
    pixels = np.float32(colors.repeat(pitch, axis=0) + slope)
    tolerances = np.full(known.shape, tolerance, np.float32)
    table = ink_table([Ink(ink[None]) for ink in inks])
    blends = unmix(pixels, table, np.arange(5), known, unmixing.Anchors(), tolerances, 1)

    squares = np.square(np.indices((pitch, pitch)) - unmixing.REACH).sum(axis=0)
    for n, around in enumerate(np.split(known, 40, axis=1)):
        distances = np.array([squares[around == ink].min(initial=999) for ink in range(5)], float)
        wanted = cheapest_blend(pixels[middles][n], inks, distances, tolerance)
        found = np.bincount(blends.inks[n], blends.shares[n], 5)
        np.testing.assert_allclose(found, wanted, atol=1e-4)
        assert blends.inks[n, 0] == wanted.argmax()
