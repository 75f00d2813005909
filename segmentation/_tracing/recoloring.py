"""A drawing in other colours, or without its paper. No pixel is looked at, and no edge is added."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import ImageColor

from gbpd import Boundaries, Drawing, InputError
from gbpd._images import as_rgba, rgba_channels
from gbpd._planar import PlanarMap, dissolved, sides_of
from gbpd._runtime import Flags, Floats, Integers, Message, Option, checks

Colors = int | Sequence[Any] | None
Palette = int | Floats | None
"""The most colours, or (n, 4) RGBA from 0 to 1, not multiplied by alpha."""

CLEAR_NAMES = "transparent", "none"
SHADES = 85  # Shaded regions' colours are rounded to so many steps, so that there are few of them.
MOST_NAMED = 4096  # colours in a list, which bounds the table of distances


def take_palette(colors: Colors, value_range: tuple[float, float]) -> Palette:
    if colors is None:
        return None
    if not np.iterable(colors):
        return checks.integer("colors", colors)
    if isinstance(colors, str) or not 1 <= len(colors := list(colors)) <= MOST_NAMED:
        fault = f" must be a number, or a list of 1 to {MOST_NAMED:,} colours"
        raise InputError(Message(Option("colors"), fault))
    return np.array([_take_color(color, *value_range) for color in colors])


def _take_color(color: Any, low: float, high: float) -> Floats:
    try:
        if isinstance(color, str):
            name = "#fff0" if color.strip().lower() in CLEAR_NAMES else color.strip()
            values = np.divide(ImageColor.getrgb(name), 255)
        else:
            values = (checks.floats("colors", color).ravel() - low) / (high - low)
        if 1 <= len(values) <= 4 and ((values >= 0) & (values <= 1)).all():
            return as_rgba(values[None], 1)[0]
    except ValueError:
        pass
    fault = f" has {color!r}, which is not a colour such as '#c00' or 'white'"
    raise InputError(Message(Option("colors"), fault))


def recolored(drawing: Drawing, palette: Palette, background: bool, has_alpha: bool) -> Drawing:
    """Unless the image `has_alpha`, its clear regions are only masked, and it still has paper."""
    if palette is None and background:
        return drawing
    rgba, gradients = _mean_colors(drawing), list(drawing.gradients)
    paper = np.zeros(len(drawing), bool) if background else _paper(drawing, rgba, has_alpha)
    if palette is not None:
        areas, gradients = drawing.areas(), [None] * len(drawing)
        mapped = _mapped(rgba, areas, palette)
        like_paper = np.isin(_numbered(mapped), _numbered(mapped)[paper])
        if (like_paper | (mapped[:, 3] == 0)).all():  # The palette has no colour for the paper.
            mapped = _mapped(rgba * ~paper[:, None], areas, palette)
        else:
            paper = like_paper
        rgba = mapped
    rgba[paper | (rgba[:, 3] == 0)] = 0
    gradients = [None if clear else each for each, clear in zip(gradients, paper)]
    if not rgba[:, 3].any() and not any(gradients):
        warnings.warn("the drawing is empty, since all of it is background", stacklevel=4)
    return repainted(drawing, drawing.boundaries()._map, rgba, gradients, not background)


def merged(drawing: Drawing) -> Drawing:
    """The drawing with the neighbours of one paint joined."""
    planar = drawing.boundaries()._map
    return repainted(drawing, planar, _mean_colors(drawing), list(drawing.gradients))


def _mean_colors(drawing: Drawing) -> Floats:
    """(k, 4) RGBA. One gradient can span many regions, so each gets its colour at its own place."""
    rgba, boundaries = drawing._unit_rgba(drawing.colors), drawing.boundaries()
    order = np.argsort(boundaries.cells, axis=None, kind="stable")
    starts = np.searchsorted(boundaries.cells.ravel()[order], np.arange(len(drawing) + 1))
    for region, gradient in enumerate(drawing.gradients):
        if gradient is not None:
            points = boundaries.controls[order[starts[region] : starts[region + 1]] // 2]
            points = np.vstack([points, points.mean(axis=0)])
            u, v = gradient.matrix[:, :2] @ points.T + gradient.matrix[:, 2:]
            offsets = np.hypot(u, v) if gradient.kind == "radial" else u
            places = np.linspace(offsets.min(), offsets.max(), 9)
            stops = drawing._unit_rgba(gradient.colors)
            means = np.array([np.interp(places, gradient.offsets, each).mean() for each in stops.T])
            rgba[region] = (SHADES * means).round() / SHADES
    return rgba


def _numbered(rgba: Floats, gradients: Sequence[Any] | None = None) -> Integers:
    """For each region, a number that it shares with those of the same paint."""
    numbers: dict[Any, int] = {}
    paints = zip(gradients or [None] * len(rgba), map(tuple, rgba.tolist()))
    return np.array([numbers.setdefault(shading or flat, len(numbers)) for shading, flat in paints])


def _paper(drawing: Drawing, rgba: Floats, has_alpha: bool) -> Flags:
    """The regions in the paint that lines most of the frame. A cut-out has none."""
    lining, clear = drawing.boundaries()._along_frame(len(drawing)), rgba[:, 3] == 0
    if has_alpha and lining[clear].any():
        return np.zeros(len(drawing), bool)
    lining = lining * ~clear if lining[~clear].any() else drawing.areas() * ~clear
    return drawing._likeliest_paper(lining)


def distances(inks: Floats, palette: Floats) -> Floats:
    """(n, m), squared. The more translucent an ink is, the less its hue counts."""
    from scipy.spatial.distance import cdist

    hues = cdist(inks[:, :3], palette[:, :3], "sqeuclidean")
    return inks[:, 3:] * hues + np.square(inks[:, 3:] - palette[:, 3])


def _mapped(rgba: Floats, areas: Floats, palette: int | Floats) -> Floats:
    """Each colour's nearest in the palette. One that is mostly clear may become clear instead."""
    inks, numbers = np.unique(rgba, axis=0, return_inverse=True)
    if isinstance(palette, int):
        seen = inks[:, 3] > 0
        if np.count_nonzero(seen) <= palette:
            return rgba.copy()
        palette = _reduced(inks[seen], np.bincount(numbers, areas).astype(float)[seen], palette)
    gaps = distances(inks, palette)
    fades = (inks[:, 3] < 0.5) & (inks[:, 3] ** 2 <= gaps.min(axis=1))
    return (palette[gaps.argmin(axis=1)] * ~fades[:, None])[numbers]


