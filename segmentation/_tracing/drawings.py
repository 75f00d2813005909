"""The public `trace`: its options, and the drawing in the image's own units."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from PIL import ImageColor

from gbpd import Boundaries, Drawing, Gradient, InputError
from gbpd._images import AUTO, ChannelAxis, ImageLike, Picture, as_rgba, rgba_channels, take_picture
from gbpd._rendering import Ink
from gbpd._runtime import Floats, checks, worker_count

from .observation import Observation, observe
from .pipeline import Tracing, trace_image
from .pixel_art import trace_pixels

Colors = int | Sequence[Any] | None

MOST_COLORS = 64  # that can be asked for


def trace(
    image: ImageLike,
    colors: Colors = None,
    *,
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

    Edges are placed to a small part of a pixel, and fitted with as few lines, arcs and Béziers as
    the image's noise allows. A photo comes out posterised; `vectorize` gives it cells instead.

    Parameters
    ----------
    image : array, PIL image, path, bytes or file
        Grey or RGB, with or without alpha.
    colors : int or sequence, optional
        The most colours, or the colours themselves: as CSS writes them, such as "#c00" or "white",
        or as values in the image's units. Either leaves no gradients. Clear does not count as one.
    min_area : float
        In pixels: a smaller region goes to its neighbour. Those that are only noise always do.
    background : bool
        If False, the ink that lines most of the frame becomes clear, wherever it shows.
    pixels : bool
        Keep each pixel as an exact square, merged with its like, as suits pixel art.
    mask : (H, W) array_like of bool, optional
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
    return traced(picture, colors, min_area, background, pixels, workers, checks.progress(progress))


def traced(
    picture: Picture,
    colors: Colors,
    min_area: float,
    background: bool,
    pixels: bool,
    workers: int | None,
    report: checks.Progress,
    seen: Observation | None = None,
) -> Drawing:
    """`seen` is the picture's observation, if that has been made."""
    picture.require_plane("trace")
    if picture.bands:
        raise InputError(f"a drawing is grey or RGB, and this image has {picture.channels} bands")
    palette, workers = _take_palette(colors, picture), worker_count(workers)
    min_area = checks.number("min_area", min_area, 0)
    if pixels:
        if palette is not None or min_area:
            raise InputError("pixels are kept exactly, so colors and min_area do not apply")
        planar, values = trace_pixels(picture)
        drawing = _in_units_of(picture, Boundaries._from_map(planar), values, picture.shape, None)
    else:
        seen = seen or observe(picture)
        min_area *= math.prod(seen.shape) / math.prod(picture.shape)
        fixed = palette if isinstance(palette, np.ndarray) else None
        wanted = palette if fixed is None else seen.from_rgba(fixed)
        tracing = trace_image(seen, wanted, min_area, workers, report)
        drawing = _painted(tracing, seen, picture, fixed)
        drawing = drawing if seen.shape == picture.shape else drawing.resized(picture.shape)
    report(1.0)
    return drawing if background else _without_background(drawing)


def _take_palette(colors: Colors, picture: Picture) -> int | Floats | None:
    """A number as it is, or a list as (n, 4) RGBA from 0 to 1."""
    if colors is None:
        return None
    if not np.iterable(colors):
        return min(checks.integer("colors", colors), MOST_COLORS)
    if isinstance(colors, str) or not 1 <= len(colors := list(colors)) <= MOST_COLORS:
        raise InputError(f"colors must be a number, or a list of 1 to {MOST_COLORS} colours")
    rgba = [_take_color(color, *picture.value_range) for color in colors]
    return np.array(list(dict.fromkeys(rgba + [(0.0,) * 4] * (picture.seen is not None))))


def _take_color(color: Any, low: float, high: float) -> tuple[float, ...]:
    try:
        if isinstance(color, str):
            values = np.divide(ImageColor.getrgb(color.strip()), 255)
        else:
            values = (checks.floats("colors", color).ravel() - low) / (high - low)
        if 1 <= len(values) <= 4 and ((values >= 0) & (values <= 1)).all():
            return tuple(as_rgba(values[None], 1)[0].tolist())
    except ValueError:
        pass
    raise InputError(f"colors has {color!r}, which is not a colour such as '#c00' or 'white'")


def _painted(
    tracing: Tracing, seen: Observation, picture: Picture, fixed: Floats | None
) -> Drawing:
    typical = np.array([ink.ramp(np.linspace(0, 1, 9)).mean(axis=0) for ink in tracing.inks])
    rgba = seen.rgba(typical) if fixed is None else fixed
    colored = picture.channels > 2 or np.ptp(rgba[:, :3], axis=1).max() > 1e-4
    alpha = picture.alpha or picture.mask is not None or (rgba[:, 3] < 1).any()
    low, high = picture.value_range

    def values(rgba: Floats) -> Floats:
        values = low + (high - low) * rgba[:, rgba_channels(int(1 + 2 * colored + alpha))]
        values = values.round() if picture.pixels.dtype.kind in "iu" else values
        return values if values.shape[1] > 1 or picture.has_channel_axis else values[:, 0]

    def gradient(ink: Ink) -> Gradient:
        kind = "radial" if ink.radial else "linear"
        return Gradient(kind, ink.matrix, ink.offsets, values(seen.rgba(ink.colors)))

    gradients = [None if ink.is_flat else gradient(ink) for ink in tracing.inks]
    boundaries, inks = Boundaries._from_map(tracing.planar), tracing.region_inks
    return _in_units_of(
        picture, boundaries, values(rgba)[inks], seen.shape, [gradients[i] for i in inks]
    )


def _in_units_of(
    picture: Picture, boundaries: Boundaries, colors: Any, shape: tuple[int, ...], gradients: Any
) -> Drawing:
    if colors[0].size == 1 and not picture.has_channel_axis:
        colors = colors.ravel()
    dtype, span = picture.pixels.dtype, picture.value_range
    return Drawing(boundaries, colors, shape, gradients, dtype=dtype, value_range=span)


def _without_background(drawing: Drawing) -> Drawing:
    """With the paint that lines most of the frame made clear."""
    (low, high), colors = drawing.value_range, drawing.colors.reshape(len(drawing), -1)
    paints = [shading or tuple(color) for shading, color in zip(drawing.gradients, colors.tolist())]
    numbers = {paint: n for n, paint in enumerate(paints)}
    inks = np.array([numbers[paint] for paint in paints])
    ground = inks == drawing.boundaries()._most_along_frame(inks)

    def with_alpha(values: Floats) -> Floats:
        return np.column_stack([values, np.full((len(values), 0 if drawing.alpha else 1), high)])

    colors = with_alpha(colors)
    gradients = drawing._with_each(lambda g: g._replace(colors=with_alpha(g.colors)))
    colors[ground] = low
    return drawing._replace(
        colors=colors, gradients=[None if clear else g for g, clear in zip(gradients, ground)]
    )
