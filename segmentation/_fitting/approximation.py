"""The best picture from a given number of cells."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gbpd import Mosaic
from gbpd._images import AUTO, ChannelAxis, ImageLike, take_picture
from gbpd._locating import Table
from gbpd._runtime import Indices, checks

from .._paint import SHADINGS
from .colors import AffineColors
from .finish import finished
from .fit import CURVATURE, KINDS, Fit
from .regrouping import Budget, regroup
from .target import CHANNELS, Target, target_of

SPARES = 1.6  # `shaded_cells` stop by their penalty, so they plan for only this much growth.
# A cell must save this squared error, which is that of one pixel off by 18% of the contrast.
PENALTY = 0.1
COARSE_SHARE = 0.3  # This share of the cells is reached quickly, at coarse levels.
COARSE_GROWTH = 1.6  # The count grows by this factor in each coarse round.
GROWING = 0.5  # The count grows on in this share of the later rounds. The rest only swap cells.
# Gradients get this many times the rounds. New cells are judged as flat, so more must be tried.
LINEAR_ROUNDS = 1.5
MOST_STEP_MULTIPLIER = 3.0  # A fit takes at most this many times the planned steps.
SWAPS = 0.1  # A round may swap this share of the cells for better ones.
# An error above this many times the least so far means that a cell has flooded its neighbours.
SETBACK = 1.05
# Fewer cells get as many pixels to look at as these, or fine detail would be missed.
FEWEST_CELLS = 400
# These counts are typical of clean art and of photos. Between them, steps change linearly.
CELLS = 50, 200
# Clean art takes this share of a Gauss–Newton step, since both cells of a seam take it.
ART_RATE = 0.7
# These shares of the mean error pull faintly against stray parts, which swell an SVG.
COMPACTNESS = 0.1, 0.02


class Plan(NamedTuple):
    """What an effort buys."""

    rounds: int
    """The rounds of regrouping that follow the coarse ones."""
    steps: int
    """The steps of descent in each round."""
    polish: int
    """Steps at the end."""
    samples: int
    """The least pixels a cell during the rounds. Polishing has four times as many."""
    rate: float = 1.4
    """The share of a step in photos. Overshooting gains time, but over many rounds loses cells."""
    spares: float = math.inf
    """Pixels and steps are spent as if at most so many times the present cells were allowed."""


PLANS = {
    1: Plan(4, 2, 4, 40),
    2: Plan(5, 2, 6, 60),
    3: Plan(7, 3, 8, 60),
    4: Plan(9, 3, 10, 100),
    5: Plan(16, 4, 12, 150),
    6: Plan(22, 4, 16, 150),
    7: Plan(44, 4, 30, 200, 1.2),
    8: Plan(90, 5, 50, 300, 1.0),
    9: Plan(180, 6, 80, 400, 0.7),
}


def approximate(
    image: ImageLike,
    n_cells: int = 1000,
    shading: str = "flat",
    *,
    kind: str = "gbpd",
    effort: int = 5,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Mosaic:
    """The mosaic of at most `n_cells` whose anti-aliased picture is closest to an image.

    Cells go where they lower the squared error most, in any size and shape. Once another would
    hardly help, no more are added, so flat art gets few.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey, colour or bands, in 2-D. Alpha is fitted too, and what it hides has no effect.
    n_cells : int
        The most cells to use.
    shading : {"flat", "linear"}
        One colour a cell, or a gradient along one direction, as SVG can draw it.
    kind : {"gbpd", "power", "voronoi"}
        Cells with conic edges, or the convex polygons of a power or Voronoi diagram.
    effort : int
        From 1 to 9. Effort 1 takes about a fifth of the default's time, and 9 twelve times it.
    mask, channel_axis, value_range, workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    Mosaic
        With colours in the image's units. Each cell owns a pixel that counts.

    Examples
    --------
    >>> image = np.tile(np.repeat(np.uint8([0, 255]), 8), (8, 1))  # black beside white
    >>> mosaic = gbpd.segmentation.approximate(image, n_cells=2)
    >>> sorted(mosaic.colors.round(-1).clip(0, 255).tolist())
    [0.0, 255.0]
    """
    n_cells = checks.integer("n_cells", n_cells)
    checks.choice("shading", shading, SHADINGS)
    checks.choice("kind", kind, KINDS)
    plan, report = PLANS[checks.effort(effort)], checks.progress(progress)
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
    picture.require_plane("approximate")
    n_cells = min(n_cells, math.prod(picture.shape))
    checks.within_limit("the diagram", n_cells, "cells")

    if shading == "linear":
        plan = plan._replace(rounds=round(LINEAR_ROUNDS * plan.rounds))
    sloped = (np.arange(CHANNELS) < CHANNELS - picture.alpha) & (shading == "linear")
    # Free weights let sites bunch up until no cell can be cut, so they wait for the polish.
    growing = "voronoi" if kind == "power" else kind
    fit = Fit(target_of(picture), _one_cell(picture.shape), growing, workers, sloped)
    _grow(fit, n_cells, PENALTY, plan, checks.stage(report, 0.0, 0.8))
    fit.kind = kind
    _polish(fit, n_cells, plan, checks.stage(report, 0.8, 0.95))
    diagram = fit.diagram()._without_empty_cells(picture.mask, workers)
    del fit  # This makes room for the exact colours.
    mosaic = finished(diagram, picture, shading, workers)
    report(1.0)
    return mosaic


def shaded_cells(
    target: Target, n_cells: int, penalty: float, effort: int, workers: int | None
) -> tuple[Indices, AffineColors]:
    """Each pixel's cell, and the cells' linear paint. Each saves `penalty` in squared error."""
    plan, silent = PLANS[effort]._replace(spares=SPARES), checks.progress(None)
    fit = Fit(target, _one_cell(target.weights.shape), "gbpd", workers, np.ones(CHANNELS, bool))
    _grow(fit, n_cells, penalty, plan, silent)
    _polish(fit, n_cells, plan, silent)
    fit.zoom(math.inf)
    fit.assign()
    return np.concatenate([strip.owners for strip in fit.strips]), fit.paint


def _one_cell(shape: tuple[int, ...]) -> Table:
    height, width = shape
    curvature = CURVATURE / (height * width)
    return np.array([[width / 2, height / 2, curvature, 0, curvature, 0]])


def _schedule(n_cells: int, rounds: int) -> list[tuple[float, float]]:
    """For each round, the shares of the cells that there may be and that may be swapped."""
    quick = max(0, math.ceil(math.log(COARSE_SHARE * n_cells, COARSE_GROWTH)))
    coarse = [(COARSE_SHARE / COARSE_GROWTH**ahead, 0.0) for ahead in reversed(range(quick))]
    done = np.arange(1, rounds + 1) / rounds
    shares = COARSE_SHARE ** np.maximum(1 - done / GROWING, 0)
    return coarse + list(zip(shares, SWAPS * np.minimum(2 * (1 - done), 1)))


def _grow(fit: Fit, n_cells: int, penalty: float, plan: Plan, report: checks.Progress) -> None:
    """Regroup and descend in turns, at a resolution that rises with the number of cells.

    Now and then a cell floods its neighbours. If too few rounds are left to mend that, the cells
    go back to the best that they have been.
    """
    schedule = _schedule(n_cells, plan.rounds)
    work = np.cumsum([share for share, _ in schedule])
    least, best = math.inf, (fit.table, fit.paint)
    for (share, swapped), done in zip(schedule, work / work[-1]):
        allowed = min(share * n_cells, plan.spares * len(fit))
        fit.zoom(plan.samples * max(allowed, share * FEWEST_CELLS))
        before = fit.table.copy(), fit.paint.copy()  # Regrouping measures the error of this state.
        regroup(fit, Budget(math.ceil(share * n_cells), math.ceil(swapped * len(fit)), penalty))
        if share == 1 and fit.mean_error < least:
            least, best = fit.mean_error, before
        for _ in range(round(plan.steps * _step_multiplier(fit, allowed))):
            _step(fit, plan, 1.0)
        report(float(done))
    fit.assign()
    fit.errors()
    if fit.mean_error > SETBACK * least:
        fit.restore(*best)


def _polish(fit: Fit, n_cells: int, plan: Plan, report: checks.Progress) -> None:
    """Narrow the blend to that of the true picture, and come to rest."""
    allowed = min(n_cells, plan.spares * len(fit))
    fit.zoom(4 * plan.samples * max(allowed, FEWEST_CELLS))
    steps = round(plan.polish * _step_multiplier(fit, allowed))
    for step in range(steps):
        left = 1 - step / steps
        _step(fit, plan, left)
        report((step + 1) / steps)


def _step(fit: Fit, plan: Plan, share: float) -> None:
    """A share of a step. Many cells mostly lie in texture, whose errors damp them enough."""
    rate = np.interp(len(fit), CELLS, (ART_RATE, plan.rate)).item()
    compactness = np.interp(len(fit), CELLS, COMPACTNESS).item()
    fit.step(share * rate, compactness * fit.mean_error)


def _step_multiplier(fit: Fit, allowed: float) -> float:
    """A factor on the steps. Where few cells match the image, steps are cheap and flaws show."""
    return min(max(allowed / len(fit), 1) ** 0.5, MOST_STEP_MULTIPLIER)