def _reduced(inks: Floats, areas: Floats, most: int) -> Floats:
    """Drop the ink that is missed least, again and again. The rest stay true inks."""
    gaps, areas, kept = distances(inks, inks), areas + 1e-9, np.ones(len(inks), bool)
    np.fill_diagonal(gaps, np.inf)
    nearest, rows = gaps.argmin(axis=1), np.arange(len(inks))
    for _ in range(len(inks) - most):
        lost = np.where(kept, areas * gaps[rows, nearest], np.inf).argmin()
        areas[nearest[lost]] += areas[lost]
        kept[lost], gaps[:, lost] = False, np.inf
        nearest[nearest == lost] = gaps[nearest == lost].argmin(axis=1)
    return inks[kept]


def repainted(
    drawing: Drawing,
    planar: PlanarMap,
    rgba: Floats,
    gradients: list[Any],
    needs_alpha: bool = False,
) -> Drawing:
    """A map in a drawing's frame and units, with as many channels as its paints need.

    Neighbours of one paint are joined. The gradients are the drawing's own.
    """
    (low, high), old = drawing.value_range, drawing.colors[0].size
    colored = old > 2 or np.ptp(rgba[:, :3], axis=1).max() > 0
    alpha = drawing.alpha or needs_alpha or (rgba[:, 3] < 1).any()
    channels = rgba_channels(int(1 + 2 * colored + alpha))

    def values(rgba: Floats) -> Floats:
        values = low + (high - low) * rgba[:, channels]
        values = values if drawing.dtype.kind == "f" else values.round()
        return values if len(channels) > 1 else values.reshape(-1, *drawing.colors.shape[1:])

    paints = _numbered(rgba, gradients)
    planar, paints_left = dissolved(planar, sides_of(planar.arcs), paints)
    examples = np.unique(paints, return_index=True)[1][paints_left]
    shadings = {
        g: g._replace(colors=values(drawing._unit_rgba(g.colors))) for g in set(gradients) if g
    }
    return drawing._replace(
        boundaries=Boundaries._from_map(planar),
        colors=values(rgba)[examples],
        gradients=[shadings.get(gradients[n]) for n in examples.tolist()],
    )
