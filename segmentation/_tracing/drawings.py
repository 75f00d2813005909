"""The public `trace`: its options, and the drawing in the image's own units."""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gbpd import Boundaries, Drawing, Gradient, InputError
from gbpd._images import (
    AUTO,
    LEVEL,
    ChannelAxis,
    ImageLike,
    Picture,
    from_rgba,
    take_picture,
)
from gbpd._runtime import Floats, checks, worker_count
from gbpd._survey import Survey
from gbpd._values import boundaries_of, repainted, with_origin

from .palette import separate, without_glows
from .pipeline import PRICES, Tracer, Tracing
from .pixel_art import trace_pixels
from .posters import posterised, rgba_of
from .recoloring import Colors, Palette, recolored, take_palette
from .subpixels import Resolver, with_true_lettering
from .workload import require_few_edges_ahead

PLAINEST = 2  # Up to this `detail`, soft shadows are dropped.
# A picture of fewer pixels a side than this is traced to be shown larger. So the square of
# its price falls with its side, down to a share.
ICON_SIDE, LEAST_SHARE = 128, 1 / 3
LEFT_LIGHT = 5 * LEVEL  # Flat colour still wanders by this once the light is divided out.
FAINT_STOP = 0.12  # Under this opacity, a fitted stop's own colour is mostly noise.


class Style(NamedTuple):
    """The options that say what kind of drawing is wanted."""

    palette: Palette
    detail: int
    min_area: float
    background: bool

    def with_paper(self) -> "Style":
        """The same with one more colour, since a number of inks does not count the paper."""
        return self._replace(palette=self.palette + 1) if isinstance(self.palette, int) else self


def trace(
    image: ImageLike,
    colors: Colors = None,
    *,
    detail: int = 5,
    min_area: float = 0,
    background: bool = True,
    pixels: bool = False,
    mask: ArrayLike | None = None,
    channel_axis: ChannelAxis = AUTO,
    value_range: Sequence[float] | None = None,
    workers: int | None = None,
    progress: checks.Progress | None = None,
) -> Drawing:
    """Recover the drawing behind a logo, an icon, text or a scan: its inks, shapes and gradients.

    Blur, halos, dither and the marks of compression are taken off first. Edges are then placed to
    a small part of a pixel, and fitted with as few lines, arcs and Béziers as the noise allows.
    The result is compared with the image, and traced again where it lacks a mark. Shading that no
    gradient explains gets cells, and so does a photo, unless `colors` makes a poster of it.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey or RGB, with or without alpha.
    colors : int or sequence, optional
        The most colours, or the colours themselves: as CSS writes them, such as "#c00" or "white",
        or as values in the image's units. Each traced region takes the nearest, and joins its
        neighbours that do so too. No gradients are left. Clear does not count as a colour.
    detail : int
        From 1 to 9: the higher, the less an ink, a region or a segment must explain to be kept.
    min_area : float
        In pixels: a smaller region goes to its neighbour. Those that are only noise always do.
    background : bool
        If False, the paper becomes clear wherever it shows. A cut-out has none, and stays whole.
    pixels : bool
        Keep each pixel as an exact square, merged with its like, as suits pixel art.
    mask : (H, W) array_like of bool or image file, optional
        True where pixels count. The rest of the drawing is clear.
    channel_axis, value_range, workers, progress
        The shared options, as in `power_slic`.

    Returns
    -------
    Drawing
        With colours in the image's units.

    Raises
    ------
    InputError
        If the image has over four million pixels of edges.

    Examples
    --------
    >>> y, x = np.mgrid[:64, :64] + 0.5
    >>> disc = np.clip(np.hypot(x - 30.3, y - 32) - 19.5, 0, 1)  # radius 20, anti-aliased
    >>> drawing = gbpd.segmentation.trace(disc)
    >>> "<circle" in gbpd.export.to_svg(drawing), round(drawing.areas().min() / np.pi)
    (True, 400)
    """
    picture = take_picture(image, mask=mask, channel_axis=channel_axis, value_range=value_range)
    style = take_style(picture, colors, detail, min_area, background)
    workers, report = worker_count(workers), checks.progress(progress)
    picture.require_plane("trace")
    if pixels:
        return exact_pixels(picture, style, report)
    return traced(picture, Survey(picture, workers), style, report)


def take_style(
    picture: Picture, colors: Colors, detail: int, min_area: float, background: bool
) -> Style:
    detail = checks.integer("detail", detail, min(PRICES), max(PRICES))
    min_area = checks.number("min_area", min_area, 0)
    return Style(take_palette(colors, picture.value_range), detail, min_area, bool(background))


def require_colors(picture: Picture) -> None:
    if picture.bands:
        raise InputError(f"a drawing is grey or RGB, and this image has {picture.channels} bands")


