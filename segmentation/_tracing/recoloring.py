"""A drawing in other colours, or without its paper. No pixel is looked at, and no edge is added."""

import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from gbpd import Drawing, InputError
from gbpd._images import as_rgba
from gbpd._runtime import Flags, Floats, Message, Option, checks
from gbpd._values import mean_colors, numbered_paints, paper_of, repainted, unit_rgba

Colors = int | Sequence[Any] | None
Palette = int | Floats | None
"""The most colours, or (n, 4) RGBA from 0 to 1, not multiplied by alpha."""

MOST_NAMED = 4096  # A list has at most so many colours, which bounds the table of distances.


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
            values = np.divide(checks.color("colors", color), 255)
        else:
            values = (checks.floats("colors", color).ravel() - low) / (high - low)
        if 1 <= len(values) <= 4 and ((values >= 0) & (values <= 1)).all():
            return as_rgba(values[None], 1)[0]
    except ValueError:
        pass
    fault = f" has {color!r}, which is not a colour such as '#c00' or 'white'"
    raise InputError(Message(Option("colors"), fault))


def recolor(drawing: Drawing, colors: Mapping[Any, Any]) -> Drawing:
    """Change, merge or clear the inks of a drawing, without tracing it again.

    Neighbours that end in one colour are joined. All other edges keep their curves.

    Parameters
    ----------
    drawing : Drawing
    colors : mapping
        From old colours to new ones, each as in the `colors` of `trace`. A key means the nearest
        ink, and a gradient by its mean colour. As a key, "transparent" means whatever is clear.
        All changes are made at once, so two inks can be swapped.

    Returns
    -------
    Drawing

    Raises
    ------
    InputError
        If two keys mean the same ink, and give it different colours.

    Examples
    --------
    >>> drawing = gbpd.segmentation.trace(np.uint8([[(250, 250, 250), (200, 0, 9)]]), pixels=True)
    >>> changed = gbpd.segmentation.recolor(drawing, {"red": "#004", "white": "transparent"})
    >>> sorted(changed.colors.tolist())
    [[0.0, 0.0, 0.0, 0.0], [0.0, 0.0, 68.0, 255.0]]
    """
    checks.instance("drawing", drawing, Drawing)
    if not isinstance(colors, Mapping):
        raise InputError("colors must be a mapping of old colours to new ones, as {'red': '#004'}")
    rgba, paints = (
        unit_rgba(drawing, drawing.colors),
        numbered_paints(drawing.colors, drawing.gradients),
    )
    is_clear = (rgba[:, 3] == 0) & [each is None for each in drawing.gradients]
    new, keys = rgba.copy(), np.full(len(drawing), -1)
    for n, pair in enumerate(colors.items()):
        old, color = (_take_color(each, *drawing.value_range) for each in pair)
        gaps = np.where(is_clear, np.inf, distances(old[None], rgba)[0])
        is_meant = is_clear if old[3] == 0 else (paints == paints[gaps.argmin()]) & ~is_clear
        if (is_meant & (keys >= 0) & (new != color).any(axis=1)).any():
            ink, other = hex_of(rgba[is_meant][0]), list(colors)[keys[is_meant][0]]
            raise InputError(f"{other!r} and {pair[0]!r} both mean the nearest ink, which is {ink}")
        new[is_meant], keys[is_meant] = color, n
    return _with_colors(drawing, new, keys >= 0)


def inks_of(drawing: Drawing) -> list[str]:
    """The regions' colours, from the widest to the least, as CSS writes them."""
    inks, numbers = np.unique(unit_rgba(drawing, drawing.colors), axis=0, return_inverse=True)
    widest = np.argsort(-np.bincount(numbers, drawing.areas()), kind="stable")
    return list(dict.fromkeys(hex_of(ink) for ink in inks[widest]))


def paper_color(drawing: Drawing) -> str | None:
    """The paper among `inks_of`, unless it is clear."""
    rgba = unit_rgba(drawing, drawing.colors)[paper_of(drawing)]
    return hex_of(rgba[rgba[:, 3].argmax()]) if rgba[:, 3].any() else None


def hex_of(rgba: Floats) -> str:
    digits = bytes(np.rint(255 * rgba.clip(0, 1)).astype(np.uint8)).hex()
    return (
        "transparent"
        if digits.endswith("00")
        else f"#{digits[:6] if digits.endswith('ff') else digits}"
    )


def recolored(drawing: Drawing, palette: Palette, background: bool, has_alpha: bool) -> Drawing:
    """Unless the image `has_alpha`, its clear regions are only masked, and it still has paper."""
    if palette is None and background:
        return drawing
    rgba = mean_colors(drawing)
    paper = paper_of(drawing, is_masked=not has_alpha) & (not background)
    if palette is not None:
        areas = drawing.areas()
        mapped = _mapped(rgba, areas, palette)
        like_paper = np.isin(numbered_paints(mapped), numbered_paints(mapped)[paper])
        if (like_paper | (mapped[:, 3] == 0)).all():  # The palette has no colour for the paper.
            mapped = _mapped(rgba * ~paper[:, None], areas, palette)
        else:
            paper = like_paper
        rgba = mapped
    rgba[paper] = 0
    return _with_colors(drawing, rgba, paper | (palette is not None), needs_alpha=not background)


def _with_colors(
    drawing: Drawing, rgba: Floats, is_new: Flags, needs_alpha: bool = False
) -> Drawing:
    """Regions whose colour is new lose any gradient."""
    rgba[rgba[:, 3] == 0] = 0
    gradients = [None if flat else each for each, flat in zip(drawing.gradients, is_new)]
    if not rgba[:, 3].any() and not any(gradients):
        warnings.warn("the drawing is empty, since none of its inks is left", stacklevel=3)
    return repainted(drawing, rgba, gradients, needs_alpha)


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
