"""The public `trace_ink`: marks on paper, whatever the light."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from gbpd import Drawing, InputError
from gbpd._images import AUTO, ChannelAxis, ImageLike, as_rgba, take_picture
from gbpd._rendering import Ink
from gbpd._runtime import Floats, Message, Option, checks, worker_count
from gbpd._survey import Survey

from ..drawings import Style, painted, require_colors, take_style, traced
from ..pipeline import PRICES, Tracer
from ..recoloring import Colors, distances, merged
from ..subpixels import Resolver
from .layers import PAPER, Layers, cut_layers, find_layers
from .media import is_print
from .pages import evenly_lit, observe_page, page_as_it_is, take_sheet

SUPPLENESS = 5.0  # A pen's tip is round, so most kinks in a stroke's edge are the paper's grain.


def trace_ink(
    image: ImageLike,
    colors: Colors = None,
    *,
    threshold: float | None = None,
    detail: int = 5,
    min_area: float = 0,
    background: bool = True,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Drawing:
    """Trace the marks on paper: a sketch, a signature, a scan, a whiteboard or a printed logo.

    Shadows, stains and grain are divided out, and the paper becomes one flat colour. Each pen is
    one ink and its strokes are solid, however their tone varies. Pale ruling is an ink of its own.
    Light marks on a dark ground work too.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey or RGB, with or without alpha.
    colors : int or sequence, optional
        The most inks besides the paper, of which ruling is dropped first. Or the colours
        themselves, as in `trace`. The paper takes one of those if it is close to it.
    threshold : float, optional
        From 0 for black to 1 for white. All that is darker is ink, and the light is left as it is.
        That is one ink, unless `colors` allows more.
    detail, min_area
        As in `trace`.
    background : bool
        If False, the paper is clear.
    mask, channel_axis, value_range, workers, progress
        The shared options, as in `trace`.

    Returns
    -------
    Drawing
        With colours in the image's units.

    Raises
    ------
    InputError
        If nothing is darker than `threshold`, or the image has over four million pixels of edges.

    Examples
    --------
    >>> y, x = np.mgrid[:200, :300] + 0.5
    >>> ring = np.clip(abs(np.hypot(x - 150, y - 100) - 70) - 1, 0.3, 1)
    >>> gbpd.segmentation.trace_ink(ring * (0.9 - x / 600))  # in fading light
    <Drawing of 3 regions, shape (200, 300), float64>
    """
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
    style = take_style(picture, colors, detail, min_area, background).with_paper()
    threshold = None if threshold is None else checks.number("threshold", threshold, 0, 1)
    workers, report = worker_count(workers), checks.progress(progress)
    picture.require_plane("trace_ink")
    require_colors(picture)
    if threshold is not None:  # It is a level between black and white, however faint the data.
        picture = dataclasses.replace(picture, stated_range=picture.value_range)
    survey = Survey(picture, workers)
    if threshold is not None:
        return _traced_pens(survey, style, threshold, report)
    return ways_on_paper(survey, style)[0](report)


def ways_on_paper(survey: Survey, style: Style) -> list[Callable[[checks.Progress], Drawing]]:
    """The ways to trace a sheet, the likelier first: as pens, or with all tones in even light."""

    def as_print(report: checks.Progress) -> Drawing:
        return traced(survey.picture, evenly_lit(survey), style, report)

    as_pens = partial(_traced_pens, survey, style, None)
    return [as_print] if is_print(take_sheet(survey).values) else [as_pens, as_print]


def _traced_pens(
    survey: Survey, style: Style, threshold: float | None, report: checks.Progress
) -> Drawing:
    """A number of colours counts the paper, as it does for any other drawing."""
    picture, workers, (values, shown, is_clear) = survey.picture, survey.workers, take_sheet(survey)
    price, palette = PRICES[style.detail], style.palette
    most = max(palette - 1, 1) if isinstance(palette, int) else None
    if threshold is None:
        layers = find_layers(observe_page(values), most, price, shown)
    else:
        most = 1 if palette is None else most
        layers = cut_layers(page_as_it_is(values), threshold, most, price, shown)
    del values
    if threshold is not None and not layers.pens:
        level = Option("threshold", f"{threshold:g}")
        raise InputError(Message("no ink is left, since nothing is darker than ", level))
    if not layers.pens:
        warnings.warn("no marks stand out from the paper", stacklevel=3)
    rgba = np.zeros((len(layers.mixture.inks), 4))
    rgba[: len(layers.colors)] = as_rgba(layers.colors, 1)
    if isinstance(palette, np.ndarray):
        rgba[: len(layers.colors)] = _named(layers, picture.as_unit(palette))
    if is_clear or not style.background:
        rgba[(rgba == rgba[PAPER]).all(axis=1)] = 0
    seen, scale = layers.seen, math.prod(layers.seen.shape) / math.prod(picture.shape)
    min_area = max(style.min_area * scale, layers.least_area)
    suppleness = SUPPLENESS if threshold is None else 1.0
    tracing = Tracer(price, min_area, Resolver(workers), workers, suppleness).plain(
        seen, layers.mixture, report
    )
    inks = [Ink(color[None]) for color in rgba]
    report(1.0)
    return merged(painted(tracing._replace(inks=inks), np.asarray, picture))


def _named(layers: Layers, palette: Floats) -> Floats:
    """The paper, pens and ruling in some of (n, 4) colours. No pen takes the paper's.

    Dim light makes white paper grey, so each ink is also tried as it would look on white.
    """
    own = as_rgba(layers.colors, 1)
    is_dark = layers.pens > 0 and own[PAPER].sum() < own[PAPER + 1].sum()
    relit = own - own[PAPER] * [1, 1, 1, 0] if is_dark else own / own[PAPER].clip(1e-3)
    gaps = np.minimum(distances(own, palette), distances(relit.clip(0, 1), palette))
    paper, pens = gaps[PAPER].argmin(), slice(PAPER + 1, PAPER + 1 + layers.pens)
    is_named = len(palette) > 1 and gaps[PAPER, paper] < gaps[pens, paper].min(initial=np.inf)
    if not is_named:
        return np.vstack([own[PAPER], palette[gaps[PAPER + 1 :].argmin(axis=1)]])
    gaps[pens, paper] = np.inf
    return palette[gaps.argmin(axis=1)]