def exact_pixels(picture: Picture, style: Style, report: checks.Progress) -> Drawing:
    require_colors(picture)
    if style.palette is not None or style.min_area:
        raise InputError("pixels are kept exactly, so colors and min_area do not apply")
    planar, values = trace_pixels(picture)
    drawing = _in_units_of(picture, boundaries_of(planar), values, picture.shape, None)
    report(1.0)
    return recolored(with_origin(drawing, picture.origin), None, style.background, picture.alpha)


def traced(picture: Picture, survey: Survey, style: Style, report: checks.Progress) -> Drawing:
    """The drawing in the picture's units. The survey may be that of a copy in better light."""
    require_colors(picture)
    price, workers = PRICES[style.detail], survey.workers
    is_photo = survey.subjects[0] == "photo"
    if is_photo and style.palette is not None:
        tracing, named = posterised(survey, style.palette, price, style.min_area)
        drawing = painted(tracing, rgba_of, picture)
        drawing = drawing if named is None else repainted(drawing, named, [None] * len(named))
        report(1.0)
        return recolored(drawing, None, style.background, picture.alpha)
    require_few_edges_ahead(survey.picture, price, style.min_area, workers)
    seen = survey.observation()
    if not is_photo:
        price *= math.sqrt(np.clip(max(seen.shape) / ICON_SIDE, LEAST_SHARE, 1))
    if style.detail <= PLAINEST and not (is_photo or seen.is_bilevel):  # A photo has no ground.
        seen = without_glows(seen)
    min_area = style.min_area * math.prod(seen.shape) / math.prod(picture.shape)
    mixture = separate(seen, price, workers)
    if not seen.is_bilevel:
        mixture = with_true_lettering(seen, mixture, workers)
    if survey.picture is not picture:
        mixture = mixture._replace(mottling=max(mixture.mottling, LEFT_LIGHT))
    tracer = Tracer(price, min_area, Resolver(workers), workers)
    if seen.is_bilevel:
        tracing = tracer.plain(seen, mixture, report)
    else:
        tracing = tracer.mended(seen, mixture, survey, report)
    drawing = painted(tracing, seen.rgba, picture)
    report(1.0)
    return recolored(drawing, style.palette, style.background, picture.alpha)


def painted(tracing: Tracing, as_rgba: Callable[[Floats], Floats], picture: Picture) -> Drawing:
    """The drawing at the picture's size and in its units. `as_rgba` takes the inks' colours."""
    typical = np.array([ink.mean_color for ink in tracing.inks])
    rgba = as_rgba(typical)
    colored = picture.channels > 2 or np.ptp(rgba[:, :3], axis=1).max() > 1e-4
    alpha = picture.alpha or picture.mask is not None or (rgba[:, 3] < 1).any()
    units = int(1 + 2 * colored + alpha), picture.value_range, picture.pixels.dtype

    def values(rgba: Floats) -> Floats:
        values = from_rgba(picture.as_shown(rgba), *units)
        return values if values.shape[1] > 1 or picture.has_channel_axis else values[:, 0]

    ends = np.cumsum([len(ink.colors) for ink in tracing.inks])[:-1]
    stops = np.split(as_rgba(np.vstack([ink.colors for ink in tracing.inks])), ends)
    stops = np.split(values(np.vstack(list(map(_with_hues, stops)))), ends)
    gradients = [
        None
        if ink.is_flat
        else Gradient("radial" if ink.radial else "linear", ink.matrix, ink.offsets, colors)
        for ink, colors in zip(tracing.inks, stops)
    ]
    boundaries, inks = boundaries_of(tracing.planar, tracing.curves), tracing.region_inks
    shadings = [gradients[i] for i in inks]
    drawing = _in_units_of(picture, boundaries, values(rgba)[inks], tracing.shape, shadings)
    drawing = drawing if tracing.shape == picture.shape else drawing.resized(picture.shape)
    return with_origin(drawing, picture.origin)


def _with_hues(stops: Floats) -> Floats:
    """SVG mixes colours apart from their opacity, so a nearly clear stop needs its neighbour's."""
    if not (faint := stops[:, 3] < min(FAINT_STOP, stops[:, 3].max())).any():
        return stops
    gaps = abs(np.flatnonzero(faint)[:, None] - np.flatnonzero(~faint))
    stops[faint, :3] = stops[~faint][gaps.argmin(axis=1), :3]
    return stops


def _in_units_of(
    picture: Picture, boundaries: Boundaries, colors: Any, shape: tuple[int, ...], gradients: Any
) -> Drawing:
    if colors[0].size == 1 and not picture.has_channel_axis:
        colors = colors.ravel()
    dtype, span = picture.pixels.dtype, picture.value_range
    return Drawing(boundaries, colors, shape, gradients, dtype=dtype, value_range=span)
