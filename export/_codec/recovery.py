"""The file that a mosaic was decoded from, found again from the steps that its numbers are on."""

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from gbpd import Mosaic
from gbpd._locating import layout
from gbpd._runtime import Floats

from .format import (
    LUMA,
    MOST_BLUR,
    MOST_DETAIL,
    MOST_PLACES,
    MOST_WHITE,
    PLAIN_BLUR,
    SIZE,
    TO_RGBA,
    Header,
    Levels,
    bounds_of,
    grid_of,
    mosaic_of,
    softness_of,
    table_of,
    write,
)
from .search import nearest_levels, paint_of

SAMPLE = 32  # This many cells are enough to tell one precision from another.
# A few sites can all lie on a grid that is coarser than their own, by one of these factors.
GRID_FACTORS = range(1, 32, 2)
# A flat colour beyond the gamut is clipped. It lay within these steps of the nearest levels.
OVERSHOOTS = np.array(sorted(itertools.product(range(-4, 5), repeat=3), key=np.linalg.norm))


def recovered(mosaic: Mosaic, plain: Header) -> bytes | None:
    """A file that holds exactly these cells, of 8 bits and with a channel axis, if there is one."""
    header = plain._replace(linear=mosaic.gradients is not None, margin=MOST_PLACES, blur=0)
    if mosaic.softness:
        blur = PLAIN_BLUR + round(4 * math.log2(mosaic.softness / softness_of(PLAIN_BLUR)))
        header = header._replace(blur=min(max(blur, 1), MOST_BLUR))
    if not math.isclose(softness_of(header.blur), mosaic.softness):
        return None
    shaped = next(_with_shapes(mosaic, header), None)
    for header in _with_colors(mosaic, shaped) if shaped else ():
        levels = _exact_levels(mosaic, header)
        if _is_same(mosaic_of(header, levels), mosaic):
            places, grid = levels[:, :SIZE], grid_of(header)
            least = int(np.maximum(-places, places + 1 - grid[:2]).max(initial=0))
            files = (write(header._replace(margin=least + more), levels)[0] for more in (0, 1))
            return min(files, key=len)
    return None


def _with_shapes(mosaic: Mosaic, header: Header) -> Iterator[Header]:
    """The header with each grid and detail that holds the first cells."""
    table, longer = mosaic.diagram._table[:SAMPLE], max(header.width, header.height)
    sites = table[:, layout.SITE][:, int(header.height > header.width)]
    shares = (Fraction(site / longer).limit_denominator(2 * MOST_PLACES) for site in sites)
    coarsest, odd = divmod(math.lcm(*(share.denominator for share in shares)), 2)
    grids = [n * coarsest for n in GRID_FACTORS if not odd and n * coarsest <= MOST_PLACES]
    paint = paint_of(mosaic, header)[:SAMPLE]
    for grid, detail in itertools.product(grids, range(1, MOST_DETAIL + 1)):
        trial = header._replace(grid=grid, detail=detail)
        if _is_close(table_of(trial, nearest_levels(trial, table, paint)), table):
            yield trial


def _with_colors(mosaic: Mosaic, header: Header) -> Iterator[Header]:
    """The header with each white at which the first colours are whole numbers of half steps."""
    for white in range(1, MOST_WHITE + 1):
        halves = mosaic.colors[:SAMPLE] * (2 * white / 255)
        if _is_close(halves, halves.round()):
            yield header._replace(white=white)


def _exact_levels(mosaic: Mosaic, header: Header) -> Levels:
    paint = paint_of(mosaic, header)
    levels = nearest_levels(header, mosaic.diagram._table, paint)
    low, high = bounds_of(header)[LUMA : LUMA + 3].T
    wanted, colors = header.white * paint[:, 0, :3], levels[:, LUMA : LUMA + 3]
    wrong = np.flatnonzero(abs(colors @ TO_RGBA[:3, :3] - wanted).max(axis=1) > 1e-6)
    for step in OVERSHOOTS if not header.linear else ():
        trial = (colors[wrong] + step).clip(low, high)
        shown = (trial @ TO_RGBA[:3, :3]).clip(0, header.white)
        fits = abs(shown - wanted[wrong]).max(axis=1) < 1e-6
        colors[wrong[fits]], wrong = trial[fits], wrong[~fits]
        if len(wrong) == 0:
            break
    return levels


def _is_same(found: Mosaic, wanted: Mosaic) -> bool:
    parts = ((each.diagram._table, each.colors, each.gradients) for each in (found, wanted))
    return all(a is None or _is_close(np.ravel(a), np.ravel(b)) for a, b in zip(*parts))


def _is_close(a: Floats, b: Floats) -> bool:
    return np.allclose(a, b, rtol=1e-9, atol=1e-12)
