"""A drawing in other colours, or without its paper. No pixel is looked at, and no edge is added."""

import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
from PIL import ImageColor

from gbpd import Drawing, InputError
from gbpd._images import as_rgba
from gbpd._runtime import Floats, Message, Option, checks
from gbpd._values import mean_colors, numbered_paints, paper_of, repainted

Colors = int | Sequence[Any] | None
Palette = int | Floats | None
"""The most colours, or (n, 4) RGBA from 0 to 1, not multiplied by alpha."""

CLEAR_NAMES = "transparent", "none"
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
    rgba, gradients = mean_colors(drawing), list(drawing.gradients)
    paper = paper_of(drawing, is_masked=not has_alpha) & (not background)
    if palette is not None:
        areas, gradients = drawing.areas(), [None] * len(drawing)
        mapped = _mapped(rgba, areas, palette)
        like_paper = np.isin(numbered_paints(mapped), numbered_paints(mapped)[paper])
        if (like_paper | (mapped[:, 3] == 0)).all():  # The palette has no colour for the paper.
            mapped = _mapped(rgba * ~paper[:, None], areas, palette)
        else:
            paper = like_paper
        rgba = mapped
    rgba[paper | (rgba[:, 3] == 0)] = 0
    gradients = [None if clear else each for each, clear in zip(gradients, paper)]
    if not rgba[:, 3].any() and not any(gradients):
        warnings.warn("the drawing is empty, since all of it is background", stacklevel=4)
    return repainted(drawing, rgba, gradients, not background)


def merged(drawing: Drawing) -> Drawing:
    """The drawing with the neighbours of one paint joined."""
    return repainted(drawing, mean_colors(drawing), drawing.gradients)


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
